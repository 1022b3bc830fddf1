"""A real scheduler and real worker processes, on loopback."""

import os
import pickle
import shutil
import signal
import socket
import threading
import time
from importlib.resources import files

import numpy as np
import pytest
from distributed import Client, LocalCluster

import geodynpy
from geodynpy import ComputationError, GeodynWarning, InputError
from geodynpy.core import cluster as clusters
from geodynpy.core.errors import warn
from geodynpy.core.resources import bundled
from geodynpy.estimation import solve
from geodynpy.workflows import build_problem
from geodynpy.workflows.parcel import Parcel
from tests.commands import tiny

LONG = {"time__duration": "36 h", "time__arc": "2 h"}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    folder = str(tmp_path_factory.mktemp("workers"))
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, local_directory=folder, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def apart(ours, theirs):
    return np.abs((ours.common.values - theirs.common.values) / theirs.common.sigmas).max()


def test_a_fit_without_a_shared_disk_and_with_sums_on_the_workers(here, client, monkeypatch):
    shutil.copy(str(files("skyfield_data") / "data/de421.bsp"), "planets.bsp")
    forces = {"model__third_bodies": ["moon"], "model__ephemeris": "planets.bsp"}
    run = tiny.load(**LONG, **forces, estimate__variance_components=True)
    problem = build_problem(run, geodynpy.simulate(run))
    local, gathered, received = solve(problem), [], clusters.Cluster._received
    monkeypatch.setattr(
        clusters.Cluster, "_received", lambda *a: gathered.append(received(*a)) or gathered[-1]
    )

    remote = solve(problem, scheduler=client.scheduler.address)
    copied = pickle.dumps(problem.dynamics.forces[0].ephemeris)
    expected = problem.dynamics.forces[0].ephemeris.position("moon", problem.start, [0.0])
    (here / "planets.bsp").unlink()
    assert (pickle.loads(copied).position("moon", problem.start, [0.0]) == expected).all()
    assert apart(remote, local) < 1e-3
    assert remote.variance_factors == pytest.approx(local.variance_factors, rel=1e-4)
    matrices = [len(each.states) for each in gathered if np.size(getattr(each, "triangle", 0)) > 1]
    assert matrices
    assert max(matrices) >= 8  # arcs in one matrix, from both workers


def test_a_worker_that_is_killed_changes_nothing(client, blank_reports):
    run, victim = tiny.load(**LONG), next(iter(client.run(os.getpid).values()))

    def progress(label, done, total):
        if label.startswith("Iteration 1") and done == 8:
            threading.Timer(0.03, os.kill, (victim, signal.SIGKILL)).start()

    remote = geodynpy.run(run, "out", scheduler=client.scheduler.address, progress=progress)
    assert apart(remote.solution, geodynpy.run(run).solution) < 1e-3
    client.wait_for_workers(2, timeout=60)
    assert victim not in client.run(os.getpid).values()


def test_variants_take_their_files_along(here, client, monkeypatch):
    shutil.copy(bundled("externdata", "gravity", "GGM05S.gfc.gz"), "truth.gfc.gz")
    (here / "bad.gfc").write_text("no field")
    (here / "study.toml").write_text(
        'base = "tiny.toml"\n[variants.good]\n"truth.gravity.field" = "truth.gfc.gz"\n'
        '[variants.bad]\n"truth.gravity.field" = "bad.gfc"\n[variants.plain]\nseed = 3\n'
    )
    with pytest.warns(GeodynWarning, match="bad failed"):
        local = geodynpy.study("study.toml")
    packed = Parcel.of

    def pack_and_remove(run):
        parcel = packed(run)
        for path in parcel.contents:
            os.remove(path)  # noqa: PTH107
        return parcel

    monkeypatch.setattr(Parcel, "of", staticmethod(pack_and_remove))
    with pytest.warns(GeodynWarning, match="bad failed"):
        remote = geodynpy.study("study.toml", scheduler=client.scheduler.address)
    assert not (here / "truth.gfc.gz").exists()
    np.testing.assert_allclose(remote.dataset.error_rms, local.dataset.error_rms, rtol=1e-4)
    assert remote.dataset.failure.values.tolist() == local.dataset.failure.values.tolist()


def test_warnings_and_errors_come_back(client):
    def task(shared, item, threads):
        time.sleep(0.01)
        warn(f"of {item}")
        if shared:
            raise ComputationError("no answer")
        return [item]

    with clusters.connect(client.scheduler.address, lambda *_: None) as cluster:
        items = dict(zip(cluster.workers(), "ab", strict=True))
        with pytest.warns(GeodynWarning) as caught:
            assert cluster.fold(task, False, items, lambda a, b: a + b) == ["a", "b"]
        assert [str(each.message) for each in caught if each.category is GeodynWarning] == ["of a", "of b"]
        with pytest.raises(ComputationError, match="no answer"):
            cluster.fold(task, True, items, lambda a, b: a + b)


def test_an_address_without_a_scheduler_is_bad_input(here, monkeypatch):
    monkeypatch.setattr(clusters, "_CONNECTING_S", 0.2)
    with socket.socket() as idle:
        idle.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{idle.getsockname()[1]}", "nonsense://", " "):
            with pytest.raises(InputError, match="like tcp://head:8786"):
                geodynpy.run(tiny.load(), "out", scheduler=address)
    assert not (here / "out").exists()


def test_unfit_workers_are_refused_and_the_checkpoint_stays(here, client, monkeypatch):
    def stop(label, done, total):
        if label == "Iteration 2":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        geodynpy.run(tiny.load(), "out", progress=stop)
    kept = tiny.contents(here / "out")
    monkeypatch.setattr(clusters, "__version__", "9.9")
    with pytest.raises(InputError, match=r"has geodynpy .*; install geodynpy 9\.9"):
        geodynpy.run(tiny.load(), "out", scheduler=client.scheduler.address)
    assert {name for name in kept if ".checkpoint" in name} <= tiny.contents(here / "out").keys()


def test_an_outcome_that_takes_long_to_fetch_arrives(client, monkeypatch):
    monkeypatch.setattr(clusters, "_FETCHING_S", 1e-4)  # Dask's time limit covers the transfer too
    with clusters.connect(client.scheduler.address, lambda *_: None) as cluster:
        assert (
            next(cluster.each(lambda shared, size, threads: np.ones(size), iter([10**6]), 1)).sum() == 10**6
        )
