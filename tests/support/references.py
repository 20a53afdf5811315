"""Curves from NEC-2 and openEMS, and how far a model is from them."""

import json
from typing import NamedTuple

import numpy as np

from support import ROOT

FOLDER = ROOT / "tests" / "references"
CASES = sorted(path.stem for path in FOLDER.glob("*.toml"))
STACKS = [name for name in CASES if not name.startswith("cable-")]
CABLES = [name for name in CASES if name.startswith("cable-")]


class Score(NamedTuple):
    """In dB: the error that 95 % of the frequencies stay within, the largest, and that of the maximum."""

    most: float
    worst: float
    peak: float


def curves(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def dense_mhz(name):
    """Steps of 0.4 %, from just below the reference's band to just above it."""
    steps = 28 * 1.004 ** np.arange(1182)
    return steps[steps < 1.04 * curves(name)["frequencies_mhz"][-1]]


def score(name, level):
    """For a model's dBµV/m at `dense_mhz`.

    The error at a frequency is the gap between the solvers' range and the model's within 2 % of it.
    """
    reference, mhz = curves(name), dense_mhz(name)
    at = np.array(reference["frequencies_mhz"])
    solvers = np.array(list(reference["solvers"].values()), dtype=float)
    near = np.where(np.abs(mhz / at[:, None] - 1) <= 0.02, level, np.nan)
    above = np.nanmin(near, axis=1) - np.nanmax(solvers, axis=0)
    below = np.nanmin(solvers, axis=0) - np.nanmax(near, axis=1)
    gaps = np.maximum(0, np.maximum(above, below))
    peak = level[mhz <= at[-1]].max()
    return Score(
        np.quantile(gaps, 0.95, method="lower"), gaps.max(), peak - np.clip(peak, *reference["peak_dbuv_m"])
    )
