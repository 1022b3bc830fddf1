"""Predicted orbits in the Consolidated Prediction Format (CPF) of the ILRS, versions 1 and 2."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError, warn
from geodynpy.dynamics.orbit import Orbit
from geodynpy.formats.ccsds import number, to_gcrf
from geodynpy.formats.summary import describe_orbits
from geodynpy.formats.text import AnyPath, line_error, quote
from geodynpy.frames import Epoch
from geodynpy.frames.labels import DAY, MJD_2000, date_of
from geodynpy.frames.leap_seconds import tai_minus_utc

_FIRST_LINE = re.compile(r"^[ \t]*H1[ \t]+CPF\b", re.I | re.M)
_UNUSED_RECORD = re.compile(r"00.*|H[3-59]|[3-7]0")
_FRAMES = {"0": "ITRF", "1": "TOD", "2": "EME2000"}
_FIRST_DAY, _LAST_DAY = 41317, 99999  # 1972, when leap seconds began, and the last with five digits


@dataclass
class _Table:
    """Positions as (line, day, second, leap flag, x, y, z), and velocities by the row of their position."""

    name: str = ""
    frame: str = ""
    positions: list[list[float]] = field(default_factory=list)
    velocities: dict[int, list[float]] = field(default_factory=dict)
    closed: bool = False


def matches(text: str) -> bool:
    """Whether an H1 record of CPF comes near the start."""
    return bool(_FIRST_LINE.search(text, 0, 10000))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary."""
    return describe_orbits(read_orbits(text, path))


def read_orbits(text: str, path: AnyPath) -> dict[str, Orbit]:
    """The orbit in the text of a file."""
    if not matches(text):
        raise InputError(f"{path}: is not a CPF file, which begins with a line like 'H1 CPF 2 HTS 2026'")
    table = _read_table(text.split("\n"), path)
    if not table.frame:
        raise InputError(f"{path}: has no H2 record to name its frame; fetch it again")
    if not table.positions:
        raise InputError(
            f"{path}: holds no instantaneous positions (record 10, direction 0); it is cut short, or is for "
            "the Moon or a transponder, which are not supported"
        )
    if not table.closed:
        warn(f"{path}: is cut short, as it has no closing record 99; fetch it again")
    rows = np.array(table.positions)
    epoch, seconds = _times(rows[:, 1], rows[:, 2], rows[:, 3], rows[:, 4:], path)
    seconds, first, inverse = np.unique(seconds, return_index=True, return_inverse=True)
    position, velocity = rows[first, 4:], None
    if (differs := (rows[:, 4:] != position[inverse]).any(axis=1)).any():
        raise line_error(path, int(rows[differs.argmax(), 0]), "repeats an epoch with other values; keep one")
    if len(table.velocities) == len(rows):
        velocity = np.array(list(table.velocities.values()))[first]
    elif table.velocities:
        warn(f"{path}: velocities are missing at some epochs, so all follow from the positions")
    epoch, seconds = epoch + seconds[0], seconds - seconds[0]
    if table.frame == "ITRF":
        return {table.name: Orbit(table.name, epoch, seconds, position, velocity, "ITRF")}
    position, velocity = to_gcrf(table.frame, epoch, seconds, position, velocity)
    return {table.name: Orbit(table.name, epoch, seconds, position, velocity, "GCRF")}


def _read_table(lines: list[str], path: AnyPath) -> _Table:
    table = _Table()
    if lines[-1].split()[:1] in (["10"], ["20"]):  # its last number may have lost digits
        lines = lines[:-1]
    for row, line in enumerate(lines, 1):
        if not (words := line.upper().split()) or _UNUSED_RECORD.fullmatch(words[0]):
            continue
        if table.closed:
            raise line_error(path, row, "the file goes on after record 99; split it into one CPF file each")
        try:
            _add_record(table, words, path, row)
        except InputError:
            raise
        except (ValueError, IndexError, KeyError):
            message = f"{quote(line)} is not a whole CPF record; mend it, or fetch the file again"
            raise line_error(path, row, message) from None
    return table


def _add_record(table: _Table, words: list[str], path: AnyPath, row: int) -> None:
    kind = words[0]
    if kind in ("10", "20"):
        if int(words[1]) != 0:  # the legs of a light path, for distant targets
            return
        values = [number(word, path, row) for word in words[2:]]
        if kind == "20" and len(values) == 3 and table.positions:
            table.velocities[len(table.positions) - 1] = values
        elif len(values) == 6 and _FIRST_DAY <= int(words[2]) <= _LAST_DAY and 0 <= values[1] < DAY + 1:
            table.positions.append([row, *values])
        else:
            raise ValueError(kind)
    elif kind == "H1":
        version = int(words[2])
        if version not in (1, 2):
            raise line_error(path, row, f"CPF version {version} is not supported; use 1 or 2")
        if table.name:
            raise line_error(path, row, "a second prediction starts here; split it into one CPF file each")
        table.name = words[8 + version].lower()  # version 2 has one more sequence number
    elif kind == "H2":
        table.frame = _FRAMES[words[19]]
        if int(words[21]):
            warn(f"{path}: predicts the reflectors, not the centre of mass; use it only as a first guess")
    elif kind == "99":
        table.closed = True
    else:
        raise ValueError(kind)


def _times(
    day: Floats, second: Floats, flag: Floats, position: Floats, path: AnyPath
) -> tuple[Epoch, Floats]:
    """A midnight of UTC, and the seconds from it.

    A flagged record is labelled as if the leap second had not happened. Producers differ in this, so across
    a leap second the positions decide: of the two readings, only the right one makes them smooth.
    """
    start = day.argmin()
    epoch = Epoch.parse(date_of(day[start]), "UTC")
    offset = _leap_seconds(day)
    running = (day - day[start]) * DAY + second
    true = running + (offset - offset[start])
    if offset.min() == offset.max():
        recent = offset - _leap_seconds(day - 30)  # before a leap second, a flag only announces it
        if (shift := recent * (flag != 0)).any():
            warn(f"{path}: flags a past leap second, so its times are taken as 1 s ahead of UTC; check that")
        return epoch, true - shift
    if len(np.unique(running)) < 10:
        return epoch, np.where(flag != 0, running, true)
    return epoch, min(running, true, key=lambda seconds: _roughness(seconds, position))


def _leap_seconds(day: Floats) -> Integers:
    return tai_minus_utc((np.maximum(day, _FIRST_DAY).astype(np.int64) - MJD_2000) * DAY)


def _roughness(seconds: Floats, position: Floats) -> float:
    """The size of the eighth divided differences."""
    seconds, rows = np.unique(seconds, return_index=True)
    differences = position[rows]
    for order in range(1, 9):
        differences = np.diff(differences, axis=0) / (seconds[order:] - seconds[:-order])[:, None]
    return float(np.linalg.norm(differences))
