"""Finds the stack on a board."""

from __future__ import annotations

import re

from stackemc.core.board.model import Board, Pad
from stackemc.core.errors import StackemcError
from stackemc.core.names import Role
from stackemc.core.settings import Settings
from stackemc.core.stack.model import Connector, Pin, Stack


class NoStackError(StackemcError):
    """No connector that joins two boards was found. `candidates` holds references that could be named."""

    candidates: tuple[str, ...] = ()


def _role(pad: Pad) -> Role:
    if not pad.net or pad.net.startswith("unconnected-"):
        return "open"
    if "GND" in pad.net.upper():
        return "ground"
    return "power" if re.search(r"\dV|VCC|VDD", pad.net.upper()) else "signal"


def find_stack(board: Board, settings: Settings, host: Board | None = None) -> Stack:
    """The stack that the settings name."""
    named = [footprint for footprint in board.footprints if footprint.ref in settings.connectors]
    if not named:
        raise NoStackError("no board-to-board connector found", "Name one with --connector.", path=board.path)
    if not board.outlines:
        raise StackemcError(board.outline_problem, "Close the outline.", path=board.path)
    connectors = []
    for footprint in named:
        pads = {pad.number: pad for pad in footprint.pads if pad.number}.values()
        radius = settings.pin_radius_mm or 0.15
        pins = (
            Pin(
                footprint.ref,
                pad.number,
                pad.x_mm,
                pad.y_mm,
                radius,
                pad.net,
                _role(pad),
                pad.function,
                (pad.uuid,),
            )
            for pad in pads
        )
        connectors.append(Connector(footprint.ref, tuple(pins)))
    return Stack(board.outlines[0], settings.height_mm or 11.0, tuple(connectors))
