"""Drag, and its atmospheres."""

import os
from dataclasses import replace

import numpy as np
import pymsis
import pytest
from numpy.polynomial.polynomial import polyval2d

from geodynpy import load_run, run, simulate
from geodynpy.core.errors import InputError
from geodynpy.dynamics import Satellite
from geodynpy.forces import (
    Drag,
    Exponential,
    Force,
    HarrisPriester,
    Jacchia71,
    Msis,
    SpaceWeather,
    Track,
)
from geodynpy.forces.jacchia import static_density
from geodynpy.forces.msis import _pymsis
from geodynpy.frames import WGS84, Epoch, IersRotation, KeplerElements
from tests.forces import orekit_bodies
from tests.formats.test_space_weather import text as weather_text
from tests.scenario import DAY, HOUR, RATE, SPIN, START, A, state, world
from validation.drag import raised_to_the_radial_height

QUIET = SpaceWeather.constant(120, 12)
ATMOSPHERES = {
    "exponential": Exponential(),
    "harris-priester": HarrisPriester(),
    "jacchia71": Jacchia71(QUIET),
    "nrlmsise00": Msis(QUIET),
    "msis2": Msis(QUIET, "msis2.1"),
}
# GEODYN's tables 8.7-1 and 8.7-2: decimal logarithms of g/cm³ and of helium atoms in a cm³.
GEODYN_200_TO_500 = [
    [-0.845952e1, -0.150005e-3, -0.626402e-6, 0.246119e-9],
    [-0.283949e-1, 0.177601e-6, 0.613977e-8, -0.233615e-11],
    [0.559979e-5, 0.774612e-7, -0.594920e-10, 0.149206e-13],
    [0.394342e-8, -0.764352e-10, 0.583326e-13, -0.145952e-16],
]
GEODYN_HELIUM_500_TO_1000 = [
    [0.839138e1, -0.164334e-2, 0.780320e-6, -0.143227e-9],
    [-0.690494e-2, 0.841383e-5, -0.445772e-8, 0.856271e-12],
    [0.105103e-5, -0.126629e-8, 0.711337e-12, -0.141795e-15],
    [-0.122221e-9, 0.147453e-12, -0.976579e-16, 0.214583e-19],
]


def points(latitude, longitude, height, epoch=START):
    position = np.atleast_2d(WGS84.to_cartesian(np.radians(latitude), np.radians(longitude), height))
    axes = np.tile(IersRotation().matrix(epoch, [0.0]), (len(position), 1, 1))
    return Track("A", epoch, 0.0, np.zeros(len(position)), position @ axes[0], 0 * position, axes)


def along_the_orbit(interval=None):
    seconds = np.arange(-HOUR, 3 * HOUR, 5.0)
    states = world().propagate(A, START - HOUR, 4 * HOUR).states(seconds + HOUR)
    position, velocity, axes = states.position, states.velocity, SPIN.matrix(START, seconds)
    return Track("A", START, 2 * HOUR, seconds, position, velocity, axes, interval, 1.2e-3)


def test_densities_match_orekit():
    case = orekit_bodies.CASE
    axes, position = np.array([case["gcrf_to_itrf"]]), np.array([case["position_gcrf_m"]])
    track = Track("A", Epoch.parse(case["epoch_utc"], "UTC"), 0.0, np.zeros(1), position, position, axes)
    msis = Msis(SpaceWeather.constant(137.0, 3.0, mean_flux=159.6))
    assert msis.density(track)[0] * 1e12 == pytest.approx(3.0472995652244953, rel=1e-6)
    # Orekit's Harris-Priester takes heights along the radius; at the same height the two agree.
    track = raised_to_the_radial_height(track)
    assert HarrisPriester(2).density(track)[0] * 1e12 == pytest.approx(4.1697141482904075, rel=1e-6)
    assert HarrisPriester(6).density(track)[0] * 1e12 == pytest.approx(3.643324555083504, rel=1e-6)


