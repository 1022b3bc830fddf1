"""Partials of measurements by force parameters, by quadrature on the coarse grid.

A measurement with state partials g at time t has the partials

    h(t) Σ_k q_k(t) kick_k ∂a/∂p(τ_k),    h = g Φ(t),

where the q_k(t) integrate from 0 to t. They are 1 well before t and 0 well after it, so the sum splits into
a running total and a few nodes about t. Any combination of measurements is then a set of weights on the
accelerations' partials, and the partials of a single measurement never need to be formed.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.lanes import LANES
from geodynpy.dynamics.quadrature import node_weights, origin_weights, quadrature, tabulate
from geodynpy.dynamics.transition import Transition
from geodynpy.dynamics.weights import WIDTH
from geodynpy.forces.maps import AccelerationPartials


def _widened(array: Floats, multiple: int) -> Floats:
    """With zeros after its last axis, up to a multiple."""
    wide = np.zeros((*array.shape[:-1], -(-array.shape[-1] // multiple) * multiple))
    wide[..., : array.shape[-1]] = array
    return wide


class Response:
    """How measured values answer to one satellite's initial state and accelerations.

    `by_initial_state` has shape (epoch, column, 6).
    """

    def __init__(self, transition: Transition, seconds: Floats, by_state: Floats) -> None:
        self._transition, self.seconds = transition, seconds
        self.by_initial_state = by_state @ transition.matrix(seconds)

    @cached_property
    def _quadrature(self) -> tuple[Integers, Floats]:
        return quadrature(self._transition.grid, self.seconds)

    @cached_property
    def _nearby(self) -> sparse.csr_array:
        first, stencils = self._quadrature
        columns = first[:, None] + np.arange(WIDTH)
        rows = np.arange(len(first) + 1) * WIDTH
        return sparse.csr_array(
            (stencils.ravel(), columns.ravel(), rows), shape=(len(first), len(self._transition.grid))
        )

    def first_node(self, epochs: Integers) -> int:
        """The node before which all weights of these epochs are 1."""
        return int(self._quadrature[0][epochs].min())

    def change(self, acceleration: Floats) -> Floats:
        """The change (epoch, column) of the values that accelerations (node, 3) cause."""
        kicks = np.einsum("kij,kj->ki", self._transition.kick, acceleration)
        origin = origin_weights(self._transition.grid)
        earlier = np.cumsum(kicks, axis=0) - kicks - origin @ kicks[: len(origin)]
        total = earlier[self._quadrature[0]] + self._nearby @ kicks
        return np.einsum("nci,ni->nc", self.by_initial_state, total)

    def pull_back(self, combinations: Floats) -> Floats:
        """Weights (r, node, 3) on the accelerations, for `combinations` (epoch, column, r) of all values."""
        grid, count = self._transition.grid, combinations.shape[2]
        impulses = (combinations.transpose(0, 2, 1) @ self.by_initial_state).reshape(-1, count * 6)
        first = self._quadrature[0]
        gather = sparse.csr_array((np.ones(len(first)), first, np.arange(len(first) + 1)), self._nearby.shape)
        starting = gather.T @ impulses
        onward = np.cumsum(starting[::-1], axis=0)[::-1]
        adjoint = onward - starting + self._nearby.T @ impulses
        origin = origin_weights(grid)
        adjoint[: len(origin)] -= origin[:, None] * onward[0]
        return (adjoint.reshape(len(grid), count, 6) @ self._transition.kick).transpose(1, 0, 2)

    def local(self, epochs: Integers, matrix: Floats, first_node: int) -> tuple[Floats, slice, Floats]:
        """The rows `matrix` (r, len(epochs)) makes of these epochs' values, ordered (r, column).

        Returns their factors (row, 6) on the running total before `first_node`, the later nodes that they
        depend on, and their weights (row, node, 3) there.
        """
        first, stencils = self._quadrature[0][epochs], self._quadrature[1][epochs]
        nodes = slice(first_node, int(first.max()) + WIDTH)
        partials, kick = self.by_initial_state[epochs], self._transition.kick[nodes]
        weights = node_weights(_widened(matrix.T, LANES), partials, first - first_node, stencils, kick)
        factors = (matrix @ partials.reshape(len(epochs), -1)).reshape(-1, 6)
        return factors, nodes, weights.transpose(3, 0, 1, 2)[: len(matrix)].reshape(-1, len(kick), 3)

    def tabulate(self, table: Floats) -> Floats:
        """The partials (epoch, column, p) by parameters whose accelerations are `table` (node, 3, p)."""
        wide, kick, origin = (
            _widened(table, 2 * LANES),
            self._transition.kick,
            origin_weights(self._transition.grid),
        )
        start = -np.tensordot(origin, kick[: len(origin)] @ wide[: len(origin)], 1)
        return tabulate(wide, start, self.by_initial_state, *self._quadrature, kick)[:, :, : table.shape[2]]


class RunningTotal:
    """Σ kick ∂a/∂p from time zero to a node that only moves forward: shape (6, parameter)."""

    def __init__(self, transition: Transition, partials: AccelerationPartials) -> None:
        self._kick, self._partials, self._node = transition.kick.transpose(1, 0, 2), partials, 0
        origin = origin_weights(transition.grid)
        self._total = -partials.contract(
            slice(0, len(origin)), self._kick[:, : len(origin)] * origin[:, None]
        )

    def before(self, node: int) -> Floats:
        """The total of all nodes before `node`."""
        assert node >= self._node
        if node > self._node:
            nodes = slice(self._node, node)
            self._total += self._partials.contract(nodes, self._kick[:, nodes])
            self._node = node
        return self._total
