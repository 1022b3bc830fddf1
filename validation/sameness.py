"""One field, however it is computed: workers, a cluster, kills, the exact path, stacked normals."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster

import geodynpy
from geodynpy.workflows import Result
from validation.common import Figure

_FAULTS = {"gaps_per_day": 3.0, "gap": "10 min", "outlier_fraction": 0.001, "outlier_size": 1e-5}


def _apart(name: str, ours: Result, theirs: Result, most: float = 0.01) -> Figure:
    band, field = theirs.solution.band, theirs.solution.field
    change = (ours.solution.field.vector(band) - field.vector(band)) / field.sigma_vector(band)
    return Figure(name, np.abs(change).max(), "", most)


def _killed_and_resumed(folder: Path) -> Result:
    words = "-m", "geodynpy", "estimate", "grace-fo", "--data", folder / "data", "-o", folder / "fit"
    with subprocess.Popen([sys.executable, *words], stderr=subprocess.DEVNULL) as process:
        while not list(folder.glob("fit/.checkpoint/*/fit/pass 1.npz")):
            if process.poll() is not None:
                sys.exit("the run ended before it could be killed")
            time.sleep(0.05)
        process.kill()
    return geodynpy.estimate("grace-fo", folder / "fit", data=folder / "data")


def _ways(folder: Path) -> Iterator[Figure]:
    data = folder / "data"
    geodynpy.simulate("grace-fo", data)
    one = geodynpy.estimate("grace-fo", data=data, workers=1)
    yield _apart("Two workers", geodynpy.estimate("grace-fo", data=data, workers=2), one)
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        address, victim = cluster.scheduler_address, min(client.run(os.getpid).values())
        yield _apart("A cluster", geodynpy.estimate("grace-fo", data=data, scheduler=address), one)

        def kill(label: str, done: int, total: int) -> None:
            if label.startswith("Iteration 1") and not done:
                threading.Timer(3, os.kill, (victim, signal.SIGKILL)).start()

        found = geodynpy.estimate("grace-fo", data=data, scheduler=address, progress=kill)
        yield _apart("A worker killed while it fits arcs", found, one)
    yield _apart("The run killed, and resumed", _killed_and_resumed(folder), one)


def _exact() -> Iterator[Figure]:
    for name, faults in (("", {}), (", with gaps and outliers", {"truth.faults.laser": _FAULTS})):
        simulation = geodynpy.simulate(geodynpy.load_run("grace-fo", faults))
        fast, exact = (
            geodynpy.estimate(geodynpy.load_run("grace-fo", {"estimate.compress": each}), data=simulation)
            for each in (True, False)
        )
        yield _apart(f"Against `compress = false`{name}", fast, exact, 0.05)
        change = fast.solution.common.sigmas / exact.solution.common.sigmas - 1
        yield Figure("Their sigmas, relative", np.abs(change).max(), "", 0.01)


def _halves(folder: Path) -> Iterator[Figure]:
    degrees = ("model.gravity.degree", "truth.gravity.degree", "estimate.stokes.max_degree")
    keys = {"time.duration": "30 d", **dict.fromkeys(degrees, 20)}
    simulation = geodynpy.simulate(month := geodynpy.load_run("grace-fo", keys))
    for day in ("01", "16"):
        half = keys | {"time.duration": "15 d", "time.start": f"2021-07-{day}T00:00:00 GPS"}
        geodynpy.estimate(geodynpy.load_run("grace-fo", half), folder / day, data=simulation)
    combined, whole = (
        geodynpy.combine([folder / "01", folder / "16"]),
        geodynpy.estimate(month, data=simulation),
    )
    yield _apart("Two half-months combined, against the whole", combined, whole)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _ways(Path(folder))
        yield from _exact()
        yield from _halves(Path(folder))
