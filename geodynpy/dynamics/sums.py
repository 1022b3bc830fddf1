"""The table of accelerations and their sums, which orbits and variational equations share.

A table has shape (node, 6, component): the acceleration, the first sum and the second sum, each as a high
and a low part. A state has shape (4, component): position and velocity likewise. See `weights` for the
formulas.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit, uint64
from scipy import sparse

from geodynpy.core.arrays import Floats
from geodynpy.core.compensated import Pair, add, divide, exact, scale, two_product
from geodynpy.core.errors import InputError
from geodynpy.dynamics.weights import ORDER, REACH, WIDTH, evaluate, weights
from geodynpy.forces.track import lagrange_weights

ACCELERATION, FIRST, SECOND = 0, 2, 4
POSITION, VELOCITY = 0, 2


@exact
def _get(table: Floats, node: int, row: int, i: int) -> Pair:
    return table[node, row, i], table[node, row + 1, i]


@exact
def _central_difference(table: Floats, node: int, i: int, node_weights: Floats) -> float:
    """Σ w_j (a[node + j] - a[node]). Differencing first keeps the rounding out of the velocity."""
    high, low = _get(table, node, ACCELERATION, i)
    total = 0.0
    for j in range(WIDTH):
        other = _get(table, node - REACH + j, ACCELERATION, i)
        total += node_weights[j] * ((other[0] - high) + (other[1] - low))
    return total


@exact
def _raise_second(table: Floats, node: int, direction: int) -> None:
    """The second sum at `node`, from the node before it in `direction`."""
    last = node - direction
    for i in range(table.shape[2]):
        first, acceleration = _get(table, last, FIRST, i), _get(table, last, ACCELERATION, i)
        change = add(scale(first, float(direction)), scale(acceleration, 0.5))
        table[node, SECOND, i], table[node, SECOND + 1, i] = add(_get(table, last, SECOND, i), change)


@exact
def raise_first(table: Floats, node: int, direction: int) -> None:
    """The first sum at `node`, whose acceleration is now known."""
    last = node - direction
    for i in range(table.shape[2]):
        both = add(_get(table, last, ACCELERATION, i), _get(table, node, ACCELERATION, i))
        table[node, FIRST, i], table[node, FIRST + 1, i] = add(
            _get(table, last, FIRST, i), scale(both, 0.5 * direction)
        )


@exact
def anchor(table: Floats, origin: int, fraction: float, state: Floats, step: float, central: Floats) -> None:
    """Set the sums within REACH of the node `origin`, so that the central formula gives `state` at a
    `fraction` of a step after it."""
    of_position, of_velocity = np.empty(WIDTH), np.empty(WIDTH)
    evaluate(central[0], fraction, of_position)
    evaluate(central[1], fraction, of_velocity)
    for i in range(table.shape[2]):
        acceleration = _get(table, origin, ACCELERATION, i)
        velocity = divide((state[VELOCITY, i], state[VELOCITY + 1, i]), (step, 0.0))
        rest = _central_difference(table, origin, i, of_velocity)
        first = add(add(velocity, scale(acceleration, -fraction)), (-rest, 0.0))
        position = divide((state[POSITION, i], state[POSITION + 1, i]), two_product(step, step))
        rest = acceleration[0] * (fraction * fraction / 2 + 1 / 12) + _central_difference(
            table, origin, i, of_position
        )
        table[origin, FIRST, i], table[origin, FIRST + 1, i] = first
        table[origin, SECOND, i], table[origin, SECOND + 1, i] = add(
            add(position, scale(first, -fraction)), (-rest, 0.0)
        )
    for direction in (-1, 1):
        for node in range(origin + direction, origin + direction * (REACH + 1), direction):
            _raise_second(table, node, direction)
            raise_first(table, node, direction)


@exact
def node_state(
    table: Floats, node: int, direction: int, stencil: int, stencils: Floats, step: float, out: Floats
) -> None:
    """The state at `node`, from ORDER accelerations that begin `stencil` nodes before it."""
    square = two_product(step, step)
    for i in range(table.shape[2]):
        position = velocity = 0.0
        for j in range(ORDER):
            acceleration = table[node + direction * (j - stencil), ACCELERATION, i]
            position += stencils[0, stencil, j] * acceleration
            velocity += stencils[1, stencil, j] * acceleration
        total = add(_get(table, node, SECOND, i), (position, 0.0))
        high, low = two_product(total[0], square[0])
        out[POSITION, i], out[POSITION + 1, i] = high, low + total[0] * square[1] + total[1] * square[0]
        out[VELOCITY, i] = step * (table[node, FIRST, i] + direction * velocity)


@exact
def start_stencil(offset: int) -> int:
    """The most central stencil that stays inside the starting window, `offset` nodes from its middle."""
    return min(max(ORDER // 2, ORDER - 1 - REACH + offset), REACH + offset)


@exact
def predict(table: Floats, node: int, direction: int, stencils: Floats, step: float, out: Floats) -> None:
    """Extend the sums to `node`, and give the predicted state there."""
    _raise_second(table, node, direction)
    for i in range(table.shape[2]):
        # The first sum holds half of the acceleration that is not known yet: extrapolate it.
        guess, weight = 0.0, 1.0
        for j in range(1, ORDER + 1):
            weight *= -(ORDER + 1 - j) / j
            guess -= weight * table[node - direction * j, ACCELERATION, i]
        last = node - direction
        table[node, FIRST, i] = table[last, FIRST, i] + direction * 0.5 * (
            table[last, ACCELERATION, i] + guess
        )
    node_state(table, node, direction, ORDER, stencils, step, out)


@exact
def locate(seconds: float, step: float, first: int) -> tuple[int, float]:
    """The index of the nearest node on a grid that begins at number `first`, and the steps from there."""
    nearest = np.rint(seconds / step)
    return int(nearest) - first, add((seconds, 0.0), two_product(nearest, -step))[0] / step


@exact
def _interpolate(
    table: Floats, first: int, step: float, seconds: Floats, central: Floats, out: Floats
) -> None:
    of_position, of_velocity, rests = np.empty(WIDTH), np.empty(WIDTH), np.empty((2, 3))
    for k in range(len(seconds)):
        node, fraction = locate(seconds[k], step, first)
        evaluate(central[0], fraction, of_position)
        evaluate(central[1], fraction, of_velocity)
        rests[:] = 0.0  # as `_central_difference` gives them, with all sums running side by side
        for j in range(WIDTH):
            for i in range(3):
                other = uint64(node - REACH + j)
                change = (table[other, 0, i] - table[node, 0, i]) + (table[other, 1, i] - table[node, 1, i])
                rests[0, i] += of_position[j] * change
                rests[1, i] += of_velocity[j] * change
        for i in range(3):
            acceleration, first_sum = _get(table, node, ACCELERATION, i), _get(table, node, FIRST, i)
            rest = acceleration[0] * (fraction * fraction / 2 + 1 / 12)
            rest += rests[0, i]
            total = add(add(_get(table, node, SECOND, i), scale(first_sum, fraction)), (rest, 0.0))
            out[POSITION, k, i], out[POSITION + 1, k, i] = scale(scale(total, step), step)
            total = add(add(first_sum, scale(acceleration, fraction)), (rests[1, i], 0.0))
            out[VELOCITY, k, i], out[VELOCITY + 1, k, i] = scale(total, step)


@njit(cache=True, nogil=True, fastmath={"contract"})
def _interpolate_plainly(
    table: Floats, first: int, step: float, seconds: Floats, central: Floats, out: Floats
) -> None:
    of_position, of_velocity = np.empty(WIDTH), np.empty(WIDTH)
    for k in range(len(seconds)):
        node, fraction = locate(seconds[k], step, first)
        evaluate(central[0], fraction, of_position)
        evaluate(central[1], fraction, of_velocity)
        for i in range(0, table.shape[2], 3):
            x, y, z = table[node, SECOND, i], table[node, SECOND, i + 1], table[node, SECOND, i + 2]
            u, v, w = table[node, FIRST, i], table[node, FIRST, i + 1], table[node, FIRST, i + 2]
            x, y, z = x + fraction * u, y + fraction * v, z + fraction * w
            for j in range(WIDTH):
                row = uint64(node - REACH + j)
                a, b, c = table[row, 0, uint64(i)], table[row, 0, uint64(i + 1)], table[row, 0, uint64(i + 2)]
                x, y, z = x + of_position[j] * a, y + of_position[j] * b, z + of_position[j] * c
                u, v, w = u + of_velocity[j] * a, v + of_velocity[j] * b, w + of_velocity[j] * c
            out[k, 0, i], out[k, 0, i + 1], out[k, 0, i + 2] = x * step**2, y * step**2, z * step**2
            out[k, 1, i], out[k, 1, i + 1], out[k, 1, i + 2] = u * step, v * step, w * step


@dataclass(frozen=True)
class Grid:
    """Nodes at whole multiples of `step` seconds, from number `first` to number `last`."""

    step: float
    first: int
    last: int

    @classmethod
    def covering(cls, begin: float, end: float, step: float) -> "Grid":
        """The grid on which all of `begin` to `end` can be interpolated."""
        return cls(step, int(np.floor(begin / step)) - REACH, int(np.ceil(end / step)) + REACH)

    def __len__(self) -> int:
        return self.last - self.first + 1

    @property
    def seconds(self) -> Floats:
        """The times of the nodes."""
        return np.arange(self.first, self.last + 1, dtype=np.float64) * self.step

    def check(self, seconds: Floats) -> None:
        """Refuse times that the central formula cannot reach."""
        if seconds.ndim != 1:
            raise InputError("give the epochs as one number, or as a flat list of them")
        begin, end = (self.first + REACH) * self.step, (self.last - REACH) * self.step
        if not ((seconds >= begin - self.step / 4) & (seconds <= end + self.step / 4)).all():
            raise InputError(f"the orbit is known from {begin:g} s to {end:g} s only; propagate it further")

    def interpolate(self, table: Floats, seconds: Floats) -> Floats:
        """States of shape (4, epoch, 3) from an orbit's table on this grid."""
        seconds = np.array(seconds, dtype=float, ndmin=1)
        self.check(seconds)
        out = np.empty((4, len(seconds), table.shape[2]))
        _interpolate(table, self.first, self.step, seconds, weights().central, out)
        return out

    def interpolation(self, seconds: Floats) -> sparse.csr_array:
        """The matrix (epoch, node) that takes smooth values from the nodes to the epochs."""
        self.check(seconds)
        nearest = np.rint(seconds / self.step)
        shares = lagrange_weights((seconds - nearest * self.step) / self.step + REACH, WIDTH)
        columns = nearest.astype(np.int64)[:, None] - self.first - REACH + np.arange(WIDTH)
        rows = np.arange(len(seconds) + 1) * WIDTH
        return sparse.csr_array((shares.ravel(), columns.ravel(), rows), shape=(len(seconds), len(self)))

    def interpolate_accelerations(self, table: Floats, seconds: Floats) -> Floats:
        """Accelerations (2, epoch, component): that of the nearest node, and the small rest."""
        matrix = self.interpolation(seconds)
        nodes, shares = matrix.indices.reshape(-1, WIDTH), matrix.data.reshape(-1, WIDTH)
        high, low = table[nodes, ACCELERATION], table[nodes, ACCELERATION + 1]
        rest = np.einsum("nk,nki->ni", shares, (high - high[:, REACH, None]) + low)
        return np.array([high[:, REACH], rest])

    def interpolate_plainly(self, table: Floats, seconds: Floats) -> Floats:
        """Positions and velocities in plain float64, of shape (epoch, 2, component): enough for partials."""
        seconds = np.array(seconds, dtype=float, ndmin=1)
        self.check(seconds)
        out = np.empty((len(seconds), 2, table.shape[2]))
        _interpolate_plainly(table, self.first, self.step, seconds, weights().central, out)
        return out
