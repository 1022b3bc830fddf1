"""A run that is stopped, in any way, goes on to the result that it would have had."""

import os
import resource
import signal
import subprocess
import sys
from collections import Counter
from itertools import count

import numpy as np
import pytest

import geodynpy
from geodynpy import GeodynError, GeodynWarning, InputError
from geodynpy.core import checkpoint
from geodynpy.estimation import tally
from geodynpy.workflows import study
from tests.commands import tiny

pytestmark = pytest.mark.usefixtures("blank_reports")
LONG = {"time__duration": "20 h", "time__arc": "2 h"}


@pytest.fixture(autouse=True)
def keep_every_round(monkeypatch):
    monkeypatch.setattr(checkpoint, "_LEAST_GAIN", 0.0)


def stop_at(wanted, done):
    def progress(label, finished, total):
        if wanted in label and finished >= done:
            raise KeyboardInterrupt

    return progress


def interrupted(run, wanted="Iteration 1", done=8, **more):
    with pytest.raises(KeyboardInterrupt):
        geodynpy.run(run, "out", workers=2, progress=stop_at(wanted, done), **more)


def assert_same(result, whole):
    ours, theirs = result.solution, whole.solution
    assert np.abs((ours.common.values - theirs.common.values) / theirs.common.sigmas).max() < 1e-6
    np.testing.assert_allclose(ours.common.sigmas, theirs.common.sigmas, rtol=1e-9)
    np.testing.assert_allclose(ours.arcs[3].estimates.sigmas, theirs.arcs[3].estimates.sigmas, rtol=1e-9)
    assert ours.iterations == theirs.iterations
    assert result.summary["residuals"] == whole.summary["residuals"]
    assert result.summary["variance_factors"] == whole.summary["variance_factors"]


@pytest.mark.parametrize("components", [False, True])
def test_a_run_that_is_stopped_after_every_round_does_nothing_twice(here, monkeypatch, components):
    run, fits = tiny.load(**LONG, estimate__variance_components=components), Counter()
    reduce_arc, ledger = tally.reduce_arc, "whole"
    monkeypatch.setattr(tally, "reduce_arc", lambda *a, **k: fits.update([ledger]) or reduce_arc(*a, **k))
    whole, ledger, seen = geodynpy.run(run, workers=1), "stopped", set()

    def stop_at_news(label, done, total):
        if done and (label, done) not in seen and label.startswith(("Sim", "First", "Iter", "Final")):
            seen.add((label, done))
            raise KeyboardInterrupt

    for stops in count():  # noqa: B007
        try:
            result = geodynpy.run(run, "out", workers=1, progress=stop_at_news)
            break
        except KeyboardInterrupt:
            sizes = [path.stat().st_size for path in here.glob("out/.checkpoint/*/fit/pass*")]
            assert len(sizes) <= 2  # the pass with the matrix, and the one under way
    assert stops > 20
    assert fits["stopped"] == fits["whole"]
    assert_same(result, whole)
    assert sorted(path.name for path in here.glob("out/.*")) == [".geodynpy.json"]


def test_a_killed_process_leaves_a_folder_that_resumes(here):
    script = """if True:
        import os, geodynpy
        def progress(label, done, total):
            if label == "Iteration 2":
                os.kill(os.getpid(), 9)
        geodynpy.run("long.toml", "out", progress=progress)
    """
    (here / "long.toml").write_text(tiny.load(**LONG).to_toml())
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -signal.SIGKILL
    labels = []
    result = geodynpy.run("long.toml", "out", progress=lambda label, *_: labels.append(label))
    assert "Going on after iteration 1" in labels
    assert not any(label.startswith("Iteration 1") for label in labels)
    assert_same(result, geodynpy.run("long.toml"))


def test_changed_inputs_are_never_mixed_in(here):
    geodynpy.simulate(tiny.load(**LONG), "data", format="csv")
    with pytest.raises(KeyboardInterrupt):
        geodynpy.estimate(tiny.load(**LONG), "out", data="data", progress=stop_at("Iteration 2", 4))
    geodynpy.simulate(tiny.load(**LONG, seed=2), "other", format="csv")
    (here / "data/laser.csv").write_bytes((here / "other/laser.csv").read_bytes())
    with pytest.raises(InputError, match=r"unfinished run with other settings or input files.*--force"):
        geodynpy.estimate(tiny.load(**LONG), "out", data="data")
    forced = geodynpy.estimate(tiny.load(**LONG), "out", data="data", force=True)
    assert_same(forced, geodynpy.estimate(tiny.load(**LONG), data="data"))


@pytest.mark.parametrize("name", ["course.npz", "pass 1.npz"])
def test_a_damaged_checkpoint_is_done_again(here, name):
    interrupted(tiny.load(**LONG), "Iteration 2", 4)
    (path,) = here.glob(f"out/.checkpoint/*/fit/{name}")
    content = bytearray(path.read_bytes())
    content[len(content) // 2 : len(content) // 2 + 300] = bytes(range(100)) * 3
    path.write_bytes(content)
    with pytest.warns(GeodynWarning, match="is damaged"):
        result = geodynpy.run(tiny.load(**LONG), "out", workers=2)
    assert_same(result, geodynpy.run(tiny.load(**LONG), workers=2))


def test_two_runs_cannot_write_one_folder(here):
    refusals = []

    def second(label, done, total):
        if label == "First guesses" and not done:
            with pytest.raises(InputError, match="another run is writing to out") as caught:
                geodynpy.run(tiny.load(), "out", force=True)
            refusals.append(caught)

    geodynpy.run(tiny.load(), "out", progress=second)
    assert len(refusals) == 1
    assert (here / "out/solution.gfc").is_file()


@pytest.mark.parametrize("stage", ["Iteration 2", "Writing"])
def test_a_full_disk_says_so_and_the_run_resumes(stage):
    run, limits = tiny.load(**LONG), resource.getrlimit(resource.RLIMIT_FSIZE)
    geodynpy.simulate(run, "data")

    def fill(label, done, total):
        if label.startswith(stage):
            resource.setrlimit(resource.RLIMIT_FSIZE, (3000, limits[1]))

    try:
        with pytest.raises(GeodynError, match=r"cannot be written.*free space.*goes on from") as caught:
            geodynpy.estimate(run, "out", data="data", progress=fill)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not isinstance(caught.value, InputError)
    assert not [name for name in os.listdir("out") if name.startswith(".partial")]  # noqa: PTH208
    labels = []
    result = geodynpy.estimate(run, "out", data="data", progress=lambda label, *_: labels.append(label))
    assert any(label.startswith("Going on") for label in labels)
    assert_same(result, geodynpy.estimate(run, data="data"))


def test_a_study_keeps_its_finished_variants(here, monkeypatch):
    (here / "study.toml").write_text('base = "tiny.toml"\n[sweep]\nseed = [1, 2, 3]\n')
    monkeypatch.setattr("geodynpy.report.study.write_study_report", lambda *_: [])
    whole = geodynpy.study("study.toml")
    with pytest.raises(KeyboardInterrupt):
        geodynpy.study("study.toml", "out", progress=stop_at("3: Iteration 2", 1))
    ran, run_variant = [], study.run_variant
    monkeypatch.setattr(study, "run_variant", lambda *a: ran.append(a[0]._keys.seed) or run_variant(*a))
    resumed = geodynpy.study("study.toml", "out")
    assert ran == [3]
    assert resumed.dataset.drop_vars("seconds").identical(whole.dataset.drop_vars("seconds"))
