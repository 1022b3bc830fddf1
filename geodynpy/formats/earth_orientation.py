"""The IERS's daily Earth orientation: finals2000A, and the series 14 and 20 of C04, as text or as CSV."""

import re
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.formats.cut_short import check_last_cell
from geodynpy.formats.table import Header, Table, find_header, parse_table
from geodynpy.formats.text import AnyPath, line_error, quote, read_text
from geodynpy.frames.labels import date_of
from geodynpy.frames.orientation import Bulletins, EarthOrientation

_FINALS_ROW = re.compile(r"^[ \d]{3,40} \d{5}\.00 +[IP] ", re.I | re.M)
_C04_ROW = re.compile(r"^ *\d{4} +\d\d? +\d\d? +(\d\d? +)?\d{5}(\.\d+)?( +-?\d*\.\d+){6}", re.M)
_CSV_COLUMNS = ("x_pole", "y_pole", "ut1_utc", "dx", "dy")
_CSV_BULLETIN_B = ("bulb_x_pole", "bulb_y_pole", "bulb_ut_utc", "bulb_dx", "bulb_dy")
_OFFSETS_TO_MAS = (1, 1, 1, 1000, 1000)
_LARGEST_OFFSET = 5.0  # mas; dX and dY stay near 1 or below, and the dPsi of IAU 1980 has passed 100
_WANTED = "give finals2000A, or the C04 file with dX and dY (IAU 2000)"


def read_earth_orientation(path: AnyPath) -> EarthOrientation:
    """Read finals2000A, with Bulletin B before A, or C04. Days before 1972 are left out."""
    return _parse(read_text(path), path)[0]


def matches(text: str) -> bool:
    """Whether the text has the rows of finals2000A or C04, or the header of the IERS's CSV."""
    head = text[:10_000].expandtabs()
    return bool(_FINALS_ROW.search(head) or _C04_ROW.search(head) or _csv_header(text))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """The series, and the days that it covers."""
    table, series = _parse(text, path)
    return {
        "series": series,
        "records": len(table.mjd),
        "start": date_of(table.mjd[0]),
        "end": date_of(table.mjd[-1]),
        "predicted_from": None if table.predicted_from is None else date_of(table.predicted_from),
        "days_without_dx_dy": int(np.isnan(table.dx + table.dy).sum()),
    }


def _parse(text: str, path: AnyPath) -> tuple[EarthOrientation, str]:
    head = text[:10_000].expandtabs()
    if header := _csv_header(text):
        days, lines, series = _read_csv(parse_table(text, header, path))
    elif _FINALS_ROW.search(head):
        days, lines, series = _read_finals(text, path)
    elif first := _C04_ROW.search(head):
        if re.search(r"\bd_?psi", head[: first.start()], re.I):
            raise _other_offsets(path)
        days, lines, series = _read_c04(text, path, has_hour=bool(first[1]))
    else:
        raise InputError(f"{path}: holds no Earth orientation in a layout of the IERS; {_WANTED}")
    _check(days, lines, path)
    return days.orientation(str(path), "give a file with measured values for that date"), series


def _check(days: Bulletins, lines: Integers, path: AnyPath) -> None:
    if (wild := np.abs(days.mjd) > 1e6).any():
        raise line_error(path, lines[wild.argmax()], "has no sound MJD; fetch the file again")
    if (fractions := days.mjd % 1 != 0).any():
        raise line_error(path, lines[fractions.argmax()], "is not at 0 h UTC; give the series sampled at 0 h")
    mjd, lines = days.mjd[days.usable], lines[days.usable]
    if not len(mjd):
        raise InputError(f"{path}: has no day from 1972 on with the pole and UT1; fetch it again")
    if len(breaks := np.flatnonzero(np.diff(mjd) != 1)):
        row = breaks[0] + 1
        raise line_error(
            path,
            lines[row],
            f"{date_of(mjd[row])} follows {date_of(mjd[row - 1])}; give the pole and UT1 of every day, once "
            "and in order",
        )
    # Bulletin A is asked first, as the offsets of Bulletin B reach 20 mas in the 1970s.
    sizes = np.hypot(*np.where(np.isnan(days.rapid), days.final, days.rapid)[days.usable, 3:].T)
    if (sizes > 0).any() and (size := np.median(sizes[sizes > 0])) > _LARGEST_OFFSET:
        raise InputError(
            f"{path}: its pole offsets of {size:.0f} mas are dPsi and dEps, or in the wrong unit; {_WANTED}"
        )


