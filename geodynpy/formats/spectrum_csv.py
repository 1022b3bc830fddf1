"""A noise curve as two columns: frequency and amplitude spectral density."""

import re
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.formats.column_units import PREFIXES
from geodynpy.formats.table import Header, Table, find_bare_columns, find_header, parse_table
from geodynpy.formats.text import AnyPath, line_error, quote, read_text

_FREQUENCY = re.compile(r"(?:f|freq|frequency|frequencies)(?:_in)?(?:_(.+))?|([kmu]?hz)")
_LENGTH = re.compile(r"(?:^|_)([kdcmunp]?)m(?:_|$)")
_POWER = re.compile(r"psd|power|(?:^|_)[kdcmunp]?m2(?:_|$)")
# Units that are not converted, and factors of ten. Taken for SI, they would give wrong weights.
_OTHER_UNIT = (
    r"[kcmun]?gal|m?e|eotvos|[munp]?g|[munp]rad|deg|arcsec|[mu]as|db"
    r"|(?:kilo|centi|milli|micro|nano|pico)[a-z]+"
)
_NOT_SI = re.compile(rf"_({_OTHER_UNIT}|x?1e\d*|x?10\d*)(?:_|$)")


def read_spectrum(path: AnyPath) -> tuple[Floats, Floats]:
    """Increasing frequencies in Hz, and the one-sided ASD in SI units per √Hz.

    Without a header, or where it names no unit, the two columns are taken to be in those units.
    """
    return _parse(read_text(path), path)


def matches(text: str) -> bool:
    """Whether this is a table whose header names a frequency and an ASD, or just two columns of numbers."""
    if header := _named_header(text):
        return len(header.names) == 2 or any("asd" in name for name in header.names)
    header = find_bare_columns(text)
    if header is None or len(header.names) != 2 or header.row > 20:
        return False
    try:
        table = parse_table(text, header, "")
        frequency, asd = table.numbers(0), table.numbers(1)
    except InputError:
        return False
    return bool(len(table) > 1 and 0 < frequency.min() < 1 and (asd > 0).all())


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary."""
    frequency, asd = _parse(text, path)
    return {
        "records": len(frequency),
        "min_frequency_hz": float(frequency[0]),
        "max_frequency_hz": float(frequency[-1]),
        "min_asd": float(asd.min()),
        "max_asd": float(asd.max()),
    }


def _named_header(text: str) -> Header | None:
    header = find_header(text, lambda names: any(map(_FREQUENCY.fullmatch, names)))
    bare = find_bare_columns(text)
    # Prose that mentions a frequency is no header: its words do not line up with the columns.
    if header and bare and header.delimiter == " " and len(header.names) != len(bare.names):
        return None
    return header


def _parse(text: str, path: AnyPath) -> tuple[Floats, Floats]:
    header = _named_header(text) or find_bare_columns(text)
    if header is None:
        raise InputError(f"{path}: holds no table of numbers; give two columns, frequency_hz and asd")
    table = parse_table(text, header, path)
    columns = _columns(table)
    frequency, asd = (table.numbers(*column) for column in columns)
    if (faulty := (frequency <= 0) | (asd <= 0)).any():
        raise table.error(int(faulty.argmax()), "frequency and ASD must be above zero; leave the row out")
    distinct, first, inverse = np.unique(frequency, return_index=True, return_inverse=True)
    if (differs := asd != asd[first][inverse]).any():
        raise table.error(int(differs.argmax()), "repeats a frequency with another ASD; keep one row")
    if len(distinct) < 2:
        raise InputError(f"{path}: a noise curve needs at least two frequencies; add rows")
    if len(distinct) < len(table):
        warn(f"{path}: {len(table) - len(distinct)} repeated rows are dropped")
    return distinct, asd[first]


def _columns(table: Table) -> tuple[tuple[int, int], tuple[int, int]]:
    """The columns of the frequency and of the ASD, each with the power of ten that makes it SI."""
    named = [(column, match) for column, match in enumerate(map(_FREQUENCY.fullmatch, table.names)) if match]
    column, unit = (named[0][0], named[0][1][1] or named[0][1][2] or "hz") if named else (0, "hz")
    if not unit.endswith("hz") or unit[:-2] not in PREFIXES:
        raise InputError(f"{table.path}: the unit of '{table.names[column]}' is not known; use frequency_hz")
    others = [other for other, name in enumerate(table.names) if name and other != column]
    if len(others) > 1:
        others = [other for other in others if "asd" in table.names[other]]
    if len(others) != 1:
        raise InputError(f"{table.path}: cannot tell which column is the ASD; keep two, frequency_hz and asd")
    name = table.names[others[0]]
    if _POWER.search(name):
        raise InputError(f"{table.path}: '{name}' is a power density; give its square root, named asd")
    if named and _NOT_SI.search(f"_{name}"):
        raise InputError(
            f"{table.path}: the unit of '{name}' is not known; give the values in SI units, and name them asd"
        )
    if not named:
        _refuse_unread_header(table)
    length = _LENGTH.search(name)
    return (column, PREFIXES[unit[:-2]]), (others[0], PREFIXES[length[1]] if length else 0)


def _refuse_unread_header(table: Table) -> None:
    """Columns taken by their place are in SI, so the line above them must not say otherwise."""
    for row, note in enumerate(table.notes[: table.lines[0] - 1]):
        if re.match(r"\s*[-+]?\.?\d[-+\d.e]*\s*([,;\s]\s*\S*)?$", note, re.I):
            raise line_error(table.path, row + 1, f"{quote(note)} is not two numbers; mend the row")
    above = next((note for note in table.notes[: table.lines[0] - 1][::-1] if note.strip(" \t,;")), "")
    units = rf"(?<![a-z])([kmu]hz|(?:[kcmunp]m|{_OTHER_UNIT})(?= ?/)|psd|period)(?![a-z])"
    if other := re.search(units, above, re.I):
        raise InputError(
            f"{table.path}: the line above the numbers says {quote(other[1])}, but names no columns that are "
            "known; use a header such as frequency_mhz,asd_nm"
        )
