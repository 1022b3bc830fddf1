"""An orbit as CSV, which states its own time scale and frame."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from geodynpy.core.errors import InputError
from geodynpy.dynamics.orbit import Orbit
from geodynpy.formats import time_series
from geodynpy.formats.column_units import find_quantity
from geodynpy.formats.summary import describe_orbits
from geodynpy.formats.table import Table
from geodynpy.formats.text import AnyPath, read_text

_POSITION = ("x_m", "y_m", "z_m")
_VELOCITY = ("vx_m_s", "vy_m_s", "vz_m_s")


def read_orbit_csv(path: AnyPath) -> Orbit:
    """Read `time,x_m,y_m,z_m` and, if present, `vx_m_s,vy_m_s,vz_m_s`. The orbit is named after the file."""
    return _orbit(time_series.parse_time_table(read_text(path), path))


def write_orbit_csv(orbit: Orbit, path: AnyPath) -> None:
    """Write plain CSV with every digit of each number; then `time_scale`, `frame` and `format_version`."""
    values = orbit.position if orbit.velocity is None else np.hstack([orbit.position, orbit.velocity])
    names = (_POSITION + _VELOCITY)[: values.shape[1]]
    constants = {"time_scale": orbit.epoch.scale, "frame": orbit.frame}
    time_series.write_rows(path, orbit.epoch.labels(orbit.seconds), names, values, constants)


def matches(text: str) -> bool:
    """Whether this is a table of times and positions."""
    header = time_series.find_time_header(text)
    return header is not None and all(find_quantity(header.names, name) for name in _POSITION)


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary. Positions without their scale or frame can serve as observations, and are summarised too."""
    table = time_series.parse_time_table(text, path)
    summary = time_series.describe_table(table)
    frame = time_series.read_frame(table)
    if summary["time_scale"] and frame:
        return summary | describe_orbits({_name(table): _orbit(table)})
    return summary | {"satellites": [_name(table)], "frame": frame}


def read_orbits(text: str, path: AnyPath) -> dict[str, Orbit]:
    """The one orbit in the text of a file, by its name."""
    orbit = _orbit(time_series.parse_time_table(text, path))
    return {orbit.name: orbit}


def _name(table: Table) -> str:
    return Path(re.sub(r"\.(gz|zip|z)$", "", Path(table.path).name, flags=re.I)).stem


def _orbit(table: Table) -> Orbit:
    moving = any(name.partition("_")[0] in ("vx", "vy", "vz") for name in table.names)
    values = np.column_stack([table.quantity(name) for name in _POSITION + _VELOCITY * moving])
    labels, scale = time_series.read_labels(table)
    frame = time_series.read_frame(table)
    if scale is None or frame is None:
        raise InputError(
            f"{table.path}: an orbit must state its time scale and frame; add the columns time_scale and "
            "frame, or first lines such as '# time_scale: GPS' and '# frame: GCRF'"
        )
    epoch = time_series.first_epoch(table, labels, scale)
    seconds = time_series.seconds_from(epoch, table, labels, scale)
    rows = time_series.merge_rows([table], seconds, values)
    start = seconds[rows[0]]
    velocity = values[rows, 3:] if moving else None
    return Orbit(_name(table), epoch + start, seconds[rows] - start, values[rows, :3], velocity, frame)
