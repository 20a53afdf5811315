"""The far field of the cells' current moments."""

from __future__ import annotations

import math

import numpy as np

from stackemc.core.models.fullwave.reduction import OHMS, Reduced
from stackemc.core.units import DISTANCE, ComplexArray, FloatArray


def direction_grid(step: float, hemisphere: bool) -> FloatArray:
    """[directions, (θ, φ)] about `step` radians apart, with the zenith, the horizon and both axes among them."""
    rings = math.ceil(math.pi / 2 / step - 1e-9)
    directions = []
    for ring in range(rings * (1 if hemisphere else 2) + 1):
        theta = ring * math.pi / 2 / rings
        count = max(1, 4 * math.ceil(rings * math.sin(theta) - 1e-9))
        directions += [(theta, math.tau * k / count) for k in range(count)]
    return np.array(directions)


def far_field(
    reduced: Reduced, wavenumber: float, currents: ComplexArray, directions: FloatArray
) -> ComplexArray:
    """V/m at 3 m, [directions, (θ, φ), cases], of currents [unknowns, cases]."""
    theta, phi = directions.T[:, :, None]
    across = np.hstack([np.cos(phi), np.sin(phi)]) * np.sin(theta)
    heights, level = np.unique(reduced.centres[:, 2], return_inverse=True)
    lift = wavenumber * np.cos(theta) * heights
    flat, upright = (2j * np.sin(lift), 2 * np.cos(lift)) if reduced.mirrored else (np.exp(1j * lift),) * 2
    moments = [reduced.on_cells(part, currents) for part in (1, 2, 3)]
    x, y, z = (np.zeros((len(directions), currents.shape[1]), dtype=complex) for _ in moments)
    for index in range(len(heights)):
        cells = np.flatnonzero(level == index)
        angle = wavenumber * across @ reduced.centres[cells, :2].T
        phase = np.empty(angle.shape, dtype=complex)
        phase.real, phase.imag = np.cos(angle), np.sin(angle)
        for total, moment, factor in zip((x, y, z), moments, (flat, flat, upright)):
            if moment[cells].any():
                total += factor[:, index, None] * (phase @ moment[cells])
    polar = np.cos(theta) * (x * np.cos(phi) + y * np.sin(phi)) - z * np.sin(theta)
    fields = np.stack([polar, y * np.cos(phi) - x * np.sin(phi)], axis=1)
    return np.asarray(-1j * OHMS * wavenumber / DISTANCE * fields)
