"""Two burns along the track, from one circle about a point mass to another in the same plane."""

from dataclasses import dataclass, replace
from math import cbrt, copysign, expm1, log1p, pi, sqrt, tau

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.frames import KeplerElements


def mean_motion(gm: float, radius: float) -> float:
    """The angular rate on a circle, in rad/s."""
    return sqrt(gm / radius**3)


def gaining_rate(gm: float, radius: float, other: float) -> float:
    """How fast, in rad/s, a satellite gains on one at the `other` radius; exact however near they are."""
    return mean_motion(gm, other) * expm1(1.5 * log1p((other - radius) / radius))


@dataclass(frozen=True)
class Transfer:
    """After `wait` seconds at `radius`, so many `half_turns` of the ellipse whose other apsis is `apsis`.

    A single half turn is Hohmann's transfer. An even number leads back to the first circle.
    """

    gm: float
    radius: float
    apsis: float
    half_turns: int = 1
    wait: float = 0.0

    @classmethod
    def rendezvous(cls, gm: float, radius: float, target: float, lead: float, offset: float) -> "Transfer":
        """The first transfer that ends `offset` radians ahead of a target that starts `lead` ahead."""
        transfer, gain = cls(gm, radius, target), gaining_rate(gm, radius, target)
        on_the_way = pi - mean_motion(gm, target) * transfer.duration
        return replace(transfer, wait=(lead + offset - on_the_way) % copysign(tau, gain) / gain)

    @classmethod
    def phasing(cls, gm: float, radius: float, shift: float, revolutions: int) -> "Transfer":
        """The loops that end `shift` radians ahead of where the satellite would have been."""
        axis = radius * cbrt(1 - shift / (tau * revolutions)) ** 2
        return cls(gm, radius, 2 * axis - radius, 2 * revolutions)

    @property
    def axis(self) -> float:
        """The ellipse's semi-major axis."""
        return (self.radius + self.apsis) / 2

    @property
    def final_radius(self) -> float:
        return self.apsis if self.half_turns % 2 else self.radius

    @property
    def duration(self) -> float:
        """Seconds from the first burn to the second."""
        return self.half_turns * pi / mean_motion(self.gm, self.axis)

    @property
    def burns(self) -> list[tuple[float, float]]:
        """Each burn's time in seconds, and its change of speed in m/s."""
        first, last = (
            sqrt(self.gm / radius) * (sqrt(2 - radius / self.axis) - 1)
            for radius in (self.radius, self.final_radius)
        )
        return [(self.wait, first), (self.wait + self.duration, 0.0 - last)]

    def path(self, seconds: Floats) -> tuple[Floats, Floats]:
        """The radius, and the angle flown since time zero."""
        since = seconds - self.wait
        within = since.clip(0, self.duration)
        start = pi * (self.apsis < self.radius)  # the anomaly at the first burn
        mean = start + mean_motion(self.gm, self.axis) * within
        ellipse = KeplerElements(self.axis, abs(1 - self.radius / self.axis), 0.0, 0.0, 0.0, mean)
        x, y, _ = ellipse.to_state(self.gm)[0].T
        true = mean + np.angle((x + 1j * y) * np.exp(-1j * mean))
        before = mean_motion(self.gm, self.radius) * np.minimum(seconds, self.wait)
        after = mean_motion(self.gm, self.final_radius) * np.maximum(since - self.duration, 0)
        return np.hypot(x, y), before + true - start + after