def test_jacchias_static_model_matches_geodyns_polynomials_within_their_stated_error():
    height, temperature = (x.ravel() for x in np.meshgrid(np.linspace(0, 1, 7), np.linspace(800, 1900, 12)))
    low, high = 200 + 300 * height, 500 + 500 * height
    expected = 1e3 * 10 ** polyval2d(low, temperature, GEODYN_200_TO_500)
    np.testing.assert_allclose(static_density(low, temperature)[0], expected, rtol=0.055)
    expected = 1e3 * 0.6646e-23 * 10 ** polyval2d(high, temperature, GEODYN_HELIUM_500_TO_1000)
    np.testing.assert_allclose(static_density(high, temperature)[1], expected, rtol=0.03)


def test_jacchias_static_model_is_cira72():
    height = np.array([100, 120, 150, 200, 300, 400, 600, 800, 1000.0])
    cira = Exponential().density(points(0, 0, 1e3 * height))
    np.testing.assert_allclose(static_density(height, 1000 + 0 * height)[0], cira, rtol=0.05)


def test_jacchia_varies_as_msis_does():
    """Over the globe, the seasons and the solar cycle the two models differ by tens of per cent."""
    rng, both = np.random.default_rng(1), []
    for month in range(12):
        weather = SpaceWeather.constant(rng.uniform(100, 220), rng.uniform(3, 40))
        track = points(rng.uniform(-85, 85, 50), rng.uniform(0, 360, 50), 450e3, START + 30 * DAY * month)
        both.append(np.log([model(weather).density(track) for model in (Jacchia71, Msis)]))
    jacchia, msis = np.swapaxes(both, 0, 1)
    assert abs((jacchia - msis).mean()) < 0.2
    assert (jacchia - msis).std() < 0.2 < 0.5 < msis.std()
    assert min(np.corrcoef(a, b)[0, 1] for a, b in both) > 0.7


def test_jacchias_air_is_densest_after_two_in_the_afternoon():
    hours = np.arange(0, 24, 0.1)
    track = points(0, 15 * hours + 1, 400e3)
    density = Jacchia71(QUIET).density(track)  # at midnight in Greenwich, with the Sun four minutes late
    assert 13.9 < hours[density.argmax()] < 14.5
    assert 2.5 < hours[density.argmin()] < 3.5


@pytest.mark.parametrize("name", ATMOSPHERES)
def test_the_air_thins_without_jumps_up_to_any_height(name):
    density = ATMOSPHERES[name].density(points(40, 10, np.geomspace(1e5, 4e7, 6000)))
    assert (density >= 0).all()
    assert density[-1] < 1e-17
    steps = np.diff(np.log(density[density > 1e-19]))
    assert -0.05 < steps.min() < steps.max() < 0


def test_the_lattice_and_the_coarse_grid_keep_the_density():
    exact = Drag(0.002, 2.3, Msis(QUIET)).acceleration(along_the_orbit(), {})
    fast = Drag(0.002, 2.3, Msis(QUIET)).acceleration(along_the_orbit(5.0), {})
    np.testing.assert_allclose(fast[1000:-720], exact[1000:-720], atol=1e-4 * np.abs(exact).max())


def test_an_equatorial_orbit_decays_as_theory_says():
    """da/dt = -ρ (Cd A/m) √(GM a) (1 - ω/n)², where the last factor is the air's turning."""
    radius, field = 6.8e6, world(degree=0).field
    air = Exponential(1e-12, radius - WGS84.semi_major_axis, 1e9)
    circular = Satellite("A", [radius, 0, 0], [0, np.sqrt(field.gm / radius), 0])
    end = world(degree=0, forces=[Drag(0.002, 2.2, air)]).propagate(circular, START, DAY).states([DAY])
    lost = radius - KeplerElements.from_state(end.position[0], end.velocity[0], field.gm).semi_major_axis
    wind = (1 - RATE / np.sqrt(field.gm / radius**3)) ** 2
    assert lost == pytest.approx(1e-12 * 0.0044 * np.sqrt(field.gm * radius) * wind * DAY, rel=1e-4)


@pytest.mark.parametrize("name", ATMOSPHERES)
def test_partials_by_the_state(name):
    force, track = Drag(0.002, 2.3, ATMOSPHERES[name]), along_the_orbit(5.0)
    analytic, differences = force.state_partials(track, {}), Force.state_partials(force, track, {})
    for part in (slice(0, 3), slice(3, 6)):
        miss = np.linalg.norm((analytic - differences)[..., part]) / np.linalg.norm(differences[..., part])
        assert miss < (2e-3 if part.start == 0 else 1e-6)


