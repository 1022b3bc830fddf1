import json
import re
from dataclasses import replace

import numpy as np
import pytest

import geodynpy
from geodynpy import ComputationError, GeodynWarning, InputError
from geodynpy.cli import text
from geodynpy.dynamics import Satellite
from geodynpy.forces import Drag, Exponential, Force, Manoeuvre, SolarPressure
from geodynpy.formats import load_orbits
from geodynpy.frames import WGS84
from tests.scenario import HOUR, START, world
from tests.test_manual import execute
from validation.propagators import (
    HYPERBOLA,
    LOW,
    MOLNIYA,
    POINT,
    distance,
    from_cowell,
    full_model,
    reentry_errors,
    satellite,
)

RUN = """
time = { start = "2021-07-01T00:00:00 UTC", duration = "3 h", arc = "30 min" }
[model]
gravity = { field = "EGM2008", degree = 2 }
drag = { atmosphere = "exponential", coefficient = 2.2 }
[satellites.low]
elements = { semi_major_axis_m = 6.505e6, inclination_deg = 50 }
mass_kg = 100
area_m2 = 1
[satellites.away]
elements = { semi_major_axis_m = -2e7, eccentricity = 1.5, inclination_deg = 50, mean_anomaly_deg = -20 }
mass_kg = 100
area_m2 = 1
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "fall.toml").write_text(RUN)
    return lambda keys: geodynpy.load_run(tmp_path / "fall.toml", keys)


@pytest.mark.parametrize(("flier", "span"), [(LOW, -2 * HOUR), (MOLNIYA, 5 * HOUR), (HYPERBOLA, -5 * HOUR)])
def test_three_methods_agree_about_a_point_mass_through_burns(flier, span):
    burns = [Manoeuvre(START + time, [1, 20, -3]) for time in (0.0, span / 2, span)]
    dynamics = replace(POINT, forces=burns)
    cowell = dynamics.propagate(flier, START, span)
    exact, adaptive = (dynamics.follow(flier, START, span, method) for method in ("kepler", "runge-kutta"))
    assert distance(exact, cowell, span) < 1e-5
    assert distance(adaptive, cowell, span) < 2e-3
    at_burns = [0, span / 2, span]
    np.testing.assert_allclose(exact.states(at_burns).velocity, cowell.states(at_burns).velocity, atol=1e-6)


@pytest.mark.parametrize(("flier", "span"), [(LOW, 2 * HOUR), (MOLNIYA, -3 * HOUR)])
def test_runge_kutta_flies_the_full_model(flier, span):
    assert from_cowell(full_model(60), flier, span) < 1e-3


def test_shadow_edges_cost_no_accuracy():
    assert from_cowell(replace(POINT, forces=[SolarPressure(0.5, 1.3)]), LOW, 3 * HOUR) < 5e-5


def test_a_short_thrust_is_found_and_matches_its_impulse():
    class Thrust(Force):
        def acceleration(self, track, values):
            return np.outer(np.abs(track.seconds - 1007.3) < 7, [0, 0, 0.01])

    pushed = replace(POINT, forces=[Thrust()]).follow(LOW, START, HOUR)
    kicks = [Manoeuvre(START + 1007.3 + 7 * x, [0, 0, 0.07], "GCRF") for x in (-(3**-0.5), 3**-0.5)]
    kicked = replace(POINT, forces=kicks).follow(LOW, START, HOUR, "kepler")
    assert np.abs(pushed.states(HOUR).position - kicked.states(HOUR).position).max() < 1e-4


def test_a_reentry_matches_a_plain_integration():
    seconds, metres = reentry_errors(110e3)
    assert seconds < 0.1
    assert metres < 50


@pytest.mark.parametrize("sign", [1, -1])
def test_a_perigee_that_grazes_the_ground_stops_every_method(sign):
    """It is 200 m deep, for some 15 s, and above the polar radius."""
    perigee, apogee = WGS84.semi_major_axis - 200, 4e7
    axis, eccentricity = (perigee + apogee) / 2, (apogee - perigee) / (apogee + perigee)
    flier = Satellite("A", [apogee, 0, 0], [0, np.sqrt(POINT.field.gm * (2 / apogee - 1 / axis)), 0])
    anomaly = np.arccos((1 - WGS84.semi_major_axis / axis) / eccentricity)
    expected = (np.pi - anomaly + eccentricity * np.sin(anomaly)) * np.sqrt(axis**3 / POINT.field.gm)
    for method in ("kepler", "runge-kutta"):
        passage = POINT.follow(flier, START, sign * 6 * HOUR, method)
        assert passage.reentry.epoch - START == pytest.approx(sign * expected, abs=1e-3)
    with pytest.raises(
        ComputationError, match=f"A hits the Earth near 2021.* {expected:,.0f} s .*underground"
    ):
        POINT.propagate(flier, START, sign * 6 * HOUR)


def test_cowell_says_why_it_cannot_fly_near_the_ground():
    rising = Satellite("A", [6.4e6, 0, 0], [12e3, 0, 0])
    with pytest.raises(ComputationError, match=r"perigee is 6,378 km underground.*runge-kutta"):
        POINT.propagate(rising, START, HOUR)
    assert POINT.follow(rising, START, HOUR).reentry is None
    dynamics, low = replace(POINT, forces=[Drag(0.01, 2.2, Exponential())]), satellite(6.49e6, 0)
    with pytest.raises(ComputationError, match=r"hits the Earth near 2021.*fails that near it.*runge-kutta"):
        dynamics.propagate(low, START, 1500)


def test_a_fall_cannot_be_flown_backward():
    falling = Satellite("A", [6.41e6, 0, 0], [-100, 3000, 0])
    with pytest.raises(ComputationError, match="cannot be flown backward"):
        replace(POINT, forces=[Drag(0.01, 2.2, Exponential())]).follow(falling, START, -HOUR)


def test_kepler_names_what_it_leaves_out():
    with pytest.warns(GeodynWarning, match="leaves out: the field above degree 0, Solar pressure;"):
        world(forces=[SolarPressure(0.01, 1)]).follow(LOW, START, HOUR, "kepler")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "euler"}, "not 'euler'"),
        ({"tolerance": 0}, "tolerance"),
        ({"stop_height": -1}, "zero or more"),
        ({"stop_height": 1e6}, "under the height of 1000 km"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        POINT.follow(LOW, START, HOUR, **options)


def test_a_run_writes_the_fall_and_flies_the_others_on(load, tmp_path):
    with pytest.warns(GeodynWarning, match="satellite low hits the Earth near 2021-07-01T0"):
        flown = geodynpy.propagate(load({"propagate.method": "runge-kutta"}), tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    down, (orbit,) = summary["satellites"]["low"]["reentry"], load_orbits(tmp_path / "out/low.csv").values()
    assert orbit.seconds[-1] == pytest.approx(down["elapsed_s"])
    latitude, longitude, height = WGS84.to_geodetic(orbit.to_frame("ITRF", flown.rotation).position[-1])
    assert (*np.degrees([latitude, longitude]), height) == pytest.approx(
        (down["latitude_deg"], down["longitude_deg"], 0), abs=1e-4
    )
    assert down["speed_m_s"] == pytest.approx(np.sqrt(2 * 9.81 / (1.225 * 0.022)), rel=0.01)
    assert flown.orbits["away"].seconds.tolist() == list(range(0, 10801, 60))
    assert f"low came down at {down['time']}" in text.propagation(summary)[-1]
    assert "low hits the Earth" in (tmp_path / "out/report.html").read_text("utf-8")

    with pytest.raises(ComputationError, match=r"satellite low hits the Earth.*runge-kutta") as caught:
        geodynpy.propagate(load({}))
    told = re.search(r"([\d,]+) s\b", str(caught.value))[1]
    assert float(told.replace(",", "")) == pytest.approx(down["elapsed_s"], abs=1)


def test_a_fall_below_an_atmosphere_is_warned_of(load):
    keys = {"model.drag.atmosphere": "harris-priester", "satellites.low.elements.semi_major_axis_m": 6.48e6}
    keys |= {"time.duration": "20 min", "propagate.method": "runge-kutta", "propagate.stop_height_km": 95}
    with pytest.warns(GeodynWarning) as caught:
        geodynpy.propagate(load(keys))
    assert "low re-enters: it is down to 95 km" in str(caught[0].message)
    assert "extrapolated below 100 km" in str(caught[1].message)


@pytest.mark.parametrize("method", ["kepler", "runge-kutta"])
def test_a_backward_run_has_cowells_epochs(load, method):
    keys = {"model.drag": False, "model.gravity.degree": 0, "time.duration": "-4000.1 s"}
    cowell, other = (geodynpy.propagate(load(keys | {"propagate.method": m})) for m in ("cowell", method))
    for name, orbit in cowell.orbits.items():
        np.testing.assert_allclose(other.orbits[name].seconds, orbit.seconds, atol=1e-9)
        np.testing.assert_allclose(other.orbits[name].position, orbit.position, rtol=0, atol=1e-3)
        ends = (each.summary["satellites"][name]["position_m"] for each in (cowell, other))
        np.testing.assert_allclose(*ends, rtol=0, atol=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"propagate.stop_height_km": 100}, "cannot stop at a height"),
        ({"satellites.away.elements.eccentricity": 1}, "give a parabola by"),
        ({"satellites.low.elements.eccentricity": 1.2}, "negative for one over 1"),
        ({"satellites.low.elements.semi_major_axis_m": 6.37e6}, "low starts 8.* km under the surface"),
        (
            {"propagate.method": "kepler", "keeping.up": {"satellites": ["low"], "altitude_band_km": 1}},
            "planned only with",
        ),
    ],
)
def test_impossible_runs_are_refused(load, keys, message):
    with pytest.raises(InputError, match=message):
        geodynpy.propagate(load(keys))


def test_the_manuals_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert execute("docs/propagators.md")["passage"].reentry.height == 80e3
