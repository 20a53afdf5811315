"""The few frequencies and directions at which changes are screened."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stackemc.core.advice.change import Outcome
from stackemc.core.advice.pricing import scanned
from stackemc.core.audit.emission import Sources
from stackemc.core.audit.result import Audit
from stackemc.core.signals.spectrum import has_lines
from stackemc.core.units import MHZ, FloatArray, IntArray

_EVEN_BELOW = 200 * MHZ
"""Frequencies are spread by their ratio above this, and evenly below it, where no stack resonates."""
_LINE_REACH = 0.15
"""A clock's harmonic gives way to a neighbour only at this share of the usual spacing."""


@dataclass(frozen=True, eq=False)
class Band:
    """The emitting signals at some frequencies, each of which stands for its neighbours too."""

    frequencies: FloatArray
    pins: tuple[int, ...]
    """The pin that each signal has in the audited design."""
    drive: FloatArray
    """[frequencies, signals]: source volts over the limit in V/m, signed as `Sources.volts`."""
    common: FloatArray
    """[frequencies, signals]: the same for a pair's common mode."""
    partners: IntArray

    @classmethod
    def of(cls, audit: Audit, count: int) -> Band:
        """At most `count` frequencies: those with the least margin now, spread over the scan."""
        pins = tuple(Outcome.of(audit).margins_db)
        grid = scanned(audit)
        sources = Sources.of([audit.stack.pins[k].net for k in pins], audit.signals, grid)
        limit = audit.limit.level(grid)
        per_limit = 10 ** ((120 + audit.site_correction_db - limit[:, None]) / 20)
        levels = [
            result.field_dbuv_m[: len(grid)] for result in audit.pins if result.field_dbuv_m is not None
        ]
        margins = limit - np.nan_to_num(levels, nan=-np.inf).max(axis=0)
        place = np.log(grid + _EVEN_BELOW)
        lines = [has_lines(audit.signals[audit.stack.pins[k].net]) for k in pins]
        reach = np.where(sources.volts[:, lines].any(axis=1), _LINE_REACH, 1.0)
        chosen = _spread(
            place, reach, np.argsort(margins, kind="stable")[: np.isfinite(margins).sum()], count
        )
        nearest = np.abs(place[:, None] - place[chosen]).argmin(axis=1)

        def pooled(volts: FloatArray) -> FloatArray:
            strongest = np.zeros((len(chosen), len(pins)))
            np.maximum.at(strongest, nearest, np.abs(volts) * per_limit)
            return np.asarray(strongest * np.sign(volts.sum(axis=0)))

        return cls(grid[chosen], pins, pooled(sources.volts), pooled(sources.common), sources.partners)

    def part(self, rows: IntArray) -> Band:
        """At some of its frequencies."""
        return Band(self.frequencies[rows], self.pins, self.drive[rows], self.common[rows], self.partners)


def _spread(place: FloatArray, reach: FloatArray, urgent: IntArray, count: int) -> IntArray:
    """The first `count` or fewer of `urgent` that keep the least spacing at which they cover the rest."""
    chosen, spacing = urgent, 0.003
    while len(chosen) > count:
        picked, left = [], urgent
        while len(left):
            picked.append(left[0])
            left = left[np.abs(place[left] - place[left[0]]) > spacing * reach[left]]
        chosen, spacing = np.array(picked), spacing * 1.15
    return np.sort(chosen)


def spread_directions(directions: FloatArray, count: int) -> IntArray:
    """At most `count` of `directions` [directions, (θ, φ)], far apart, from one on the horizon on."""
    theta, phi = directions.T
    units = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=1)
    return farthest_points(units, int(np.argmax(np.sin(theta))), count)


def farthest_points(points: FloatArray, first: int, count: int) -> IntArray:
    """At most `count` indices into `points`, each the farthest from those before it."""
    chosen = [first]
    distance = np.full(len(points), np.inf)
    while len(chosen) < min(count, len(points)):
        distance = np.minimum(distance, np.linalg.norm(points - points[chosen[-1]], axis=1))
        chosen.append(int(np.argmax(distance)))
    return np.array(chosen)
