"""Observations, residuals and orbits as netCDF.

Several series share a file through prefixed names and not through groups, which xarray does not open by
default. What follows a prefix has no underscore, so the names of two series never meet. A tag is a variable
along time whose attribute `tag` holds its name. Times repeat where stations share an epoch.
"""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from geodynpy.core.errors import InputError
from geodynpy.dynamics.orbit import Orbit
from geodynpy.estimation.solution import Residuals
from geodynpy.formats import netcdf_store as store
from geodynpy.formats.netcdf_store import Dataset, cf_unit, get, put
from geodynpy.formats.text import AnyPath
from geodynpy.measurements.observations import Observations
from geodynpy.noise import TabulatedNoise

_COLUMN = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_UNIT_SUFFIX = re.compile(r"(.+?)_(m2?|rad|s2?|pa|k)(?:_(s2?))?")
_SYMBOLS = {"pa": "Pa", "k": "K", "s2": "1/s2"}
_PURE_NUMBER = re.compile(r"eccentricity|humidity|segment|cosine_.+|.+_applied")


def _prefixes(names: Iterable[str]) -> dict[str, str]:
    """Distinct beginnings of variable names: the names themselves, where netCDF allows them."""
    prefixes: dict[str, str] = {}
    for name in names:
        prefix = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:100] + "_"
        prefix = prefix if prefix[0].isalpha() else "x" + prefix
        while prefix in prefixes.values():
            prefix += "_"
        prefixes[name] = prefix
    return prefixes


def meaning_and_unit(name: str) -> tuple[str, str | None]:
    """What the name of a column or a tag says: `range_rate_m_s` is "range rate" in "m s-1"."""
    if parts := _UNIT_SUFFIX.fullmatch(name):
        unit = "/".join(filter(None, [_SYMBOLS.get(parts[2], parts[2]), parts[3]]))
        return parts[1].replace("_", " "), cf_unit(unit)
    return name.replace("_", " "), "1" if _PURE_NUMBER.fullmatch(name) else None


def _put_tags(dataset: Dataset, prefix: str, tags: Mapping[str, np.ndarray]) -> dict[str, str]:
    """Write the tags, and give the attribute that makes the station a coordinate of other variables."""
    for tag, values in tags.items():
        meaning, unit = meaning_and_unit(tag)
        name = prefix + re.sub(r"[^A-Za-z0-9]", "", meaning) if prefix else tag
        gaps = {"_FillValue": np.nan} if values.dtype.kind == "f" else {}
        values = values.astype({"O": str, "f": float}.get(values.dtype.kind, values.dtype))
        put(dataset, name, [prefix + "time"], values, meaning, unit, tag=tag, **gaps)
    return {"coordinates": prefix + "station"} if "station" in tags else {}


def _get_tags(dataset: Dataset, prefix: str) -> dict[str, np.ndarray]:
    return {
        variable.tag: store.get_part(variable)
        for variable in dataset.get_variables_by_attributes(tag=lambda tag: tag is not None)
        if variable.dimensions[:1] == (prefix + "time",)  # netCDF 3 gives texts a second one
    }


def write_observations(
    observations: Observations, path: AnyPath, *, name: str, frame: str | None = None
) -> None:
    """Write a variable for each column and tag. `frame` is that of positions and velocities."""
    columns, names = observations.columns, (*observations.columns, *observations.tags)
    if len({*names, "time", "seconds"}) < len(names) + 2 or not all(map(_COLUMN.fullmatch, names)):
        raise InputError(f"{name}: columns need distinct names such as range_m, not {', '.join(names)}")
    with store.create(path, "observations", f"Observations: {name}") as dataset:
        where = {} if frame is None else {"frame": frame}
        dataset.setncatts({"observation": name, "columns": " ".join(columns)} | where)
        store.put_times(dataset, "time", observations.epoch, observations.seconds, "time", "seconds")
        where |= _put_tags(dataset, "", observations.tags)
        for column, values in zip(columns, observations.values.T, strict=True):
            put(dataset, column, ["time"], values, *meaning_and_unit(column), **where)


def read_observations(path: AnyPath) -> tuple[Observations, str | None]:
    """The observations, and their frame if the file names one."""
    with store.opened(path, "observations") as dataset:
        epoch, seconds = store.get_times(dataset, "seconds")
        columns = tuple(dataset.columns.split())
        values = np.column_stack([get(dataset, column, len(seconds)) for column in columns])
        tags = _get_tags(dataset, "")
        return Observations(epoch, seconds, values, columns, tags), getattr(dataset, "frame", None)


