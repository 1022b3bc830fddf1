"""Arithmetic on (high, low) pairs of float64, good to about 32 digits (Dekker 1971).

These functions rely on every rounding happening as written, so `fastmath` is switched off by name: a
compiled function would otherwise inherit it from its caller.
"""

from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

from geodynpy.core.kernel_cache import provide_cache

provide_cache()
Pair = tuple[float, float]
exact = njit(cache=True, nogil=True, fastmath=False, error_model="numpy")


@intrinsic
def _fused(context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, rounded once."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), emit


@exact
def two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    """a + b as a rounded sum and its rounding error; numbers or arrays."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@exact
def two_product(a: float, b: float) -> Pair:
    """a * b as a rounded product and its rounding error."""
    product = a * b
    return product, _fused(a, b, -product)


@exact
def _normalise(high: float, low: float) -> Pair:
    total = high + low
    return total, low - (total - high)


@exact
def add(a: Pair, b: Pair) -> Pair:
    """a + b."""
    high, low = two_sum(a[0], b[0])
    return _normalise(high, low + (a[1] + b[1]))


@exact
def multiply(a: Pair, b: Pair) -> Pair:
    """a * b."""
    high, low = two_product(a[0], b[0])
    return _normalise(high, low + (a[0] * b[1] + a[1] * b[0]))


@exact
def scale(a: Pair, factor: float) -> Pair:
    """a * factor."""
    high, low = two_product(a[0], factor)
    return _normalise(high, low + a[1] * factor)


@exact
def divide(a: Pair, b: Pair) -> Pair:
    """a / b."""
    quotient = a[0] / b[0]
    return _normalise(quotient, add(a, scale(b, -quotient))[0] / b[0])


@exact
def square_root(a: Pair) -> Pair:
    """√a, for a > 0."""
    root = np.sqrt(a[0])
    return _normalise(root, add(a, two_product(root, -root))[0] / (2 * root))


@exact
def dot(a: tuple[Pair, Pair, Pair], b: tuple[Pair, Pair, Pair]) -> Pair:
    """The scalar product of two vectors of three pairs."""
    return add(add(multiply(a[0], b[0]), multiply(a[1], b[1])), multiply(a[2], b[2]))
