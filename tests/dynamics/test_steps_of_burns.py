"""Orbits whose fastest part is not where they start."""

import numpy as np
import pytest

from geodynpy import InputError
from geodynpy.dynamics import Satellite
from geodynpy.forces import Drag, Exponential, Manoeuvre
from geodynpy.frames import KeplerElements
from tests.scenario import HOUR, START, world


@pytest.mark.parametrize("sign", [1, -1])
def test_the_step_suits_the_orbit_after_a_burn(sign):
    dynamics = world(degree=0)
    high, low, gm = 8e7, 6.678e6, dynamics.field.gm
    change = np.sqrt(gm / high) * (np.sqrt(2 * low / (high + low)) - 1)
    burn = Manoeuvre(START + sign * 100.0, [0, sign * change, 0])
    satellite = Satellite("A", [high, 0, 0], [0, np.sqrt(gm / high), 0], forces=[burn])
    span = sign * 14 * HOUR
    flown, exact = (
        dynamics.propagate(satellite, START, span),
        dynamics.follow(satellite, START, span, "kepler"),
    )
    assert np.linalg.norm(flown.states(span)[0] - exact.states(span)[0]) < 1e-5


def test_a_plunge_through_the_air_is_not_interpolated():
    dynamics = world(degree=0)
    high, low = 4.2e7, 6.528e6
    elements = KeplerElements((high + low) / 2, (high - low) / (high + low), 0.5, 0, 0, -0.3)
    air = Exponential()  # in layers, whose joints no interpolation follows
    satellite = Satellite("A", *elements.to_state(dynamics.field.gm), forces=[Drag(0.01, 2.2, air)])
    flown, adaptive = (fly(satellite, START, 2 * HOUR) for fly in (dynamics.propagate, dynamics.follow))
    assert np.linalg.norm(flown.states(2 * HOUR)[0] - adaptive.states(2 * HOUR)[0]) < 0.3  # interpolated: 7 m


@pytest.mark.parametrize(("speed", "change"), [(1e9, 0.0), (7.5e3, 1e9)])
def test_an_absurd_speed_is_refused(speed, change):
    satellite = Satellite("A", [7e6, 0, 0], [0, speed, 0], forces=[Manoeuvre(START + 100.0, [0, change, 0])])
    with pytest.raises(InputError, match="limit is 100; velocities"):
        world(degree=0).propagate(satellite, START, HOUR)
