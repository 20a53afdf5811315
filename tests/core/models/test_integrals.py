"""The closed forms against plain sums over many points."""

from functools import partial

import numpy as np
import pytest
from pytest import approx

from stackemc.core.models.fullwave import integrals
from stackemc.core.models.fullwave.mesh import Mesh
from stackemc.core.models.fullwave.sheets import Sheet
from stackemc.core.models.fullwave.sparse import Sparse

CORNERS = np.array([[0, 0], [3, 0.5], [1, 2.0]])
SHEET = Sheet(Mesh(CORNERS, np.array([[0, 1, 2]])), 0.0)
POINTS = np.array([[1.3, 0.9], [-1, 0.2], [9, -7]])


def mean_over_triangle(kernel):
    u, v = np.meshgrid(*[(np.arange(500) + 0.5) / 500] * 2)
    inside = u[..., None] * (CORNERS[1] + v[..., None] * (CORNERS[2] - CORNERS[1]))
    return [np.average(kernel(((inside - point) ** 2).sum(axis=2)), weights=u) for point in POINTS]


@pytest.mark.parametrize("z", [0, 0.3, 4])
def test_means_over_a_triangle(z):
    expected = mean_over_triangle(lambda square: 1 / np.sqrt(square + z * z))
    assert SHEET.potential(POINTS, z)[:, 0] == approx(expected, rel=2e-3)
    expected = mean_over_triangle(partial(integrals.spreading, z=z))
    assert SHEET.means(POINTS, partial(integrals.spreading_disc, z=z))[:, 0] == approx(expected, rel=5e-3)
    expected = mean_over_triangle(lambda square: np.arcsinh(-z / np.sqrt(square)))
    assert SHEET.means(POINTS, partial(integrals.column_disc, z=-z))[:, 0] == approx(expected, rel=0.02)


@pytest.mark.parametrize("shift", [0, 1, 3])
def test_means_between_parallel_segments(shift):
    ahead, behind = np.meshgrid(*[(np.arange(800) + 0.5) / 800 - 0.5] * 2)
    kernel = 1 / np.hypot(0.2, 5 * (shift + ahead - behind))
    plain, (tilted, crossed) = integrals.parallel_segments(np.array(0.2), 5.0, 4)
    expected = [kernel.mean(), (ahead * kernel).mean(), (ahead * behind * kernel).mean()]
    assert [plain[shift], tilted[shift], crossed[shift]] == approx(expected, rel=1e-3, abs=1e-9)


def test_the_sparse_product():
    random = np.random.default_rng(0)
    rows, columns, values = random.integers(0, 7, 30), random.integers(0, 5, 30), random.random(30)
    dense = np.zeros((8, 5))
    np.add.at(dense, (rows, columns), values)
    other = random.random((5, 3)) + 1j * random.random((5, 3))
    assert Sparse(rows, columns, values, (8, 5)) @ other == approx(dense @ other)
