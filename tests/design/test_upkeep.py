"""Decay and keeping, against closed forms and the numerical propagator."""

import json

import numpy as np
import pytest

import geodynpy
from geodynpy import InputError, design
from geodynpy.core.errors import GeodynWarning
from tests.test_manual import execute
from validation.upkeep import ORBITS, loss_error, stray

GM, RADIUS, DAY = 3.986004415e14, 6378136.3, 86400.0
CUBE = {"altitude_km": 500, "inclination_deg": 90, "mass_kg": 30, "area_m2": 0.09, "drag_coefficient": 0.8}


@pytest.mark.parametrize("name", ORBITS)
def test_the_averaged_loss_is_the_flown_one(name):
    assert abs(loss_error(3, **ORBITS[name])) < 0.01


def test_a_constant_density_gives_the_closed_lifetime():
    """The root of the axis falls steadily. Air that turns across a polar track adds a part in a thousand."""
    found = design.decay(**CUBE, density_kg_m3=1e-12).summary
    last = RADIUS + 500 * (found["final_perigee_altitude_km"] + found["final_apogee_altitude_km"])
    seconds = 2 * (np.sqrt(RADIUS + 5e5) - np.sqrt(last)) / (1e-12 * 0.0024 * np.sqrt(GM))
    assert found["lifetime_days"] == pytest.approx(seconds / DAY, rel=2e-3)
    assert found["final_perigee_altitude_km"] == pytest.approx(120)


def test_an_eccentric_orbit_loses_its_apogee_first():
    found = design.decay(altitude_km=2000, eccentricity=0.21, mass_kg=50, atmosphere="exponential")
    perigee, apogee = found.series["perigee_altitude_km"], found.series["apogee_altitude_km"]
    half = np.argmax(apogee < apogee[0] / 2)
    assert 0 < perigee[0] - perigee[half] < 40
    assert apogee[-1] < 200


def test_formations_week_needs_air_four_times_thinner_than_its_own_table_at_the_quietest():
    def week(**air):
        return design.decay(**CUBE, **air, duration_days=7)

    for density in 6.03e-14, 7.30e-13:  # MSISE-90 at 500 km for a quiet and a mean Sun, in the cited table
        axis = RADIUS + 5e5
        drag, period = density * GM / axis * 0.8 * 0.09 / 30 / 2, 2 * np.pi * np.sqrt(axis**3 / GM)
        its_formula = drag * period / np.pi * 7 * DAY
        assert week(density_kg_m3=density).summary["loss_m"] == pytest.approx(its_formula, rel=2e-3)
    assert week(density_kg_m3=6.03e-14).summary["loss_m"] / 1.15 == pytest.approx(4, rel=0.01)
    assert week(f107_sfu=65, ap=0).summary["loss_m"] > 2 * 1.15

    found = week(density_kg_m3=7.30e-13)
    orbit = geodynpy.propagate(found.run({"model.gravity.degree": 0})).orbits["A"]
    axis = 1 / (2 / np.linalg.norm(orbit.position, axis=1) - (orbit.velocity**2).sum(axis=1) / GM)
    assert axis[0] - axis[-1] == pytest.approx(found.summary["loss_m"], rel=0.01)
    assert found.summary["loss_m"] > 45 * 1.15


def test_a_lifetime_beyond_the_history_is_not_guessed():
    found = design.decay(altitude_km=900, atmosphere="exponential")
    assert (found.summary["lifetime_days"], found.summary["duration_days"]) == (None, 36525)
    assert "over 100 years" in str(found)
    with pytest.warns(GeodynWarning) as notes:
        found = design.decay(altitude_km=900, atmosphere="harris-priester", start="2052-01-01 TT")
    assert any("lacks sun" in str(note.message) for note in notes)
    assert found.summary["lifetime_days"] is None
    assert found.summary["duration_days"] < 700


