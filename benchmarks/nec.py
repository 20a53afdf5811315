"""Solves a stack file with NEC-2 (pynec-accel), the plate as a wire grid, and prints the transfer as JSON.

python benchmarks/nec.py STACK.toml      # a rectangular plate over an infinite host, with frequencies_mhz
"""

from __future__ import annotations

import json
import math
import sys
from pathlib import Path

import numpy as np
import tomlkit
from PyNEC import nec_context

PITCH_MM = 2.54
MARGIN_MM = 0.4
"""A wire grid acts this much larger on each side than it is drawn."""


def solve(stack: dict) -> list[float]:
    """The largest field in dBµV/m at 3 m for 1 V on the first pin. Pins must stand on nodes of the grid."""
    corners = np.array(stack["outline_mm"], dtype=float)
    low, high = corners.min(axis=0) + MARGIN_MM, corners.max(axis=0) - MARGIN_MM
    xs, ys = (np.linspace(a, b, round((b - a) / PITCH_MM) + 1) / 1e3 for a, b in zip(low, high))
    height, grid_radius = stack["height_mm"] / 1e3, PITCH_MM / 1e3 / math.tau
    context = nec_context()
    geometry = context.get_geometry()
    for tag, pin in enumerate(stack["pin"], start=1):
        x, y = xs[np.abs(xs - pin["x_mm"] / 1e3).argmin()], ys[np.abs(ys - pin["y_mm"] / 1e3).argmin()]
        segments = max(2, round(stack["height_mm"] / PITCH_MM))
        geometry.wire(tag, segments, x, y, 0, x, y, height, pin["radius_mm"] / 1e3, 1, 1)
    for i, j in np.ndindex(len(xs), len(ys)):
        for k, m in ((i + 1, j), (i, j + 1)):
            if k < len(xs) and m < len(ys):
                geometry.wire(9999, 1, xs[i], ys[j], height, xs[k], ys[m], height, grid_radius, 1, 1)
    context.geometry_complete(1)
    context.gn_card(1, 0, 0, 0, 0, 0, 0, 0)
    for tag, pin in enumerate(stack["pin"], start=1):
        if pin["role"] == "signal":
            context.ld_card(4, tag, 1, 1, pin.get("impedance_ohm", 50), 0, 0)
    levels = []
    for index, mhz in enumerate(stack["frequencies_mhz"]):
        context.fr_card(0, 1, mhz, 0)
        context.ex_card(0, 1, 1, 0, 1, 0, 0, 0, 0, 0)
        context.rp_card(0, 10, 24, 0, 0, 0, 0, 0, 0, 10, 15, 0, 0)
        pattern = context.get_radiation_pattern(index)
        field = np.hypot(np.abs(pattern.get_e_theta()), np.abs(pattern.get_e_phi())).max()
        levels.append(20 * math.log10(field / 3) + 120)
    return levels


if __name__ == "__main__":
    print(json.dumps(solve(tomlkit.loads(Path(sys.argv[1]).read_text(encoding="utf-8")).unwrap())))
