"""Motion about a point mass on any conic, in universal variables (Stumpff; Battin 4.5).

The anomaly s, with dt = r ds, is counted from perigee. Kepler's equation then has two terms of one sign and
is convex, so nothing cancels, and Newton's method falls to the root from above for every conic.
"""

from dataclasses import dataclass
from math import factorial

import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.frames import KeplerElements
from geodynpy.frames.vectors import as_vectors

_SERIES = np.array([[(-1) ** k / factorial(2 * k + n) for n in range(4)] for k in range(14)])
_SERIES_REACH = 4.0


def _universal(anomaly: Floats, binding: float) -> Floats:
    """The four functions sⁿ cₙ(binding s²): on an ellipse, multiples of cos, sin, 1 - cos and E - sin."""
    square = binding * anomaly**2
    near = np.abs(square) < _SERIES_REACH
    stumpff = np.polynomial.polynomial.polyval(square * near, _SERIES)
    far, (cosine, sine) = square[~near], (np.cos, np.sin) if binding > 0 else (np.cosh, np.sinh)
    angle = np.sqrt(np.abs(far))
    ratio = sine(angle) / angle
    stumpff[:, ~near] = cosine(angle), ratio, 2 * (sine(angle / 2) / angle) ** 2, (1 - ratio) / far
    return np.asarray(stumpff * anomaly ** np.arange(4)[:, None])


@dataclass(frozen=True)
class Conic:
    """The shape of an orbit, and the `anomaly` of one state on it."""

    gm: float
    binding: float  # GM / a: above zero on an ellipse
    momentum: float
    eccentricity: float
    anomaly: float

    @classmethod
    def through(cls, position: Floats, velocity: Floats, gm: float) -> "Conic":
        """The conic of a state."""
        radius, momentum = np.linalg.norm(position), np.linalg.norm(np.cross(position, velocity))
        binding, rising = 2 * gm / radius - velocity @ velocity, position @ velocity / gm
        root = np.sqrt(abs(binding))
        if binding > 0:
            sine, cosine = rising * root, 1 - binding * radius / gm
            eccentricity, anomaly = np.hypot(sine, cosine), np.arctan2(sine, cosine) / root
        else:
            eccentricity = np.hypot(1, root * momentum / gm)
            anomaly = np.arcsinh(rising * root / eccentricity) / root if root else rising
        return cls(gm, float(binding), float(momentum), float(eccentricity), float(anomaly))

    @property
    def perigee(self) -> float:
        """The least distance from the centre."""
        return self.momentum**2 / (self.gm * (1 + self.eccentricity))

    def _time(self, anomaly: Floats) -> tuple[Floats, Floats]:
        """The seconds since perigee, and their derivative, which is the radius."""
        functions = self.gm * self.eccentricity * _universal(anomaly, self.binding)
        return self.perigee * anomaly + functions[3], self.perigee + functions[2]

    def anomalies(self, seconds: Floats) -> Floats:
        """The solutions of Kepler's equation, `seconds` after the state."""
        since, root = seconds + self._time(np.array([self.anomaly]))[0], np.sqrt(abs(self.binding))
        if self.binding > 0:
            period = 2 * np.pi * self.gm / root**3
            since = since - period * np.rint(since / period)
        size, pull = np.abs(since), self.gm * self.eccentricity
        # Each of these lies above the root. One that divides by zero drops out.
        anomaly = np.fmin(size / self.perigee, np.cbrt(np.pi**2 * size / pull))
        bound = np.pi if self.binding > 0 else np.arcsinh(root * (size * root**2 + self.gm * anomaly) / pull)
        anomaly = np.fmin(anomaly, bound / root)
        for _ in range(50):
            time, radius = self._time(anomaly)
            change = (time - size) / radius
            anomaly = anomaly - change
            if not (np.abs(change) > 1e-12 * anomaly).any():
                break
        return np.copysign(anomaly, since)

    def in_plane(self, anomaly: Floats) -> tuple[Floats, Floats]:
        """Positions and velocities (n, 2), towards perigee and a quarter turn ahead of it."""
        cosine, sine, versine, _ = _universal(anomaly, self.binding)
        radius = self.perigee + self.gm * self.eccentricity * versine
        return (
            np.column_stack([self.perigee - self.gm * versine, self.momentum * sine]),
            np.column_stack([-self.gm * sine, self.momentum * cosine]) / radius[:, None],
        )


def kepler_states(
    position: ArrayLike, velocity: ArrayLike, seconds: ArrayLike, gm: float
) -> tuple[Floats, Floats]:
    """Positions and velocities at any `seconds` after one state, about a point mass of `gm` in m³/s².

    Each has the shape of `seconds` plus (3,). The orbit may be an ellipse, a parabola, a hyperbola or a
    straight line, on which the body rebounds from the centre. No surface stops it.

    >>> kepler_states([1.0, 0, 0], [0, 1.0, 0], np.pi / 2, gm=1.0)[0].round(12) + 0
    array([0., 1., 0.])
    """
    position, velocity = as_vectors(position, "position"), as_vectors(velocity, "velocity")
    times = np.asarray(seconds, dtype=float)
    if position.ndim > 1 or velocity.ndim > 1 or not position.any():
        raise InputError("give one position, away from the centre, and one velocity")
    if not (0 < gm < np.inf and np.isfinite(times).all()):
        raise InputError("GM must be positive, and the seconds finite")
    with np.errstate(all="ignore"):
        conic = Conic.through(position, velocity, gm)
        up = position / np.linalg.norm(position)
        ahead = np.cross(np.cross(position, velocity), up) / (conic.momentum or 1.0)
        x, y = conic.in_plane(np.array([conic.anomaly]))[0][0]
        axes = np.array([x * up - y * ahead, y * up + x * ahead]) / np.hypot(x, y)
        states = np.array(conic.in_plane(conic.anomalies(times.ravel()))) @ axes
    if not np.isfinite(states).all():
        raise InputError("at one of these times the body is at the centre, or too far away for float64")
    return states[0].reshape(*times.shape, 3), states[1].reshape(*times.shape, 3)


def hyperbolic_state(axis: float, eccentricity: float, angles: Floats, gm: float) -> tuple[Floats, Floats]:
    """The state for a negative semi-major `axis`, and the inclination, node, perigee and e sinh H - H."""
    inclination, node, perigee, mean_anomaly = angles
    circle = KeplerElements(axis * (1 - eccentricity), 0.0, inclination, node, perigee, 0.0)
    position, velocity = circle.to_state(gm)
    seconds = mean_anomaly * -axis * np.sqrt(-axis / gm)
    return kepler_states(position, velocity * np.sqrt(1 + eccentricity), seconds, gm)
