"""The compiled recursion of the solid harmonics, eight orders at a time.

V(n,m) is a real amplitude times exp(imλ). The amplitudes of eight neighbouring orders rise through the
degrees side by side, in registers. Such a run of degrees is a tile, and all that it reads lies in order.
"""

from functools import lru_cache
from math import isqrt
from typing import NamedTuple

import numpy as np
from numba import njit

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.core.lanes import LANES, aligned, load, only, spread, store, total
from geodynpy.gravity.packing import DegreeBand

# Beyond this the sectorial seeds underflow where the harmonics that grow from them still count.
MAX_DEGREE = 1800
_kernel = njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")


@lru_cache(maxsize=16)
def recursion_factors(degree: int) -> Floats:
    """The two factors of the recursion in degree for each harmonic; a sectorial one holds its own."""
    if degree > MAX_DEGREE + 2:
        raise InputError(f"harmonics above degree {MAX_DEGREE} cannot be evaluated; cut the field")
    n, m = (index.astype(float) for index in DegreeBand(0, degree).indices()[:2])
    with np.errstate(divide="ignore", invalid="ignore"):
        first = np.sqrt((2 * n - 1) * (2 * n + 1) / ((n - m) * (n + m)))
        second = np.sqrt((2 * n + 1) * (n + m - 1) * (n - m - 1) / ((2 * n - 3) * (n + m) * (n - m)))
        sectorial = np.sqrt((2 * n + 1) / (2 * n) * np.where(n == 1, 2, 1))
    return np.array([np.where(n == m, sectorial, first), np.where(n - m >= 2, second, 0.0)])


@lru_cache(maxsize=16)
def _places(degree: int) -> Integers:
    """Where the cosine and sine terms (row, 2, lane) of the tiles lie in a packed series; -1 if nowhere."""
    rows = [np.arange(first, degree + 1) for first in range(0, degree + 1, LANES)]
    n = np.concatenate(rows)[:, None]
    m = np.concatenate([np.full(len(row), row[0]) for row in rows])[:, None] + np.arange(LANES)
    return np.stack([np.where(m <= n, n * n + m, -1), np.where((m <= n) & (m > 0), n * n + n + m, -1)], 1)


def tiled(series: Floats) -> Floats:
    """Packed series (s, size) as the tiles read them: (row, cosine or sine, s, lane)."""
    padded = np.pad(series, ((0, 0), (0, 1)))
    return aligned(padded[:, _places(isqrt(series.shape[1]) - 1)].transpose(1, 2, 0, 3))


class Recursion(NamedTuple):
    """The factors up to a degree: those of the tiles (row, 2, lane), and from one sectorial to the next."""

    factors: Floats
    sectorial: Floats


@lru_cache(maxsize=16)
def recursion(degree: int) -> Recursion:
    """The recursion up to `degree`."""
    factors = recursion_factors(degree)
    sectorial = factors[0, np.arange(degree + 1) * np.arange(1, degree + 2)]
    return Recursion(aligned(tiled(np.nan_to_num(factors, posinf=0.0))[:, 0]), sectorial)


@_kernel
def workspace(steps: Recursion) -> Floats:
    """Room for each order's sectorial amplitude, cosine and sine."""
    return np.zeros((3, len(steps.sectorial) + LANES))


@njit(inline="always")
def _seed(
    x: float, y: float, z: float, radius: float, sectorial: Floats, work: Floats
) -> tuple[float, float]:
    """Fill the workspace for a point, and return the two numbers by which the recursion depends on it."""
    scale, across = radius / (x * x + y * y + z * z), np.sqrt(x * x + y * y)
    x, y = (x / across, y / across) if across > 0 else (1.0, 0.0)
    amplitude, cosine, sine = np.sqrt(radius * scale), 1.0, 0.0
    for m in range(len(sectorial)):
        if m:
            amplitude *= sectorial[m] * (across * scale)
            cosine, sine = x * cosine - y * sine, x * sine + y * cosine
        if amplitude < 1e-290:  # subnormal numbers are slow
            amplitude = 0.0
        work[0, m], work[1, m], work[2, m] = amplitude, cosine, sine
    return z * scale, radius * scale


@_kernel
def fill_table(points: Floats, radius: float, steps: Recursion, out: Floats) -> None:
    """Write the packed harmonics at `points` (k, 3) into the rows of `out`."""
    factors, sectorial, work = steps.factors, steps.sectorial, workspace(steps)
    count, width = len(sectorial), work.shape[1]
    for k in range(len(points)):
        z, square = _seed(points[k, 0], points[k, 1], points[k, 2], radius, sectorial, work)
        up, back, row = spread(z), spread(square), 0
        for first in range(0, count, LANES):
            seed, cosine, sine = load(work, first), load(work, width + first), load(work, 2 * width + first)
            last = before = spread(0.0)
            for n in range(first, count):
                rest = only(seed, n - first) - load(factors, row + LANES) * back * before
                last, before = load(factors, row) * up * last + rest, last
                row += 2 * LANES
                # The sine of order 0 lands on the cosine of order n, which is written after it.
                place = k * count * count + n * n + first
                store(out, place + n, last * sine, n - first + 1)
                store(out, place, last * cosine, n - first + 1)


@_kernel
def sum_three(
    x: float, y: float, z: float, radius: float, steps: Recursion, series: Floats, work: Floats
) -> tuple[float, float, float]:
    """Three `tiled` series at one point. The harmonics are never stored."""
    factors, count, width = steps.factors, len(steps.sectorial), work.shape[1]
    z, square = _seed(x, y, z, radius, steps.sectorial, work)
    up, back, row = spread(z), spread(square), 0
    one = two = three = zero = spread(0.0)
    for first in range(0, count, LANES):
        seed = load(work, first)
        last = before = c1 = c2 = c3 = s1 = s2 = s3 = zero
        for lane in range(count - first):
            rest = only(seed, lane) - load(factors, row + LANES) * back * before
            last, before = load(factors, row) * up * last + rest, last
            c1 = c1 + last * load(series, 3 * row)
            c2 = c2 + last * load(series, 3 * row + LANES)
            c3 = c3 + last * load(series, 3 * row + 2 * LANES)
            s1 = s1 + last * load(series, 3 * row + 3 * LANES)
            s2 = s2 + last * load(series, 3 * row + 4 * LANES)
            s3 = s3 + last * load(series, 3 * row + 5 * LANES)
            row += 2 * LANES
        cosine, sine = load(work, width + first), load(work, 2 * width + first)
        one = one + (c1 * cosine + s1 * sine)
        two = two + (c2 * cosine + s2 * sine)
        three = three + (c3 * cosine + s3 * sine)
    return total(one), total(two), total(three)


@_kernel
def sum_three_at(points: Floats, radius: float, steps: Recursion, series: Floats) -> Floats:
    """`sum_three` at each of the `points` (k, 3)."""
    work, out = workspace(steps), np.empty((len(points), 3))
    for k in range(len(points)):
        out[k, 0], out[k, 1], out[k, 2] = sum_three(
            points[k, 0], points[k, 1], points[k, 2], radius, steps, series, work
        )
    return out
