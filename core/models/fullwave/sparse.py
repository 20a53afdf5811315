"""The one sparse product that the solver needs. Importing scipy.sparse takes as long as solving a HAT."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from stackemc.core.units import FloatArray, IntArray

Dense = TypeVar("Dense", bound=NDArray[np.inexact[Any]])


@dataclass(frozen=True, eq=False)
class Sparse:
    """A real matrix by its entries; repeated ones add."""

    rows: IntArray
    columns: IntArray
    values: FloatArray
    shape: tuple[int, int]

    @classmethod
    def placed(cls, blocks: Sequence[tuple[int, int, Sparse]], shape: tuple[int, int]) -> Sparse:
        """From blocks, each with the row and column of its first entry."""
        none = np.zeros(0, dtype=int)
        return cls(
            np.concatenate([none, *(block.rows + row for row, _, block in blocks)]),
            np.concatenate([none, *(block.columns + column for _, column, block in blocks)]),
            np.concatenate([np.zeros(0), *(block.values for _, _, block in blocks)]),
            shape,
        )

    def scaled(self, factor: float) -> Sparse:
        """Every entry times `factor`."""
        return Sparse(self.rows, self.columns, factor * self.values, self.shape)

    @cached_property
    def T(self) -> Sparse:
        """The transpose."""
        return Sparse(self.columns, self.rows, self.values, (self.shape[1], self.shape[0]))

    @cached_property
    def _layers(self) -> list[tuple[IntArray, IntArray, FloatArray]]:
        """The first entry of every row, then the second, and so on: within a layer no row repeats."""
        order = np.argsort(self.rows, kind="stable")
        place = np.arange(len(order)) - np.searchsorted(self.rows[order], self.rows[order])
        layers = (order[place == k] for k in range(place.max(initial=-1) + 1))
        return [(self.rows[layer], self.columns[layer], self.values[layer, None]) for layer in layers]

    def __matmul__(self, dense: Dense) -> Dense:
        source = np.ascontiguousarray(dense)
        product: Any = np.zeros((self.shape[0], dense.shape[1]), dtype=dense.dtype)
        reals, sums = source.view(float), product.view(float)
        for rows, columns, values in self._layers:
            part = reals[columns]
            part *= values
            if len(rows) == len(sums):
                sums += part
            else:
                sums[rows] += part
        result: Dense = product
        return result
