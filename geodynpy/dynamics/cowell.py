"""The compiled orbit integrator: summed Cowell in the static field and a table of other accelerations.

The central term and C20 are evaluated in pairs of float64, at the corrected position. The other harmonics
are a hundred times smaller than C20: plain float64 serves, once a step, at the predicted position.
"""

from typing import NamedTuple

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.compensated import Pair, add, divide, dot, exact, multiply, scale, square_root, two_product
from geodynpy.dynamics.sums import (
    ACCELERATION,
    POSITION,
    anchor,
    node_state,
    predict,
    raise_first,
    start_stencil,
)
from geodynpy.dynamics.weights import ORDER, REACH, Weights
from geodynpy.gravity import DegreeBand, GravityField
from geodynpy.gravity.harmonics import differentiate
from geodynpy.gravity.recursion import Recursion, recursion, sum_three, tiled, workspace

START_SWEEPS = 12  # each gains two digits or more at any stable step


class CompiledField(NamedTuple):
    """A static field as the integrator takes it."""

    gm: Pair
    oblateness: float  # 1.5 √5 C20 GM R²
    radius: float
    series: Floats  # the acceleration's three series, without C00 and C20
    steps: Recursion


def compile_field(field: GravityField, degree: int | None) -> CompiledField:
    """The field to `degree`; with `None`, only its two largest terms, which are split off from the rest."""
    vector = field.to_degree(2 if degree is None else degree).vector(DegreeBand(0, max(degree or 0, 2)))
    gm, radius = float(field.gm), float(field.radius)
    central, oblateness = two_product(gm, vector[0]), 1.5 * np.sqrt(5) * vector[4] * gm * radius**2
    vector[slice(None) if degree is None else [0, 4]] = 0
    series = differentiate(vector * (gm / radius), radius)
    return CompiledField(central, oblateness, radius, tiled(series), recursion(max(degree or 0, 2) + 1))


@exact
def _small_terms(field: CompiledField, state: Floats, to_fixed: Floats, work: Floats, out: Floats) -> None:
    """Write the harmonics' acceleration into `out`."""
    x, y, z = state[POSITION, 0], state[POSITION, 1], state[POSITION, 2]
    x, y, z = sum_three(
        to_fixed[0, 0] * x + to_fixed[0, 1] * y + to_fixed[0, 2] * z,
        to_fixed[1, 0] * x + to_fixed[1, 1] * y + to_fixed[1, 2] * z,
        to_fixed[2, 0] * x + to_fixed[2, 1] * y + to_fixed[2, 2] * z,
        field.radius,
        field.steps,
        field.series,
        work,
    )
    for i in range(3):
        out[i] = to_fixed[0, i] * x + to_fixed[1, i] * y + to_fixed[2, i] * z


@exact
def _store(gm: Pair, oblateness: float, state: Floats, to_fixed: Floats, small: Floats, out: Floats) -> float:
    """Write the whole acceleration into a node of the table, and return the squared radius."""
    position = (state[0, 0], state[1, 0]), (state[0, 1], state[1, 1]), (state[0, 2], state[1, 2])
    height = dot(position, ((to_fixed[2, 0], 0.0), (to_fixed[2, 1], 0.0), (to_fixed[2, 2], 0.0)))
    square = dot(position, position)
    inverse_square = divide((1.0, 0.0), square)
    inverse_cube = multiply(inverse_square, square_root(inverse_square))
    bulge = scale(multiply(inverse_cube, inverse_square), oblateness)
    shape = add((1.0, 0.0), scale(multiply(multiply(height, height), inverse_square), -5.0))
    radial = add(multiply(bulge, shape), scale(multiply(gm, inverse_cube), -1.0))
    polar = scale(multiply(bulge, height), 2.0)
    for i in range(3):
        large = add(multiply(radial, position[i]), scale(polar, to_fixed[2, i]))
        out[ACCELERATION, i], out[ACCELERATION + 1, i] = add(large, (small[i], 0.0))
    return square[0]


@exact
def integrate(
    field: CompiledField,
    weights: Weights,
    initial: Floats,
    step: float,
    origin: int,
    fraction: float,
    to_fixed: Floats,
    extra: Floats,
    table: Floats,
    harmonics: Floats,
) -> int:
    """Fill a zeroed `table` both ways from the state `initial`, a `fraction` of a step after node `origin`.

    `harmonics` (node, 3) receives the acceleration of all but the central term and C20. Returns -1, or the
    first node that lies under the surface or is not finite.
    """
    state, small, work = np.zeros((4, 3)), np.empty(3), workspace(field.steps)
    gm, oblateness, stencils = field.gm, field.oblateness, weights.stencils
    floor = (0.9966 * field.radius) ** 2  # the Earth's polar radius
    fresh = np.empty((2 * REACH + 1, 2, 3))
    for _ in range(START_SWEEPS):
        anchor(table, origin, fraction, initial, step, weights.central)
        for offset in range(-REACH, REACH + 1):
            node = origin + offset
            node_state(table, node, 1, start_stencil(offset), stencils, step, state)
            _small_terms(field, state, to_fixed[node], work, harmonics[node])
            for i in range(3):
                small[i] = extra[node, i] + harmonics[node, i]
            _store(gm, oblateness, state, to_fixed[node], small, fresh[REACH + offset])
        for k, row, i in np.ndindex(fresh.shape):
            table[origin - REACH + k, ACCELERATION + row, i] = fresh[k, row, i]
    anchor(table, origin, fraction, initial, step, weights.central)
    for direction in (1, -1):
        for node in range(origin + direction * (REACH + 1), len(table) if direction > 0 else -1, direction):
            predict(table, node, direction, stencils, step, state)
            _small_terms(field, state, to_fixed[node], work, harmonics[node])
            for i in range(3):
                small[i] = extra[node, i] + harmonics[node, i]
            _store(gm, oblateness, state, to_fixed[node], small, table[node])
            node_state(table, node, direction, ORDER - 1, stencils, step, state)
            if not floor < _store(gm, oblateness, state, to_fixed[node], small, table[node]) < np.inf:
                return node
            raise_first(table, node, direction)
    return -1
