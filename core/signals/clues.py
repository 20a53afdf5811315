"""What a net's surroundings say of it, where its own names say nothing."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from stackemc.core.board.model import Board, Footprint
from stackemc.core.signals.infer import BEHIND
from stackemc.core.signals.names import is_automatic, split_path
from stackemc.core.stack.candidates import is_connector
from stackemc.core.stack.roles import is_named

_SERIES = re.compile(r"resistor|ferrite|jumper|(^|:)(r|res|fb)_?\d|(^|:)r_", re.IGNORECASE)
_ENDS = {
    "LED": re.compile(r"(?<![a-z])led", re.IGNORECASE),
    "button": re.compile(r"button|switch|tactile|(?<![a-z])sw_", re.IGNORECASE),
}
_MOST_PADS = 6
"""An LED or a push button has no more."""


class Surroundings:
    """The parts on each net of a board."""

    def __init__(self, board: Board) -> None:
        self._parts: dict[str, list[Footprint]] = defaultdict(list)
        for footprint in board.footprints:
            for net in dict.fromkeys(pad.net for pad in footprint.pads if pad.net):
                self._parts[net].append(footprint)

    def clues(self, net: str) -> Iterator[str]:
        """The names beyond a series resistor, and the LED or button that the net ends at.

        There are none if it also reaches an IC, since an LED may hang on a busy line.
        """
        if self._reaches_ic(net):
            return
        yield from self._ends(net)
        for part in self._parts[net]:
            beyond = _other_net(part, net)
            if beyond:
                names = [
                    pad.function for each in self._parts[beyond] for pad in each.pads if pad.net == beyond
                ]
                names += [] if is_automatic(beyond) else [split_path(beyond)[1]]
                yield from (f"{name}{BEHIND}{part.ref}" for name in names if name)
                yield from () if self._reaches_ic(beyond) else self._ends(beyond)

    def _reaches_ic(self, net: str) -> bool:
        return any(
            len(part.pads) > 2 and not _end(part) and not is_connector(part) for part in self._parts[net]
        )

    def _ends(self, net: str) -> Iterator[str]:
        return (f"{_end(part)}{BEHIND}" for part in self._parts[net] if _end(part))


def _end(part: Footprint) -> str:
    is_small = len(part.pads) <= _MOST_PADS
    return next((word for word, pattern in _ENDS.items() if is_small and pattern.search(part.library_id)), "")


def _other_net(part: Footprint, net: str) -> str:
    """The far side of a series part; "" for any other part, and for a pull-up or a pull-down."""
    others = [pad.net for pad in part.pads if pad.net != net]
    if len(part.pads) != 2 or len(others) != 1 or not _SERIES.search(part.library_id):
        return ""
    return "" if any(is_named(kind, others[0]) for kind in ("ground", "maybe_ground", "power")) else others[0]
