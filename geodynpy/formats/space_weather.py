"""CelesTrak's space weather files: the text layouts 1.2 and 1.3, and CSV."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np

from geodynpy.core.errors import InputError
from geodynpy.forces.space_weather import SpaceWeather
from geodynpy.formats.cut_short import check_last_cell
from geodynpy.formats.table import Header, find_header, parse_table
from geodynpy.formats.text import AnyPath, line_error, quote, read_text

_EPOCH = date(1970, 1, 1).toordinal()
_CSV_COLUMNS = (
    *("f10_7_obs", "f10_7_obs_center81", "ap_avg"),
    *(f"{index}{slot}" for index in ("ap", "kp") for slot in range(1, 9)),
)
_LARGEST = np.array([2000, 500, *[400] * 9, *[90] * 8])

_TEXT_MARK = re.compile(r"^[ \t]*DATATYPE\s+CssiSpaceWeather", re.I | re.M)
_DATE = re.compile(r"\s*(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[ T]00?:00(?::00)?)?\s*", re.I | re.A)

# The line's number, its date, the values of _CSV_COLUMNS, and whether it is a forecast.
Row = tuple[int, str, list[float], bool]


def matches(text: str) -> bool:
    """Whether a text is a space weather file."""
    return bool(_TEXT_MARK.search(text, 0, 4000) or _csv_header(text))


def _text_rows(text: str, path: AnyPath) -> Iterator[Row]:
    """The layouts differ in a flag between the fluxes, so those are counted from the end."""
    block = ""
    for number, line in enumerate(text.split("\n"), 1):
        words = line.upper().split()
        if words[:1] in (["BEGIN"], ["END"]):
            block = words[-1] if words[0] == "BEGIN" else ""
        elif words and block in ("OBSERVED", "DAILY_PREDICTED") and not words[0].startswith("#"):
            # A blank among the indices would shift them, and with them Cp, the first number with a point.
            points = [place for place, word in enumerate(words) if "." in word]
            if len(points) != 7 or points[0] != 23 or points[2] != len(words) - 5:
                raise line_error(
                    path, number, f"{quote(line)} is not a whole day's record; fetch the file again"
                )
            try:
                values = [float(word) for word in (*words[-3:-1], words[22], *words[14:22], *words[5:13])]
            except ValueError:
                raise line_error(path, number, f"{quote(line)} holds a bad number; mend it") from None
            yield number, "-".join(words[:3]), values, block != "OBSERVED"
    if block:
        raise InputError(f"{path}: stops before 'END {block}'; fetch it again")


def _csv_header(text: str) -> Header | None:
    if "bsrn" not in text[:4000].lower():
        return None
    return find_header(text, lambda names: {"date", "bsrn"} <= set(names))


def _csv_rows(text: str, header: Header, path: AnyPath) -> Iterator[Row]:
    if lacking := [name for name in _CSV_COLUMNS if name not in header.names]:
        name = lacking[0].upper().replace("10_7", "10.7")
        raise line_error(path, header.row + 1, f"the column {name} is missing; give CelesTrak's file")
    table = parse_table(text, header, path)
    check_last_cell(table)
    columns = dict(zip(table.names, table.cells, strict=True))
    values = np.column_stack([table.numbers(table.names.index(name), blanks=True) for name in _CSV_COLUMNS])
    kinds = [kind.strip().upper() for kind in columns.get("f10_7_data_type", [""] * len(table))]
    for number, label, row, kind in zip(table.lines, columns["date"], values.tolist(), kinds, strict=True):
        if kind != "PRM" and not math.isnan(row[2]):
            yield number, label, row, kind == "PRD"


def _day(label: str, path: AnyPath, line: int) -> int:
    with suppress(ValueError):
        if found := _DATE.fullmatch(label):
            return date(*map(int, found.groups())).toordinal() - _EPOCH
    raise line_error(
        path, line, f"{quote(label)} is no date as year-month-day; write it so, as in 2021-07-01"
    )


def _parse(text: str, path: AnyPath) -> SpaceWeather:
    if _TEXT_MARK.search(text, 0, 4000):
        records = _text_rows(text, path)
    elif header := _csv_header(text):
        records = _csv_rows(text, header, path)
    else:
        raise InputError(f"{path}: is no space weather file; give CelesTrak's SW-All.txt or SW-All.csv")
    days: dict[int, list[float]] = {}
    lines, predicted = [], None
    for number, label, values, is_forecast in records:
        day = _day(label, path, number)
        if day in days and days[day] != values:
            raise line_error(path, number, f"{label} is there twice, with other values; keep one")
        if day not in days:
            lines.append(number)
        days[day] = values
        predicted = min(day, predicted or day) if is_forecast else predicted
    if not days:
        raise InputError(f"{path}: holds no daily indices; give CelesTrak's SW-All.txt or SW-All.csv")
    rows = np.array(list(days.values()))
    if (bad := ~((rows >= 0) & (rows <= _LARGEST)).all(axis=1)).any():
        raise line_error(path, lines[bad.argmax()], "an index is missing, negative or too large; mend it")
    rows[:, :2][rows[:, :2] == 0] = np.nan
    table = np.full((max(days) - min(days) + 1, len(_CSV_COLUMNS)), np.nan)
    table[np.array(list(days)) - min(days)] = rows
    flux, mean_flux, daily_ap = table[:, :3].T
    return SpaceWeather(
        flux, mean_flux, daily_ap, table[:, 3:11], table[:, 11:] / 10, min(days), predicted, str(path)
    )


def read_space_weather(path: AnyPath) -> SpaceWeather:
    """The daily records, observed and forecast. Monthly forecasts have no Ap, and are left out."""
    return _parse(read_text(path), path)


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """The days that the file covers."""
    weather = _parse(text, path)
    first = weather.first_day or 0
    days = {"start": first, "end": first + len(weather.flux) - 1, "forecast_from": weather.predicted}
    dates = {key: day and date.fromordinal(day + _EPOCH).isoformat() for key, day in days.items()}
    return {"records": int(np.isfinite(weather.daily_ap).sum()), **dates}
