"""Shrinks a structure to its wires' unknowns and a few current shapes on the plates.

The shapes are the plates' response to the wires, at zero frequency exactly and at a few more as samples.
They depend on no load or source. The reduced matrix is then a short Chebyshev series in k², so a frequency
costs one small solve.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stackemc.core.models.fullwave.sparse import Sparse
from stackemc.core.models.fullwave.structure import Structure
from stackemc.core.units import C0, MU0, ComplexArray, FloatArray, Progress, no_progress

OHMS = MU0 * C0 / (4 * math.pi)

_DROPPED = 1e-3
"""A sample's part that is smaller than this, in the root of its energy, adds no shape."""
_SETTLED = 2e-2
"""Sampling ends once a new frequency brings less than this. The impedances' error is about its square."""
_PROBES = 32
_SAMPLES = (1.0, 0.45, 0.78, 0.15, 0.62, 0.9, 0.3, 0.7, 0.96, 0.53, 0.84, 0.38)
_SINGLE_ABOVE = 500


@dataclass(frozen=True, eq=False)
class Reduced:
    """The unknowns are the wires', then the weights of the plates' shapes."""

    centres: FloatArray
    mirrored: bool
    wire_maps: Sequence[Sparse]
    shape_maps: Sequence[FloatArray]
    """Like `wire_maps`, but [cells, shapes]."""
    top: float
    """The highest wavenumber."""
    inductance: FloatArray
    elastance: FloatArray
    series: NDArray[np.floating[Any]]
    """[terms, 2 · unknowns²]: of the retarded resistance over k² and reactance over k, interleaved."""

    def system(self, wavenumber: float) -> ComplexArray:
        """The impedance matrix in Ω."""
        terms = np.polynomial.chebyshev.chebvander(2 * (wavenumber / self.top) ** 2 - 1, len(self.series) - 1)
        retarded = (terms[0].astype(self.series.dtype) @ self.series).reshape(*self.inductance.shape, 2)
        matrix = np.empty(self.inductance.shape, dtype=complex)
        matrix.real = OHMS * wavenumber**2 * retarded[..., 0]
        matrix.imag = (
            OHMS * wavenumber * (self.inductance + retarded[..., 1] - self.elastance / wavenumber**2)
        )
        return matrix

    def on_cells(self, part: int, currents: ComplexArray) -> ComplexArray:
        """[cells, cases]: one of the maps, applied to currents [unknowns, cases]."""
        currents = np.ascontiguousarray(currents, dtype=complex)
        wires = self.wire_maps[part]
        shapes = (self.shape_maps[part] @ currents[wires.shape[0] :].view(float)).view(complex)
        return np.asarray(wires.T @ currents[: wires.shape[0]] + shapes)


def _project(kernel: NDArray[Any], sparse: Sparse, dense: FloatArray) -> list[NDArray[Any]]:
    """The blocks sparse–sparse, sparse–dense and dense–dense of `kernel`, on the cells that either uses."""
    used = np.union1d(sparse.columns, np.flatnonzero(dense.any(axis=1)))
    cells = slice(used[0], used[-1] + 1) if len(used) else slice(0, 0)
    kernel, dense = np.ascontiguousarray(kernel[cells, cells]), dense[cells]
    sparse = Sparse(sparse.rows, sparse.columns - cells.start, sparse.values, (sparse.shape[0], len(kernel)))
    spread = (dense.T @ kernel.view(float)).view(kernel.dtype).T
    inner = (dense.T @ np.ascontiguousarray(spread).view(float)).view(kernel.dtype)
    return [sparse @ (sparse @ kernel).T, sparse @ spread, inner]


def _retarded(
    structure: Structure, wavenumber: float, sparse: Sequence[Sparse], dense: Sequence[FloatArray]
) -> list[ComplexArray]:
    """What retardation adds to L − P/k², in the blocks of `_project`."""
    odd, even = structure.retarded(wavenumber)
    blocks = _project(odd / -(wavenumber**2), sparse[0], dense[0])
    for part, kernel in ((1, odd), (2, odd), (3, even)):
        for block, term in zip(blocks, _project(kernel, sparse[part], dense[part])):
            block += term
    return blocks


def _joined(blocks: Sequence[NDArray[Any]]) -> NDArray[Any]:
    return np.block([[blocks[0], blocks[1]], [blocks[1].T, blocks[2]]])


