"""The `fullwave` model."""

from __future__ import annotations

import math

import numpy as np

from stackemc.core.models.fullwave.farfield import direction_grid, far_field
from stackemc.core.models.fullwave.layout import lay_out
from stackemc.core.models.fullwave.pins import Pins
from stackemc.core.models.fullwave.reduction import OHMS, reduce
from stackemc.core.models.fullwave.structure import Structure
from stackemc.core.models.geometry import Geometry
from stackemc.core.models.response import Response
from stackemc.core.units import C0, ComplexArray, FloatArray, Progress, no_progress


def wavenumber_of(frequency: float) -> float:
    """In rad/m."""
    return math.tau * frequency / C0


class Fullwave(Response):
    """A stack solved by the method of moments. `refinement` divides the size of every cell."""

    model = "fullwave"

    def __init__(
        self,
        geometry: Geometry,
        top_frequency: float,
        progress: Progress = no_progress,
        refinement: float = 1.0,
    ) -> None:
        progress("Solving the field", 0.0)
        self.geometry, self.top_frequency = geometry, top_frequency
        self.layout = layout = lay_out(geometry, top_frequency, refinement)
        self.free_space, self.warnings = geometry.host is not None, layout.warnings
        points = layout.frame.local(geometry.positions)
        structure = Pins(layout.sheets, points, geometry.radii, layout.segments).structure()
        self.reduced = reduce(structure, wavenumber_of(top_frequency), progress)
        wires = np.tile(np.arange(len(points)), layout.segments + 1)
        self.owners = np.append(wires, np.full(len(self.reduced.inductance) - len(wires), -1))
        self._voltmeter = _voltmeter(structure)
        # The lobes of a source of this size are about 1/kr wide.
        step = np.clip(
            0.45 / (self.reduced.top * structure.diameter / 2), math.radians(7.5), math.radians(10)
        )
        self.directions = direction_grid(step, structure.mirrored) + np.array([0, layout.frame.turn])

    def system(self, frequency: float) -> ComplexArray:
        return self.reduced.system(wavenumber_of(frequency))

    def radiate(self, frequency: float, currents: ComplexArray) -> ComplexArray:
        return self.pattern(frequency, currents, self.directions)

    def pattern(self, frequency: float, currents: ComplexArray, directions: FloatArray) -> ComplexArray:
        """As `radiate`, in any directions."""
        local = directions - np.array([0, self.layout.frame.turn])
        return far_field(self.reduced, wavenumber_of(frequency), currents, local)

    def antenna_voltage(self, frequency: float, currents: ComplexArray) -> ComplexArray:
        outflow = self.reduced.on_cells(0, currents)
        return np.asarray(1j * OHMS / wavenumber_of(frequency) * (self._voltmeter @ outflow))

    def plate_current(self, currents: ComplexArray) -> tuple[FloatArray, ComplexArray]:
        """The upper plate's triangles [n, 3, 2] in m, and the current on them in A/m, [n, (x, y), cases]."""
        sheet, frame = self.layout.sheets[0], self.layout.frame
        moments = np.stack([self.reduced.on_cells(part, currents)[: len(sheet)] for part in (1, 2)], axis=1)
        corners = sheet.mesh.points[sheet.mesh.triangles] @ frame.axes + frame.origin
        return corners, frame.axes.T @ moments / sheet.areas[:, None, None]


def _voltmeter(structure: Structure) -> FloatArray:
    """[cells]: what each cell's charge adds to the voltage between the plates.

    Each plate's potential is averaged with the weights of its static charge. That is the one voltage that
    the plates have at low frequency, and stays the antenna mode's above it.
    """
    sizes = [len(sheet) for sheet in structure.sheets]
    member = np.repeat(np.eye(len(sizes)), sizes, axis=0)
    charges = np.linalg.solve(structure.potential[: len(member), : len(member)], member)
    opposed = charges @ np.linalg.solve(member.T @ charges, np.array([1.0, -1.0])[: len(sizes)])
    return np.asarray(opposed @ structure.potential[: len(member)])
