"""Resuming, --force, and what is left when something goes wrong."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import geodynpy
from geodynpy import ComputationError, GeodynWarning, InputError, load_run, report
from geodynpy.commands import jobs
from tests.commands.tiny import TEXT, contents, load

pytestmark = pytest.mark.usefixtures("blank_reports")
OUT = Path("out")


def run(source="tiny.toml", **options):
    return geodynpy.run(source, OUT, workers=1, **options)


def summary():
    return json.loads((OUT / "summary.json").read_text())


def forbid(monkeypatch, *names):
    for name in names:
        monkeypatch.setattr(jobs, name, lambda *rest, name=name, **more: pytest.fail(f"{name} ran"))


def test_a_finished_run_is_read_back(monkeypatch):
    first, before = run(), contents(OUT)
    forbid(monkeypatch, "simulate_run", "solve_and_draw")
    again = run()
    assert again.summary == first.summary
    assert np.array_equal(again.solution.common.covariance, first.solution.common.covariance)
    geodynpy.simulate("tiny.toml", OUT)
    assert contents(OUT) == before


def test_an_interrupted_run_takes_up_what_is_left(monkeypatch):
    def interrupt(*rest, **more):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(report, "write_report", interrupt)
        run()
    solution = (OUT / "solution.gfc").read_bytes()
    (OUT / ".partial-1.nc").touch()
    forbid(monkeypatch, "simulate_run")
    run()
    assert summary()["converged"] and (OUT / "report.html").exists()
    assert (OUT / "solution.gfc").read_bytes() == solution
    assert not (OUT / ".partial-1.nc").exists()


def test_an_altered_output_is_made_again():
    run()
    original = (OUT / "solution.gfc").read_bytes()
    (OUT / "solution.gfc").write_bytes(original.replace(b"4", b"5"))
    run()
    assert (OUT / "solution.gfc").read_bytes() == original


def test_another_key_or_file_content_is_another_run(here):
    curve, keys = here / "curve.csv", {"observations__laser__noise": {"file": "curve.csv"}}
    curve.write_text("1e-5,1e-4\n1,1e-4\n")
    run(load(**keys))
    before = contents(OUT)
    with pytest.raises(InputError, match="another run"):
        run(load(seed=2, **keys))
    with pytest.raises(InputError, match="another run"):
        run(load(**keys), noise_free=True)
    curve.write_text("1e-5,2e-4\n1,2e-4\n")
    with pytest.raises(InputError, match="another run"):
        run(load(**keys))
    assert contents(OUT) == before


def test_force_removes_old_results_and_nothing_else():
    OUT.mkdir()
    (OUT / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"other files.*--force"):
        run()
    run(force=True)
    geodynpy.compare("EGM96", OUT / "solution.gfc", OUT, force=True)
    kept = {"notes.txt", "solution.gfc", ".geodynpy.json"}
    assert set(contents(OUT)) == kept | {"geoid.nc", "report.html", "figures/figure.png", "summary.json"}


def test_a_failed_fit_leaves_no_earlier_solution():
    run()
    with pytest.raises(ComputationError):
        run(load(estimate__max_iterations=1), force=True)
    assert summary()["converged"] is False
    assert not {"solution.gfc", "report.html", "figures", "A.sp3"} & {path.name for path in OUT.iterdir()}


def test_bad_input_costs_nothing_even_with_force(monkeypatch):
    run()
    before = contents(OUT)
    forbid(monkeypatch, "solve_and_draw")
    with pytest.raises(InputError, match="no such file"):
        run(load(estimate__stokes__prior={"file": "missing.gfc"}), force=True)
    for overrides in ({"model__gravity": "out/solution.gfc"}, {"satellites__A": {"orbit": "out/A.sp3"}}):
        with pytest.raises(InputError, match="is an input"):
            run(load(**overrides), force=True)
    assert contents(OUT) == before


def test_the_users_run_file_stays_and_the_resolved_one_goes_beside_it():
    OUT.mkdir()
    (OUT / "run.toml").write_text(TEXT)
    geodynpy.simulate(load_run(OUT / "run.toml", {"seed": 5}), OUT, force=True)
    assert load_run(OUT / "run-resolved.toml")._keys.seed == 5
    geodynpy.simulate(OUT / "run.toml", OUT, force=True)
    assert (OUT / "run.toml").read_text() == TEXT
    assert not (OUT / "run-resolved.toml").exists()


def test_an_output_that_cannot_be_written_is_refused_before_the_work(monkeypatch):
    forbid(monkeypatch, "simulate_run")
    with pytest.raises(InputError, match="a file is in the way"):
        geodynpy.run("tiny.toml", "tiny.toml/out")

    def refuse(**options):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)  # permissions do not bind an administrator
    with pytest.raises(InputError, match=r"out: cannot be written \(Permission denied\)"):
        run()


@pytest.mark.parametrize(("kind", "noise_free"), [("nc", False), ("csv", True)])
def test_simulate_then_estimate_is_run(kind, noise_free, monkeypatch):
    loaded = load(observations__gnss_a__frame="ITRF", observations__laser__time_scale="UTC")
    whole = geodynpy.run(loaded, noise_free=noise_free, workers=1)
    geodynpy.simulate(loaded, OUT, format=kind, noise_free=noise_free, workers=1)
    result = geodynpy.estimate(loaded, OUT, data=OUT, workers=1)
    assert np.array_equal(result.solution.common.values, whole.solution.common.values)
    assert result.geoid.error_rms == whole.geoid.error_rms
    forbid(monkeypatch, "solve_and_draw")
    assert geodynpy.estimate(OUT / "run.toml", OUT).summary == result.summary


def test_a_forced_estimate_keeps_the_simulation_that_it_reads():
    geodynpy.simulate("tiny.toml", OUT, format="csv", workers=1)
    other = load(time__start="2021-06-30T23:59:42 UTC")  # the same instant; the files do not name their scale
    result = geodynpy.estimate(other, OUT, data=OUT, force=True, workers=1)
    assert result.summary["residuals"]["laser"]["count"] == 720
    assert result.geoid.mean_squared_score < 3 and (OUT / "truth_orbits.nc").exists()
    geodynpy.simulate("tiny.toml", OUT, force=True, workers=1)
    assert not (OUT / "laser.csv").exists() and not (OUT / "solution.gfc").exists()
    (OUT / "laser.csv").touch()
    with pytest.raises(InputError, match=r"both laser\.nc and laser\.csv"):
        geodynpy.estimate("tiny.toml", data=OUT)


def test_the_resolved_run_repeats_from_anywhere(here, monkeypatch):
    (here / "curve.csv").write_text("1e-5,1e-4\n1,1e-4\n")
    run(load(seed=4, observations__laser__noise={"file": "curve.csv"}))
    (here / "elsewhere").mkdir()
    shutil.copy(OUT / "run.toml", here / "elsewhere")
    monkeypatch.chdir(here / "elsewhere")
    run("run.toml")
    assert (OUT / "solution.gfc").read_bytes() == (here / OUT / "solution.gfc").read_bytes()


def test_run_says_when_it_does_not_read_a_file():
    with pytest.warns(GeodynWarning, match="not read from file: laser"):
        run(load(observations__laser__file="tiny.toml"))
    assert "use estimate" in summary()["warnings"][0]
