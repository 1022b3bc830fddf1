"""Drag and radiation on plates, along an orbit and in run files."""

import numpy as np
import pytest

from geodynpy import run, simulate
from geodynpy.core.errors import InputError
from geodynpy.estimation import Problem, check_partials
from geodynpy.forces import (
    Coefficient,
    Drag,
    EarthRadiation,
    Exponential,
    PlateDrag,
    PlateEarthRadiation,
    PlateSolarPressure,
    SolarPressure,
    Track,
)
from geodynpy.formats import load_spacecraft
from geodynpy.measurements import Position
from geodynpy.noise import WhiteNoise
from geodynpy.spacecraft import Orientation
from geodynpy.workflows.assembly import model_setting
from tests.forces.test_radiation import EPHEMERIS, circle, run_file
from tests.scenario import HOUR, START, A, fly, observe, world
from tests.spacecraft.shapes import ball, described, prism

GRACE, AIR = load_spacecraft("grace"), Exponential()
TURNED = Orientation("velocity", 2.9, 0.2, -0.4)
FORCES = """drag = { atmosphere = "exponential", coefficient = 2.0, estimate = "arc" }
solar_pressure = { coefficient = 1.0, estimate = "arc" }
earth_radiation = true
"""
TRUTH = "drag.coefficient = 2.6\nsolar_pressure.coefficient = 1.2\n"
BUILD = 'spacecraft = "grace"\nattitude = { yaw_deg = 180, pitch_deg = -1 }\n'


def orbit(step=100.0, interval=None):
    seconds = np.arange(0, 5700, step)
    position, ahead, behind = (circle(seconds + shift, 0.6, 6.85e6) for shift in (0, 0.5, -0.5))
    axes = np.tile(np.eye(3), (len(seconds), 1, 1))
    return Track("A", START, 5700.0, seconds, position, ahead - behind, axes, interval, 1.2e-3)


def error(found, expected):
    return np.abs(found - expected).max() / np.abs(expected).max()


@pytest.mark.parametrize(
    ("plates", "sphere", "rest", "coefficient"),
    [
        (PlateDrag, Drag, AIR, 1.0),
        (PlateSolarPressure, SolarPressure, EPHEMERIS, 1 + 4 * 0.45 / 9),
        (PlateEarthRadiation, EarthRadiation, EPHEMERIS, 1 + 4 * 0.45 / 9),
    ],
)
def test_a_meshed_sphere_feels_the_forces_of_a_sphere(tmp_path, plates, sphere, rest, coefficient):
    text = "[materials.grey]\nvisible = { specular = 0.3, diffuse = 0.45 }\ninfrared.diffuse = 0.45"
    craft = described(tmp_path, ball(1500), text, keys='unit = "m", material = "grey"')
    area = craft._plates.areas.sum() / 4
    found = plates(craft, 1.0, rest, orientation=TURNED).acceleration(orbit(), {})
    assert error(found, sphere(area / 12, coefficient, rest).acceleration(orbit(), {})) < 1e-3


def test_a_meshed_sphere_has_the_drag_partials_of_a_sphere(tmp_path):
    craft = described(tmp_path, ball(1500))
    found = PlateDrag(craft, 2.2, AIR, orientation=TURNED).state_partials(orbit(), {})
    expected = Drag(1 / 12, 2.2, AIR).state_partials(orbit(), {})
    assert max(error(found[..., :3], expected[..., :3]), error(found[..., 3:], expected[..., 3:])) < 1e-2


def test_the_earths_infrared_meets_the_infrared_material(tmp_path):
    """At night, a thin level mirror for heat is pushed up twice as hard as one for light."""
    forces, track = [], orbit(6000.0)
    for band in ("visible", "infrared"):
        text = f"materials.m.{band}.specular = 1"
        craft = described(tmp_path, prism(height=1e-5), text, keys='unit = "m", material = "m"')
        forces.append(np.vdot(PlateEarthRadiation(craft, 1.0).acceleration(track, {}), track.position))
    assert forces[1] / forces[0] == pytest.approx(2, rel=1e-4)


def test_earth_radiation_has_converged():
    track = orbit(10.0, 10.0)
    fine = PlateEarthRadiation(GRACE, 1.0, rings=32).acceleration(orbit(10.0), {})
    assert error(PlateEarthRadiation(GRACE, 1.0).acceleration(track, {}), fine) < 2e-3


