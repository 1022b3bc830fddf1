"""Observations as CSV: a time column, and columns named with their units."""

import re
from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any

import numpy as np

from geodynpy.core.errors import InputError, warn
from geodynpy.formats import time_series
from geodynpy.formats.column_units import find_quantity
from geodynpy.formats.rounding import check_digits
from geodynpy.formats.table import Table
from geodynpy.formats.text import AnyPath, quote, read_text
from geodynpy.formats.time_column import rank, read_times
from geodynpy.frames import Epoch
from geodynpy.measurements.observations import Observations
from geodynpy.noise import NoiseModel

# The range of each numeric tag, wide enough for any station and narrow enough to show a wrong unit.
_TAGS = {
    "pressure_pa": (3e4, 1.2e5, "name its unit: pressure_pa or pressure_hpa"),
    "temperature_k": (170, 350, "name its unit: temperature_k or temperature_c"),
    "segment": (0, 1e9, "number the phase segments from 0"),
    "humidity": (0, 1.1, "give humidity from 0 to 1, or name it humidity_percent"),
    "wavelength_m": (1e-7, 30, "name its unit: wavelength_m or wavelength_nm"),
    "troposphere_applied": (0, 1, "give 1 or 0"),
    "centre_of_mass_applied": (0, 1, "give 1 or 0"),
}


def read_observations(
    paths: AnyPath | Iterable[AnyPath],
    columns: Sequence[str],
    epoch: Epoch,
    time_scale: str | None = None,
    *,
    frame: str | None = None,
) -> Observations:
    """Read `columns`, such as `["range_m"]`, from one file or several, in order of time from `epoch`.

    The labels are in the scale that the file states, else in `time_scale`, else in that of `epoch`.
    A file that states a scale other than `time_scale`, or a frame other than `frame`, is an error.
    A `station` column, the weather, the wavelength and the marks of applied corrections become tags. Where a
    cell is blank or a file lacks the column, a tag is NaN, or the station is "".
    """
    return read_with_frame(paths, columns, epoch, time_scale, frame)[0]


def read_with_frame(
    paths: AnyPath | Iterable[AnyPath],
    columns: Sequence[str],
    epoch: Epoch,
    time_scale: str | None,
    frame: str | None,
    noise: Sequence[NoiseModel] = (),
) -> tuple[Observations, str | None]:
    """`read_observations`, and the frame: `frame`, or else the one that the files state.

    The first columns must have enough digits for their `noise`, which has a model for each.
    """
    files = [paths] if isinstance(paths, str | PathLike) else list(paths)
    columns = (columns,) if isinstance(columns, str) else tuple(columns)
    if not files or not columns:
        raise InputError("name at least one file of observations, and one column")
    wanted = None if time_scale is None else epoch.to(time_scale).scale
    tables, seconds, values, tags = [], [], [], []
    for path in files:
        table = time_series.parse_time_table(read_text(path), path)
        times = read_times(table, epoch.to(wanted or epoch.scale))
        _check_agreement(table, "time_scale", times.scale, wanted)
        if frame is not None or len(columns) == 3:
            stated = time_series.read_frame(table)
            _check_agreement(table, "frame", stated, frame)
            frame = frame or stated
        values.append(np.column_stack([table.quantity(name) for name in columns]))
        tags.append(_read_tags(table))
        seconds.append(
            time_series.seconds_from(epoch, table, times.labels, times.scale or wanted or epoch.scale)
        )
        if noise:
            check_digits(table, columns, values[-1], times, seconds[-1], noise)
        table.cells.clear()  # only the line numbers are needed from here on
        tables.append(table)
    joined = _join_tags(tags, tables)
    numeric = [name for name in joined if name != "station"]
    all_seconds = np.concatenate(seconds)
    numbers = np.column_stack([np.concatenate(values), *(joined[name] for name in numeric)])
    rows = time_series.merge_rows(tables, all_seconds, numbers, joined.get("station"))
    joined |= zip(numeric, numbers[:, len(columns) :].T, strict=True)
    kept = {name: each[rows] for name, each in joined.items()}
    return Observations(epoch, all_seconds[rows], numbers[rows, : len(columns)], columns, kept), frame


def write_observations(observations: Observations, path: AnyPath, *, frame: str | None = None) -> None:
    """Write plain CSV, labelled in the scale of the observations' epoch, with every digit of each number.

    Each tag is a column. With `frame`, `time_scale` and `frame` follow, so positions also read as an orbit.
    """
    epoch = observations.epoch
    constants = {} if frame is None else {"time_scale": epoch.scale, "frame": frame}
    labels = epoch.labels(observations.seconds)
    time_series.write_rows(
        path, labels, observations.columns, observations.values, constants, observations.tags
    )


def matches(text: str) -> bool:
    """Whether this is a table with a time column. Prose and other tables may have such a word too."""
    header = time_series.find_time_header(text)
    if header is None:
        return False
    if any(re.search(r"_([kmun]?m|rad|deg)(_s2?)?$", name) for name in header.names):
        return True
    return max(map(rank, header.names)) > 3 and (header.delimiter != " " or header.names[0] == "time")


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary."""
    table = time_series.parse_time_table(text, path)
    tags = _read_tags(table)
    sparse = [column for name in tags for column, _ in find_quantity(table.names, name)]
    stations = {"stations": sorted(set(tags["station"].tolist()) - {""})} if "station" in tags else {}
    return time_series.describe_table(table, sparse) | stations


def _read_tags(table: Table) -> dict[str, np.ndarray]:
    tags: dict[str, np.ndarray] = {}
    if (count := table.names.count("station")) > 1:
        raise InputError(f"{table.path}: {count} columns give station; keep one")
    if count:
        tags["station"] = np.array(table.words(table.names.index("station")))
    for name, (least, most, mend) in _TAGS.items():
        if not (found := find_quantity(table.names, name)):
            if (bare := name.rsplit("_", 1)[0]) in table.names:
                warn(f"{table.path}: the column '{bare}' is not used; {mend}")
            continue
        tags[name] = values = table.quantity(name, blanks=True)
        if (outside := (values < least) | (values > most)).any():
            row, column = int(outside.argmax()), found[0][0]
            cell = quote(table.cells[column][row])
            raise table.error(row, f"{table.names[column]} cannot be {cell}; {mend}, or leave the cell blank")
    return tags


def _join_tags(tags: Sequence[dict[str, np.ndarray]], tables: Sequence[Table]) -> dict[str, np.ndarray]:
    """Each tag that any file has, over the rows of all the files."""
    blanks = {name: "" if name == "station" else np.nan for each in tags for name in each}
    pairs = list(zip(tags, map(len, tables), strict=True))
    return {
        name: np.concatenate([each.get(name, np.full(size, blank)) for each, size in pairs])
        for name, blank in blanks.items()
    }


def _check_agreement(table: Table, key: str, stated: str | None, wanted: str | None) -> None:
    if stated and wanted and stated != wanted:
        raise InputError(
            f"{table.path}: the file says {stated}, but {key} is {wanted}; mend or drop that key"
        )
