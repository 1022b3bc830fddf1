"""`combine` on the normal equations of real fits."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import geodynpy
from geodynpy.cli.app import app
from geodynpy.formats import netcdf, write_icgem
from geodynpy.report import combination
from tests.commands import tiny

PLAIN = {"estimate__edit": False}
BIASED = PLAIN | {"observations__laser__bias": {"per": "run", "sigma": 2e-4}}


def fit_in_halves(keys, other="EGM96"):
    """The whole fit. Its halves, from different a-priori fields, go into the folders `a` and `b`."""
    simulation = geodynpy.simulate(tiny.load(**keys))
    for name, hour, field in (("a", 0, "EGM2008"), ("b", 3, other)):
        states = {
            f"satellites__{satellite}": {
                "position_m": orbit.position[60 * hour].tolist(),
                "velocity_m_s": orbit.velocity[60 * hour].tolist(),
            }
            for satellite, orbit in simulation.orbits.items()
        }
        half = {"time__start": f"2021-07-01T0{hour}:00:00 GPS", "time__duration": "3 h"}
        run = tiny.load(
            **keys, **states, **half, model__gravity__field=field, estimate__stokes__prior="kaula"
        )
        solution = geodynpy.estimate(run, data=simulation).solution
        netcdf.write_normals(solution.normals, solution.apriori, solution.band, f"{name}/normals.nc")
        write_icgem(simulation.truth.like(solution.field), f"{name}/truth.gfc")
    return geodynpy.estimate(tiny.load(**keys), data=simulation)


def assert_same(result, whole, tolerance=0.01):
    found, expected = result.solution.common, whole.solution.common
    assert found.names == expected.names
    assert np.abs((found.values - expected.values) / expected.sigmas).max() < tolerance
    np.testing.assert_allclose(found.sigmas, expected.sigmas, rtol=tolerance)


@pytest.fixture
def undrawn(monkeypatch):
    monkeypatch.setattr(combination, "write_combination_report", lambda *arguments: [])


@pytest.mark.parametrize(
    ("keys", "other"),
    [
        (PLAIN | {"model__solid_tides": {"model": "love"}}, "GGM05S"),  # in another tide system
        (BIASED, "EGM96"),
        (BIASED | {"estimate__consider": ["laser.bias"]}, "EGM96"),
    ],
)
def test_two_halves_give_the_whole(keys, other):
    whole = fit_in_halves(keys, other)
    result = geodynpy.combine(["a", "b/normals.nc"])
    assert_same(result, whole)
    assert result.geoid.error_rms == pytest.approx(whole.geoid.error_rms, rel=0.01)
    assert result.solution.normals.square_sum == pytest.approx(whole.solution.normals.square_sum, rel=1e-3)


@pytest.mark.usefixtures("undrawn")
def test_a_combination_combines_again_and_no_data_count_twice():
    fit_in_halves(PLAIN)
    both = geodynpy.combine(["a", "b"])
    first = geodynpy.combine("a", "c", prior="kaula", sinex=True)
    assert_same(geodynpy.combine(["c", "b"]), both, 1e-4)
    assert_same(geodynpy.combine(["c/normals.snx", "b"]), both, 1e-4)
    assert_same(geodynpy.combine("c/normals.snx", prior="kaula"), first, 1e-4)
    resumed = geodynpy.combine("a", "c", prior="kaula", sinex=True)
    assert resumed.summary == first.summary and resumed.geoid.error_rms == first.geoid.error_rms
    shutil.copy("a/normals.nc", "copy.nc")
    for again in ("a", "copy.nc", "c", "c/normals.snx"):
        with pytest.raises(geodynpy.InputError, match="twice"):
            geodynpy.combine(["a", again])
    with pytest.raises(geodynpy.InputError, match="another run"):
        geodynpy.combine(["a", "b"], "c")
    with pytest.raises(geodynpy.InputError, match="is an input"):
        geodynpy.combine(["a", "b"], "a", force=True)


def test_the_command_writes_its_files_or_says_why_not():
    fit_in_halves(BIASED)
    arguments = ["combine", "a", "b", "-o", "c", "--weights", "estimate", "--eliminate", "C(2,0)"]
    done = CliRunner().invoke(app, [*arguments, "--prior", "{ kaula = 1e-5, min_degree = 4 }"])
    assert done.exit_code == 0 and "Geoid error, degrees 2 to 4" in done.stdout, done.output
    summary = json.loads(Path("c/summary.json").read_text())
    assert summary["converged"] and summary["geoid"]["error_rms_m"] < 4 * summary["geoid"]["formal_rms_m"]
    assert [0.7 < source["weight"] < 1.4 for source in summary["sources"]] == [True, True]
    sigmas = geodynpy.load_field("c/solution.gfc").cosine_sigma
    assert sigmas[2, 0] == 0 < sigmas[2, 1]
    assert "Contribution" in Path("c/report.html").read_text(encoding="utf-8")
    assert all(geodynpy.inspect(f"c/{name}.nc") for name in ("solution", "normals", "geoid"))
    assert CliRunner().invoke(app, ["combine", "a", "c/solution.nc"]).exit_code == 2
    failed = CliRunner().invoke(app, ["combine", "a", "--weights", "1e-20", "-o", "d"])
    assert failed.exit_code == 1 and "undetermined: C(2,0)" in failed.stderr
    assert json.loads(Path("d/summary.json").read_text())["converged"] is False
