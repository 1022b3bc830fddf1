"""Relative motion beside a round orbit whose node drifts under J2 (Sun-sync, equations 13 to 22).

That reference turns the axes with the node, but keeps the gravity gradient of a point mass. J2's own gradient
and the orbit's ripple at twice a revolution are as large, so all three are here, to first order in J2.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import OdeSolution, solve_ivp

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.gravity import GravityField
from geodynpy.theory.relative import checked
from geodynpy.theory.secular import Zonals


def _crossing(vector: Floats) -> Floats:
    """The matrix of the cross product with a vector."""
    return np.cross(np.eye(3), vector)


@dataclass(frozen=True, eq=False)
class PrecessingHill:
    """Linearised motion about the roundest orbit of a mean `radius` (m) and `inclination` in a field's J2.

    `argument` is the leader's argument of latitude at time zero. Angles are in radians.
    """

    field: GravityField
    radius: float
    inclination: float
    argument: float = 0.0

    def __post_init__(self) -> None:
        if not self.field.radius < self.radius < np.inf:
            raise InputError(f"the radius must lie above the surface, in metres, not at {self.radius:g}")
        if not (0 <= self.inclination <= np.pi and np.isfinite(self.argument)):
            raise InputError("the inclination must lie between 0 and π rad, and the argument be finite")

    @cached_property
    def _rates(self) -> tuple[float, float, float, float]:
        """J2 (R/r)²; and the mean rates of Kepler's circle, of the axes, and of the argument of latitude."""
        j2 = Zonals.of(self.field).j[2]
        flat, kepler = j2 * (self.field.radius / self.radius) ** 2, np.sqrt(self.field.gm / self.radius**3)
        turn = kepler * np.sqrt(1 + 1.5 * flat * (1 - 1.5 * np.sin(self.inclination) ** 2))
        return flat, kepler, turn, turn + 1.5 * flat * kepler * np.cos(self.inclination) ** 2

    def matrix(self, seconds: float) -> Floats:
        """The matrix (6, 6) that gives a relative state's rate of change. It repeats every revolution."""
        flat, kepler, turn, rate = self._rates
        argument = self.argument + rate * seconds
        sine, cosine = np.sin(self.inclination), np.cos(self.inclination)
        # Radius and turning ripple alike, by this share. The node moves because the axes roll.
        ripple, roll = flat * sine**2 / 4, -3 * flat * kepler * sine * cosine
        swell = 1 + ripple * np.cos(2 * argument)
        spin = _crossing(np.array([roll * np.sin(argument), 0, turn * swell]))
        change = rate * np.array([roll * np.cos(argument), 0, -2 * turn * ripple * np.sin(2 * argument)])
        up, pole = np.eye(3)[0], np.array([sine * np.sin(argument), sine * np.cos(argument), cosine])
        central = (3 * np.outer(up, up) - np.eye(3)) / swell**3
        oblate = (
            (5 * pole[0] ** 2 - 1) * np.eye(3)
            + (5 - 35 * pole[0] ** 2) * np.outer(up, up)
            + 10 * pole[0] * (np.outer(up, pole) + np.outer(pole, up))
            - 2 * np.outer(pole, pole)
        )
        stiffness = kepler**2 * (central + 1.5 * flat * oblate) - spin @ spin - _crossing(change)
        # A satellite on the leader's own track must stay there, or the neglected J2² would grow with t².
        wave = 2 * ripple * np.exp(2j * argument) * np.array([1j, 1, 0])
        track, pace, bend = ((wave * (2j * rate) ** order).real for order in range(3))
        track[1] += 1
        stiffness[:, 1] += (bend + 2 * spin @ pace - stiffness @ track) / track[1]
        return np.block([[np.zeros((3, 3)), np.eye(3)], [stiffness, -2 * spin]])

    @cached_property
    def _revolution(self) -> OdeSolution:
        """The transition matrix through the first revolution."""
        return solve_ivp(
            lambda seconds, flat: (self.matrix(seconds) @ flat.reshape(6, 6)).ravel(),
            (0, 2 * np.pi / self._rates[3]),
            np.eye(6).ravel(),
            "DOP853",
            dense_output=True,
            rtol=1e-11,
            atol=1e-14,
        ).sol

    def motion(self, state: ArrayLike, seconds: ArrayLike) -> Floats:
        """The free motion (..., 6) from a relative `state` at time zero."""
        start, times = checked(state, seconds)
        period = self._revolution.t_max
        turns, rest = np.divmod(times.ravel(), period)
        whole, which = np.unique(turns, return_inverse=True)
        once = self._revolution(period).reshape(6, 6)
        starts = np.array([np.linalg.matrix_power(once, int(count)) @ start for count in whole])
        within = self._revolution(rest).T.reshape(-1, 6, 6)
        return np.asarray(np.vecdot(within, starts[which, None]).reshape(*times.shape, 6))
