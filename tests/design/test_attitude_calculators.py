"""`design attitude` and `design pointing`."""

import inspect
import json
import shlex

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from typer.testing import CliRunner

from geodynpy import InputError, design
from geodynpy.cli.app import app
from geodynpy.spacecraft.pointing import quaternion_axes
from tests.test_manual import ROOT, execute

BRIEF = {"degree": 0, "revolutions": 0.2}
RUN = """
[time]
start = "2021-07-01T00:00:00 UTC"
duration = "1 h"
[model]
gravity = { field = "EGM2008", degree = 0 }
[satellites.A]
spacecraft = "cube"
[satellites.B]
[formations.pair]
type = "%s"
satellites = ["A", "B"]
altitude_km = 500
inclination_deg = 89
separation_km = 200
"""


def vectors(found, template, names="xyz"):
    return np.column_stack([found.series[template.format(name)] for name in names])


def test_the_manual_redoes_ostks_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = execute("docs/attitude.md")
    plain, full, pendulum, still = (
        1e6 * np.array(found.summary["peak_total_torque_n_m"])
        for lines in names["cases"].values()
        for found in lines.values()
    )
    assert plain == pytest.approx([0, 0.04, 0], abs=0.005)
    assert full == pytest.approx([0, 0.9, 0], abs=0.05)
    assert pendulum == pytest.approx([32, 23, 30], abs=0.5)
    assert still == pytest.approx([0, 24, 0], abs=0.6)
    assert names["error"] < 1e-8


@pytest.mark.parametrize("calculator", [design.attitude, design.pointing])
def test_the_manual_names_every_option_and_key(calculator):
    page = (ROOT / "docs/attitude.md").read_text("utf-8")
    options = ["--" + name.replace("_", "-") for name in inspect.signature(calculator).parameters]
    keys = [f"`{key}`" for torques in (None, "none") for key in calculator(**BRIEF, torques=torques).summary]
    assert [word for word in options + keys if word not in page] == []


def test_the_start_is_the_offset_and_rate_asked_for():
    tilted = design.attitude(**BRIEF, torques="none", offset_deg=(10, -20, 30))
    assert vectors(tilted, "{}_deg", ("roll", "pitch", "yaw"))[0] == pytest.approx([10, -20, 30])
    raised = design.attitude(**BRIEF, torques="none", offset_deg=(0, 30, 0), rate_deg_s=(0, 0.01, 0))
    assert quaternion_axes(vectors(raised, "quaternion_{}", "sxyz"))[0, 0, 0] == pytest.approx(0.5)  # nose up
    assert raised.series["pitch_deg"] == pytest.approx(30 + 0.01 * raised.series["time_s"])


def test_momentum_is_the_integral_of_what_the_environment_leaves():
    found = design.pointing(degree=2, revolutions=1, cross_track_km=50)
    total, *parts, actuator = (
        vectors(found, name + "_torque_{}_n_m")
        for name in ("total", "gravity", "drag", "radiation", "actuator")
    )
    assert actuator + sum(parts) == pytest.approx(total, abs=1e-18)
    outward = np.einsum("nij,ni->nj", quaternion_axes(vectors(found, "quaternion_{}", "sxyz")), actuator)
    summed = cumulative_trapezoid(outward, found.series["time_s"], axis=0, initial=0)
    assert vectors(found, "actuator_momentum_{}_n_m_s") == pytest.approx(summed, abs=1e-5)


@pytest.mark.parametrize("inclination", [0, 180])
def test_an_equatorial_pair_is_round_and_needs_no_torque(inclination):
    found = design.pointing(
        degree=0, revolutions=1, torques="none", inclination_deg=inclination, separation_km=100
    )
    assert max(found.summary["peak_total_torque_n_m"]) < 1e-11
    assert quaternion_axes(vectors(found, "quaternion_{}", "sxyz"))[0, 1, 2] == pytest.approx(
        inclination / 90 - 1
    )


