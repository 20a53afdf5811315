"""Sources and loads on a response, over a band. This is the one place that applies them, for every model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stackemc.core.models import rational
from stackemc.core.models.response import Response
from stackemc.core.units import C0, DISTANCE, MHZ, ComplexArray, FloatArray, Progress, no_progress

LOWEST_FREQUENCY = 30 * MHZ
_CHUNK = 2_000_000
_PROBES = 48


@dataclass(frozen=True)
class Load:
    """What closes a port: resistance and inductance in series with `shunt_ohm` ∥ `shunt_farad`.

    With neither shunt element there is none, so `Load()` is a short, as on a ground pin.
    """

    ohm: float = 0.0
    henry: float = 0.0
    shunt_ohm: float | None = None
    shunt_farad: float = 0.0

    def impedance(self, frequency: float) -> complex:
        """In Ω."""
        s = 1j * math.tau * frequency
        if self.shunt_ohm is None:
            shunt = 1 / (s * self.shunt_farad) if self.shunt_farad else 0
        else:
            shunt = self.shunt_ohm / (1 + s * self.shunt_farad * self.shunt_ohm)
        return self.ohm + s * self.henry + shunt


class Sweep:
    """What 1 V behind each driven wire's load does, with every other wire closed by its own load.

    A load of None is an open wire, which carries nothing. In every result the last axis runs over
    `driven`. A few exact solves fix a rational interpolant, so that more frequencies cost almost nothing.
    """

    def __init__(
        self,
        response: Response,
        loads: Sequence[Load | None],
        driven: Sequence[int],
        top_frequency: float | None = None,
        progress: Progress = no_progress,
    ) -> None:
        self.response, self.loads, self.driven = response, tuple(loads), tuple(driven)
        self.low, self.high = 0.9 * LOWEST_FREQUENCY, top_frequency or response.top_frequency
        self._progress = progress
        self._closed = [load for load in loads if load is not None]
        self._kept = np.flatnonzero(np.array([load is not None for load in loads] + [True])[response.owners])

    def currents(self, frequency: float) -> ComplexArray:
        """The response's unknowns, [unknowns, driven], by an exact solve."""
        matrix = self.response.system(frequency)
        size = len(matrix)
        if len(self._kept) < size:
            matrix = matrix[np.ix_(self._kept, self._kept)]
        ports = np.arange(len(self._closed))
        matrix[ports, ports] += [load.impedance(frequency) for load in self._closed]
        currents = np.zeros((size, len(self.driven)), dtype=complex)
        currents[self._kept] = np.linalg.solve(matrix, self._kept[:, None] == np.array(self.driven))
        return currents

    def _outputs(self, frequency: float) -> ComplexArray:
        """[2·directions + 2, driven]: the fields, the antenna voltage and the source's own current."""
        currents = self.currents(frequency)
        fields = self.response.radiate(frequency, currents).reshape(-1, len(self.driven))
        own = currents[self.driven, np.arange(len(self.driven))]
        return np.vstack([fields, self.response.antenna_voltage(frequency, currents), own])

    @cached_property
    def _fit(self) -> tuple[rational.Rational, ComplexArray] | None:
        random = np.random.default_rng(0)
        count = len(self.driven)
        mix = random.standard_normal(
            (max(1 + (count <= 100), _PROBES // max(count, 6)), 2 * len(self.response.directions))
        )
        mix /= math.sqrt(mix.shape[1])
        area = self.response.geometry.plate.polygon.area
        outputs: dict[float, ComplexArray] = {}

        def sample(frequency: float) -> tuple[ComplexArray, FloatArray]:
            self._progress("Sweeping the band", len(outputs) / (len(outputs) + 12))
            outputs[frequency] = self._outputs(frequency)
            fields, (voltage, current) = outputs[frequency][:-2], outputs[frequency][-2:]
            typical = np.sqrt(np.mean(np.abs(fields) ** 2, axis=0))
            values = np.vstack([mix @ fields, voltage, current]).ravel()
            # A voltage too small to add to the field need not be fitted to its own size.
            felt = typical * DISTANCE * (C0 / (math.tau * frequency)) ** 2 / area
            sizes = np.concatenate(
                [np.tile(typical, len(mix)), 3 * np.abs(voltage) + felt, 3 * np.abs(current)]
            )
            return values, np.maximum(sizes, 1e-18)

        fit = rational.interpolate(sample, self.low, self.high)
        return None if fit is None else (fit, np.array([outputs[node] for node in fit.nodes]))

    def _at(
        self, frequencies: FloatArray, rows: slice, columns: Sequence[int] | slice
    ) -> Iterator[ComplexArray]:
        """[frequencies, rows, columns], some frequencies at a time."""
        table = self._fit[1][:, rows][:, :, columns] if self._fit else None
        width = table[0].size if table is not None else _CHUNK
        step = max(1, _CHUNK // max(width, 1))
        for start in range(0, len(frequencies), step):
            part = frequencies[start : start + step]
            if self._fit and table is not None:
                block = np.tensordot(self._fit[0].blend(part), table, axes=1)
                for k in np.flatnonzero((part < self.low) | (part > self.high)):
                    block[k] = self._outputs(part[k])[rows][:, columns]
                yield block
            else:
                yield np.array([self._outputs(frequency)[rows][:, columns] for frequency in part])

    def fields(self, frequencies: FloatArray, columns: Sequence[int] | None = None) -> Iterator[ComplexArray]:
        """V/m at 3 m, [frequencies, directions, 2, columns of `driven`], in blocks of frequencies."""
        for block in self._at(frequencies, slice(-2), slice(None) if columns is None else list(columns)):
            yield block.reshape(len(block), -1, 2, block.shape[-1])

    def transfer(self, frequencies: FloatArray) -> FloatArray:
        """The largest field over all directions in V/m at 3 m, [frequencies, driven]."""
        powers = (field_power(block).max(axis=1) for block in self.fields(frequencies))
        return np.asarray(np.sqrt(np.concatenate(list(powers))))

    def antenna_voltage(self, frequencies: FloatArray) -> ComplexArray:
        """The voltage between the boards, [frequencies, driven]."""
        return np.concatenate(list(self._at(frequencies, slice(-2, -1), slice(None))))[:, 0]

    def source_current(self, frequencies: FloatArray) -> ComplexArray:
        """The current in A through each source, [frequencies, driven]."""
        return np.concatenate(list(self._at(frequencies, slice(-1, None), slice(None))))[:, 0]

    @cached_property
    def frequencies(self) -> FloatArray:
        """A grid in Hz from 30 MHz up, dense enough at every peak."""
        poles = self._fit[0].poles() if self._fit else np.zeros(0, dtype=complex)
        return peak_grid(poles, LOWEST_FREQUENCY, self.high)


def field_power(fields: ComplexArray) -> FloatArray:
    """|E|² of fields [frequencies, directions, 2, …], summed over the polarisations."""
    squares = fields.real**2 + fields.imag**2
    return np.asarray(squares[:, :, 0] + squares[:, :, 1])


def peak_grid(poles: ComplexArray, low: float, high: float) -> FloatArray:
    """Steps of 1 % (4 % far below the top), and finer ones across each narrow peak."""
    knee = min(max(low, 200 * MHZ), high)
    parts = [
        np.geomspace(low, knee, 2 + int(math.log(knee / low) / 0.04)),
        np.geomspace(knee, high, 2 + int(math.log(high / knee) / 0.01)),
    ]
    for pole in poles[(poles.real > low) & (poles.real < high)]:
        if abs(pole.imag) < 0.03 * pole.real:
            parts.append(pole.real + abs(pole.imag) * np.array([-3, -1.5, -0.8, -0.3, 0, 0.3, 0.8, 1.5, 3]))
    grid = np.unique(np.round(np.concatenate(parts)))
    return grid[(grid >= round(low)) & (grid <= round(high))]