def test_the_turning_air_enters_the_partials_by_position():
    force, track = Drag(0.002, 2.3, Exponential(1e-12, 0, 1e15)), along_the_orbit()
    expected = Force.state_partials(force, track, {})[..., :3]
    np.testing.assert_allclose(force.state_partials(track, {})[..., :3], expected, atol=1e-4 * expected.max())


def test_msis_does_not_jump_when_the_orbit_moves_a_little():
    track = along_the_orbit(60.0)
    here, near, far = (
        Msis(QUIET).density(replace(track, position=track.position * (1 + 1e-10 * k))) for k in range(3)
    )
    np.testing.assert_allclose(near / here - 1, far / near - 1, rtol=1e-3)
    assert (near < here).all()


def test_msis_runs_from_a_folder_with_accents(tmp_path, monkeypatch):
    track = along_the_orbit(600.0)
    expected = Msis(QUIET, "msis2.1").density(track)
    (tmp_path / "dé jà").symlink_to(os.fsdecode(pymsis.msis._MSIS_PARAMETER_PATH))
    monkeypatch.setattr(pymsis.msis, "_MSIS_PARAMETER_PATH", f"{tmp_path}/dé jà/")
    monkeypatch.setattr(pymsis.msis.msis21f, "_last_used_options", None)
    _pymsis.cache_clear()
    assert np.array_equal(Msis(QUIET, "msis2.1").density(track), expected)


def run_file(folder, model, truth=""):
    (folder / "given.toml").write_text(f"""
        time = {{ start = "{START}", duration = "4 h", arc = "2 h" }}
        observations.gnss = {{ type = "position", satellites = ["A"], interval = "60 s", noise.sigma = 1e-4 }}
        noise_free = true
        model = {{ gravity = {{ field = "EGM96", degree = 4 }}, drag = {{ {model} }} }}
        [truth]
        {truth}
        [satellites.A]
        position_m = {state(A)[:3].tolist()}
        velocity_m_s = {state(A)[3:].tolist()}
        mass_kg = 500
        area_m2 = 1""")
    (folder / "resolved.toml").write_text(load_run(folder / "given.toml").to_toml())
    return load_run(folder / "resolved.toml")


@pytest.mark.parametrize("name", ATMOSPHERES)
def test_a_closed_loop_finds_the_coefficient_to_the_nanometre(tmp_path, name):
    model = f'atmosphere = "{name}", f107_sfu = 150, ap = 9, coefficient = 2.0, estimate = "1 h"'
    solution = run(run_file(tmp_path, model, "drag.coefficient = 2.6"), workers=1).solution
    for arc in solution.arcs:
        assert list(arc.estimates.names[6:]) == ["A.cd.1", "A.cd.2"]
        np.testing.assert_allclose(arc.estimates.values[6:], 2.6, atol=1e-6)
    assert solution.residuals["gnss"].rms < 5e-9


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ('atmosphere = "msis2"', "drag.*space_weather.*f107_sfu and ap"),
        ('atmosphere = "msis2", ap = 4', "both f107_sfu and ap"),
        ('atmosphere = "msis2", ap = 4, f107_sfu = 90, space_weather = "sw.txt"', "either"),
        ('atmosphere = "jacchia71", f107_sfu = 1.5, ap = 4', "from 50 to 500"),
        ('atmosphere = "exponential", height_km = 400', "together"),
        ('atmosphere = "harris-priester", exponent = 0', "from 2 to 6"),
        ('atmosphere = "nrlmsis"', "nrlmsise00"),
    ],
)
def test_bad_keys_are_named(tmp_path, model, message):
    with pytest.raises(InputError, match=message):
        simulate(run_file(tmp_path, model + ", coefficient = 2"))


def test_the_truths_own_space_weather_replaces_the_models_and_must_cover_the_run(tmp_path):
    (tmp_path / "sw.txt").write_text(weather_text())
    model = 'atmosphere = "msis2", ap = 4, f107_sfu = 90, coefficient = 2'
    with pytest.raises(InputError, match=r"truth.drag.*sw.txt lacks the indices from 2021-06-30"):
        simulate(run_file(tmp_path, model, 'drag.space_weather = "sw.txt"'))
