"""The benchmark month against a bare rank-k update of its size, and its noise-free floor."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from time import perf_counter

import numpy as np
from scipy.linalg.blas import dsyrk

from validation.common import Figure, Outcome, cases_folder, command

ROWS = 518_400 + 51_840


def dsyrk_seconds(columns: int, share: int = 1) -> float:
    """The wall time of AᵀA on all cores, summed in place from 30 chunks, of which one in `share` is timed."""
    chunk = np.random.default_rng(0).standard_normal((ROWS // 30, columns)).T
    total = np.ones((columns, columns), order="F")
    began = perf_counter()
    for _ in range(30 // share):
        dsyrk(1.0, chunk, beta=1.0, c=total, overwrite_c=True)
    return (perf_counter() - began) * share


def settings(days: int, degree: int) -> list[str]:
    """The options that give a run another length and degree."""
    keys = ("model.gravity.degree", "truth.gravity.degree", "estimate.stokes.max_degree")
    return [f"--set=time.duration={days}d", *(f"--set={key}={degree}" for key in keys)]


@contextmanager
def simulated(run: object, *options: str) -> Iterator[Callable[..., Outcome]]:
    """The command `estimate`, on data that are simulated once. Each call writes a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        data, numbers = Path(folder, "data"), count()
        command("simulate", run, *options, "-o", data)
        yield lambda *more, **how: command(
            "estimate", run, *options, "--data", data, "-o", Path(folder, str(next(numbers))), *more, **how
        )


def measure() -> Iterator[Figure]:
    run, cores = cases_folder() / "speed/run.toml", sorted(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as folder:
        clean = command("run", run, "--noise-free", "-o", folder).summary
    yield Figure("Noise-free geoid error", clean["geoid"]["error_rms_m"] * 1e9, "nm", 10)
    with simulated(run) as estimate:
        fit, cost = estimate(), estimate("--dry-run").summary
        bare, geoid = dsyrk_seconds(fit.summary["parameters"]["common"]), fit.summary["geoid"]
        one = estimate(preexec_fn=partial(os.sched_setaffinity, 0, cores[:1]))
        two = estimate(preexec_fn=partial(os.sched_setaffinity, 0, cores[:2])) if cores[2:] else fit
    yield Figure("`estimate`, from start to exit", fit.seconds, "s")
    yield Figure("Bare dsyrk, 570,240 by 3,717", bare, "s")
    yield Figure("Their ratio", fit.seconds / bare, "", 1.5)
    yield Figure("Two cores against one: times faster", one.seconds / two.seconds, "", least=1.7)
    yield Figure("Peak memory", fit.memory / 1e9, "GB", 3)
    yield Figure("`--dry-run` over the true time", cost["seconds"] / fit.seconds, "", 2, 0.5)
    yield Figure("Formal geoid error", geoid["formal_rms_m"] * 1e6, "µm")
    yield Figure("Mean of (error/sigma)²", geoid["mean_squared_score"], "", 1.4, 0.7)
    with simulated("grace-fo", *settings(30, 60)) as estimate:
        mission = estimate()
    yield Figure("The `grace-fo` month at degree 60, over this one", mission.seconds / fit.seconds, "", 2)
    yield Figure("Its peak memory", mission.memory / 1e9, "GB")
