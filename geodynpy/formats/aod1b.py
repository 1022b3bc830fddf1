"""The GRACE de-aliasing product AOD1B in ASCII, releases 05 to 07: one file a day."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.formats.cut_short import check_last_row
from geodynpy.formats.text import AnyPath, line_error, quote, read_text
from geodynpy.frames import Epoch
from geodynpy.frames.labels import DAY
from geodynpy.gravity.packing import pack
from geodynpy.gravity.series import CoefficientSeries, missing

Kind = Literal["atm", "ocn", "glo", "oba"]

_END = re.compile(r"^[ \t]*END[ \t]+OF[ \t]+HEADER.*\n", re.I | re.M)
_SET = re.compile(
    r"DATA\s+SET\s*\d+\s*:\s*(\d{1,9})\s+COEFFICIENTS\s+FOR\s+"
    r"(\d{4}-\d\d-\d\d)\s+(\d\d:\d\d:\d\d)\s+OF\s+TYPE\s+(\w+)",
    re.I,
)
_DATED = re.compile(r"AOD1B_(\d{4}-\d\d-\d\d)_")
_MARGIN = 7 * 3600.0  # the hour that an orbit reaches beyond its arc, and one more epoch


@dataclass(frozen=True)
class _Set:
    """One epoch of one type. Its `count` rows fill the text from `start` to `end`."""

    epoch: Epoch
    kind: str
    count: int
    start: int
    end: int


@dataclass(frozen=True)
class _Day:
    gm: float
    radius: float
    max_degree: int
    sets: list[_Set]


def read_aod1b(
    paths: AnyPath | Iterable[AnyPath],
    degree: int | None = None,
    *,
    kind: Kind = "glo",
    span: tuple[Epoch, Epoch] | None = None,
) -> CoefficientSeries:
    """Read one type of coefficients, from degree 2 to `degree`, from daily files in any order.

    With a `span`, only what that needs is kept, files named after other days stay closed, and a hole is an
    error. Of each file's text no more than `degree` stays in memory.
    """
    names = [paths] if isinstance(paths, str | PathLike) else list(paths)
    if not names or kind not in get_args(Kind):
        raise InputError(f"give at least one AOD1B file, and one of the types {', '.join(get_args(Kind))}")
    first, last = (span[0] - _MARGIN, span[1] + _MARGIN) if span else (None, None)
    found: dict[Epoch, tuple[Floats, str]] = {}
    model: _Day | None = None
    for path in names:
        if first and last and (date := _named_day(path)) and not first - DAY < date <= last:
            continue
        text = read_text(path)
        day = _parse(text, path)
        model, degree = model or day, day.max_degree if degree is None else degree
        if not 2 <= degree <= day.max_degree:
            raise InputError(
                f"{path}: holds degrees up to {day.max_degree}; choose from 2 to that, not {degree}"
            )
        if not any(each.kind == kind for each in day.sets):
            raise InputError(f"{path}: has no data of type {kind}; choose another type")
        degrees = np.repeat(np.arange(degree + 1), 2 * np.arange(degree + 1) + 1)
        factors = (degrees >= 2) * (day.gm / model.gm) * (day.radius / model.radius) ** degrees
        for each in day.sets:
            if each.kind != kind or (first and last and not first <= each.epoch <= last):
                continue
            if each.epoch in found:
                raise InputError(f"{path}: repeats {each.epoch} of {found[each.epoch][1]}; keep one release")
            found[each.epoch] = factors * _coefficients(text, each, degree, path), str(path)
    if model is None or not found:
        assert span
        raise missing(str(names[0]), *span)
    epochs = sorted(found)
    series = CoefficientSeries(
        epochs[0],
        np.array([epoch - epochs[0] for epoch in epochs]),
        np.array([found[epoch][0] for epoch in epochs]),
        model.gm,
        model.radius,
        tuple(found[epoch][1] for epoch in epochs),
    )
    if span:
        series.check(*span)
    return series


def matches(text: str) -> bool:
    """Whether data sets follow a header."""
    end = _END.search(text, 0, 2**15)
    return bool(end and _SET.search(text, end.end(), end.end() + 1000))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary. Every coefficient is checked."""
    day = _parse(text, path)
    for each in day.sets:
        _coefficients(text, each, day.max_degree, path)
    epochs = sorted({each.epoch for each in day.sets})
    return {
        "max_degree": day.max_degree,
        "types": sorted({each.kind for each in day.sets}),
        "epochs": len(epochs),
        "start": epochs[0].labels(0.0)[0],
        "end": epochs[-1].labels(0.0)[0],
        "time_scale": "GPS",
        "gm_m3_s2": day.gm,
        "radius_m": day.radius,
    }


