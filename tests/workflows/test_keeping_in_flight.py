"""Burns planned in flight: what they do, and what a fit makes of them."""

from pathlib import Path

import numpy as np
import pytest

import geodynpy
from geodynpy import InputError
from geodynpy.core.errors import GeodynWarning
from geodynpy.core.work import Work
from geodynpy.workflows import build_problem
from geodynpy.workflows.runfile import parse_run
from geodynpy.workflows.simulation import simulate_run

TEXT = """
time = { start = "2021-07-01T00:00:00 GPS", duration = "3 d", arc = "1 d" }
keeping.pair = { satellites = ["A", "B"], separation_band_km = 1, altitude_band_km = 0.4 }
satellites = { A = { mass_kg = 500, area_m2 = 1 }, B = { mass_kg = 500, area_m2 = 1.04 } }
estimate.stokes.max_degree = 4
truth.gravity = { field = "GGM05S", degree = 4 }

[model]
gravity = { field = "EGM2008", degree = 4 }
earth_rotation = {}
drag = { atmosphere = "exponential", coefficient = 2.3 }

[formations.pair]
type = "in-line"
satellites = ["A", "B"]
altitude_km = 330
inclination_deg = 89
separation_km = 200

[observations]
gnss_a = { type = "position", satellites = ["A"], interval = "2 min", noise.sigma = 0.02 }
gnss_b = { type = "position", satellites = ["B"], interval = "2 min", noise.sigma = 0.02 }
link = { type = "sst_range_rate", satellites = ["A", "B"], interval = "1 min", noise.sigma = 1e-6, light_time = true }
"""  # noqa: E501


def loaded(**overrides):
    return parse_run(TEXT, "kept", Path("run.toml"), overrides)


@pytest.fixture(scope="module")
def flight():
    return geodynpy.propagate(loaded(), workers=1)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kept")
    return geodynpy.simulate(loaded(), folder), folder


def test_the_listed_burns_are_those_flown(flight):
    burns = flight.summary["keeping"]["pair"]["burns"]
    assert {burn["purpose"] for burn in burns} == {"altitude", "separation"}
    given = [
        {
            "satellite": b["satellite"],
            "time": b["time"],
            "delta_v_m_s": [0, b["delta_v_m_s"], 0],
            "frame": "ntw",
        }
        for b in burns
    ]
    again = geodynpy.propagate(loaded(keeping=None, **{"model.manoeuvres": given}))
    assert np.abs(again.orbits["B"].position - flight.orbits["B"].position).max() < 1e-3


def test_a_flight_that_is_resumed_with_other_workers_is_the_same(flight, tmp_path, monkeypatch):
    def stop(label, done, total):
        if (label, done) == ("Propagating", 2):
            raise KeyboardInterrupt

    monkeypatch.setattr("geodynpy.core.checkpoint._LEAST_GAIN", 0.0)
    monkeypatch.setattr("geodynpy.report.orbits.write_orbit_report", lambda *_, **__: [])
    with pytest.raises(KeyboardInterrupt):
        geodynpy.propagate(loaded(), tmp_path / "out", workers=2, progress=stop)
    assert len(list(tmp_path.rglob("Propagating/*.npz"))) == 2
    again = geodynpy.propagate(loaded(), tmp_path / "out", workers=2)
    assert again.summary["keeping"] == flight.summary["keeping"]
    assert np.array_equal(again.orbits["B"].position, flight.orbits["B"].position)


def test_short_arcs_give_the_same_burns(flight):
    short = geodynpy.propagate(loaded(**{"time.arc": "12 h"}))
    ours, daily = ([b["delta_v_m_s"] for b in f.summary["keeping"]["pair"]["burns"]] for f in (short, flight))
    assert ours == pytest.approx(daily, rel=1e-4)


def test_a_fit_through_the_burns_is_exact_without_noise():
    sensors = {name: {"interval": "30 s", "noise": "none"} for name in "AB"}
    run = loaded(accelerometers=sensors, **{"estimate.edit": False, "time.duration": "2 d"})
    result = geodynpy.run(run, noise_free=True)
    kept = result.summary["keeping"]["pair"]
    assert kept["burns"]
    assert kept["separation"]["held"]
    assert kept["altitude"]["held"]
    assert result.summary["residuals"]["link"]["rms"] < 1e-9
    assert result.geoid.error_rms < 0.01 * result.geoid.formal_rms


def test_arcs_with_a_burn_inside_are_refused(simulated):
    for data in simulated:
        with pytest.raises(InputError, match=r"time\.arc: . burns at 2021-07-0.* inside an arc"):
            geodynpy.estimate(loaded(**{"time.arc": "3 d"}), data=data)


def test_a_first_guess_that_misses_the_burns_is_warned_of(simulated):
    with pytest.warns(GeodynWarning, match="first guess of B"):
        build_problem(loaded(**{"observations.gnss_b": None}), simulated[0])


def test_derived_ranging_does_not_ring_at_a_burn():
    link = simulate_run(loaded(noise_free=True), Work(1), whole=True).observations["link"]
    for side in np.split(link.tags["range_acceleration_m_s2"][1420:1460], 2):  # the burns are at 1440
        assert np.abs(np.diff(side, 4)).max() < 2e-6


def test_a_steady_drift_without_drag_is_stopped():
    nudge = {"satellite": "A", "time": "2021-07-01T00:00:00 GPS", "delta_v_m_s": [0, 0.0033, 0]}
    run = loaded(**{"model.drag": False, "model.manoeuvres": [nudge], "time.duration": "5 d"})
    kept = geodynpy.propagate(run).summary["keeping"]["pair"]["separation"]
    assert kept["held"]
    assert kept["delta_v_m_s"]["B"] - kept["delta_v_m_s"]["A"] == pytest.approx(0.0033, abs=5e-4)


def test_a_band_that_cannot_be_held_is_reported():
    with pytest.warns(GeodynWarning, match="the separation leaves its band on day 1"):
        found = geodynpy.propagate(loaded(**{"keeping.pair.separation_band_km": 0.02}))
    assert found.summary["keeping"]["pair"]["separation"]["held"] is False


HIGH = {"formations.pair.altitude_km": 20000, "formations.pair.inclination_deg": 55}


@pytest.mark.parametrize(
    ("command", "overrides", "reason"),
    [
        (geodynpy.propagate, {"keeping.pair.satellites": ["A", "C"]}, "no satellite 'C'"),
        (geodynpy.propagate, {"keeping.pair.satellites": ["A", "A"]}, "named twice"),
        (geodynpy.propagate, {"keeping.pair.satellites": ["A"]}, "needs two"),
        (geodynpy.propagate, {"keeping.pair": {"satellites": ["A"]}}, "give separation_band_km"),
        (geodynpy.propagate, {"time.duration": "-1 d"}, "planned forward"),
        (geodynpy.propagate, {"propagate.method": "runge-kutta"}, "cowell"),
        (geodynpy.propagate, HIGH, "4 revolutions"),
        (geodynpy.simulate, {"time.arc": None}, "add time.arc"),
    ],
)
def test_keeping_that_cannot_work_is_refused(command, overrides, reason):
    with pytest.raises(InputError, match=reason):
        command(loaded(**overrides))