def test_the_turns_are_yaw_then_pitch_then_roll():
    position, velocity = np.array([[0, 0, -7e6]]), np.array([[7e3, 0, -7e3]])  # the nadir axes are the GCRF's
    axes = Orientation("nadir", np.pi / 2, np.pi / 6, np.pi / 2).axes(position, velocity)[0]
    np.testing.assert_allclose(axes, [[0, 0.75**0.5, -0.5], [0, 0.5, 0.75**0.5], [1, 0, 0]], atol=1e-15)
    np.testing.assert_allclose(
        Orientation("velocity").axes(position, velocity),
        Orientation(pitch=np.pi / 4).axes(position, velocity),
        atol=1e-15,
    )


@pytest.mark.parametrize(("turn", "area"), [({}, 15), ({"yaw": np.pi / 2}, 10), ({"pitch": np.pi / 2}, 6)])
def test_a_box_shows_the_air_the_side_that_its_attitude_says(tmp_path, turn, area):
    force = PlateDrag(described(tmp_path, prism()), 2.2, AIR, 0.0, Orientation(**turn))
    assert (
        error(force.acceleration(orbit(), {}), Drag(area / 12, 2.2, AIR, 0.0).acceleration(orbit(), {}))
        < 1e-8
    )


@pytest.mark.parametrize("orientation", [Orientation(), TURNED])
def test_the_partials_agree_with_differences(orientation):
    light, options = Coefficient(1.0, "arc"), {"orientation": orientation}
    forces = [kind(GRACE, light, EPHEMERIS, **options) for kind in (PlateSolarPressure, PlateEarthRadiation)]
    dynamics = world(degree=2, forces=[*forces, PlateDrag(GRACE, Coefficient(2.3, "arc"), AIR, **options)])
    tracking = {"gnss": observe(Position("A"), fly(dynamics, HOUR, [A]), HOUR, 120, WhiteNoise(sigma=0.01))}
    problem = Problem(dynamics=dynamics, satellites=[A], tracking=tracking, start=START, duration=HOUR)
    errors = check_partials(problem, ["A.x", "A.vz", "A.cr", "A.cd"])
    assert max(errors.values()) < 1e-4, errors


def test_the_keys_give_every_force_its_attitude_and_mass(tmp_path):
    keys = "attitude = { pointing = 'velocity', yaw_deg = 30, pitch_deg = 20, roll_deg = -10 }"
    given = run_file(tmp_path, FORCES, build=f"spacecraft = 'grace'\nmass_kg = 243.6\n{keys}")
    options = {"orientation": Orientation("velocity", *np.radians([30, 20, -10]))}
    twice = [PlateDrag(GRACE, 4.0, AIR, **options)]
    twice += [kind(GRACE, 2.0, **options) for kind in (PlateSolarPressure, PlateEarthRadiation)]
    for force, expected in zip(model_setting(given).own_forces["A"], twice, strict=True):
        assert error(force.acceleration(orbit(), {}), expected.acceleration(orbit(), {})) < 1e-12


def fitted(folder, model, truth, build):
    result = run(run_file(folder, FORCES + model, TRUTH + truth, build), workers=1)
    estimates = result.solution.arcs[0].estimates
    named = dict(zip(estimates.names, estimates.values, strict=True))
    return named["A.cd"], named["A.cr"]


def test_a_closed_loop_finds_both_coefficients(tmp_path):
    assert fitted(tmp_path, "", "", BUILD) == pytest.approx((2.6, 1.2), abs=1e-5)


def test_a_sphere_fitted_to_plates_takes_up_their_larger_areas(tmp_path):
    drag, light = fitted(tmp_path, 'shape = "sphere"', 'shape = "plates"', BUILD + "area_m2 = 0.955")
    assert 2.7 < drag < 4
    assert light > 3


def test_a_run_depends_on_the_mesh_behind_its_spacecraft_file(tmp_path):
    described(tmp_path, prism())
    inputs = run_file(tmp_path, "", build='spacecraft = "craft.toml"')._inputs()
    assert inputs == [tmp_path / "craft.toml", tmp_path / "shape"]


@pytest.mark.parametrize(
    ("model", "build", "message"),
    [
        ("", 'spacecraft = "grase"', "satellites.A.spacecraft: .*grace and cube"),
        ("", 'attitude = "velocity"', "attitude turns a spacecraft"),
        ('shape = "plates"', "", "model.shape: no satellite has plates"),
        (FORCES + 'shape = "sphere"', BUILD, "area_m2"),
    ],
)
def test_bad_keys_are_named(tmp_path, model, build, message):
    with pytest.raises(InputError, match=message):
        simulate(run_file(tmp_path, model, build=build))