def test_a_run_file_gives_orbits_and_body(tmp_path):
    path = tmp_path / "run.toml"
    path.write_text(RUN % "in-line")
    first, second = (design.pointing(run=path, target=name, revolutions=0.2).summary for name in "BA")
    assert first["inertia_kg_m2"] == design.pointing(**BRIEF, spacecraft="cube").summary["inertia_kg_m2"]
    assert second["peak_gravity_torque_n_m"] == pytest.approx(
        design.pointing(**BRIEF, separation_km=200).summary["peak_gravity_torque_n_m"], abs=1e-12
    )
    path.write_text(RUN % "cartwheel")
    with pytest.raises(InputError, match="flips over"):
        design.pointing(run=path, law="line-of-sight", revolutions=1)


def test_a_runs_coefficients_and_attitude_are_those_of_the_torques(tmp_path):
    def flown(cd, cr, attitude="{}", **options):
        forces = (
            f'drag = {{ atmosphere = "exponential", coefficient = {cd} }}\nsolar_pressure.coefficient = {cr}'
        )
        text = (RUN % "in-line").replace('"cube"', f'"grace"\nattitude = {attitude}')
        text = text.replace("[satellites.B]", '[satellites.B]\nspacecraft = "cube"')
        (path := tmp_path / "run.toml").write_text(text.replace("[model]", f"[model]\n{forces}"))
        return design.pointing(run=path, revolutions=0.1, **options)

    plain, strong, chosen = flown(2, 1), flown(3, 1.5), flown(2, 1, drag_coefficient=3)
    for found, name in ((strong, "drag"), (strong, "radiation"), (chosen, "drag")):
        key = f"peak_{name}_torque_n_m"
        assert found.summary[key] == pytest.approx(1.5 * np.array(plain.summary[key]), rel=1e-2, abs=0)
    raised, rate = (
        flown(2, 1, "{ yaw_deg = 180, pitch_deg = 10 }"),
        2 * np.pi / plain.summary["orbit_period_s"],
    )
    assert vectors(raised, "rate_{}_rad_s")[0] == pytest.approx([0, rate, 0], abs=1e-7)
    assert raised.series["gravity_torque_y_n_m"][0] == pytest.approx(
        1.5 * rate**2 * (479 - 103) * np.sin(np.radians(20)), rel=1e-3
    )
    assert flown(2, 1, "{ pitch_deg = 10 }", law="nadir").summary["peak_gravity_torque_n_m"][1] < 1e-12


@pytest.mark.parametrize(
    "line", ["attitude --moments-kg-m2 400 470 150 --offset-deg 1 -2 0", "pointing --law velocity"]
)
def test_the_commands_write_reports(line, tmp_path):
    words = [
        "design",
        *line.split(),
        "--revolutions",
        "0.2",
        "--degree",
        "2",
        "--json",
        "-o",
        str(tmp_path / "out"),
    ]
    assert json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)["duration_s"] > 1000
    assert (tmp_path / "out/series.csv").is_file()
    assert len(list((tmp_path / "out/figures").iterdir())) >= 3


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("attitude --moments-kg-m2 1 1 3", "--moments-kg-m2: no body has"),
        ("attitude --moments-kg-m2 2 3 4 --spacecraft cube", "one of the two"),
        ("attitude --moments-kg-m2 2 3 4 --torques drag", "give a spacecraft"),
        ("attitude --torques gravty", "did you mean gravity"),
        ("attitude --rate-deg-s 300 0 0", "turns"),
        ("attitude --eccentricity 0.2", "perigee"),
        ("attitude --satellite A", "give the run file"),
        ("attitude --run demo", "the run file gives the orbits"),
        ("attitude --torques none --ap 4", "drag is not among"),
        ("attitude --torques none --drag-coefficient 3", "--drag-coefficient: drag is not among"),
        ("pointing --law nadir --separation-km 9", "no second satellite"),
        ("pointing --law sun", "--law"),
        ("pointing --altitude-km 30000 --eccentricity 0.8 --revolutions 100", "shorten"),
    ],
)
def test_impossible_requests_are_refused(line, reason):
    result = CliRunner().invoke(app, ["design", *shlex.split(line), "--degree", "0"], catch_exceptions=False)
    assert result.exit_code == 2
    assert reason in " ".join(result.output.split())
