"""The manoeuvre and formation calculators, whose run files are flown."""

import json
import re
from dataclasses import replace
from inspect import signature

import numpy as np
import pytest
from typer.testing import CliRunner

import geodynpy
from geodynpy import GeodynWarning, InputError, design
from geodynpy.cli.design import design as commands
from geodynpy.design.runs import START, epoch_of
from geodynpy.theory import relative_state
from tests.test_manual import ROOT, execute
from validation.manoeuvres import final_offsets, flown_plan, formation_miss

GM = 3.986004415e14
PAIR = {"from_radius_km": 6876.19, "to_radius_km": 6878.0}


def test_the_command_gives_vallados_transfer():
    """Fundamentals of Astrodynamics and Applications, example 6-1."""
    words = "hohmann --from-radius-km 6569.4781 --to-radius-km 42159.4856 --json"
    found = json.loads(CliRunner().invoke(commands, words.split()).stdout)
    assert found["delta_v_m_s"] == pytest.approx(3935.224, abs=2e-3)
    assert found["duration_s"] == pytest.approx(5.256713 * 3600, abs=0.01)


@pytest.mark.parametrize(("first", "last"), [(6678, 42164), (80000, 6678), (7000, 7000)])
def test_a_transfer_ends_on_its_circle(first, last):
    plan = design.hohmann(from_radius_km=first, to_radius_km=last, inclination_deg=180)
    assert np.linalg.norm(flown_plan(plan)["chaser"], axis=1) == pytest.approx(1e3 * last, abs=1e-4)
    speeds = np.sqrt(GM / 1e3 / np.array([[first], [last]]) * [1, 2 * last / (first + last)])
    speeds[1, 1] *= np.sqrt(first / last)
    assert plan.summary["delta_v_m_s"] == pytest.approx(np.abs(np.diff(speeds)).sum())


@pytest.mark.parametrize(("first", "last"), [(6800, 7400), (8000, 7000)])
@pytest.mark.parametrize(("offset", "lead"), [(50, 0), (-700, 200)])
def test_a_rendezvous_ends_at_its_offset_at_the_first_chance(first, last, offset, lead):
    plan = design.rendezvous(from_radius_km=first, to_radius_km=last, offset_km=offset, lead_deg=lead)
    assert final_offsets(plan) == pytest.approx(1e3 * offset, abs=1e-3)
    assert 0 <= plan.summary["wait_s"] < plan.summary["synodic_period_s"]


@pytest.mark.parametrize(
    ("shift", "expected"),
    [({"shift_km": -900}, -900), ({"shift_deg": 60, "revolutions": 7}, 7000), ({"shift_deg": -300}, 7000)],
)
def test_phasing_moves_the_satellite_as_its_history_says(shift, expected):
    plan = design.phasing(radius_km=7000, **shift)
    assert plan.summary["offset_km"] == pytest.approx(expected)
    assert final_offsets(plan) == pytest.approx(1e3 * expected, abs=1e-3)
    chaser, target = geodynpy.propagate(plan.run({"propagate.interval": "2 s"})).orbits.values()
    distance = np.linalg.norm(chaser.position - target.position, axis=1)
    smooth = plan.series["time_s"] != plan.summary["duration_s"]  # no line interpolates the burn's kink
    flown = np.interp(plan.series["time_s"][smooth], chaser.seconds, distance)
    assert flown == pytest.approx(plan.series["distance_m"][smooth], abs=5)


def test_the_references_wait_misses_because_it_rounds_and_loses_a_sign():
    plan = design.rendezvous(**PAIR, offset_km=100)
    assert final_offsets(plan) == pytest.approx(1e5, abs=1e-3)

    # Its own arithmetic: rates to six figures, whose difference keeps two, and a flight in whole seconds.
    lower, upper = np.sqrt(GM / (1e3 * np.array([*PAIR.values()])) ** 3)
    angle, lag = 2 * np.arcsin(50 / 6878), np.pi - upper * plan.summary["duration_s"]
    theirs = (angle + np.pi - round(upper, 8) * 2838) / (round(lower, 8) - round(upper, 8))
    assert theirs == pytest.approx(34830, abs=2)
    # The lower satellite gains the lag on its way up too, so it has less to wait for, not more.
    assert plan.summary["wait_s"] == pytest.approx((angle - lag) / (lower - upper))

    times = iter(epoch_of(START) + 34830 + later for later in (0.0, plan.summary["duration_s"]))
    text = re.sub(r"(?m)^time = .*", lambda _: f'time = "{next(times)}"', plan.run_file)
    assert final_offsets(replace(plan, run_file=text))[-1] == pytest.approx(109e3, abs=100)
    # It meant to end behind, which the faster satellite can only do after a whole lap.
    assert design.rendezvous(**PAIR, offset_km=-100).summary["wait_s"] > 165 * 86400


