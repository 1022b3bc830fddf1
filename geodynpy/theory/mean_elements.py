"""Mean elements: to and from a state, and their motion under the zonal harmonics.

Brouwer's short-period terms of J2 are applied as a flow of position and velocity, and the averaged equations
are integrated in the same variables. So nothing is divided by e, by sin i, or by 1 - 5 cos²i.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.frames import KeplerElements
from geodynpy.gravity import GravityField
from geodynpy.theory.secular import COMPLEX_STEP, Ellipse, Numbers, SecularRates, Zonals

_PASSES = 3  # of matching the energy; each gains a factor of J2
_LONGEST = 100 * 365.25 * 86400  # s


class ZonalTheory:
    """Motion under the zonal harmonics of a `field`, in inertial axes whose z is the field's own.

    Mean elements are free of the terms that repeat with each revolution, and keep the long-period ones.
    """

    def __init__(self, field: GravityField) -> None:
        self._zonals, self._gm = Zonals.of(field), field.gm

    def secular_rates(self, mean: KeplerElements) -> SecularRates:
        """The steady rates of one orbit's `node`, `perigee` and `mean_anomaly`, in rad/s."""
        self._single(mean)
        return self._zonals.rates(*map(float, (mean.semi_major_axis, mean.eccentricity, mean.inclination)))

    def to_mean(self, position: ArrayLike, velocity: ArrayLike) -> KeplerElements:
        """The mean elements of states (..., 3)."""
        state = self._state(KeplerElements.from_state(position, velocity, self._gm))
        energy, mean = self._energy(state), self._short_period(state, -1)
        for _ in range(_PASSES):
            mean = _scaled(mean, self._mean_energy(mean) / energy)
        return KeplerElements.from_state(mean[..., :3], mean[..., 3:], self._gm)

    def to_state(self, mean: KeplerElements) -> tuple[Floats, Floats]:
        """The position and velocity of mean elements. `KeplerElements.from_state` gives osculating ones."""
        start = self._state(mean)
        energy = self._mean_energy(start)
        for _ in range(_PASSES):
            start = _scaled(start, self._energy(self._short_period(start, 1)) / energy)
        state = self._short_period(start, 1)
        return state[..., :3], state[..., 3:]

    def advance(self, mean: KeplerElements, seconds: ArrayLike) -> KeplerElements:
        """One orbit's mean elements after `seconds`, with the secular and the long-period changes."""
        start, times = self._single(mean), np.asarray(seconds, dtype=float)
        if not np.all(np.abs(times) <= _LONGEST):
            raise InputError("the seconds must be finite, and within a century")
        states = np.broadcast_to(start, (*times.shape, 6)).copy()
        # The averaged potential does not depend on the anomaly, so its flow commutes with Kepler's.
        for side in (times > 0, times < 0):
            if side.any():
                slow = solve_ivp(
                    lambda _, state: self._flow(self._zonals.averaged, state),
                    (0, max(times[side], key=abs)),
                    start,
                    "DOP853",
                    dense_output=True,
                    rtol=1e-11,
                    atol=np.repeat([1e-5, 1e-8], 3),
                )
                states[side] = slow.sol(times[side]).T
        moved = KeplerElements.from_state(states[..., :3], states[..., 3:], self._gm)
        anomaly = moved.mean_anomaly + np.sqrt(self._gm / mean.semi_major_axis**3) * times
        return replace(
            moved, semi_major_axis=mean.semi_major_axis + 0 * times, mean_anomaly=anomaly % (2 * np.pi)
        )

    def _state(self, elements: KeplerElements) -> Floats:
        if np.any(elements.semi_major_axis * (1 - elements.eccentricity) < 0.99 * self._zonals.radius):
            raise InputError(
                "the perigee is underground, where the theory does not hold; lengths are in metres"
            )
        return np.concatenate(elements.to_state(self._gm), axis=-1)

    def _single(self, elements: KeplerElements) -> Floats:
        state = self._state(elements)
        if state.ndim > 1:
            raise InputError("give the elements of one orbit, as numbers")
        return state

    def _kepler_energy(self, state: Floats) -> Floats:
        radius = np.linalg.norm(state[..., :3], axis=-1)
        return np.asarray((state[..., 3:] ** 2).sum(-1) / 2 - self._gm / radius)

    def _energy(self, state: Floats) -> Floats:
        """It equals the mean energy, which fixes the mean motion to second order."""
        energy = self._kepler_energy(state) - self._zonals.potential(state[..., :3])
        if not np.all(energy < 0):
            raise InputError("the orbit is too near escape to have mean elements")
        return energy

    def _mean_energy(self, state: Floats) -> Floats:
        return np.asarray(
            self._kepler_energy(state) - self._zonals.averaged(Ellipse.through(state, self._gm))
        )

    def _flow(self, potential: Callable[[Ellipse], Numbers], state: Floats) -> Floats:
        """Hamilton's equations for a disturbing potential alone."""
        stepped = state[..., None, :] + 1j * COMPLEX_STEP * np.eye(6)
        gradient = potential(Ellipse.through(stepped, self._gm)).imag / COMPLEX_STEP
        return np.concatenate([-gradient[..., 3:], gradient[..., :3]], axis=-1)

    def _short_period(self, state: Floats, sign: int) -> Floats:
        """Add or remove the terms of J2, by one Runge-Kutta step along the generating function's flow."""
        slopes = [self._flow(self._generator, state)]
        for share in (0.5, 0.5, 1.0):
            slopes.append(self._flow(self._generator, state + sign * share * slopes[-1]))
        return np.asarray(state + sign * np.average(slopes, axis=0, weights=[1, 2, 2, 1]))

    def _generator(self, orbit: Ellipse) -> Numbers:
        parameter, e_cos, e_sin, up, ahead, normal = orbit
        eta = orbit.eta
        centre = 2 * np.arctan(e_sin / (1 + eta + e_cos)) + eta * e_sin / (1 + e_cos)  # f - M
        waves = up * ahead * (3 + 4 * e_cos) - (ahead**2 - up**2) * e_sin
        size = np.sqrt(self._gm * parameter) * self._zonals.j[2] / 4 * (self._zonals.radius / parameter) ** 2
        return np.asarray(size * ((3 * normal**2 - 1) * (centre + e_sin) + waves))


def _scaled(state: Floats, factor: Floats) -> Floats:
    """The state with the semi-major axis times `factor`, and the other elements as they are."""
    return np.asarray(state * np.asarray(factor)[..., None] ** np.repeat([1, -0.5], 3))
