"""Weighted sums of the acceleration's partials by the coefficients, which are never formed themselves.

The weights meet the harmonics in a matrix product, and the derivative is taken afterwards. All goes one
degree at a time, so that the harmonics and their sums never leave the processor's cache.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numba import njit, uint64
from scipy import sparse

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.lanes import LANES, aligned, load, spread, store
from geodynpy.gravity.harmonics import derivative_operators
from geodynpy.gravity.packing import DegreeBand
from geodynpy.gravity.recursion import recursion_factors

_MOST_POINTS = 128


@lru_cache(maxsize=8)
def _terms(degree: int) -> tuple[Integers, Floats]:
    """Each coefficient's five terms: their places in the next degree's sums (row, 3, lane), and factors."""
    stacked = sparse.vstack(derivative_operators(degree)).T.tocsr()
    row = np.repeat(np.arange(stacked.shape[0]), np.diff(stacked.indptr))
    term, (axis, harmonic) = (
        np.arange(stacked.nnz) - stacked.indptr[row],
        divmod(stacked.indices, (degree + 2) ** 2),
    )
    places, factors = np.zeros((stacked.shape[0], 5), dtype=np.int64), np.zeros((stacked.shape[0], 5))
    within = harmonic - (DegreeBand(0, degree).indices()[0][row] + 1) ** 2
    places[row, term], factors[row, term] = (3 * within + axis) * LANES, stacked.data
    return places, factors


@njit(cache=True, nogil=True, fastmath={"contract"})
def _raise(n: int, factors: Floats, points: Floats, before: Floats, last: Floats, out: Floats) -> None:
    """The harmonics (2n + 1, point) of degree n. `points` holds x, y, z and R, each times R/r²."""
    width = out.shape[1]
    for row in range(2 * n + 1):
        is_sine = row > n
        if row - n * is_sine < n:
            first, second = spread(factors[0, n * n + row]), spread(factors[1, n * n + row])
            one, two = (row - is_sine) * width, max(row - 2 * is_sine, 0) * width
            for k in range(0, width, LANES):
                rest = second * load(points, 3 * width + k) * load(before, two + k)
                value = first * load(points, 2 * width + k) * load(last, one + k) - rest
                store(out, row * width + k, value, LANES)
    for k in range(width):
        real, imaginary = last[n - 1, k], last[2 * n - 2, k] * (n > 1)
        step = factors[0, n * n + n] if abs(real) + abs(imaginary) > 1e-280 else 0.0  # subnormals are slow
        out[n, k] = step * (points[0, k] * real - points[1, k] * imaginary)
        out[2 * n, k] = step * (points[0, k] * imaginary + points[1, k] * real)


@njit(inline="always")
def _add(sums: tuple[Any, ...], harmonic: float, x: Any, y: Any, z: Any) -> tuple[Any, ...]:
    factor = spread(harmonic)
    return sums[0] + factor * x, sums[1] + factor * y, sums[2] + factor * z


@njit(inline="always")
def _keep(out: Floats, row: int, sums: tuple[Any, ...]) -> None:
    store(out, 3 * row * LANES, sums[0], LANES)
    store(out, (3 * row + 1) * LANES, sums[1], LANES)
    store(out, (3 * row + 2) * LANES, sums[2], LANES)


@njit(cache=True, nogil=True)
def _multiply(harmonics: Floats, rows: int, weights: Floats, out: Floats) -> None:
    """`harmonics` (row, point) times `weights` (point, 3, lane). The BLAS is slow on matrices this small."""
    for row in range(0, rows, 4):
        a = b = c = d = (spread(0.0), spread(0.0), spread(0.0))
        for k in range(len(weights)):
            place = 3 * k * LANES
            x, y, z = load(weights, place), load(weights, place + LANES), load(weights, place + 2 * LANES)
            a, b = (
                _add(a, harmonics[uint64(row), k], x, y, z),
                _add(b, harmonics[uint64(row + 1), k], x, y, z),
            )
            c = _add(c, harmonics[uint64(row + 2), k], x, y, z)
            d = _add(d, harmonics[uint64(row + 3), k], x, y, z)
        _keep(out, row, a)
        _keep(out, row + 1, b)
        _keep(out, row + 2, c)
        _keep(out, row + 3, d)


@njit(cache=True, nogil=True, fastmath={"contract"})
def _contract(
    points: Floats,
    weights: Floats,
    factors: Floats,
    terms: tuple[Integers, Floats],
    lowest: int,
    work: Floats,
    out: Floats,
) -> None:
    """Add to `out` (r, coefficient) the sums for `weights` (group of r, point, 3, lane)."""
    (places, shares), before, last, here = terms, work[0], work[1], work[2]
    sums, turned = np.empty((len(here), 3, LANES)), np.empty((len(here), LANES))
    here[0], n = np.sqrt(points[3]), 0
    while n * n < len(places):
        before, last, here = last, here, before
        _raise(n + 1, factors, points, before, last, here)
        for group in range(len(weights) if n >= lowest else 0):
            _multiply(here, 2 * n + 3, weights[group], sums)
            for i in range(uint64(2 * n + 1)):
                value, own = spread(0.0), uint64(n * n) + i
                for term in range(5):
                    value = value + spread(shares[own, term]) * load(sums, places[own, term])
                store(turned, i * LANES, value, LANES)
            for lane in range(uint64(min(LANES, len(out) - group * LANES))):
                row, first = uint64(group * LANES) + lane, uint64(n * n - lowest * lowest)
                for i in range(uint64(2 * n + 1)):
                    out[row, first + i] += turned[i, lane]
        n += 1


def contract_stokes_partials(
    band: DegreeBand, gm: float, radius: float, points: Floats, weights: Floats
) -> Floats:
    """Sums over points and axes of `weights` (r, k, 3) times the acceleration's partials: (r, len(band))."""
    out, parts = np.zeros((len(weights), len(band))), -(-len(points) // _MOST_POINTS)
    width, groups = -(-len(points) // (parts * LANES)) * LANES, -(-len(weights) // LANES)
    scaled, padded = np.zeros((4, parts * width)), np.zeros((groups * LANES, parts * width, 3))
    scaled[:3, : len(points)], scaled[3, : len(points)] = points.T, radius
    scaled[:, : len(points)] *= radius / np.einsum("ki,ki->k", points, points)
    np.multiply(weights, gm / radius**2, out=padded[: len(weights), : len(points)])
    grouped = aligned(padded.reshape(groups, LANES, parts, width, 3).transpose(2, 0, 3, 4, 1))
    constants = recursion_factors(band.max_degree + 1), _terms(band.max_degree), band.min_degree
    work = aligned(np.zeros((3, 2 * band.max_degree + 6, width)))
    for part, own in enumerate(grouped):
        _contract(aligned(scaled[:, part * width : (part + 1) * width]), own, *constants, work, out)
    return out
