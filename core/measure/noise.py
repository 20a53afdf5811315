"""Where a sweep lies too near the analyzer's noise floor."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stackemc.core.units import BoolArray, FloatArray

_NEIGHBOURS = 2
_WINDOWS, _SHORTEST_WINDOW = 50, 9
_ROUGH_DB = 0.8
_FLAT_DB = 3.0
_CLEARANCE_DB = 15.0


def near_floor(levels: FloatArray, floor: FloatArray, margin_db: float) -> BoolArray:
    """Where a level is less than `margin_db` above the floor's highest point nearby."""
    padded = np.pad(np.nan_to_num(floor, nan=-np.inf), _NEIGHBOURS, mode="edge")
    return np.asarray(levels < sliding_window_view(padded, 2 * _NEIGHBOURS + 1).max(axis=1) + margin_db)


def estimate_floor(levels: FloatArray) -> float | None:
    """The floor that a trace shows by itself: a jagged, flat stretch at its bottom, far below its top."""
    known = levels[np.isfinite(levels)]
    size = max(_SHORTEST_WINDOW, len(known) // _WINDOWS)
    windows = known[: len(known) // size * size].reshape(-1, size)
    if not len(windows):
        return None
    middles = np.median(windows, axis=1)
    rough = np.median(np.abs(np.diff(windows, 2, axis=1)), axis=1) > _ROUGH_DB
    bottom = middles[rough & (middles < middles.min() + _FLAT_DB)]
    if len(bottom) < max(3, len(windows) / 10) or known.max() < np.median(bottom) + _CLEARANCE_DB:
        return None
    return float(np.median(bottom))
