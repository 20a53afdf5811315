"""An outline with only the detail that a mesh of a given size can resolve."""

from __future__ import annotations

import shapely
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry


def largest(shape: BaseGeometry) -> Polygon:
    """The biggest polygon in `shape`; an empty one if it has none."""
    parts = [part for part in shapely.get_parts(shape) if isinstance(part, Polygon)]
    return max(parts, key=lambda part: part.area, default=Polygon())


def coarsen(outline: Polygon, size: float) -> Polygon:
    """Drops small holes and corners, and bridges teeth, until the corners are about as few as the cells."""
    solid = Polygon(outline.exterior, [ring for ring in outline.interiors if ring.length > 2.5 * size])
    allowed = 40 + 1.5 * solid.convex_hull.length / size + min(60, 6 * len(solid.interiors))
    shape = solid
    for bridged in (0, 1 / 8, 1 / 4, 1 / 2, 1, 2):
        if bridged:  # Charge gathers on the tips of teeth, so the gaps between them act as metal.
            swollen = shape.buffer(bridged * size, quad_segs=3)
            shape = largest(swollen.buffer(-bridged * size, quad_segs=3).union(shape))
        simple = _simplify(shape, size * max(1 / 14, bridged / 3))
        if shapely.get_num_coordinates(simple) <= allowed:
            break
    return simple


def _simplify(shape: Polygon, tolerance: float) -> Polygon:
    """Chords cut area off every curve, so the result is grown back to the area that it had."""
    simple = largest(shapely.normalize(shape).simplify(min(tolerance, shape.area / shape.length / 4)))
    growth = (shape.area - simple.area) / simple.length
    if abs(growth) < 1e-3 * tolerance:
        return simple
    return largest(simple.buffer(growth, join_style="mitre").simplify(tolerance / 4))
