"""Laying one pattern of pins onto another. Points are complex numbers, x + jy in mm."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import affinity
from shapely.geometry import Polygon

from stackemc.core.units import ComplexArray, IntArray


def tolerance_mm(pitch_mm: float) -> float:
    """How far from its place a pin may be drawn and still be taken to mate."""
    return min(max(0.15, pitch_mm / 5), 0.55)


def as_points(points: ComplexArray) -> np.ndarray[tuple[int, ...], np.dtype[np.object_]]:
    """The same points for shapely."""
    return np.asarray(shapely.points(points.real, points.imag))


@dataclass(frozen=True)
class Move:
    """An optional mirroring in the x axis, then a turn (a unit number) and a shift."""

    mirrored: bool
    turn: complex
    shift: complex

    def __call__(self, points: ComplexArray) -> ComplexArray:
        return np.asarray((points.conj() if self.mirrored else points) * self.turn + self.shift)

    @property
    def inverse(self) -> Move:
        """The move that undoes this one."""
        if self.mirrored:
            return Move(True, self.turn, -self.turn * self.shift.conjugate())
        return Move(False, 1 / self.turn, -self.shift / self.turn)

    def polygon(self, shape: Polygon) -> Polygon:
        """A shape, moved."""
        x, y = self.turn, self.turn * (-1j if self.mirrored else 1j)
        return affinity.affine_transform(
            shape, [x.real, y.real, x.imag, y.imag, self.shift.real, self.shift.imag]
        )


class Pattern:
    """Fixed points that others are laid onto."""

    def __init__(self, points: ComplexArray, tolerance: float) -> None:
        self.points = points
        self.tolerance = tolerance
        self._tree = shapely.STRtree(as_points(points))

    def landing(self, points: ComplexArray) -> IntArray:
        """For each point, the index of the one that it lands on, or -1."""
        landed = np.full(points.size, -1)
        source, target = self._tree.query_nearest(
            as_points(points.ravel()), max_distance=self.tolerance, all_matches=False
        )
        landed[source] = target
        return landed.reshape(points.shape)

    def moves(self, points: ComplexArray, axis: complex, onto: complex, share: float) -> Iterator[Move]:
        """Each move that lands this share of the points, with their `axis` along or across `onto`."""
        probes = points[np.linspace(0, len(points) - 1, min(len(points), 7)).astype(int)]
        anchors = probes[:: 3 if share < 0.9 else len(probes)]
        for mirrored in (False, True):
            for quarter in (1, 1j, -1, -1j):
                turned = Move(mirrored, quarter * onto / (axis.conjugate() if mirrored else axis), 0)
                shifts = (self.points[:, None] - turned(anchors)).ravel()
                shifts = shifts[np.unique(np.round(shifts / self.tolerance), return_index=True)[1]]
                for tried, least in ((probes, share - 0.15), (points, share)):
                    shifts = shifts[
                        (self.landing(shifts[:, None] + turned(tried)) >= 0).mean(axis=1) >= least
                    ]
                yield from (Move(mirrored, turned.turn, complex(shift)) for shift in shifts)
