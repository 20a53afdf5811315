"""The mounting holes of a board."""

from __future__ import annotations

import math
from dataclasses import dataclass

from stackemc.core.board.model import Board, Footprint, Pad
from stackemc.core.stack.candidates import part_of
from stackemc.core.stack.contacts import HOLE_MM
from stackemc.core.stack.model import Post
from stackemc.core.stack.tables import says

_SCREW_MM = 2.15
"""Inside another part's footprint, a smaller drill is for a peg."""
_WIDEST_MM = 6.5
_SPACER_PER_DRILL = 0.9
"""A spacer's radius over its hole's diameter: an M3 spacer is 5.5 mm across, in a 3.2 mm hole."""


@dataclass(frozen=True)
class Hole:
    """A hole that could take a spacer. `net` is that of its plating or of the pads around it."""

    post: Post
    ref: str
    net: str

    @property
    def point(self) -> complex:
        """Its place, as x + jy."""
        return complex(self.post.x_mm, self.post.y_mm)


def mounting_holes(board: Board) -> list[Hole]:
    """Holes that are footprints of their own, and those in the footprints of modules and mezzanines."""
    holes: list[Hole] = []
    for footprint in board.footprints:
        drilled = _screw_holes(footprint)
        for count, pad in enumerate(drilled, 1):
            if any(abs(hole.point - complex(pad.x_mm, pad.y_mm)) < HOLE_MM for hole in holes):
                continue
            ref = footprint.ref or f"@{pad.x_mm:g},{pad.y_mm:g}"
            is_alone = len(drilled) == 1 and _is_only_hole(footprint, pad)
            radius = round(min(_SPACER_PER_DRILL * pad.drill_mm, 3.5), 2)
            post = Post(ref if is_alone else f"{ref} hole {count}", pad.x_mm, pad.y_mm, radius)
            around = (other.net for other in footprint.pads if other.net and _distance(pad, other) < 0.5)
            holes.append(Hole(post, ref, pad.net or next(around, "")))
    return holes


def _distance(first: Pad, second: Pad) -> float:
    return math.hypot(first.x_mm - second.x_mm, first.y_mm - second.y_mm)


def _is_only_hole(footprint: Footprint, hole: Pad) -> bool:
    """Whether the other pads are just the ring or the vias around the screw."""
    nets = {pad.net for pad in footprint.pads if pad.net}
    return len(nets) < 2 and all(_distance(hole, pad) < hole.drill_mm + 1 for pad in footprint.pads)


def _screw_holes(footprint: Footprint) -> list[Pad]:
    drilled = [pad for pad in footprint.pads if HOLE_MM <= pad.drill_mm <= _WIDEST_MM]
    if not drilled:
        return []
    if _is_only_hole(footprint, drilled[0]):
        return [] if says("terminal", f"{footprint.library_id} {footprint.value}".lower()) else drilled[:1]
    part = part_of(footprint)
    if part is None:
        is_pattern = len({pad.net for pad in drilled}) == 1 and len(drilled) > 1
        return drilled if is_pattern and not says("component", footprint.library_id.lower()) else []
    is_stacking = part.kind in ("module", "mezzanine", "header", "card")
    return [pad for pad in drilled if is_stacking and pad.drill_mm >= _SCREW_MM]
