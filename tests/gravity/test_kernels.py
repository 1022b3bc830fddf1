"""The vector kernels: their machine code, and their results at every remainder of their lanes."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba import njit
from pyshtools.legendre import PlmBar

from geodynpy.estimation.linear_algebra import basis_and_triangle, triangle
from geodynpy.gravity import DegreeBand, contraction, recursion
from geodynpy.gravity.harmonics import solid_harmonics, stokes_partials, synthesize

POINTS = np.vstack([np.random.default_rng(0).normal(size=(139, 3)), [0, 0, 1], [0, 0, -1]])
POINTS *= 1.07 / np.linalg.norm(POINTS, axis=1, keepdims=True)


@pytest.mark.parametrize("degree", [0, 1, 7, 8, 9, 23, 400])
def test_the_harmonics_are_pyshtools(degree):
    n, m, sine = DegreeBand(0, degree).indices()
    for point, ours in zip(POINTS[-6:], solid_harmonics(POINTS[-6:], 1.0, degree), strict=True):
        angle = m * np.arctan2(point[1], point[0])
        legendre = PlmBar(degree, np.clip(point[2] / 1.07, -1, 1))[n * (n + 1) // 2 + m]
        theirs = legendre * np.where(sine, np.sin(angle), np.cos(angle))
        np.testing.assert_allclose(ours * 1.07 ** (n + 1), theirs, atol=1e-10)


@pytest.mark.parametrize("degree", [13, 15, 16, 41])
def test_series_are_summed_without_their_harmonics(degree):
    series = np.random.default_rng(1).normal(size=(6, (degree + 1) ** 2))
    expected = solid_harmonics(POINTS, 1.0, degree) @ series.T
    np.testing.assert_allclose(synthesize(series, 1.0, POINTS), expected, atol=1e-12)


@pytest.mark.parametrize(
    ("rows", "count", "band"), [(1, 1, (0, 0)), (8, 8, (0, 5)), (9, 141, (2, 12)), (17, 30, (9, 9))]
)
def test_the_contraction_is_that_of_the_partials(rows, count, band):
    band, weights = DegreeBand(*band), np.random.default_rng(2).normal(size=(rows, count, 3))
    expected = np.einsum("rki,kip->rp", weights, stokes_partials(band, 3.0, 0.9, POINTS[-count:]))
    found = contraction.contract_stokes_partials(band, 3.0, 0.9, POINTS[-count:], weights)
    np.testing.assert_allclose(found, expected, atol=1e-11)


@pytest.mark.parametrize("shape", [(300, 25), (70, 70), (500, 97), (20, 40)])
def test_the_factorisation(shape):
    rows = np.random.default_rng(3).normal(size=shape)
    basis, upper = basis_and_triangle(rows)
    np.testing.assert_allclose(basis @ upper, rows, atol=1e-12)
    np.testing.assert_allclose(np.abs(triangle(rows)), np.abs(np.linalg.qr(rows, mode="r")), atol=1e-11)


def test_the_kernels_compile_to_vector_instructions():
    """In a process of its own, so that nothing compiled before has a say."""
    script = "from tests.gravity.test_kernels import check_machine_code; check_machine_code()"
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], check=True)


def check_machine_code():
    steps = recursion.recursion(2)
    calls = {
        recursion.sum_three: (
            1.0,
            0.0,
            0.0,
            1.0,
            steps,
            recursion.tiled(np.ones((3, 9))),
            recursion.workspace(steps),
        ),
        contraction._multiply: (np.ones((4, 8)), 4, np.ones((8, 3, 8)), np.ones((4, 3, 8))),
    }
    for kernel, arguments in calls.items():
        fresh = njit(kernel.py_func)  # a cached kernel does not show its code
        fresh(*arguments)
        (code,) = fresh.inspect_asm().values()
        assert len(re.findall(r"vfn?m(?:add|sub)\d+pd|v?mulpd|fmla.*2d", code)) >= 8
