"""Euler's equations, the torques and the pointing laws."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from geodynpy import InputError
from geodynpy.design import Torques, pointing_attitude
from geodynpy.dynamics import Dynamics, Satellite
from geodynpy.forces import Ephemeris, Exponential, Manoeuvre
from geodynpy.formats import load_spacecraft
from geodynpy.spacecraft import integrate_attitude, libration
from geodynpy.spacecraft.pointing import line_of_sight_axes, nadir_axes, velocity_axes
from validation import attitude as checks

REST = ([1, 0, 0, 0], [0, 0, 0.1], [0, 10])


@pytest.mark.parametrize(
    "figures",
    [
        lambda: checks.tumbling(60),
        lambda: checks.top(30),
        lambda: checks.librations(2),
        checks.point_masses,
        checks.pairs,
        lambda: [checks.steered("nadir", "nadir", 400.0), checks.steered("line-of-sight", "still", 400.0)],
    ],
    ids=["tumbling", "top", "libration", "point masses", "pairs", "steered"],
)
def test_the_figures_are_met(figures):
    assert [figure.row() for figure in figures() if not figure.met] == []


@pytest.mark.parametrize("law", ["nadir", "velocity", "line-of-sight"])
def test_a_law_has_its_frame_and_that_frames_rates(law):
    orbit, seconds = checks.flown(600.0), np.array([299.0, 300.0, 301.0])
    target = checks.flown(600.0, node=0.01, anomaly=0.03)
    position, _, velocity, _ = orbit.states(seconds)
    axes = {
        "nadir": nadir_axes(position, velocity),
        "velocity": velocity_axes(position, velocity),
        "line-of-sight": line_of_sight_axes(position, target.states(seconds).position),
    }[law]
    found = pointing_attitude(law, orbit, seconds, target if law == "line-of-sight" else None)
    before, after = Rotation.from_matrix(axes[1] @ axes[[0, 2]].mT).as_rotvec()
    assert found.axes == pytest.approx(axes, abs=1e-13)
    assert found.rate[1] == pytest.approx((after - before) / 2, abs=3e-10)
    assert found.acceleration[1] == pytest.approx(after + before, abs=2e-13)


def test_air_and_light_come_from_where_they_should():
    body, orbit, seconds = load_spacecraft("grace"), checks.flown(5700.0, node=1.7), np.arange(0.0, 5700, 37)
    held = integrate_attitude([1, 1, 1], [0.5, 0.5, -0.5, 0.5], [1e-3, 2e-3, 0], seconds)
    air, ephemeris = Exponential(1e-12, 0.0, 1e18), Ephemeris()
    parts = Torques(body, orbit, 5700.0, checks.ROTATION, atmosphere=air, sun=ephemeris).along(held)
    position, _, velocity, _ = orbit.states(seconds)
    flow = np.vecdot(held.axes, (velocity - np.cross([0, 0, 7.292115e-5], position))[:, None])
    assert parts["drag"] == pytest.approx(body.drag(flow, np.full(len(flow), 1e-12)).torque, abs=1e-10)
    sun = ephemeris.position("sun", checks.EPOCH, seconds) - position
    distance = np.linalg.norm(sun, axis=1)
    towards = sun / distance[:, None]
    full = body.light(
        np.vecdot(held.axes, towards[:, None]), 4.56e-6 * (1.49597870e11 / distance) ** 2
    ).torque
    aside = np.where(
        np.vecdot(position, towards) < 0, np.linalg.norm(np.cross(position, towards), axis=1), 7e6
    )
    assert (aside < 6.3e6).sum() > 20
    assert not parts["radiation"][aside < 6.3e6].any()
    assert parts["radiation"][aside > 6.45e6] == pytest.approx(full[aside > 6.45e6], abs=1e-13)


def test_a_manoeuvre_on_the_way_is_refused():
    coasting = checks.flown(1.0)
    start, burn = coasting.states(0.0), Manoeuvre(checks.EPOCH + 50.0, [0.0, 0.1, 0.0])
    satellite = Satellite("A", start.position[0], start.velocity[0], forces=[burn])
    orbit = Dynamics(coasting.field, checks.ROTATION).propagate(satellite, checks.EPOCH, 100.0)
    with pytest.raises(InputError, match="manoeuvre at 50 s"):
        pointing_attitude("velocity", orbit, [0.0, 100.0])


def test_stability_is_that_of_the_linear_equations():
    seen = set()
    for a, b, c in np.random.default_rng(0).uniform(0.01, 1, (300, 3)) ** 3:
        x, y, z = b + c, a + c, a + b
        system = np.block(
            [
                [np.zeros((3, 3)), np.eye(3)],
                [np.diag([4 * (z - y) / x, 3 * (z - x) / y, (x - y) / z]), np.zeros((3, 3))],
            ]
        )
        system[3, 5], system[5, 3] = (x - y + z) / x, -(x - y + z) / z
        modes = libration([x, y, z], 1.0)
        growth = max(1 / (mode.growth_time or np.inf) for mode in modes)
        assert growth == pytest.approx(np.linalg.eigvals(system).real.max(), abs=1e-7)
        seen.add((growth > 0, y > x))
    assert len(seen) == 4  # both stable regions


def test_equal_moments_are_neutral_and_a_small_tilt_keeps_the_modes():
    assert {mode.stability for mode in libration([2, 2, 2], 1e-3)} == {"neutral", "stable"}
    tilt = Rotation.from_rotvec([0.1, 0.2, -0.1]).as_matrix()
    tilted = libration(tilt @ np.diag(checks.UPRIGHT) @ tilt.T, 1e-3)
    assert tilted.pitch.period == pytest.approx(libration(checks.UPRIGHT, 1e-3).pitch.period)


@pytest.mark.parametrize(
    ("inertia", "reason"),
    [
        ([1, 1, 3], "sum of the other two"),
        ([-1, 2, 2], "negative"),
        ([0, 2, 2], "above zero"),
        ([[2, 1, 0], [0, 2, 0], [0, 0, 2]], "symmetric"),
        ([[2, 1.9, 0], [1.9, 2, 0], [0, 0, 2]], "sum of the other two"),
        ([1, np.nan, 1], "three principal moments"),
        ([1, 1], "three principal moments"),
    ],
)
def test_an_impossible_inertia_is_refused(inertia, reason):
    with pytest.raises(InputError, match=reason):
        integrate_attitude(inertia, *REST)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (([0, 0, 0, 0], *REST[1:]), "norm one"),
        ((*REST[:2], [5, 0]), "above the one before"),
        ((*REST, lambda *_: [np.nan, 0, 0]), "three finite"),
        ((*REST[:2], [0, 1e12]), "too often"),
    ],
)
def test_a_bad_start_is_refused(arguments, reason):
    with pytest.raises(InputError, match=reason):
        integrate_attitude([2, 3, 4], *arguments)
