"""A study's variants, run in turn or on a cluster's workers, and gathered in one dataset."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from geodynpy.core.errors import ComputationError, GeodynError, InputError, MachineError, warn, warning_about
from geodynpy.core.parallel import ticker
from geodynpy.core.work import Work
from geodynpy.gravity import GravityField
from geodynpy.workflows.parcel import Parcel
from geodynpy.workflows.runfile import Run
from geodynpy.workflows.study_file import Plan, StudyFile, Variant
from geodynpy.workflows.variant import run_variant

if TYPE_CHECKING:
    from xarray import Dataset

_MEANINGS = {
    "signal": "the true field, or in a prediction the model's",
    "formal": "formal error",
    "error": "estimate minus truth",
    "scatter": "RMS error of the noise realisations",
    "budget": "error that one source causes alone",
}


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The `dataset` of all variants, as `study.nc` holds it, and their `fields` by name."""

    dataset: "Dataset"
    fields: dict[str, GravityField]
    summary: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Study of {self.dataset.sizes['variant']} variants>"


def _gathered(plan: Plan, parts: dict[str, "Dataset"], failures: dict[str, str]) -> "Dataset":
    import xarray

    names = [variant.name for variant in plan.variants]
    dataset = xarray.concat(
        list(parts.values()),
        xarray.DataArray(list(parts), dims="variant", name="variant"),
        data_vars="all",
        coords="minimal",
        compat="override",
        join="outer",
    )
    dataset = dataset.reindex(variant=names).assign(
        failure=("variant", [failures.get(name, "") for name in names])
    )
    dataset.attrs |= {"map_min_degree": plan.keys.map_min_degree} if plan.keys.map_min_degree else {}
    if plan.keys.series:
        dataset.coords["month"] = (
            "variant",
            np.array([each.month for each in plan.variants], "datetime64[ns]"),
        )
    for key in plan.variants[0].swept:
        values = [variant.swept[key] for variant in plan.variants]
        is_number = all(type(value) in (int, float) for value in values)
        dataset.coords[key] = ("variant", values if is_number else [str(value) for value in values])
    for name, variable in dataset.data_vars.items():
        kind, _, form = str(name).partition("_")
        if kind in _MEANINGS and form in ("map", "rms", "by_degree"):
            variable.attrs |= {
                "units": "m",
                "long_name": f"geoid height, {form.replace('_', ' ')}: {_MEANINGS[kind]}",
            }
    for name, unit in (("latitude", "degrees_north"), ("longitude", "degrees_east"), ("seconds", "s")):
        if name in dataset.variables:
            dataset[name].attrs["units"] = unit
    return dataset


def _summary(dataset: "Dataset") -> dict[str, Any]:
    def number(own: "Dataset", key: str) -> float | None:
        return float(own[key]) if key in own and np.isfinite(own[key]) else None

    variants: dict[str, dict[str, Any]] = {}
    for name in dataset.variant.values.tolist():
        own = dataset.sel(variant=name)
        variants[name] = {
            "failure": str(own.failure.item()) or None,
            **{f"{key}_m": number(own, key) for key in ("formal_rms", "error_rms", "scatter_rms")},
            **{
                key: number(own, key)
                for key in ("max_degree", "mean_squared_score", "crossing_degree", "seconds")
            },
        }
        if "source" in own.dims:
            variants[name]["budget_rms_m"] = {
                source: number(own.sel(source=source), "budget_rms") for source in own.source.values.tolist()
            }
    return {"variants": variants}


Outcome = tuple[
    dict[str, Any], GravityField | None
]  # the dataset as a dictionary, which checkpoints can keep


def _outcome(variant: Variant, keys: StudyFile, work: Work) -> Outcome:
    if isinstance(variant.run, InputError):
        raise variant.run
    began, progress = perf_counter(), work.progress
    labelled = replace(work, progress=lambda label, *counts: progress(f"{variant.name}: {label}", *counts))
    with warning_about(variant.name):
        dataset, found = run_variant(variant.run, variant.method, keys, labelled)
    return dataset.assign(seconds=round(perf_counter() - began, 3)).to_dict("array"), found


def _on_worker(_: None, order: tuple[int, Variant, StudyFile, Parcel], threads: int) -> tuple[int, Any]:
    number, variant, keys, parcel = order
    try:
        with parcel.opened() as run:
            return number, _outcome(replace(variant, run=run), keys, Work(threads))
    except MachineError:
        raise
    except (InputError, ComputationError) as error:
        return number, error


def _from_cluster(plan: Plan, work: Work) -> dict[int, Outcome | GeodynError]:
    """By number, the variants that were yet to be run. One alone is left to spread its arcs instead."""
    waiting = {
        number: variant.run
        for number, variant in enumerate(plan.variants)
        if isinstance(variant.run, Run) and work.checkpoint.load(f"variant {number}") is None
    }
    if not work.cluster or len(waiting) < 2:
        return {}

    def orders() -> Iterator[tuple[int, Variant, StudyFile, Parcel]]:
        for number, run in waiting.items():
            yield number, plan.variants[number], plan.keys, Parcel.of(run)

    found, tick = {}, ticker(work.progress, "Variants", len(waiting))
    for number, outcome in work.cluster.each(_on_worker, orders(), len(waiting)):
        found[number] = outcome
        if not isinstance(outcome, GeodynError):
            work.checkpoint.save(f"variant {number}", outcome)
        tick()
    return found


def run_study(plan: Plan, work: Work) -> Study:
    """All variants. One that fails is reported, and the others go on."""
    import xarray

    parts, fields, failures = {}, dict[str, GravityField](), dict[str, GeodynError]()
    arrived = _from_cluster(plan, work) if work.cluster else {}
    for number, variant in enumerate(plan.variants):
        try:
            outcome = arrived.get(number) or work.once(
                f"variant {number}", partial(_outcome, variant, plan.keys)
            )
        except MachineError:
            raise
        except (InputError, ComputationError) as error:
            outcome = error
        if isinstance(outcome, GeodynError):
            failures[variant.name] = outcome
            warn(f"the variant {variant.name} failed: {outcome}")
            continue
        parts[variant.name] = xarray.Dataset.from_dict(outcome[0])
        fields |= {variant.name: outcome[1]} if outcome[1] else {}
    if not parts:
        kind = (
            InputError
            if all(isinstance(error, InputError) for error in failures.values())
            else ComputationError
        )
        raise kind(f"{plan.name}: every variant failed; the first: {next(iter(failures.values()))}")
    dataset = _gathered(plan, parts, {name: str(error) for name, error in failures.items()})
    return Study(dataset, fields, _summary(dataset))
