"""One variant of a study, as a dataset."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, about
from geodynpy.core.work import Work
from geodynpy.estimation.estimator import solve_and_draw
from geodynpy.gravity import DegreeBand, GravityField
from geodynpy.gravity.geoid import degree_amplitudes, geoid_grid, geoid_sigma_grid, global_grid
from geodynpy.workflows.error_budget import error_budget
from geodynpy.workflows.fitting import build_problem
from geodynpy.workflows.functionals import Functionals, evaluate
from geodynpy.workflows.memory import fitting_workers
from geodynpy.workflows.runfile import Run
from geodynpy.workflows.simulation import simulate_run
from geodynpy.workflows.study_file import StudyFile

if TYPE_CHECKING:
    from xarray import Dataset


def _geoid(band: DegreeBand, radius: float, vectors: dict[str, Floats], maps: dict[str, Floats]) -> "Dataset":
    """Degree amplitudes and RMS of packed coefficients, and maps, as a dataset."""
    import xarray

    latitude, longitude = global_grid(1)
    variables: dict[str, Any] = {
        f"{key}_map": (("latitude", "longitude"), grid) for key, grid in maps.items()
    }
    for key, vector in vectors.items():
        variables[f"{key}_by_degree"] = ("degree", degree_amplitudes(vector, band, radius))
        variables[f"{key}_rms"] = radius * np.linalg.norm(vector)
    degrees = np.arange(band.min_degree, band.max_degree + 1)
    dataset = xarray.Dataset(variables, {"degree": degrees, "latitude": latitude, "longitude": longitude})
    lost = dataset.get("error_by_degree", dataset.formal_by_degree) >= dataset.signal_by_degree
    return dataset.assign(
        max_degree=band.max_degree, crossing_degree=degrees[lost.values.argmax()] if lost.any() else np.nan
    )


def _predicted(run: Run) -> tuple["Dataset", GravityField]:
    from geodynpy.workflows.prediction import predict_run

    found = predict_run(run)
    vectors = {"signal": found.field.vector(found.band), "formal": found.sigmas}
    return _geoid(
        found.band, found.field.radius, vectors, {"formal": found.sigma_grid(*global_grid(1))}
    ), found.field


def _regional(found: Functionals) -> "Dataset":
    import xarray

    tables = {
        f"regional_{key}": (
            ("functional", "region"),
            [[mean[key] for mean in each["regions"].values()] for each in found.summary.values()],
        )
        for key in ("change", "sigma", "error")
    }
    units = ("functional", [each["unit"] for each in found.summary.values()])
    return xarray.Dataset(
        tables, {"functional": list(found.summary), "region": list(found.regions), "unit": units}
    )


def _closed_loop(run: Run, keys: StudyFile, work: Work) -> tuple["Dataset", GravityField]:
    if not run._keys.estimate.stokes:
        raise InputError(f"{run.name}: a study compares gravity fields; add estimate.stokes")
    if run._keys.truth and run._keys.truth.monthly_fields != run._keys.model.monthly_fields:
        raise InputError(
            f"{run.name}: truth.monthly_fields would count as error; give those files as series.truth"
        )
    work = replace(work, threads=fitting_workers(run, ("simulate", "estimate"), most=work.threads))
    simulation = simulate_run(run, work)
    with about(run.name):
        solution, draws = solve_and_draw(
            build_problem(run, simulation), work, keys.realisations, run._keys.seed
        )
    band, radius, grid = solution.band, solution.field.radius, global_grid(1)
    assert band is not None
    true = simulation.truth.vector(band)
    errors, draws = solution.field.vector(band) - true, draws[:, : len(band)]
    vectors = {"signal": true, "formal": solution.common.sigmas[: len(band)], "error": errors}
    mapped = DegreeBand(
        int(np.clip(keys.map_min_degree or 0, band.min_degree, band.max_degree)), band.max_degree
    )
    own = slice(len(band) - len(mapped), len(band))
    maps = {
        "formal": geoid_sigma_grid(solution.common.covariance[own, own], mapped, radius, *grid),
        "error": geoid_grid(errors[own], mapped, radius, *grid),
    }
    if len(draws):
        vectors["scatter"] = np.sqrt(np.mean(draws**2, axis=0))
        maps["scatter"] = np.sqrt(
            sum(geoid_grid(draw[own], mapped, radius, *grid) ** 2 for draw in draws) / len(draws)
        )
    dataset = _geoid(band, radius, vectors, maps).assign(
        mean_squared_score=np.mean((errors / vectors["formal"]) ** 2)
    )
    if keys.budget:
        budget = error_budget(run, work.within("budget"))
        amplitudes = np.array([degree_amplitudes(vector, band, radius) for vector in budget.values()])
        dataset = dataset.assign_coords(source=list(budget)).assign(
            budget_by_degree=(("source", "degree"), amplitudes),
            budget_rms=("source", np.linalg.norm(amplitudes, axis=1)),
        )
    if (found := evaluate(run, solution, simulation.truth)) and found.regions:
        dataset = dataset.merge(_regional(found))
    if keys.series:
        series = {"estimated": true + errors, "true": true, "sigma": vectors["formal"]}
        dataset = dataset.assign_coords(coefficient=list(band.names)).assign(
            {f"{key}_coefficient": ("coefficient", each) for key, each in series.items()}
        )
    return dataset, solution.field


def run_variant(run: Run, method: str, keys: StudyFile, work: Work) -> tuple["Dataset", GravityField | None]:
    """Its dataset, and its field if the method makes one."""
    import xarray

    methods: dict[str, Callable[[Run], tuple[Dataset, GravityField | None]]] = {
        "run": lambda run: _closed_loop(run, keys, work),
        "predict": _predicted,
        "none": lambda run: (xarray.Dataset(), None),
    }
    dataset, found = methods[method](run)
    if wanted := keys.sensitivity:
        from geodynpy.workflows.sensitivity import ranging_sensitivity

        dataset = dataset.merge(
            ranging_sensitivity(run, wanted.observations, [(n, m) for n, m in wanted.coefficients]),
            combine_attrs="no_conflicts",
        )
    return dataset, found
