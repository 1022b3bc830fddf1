"""The turning of a rigid body: Euler's equations, forward and backward."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import ComputationError, InputError
from geodynpy.spacecraft.pointing import quaternion_axes
from geodynpy.spacecraft.torques import checked_inertia

Torque = Callable[[float, Floats, Floats], ArrayLike]
"""From the seconds, the body's axes (3, 3) as rows, and its rate: the torque in body axes, in N m."""

FINEST = 2.5e-14  # the least tolerance that SciPy takes
_SLOWEST = 1e-6  # rad/s: errors in the rate are measured against no less
_MOST_EVALUATIONS = 5_000_000  # without a torque, and a tenth with one: a few minutes
_TRIAL = 20_000  # evaluations, after which their total is foreseen


@dataclass(frozen=True, eq=False, repr=False)
class Attitude:
    """A body's orientation at `seconds`.

    Each `quaternion` (n, 4), scalar first, turns body vectors into the GCRF. The angular velocity `rate` and
    its derivative `acceleration`, both (n, 3), are against the GCRF, in body axes, in rad/s and rad/s².
    """

    seconds: Floats
    quaternion: Floats
    rate: Floats
    acceleration: Floats

    def __repr__(self) -> str:
        return f"<Attitude at {len(self.seconds)} epochs>"

    @property
    def axes(self) -> Floats:
        """The body's axes (n, 3, 3) in the GCRF, as rows."""
        return quaternion_axes(self.quaternion)

    def energy(self, inertia: ArrayLike) -> Floats:
        """The energy of rotation, in J."""
        return np.vecdot(self.rate @ checked_inertia(inertia), self.rate) / 2

    def momentum(self, inertia: ArrayLike) -> Floats:
        """The angular momentum (n, 3) in the GCRF, in N m s."""
        return np.einsum("nij,ni->nj", self.axes, self.rate @ checked_inertia(inertia))

    def torque(self, inertia: ArrayLike) -> Floats:
        """The total torque (n, 3) that this motion demands, in body axes, in N m."""
        tensor = checked_inertia(inertia)
        return self.acceleration @ tensor + np.cross(self.rate, self.rate @ tensor)


def checked_seconds(seconds: ArrayLike) -> Floats:
    """Two or more increasing epochs."""
    array = np.asarray(seconds, dtype=float)
    if array.ndim != 1 or len(array) < 2 or not np.isfinite(array).all() or (np.diff(array) <= 0).any():
        raise InputError("seconds must be two or more finite numbers, each above the one before")
    return array


def integrate_attitude(
    inertia: ArrayLike,
    quaternion: ArrayLike,
    rate: ArrayLike,
    seconds: ArrayLike,
    torque: Torque | None = None,
    *,
    tolerance: float | None = None,
    longest_step: float = 120.0,
) -> Attitude:
    """The motion from a `quaternion` and a `rate` at the first of `seconds`.

    `inertia` is a tensor or three principal moments, in kg m². `tolerance` is the relative error of a step:
    by default 1e-11 under a `torque`, and otherwise the least possible.

    >>> spin = integrate_attitude([2, 3, 4], [1, 0, 0, 0], [0, 0, 0.5], [0, np.pi])
    >>> spin.quaternion[-1].round(6)
    array([0.707107, 0.      , 0.      , 0.707107])
    """
    tensor, epochs = checked_inertia(inertia), checked_seconds(seconds)
    turn, spin = np.asarray(quaternion, dtype=float), np.asarray(rate, dtype=float)
    if turn.shape != (4,) or not abs(np.linalg.norm(turn) - 1) < 1e-3:
        raise InputError("the quaternion must be four numbers of norm one, scalar first")
    if spin.shape != (3,) or not (np.abs(spin) < 1e6).all():
        raise InputError("the rate must be three numbers, in rad/s, under a million")
    tolerance = (1e-11 if torque else FINEST) if tolerance is None else tolerance
    if not (FINEST <= tolerance <= 1e-3 and longest_step > 0):
        raise InputError(f"the tolerance must lie from {FINEST:g} to 0.001, and the longest step above zero")
    derivative, calls = _equations(tensor, torque), count(1)
    most = _MOST_EVALUATIONS // (10 if torque else 1)

    def bounded(second: float, state: Floats) -> list[float]:
        done = next(calls)
        if done % _TRIAL == 0 and done > most * (second - epochs[0]) / (epochs[-1] - epochs[0]):
            raise InputError("the body turns too often to follow for so long; shorten the time, or slow it")
        return derivative(second, state)

    scales = np.repeat([1.0, max(float(np.linalg.norm(spin)), _SLOWEST)], [4, 3])
    found = solve_ivp(
        bounded,
        epochs[[0, -1]],
        np.append(turn / np.linalg.norm(turn), spin),
        "DOP853",
        epochs,
        rtol=tolerance,
        atol=tolerance * scales / 100,
        max_step=longest_step if torque else np.inf,
    )
    if not found.success:
        raise ComputationError("the attitude cannot be integrated: the torque is too rough")
    states = found.y.T
    accelerations = np.array([derivative(*point)[4:] for point in zip(epochs, states, strict=True)])
    turns = states[:, :4] / np.linalg.norm(states[:, :4], axis=1, keepdims=True)
    return Attitude(epochs, turns, states[:, 4:], accelerations)


def _equations(tensor: Floats, torque: Torque | None) -> Callable[[float, Floats], list[float]]:
    """The derivative of quaternion and rate. Plain numbers are several times faster here than arrays."""
    inverse = np.linalg.inv(tensor)

    def derivative(second: float, state: Floats) -> list[float]:
        s, x, y, z, p, q, r = state.tolist()
        a, b, c = tensor.dot(state[4:]).tolist()
        total = np.array([b * r - c * q, c * p - a * r, a * q - b * p])
        if torque:
            applied = np.asarray(torque(second, quaternion_axes(state[None, :4])[0], state[4:]), dtype=float)
            if applied.shape != (3,) or not np.isfinite(applied).all():
                raise InputError(f"the torque at {second:g} s must be three finite numbers")
            total += applied
        return [
            (-x * p - y * q - z * r) / 2,
            (s * p + y * r - z * q) / 2,
            (s * q + z * p - x * r) / 2,
            (s * r + x * q - y * p) / 2,
            *inverse.dot(total).tolist(),
        ]

    return derivative
