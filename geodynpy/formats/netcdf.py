"""Our netCDF files, which follow the CF conventions: their readers and writers, and a summary of any."""

from typing import Any

import numpy as np

from geodynpy.core.errors import InputError
from geodynpy.formats import netcdf_store as store
from geodynpy.formats.netcdf_normals import read_normals, write_normals
from geodynpy.formats.netcdf_series import (
    members,
    read_observations,
    read_orbits,
    read_residuals,
    write_observations,
    write_orbits,
    write_residuals,
)
from geodynpy.formats.netcdf_solutions import (
    read_common_estimates,
    read_solution,
    read_solution_field,
    write_geoid,
    write_solution,
)
from geodynpy.formats.netcdf_store import Dataset
from geodynpy.formats.netcdf_study import describe_study
from geodynpy.formats.summary import describe_constants
from geodynpy.formats.text import AnyPath, is_netcdf

__all__ = [
    "describe",
    "is_netcdf",
    "read_common_estimates",
    "read_normals",
    "read_observations",
    "read_orbits",
    "read_residuals",
    "read_solution",
    "read_solution_field",
    "write_geoid",
    "write_normals",
    "write_observations",
    "write_orbits",
    "write_residuals",
    "write_solution",
]


def describe(path: AnyPath) -> dict[str, Any]:
    """What one of our files holds, ready for JSON. No large matrix is read."""
    with store.opened(path) as dataset:
        content = dataset.geodynpy_content
        if content not in _SUMMARIES:
            raise InputError(f"this geodynpy does not know the content {content}; upgrade geodynpy")
        header = {"format": "netcdf", "content": content, "format_version": int(dataset.format_version)}
        return header | _SUMMARIES[content](dataset)


def _size(dataset: Dataset, dimension: str) -> int:
    return len(dataset.dimensions.get(dimension, ()))


def _parameters(dataset: Dataset) -> dict[str, Any]:
    band = store.get_band(dataset)
    degrees = None if band is None else [band.min_degree, band.max_degree]
    return {"estimated_degrees": degrees, "parameters": _size(dataset, "parameter")}


def _span(dataset: Dataset, prefixes: list[str]) -> dict[str, Any]:
    """The number of distinct epochs in several series, and the first and the last."""
    series = [store.get_times(dataset, prefix + "seconds") for prefix in prefixes]
    if not any(len(seconds) for _, seconds in series):
        return {"epochs": 0}
    first = series[0][0]
    times = np.unique(np.concatenate([(epoch - first + seconds).round(7) for epoch, seconds in series]))
    start, end = (f"{label} {first.scale}" for label in first.labels(times[[0, -1]]))
    return {"epochs": len(times), "start": start, "end": end}


def _solution(dataset: Dataset) -> dict[str, Any]:
    field = store.get_field(dataset)
    return {
        **describe_constants(field),
        **_parameters(dataset),
        "arcs": _size(dataset, "arc"),
        "iterations": _size(dataset, "iteration"),
    }


def _normals(dataset: Dataset) -> dict[str, Any]:
    degree = {"max_degree": int(dataset.max_degree)} if store.get_band(dataset) else {}
    return degree | _parameters(dataset) | {"records": int(store.get(dataset, "observation_count"))}


def _geoid(dataset: Dataset) -> dict[str, Any]:
    rms = {
        f"{name}_m": float(store.get(dataset, name)) for name in dataset.variables if name.endswith("_rms")
    }
    return {"min_degree": int(dataset.min_degree), "max_degree": int(dataset.max_degree)} | rms


def _observations(dataset: Dataset) -> dict[str, Any]:
    return {
        "name": dataset.observation,
        "records": _size(dataset, "time"),
        "columns": dataset.columns.split(),
        "frame": getattr(dataset, "frame", None),
    } | _span(dataset, [""])


def _residuals(dataset: Dataset) -> dict[str, Any]:
    prefixes = members(dataset, "residual", "observation")
    records = sum(_size(dataset, prefix + "time") for prefix in prefixes.values())
    return {"observations": list(prefixes), "records": records} | _span(dataset, list(prefixes.values()))


def _orbits(dataset: Dataset) -> dict[str, Any]:
    prefixes = members(dataset, "position", "satellite")
    return {"satellites": list(prefixes), "frame": dataset.frame} | _span(dataset, list(prefixes.values()))


_SUMMARIES = {
    "study": describe_study,
    "functionals": _geoid,
    "solution": _solution,
    "normals": _normals,
    "geoid_errors": _geoid,
    "geoid_difference": _geoid,
    "observations": _observations,
    "residuals": _residuals,
    "orbits": _orbits,
}
