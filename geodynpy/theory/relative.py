"""Motion beside a satellite on a circle, by Hill's equations (Sneeuw 4).

A relative state is six numbers: radial, along-track and cross-track offsets in m, and their rates in m/s.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import spherical_jn

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.frames import rsw_matrix
from geodynpy.theory.inclination import Complexes

# Hill's equations at a rate of 1. As A⁴ = -A², exp(At) is 1 + A t + A² (1 - cos t) + A³ (t - sin t).
_SYSTEM = np.block(
    [
        [np.zeros((3, 3)), np.eye(3)],
        [np.diag([3.0, 0, -1]), np.array([[0, 2.0, 0], [-2, 0, 0], [0, 0, 0]])],
    ]
)
_POWERS = np.array([np.linalg.matrix_power(_SYSTEM, power) for power in range(4)])


def checked(state: ArrayLike, seconds: ArrayLike) -> tuple[Floats, Floats]:
    """A relative state and some times, as arrays."""
    if np.shape(state) != (6,) or not (np.isfinite(state).all() and np.isfinite(seconds).all()):
        raise InputError("a relative state is six finite numbers, in m and m/s, and its times are finite")
    return np.asarray(state, dtype=float), np.asarray(seconds, dtype=float)


def relative_state(leader: ArrayLike, follower: ArrayLike, cross_acceleration: ArrayLike = 0.0) -> Floats:
    """The follower's relative states, from inertial positions and velocities (..., 6) of both.

    The along-track and cross-track offsets are arcs at the leader's radius, so they hold far along the orbit.
    The leader's `cross_acceleration`, in m/s², rolls the axes, which changes the rates a little.
    """
    leader, follower = np.asarray(leader, dtype=float), np.asarray(follower, dtype=float)
    if leader.shape[-1:] != (6,) or follower.shape[-1:] != (6,):
        raise InputError("a state is six numbers: the position in m, and the velocity in m/s")
    axes = rsw_matrix(leader[..., :3], leader[..., 3:])
    (radius, _, _), (climb, speed, _), (x, y, z), (vx, vy, vz) = (
        np.moveaxis(np.vecdot(axes, vector[..., None, :]), -1, 0)
        for state in (leader, follower)
        for vector in np.split(state, 2, axis=-1)
    )
    roll, turn = np.divide(cross_acceleration, speed), speed / radius
    vx, vy, vz = vx + turn * y, vy - turn * x + roll * z, vz - roll * y
    flat, own = np.hypot(x, y), np.sqrt(x**2 + y**2 + z**2)
    ahead, aside, rise = np.arctan2(y, x), np.arctan2(z, flat), (x * vx + y * vy + z * vz) / own
    along_rate = climb * ahead + radius * (x * vy - y * vx) / flat**2
    cross_rate = climb * aside + radius * (vz - rise * z / own) / flat
    return np.stack([own - radius, radius * ahead, radius * aside, rise - climb, along_rate, cross_rate], -1)


@dataclass(frozen=True)
class Hill:
    """Relative motion about a circular orbit of the angular `rate`, in rad/s, around a point mass.

    >>> Hill(1e-3).motion([0, 0, 0, 0, 0.01, 0], 2000 * np.pi)[1].round(1).item()  # pushed ahead, it lags
    -188.5
    """

    rate: float

    def __post_init__(self) -> None:
        if not 0 < self.rate < np.inf:
            raise InputError(f"the orbit's rate must be positive, in rad/s, not {self.rate}")

    def motion(self, state: ArrayLike, seconds: ArrayLike) -> Floats:
        """The free motion (..., 6) from a relative `state` at time zero."""
        start, times = checked(state, seconds)
        angle = self.rate * times
        return self._combined(start, np.ones_like(angle), angle, np.cos(angle), np.sin(angle))

    def response(self, acceleration: ArrayLike, seconds: ArrayLike, frequency: float = 0.0) -> Floats:
        """The motion (..., 6) from rest under the real part of `acceleration` exp(i `frequency` t).

        The three amplitudes are in m/s², and may be complex; the frequency is in rad/s. One formula holds at
        all frequencies, the resonant ones too. Responses add to each other and to the free motion.
        """
        if np.shape(acceleration) != (3,) or not np.isfinite(np.append(acceleration, frequency)).all():
            raise InputError("an acceleration is three finite numbers, in m/s², at a finite frequency")
        angle, cycles = self.rate * checked(np.zeros(6), seconds)[1], frequency / self.rate

        # The forcing is convolved with each function of the free motion, and nothing is divided by zero.
        def wave(own: int) -> Complexes:
            beat = np.sinc((cycles - own) * angle / (2 * np.pi))
            return np.asarray(angle * np.exp(0.5j * (cycles + own) * angle) * beat)

        half = cycles * angle / 2
        odd = np.sign(half) * spherical_jn(1, np.abs(half))
        ramp = angle / 2 * (wave(0) - 1j * angle * np.exp(1j * half) * odd)
        kick = np.append(np.zeros(3), acceleration) / self.rate
        return self._combined(kick, wave(0), ramp, (wave(1) + wave(-1)) / 2, (wave(1) - wave(-1)) / 2j)

    def _combined(self, state: Floats, *functions: Floats | Complexes) -> Floats:
        one, ramp, cosine, sine = functions
        scale = np.repeat([1.0, self.rate], 3)
        weights = np.stack([one, ramp, one - cosine, ramp - sine], axis=-1)
        return np.asarray((weights @ (_POWERS @ (state / scale))).real * scale)

    def drift(self, state: ArrayLike) -> float:
        """The mean along-track rate, in m/s, of the free motion from a relative state."""
        start = checked(state, 0.0)[0]
        return float(-6 * self.rate * start[0] - 3 * start[4])

    def drift_free(self, along: float, radial: complex = 0.0, cross: complex = 0.0) -> Floats:
        """The relative state of a satellite that stays `along` metres ahead on average.

        Its radial and cross-track offsets are the real parts of `radial` and `cross` times exp(i rate t).
        """
        swing = np.array([radial, 2j * radial, cross])
        return np.append(swing.real + np.array([0, along, 0]), -self.rate * swing.imag)
