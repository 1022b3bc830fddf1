"""Solid spherical harmonics and their derivatives, by Cartesian recursions with no singular point.

The solid harmonics are V(n,m) = (R/r)^(n+1) P̄nm(sin φ) exp(imλ), held in the order of `packing`. A
Cartesian derivative of V(n,m) is a sum of at most two harmonics of degree n+1 (Cunningham 1970). So each
component of the acceleration or the tensor is itself a series, whose coefficients `differentiate` finds
once, and a single kernel evaluates them all.
"""

from functools import lru_cache
from math import isqrt

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.gravity.packing import DegreeBand
from geodynpy.gravity.recursion import fill_table, recursion, sum_three_at, tiled

_TENSOR = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


@lru_cache(maxsize=16)
def derivative_operators(degree: int) -> tuple[sparse.csr_array, ...]:
    """Maps from a series of `degree` to the series, one degree higher, of R ∂/∂x, R ∂/∂y and R ∂/∂z."""
    n, m, sine = DegreeBand(0, degree).indices()
    scale = (2 * n + 1) / (2 * n + 3)
    up = 0.5 * np.sqrt(scale * (n + m + 1) * (n + m + 2) * np.where(m == 0, 2, 1))
    down = 0.5 * np.sqrt(scale * (n - m + 1) * (n - m + 2) * np.where(m == 1, 2, 1))
    level = np.sqrt(scale * (n + m + 1) * (n - m + 1))
    turn = np.where(sine, 1.0, -1.0)

    def term(order: Integers, to_sine: np.ndarray, factor: Floats) -> sparse.csr_array:
        exists = order >= to_sine
        rows = (n + 1) ** 2 + order + (n + 1) * to_sine
        shape = ((degree + 2) ** 2, (degree + 1) ** 2)
        return sparse.csr_array((factor[exists], (rows[exists], np.flatnonzero(exists))), shape=shape)

    return (
        term(m + 1, sine, -up) + term(m - 1, sine, down),
        term(m + 1, ~sine, turn * up) + term(m - 1, ~sine, turn * down),
        term(m, sine, -level),
    )


def differentiate(series: Floats, radius: float) -> Floats:
    """The three series, one degree higher, of the x, y and z derivatives of a packed series."""
    return np.array([operator @ series for operator in derivative_operators(isqrt(len(series)) - 1)]) / radius


def solid_harmonics(points: Floats, radius: float, degree: int) -> Floats:
    """All harmonics to `degree` at points of shape (k, 3): shape (k, (degree + 1)²)."""
    out = np.empty((len(points), (degree + 1) ** 2))
    fill_table(np.array(points, dtype=float, order="C"), float(radius), recursion(degree), out)
    return out


def _chunks(count: int, degree: int) -> list[slice]:
    """Runs of points whose harmonics fit in the cache."""
    size = int(np.clip(2**16 // (degree + 1) ** 2, 4, 4096))
    return [slice(first, first + size) for first in range(0, count, size)]


def synthesize(series: Floats, radius: float, points: Floats) -> Floats:
    """Several packed series (s, size) at points (k, 3): shape (k, s)."""
    degree = isqrt(series.shape[1]) - 1
    out = np.empty((len(points), len(series)))
    # The largest terms, of degree 4 and less, are added last, so that the others do not round against them.
    low = min(25, series.shape[1])
    if len(series) in (3, 6) and degree > 12:
        high, places = series * (np.arange(series.shape[1]) >= low), np.array(points, dtype=float, order="C")
        threes = map(tiled, np.split(high, len(series) // 3))
        out = np.hstack([sum_three_at(places, float(radius), recursion(degree), each) for each in threes])
        return np.asarray(out + solid_harmonics(points, radius, 4) @ series[:, :low].T)
    for chunk in _chunks(len(points), degree):
        table = solid_harmonics(points[chunk], radius, degree)
        out[chunk] = table[:, low:] @ series[:, low:].T + table[:, :low] @ series[:, :low].T
    return out


def _points(position: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    points = np.asarray(position, dtype=float)
    if points.shape[-1:] != (3,) or not np.isfinite(points).all() or not points.any(axis=-1).all():
        raise InputError("positions must be finite, away from the origin, and of shape (3,) or (..., 3)")
    return points.reshape(-1, 3), points.shape[:-1]


def derivatives(coefficients: Floats, gm: float, radius: float, position: ArrayLike, order: int) -> Floats:
    """The potential (`order` 0), its gradient (1) or its second derivatives (2) at Earth-fixed positions."""
    points, shape = _points(position)
    series = coefficients * (gm / radius)
    if order == 0:
        return synthesize(series[None], radius, points).reshape(shape)
    first = differentiate(series, radius)
    if order == 1:
        return synthesize(first, radius, points).reshape(*shape, 3)
    second = np.concatenate([differentiate(first[axis], radius)[axis:] for axis in range(3)])
    return synthesize(second, radius, points)[:, _TENSOR].reshape(*shape, 3, 3)


def stokes_partials(band: DegreeBand, gm: float, radius: float, position: ArrayLike) -> Floats:
    """Partials of the acceleration by the coefficients of `band`: shape (..., 3, len(band))."""
    points, shape = _points(position)
    table = solid_harmonics(points, radius, band.max_degree + 1) * (gm / radius**2)
    axes = [table @ operator[:, band.slice] for operator in derivative_operators(band.max_degree)]
    return np.stack(axes, axis=1).reshape(*shape, 3, len(band))
