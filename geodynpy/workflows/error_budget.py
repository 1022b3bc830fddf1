"""Each source of error alone: the same fit, with the same weights, to data that hold only that source."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warning_about
from geodynpy.core.work import Work
from geodynpy.estimation.estimator import solve_and_draw
from geodynpy.workflows import assembly, schema
from geodynpy.workflows.fitting import build_problem
from geodynpy.workflows.forces import ForceKeys
from geodynpy.workflows.runfile import Run, with_keys
from geodynpy.workflows.simulation import Simulation, simulate_run

_SENSED = ("drag", "solar_pressure", "earth_radiation")
_NOISES = {"sst": "ranging", "position": "positions", "velocity": "velocities"}
REMAINDER = "remainder"


def _model_errors(run: Run, truth: schema.Truth) -> dict[str, dict[str, Any]]:
    """By source, the changes to the truth that remove it."""
    keys, stokes = run._keys, run._keys.estimate.stokes
    assert stokes is not None
    sensed = _SENSED if keys.accelerometers.keys() == keys.satellites.keys() else ()
    differing = [
        key
        for key in ForceKeys.model_fields
        if key not in sensed and getattr(truth, key) != getattr(keys.model, key)
    ]
    sources = {key.replace("_", " "): {key: getattr(keys.model, key)} for key in differing}
    if truth.faults:
        sources["faults"] = {"faults": {}}
    turning = {
        key: getattr(keys.model, key) for key in ("earth_rotation", "earth_orientation", "subdaily_rotation")
    }
    offsets: dict[str, Any] = {"biases": {}, "time_biases_s": {}, "station_offsets_m": {}}
    for name, neutral in (("Earth rotation", turning), ("biases", offsets)):
        if any(getattr(truth, key) != value for key, value in neutral.items()):
            sources[name] = neutral
    model = assembly.model_setting(run).dynamics.field
    true = assembly.true_field(run, model)[0]
    most, first = max(model.max_degree, true.max_degree), (stokes.max_degree + 1) ** 2
    if (model.to_degree(most).vector() - true.to_degree(most).vector())[first:].any():
        if keys.model.gravity.fill or truth.gravity.fill:
            raise InputError(f"{run.name}: a budget cannot part the omitted degrees of a field with a fill")
        cut = {
            "fill": keys.model.gravity.field,
            "fill_above": stokes.max_degree,
            "degree": max(model.max_degree, stokes.max_degree),
        }
        sources["omitted degrees"] = {"gravity": truth.gravity.model_copy(update=cut)}
    return sources


def _data_sets(run: Run, work: Work) -> Iterator[tuple[str, Simulation]]:
    truth = run._keys.truth or schema.Truth.model_construct(**dict(run._keys.model))
    errors = _model_errors(with_keys(run, truth=truth), truth)

    def simulated(source: str | None, noise_free: bool = True) -> Simulation:
        removed = {
            key: value for name, each in errors.items() if name != source for key, value in each.items()
        }
        own = with_keys(run, truth=truth.model_copy(update=removed), noise_free=noise_free)
        return simulate_run(own, work.within(f"data of {source or ('nothing' if noise_free else 'noise')}"))

    clean, noisy = simulated(None), simulated(None, noise_free=False)
    groups: dict[str, list[str]] = {}
    for name in clean.observations:
        table = run._keys.observations.get(name)
        if run._keys.series[name].noise != "none":
            kind = (
                _NOISES.get(table.type.partition("_")[0], table.type.replace("_", " "))
                if table
                else "accelerometers"
            )
            groups.setdefault(kind, []).append(name)
    for kind, names in groups.items():
        yield (
            kind,
            replace(clean, observations=clean.observations | {n: noisy.observations[n] for n in names}),
        )
    yield from ((source, simulated(source)) for source in errors)
    yield REMAINDER, clean


def _errors(run: Run, source: str, simulation: Simulation, work: Work) -> Floats:
    problem = build_problem(run, simulation)
    problem = replace(
        problem,
        edit_threshold=problem.edit_threshold if source == "faults" else None,
        variance_components=False,
        noise_spectra=(),
    )
    with warning_about(None):  # the whole's weights are not meant to suit one source
        solution = solve_and_draw(problem, work)[0]
    return solution.field.vector(solution.band) - simulation.truth.vector(solution.band)


def error_budget(run: Run, work: Work) -> dict[str, Floats]:
    """By source, the errors of the coefficients. The remainder has no source, and is in no other."""
    budget = {
        source: work.once(source, partial(_errors, run, source, simulation))
        for source, simulation in _data_sets(run, work)
    }
    return {source: errors - (source != REMAINDER) * budget[REMAINDER] for source, errors in budget.items()}