def test_a_perigee_underground_is_refused_with_the_revolutions_that_will_do():
    with pytest.raises(InputError, match=r"perigee would lie .* km underground.* at least 5 revolutions"):
        design.phasing(radius_km=6878, shift_deg=90, revolutions=4)
    with pytest.warns(GeodynWarning, match="drag"):
        assert design.phasing(radius_km=6878, shift_deg=90, revolutions=5).summary["perigee_altitude_km"] > 0


@pytest.mark.parametrize(
    ("name", "options", "reason"),
    [
        ("hohmann", {"from_radius_km": 500, "to_radius_km": 7000}, "from_radius_km.*underground"),
        ("hohmann", {"from_radius_km": 7000, "to_radius_km": np.nan}, "to_radius_km"),
        ("rendezvous", {"from_radius_km": 7000, "to_radius_km": 7000}, "phasing"),
        ("rendezvous", {"from_radius_km": 7000, "to_radius_km": 7000 + 1e-9, "lead_deg": 9}, "ten years"),
        ("rendezvous", PAIR | {"offset_km": 2e4}, "offset_km"),
        ("phasing", {"radius_km": 7000}, "one of"),
        ("phasing", {"radius_km": 7000, "shift_deg": 360}, "underground"),
        ("formation", {"altitude_km": 500}, "one place"),
        ("formation", {"altitude_km": 160, "radial_km": 170}, "underground"),
        ("formation", {"altitude_km": 500, "inclination_deg": 0.1, "cross_track_km": 50}, "equator"),
    ],
)
def test_impossible_requests_are_refused(name, options, reason):
    with pytest.raises(InputError, match=reason):
        getattr(design, name)(**options)


@pytest.mark.parametrize(("inclination", "degree"), [(30, 0), (116.6, 2), (0.5, 6)])
def test_a_formation_follows_hill_and_does_not_drift(inclination, degree):
    found, bound = formation_miss(700, inclination, (-20, 1, 3), degree, argument_of_latitude_deg=70)
    assert found.summary["hill_error_m"] < bound
    orbits = geodynpy.propagate(found.run({"time.duration": "3 d"})).orbits.values()
    along = relative_state(*(np.hstack([orbit.position, orbit.velocity]) for orbit in orbits))[:, 1]
    for lap in along[:110], along[-110:]:
        assert (lap.max() + lap.min()) / 2 == pytest.approx(-20e3, abs=100)
    assert abs(found.summary["drift_m_day"]) < 10


@pytest.mark.parametrize("shape", [{"cross_track_km": 20}, {"along_track_km": 2, "radial_km": 1}])
def test_a_near_miss_between_samples_is_found_and_told(shape):
    with pytest.warns(GeodynWarning, match="could collide"):
        found = design.formation(
            altitude_km=500, argument_of_latitude_deg=1.5, revolutions=2, degree=0, **shape
        )
    first, second = geodynpy.propagate(found.run({"propagate.interval": "0.5 s"})).orbits.values()
    least = np.linalg.norm(first.position - second.position, axis=1).min()
    assert found.summary["least_distance_m"] == pytest.approx(least, abs=6)  # they close at 22 m/s


def test_reports_are_written_and_the_manual_names_every_option_and_key(tmp_path):
    page = (ROOT / "docs/manoeuvres.md").read_text(encoding="utf-8")
    with pytest.warns(GeodynWarning, match="node"):
        equatorial = design.formation(altitude_km=500, inclination_deg=0, along_track_km=1, revolutions=2)
    designs = {
        design.rendezvous: design.rendezvous(**PAIR, offset_km=100),
        design.phasing: design.phasing(radius_km=7000, shift_km=0),
        design.formation: equatorial,
    }
    for function, found in designs.items():
        found.write(tmp_path / function.__name__)
        assert list((tmp_path / function.__name__).glob("figures/*.png"))
        flags = ["--" + name.replace("_", "-") for name in signature(function).parameters]
        assert [word for word in [*flags, *found.summary, *found.series] if f"`{word}`" not in page] == []


def test_the_manuals_example():
    names = execute("docs/manoeuvres.md")
    assert names["dragged"][-1, 1] == pytest.approx(1.5e-7 * 86400**2, rel=0.01)


def test_the_four_tasks_of_the_worked_example():
    names = execute("docs/formation-example.md")
    upper, meeting, widening, patient, holding = (
        names[name].summary for name in ("upper", "meeting", "widening", "patient", "holding")
    )
    assert upper["loss_m"] == pytest.approx(42, abs=1)
    assert meeting["delta_v_m_s"] == pytest.approx(1.0, abs=0.005)
    assert meeting["wait_s"] == pytest.approx(31848, abs=1)
    assert widening["delta_v_m_s"] == pytest.approx(108, abs=0.1)
    assert patient["delta_v_m_s"] == pytest.approx(3.5, abs=0.05)
    assert patient["duration_s"] < 2 * 86400
    assert names["last_distance_km"](names["meeting"]) == pytest.approx(100, abs=1)
    assert names["last_distance_km"](names["widening"]) == pytest.approx(1000, abs=1)
    assert holding["separation_delta_v_m_s_year"] == pytest.approx(0.024, abs=0.001)
