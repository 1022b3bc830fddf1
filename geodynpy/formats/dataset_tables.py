"""Orbits, observations and other series in time as the parts of a dataset."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.errors import InputError
from geodynpy.dynamics.orbit import Orbit
from geodynpy.formats import time_series
from geodynpy.formats.netcdf_series import meaning_and_unit
from geodynpy.formats.table import Table, find_quantity
from geodynpy.frames import Epoch
from geodynpy.measurements.observations import Observations

Variable = tuple[list[str], Any, dict[str, Any]]


class Parts(NamedTuple):
    """Variables by name, and global attributes. A variable named as its dimension is a coordinate."""

    variables: dict[str, Variable]
    attributes: dict[str, Any]


def variable(dimensions: str, values: Any, meaning: str, unit: str | None = None, **more: Any) -> Variable:
    """A variable along `dimensions`, which blanks separate."""
    return (
        dimensions.split(),
        np.array(values),
        {"long_name": meaning} | ({"units": unit} if unit else {}) | more,
    )


def times(epoch: Epoch, seconds: ArrayLike) -> dict[str, Variable]:
    """Labels in the scale of `epoch`, with a leap second held at the end of its minute, and exact seconds."""
    labels = [label if label[17] != "6" else label[:17] + "59.999999" for label in epoch.labels(seconds)]
    return {
        "time": variable("time", np.array(labels, "datetime64[ns]"), "time", time_scale=epoch.scale),
        "seconds": variable("time", seconds, "exact time elapsed since the epoch", "s", epoch=str(epoch)),
    }


def dates(dimension: str, origin: str, seconds: ArrayLike, meaning: str = "time") -> Variable:
    """UTC labels, from whole seconds in days of 86400 s after `origin`. An open end is NaT."""
    elapsed = np.rint(np.where(np.isfinite(seconds), seconds, np.nan)).astype("timedelta64[s]")
    return variable(dimension, (np.datetime64(origin) + elapsed).astype("M8[ns]"), meaning, time_scale="UTC")


def of_orbits(orbits: Mapping[str, Orbit]) -> Parts:
    """Positions and velocities by satellite, time and axis; NaN where a satellite has no sample."""
    epoch = next(iter(orbits.values())).epoch
    own = [orbit.seconds + (orbit.epoch - epoch) for orbit in orbits.values()]
    seconds = np.unique(np.concatenate(own))
    frames = [orbit.frame for orbit in orbits.values()]
    frame = " ".join(sorted(set(frames)))
    variables = times(epoch, seconds) | {
        "satellite": variable("satellite", list(orbits), "satellite"),
        "axis": variable("axis", list("xyz"), "Cartesian axis"),
    }
    if len(set(frames)) > 1:
        variables["satellite_frame"] = variable("satellite", frames, "frame of the satellite's orbit")
    for key, unit in (("position", "m"), ("velocity", "m s-1")):
        cube = np.full((len(orbits), len(seconds), 3), np.nan)
        for rows, orbit, instants in zip(cube, orbits.values(), own, strict=True):
            if getattr(orbit, key) is not None:
                rows[np.searchsorted(seconds, instants)] = getattr(orbit, key)
        if not np.isnan(cube).all():
            variables[key] = variable("satellite time axis", cube, key, unit, frame=frame)
    return Parts(variables, {"frame": frame, "time_scale": epoch.scale})


def of_observations(series: Sequence[tuple[Observations, Mapping[str, Any]]], scale: str) -> Parts:
    """Several series as one table in order of time. Each has constants that become columns."""
    if not series:
        return Parts(times(Epoch(0).to(scale), np.zeros(0)), {"time_scale": scale})
    epoch = series[0][0].epoch.to(scale)
    seconds = np.concatenate([each.seconds + (each.epoch - epoch) for each, _ in series])
    tables = [
        {**dict(zip(each.columns, each.values.T, strict=True)), **each.tags, **constants}
        for each, constants in series
    ]
    order = np.argsort(seconds, kind="stable")
    variables = times(epoch, seconds[order])
    for name, sample in {name: values for table in tables for name, values in table.items()}.items():
        blank = "" if np.asarray(sample).dtype.kind == "U" else np.nan
        pieces = zip(tables, series, strict=True)
        values = np.concatenate([np.full(len(each), table.get(name, blank)) for table, (each, _) in pieces])
        variables[name] = variable("time", values[order], *meaning_and_unit(name))
    return Parts(variables, {"time_scale": scale})


def of_table(table: Table) -> Parts:
    """Every row and named column of a CSV file, in SI units where the column's name gives a unit."""
    labels, scale = time_series.read_labels(table)
    epoch = time_series.first_epoch(table, labels, scale or ("UTC" if ":60" in "".join(labels) else "TAI"))
    variables = times(epoch, time_series.seconds_from(epoch, table, labels, epoch.scale))
    if scale is None:
        del variables["seconds"]
        variables["time"][2]["time_scale"] = "unknown"
    for column, name in enumerate(table.names):
        if not name or name in ("time", "seconds", "frame", "time_scale", "format_version"):
            continue
        values: np.ndarray = np.char.strip(table.cells[column])
        if standard := _si_name(name):
            name, values = standard, table.quantity(standard, blanks=True)
        elif name != "station":
            with suppress(InputError):  # a column of words
                values = table.numbers(column, blanks=True)
        variables[re.sub(r"\W", "_", name)] = variable("time", values, *meaning_and_unit(name))
    frame = time_series.read_frame(table)
    return Parts(variables, {"time_scale": scale or "unknown"} | ({"frame": frame} if frame else {}))


def _si_name(name: str) -> str | None:
    """`range_m` for `range_km`."""
    parts = re.fullmatch(r"(.+?)_[a-z]+(_s2?)?", name)
    candidates = [f"{parts[1]}_{unit}{parts[2] or ''}" for unit in ("m", "rad", "pa", "k")] if parts else []
    candidates += ["humidity"]
    return next((each for each in candidates if find_quantity([name], each)), None)
