"""The same board as another designer might have drawn it."""

import cmath
import math
from dataclasses import replace

from shapely.geometry import Polygon

_OTHER_SIDE = {"F.Cu": "B.Cu", "B.Cu": "F.Cu"}


def moved(board, angle_deg=0.0, flipped=False):
    """Turned about the origin, shifted, and seen from the back if `flipped`. Tracks and vias are dropped."""
    turn = cmath.rect(1, -math.radians(angle_deg))
    sides = _OTHER_SIDE if flipped else {}

    def place(x, y):
        point = complex(x, -y if flipped else y) * turn + (321.123 - 45.678j)
        return round(point.real, 6), round(point.imag, 6)

    def ring(points):
        return tuple(place(*point) for point in points)

    def placed(item, **changes):
        x, y = place(item.x_mm, item.y_mm)
        angle = angle_deg + (-item.angle_deg if flipped else item.angle_deg)
        return replace(item, x_mm=x, y_mm=y, angle_deg=angle, **changes)

    def footprint(old):
        pads = (placed(pad, layers=tuple(sides.get(name, name) for name in pad.layers)) for pad in old.pads)
        drawings = {layer: tuple(map(ring, lines)) for layer, lines in old.drawings.items()}
        return placed(old, layer=sides.get(old.layer, old.layer), pads=tuple(pads), drawings=drawings)

    return replace(
        board,
        footprints=tuple(map(footprint, reversed(board.footprints))),
        outlines=tuple(
            Polygon(ring(each.exterior.coords), [ring(hole.coords) for hole in each.interiors])
            for each in board.outlines
        ),
        zones=tuple(replace(zone, boundary_mm=ring(zone.boundary_mm)) for zone in board.zones),
        tracks=(),
        vias=(),
    )


def anonymous(board):
    """With no footprint names, values or pin functions, and every reference X: only pads and nets."""
    blank = {"value": "", "library_id": "lib:part", "description": "", "properties": {}, "models": ()}
    footprints = (
        replace(each, ref="X", pads=tuple(replace(pad, function="") for pad in each.pads), **blank)
        for each in board.footprints
    )
    return replace(board, footprints=tuple(footprints))
