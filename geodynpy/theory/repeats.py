"""Orbits that keep step with the Sun or with the Earth, from the secular rates."""

from collections.abc import Iterator
from math import pi

from scipy.optimize import brentq

from geodynpy.frames.ellipsoid import EARTH_RATE
from geodynpy.theory.secular import Zonals

SUN_RATE = 2 * pi / (365.24219 * 86400)  # of the mean Sun, in rad/s


def sun_synchronous_inclination(zonals: Zonals, axis: float, eccentricity: float) -> float | None:
    """The mean inclination at which the node follows the mean Sun; `None` if it is too slow at any."""

    def excess(inclination: float) -> float:
        return zonals.rates(axis, eccentricity, inclination).node - SUN_RATE

    return float(brentq(excess, pi / 2, pi)) if excess(pi) > 0 else None


def revolutions_a_day(zonals: Zonals, axis: float, eccentricity: float, inclination: float) -> float:
    """From node to node, while the Earth turns once under the orbit's plane."""
    rates = zonals.rates(axis, eccentricity, inclination)
    return rates.latitude / (EARTH_RATE - rates.node)


def sub_cycles(revolutions: int, days: int) -> Iterator[tuple[int, int, int]]:
    """The near repeats of a cycle, each closer than the last: revolutions, days, and tracks to the east.

    They are the convergents of the continued fraction.

    >>> list(sub_cycles(501, 35))
    [(14, 1, 11), (43, 3, -2), (229, 16, 1)]
    """
    before, latest, (top, bottom) = (0, 1), (1, 0), (revolutions, days)
    while top % bottom:
        whole, top, bottom = top // bottom, bottom, top % bottom
        before, latest = latest, (whole * latest[0] + before[0], whole * latest[1] + before[1])
        if latest[0] and (top // bottom > 1 or before[1]):  # the first may be the farther of two in one day
            yield *latest, latest[1] * revolutions - latest[0] * days
