"""Weights of the summed Cowell method (GEODYN 9), derived as exact fractions.

With accelerations a on a grid of step h, their first sum s and second sum S,

    position(k + θ) = h² (S[k] + θ s[k] + Σ w_j(θ)  a[k + j])
    velocity(k + θ) = h  (         s[k] + Σ w_j'(θ) a[k + j])

where s[k+1] = s[k] + (a[k] + a[k+1]) / 2 and S[k+1] = S[k] + s[k] + a[k] / 2. The weights make both exact
when a is a polynomial through the nodes j. For the Lagrange polynomial Σ l_n xⁿ of node j, the
Euler-Maclaurin formula gives, with the Bernoulli numbers B and B₁ = 0,

    w_j(θ) = Σ l_n [θⁿ⁺² / ((n+1)(n+2)) - θ B(n+1) / (n+1) + B(n+2) / (n+2)].
"""

from fractions import Fraction
from functools import cache
from math import comb, prod
from typing import NamedTuple

import numpy as np
from numba import njit

from geodynpy.core.arrays import Floats
from geodynpy.core.lanes import LANES, load, spread, store

ORDER = 13  # nodes in the predictor and the corrector
REACH = 12  # nodes on each side in the central formula, which starts the orbit and interpolates it
WIDTH = 2 * REACH + 1
assert WIDTH == 3 * LANES + 1  # as `evaluate` takes it


class Weights(NamedTuple):
    """Each array begins with an axis of two: position, velocity."""

    central: Floats  # (2, power of θ, node): the polynomials w_j(θ) and w_j'(θ)
    stencils: Floats  # (2, i, node), at θ = 0, for ORDER nodes that begin i nodes before the one computed


@cache
def _bernoulli(n: int) -> Fraction:
    if n == 0:
        return Fraction(1)
    return -sum((comb(n + 1, k) * _bernoulli(k) for k in range(n)), Fraction(0)) / (n + 1)


def _polynomials(nodes: range) -> list[list[Fraction]]:
    """For each node, the coefficients of w_j(θ) in rising powers."""
    result = []
    for node in nodes:
        others = [other for other in nodes if other != node]
        basis = [1]
        for other in others:
            basis = [low - other * high for low, high in zip([0, *basis], [*basis, 0], strict=True)]
        constant = sum(c * _bernoulli(n + 2) / (n + 2) for n, c in enumerate(basis))
        linear = -sum(c * _bernoulli(n + 1) / (n + 1) for n, c in enumerate(basis) if n > 0)
        higher = [Fraction(c, (n + 1) * (n + 2)) for n, c in enumerate(basis)]
        divisor = prod(node - other for other in others)
        result.append([Fraction(c) / divisor for c in (constant, linear, *higher)])
    return result


@cache
def weights() -> Weights:
    """All weights. Stencil ORDER - 1 is the corrector, and stencil ORDER the predictor."""
    position = _polynomials(range(-REACH, REACH + 1))
    velocity = [[n * c for n, c in enumerate([*row[1:], Fraction(0)], 1)] for row in position]
    stencils = [[row[:2] for row in _polynomials(range(-i, ORDER - i))] for i in range(ORDER + 1)]
    return Weights(
        np.array([position, velocity], dtype=float).transpose(0, 2, 1).copy(),
        np.array(stencils, dtype=float).transpose(2, 0, 1).copy(),
    )


@njit(cache=True, nogil=True, fastmath={"contract"})
def evaluate(polynomials: Floats, fraction: float, out: Floats) -> None:
    """The weights of all nodes at θ = `fraction`, from one of the two `central` tables."""
    row = (WIDTH + 1) * WIDTH if fraction != 0 else 0
    a, b, c = load(polynomials, row), load(polynomials, row + LANES), load(polynomials, row + 2 * LANES)
    last, theta = polynomials[row // WIDTH, 3 * LANES], spread(fraction)
    for power in range(row // WIDTH - 1, -1, -1):
        a = a * theta + load(polynomials, power * WIDTH)
        b = b * theta + load(polynomials, power * WIDTH + LANES)
        c = c * theta + load(polynomials, power * WIDTH + 2 * LANES)
        last = last * fraction + polynomials[power, 3 * LANES]
    store(out, 0, a, LANES)
    store(out, LANES, b, LANES)
    store(out, 2 * LANES, c, LANES)
    out[3 * LANES] = last