def _named_day(path: AnyPath) -> Epoch | None:
    date = _DATED.match(Path(path).name)
    try:
        return Epoch.parse(date[1], "GPS") if date else None
    except InputError:
        return None


def _line(text: str, place: int) -> int:
    return text.count("\n", 0, place) + 1


def _parse(text: str, path: AnyPath) -> _Day:
    end = _END.search(text, 0, 2**15)
    if not end or not matches(text):
        raise InputError(
            f"{path}: is no daily AOD1B file, with 'END OF HEADER' and then 'DATA SET … COEFFICIENTS FOR' a "
            "date; give the .asc or .asc.gz files, unpacked from any tar archive"
        )
    pairs = (line.partition(":") for line in text[: end.start()].upper().split("\n"))
    header = {" ".join(key.split()): value.strip() for key, _, value in pairs}

    def number(key: str) -> float:
        try:
            if 0 < (value := float(header[key].replace("D", "E"))) < np.inf:
                return value
        except (KeyError, ValueError):
            pass
        raise InputError(f"{path}: the header needs a positive number for '{key}'")

    if any("NORMALI" in key and value != "YES" for key, value in header.items()):
        raise InputError(f"{path}: the coefficients are not normalized; give the files as GFZ publishes them")
    titles, sets = list(_SET.finditer(text, end.end())), []
    for title, stop in zip(titles, [*(title.start() for title in titles[1:]), len(text)], strict=True):
        try:
            epoch = Epoch.parse(f"{title[2]}T{title[3]}", "GPS")
        except InputError as error:
            raise line_error(path, _line(text, title.start()), str(error)) from None
        sets.append(_Set(epoch, title[4].lower(), int(title[1]), title.end(), stop))
    if number("MAXIMUM DEGREE") > len(text) ** 0.5:
        raise InputError(f"{path}: is too short for the MAXIMUM DEGREE of its header; fetch it again")
    if "NUMBER OF DATA SETS" in header and len(sets) < number("NUMBER OF DATA SETS"):
        raise InputError(f"{path}: holds {len(sets)} data sets, fewer than its header says; fetch it again")
    if text.rpartition("\n")[2].strip() and (rows := _rows(text[max(sets[-1].start, len(text) - 500) :])[1:]):
        check_last_row(path, _line(text, len(text)), [row.split() for row in rows])
    return _Day(
        number("CONSTANT GM [M^3/S^2]"), number("CONSTANT A [M]"), int(number("MAXIMUM DEGREE")), sets
    )


def _rows(text: str) -> list[str]:
    return [row for row in text.split("\n") if row.lstrip()[:1] not in ("", "#")]


def _table(rows: list[str]) -> Floats | None:
    """Degree, order, C and S, or `None` if any row is faulty."""
    try:
        cleaned = [row.replace("D", "E").replace("d", "E") for row in rows]
        table = np.loadtxt(cleaned, usecols=range(4), ndmin=2, comments=None)
    except ValueError:
        return None
    degree, order = table[:, :2].T
    sound = (
        np.isfinite(table).all() and not (table[:, :2] % 1).any() and ((order >= 0) & (order <= degree)).all()
    )
    return table if sound else None


def _coefficients(text: str, data: _Set, degree: int, path: AnyPath) -> Floats:
    rows = _rows(text[data.start : data.end])
    if not rows or len(rows) != data.count:
        message = f"announces {data.count} rows, but {len(rows)} follow; the file is cut or damaged"
        raise line_error(path, _line(text, data.start), message)
    # Published files run by degree, so their first rows are enough.
    for count in ((degree + 1) * (degree + 2) // 2, len(rows)):
        if (table := _table(rows[:count])) is None:
            row = next(row for row in rows if _table([row]) is None)
            message = f"needs a degree, an order and two finite numbers, but reads {quote(row)}"
            raise line_error(
                path, _line(text, max(text.find(f"\n{row}", data.start) + 1, data.start)), message
            )
        table = table[table[:, 0] <= degree]
        n, m = table[:, :2].T.astype(np.int64)
        times, both = np.zeros((degree + 1, degree + 1)), np.zeros((2, degree + 1, degree + 1))
        np.add.at(times, (n, m), 1)
        if not (wrong := (times != np.tri(degree + 1))[2:]).any():
            both[:, n, m] = table[:, 2:].T
            return pack(*both)
    place = np.argwhere(wrong)[0]
    message = f"this set must hold degree {place[0] + 2}, order {place[1]} exactly once; fetch the file again"
    raise line_error(path, _line(text, data.start), message)