def _static_shapes(structure: Structure) -> FloatArray:
    """The currents of least energy that carry each wire's current on, and spread it evenly over its plate.

    With them among the shapes, a loop through the plates leaves no charge at all, however low the frequency.
    """
    wires, plates = structure.wire_maps[0], structure.plate_maps[0]
    triangles = sum(map(len, structure.sheets))
    joints = np.flatnonzero(wires.columns < triangles)
    unknowns, column = np.unique(wires.rows[joints], return_inverse=True)
    touched = np.unique(wires.columns[joints])
    charges = np.zeros((len(structure.centres), min(len(unknowns), len(touched))))
    if len(unknowns) <= len(touched):
        np.add.at(charges, (wires.columns[joints], column), wires.values[joints])
    else:
        charges[touched, np.arange(len(touched))] = 1
    start, even = 0, np.zeros((triangles, triangles))
    for sheet in structure.sheets:
        cells = slice(start, start + len(sheet))
        charges[cells] -= np.outer(sheet.areas / sheet.areas.sum(), charges[cells].sum(axis=0))
        even[cells, cells] = 1 / len(sheet)
        start += len(sheet)
    flows = np.linalg.solve(structure.plate_inductance, plates @ np.eye(len(charges), triangles))
    stiffness = (plates.T @ flows)[:triangles]
    # A plate's total charge is fixed, which leaves `stiffness` singular; the added terms lift that.
    scale = np.trace(stiffness) / triangles
    return np.asarray(
        flows @ np.linalg.solve(stiffness + scale * (even + 1e-13 * np.eye(triangles)), charges[:triangles])
    )


def _new_shapes(
    samples: FloatArray, shapes: FloatArray, energy: FloatArray, least: float
) -> tuple[FloatArray, float]:
    """`shapes` and what `samples` add to them, orthonormal in `energy`; and the size of that addition."""
    for _ in range(2):
        samples = samples - shapes @ (shapes.T @ (energy @ samples))
    squares, axes = np.linalg.eigh(samples.T @ energy @ samples)
    kept = squares > least**2
    return np.hstack([shapes, samples @ (axes[:, kept] / np.sqrt(squares[kept]))]), math.sqrt(
        max(squares[-1], 0)
    )


def _samples(structure: Structure, top: float, elastance: FloatArray) -> Iterator[ComplexArray]:
    """The plates' currents when the wires carry given ones, at one frequency after another."""
    count = len(structure.wire_inductance)
    random = np.random.default_rng(0)
    for share in _SAMPLES:
        wavenumber = share * top
        probes = np.eye(count) if count <= _PROBES else random.standard_normal((count, _PROBES))
        on_cells = [part.T @ probes for part in structure.wire_maps]
        matrix, drive, _ = _retarded(structure, wavenumber, structure.plate_maps, on_cells)
        matrix += structure.plate_inductance - elastance / wavenumber**2
        drive += structure.mutual_inductance @ probes
        drive -= structure.plate_maps[0] @ (structure.potential @ on_cells[0]) / wavenumber**2
        yield np.linalg.solve(matrix, drive)


def _shapes(structure: Structure, top: float, progress: Progress) -> FloatArray:
    plates = structure.plate_maps[0]
    elastance = plates @ (plates @ structure.potential).T
    energy = structure.plate_inductance + elastance / top**2

    def unit(samples: NDArray[Any], parts: FloatArray) -> FloatArray:
        squares = (parts * (energy @ parts)).sum(axis=0).reshape(-1, samples.shape[1]).sum(axis=0)
        return np.asarray(parts / np.sqrt(np.tile(squares, parts.shape[1] // len(squares)) + 1e-60))

    static = _static_shapes(structure)
    shapes, _ = _new_shapes(unit(static, static), static[:, :0], energy, 1e-6)
    for done, samples in enumerate(_samples(structure, top, elastance)):
        progress("Solving the field", 0.2 + 0.5 * done / (done + 3))
        shapes, news = _new_shapes(
            unit(samples, np.hstack([samples.real, samples.imag])), shapes, energy, _DROPPED
        )
        if news < _SETTLED and done >= 2:
            break
    return shapes


def reduce(
    structure: Structure, top: float, progress: Progress = no_progress, *, whole: bool = False
) -> Reduced:
    """For wavenumbers up to `top`. `whole` keeps every unknown of the plates, to check the reduction."""
    shapes = np.eye(len(structure.plate_inductance)) if whole else _shapes(structure, top, progress)
    shape_maps = [part.T @ shapes for part in structure.plate_maps]
    mutual = structure.mutual_inductance.T @ shapes
    inductance = _joined([structure.wire_inductance, mutual, shapes.T @ structure.plate_inductance @ shapes])
    phase = top * structure.diameter
    count = math.ceil(phase / 2 + 1.3 * phase ** (1 / 3) + 1.5)
    angles = math.pi * (np.arange(count) + 0.5) / count
    values = np.empty(
        (count, *inductance.shape, 2), dtype=np.float32 if len(inductance) > _SINGLE_ABOVE else float
    )
    for done, wavenumber in enumerate(top * np.cos(angles / 2)):
        progress("Solving the field", 0.7 + 0.3 * done / count)
        added = _joined(_retarded(structure, wavenumber, structure.wire_maps, shape_maps))
        values[done, ..., 0], values[done, ..., 1] = added.imag / -wavenumber, added.real
    series = values.reshape(count, -1)
    transform = (np.cos(np.outer(np.arange(count), angles)) * 2 / count).astype(series.dtype)
    transform[0] /= 2
    for start in range(0, series.shape[1], 100_000):
        series[:, start : start + 100_000] = transform @ series[:, start : start + 100_000]
    elastance = _joined(_project(structure.potential, structure.wire_maps[0], shape_maps[0]))
    return Reduced(
        structure.centres,
        structure.mirrored,
        structure.wire_maps,
        shape_maps,
        top,
        inductance,
        elastance,
        series,
    )
