"""Which signal each net carries."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase

from stackemc.core.settings import Settings
from stackemc.core.signals.model import Signal


@dataclass(frozen=True)
class Assignment:
    """Signals by net name. A net that is missing is unknown."""

    signals: Mapping[str, Signal]
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def assign_signals(nets: Iterable[tuple[str, str]], settings: Settings) -> Assignment:
    """Signals for `nets`, each given as its name and the function of a pin on it ("" if none)."""
    signals = {}
    for net, _ in nets:
        for rule in settings.signal:
            if fnmatchcase(net.lower(), rule.net.lower()):
                given = rule.model_dump(exclude_none=True, exclude={"net"})
                if "load_ohm" in given:
                    given.setdefault("load_pf", 0.0)
                signals[net] = Signal(origin="declared", **given)
    return Assignment(signals)
