"""Ocean loading in the BLQ layout of the Onsala loading service: a name, then six rows of eleven numbers."""

import re
from collections.abc import Iterable
from math import radians
from os import PathLike
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.formats.text import AnyPath, line_error, quote, read_text
from geodynpy.stations.ocean_loading import WAVES, LoadingTable

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d\d?)?"
_ROW = rf"[ \t]*{_NUMBER}(?:[ \t]+{_NUMBER}){{{len(WAVES) - 1}}}[ \t]*"
_TWO_ROWS = re.compile(rf"^{_ROW}\n(?:[ \t]*(?:\$\$.*)?\n)*{_ROW}\n", re.I | re.M)
_IS_ROW = re.compile(_ROW, re.I)
_NUMBERS = re.compile(r"[-+.\d]\S*\s+[-+.\d]\S*\s+[-+.\d]")
_PLACE = re.compile(rf"lon/lat:\s*({_NUMBER})\s+({_NUMBER})", re.I)
_COLUMNS = re.compile(r"column\s+order:(.*)", re.I)
_LARGEST = 0.5  # metres: several times the loading of any coast


def read_loading(paths: Iterable[AnyPath]) -> LoadingTable:
    """The entries of some files by name, in capitals, to pass to a `Network`. The last of a name holds."""
    table = LoadingTable()
    for path in [paths] if isinstance(paths, str | PathLike) else paths:
        _parse(read_text(path), path, table)
    return table


def matches(text: str) -> bool:
    """Whether rows of eleven numbers follow comments, or just a name."""
    head = text[: 2**16]
    return bool(_TWO_ROWS.search(head) if re.search(r"^[ \t]*\$\$", head, re.M) else _is_bare(head))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """The number of stations, and the largest amplitude."""
    table = LoadingTable()
    _parse(text, path, table)
    largest = max(float(entry[:3].max()) for entry in table.values())
    return {"stations": len(table), "largest_amplitude_m": largest}


def _is_bare(head: str) -> bool:
    """Whether a text without comments has just six rows after its first name, unlike a table."""
    rows = [bool(_IS_ROW.fullmatch(line)) for line in head.split("\n") if line.strip()][:8]
    return rows[:7] == [False] + [True] * 6 and not any(rows[7:])


def _parse(text: str, path: AnyPath, table: LoadingTable) -> None:
    name, place, count = "", None, 0
    inside = False  # of the table; the service sends it with lines of text around it
    rows: list[list[str]] = []
    for number, line in enumerate(text.upper().split("\n"), 1):
        if not (line := line.strip()) or line.startswith("#"):
            continue
        if line.startswith("$$"):
            if (columns := _COLUMNS.search(line)) and columns[1].split() != list(WAVES):
                raise line_error(path, number, f"the columns must be {' '.join(WAVES)}; reorder them")
            place = _PLACE.search(line) or place
            inside = inside and line.split()[1:] != ["END", "TABLE"]
        elif not name or not (inside or rows or _NUMBERS.match(line)):
            if _IS_ROW.fullmatch(line):
                raise line_error(path, number, "a station's name must come before each six rows; add it")
            name, place, rows = line, None, []
        elif not _IS_ROW.fullmatch(line):
            raise line_error(
                path,
                number,
                f"row {len(rows) + 1} of {quote(name)} must be {len(WAVES)} numbers, not {quote(line)}; "
                "give a whole BLQ file",
            )
        else:
            rows.append(line.split())
            inside = True
            if len(rows) == 6:
                _add(table, name, _entry(rows, name, path, number), place, path)
                name, count, last = "", count + 1, rows[-1]
    if (name and (inside or rows)) or not count:
        raise InputError(f"{path}: stops before the six rows of a station are complete; fetch it again")
    if (
        text.endswith(last[-1])
        and all("." in cell for cell in last[:-1])
        and not re.search(r"\.\d", last[-1])
    ):
        raise InputError(f"{path}: stops within its last number; fetch it again")


def _entry(rows: list[list[str]], name: str, path: AnyPath, number: int) -> Floats:
    entry = np.array(rows, dtype=float)
    if entry[:3].min() < 0 or entry[:3].max() > _LARGEST or np.abs(entry[3:]).max() > 360:
        raise line_error(
            path,
            number,
            f"{quote(name)} is out of range; give three rows of amplitudes in metres, then three of phases "
            "in degrees",
        )
    return entry


def _add(table: LoadingTable, name: str, entry: Floats, place: re.Match[str] | None, path: AnyPath) -> None:
    if name in table and not np.array_equal(table[name], entry):
        warn(f"{path}: {name} has ocean loading already; the later entry is used")
    table[name] = entry
    if place and abs(float(place[2])) <= 90:
        table.places[name] = radians(float(place[2])), radians(float(place[1]))
