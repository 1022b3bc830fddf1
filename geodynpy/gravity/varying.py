"""The acceleration of a field whose coefficients differ from point to point.

One matrix product gives the coefficients at a few dozen points, and the recursion of `harmonics` then runs
for all those points side by side. That is a third of the arithmetic of differentiating each pattern first.
"""

from functools import lru_cache
from math import isqrt

import numpy as np
from numba import njit

from geodynpy.core.arrays import Floats
from geodynpy.core.kernel_cache import provide_cache
from geodynpy.gravity.harmonics import differentiate
from geodynpy.gravity.packing import DegreeBand
from geodynpy.gravity.recursion import recursion_factors

provide_cache()
_LANES = 64


@lru_cache(maxsize=16)
def _derivative_factors(degree: int) -> Floats:
    """What ties each harmonic's derivatives to the next degree's higher, lower and equal order."""
    n, m, _ = DegreeBand(0, degree).indices()
    scale = (2 * n + 1) / (2 * n + 3)
    up = 0.5 * np.sqrt(scale * (n + m + 1) * (n + m + 2) * np.where(m == 0, 2, 1))
    down = 0.5 * np.sqrt(scale * (n - m + 1) * (n - m + 2) * np.where(m == 1, 2, 1)) * (m > 0)
    return np.array([up, down, np.sqrt(scale * (n + m + 1) * (n - m + 1))])


@njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
def _gradient(coefficients: Floats, points: Floats, steps: Floats, slopes: Floats, degree: int) -> Floats:
    """The gradient (3, lane) of coefficients (size, lane) at points (3, lane), for a radius of one."""
    square = 1 / (points[0] ** 2 + points[1] ** 2 + points[2] ** 2)
    x, y, z = points[0] * square, points[1] * square, points[2] * square
    # The harmonics of the last two degrees, by order. Each degree overwrites the one before the last.
    real, imaginary = np.zeros((degree + 2, _LANES)), np.zeros((degree + 2, _LANES))
    last_real, last_imaginary = np.zeros_like(real), np.zeros_like(real)
    real[0] = np.sqrt(square)
    out = np.zeros((3, _LANES))
    for n in range(degree + 1):
        real, last_real, imaginary, last_imaginary = last_real, real, last_imaginary, imaginary
        above = (n + 1) ** 2
        for m in range(n + 1):
            first, second = steps[0, above + m], steps[1, above + m]
            for k in range(_LANES):
                one, two = first * z[k], second * square[k]
                real[m, k] = one * last_real[m, k] - two * real[m, k]
                imaginary[m, k] = one * last_imaginary[m, k] - two * imaginary[m, k]
        step = steps[0, above + n + 1]
        for k in range(_LANES):
            a, b = last_real[n, k], last_imaginary[n, k]
            kept = step if abs(a) + abs(b) > 1e-280 else 0.0  # subnormal numbers are slow
            real[n + 1, k] = kept * (x[k] * a - y[k] * b)
            imaginary[n + 1, k] = kept * (x[k] * b + y[k] * a)
        for m in range(n + 1):
            here, lower, has_sine = n * n + m, max(m - 1, 0), 1.0 * (m > 0)
            up, down, level = slopes[0, here], slopes[1, here], slopes[2, here]
            for k in range(_LANES):
                c, s = coefficients[here, k], has_sine * coefficients[here + n, k]
                a, b = up * real[m + 1, k], up * imaginary[m + 1, k]
                p, q = down * real[lower, k], down * imaginary[lower, k]
                out[0, k] += c * (p - a) + s * (q - b)
                out[1, k] += s * (p + a) - c * (q + b)
                out[2, k] -= level * (c * real[m, k] + s * imaginary[m, k])
    return out


def _gradients(patterns: Floats, amplitudes: Floats, radius: float, points: Floats) -> Floats:
    degree, padding = isqrt(patterns.shape[1]) - 1, ((0, -len(points) % _LANES), (0, 0))
    places = np.pad(points / radius, padding, "edge").reshape(-1, _LANES, 3).transpose(0, 2, 1).copy()
    factors = np.pad(amplitudes, padding).reshape(len(places), _LANES, -1)
    steps, slopes = recursion_factors(degree + 1), _derivative_factors(degree)
    columns, coefficients = np.ascontiguousarray(patterns.T), np.empty((patterns.shape[1], _LANES))
    out = np.empty_like(places)
    for run, (place, factor) in enumerate(zip(places, factors, strict=True)):
        out[run] = _gradient(np.matmul(columns, factor.T, out=coefficients), place, steps, slopes, degree)
    return out.transpose(0, 2, 1).reshape(-1, 3)[: len(points)] / radius


def varying_derivatives(
    patterns: Floats, amplitudes: Floats, gm: float, radius: float, points: Floats, order: int
) -> Floats:
    """Derivatives of the potential with the packed coefficients `amplitudes` (k, p) @ `patterns` (p, size).

    At each of the points (k, 3): x, y, z for `order` 1, and xx, xy, xz, yy, yz, zz for 2.
    """
    amplitudes = amplitudes * (gm / radius)
    if len(patterns) == 1:  # NumPy's product over a single term is several times slower than over two
        patterns, amplitudes = np.pad(patterns, ((0, 1), (0, 0))), np.pad(amplitudes, ((0, 0), (0, 1)))
    if order == 1:
        return _gradients(patterns, amplitudes, radius, points)
    by_x, by_y = (_gradients(s.T, amplitudes, radius, points) for s in differentiate(patterns.T, radius)[:2])
    return np.hstack([by_x, by_y[:, 1:], -by_x[:, :1] - by_y[:, 1:2]])  # the trace vanishes
