"""Partials of measurements that depend on a satellite's acceleration as well as on its state."""

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.dynamics.partials import Response
from geodynpy.dynamics.transition import Transition


class AccelerationResponse(Response):
    """A `Response` of values with the partials `by_acceleration` (epoch, column, 3).

    A force's parameter changes such a value at once. That change is interpolated from the same nodes as the
    quadrature's, so it is only more weights on the accelerations' partials.
    """

    def __init__(
        self, transition: Transition, seconds: Floats, by_state: Floats, by_acceleration: Floats
    ) -> None:
        self._between, self._by_acceleration = transition.grid.interpolation(seconds), by_acceleration
        jacobian = (self._between @ transition.jacobian.reshape(-1, 18)).reshape(-1, 3, 6)
        super().__init__(transition, seconds, by_state + by_acceleration @ jacobian)

    def change(self, acceleration: Floats) -> Floats:
        direct = np.einsum("nci,ni->nc", self._by_acceleration, self._between @ acceleration)
        return np.asarray(super().change(acceleration) + direct)

    def tabulate(self, table: Floats) -> Floats:
        direct = (self._between @ table.reshape(len(table), -1)).reshape(-1, *table.shape[1:])
        return np.asarray(super().tabulate(table) + self._by_acceleration @ direct)

    def pull_back(self, combinations: Floats) -> Floats:
        direct = combinations.transpose(0, 2, 1) @ self._by_acceleration
        spread = (self._between.T @ direct.reshape(len(direct), -1)).reshape(-1, *direct.shape[1:])
        return np.asarray(super().pull_back(combinations) + spread.transpose(1, 0, 2))

    def local(self, epochs: Integers, matrix: Floats, first_node: int) -> tuple[Floats, slice, Floats]:
        factors, nodes, weights = super().local(epochs, matrix, first_node)
        shares = self._between[epochs][:, nodes].toarray()
        direct = self._by_acceleration[epochs][:, :, None] * shares[:, None, :, None]
        return factors, nodes, weights + (matrix @ direct.reshape(len(epochs), -1)).reshape(weights.shape)
