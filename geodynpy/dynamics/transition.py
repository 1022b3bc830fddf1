"""The variational equations (GEODYN 8.2): the state transition matrix Φ along an orbit."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.compensated import exact
from geodynpy.core.parameters import Values
from geodynpy.dynamics.cowell import START_SWEEPS
from geodynpy.dynamics.flight import Flight
from geodynpy.dynamics.sums import (
    ACCELERATION,
    POSITION,
    VELOCITY,
    anchor,
    node_state,
    predict,
    raise_first,
    start_stencil,
)
from geodynpy.dynamics.trajectory import Trajectory
from geodynpy.dynamics.weights import ORDER, REACH, Weights, weights
from geodynpy.gravity import GravityField


@exact
def _keep(state: Floats, matrix: Floats) -> None:
    for i, j in np.ndindex(3, 6):
        matrix[i, j], matrix[3 + i, j] = state[POSITION, 6 * i + j], state[VELOCITY, 6 * i + j]


@exact
def _accelerate(jacobian: Floats, matrix: Floats, out: Floats) -> None:
    for i, j in np.ndindex(3, 6):
        total = 0.0
        for k in range(6):
            total += jacobian[i, k] * matrix[k, j]
        out[ACCELERATION, 6 * i + j] = total


@exact
def _integrate(
    jacobian: Floats,
    weights: Weights,
    initial: Floats,
    step: float,
    origin: int,
    table: Floats,
    matrices: Floats,
) -> None:
    """Integrate Φ'' = jacobian Φ as `cowell.integrate` does the orbit, and keep Φ at the nodes."""
    state, stencils = np.zeros((4, 18)), weights.stencils
    for _ in range(START_SWEEPS):
        anchor(table, origin, 0.0, initial, step, weights.central)
        for offset in range(-REACH, REACH + 1):
            node_state(table, origin + offset, 1, start_stencil(offset), stencils, step, state)
            _keep(state, matrices[origin + offset])
        for node in range(origin - REACH, origin + REACH + 1):
            _accelerate(jacobian[node], matrices[node], table[node])
    anchor(table, origin, 0.0, initial, step, weights.central)
    for direction in (1, -1):
        for node in range(origin + direction * (REACH + 1), len(table) if direction > 0 else -1, direction):
            predict(table, node, direction, stencils, step, state)
            for _ in range(2):
                _keep(state, matrices[node])
                _accelerate(jacobian[node], matrices[node], table[node])
                raise_first(table, node, direction)
                node_state(table, node, direction, ORDER - 1, stencils, step, state)
            _keep(state, matrices[node])


@exact
def _last_columns_of_inverses(matrices: Floats) -> Floats:
    """By Gauss-Jordan elimination with pivoting: a call of LAPACK for each matrix costs five times more."""
    out, work = np.empty((len(matrices), 6, 3)), np.empty((6, 9))
    for node in range(len(matrices)):
        for i in range(6):
            for j in range(9):
                work[i, j] = matrices[node, i, j] if j < 6 else 1.0 * (i == j - 3)
        for i in range(6):
            best = i
            for k in range(i + 1, 6):
                best = k if abs(work[k, i]) > abs(work[best, i]) else best
            factor = 1 / work[best, i]
            for j in range(9):
                work[best, j], work[i, j] = work[i, j], work[best, j] * factor
            for k in range(6):
                factor = work[k, i] * (k != i)
                for j in range(9):
                    work[k, j] -= factor * work[i, j]
        for i, j in np.ndindex(6, 3):
            out[node, i, j] = work[i, 6 + j]
    return out


def _jump(change: Callable[[Floats], Floats], state: Floats) -> Floats:
    """The partials of the state after a manoeuvre by the `state` before, with which its `change` turns."""
    jump = np.eye(6)
    for column, shift in enumerate(np.diag([10.0] * 3 + [0.01] * 3)):
        jump[3:, column] += (change(state + shift) - change(state - shift)) / (2 * shift.sum())
    return jump


class Impulse(NamedTuple):
    """A manoeuvre's parameter: after `seconds`, one unit of it acts as `state` added to the initial one."""

    name: str
    seconds: float
    state: Floats


class Transition:
    """Φ(t), the partials of the state at t by the initial state, on a flight's coarse grid.

    `nodes` holds Φ at the nodes. `kick` (node, 6, 3) holds the change of the initial state that is
    equivalent to a unit acceleration acting for one interval about a node: the integrand of every force
    parameter's partials, Φ(t) ∫ Φ⁻¹(τ) [0; ∂a/∂p] dτ. `jacobian` (node, 3, 6) is ∂a/∂state.
    """

    def __init__(self, flight: Flight, field: GravityField, trajectory: Trajectory, values: Values) -> None:
        self.grid = grid = flight.partials_grid
        self.track = track = flight.track(trajectory, grid)
        tensor = field.gradient_tensor(track.fixed_position)
        self.jacobian = jacobian = np.zeros((len(grid), 3, 6))
        jacobian[:, :, :3] = track.to_fixed.transpose(0, 2, 1) @ tensor @ track.to_fixed
        jacobian += flight.force_jacobian(track, values)
        initial = np.zeros((4, 18))
        initial[[POSITION, VELOCITY]] = np.eye(6).reshape(2, 18)
        self._table, self.nodes = np.zeros((len(grid), 6, 18)), np.empty((len(grid), 6, 6))
        _integrate(jacobian, weights(), initial, grid.step, -grid.first, self._table, self.nodes)
        # The table knows no manoeuvres. After each one, Φ is the table's times a constant factor.
        self._breaks = [burn.epoch - flight.epoch for burn in flight.manoeuvres]
        self._factors: list[np.ndarray] = [np.eye(6)]
        self.impulses: list[Impulse] = []
        for burn, seconds in zip(flight.manoeuvres, self._breaks, strict=True):
            before = np.hstack(trajectory.states(seconds)[::2])[0]
            smooth = grid.interpolate_plainly(self._table, np.array([seconds])).reshape(6, 6)
            jump = _jump(partial(burn._change, flight.satellite, values=values), before)
            after = jump @ smooth @ self._factors[-1]
            self._factors.append(np.linalg.solve(smooth, after))
            states = burn._axes(before) @ np.linalg.inv(after)[:, 3:].T
            for name, state in (
                zip(burn._names(flight.satellite), states, strict=True) if burn.estimate else ()
            ):
                self.impulses.append(Impulse(name, seconds, state))
        self.nodes = self._with_jumps(self.nodes, grid.seconds)
        self.kick = _last_columns_of_inverses(self.nodes) * grid.step

    def _with_jumps(self, smooth: Floats, seconds: Floats) -> Floats:
        return (
            smooth @ np.array(self._factors)[np.searchsorted(self._breaks, seconds)]
            if self._breaks
            else smooth
        )

    def matrix(self, seconds: Floats) -> Floats:
        """Φ at any epochs of the arc, shape (n, 6, 6)."""
        return self._with_jumps(
            self.grid.interpolate_plainly(self._table, seconds).reshape(-1, 6, 6), seconds
        )
