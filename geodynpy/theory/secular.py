"""The zonal harmonics' potential, averaged over a revolution, and the slow motion that it causes.

Every zonal counts to first order, and J2 to second (Brouwer 1959). Derivatives are taken by a complex step,
so the potentials here accept complex numbers.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray
from scipy.optimize import brentq

from geodynpy.core.arrays import Floats
from geodynpy.gravity import GravityField

Numbers = NDArray[Any]
COMPLEX_STEP = 1e-30


class Ellipse(NamedTuple):
    """An orbit's size, shape and tilt, seen from one point of it, with no angle that could be undefined."""

    parameter: Numbers
    e_cos: Numbers  # e cos f, with f the point's true anomaly
    e_sin: Numbers
    up: Numbers  # the polar axis along the radius, sin i sin u; along the track; and along the normal
    ahead: Numbers
    normal: Numbers

    @classmethod
    def through(cls, state: Numbers, gm: float) -> Self:
        """From positions and velocities (..., 6)."""
        position, velocity = state[..., :3], state[..., 3:]
        pole = np.cross(position, velocity)
        radius, momentum = np.sqrt((position**2).sum(-1)), np.sqrt((pole**2).sum(-1))
        climb, up = (position * velocity).sum(-1) / radius, position[..., 2] / radius
        ahead = (velocity[..., 2] - climb * up) * radius / momentum
        parameter = momentum**2 / gm
        return cls(
            parameter, parameter / radius - 1, climb * momentum / gm, up, ahead, pole[..., 2] / momentum
        )

    @property
    def eta(self) -> Numbers:
        """√(1 - e²)."""
        return np.asarray(np.sqrt(1 - self.e_cos**2 - self.e_sin**2))


class SecularRates(NamedTuple):
    """Of the mean elements, in rad/s."""

    node: float
    perigee: float
    mean_anomaly: float

    @property
    def latitude(self) -> float:
        """Of the argument of latitude: a turn from node to node."""
        return self.perigee + self.mean_anomaly


@dataclass(frozen=True, eq=False)
class Zonals:
    """A field's `gm`, its `radius`, and its unnormalised zonal coefficients `j` by degree, from 0."""

    gm: float
    radius: float
    j: Floats

    @classmethod
    def of(cls, field: GravityField) -> Self:
        """Those of a field, from J2 up."""
        j = -field.to_degree(max(field.max_degree, 2)).cosine[:, 0]
        degree = np.arange(len(j))
        return cls(field.gm, field.radius, j * np.sqrt(2 * degree + 1) * (degree >= 2))

    def rates(self, axis: float, eccentricity: float, inclination: float) -> SecularRates:
        """The steady part of the motion of an orbit with these mean elements."""
        eta = np.sqrt(1 - eccentricity**2)
        momenta = np.sqrt(self.gm * axis) * np.array([[eta * np.cos(inclination)], [eta], [1]])
        polar, total, circular = momenta + 1j * COMPLEX_STEP * np.eye(3)  # Delaunay's H, G and L
        a, ratio, normal = circular**2 / self.gm, total / circular, polar / total
        degree = np.arange(1, len(self.j))
        terms = (
            self.j[1:]
            * legvander(0.0, degree[-1])[:, 1:]
            * legvander(normal, degree[-1])[:, 1:]
            * legvander(1 / ratio, degree[-1] - 1)
            * (self.radius / (a * ratio))[:, None] ** degree
        )
        potential = self._second_order(a, ratio, normal, 0.0) - self.gm / a * terms.sum(-1)
        node, perigee, anomaly = (-potential.imag / COMPLEX_STEP).tolist()
        return SecularRates(node, perigee, anomaly + float(np.sqrt(self.gm / axis**3)))

    def potential(self, position: Floats) -> Floats:
        """The disturbing potential at positions (..., 3)."""
        radius = np.linalg.norm(position, axis=-1)
        return np.asarray(-self.gm / radius * self._series(self.radius / radius, position[..., 2] / radius))

    def averaged(self, orbit: Ellipse) -> Numbers:
        """Its mean over a revolution, with the term in J2²: the secular and the long-period parts."""
        angle = np.linspace(0, 2 * np.pi, 2 * len(self.j), endpoint=False)  # exact for these polynomials
        parameter, e_cos, e_sin, up, ahead = (np.asarray(each)[..., None] for each in orbit[:5])
        nearness = 1 + e_cos * np.cos(angle) - e_sin * np.sin(angle)
        series = self._series(self.radius * nearness / parameter, up * np.cos(angle) + ahead * np.sin(angle))
        eta = orbit.eta
        first = -self.gm * eta**3 / orbit.parameter * (series / nearness).mean(-1)
        e_polar = orbit.e_cos * orbit.up - orbit.e_sin * orbit.ahead
        wave = (1 - eta**2) * (1 - orbit.normal**2) - 2 * e_polar**2
        return np.asarray(first + self._second_order(orbit.parameter / eta**2, eta, orbit.normal, wave))

    def frozen(self, axis: float, inclination: float) -> float | None:
        """The least mean eccentricity that stands still: positive for a perigee at 90°, negative for 270°.

        `None` if there is none with the perigee above the ground.
        """
        if np.sin(inclination) < 1e-9:
            return 0.0

        def turning(e: Any) -> Any:
            """Lagrange's rate of perigee, times e sin i and a positive factor."""
            stepped = np.asarray(e)[..., None] + [1j * COMPLEX_STEP, 0]
            tilt = inclination + np.array([0, 1j * COMPLEX_STEP])
            orbit = Ellipse(axis * (1 - stepped**2), 0 * tilt, -stepped, 0 * tilt, np.sin(tilt), np.cos(tilt))
            by_e, by_inclination = self.averaged(orbit).imag.T / COMPLEX_STEP
            return (1 - e**2) * np.sin(inclination) * by_e - e * np.cos(inclination) * by_inclination

        sizes = (1 - self.radius / axis) * np.geomspace(1e-12, 1, 60)
        grid = np.concatenate([-sizes[::-1], sizes])
        crossings = np.flatnonzero(np.diff(turning(grid) > 0))
        roots = [float(brentq(turning, grid[k], grid[k + 1], xtol=1e-15)) for k in crossings]
        return min(roots, key=abs, default=None)

    def _series(self, ratio: Numbers, sine: Numbers) -> Numbers:
        """Σ Jn ratioⁿ Pn(sine)."""
        before, term, total = np.ones(()), ratio * sine, 0 * ratio * sine
        for n, coefficient in enumerate(self.j[2:], 2):
            before, term = term, ((2 * n - 1) * sine * term - (n - 1) * ratio * before) * ratio / n
            total = total + coefficient * term
        return np.asarray(total)

    def _second_order(self, axis: Numbers, eta: Numbers, normal: Numbers, wave: Numbers | float) -> Numbers:
        """The term in J2². `wave` is e² sin²i cos 2ω."""
        c2 = normal**2
        bracket = (
            eta**2 * (5 - 18 * c2 + 5 * c2**2)
            + 4 * eta * (1 - 3 * c2) ** 2
            - 5 * (1 - 2 * c2 - 7 * c2**2)
            + 2 * (1 - 15 * c2) * wave
        )
        size = 3 / 128 * self.gm / axis * self.j[2] ** 2 * (self.radius / axis) ** 4
        return np.asarray(size * bracket / eta**7)