def _other_offsets(path: AnyPath) -> InputError:
    return InputError(f"{path}: holds dPsi and dEps in place of dX and dY; {_WANTED}")


def _rows(text: str) -> tuple[list[str], Integers]:
    """The lines that begin with a digit, and their numbers. A damaged one shows as a missing day."""
    lines = text.expandtabs().split("\n")
    kept = [row for row, line in enumerate(lines) if line.lstrip()[:1].isdigit()]
    return [lines[row] for row in kept], np.add(kept, 1)


def _read_finals(text: str, path: AnyPath) -> tuple[Bulletins, Integers, str]:
    rows, lines = _rows(text)
    if lines[-1] > text.count("\n") and len(rows) > 1 and rows[-1].count(".") < rows[-2].count("."):
        raise line_error(path, lines[-1], "the file stops within this row; fetch it again, or end the line")
    days = Bulletins.from_finals(rows)
    if (bad := np.isnan(days.mjd)).any():
        row = bad.argmax()
        raise line_error(
            path, lines[row], f"{quote(rows[row])} is no whole row of finals2000A; fetch it again"
        )
    return days, lines, "finals2000A"


def _read_c04(text: str, path: AnyPath, *, has_hour: bool) -> tuple[Bulletins, Integers, str]:
    rows, lines = _rows(text)
    series, width, wanted = (
        ("20 C04", 21, [4, 5, 6, 7, 8, 9]) if has_hour else ("14 C04", 16, [3, 4, 5, 6, 8, 9])
    )
    cells = [row.split() for row in rows]
    table = Table(path, ("MJD", "x", "y", "UT1-UTC", "dX", "dY"), [], lines, [], " ", ended=True)
    for row, found in enumerate(map(len, cells)):
        if found != width:
            raise table.error(
                row,
                f"{quote(rows[row])} has {found} of the {width} columns of {series}; fetch the file again",
            )
    table.cells.extend([row[column] for row in cells] for column in wanted)
    mjd, *values = map(table.numbers, range(len(wanted)))
    return _c04(mjd, np.column_stack(values)), lines, series


def _c04(mjd: Floats, values: Floats) -> Bulletins:
    values = values.clip(-1e30, 1e30)  # so that what is far too large is refused, and does not overflow
    return Bulletins(mjd, np.zeros(len(mjd), bool), np.full_like(values, np.nan), values * _OFFSETS_TO_MAS)


def _csv_header(text: str) -> Header | None:
    if "x_pole" not in text[:10_000].lower():
        return None
    return find_header(text, lambda names: {"mjd", *_CSV_COLUMNS[:3]} <= set(names))


def _read_csv(table: Table) -> tuple[Bulletins, Integers, str]:
    """The header does not give the unit of dX and dY: mas in finals2000A, and arcseconds in C04."""

    def columns(*names: str) -> Floats:
        absent = np.full(len(table), np.nan)
        return np.column_stack(
            [table.quantity(n, blanks=True) if n in table.names else absent for n in names]
        )

    check_last_cell(table)
    mjd, values = table.quantity("mjd"), columns(*_CSV_COLUMNS)
    if np.isnan(values[:, 3:]).all() and not np.isnan(columns("dpsi")).all():
        raise _other_offsets(table.path)
    types = [cells for name, cells in zip(table.names, table.cells, strict=True) if name == "type"]
    predicted = np.zeros(len(table), bool)
    for cells in types[:2]:  # those of the pole and of UT1
        predicted |= np.array([cell.strip().lower() == "prediction" for cell in cells])
    if predicted.any() or _CSV_BULLETIN_B[0] in table.names:
        return Bulletins(mjd, predicted, values, columns(*_CSV_BULLETIN_B)), table.lines, "finals2000A"
    return _c04(mjd, values), table.lines, "C04"
