"""The structure that every model solves: a plate over a host, joined by round pins. Lengths in m."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from shapely.geometry import Polygon

from stackemc.core.units import MM, FloatArray, Ring


@dataclass(frozen=True)
class Plate:
    """A thin conducting sheet."""

    boundary: Ring
    cutouts: tuple[Ring, ...] = ()

    @classmethod
    def from_mm(cls, outline: Polygon) -> Plate:
        """From a polygon in millimetres."""
        rings = [outline.exterior, *outline.interiors]
        scaled = [tuple((x * MM, y * MM) for x, y, *_ in ring.coords[:-1]) for ring in rings]
        return cls(scaled[0], tuple(scaled[1:]))

    @cached_property
    def polygon(self) -> Polygon:
        """The same shape for shapely."""
        return Polygon(self.boundary, self.cutouts)

    @cached_property
    def rectangle(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The smallest rectangle around it: a corner, unit axes as rows, and the sides, shorter first."""
        hull = np.asarray(self.polygon.convex_hull.boundary.coords)
        edges = np.diff(hull, axis=0)
        along = edges / np.hypot(*edges.T)[:, None]
        axes = np.stack([along, along @ [[0, 1], [-1, 0]]], axis=1)
        projected = axes @ hull.T
        sides = np.ptp(projected, axis=2)
        best = int(np.argmin(sides.prod(axis=1)))
        order = np.argsort(sides[best], kind="stable")
        return projected[best].min(axis=1) @ axes[best], axes[best][order], sides[best][order]


@dataclass(frozen=True)
class Wire:
    """A pin or post, standing straight between host and plate."""

    x: float
    y: float
    radius: float


@dataclass(frozen=True)
class Geometry:
    """Hashable, so that it can key a cache. With no `host`, the host is an infinite plane."""

    plate: Plate
    height: float
    wires: tuple[Wire, ...]
    host: Plate | None = None

    @cached_property
    def positions(self) -> FloatArray:
        """[wires, 2]."""
        return np.array([(wire.x, wire.y) for wire in self.wires], dtype=float).reshape(-1, 2)

    @cached_property
    def radii(self) -> FloatArray:
        """[wires]."""
        return np.array([wire.radius for wire in self.wires], dtype=float)

    @cached_property
    def spacings(self) -> FloatArray:
        """[wires, wires]: the distance between axes, with each wire's radius on the diagonal."""
        offsets = self.positions[:, None] - self.positions
        return np.asarray(np.hypot(offsets[..., 0], offsets[..., 1]) + np.diag(self.radii))

    def first_overlap(self) -> tuple[int, int] | None:
        """Two wires that cut into each other, if there are any."""
        clash = np.triu(self.spacings < (self.radii[:, None] + self.radii) * (1 - math.sqrt(1e-15)), k=1)
        pairs = np.argwhere(clash)
        return (int(pairs[0, 0]), int(pairs[0, 1])) if len(pairs) else None