@pytest.mark.parametrize(
    ("function", "arguments", "reason"),
    [
        (design.decay, {"eccentricity": 0.1}, "underground"),
        (design.decay, {"reentry_km": 450}, "not above"),
        (design.decay, {"area_m2": 1e6}, "too fast"),
        (design.decay, {"f107_sfu": 5}, "^F10.7 must"),
        (design.decay, {"density_kg_m3": 1e-12, "ap": 4}, "takes the place"),
        (design.decay, {"atmosphere": "exponential", "ap": 4}, "one level"),
        (design.decay, {"space_weather": "none.txt"}, "no such file$"),
        (design.keeping, {"separation_band_km": 5, "separation_km": 4}, "could meet"),
        (design.keeping, {"mass_kg": 0}, "mass_kg"),
    ],
)
def test_what_cannot_be_is_refused(function, arguments, reason):
    with pytest.raises(InputError, match=reason):
        function(altitude_km=400, **arguments)


@pytest.mark.parametrize(("percent", "inclination", "burner"), [(3, 89, "B"), (-3, 0, "A")])
def test_a_kept_pair_spends_its_budget_and_an_unkept_one_leaves(percent, inclination, burner):
    plan = design.keeping(
        altitude_km=400,
        inclination_deg=inclination,
        difference_percent=percent,
        altitude_band_km=0.3,
        density_kg_m3=8e-12,
        duration_days=10,
    )
    flight, budget = geodynpy.propagate(plan.run()), plan.summary
    kept = flight.summary["keeping"]["pair"]
    assert stray(flight.orbits) < 1e3
    for purpose in "separation", "altitude":
        assert kept[purpose]["held"]
        miss = kept[purpose]["delta_v_m_s"][burner] - budget[f"{purpose}_delta_v_m_s"]
        assert abs(miss) < budget[f"{purpose}_burn_m_s"] / 2 < budget[f"{purpose}_delta_v_m_s"] / 3
    assert sum(kept["separation"]["delta_v_m_s"].values()) == kept["separation"]["delta_v_m_s"][burner]

    # A parabola from rest covers the band's whole width in half the interval between burns.
    half = {"keeping": None, "time.duration": f"{budget['separation_interval_days'] / 2 + 0.13} d"}
    assert stray(geodynpy.propagate(plan.run(half)).orbits) == pytest.approx(2e3, rel=0.03)


def test_a_wide_altitude_band_is_doubted_or_refused():
    with pytest.warns(GeodynWarning, match="so wide an altitude band"):
        design.keeping(altitude_km=400, altitude_band_km=30, atmosphere="exponential")
    with pytest.raises(InputError, match="down to 50 km"):
        design.keeping(altitude_km=150, altitude_band_km=100)


def test_the_ideal_burns_touch_both_edges():
    plan = design.keeping(altitude_km=350, atmosphere="exponential")
    series, budget = plan.series, plan.summary
    assert [series["kept_m"].min(), series["kept_m"].max()] == pytest.approx([-1e3, 1e3], rel=0.01)
    assert np.diff(series["delta_v_m_s"]).max() == pytest.approx(budget["separation_burn_m_s"])
    same = design.keeping(altitude_km=350, atmosphere="exponential", difference_percent=0).summary
    assert (same["separation_interval_days"], same["separation_delta_v_m_s_year"]) == (None, 0)


@pytest.mark.parametrize("name", ["decay", "keeping"])
def test_the_commands_write_their_reports(name, tmp_path):
    from typer.testing import CliRunner

    from geodynpy.cli.app import app

    words = ["design", name, "--altitude-km", "350", "--atmosphere", "exponential", "--json"]
    result = CliRunner().invoke(app, [*words, "-o", str(tmp_path)])
    assert result.exit_code == 0
    assert "run_file" in json.loads(result.stdout)
    assert (tmp_path / "figures" / f"{name}.png").is_file()


def test_the_pages_example_burns():
    assert execute("docs/upkeep.md")["burns"]
