"""Ground stations as a table: a name, and Earth-fixed or geodetic coordinates."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.formats import sinex, time_column, time_series
from geodynpy.formats.rounding import value_step
from geodynpy.formats.table import Header, Table, find_header, parse_table
from geodynpy.formats.text import AnyPath, quote, read_text
from geodynpy.frames import WGS84, Epoch
from geodynpy.frames.labels import YEAR
from geodynpy.stations.station import Station

_LABELS = ("station", "station_id", "station_code", "code", "site", "id", "station_name", "name")
_STEMS = {"lat": "latitude", "lon": "longitude", "long": "longitude"}
_STEMS |= dict.fromkeys(("h", "alt", "altitude", "ellipsoidal_height"), "height")
_STEM = re.compile(rf"^({'|'.join(_STEMS)})(?=_[a-z]+$|$)")
_CARTESIAN = ("x_m", "y_m", "z_m")
_YEAR_2000 = Epoch.parse("2000-01-01T00:00:00 TAI")


def read_stations(paths: AnyPath | Iterable[AnyPath]) -> dict[str, Station]:
    """The stations that have coordinates, by name, from any mix of SINEX files and tables.

    Of several SINEX files the last holds, and so of several tables. A table replaces what SINEX gives.
    """
    texts = {path: read_text(path) for path in ([paths] if isinstance(paths, str | PathLike) else paths)}
    tables = {path: text for path, text in texts.items() if not sinex.matches(text)}
    others = [path for path in texts if path not in tables]
    stations = sinex.read_stations(others) if others or not tables else {}
    for path, text in tables.items():
        own = _parse(text, path)
        if again := [name for name in own if stations.get(name, own[name]) != own[name]]:
            warn(f"{path}: its coordinates replace those of another file for {quote(', '.join(again))}")
        stations |= own
    return stations


def matches(text: str) -> bool:
    """Whether this is a table of names and coordinates, with no time but an `epoch` of the coordinates."""
    header = _header(text)
    timed = {name for name in (header.names if header else ()) if time_column.rank(name)}
    return header is not None and (not timed or (timed == {"epoch"} and "name" not in header.names[1:]))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary."""
    stations = _parse(text, path)
    return {"records": len(stations), "stations": list(stations)}


def _standard(names: Sequence[str]) -> tuple[str, ...]:
    """With `lat_deg` as `latitude_deg`, and `vx_mm_yr` as `yearly_vx_mm`."""
    yearly = (re.sub(r"^(v[xyz]_[a-z]+)_(?:per_)?(?:yr?|year|a)$", r"yearly_\1", name) for name in names)
    return tuple(_STEM.sub(lambda match: _STEMS[match[1]], name) for name in yearly)


def _header(text: str) -> Header | None:
    def accepts(names: tuple[str, ...]) -> bool:
        stems = {name.partition("_")[0] for name in _standard(names)}
        return bool(set(names) & set(_LABELS)) and (stems >= set("xyz") or stems >= {"latitude", "longitude"})

    return find_header(text, accepts)


def _parse(text: str, path: AnyPath) -> dict[str, Station]:
    if (header := _header(text)) is None:
        raise InputError(
            f"{path}: is neither SINEX nor a table of stations; begin a table with station,x_m,y_m,z_m or "
            "station,latitude_deg,longitude_deg,height_m"
        )
    table = parse_table(text, replace(header, names=_standard(header.names)), path)
    if time_series.read_frame(table) == "GCRF":
        raise InputError(f"{path}: says GCRF, but stations are Earth-fixed; give them in the ITRF")
    names = table.words(table.names.index(next(label for label in _LABELS if label in table.names)))
    stations: dict[str, Station] = {}
    for row, (name, position, velocity, epoch) in enumerate(
        zip(names, _positions(table), *_motion(table), strict=True)
    ):
        try:
            station = Station.fixed(name, position, velocity, epoch)
        except InputError as error:
            raise table.error(row, str(error)) from None
        if not name:
            raise table.error(row, "the station has no name; give it one")
        if stations.setdefault(name, station) != station:
            raise table.error(row, f"repeats the station {quote(name)} with other coordinates; keep one row")
    return dict(sorted(stations.items()))


def _positions(table: Table) -> Floats:
    if any(name.partition("_")[0] == "x" for name in table.names):
        positions = np.column_stack([table.quantity(name) for name in _CARTESIAN])
        if (step := min(value_step(table, name) for name in _CARTESIAN)) > 1:
            warn(f"{table.path}: the coordinates are rounded to {step:g} m; save them with all their digits")
        return positions
    latitude, longitude, height = map(table.quantity, ("latitude_rad", "longitude_rad", "height_m"))
    if (
        off := (np.abs(latitude) > np.pi / 2) | (np.abs(longitude) > 2 * np.pi) | (np.abs(height) > 1e4)
    ).any():
        raise table.error(
            int(off.argmax()), "is no place on the ground; check the units, and which column is the latitude"
        )
    return WGS84.to_cartesian(latitude, longitude, height)


def _motion(table: Table) -> tuple[Floats, Sequence[Epoch | None]]:
    """The velocities in m/s, and the epochs of the positions."""
    if unread := [name for name in table.names if re.match(r"v(el)?_?[xyzenu](_|$)", name)]:
        raise InputError(f"{table.path}: '{unread[0]}' is not known; give vx_m_yr, vy_m_yr and vz_m_yr")
    if not any(name.startswith("yearly_") for name in table.names):
        return np.zeros((len(table), 3)), [None] * len(table)
    velocities = np.column_stack([table.quantity(f"yearly_v{name}") for name in _CARTESIAN]) / YEAR
    if "epoch" not in table.names:
        raise InputError(f"{table.path}: gives velocities; add a column epoch, as in 2015-01-01 or 2015.0")
    column = table.names.index("epoch")
    if all(re.fullmatch(r"\s*(19|20)\d\d([.,]\d{0,2}|\.\d*)?\s*", cell) for cell in table.cells[column]):
        seconds = (table.numbers(column) - 2000) * YEAR
    else:
        seconds = time_series.seconds_from(_YEAR_2000, table, time_column.read_times(table).labels, "TAI")
    return velocities, [_YEAR_2000 + each for each in seconds]
