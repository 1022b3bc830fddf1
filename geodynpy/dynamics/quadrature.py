"""The compiled sums of `partials`.

An epoch's quadrature has weight 1 before its node `first`, and its `stencil` from there on. `partials`
(epoch, column, 6) are by the initial state, and `kick` (node, 6, 3) is that of the transition.
"""

import numpy as np
from numba import njit

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.lanes import LANES, load, spread, store
from geodynpy.dynamics.sums import Grid
from geodynpy.dynamics.weights import REACH, WIDTH, evaluate, weights

_kernel = njit(cache=True, nogil=True, fastmath={"contract"})


@_kernel
def _fill_stencils(polynomials: Floats, fractions: Floats, out: Floats) -> None:
    step = np.empty(WIDTH)
    for k in range(len(fractions)):
        evaluate(polynomials, fractions[k], step)
        for j in range(WIDTH):
            out[k, j] = step[j] + (1.0 if j < REACH else 0.5 if j == REACH else 0.0)


def quadrature(grid: Grid, seconds: Floats) -> tuple[Integers, Floats]:
    """For each epoch, an index into the grid and the weights (n, WIDTH) of the nodes from there on.

    With weight 1 for all earlier nodes they give an integral up to the epoch, in units of the step.
    """
    grid.check(seconds)
    nearest = np.rint(seconds / grid.step)
    stencils = np.empty((len(seconds), WIDTH))
    _fill_stencils(weights().central[1], seconds / grid.step - nearest, stencils)
    return nearest.astype(np.int64) - grid.first - REACH, stencils


def origin_weights(grid: Grid) -> Floats:
    """The weights, from the first node on, of the integral up to time zero, which every other one lacks."""
    (first,), (stencil,) = quadrature(grid, np.zeros(1))
    return np.concatenate([np.ones(first), stencil])


@njit(inline="always")
def _green(partials: Floats, e: int, c: int, kick: Floats, first: int, stencils: Floats, out: Floats) -> None:
    """The weights of one value on the accelerations (node and axis) under its stencil."""
    for j in range(WIDTH):
        x = y = z = 0.0
        for i in range(6):
            x += partials[e, c, i] * kick[first + j, i, 0]
            y += partials[e, c, i] * kick[first + j, i, 1]
            z += partials[e, c, i] * kick[first + j, i, 2]
        out[3 * j], out[3 * j + 1], out[3 * j + 2] = (
            x * stencils[e, j],
            y * stencils[e, j],
            z * stencils[e, j],
        )


@_kernel
def node_weights(matrix: Floats, partials: Floats, first: Integers, stencils: Floats, kick: Floats) -> Floats:
    """The weights (column, node, 3, r) on the accelerations, of the combinations `matrix` (epoch, r).

    Their number r must be a multiple of LANES.
    """
    count, columns = matrix.shape[1], partials.shape[1]
    out, green = np.zeros((columns, len(kick), 3, count)), np.empty(3 * WIDTH)
    for c in range(columns):
        later = np.zeros((len(kick) + 1, 6, count))  # by the node at which a stencil begins
        for e in range(len(matrix)):
            _green(partials, e, c, kick, first[e], stencils, green)
            for r in range(0, count, LANES):
                share = load(matrix, e * count + r)
                for j in range(3 * WIDTH):
                    place = ((c * len(kick) + first[e]) * 3 + j) * count + r
                    store(out, place, load(out, place) + spread(green[j]) * share, LANES)
                for i in range(6):
                    place = (first[e] * 6 + i) * count + r
                    store(later, place, load(later, place) + spread(partials[e, c, i]) * share, LANES)
        for node in range(len(kick) - 1, -1, -1):
            for i in range(6):
                for r in range(0, count, LANES):
                    place = (node * 6 + i) * count + r
                    onward = load(later, place + 6 * count)
                    store(later, place, load(later, place) + onward, LANES)
                    for axis in range(3):
                        place = ((c * len(kick) + node) * 3 + axis) * count + r
                        store(out, place, load(out, place) + spread(kick[node, i, axis]) * onward, LANES)
    return out


@_kernel
def tabulate(
    table: Floats, start: Floats, partials: Floats, first: Integers, stencils: Floats, kick: Floats
) -> Floats:
    """The values' partials (epoch, column, p) by parameters with the accelerations `table` (node, 3, p).

    `start` (6, p) is their running total before the first node. p must be a multiple of twice LANES.
    """
    count, columns = table.shape[2], partials.shape[1]
    out, green = np.empty((len(first), columns, count)), np.empty(3 * WIDTH)
    total, node = start.copy(), 0
    for e in np.argsort(first, kind="mergesort"):
        while node < first[e]:
            for i in range(6):
                for p in range(0, count, LANES):
                    value = load(total, i * count + p)
                    for axis in range(3):
                        value = value + spread(kick[node, i, axis]) * load(
                            table, (3 * node + axis) * count + p
                        )
                    store(total, i * count + p, value, LANES)
            node += 1
        for c in range(columns):
            _green(partials, e, c, kick, node, stencils, green)
            for p in range(0, count, 2 * LANES):
                a = b = spread(0.0)
                for j in range(3 * WIDTH):
                    weight, place = spread(green[j]), (3 * node + j) * count + p
                    a, b = a + weight * load(table, place), b + weight * load(table, place + LANES)
                for i in range(6):
                    weight, place = spread(partials[e, c, i]), i * count + p
                    a, b = a + weight * load(total, place), b + weight * load(total, place + LANES)
                store(out, (e * columns + c) * count + p, a, LANES)
                store(out, (e * columns + c) * count + p + LANES, b, LANES)
    return out
