"""Which end of a net drives it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from stackemc.core.board.copper import Place, Terminal

Basis = Literal["settings", "pin type", "guess"]

_DRIVING = ("output", "power_out", "tri_state", "open_collector", "open_emitter")
_SLANT = 0.53
"""Ends are ordered along x + 0.53·y, a direction that neither square nor 45° routing is normal to."""


@dataclass(frozen=True)
class Ends:
    """The driven end of a net, the end opposite, and how the choice was made."""

    driver: Place
    far: Place
    basis: Basis

    def aligned(self, others: Iterable[Ends], within_mm: float) -> Ends:
        """Turned round if this is a guess and the nearest of `others` runs alongside it the other way."""
        if self.basis != "guess":
            return self
        turned = replace(self, driver=self.far, far=self.driver)
        options = [(ends._offset(other), ends is turned) for other in others for ends in (self, turned)]
        offset, turn = min(options, default=(math.inf, False))
        return turned if turn and offset < within_mm else self

    def _offset(self, other: Ends) -> float:
        return math.dist(self.driver[:2], other.driver[:2]) + math.dist(self.far[:2], other.far[:2])


def driver_names(terminal: Terminal) -> tuple[str, str]:
    """What settings may call a pad, in lower case: "u1.7", or its part, "u1"."""
    ref = terminal.footprint.ref.lower()
    return f"{ref}.{terminal.pad.number.lower()}", ref


def choose_ends(terminals: Sequence[Terminal], loose: Sequence[Place], named: Collection[str]) -> Ends:
    """The pad that is `named`, else an output, else the end towards the top left that is not an input.

    `loose` holds the ends of the net that have no pad to stand for them.
    """
    places = sorted([*(terminal.place for terminal in terminals), *loose], key=_slanted)

    def driven_at(place: Place, basis: Basis) -> Ends:
        return Ends(place, max(places, key=lambda other: math.dist(other[:2], place[:2])), basis)

    ordered = sorted(terminals, key=lambda terminal: _slanted(terminal.place))
    for name in sorted((name.lower() for name in named), key=lambda name: "." not in name):
        for terminal in ordered:
            if name in driver_names(terminal):
                return driven_at(terminal.place, "settings")
    types = [(terminal.pad.pin_type.split("+")[0], terminal.place) for terminal in ordered]
    for driving in _DRIVING:
        for pin_type, place in types:
            if pin_type == driving:
                return driven_at(place, "pin type")
    inputs = {place for pin_type, place in types if pin_type == "input"}
    free = [place for place in places if place not in inputs] or places
    return driven_at(free[0], "pin type" if len(free) == 1 else "guess")


def _slanted(place: Place) -> tuple[float, Place]:
    return place.x_mm + _SLANT * place.y_mm, place
