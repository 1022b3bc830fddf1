"""Monte Carlo against the formal errors and against the cost of a solution, and OSTK's pendulum."""

from collections.abc import Iterator
from time import perf_counter

import numpy as np

import geodynpy
from geodynpy.core.parallel import worker_count
from geodynpy.core.work import Work
from geodynpy.estimation.estimator import solve_and_draw
from geodynpy.gravity.geoid import geoid_grid, geoid_sigma_grid, global_grid
from geodynpy.workflows import build_problem
from validation.common import Figure


def _monte_carlo() -> Iterator[Figure]:
    run, seconds = (
        geodynpy.load_run(
            "grace-fo",
            {
                "time.duration": "4 d",
                "estimate.stokes.max_degree": 20,
                "model.gravity.degree": 20,
                "truth.gravity.degree": 20,
            },
        ),
        [],
    )
    problem = build_problem(run, geodynpy.simulate(run))
    for count in (0, 100):
        began = perf_counter()
        solution, draws = solve_and_draw(problem, Work(worker_count(None)), count, 1)
        seconds.append(perf_counter() - began)
    yield Figure("A solution with 100 realisations, over one without: time", seconds[1] / seconds[0], most=3)
    covariance, band, grid = solution.common.covariance, solution.band, global_grid(1)
    white = np.linalg.solve(np.linalg.cholesky(covariance), draws.T)
    yield Figure("Mean square of the draws, whitened by the full covariance", np.mean(white**2), "", 1.1, 0.9)
    scatter = np.sqrt(
        np.mean([geoid_grid(draw[: len(band)], band, 1.0, *grid) ** 2 for draw in draws], axis=0)
    )
    ratio = scatter / geoid_sigma_grid(covariance, band, 1.0, *grid)
    yield Figure("Their map over the formal one: mean", ratio.mean(), "", 1.05, 0.95)
    yield Figure("Its standard deviation; chance alone gives 0.071", ratio.std(), most=0.1)


def measure() -> Iterator[Figure]:
    yield from _monte_carlo()
    for name, each in geodynpy.study("ostk-pendulum").summary["variants"].items():
        yield Figure(f"`ostk-pendulum`, {name}: true geoid error", 1e9 * each["error_rms_m"], "nm")