def write_residuals(residuals: Mapping[str, Residuals], path: AnyPath) -> None:
    """Write each observation's residuals and which of them were accepted, prefixed by its name."""
    with store.create(path, "residuals", "Residuals, observed minus computed") as dataset:
        for name, prefix in _prefixes(residuals).items():
            series, time, column = residuals[name], prefix + "time", prefix + "column"
            store.put_times(dataset, time, series.epoch, series.seconds, time, prefix + "seconds")
            put(dataset, column, [column], np.array(series.columns, dtype=str), "observed quantity")
            units = [meaning_and_unit(each)[1] or cf_unit(series.unit) for each in series.columns]
            unit, meaning = cf_unit(series.unit), f"{name}, observed minus computed"
            if mixed := len(set(units)) > 1:  # such as Kepler elements
                put(dataset, prefix + "unit", [column], units, "unit of each column")
            put(
                dataset,
                prefix + "residual",
                [time, column],
                series.values,
                meaning + ", in the unit of each column" * mixed,
                None if mixed else unit,
                observation=name,
                unit_label=series.unit,
                noise_model=str(series.noise),
                weighted_rms=float(series.weighted_rms),
                **_put_tags(dataset, prefix, series.tags),
            )
            _put_noise(dataset, prefix, series)
            put(dataset, prefix + "accepted", [time], series.accepted, "whether the fit used the epoch", "1")


def _put_noise(dataset: Dataset, prefix: str, series: Residuals) -> None:
    steps = np.diff(np.unique(series.seconds))
    step = float(np.median(steps)) if len(steps) else 1.0
    frequency, name = (
        np.geomspace(0.25 / max(np.ptp(series.seconds), step), 0.5 / step, 400),
        prefix + "frequency",
    )
    put(dataset, name, [name], frequency, "frequency", "Hz")
    power, unit = series.noise.asd(frequency, step) ** 2, f"({cf_unit(series.unit)})2 Hz-1"
    put(dataset, prefix + "noise_psd", [name], power, "one-sided PSD of the noise that weighted them", unit)


def read_residuals(path: AnyPath) -> dict[str, Residuals]:
    """The residuals by name, each with its noise as a table."""
    with store.opened(path, "residuals") as dataset:
        return {
            name: Residuals(
                *store.get_times(dataset, prefix + "seconds"),
                get(dataset, prefix + "residual"),
                get(dataset, prefix + "accepted").astype(bool),
                store.get_texts(dataset, prefix + "column"),
                dataset[prefix + "residual"].unit_label,
                TabulatedNoise(
                    get(dataset, prefix + "frequency"), np.sqrt(get(dataset, prefix + "noise_psd"))
                ),
                float(dataset[prefix + "residual"].weighted_rms),
                _get_tags(dataset, prefix),
            )
            for name, prefix in members(dataset, "residual", "observation").items()
        }


def write_orbits(orbits: Mapping[str, Orbit], path: AnyPath) -> None:
    """Write each orbit in its own frame and at its own epochs, prefixed by its name."""
    with store.create(path, "orbits", "Orbits") as dataset:
        dataset.frame = " ".join(sorted({orbit.frame for orbit in orbits.values()}))
        put(dataset, "axis", ["axis"], ["x", "y", "z"], "Cartesian axis")
        for name, prefix in _prefixes(orbits).items():
            orbit, time = orbits[name], prefix + "time"
            store.put_times(dataset, time, orbit.epoch, orbit.seconds, time, prefix + "seconds")
            for key, values, unit in (
                ("position", orbit.position, "m"),
                ("velocity", orbit.velocity, "m s-1"),
            ):
                if values is not None:
                    meaning = f"{key} of {name} ({orbit.frame})"
                    put(
                        dataset,
                        prefix + key,
                        [time, "axis"],
                        values,
                        meaning,
                        unit,
                        frame=orbit.frame,
                        satellite=name,
                    )


def members(dataset: Dataset, key: str, attribute: str) -> dict[str, str]:
    """The prefix of each series in a file, by the name in the `attribute` of its variable `key`."""
    return {
        variable.getncattr(attribute): name.removesuffix(key)
        for name, variable in dataset.variables.items()
        if name.endswith("_" + key)
    }


def read_orbits(path: AnyPath) -> dict[str, Orbit]:
    """The orbits, by satellite."""
    with store.opened(path, "orbits") as dataset:
        return {
            name: Orbit(
                name,
                *store.get_times(dataset, prefix + "seconds"),
                get(dataset, prefix + "position"),
                get(dataset, prefix + "velocity") if prefix + "velocity" in dataset.variables else None,
                dataset[prefix + "position"].frame,
            )
            for name, prefix in members(dataset, "position", "satellite").items()
        }
