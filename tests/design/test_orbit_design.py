import json
import re
from pathlib import Path

import erfa
import numpy as np
import pytest
from typer.testing import CliRunner

import geodynpy
from geodynpy import GeodynWarning, InputError
from geodynpy.cli.design import design
from geodynpy.design import frozen, perturbations, repeat, sun_synchronous
from tests.test_manual import execute
from validation.orbits import closure, height_change, node_drift

PAGE = (Path(__file__).parents[2] / "docs/orbit-design.md").read_text(encoding="utf-8")


def assert_reported(found, folder):
    found.write(folder)
    assert list(folder.glob("figures/*.png"))
    assert [key for key in (*found.summary, *found.series) if f"`{key}`" not in PAGE] == []


def test_the_command_gives_the_textbooks_inclination():
    result = CliRunner().invoke(
        design, ["sun-synchronous", "--altitude-km", "700", "--degree", "4", "--json"]
    )
    axis = 6378137 + 7e5
    cosine = -np.radians(0.9856 / 86400) / (
        1.5 * 1.08263e-3 * (6378137 / axis) ** 2 * np.sqrt(3.986e14 / axis**3)
    )
    assert json.loads(result.stdout)["inclination_deg"] == pytest.approx(
        np.degrees(np.arccos(cosine)), abs=0.04
    )


def test_a_high_orbit_keeps_the_suns_rate_in_the_gcrf_from_its_local_time(tmp_path):
    with pytest.warns(GeodynWarning, match="equator of date"):
        found = sun_synchronous(altitude_km=5500, local_time="06:15", start="2021-07-01T15:00:00", degree=4)
    assert node_drift(found) == pytest.approx(0.9856, rel=1e-3)
    (orbit,) = geodynpy.propagate(found.run({"time.duration": "1 h"})).orbits.values()
    x, y, _ = erfa.pnm06a(2459396.5, 0.625) @ np.cross(orbit.position[0], orbit.velocity[0])
    longitude = np.arctan2(x, -y) - erfa.gst06a(2459396.5, 0.625, 2459396.5, 0.625)
    assert (15 + longitude * 12 / np.pi) % 24 == pytest.approx(6.25, abs=0.005)
    assert_reported(found, tmp_path / "out")


def test_the_search_finds_the_published_orbit_of_topex(tmp_path):
    found = repeat(altitude_km=1335, max_days=10, inclination_deg=66.04, degree=20)
    summary = found.summary
    assert (summary["revolutions"], summary["days"], summary["max_degree"]) == (127, 10, 63)
    assert summary["semi_major_axis_m"] == pytest.approx(7_714_430, abs=30)
    assert summary["track_spacing_km"] == pytest.approx(315, abs=1)
    assert closure(found) < 50
    assert_reported(found, tmp_path / "out")


@pytest.mark.parametrize("inclination", [0, 63.43, 110])
def test_a_repeat_orbit_closes_as_it_says(inclination):
    found = repeat(revolutions=29, days=2, inclination_deg=inclination)
    assert closure(found) == pytest.approx(found.summary["closure_m"], abs=0.1)
    assert found.summary["closure_m"] < 300


def test_an_orbit_is_designed_for_dates_beyond_the_earths_tabulated_orientation():
    with pytest.warns(GeodynWarning) as notes:
        found = repeat(
            revolutions=15, days=1, sun_synchronous=True, local_time=9, start="2050-03-01 TT", degree=4
        )
    assert any("turns uniformly" in str(note.message) for note in notes)
    flight = geodynpy.propagate(found.run())
    start, end = flight.orbits["A"].to_frame("ITRF", flight.rotation).position[[0, -1]]
    assert np.linalg.norm(end - start) < 100
    assert np.degrees(np.arctan2(start[1], start[0])) == pytest.approx(9 * 15, abs=0.5)  # at midnight


def test_a_sub_cycle_shifts_the_flown_track_as_it_says():
    found = repeat(revolutions=44, days=3, inclination_deg=80, degree=4)
    (cycle,) = found.summary["sub_cycles"]
    flight = geodynpy.propagate(
        found.run({"time.duration": f"{cycle['revolutions'] * found.summary['nodal_period_s']} s"})
    )
    ends = flight.orbits["A"].to_frame("ITRF", flight.rotation).position[[0, -1], :2] @ [1, 1j]
    assert 6378 * np.angle(ends[1] / ends[0]) == pytest.approx(cycle["shift_km"], abs=2)


def test_a_frozen_orbit_keeps_its_height(tmp_path):
    found = frozen(altitude_km=1500, inclination_deg=50, degree=8)
    assert height_change(found) < 50  # a circle's would change by kilometres
    assert found.summary["eccentricity"] == pytest.approx(found.summary["zonal_eccentricity"], abs=5e-6)
    assert_reported(found, tmp_path / "out")


def test_the_perturbations_of_a_low_orbit(tmp_path):
    found = perturbations(altitude_km=470, inclination_deg=89, degree=16)
    beat = found.summary["revolutions_per_day"] - 15
    assert found.summary["resonances"][0]["period_days"] == pytest.approx(1 / beat, rel=0.01)
    assert_reported(found, tmp_path / "out")


@pytest.mark.parametrize(
    ("function", "arguments", "reason"),
    [
        (sun_synchronous, {"altitude_km": 6100}, "no sun-synchronous orbit at 6,100 km"),
        (sun_synchronous, {"altitude_km": -5}, "5 km underground"),
        (sun_synchronous, {"altitude_km": 500, "eccentricity": 0.1}, "underground"),
        (sun_synchronous, {"altitude_km": 500, "local_time": "25:00"}, "local_time"),
        (sun_synchronous, {"altitude_km": 500, "perigee_deg": 10}, "needs an eccentricity"),
        (repeat, {"revolutions": 18, "days": 1, "inclination_deg": 90}, "underground"),
        (repeat, {"revolutions": 30, "days": 2, "inclination_deg": 90}, "divide"),
        (repeat, {"revolutions": 5, "days": 1, "sun_synchronous": True}, "no sun-synchronous"),
        (repeat, {"revolutions": 15, "inclination_deg": 90}, "give revolutions and days"),
        (
            repeat,
            {"revolutions": 14, "days": 1, "inclination_deg": 30, "eccentricity": 0.02},
            "misses its start",
        ),
        (frozen, {"altitude_km": 800}, "either inclination_deg"),
        (sun_synchronous, {"altitude_km": 800, "field": "none"}, "field: 'none' is neither"),
        (frozen, {"altitude_km": 800, "inclination_deg": 63.43}, "critical"),
        (perturbations, {"altitude_km": 500, "inclination_deg": 9, "eccentricity": 0.5}, "underground"),
    ],
)
def test_the_impossible_is_refused_with_its_reason(function, arguments, reason):
    with pytest.raises(InputError, match=re.escape(reason)):
        function(**arguments)


def test_a_refusal_names_the_option_once():
    result = CliRunner().invoke(design, ["sun-synchronous", "--altitude-km", "700", "--field", "none"])
    assert "error: --field: 'none' is neither a bundled field nor" in result.stderr


def test_the_manuals_example():
    names = execute("docs/orbit-design.md")
    assert names["again"].semi_major_axis == pytest.approx(6.85e6, abs=0.01)
