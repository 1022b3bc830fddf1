"""Which column of a table holds its times, and those times as ISO 8601 labels."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geodynpy.core.errors import InputError, warn
from geodynpy.formats import time_counts as counts
from geodynpy.formats.dates import iso_labels
from geodynpy.formats.table import Table, ungrouped
from geodynpy.formats.text import quote
from geodynpy.frames import Epoch, LabelError
from geodynpy.frames.labels import DAY, from_text
from geodynpy.frames.leap_seconds import tai_minus_utc
from geodynpy.frames.scales import SCALES, scale_name

_SCALES = {scale.lower(): scale for scale in SCALES} | {"gpst": "GPS"}
_TIMES = {"time", "epoch", "datetime", "timestamp"}
_DAYS = {"mjd", "jd"}
_SECONDS = {"s", "sec", "secs", "seconds"}
_ORIGINS = {"1980": counts.SINCE_1980, "2000": counts.SINCE_2000, "j2000": counts.SINCE_2000}
_OTHERS = {"date", "t", "tag", "iso", "8601", "iso8601", "d", "days", "since", "past"}
_WORDS = {*_SCALES, *_TIMES, *_DAYS, *_SECONDS, *_ORIGINS, *_OTHERS}
_OF_DAY = re.compile(r"sod|sec(onds?)?(_of_day)?(_s)?")
_SUFFIX = re.compile(r"(?:(?<=\d)|(?<=[AP]M)) *((?![AP]M)[A-Z]{2}[A-Z1]*|Z|\+00:?00)$", re.I | re.M)
_YEAR = 366 * DAY


class Times(NamedTuple):
    """Labels, their scale if the file states one, and the step in seconds to which they are known rounded."""

    labels: list[str]
    scale: str | None
    step: float = 0.0


def rank(name: str) -> int:
    """How surely a column of this name holds the times; 0 if it does not."""
    words = set(name.split("_"))
    if not words <= _WORDS:
        return 0
    if words & _TIMES:
        return 5 if name == "time" else 3 if words & (_DAYS | _SECONDS) else 4
    if words & _DAYS or (words & _SECONDS and words & {*_SCALES, *_ORIGINS}):
        return 2
    return int(bool(words & {"date", *_SCALES}))


def read_times(table: Table, near: Epoch | None = None) -> Times:
    """The times of a table. `near` has the scale of times that state none, and shows what a count is from."""
    ranks = list(map(rank, table.names))
    if (equals := ranks.count(max(ranks))) > 1:
        raise InputError(f"{table.path}: has {equals} time columns; name only the one to use 'time'")
    column = ranks.index(max(ranks))
    words = set(table.names[column].split("_"))
    cells = list(map(str.strip, ungrouped(table.column(column))))
    if "date" in table.names and re.match(r"\d\d?:\d\d", cells[0]):
        days = table.cells[table.names.index("date")]
        cells = [f"{day.strip()} {clock}" for day, clock in zip(days, cells, strict=True)]
    stated = table.statements("time[ _]?s(?:cale|ystem)") | (words & _SCALES.keys())
    try:
        if counts.NUMBER.fullmatch(cells[0]):
            return _counted(table, table.names[column], cells, stated, near)
        return _spelt(table, cells, stated)
    except LabelError as error:
        raise table.error(error.index, str(error)) from None


def _spelt(table: Table, cells: list[str], stated: set[str]) -> Times:
    joined = "\n".join(cells)
    if "+" in joined or not all(cell[-1:].isdigit() for cell in cells):
        suffixes = _SUFFIX.findall(joined)
        if suffixes and len(suffixes) < len(cells) and not stated:
            marked = [bool(_SUFFIX.search(cell)) for cell in cells]
            raise LabelError("only some times name their scale; name it on all", marked.index(not marked[0]))
        stated |= {"UTC" if suffix[0] in "Zz+" else suffix for suffix in set(suffixes)}
        cells = _SUFFIX.sub("", joined).split("\n")
    labels, is_utc = iso_labels(cells)
    return Times(labels, _scale(table, stated | ({"UTC"} if is_utc else set())))


def _counted(table: Table, name: str, cells: list[str], stated: set[str], near: Epoch | None) -> Times:
    count = _count(table, name, cells, near)
    scale = _scale(table, stated | ({"GPS"} if count is counts.SINCE_1980 else set()))
    if count.unit == 1 and scale not in ("GPS", "TAI", "TT", "TDB"):
        raise InputError(
            f"{table.path}: '{name}' counts seconds, which needs a scale without leap seconds; name it, as "
            "in gps_seconds_since_2000"
        )
    of_day = [column for column, other in enumerate(table.names) if _OF_DAY.fullmatch(other)]
    seconds = None
    if count is counts.MJD and of_day and all(re.fullmatch(r"\d+([.,]0*)?", cell) for cell in cells):
        seconds = list(map(str.strip, table.column(of_day[0])))
    labels, step = counts.counted_labels(cells, count, seconds)
    if (scale or (near and near.scale)) == "UTC":
        _refuse_leap_days(labels, seconds)
    return Times(labels, scale, step)


def _count(table: Table, name: str, cells: Sequence[str], near: Epoch | None) -> counts.Count:
    """What the numbers count: by the column's name, or else the only count that puts them near the run."""
    words = set(name.split("_"))
    if words & _DAYS:
        return counts.MJD if "mjd" in words else counts.JD
    if origins := words & _ORIGINS.keys():
        return _ORIGINS[min(origins)]
    if words & {"gps", "gpst"}:
        for count in (counts.SINCE_1980, counts.SINCE_2000, counts.MJD):
            if near and abs(count.whole(cells[0]) - near.whole) < (1 if count.unit > 1 else 5) * _YEAR:
                return count
        if not near and words & _SECONDS and "time" not in words:
            warn(f"{table.path}: '{name}' is taken as {counts.SINCE_1980.name}; if not, add _since_2000")
            return counts.SINCE_1980
        raise LabelError(
            f"{name} {quote(cells[0])} is ambiguous: GPS seconds count from 1980-01-06, but in Level-1B from "
            "2000-01-01T12:00; name the column gps_seconds_since_1980, gps_seconds_since_2000 or mjd_gps"
        )
    ends = [cell for cell in (min(cells), max(cells)) if counts.NUMBER.fullmatch(cell)]
    for count in (counts.MJD, counts.SINCE_1980):
        if near and ends and all(abs(count.whole(cell) - near.whole) < _YEAR for cell in ends):
            warn(f"{table.path}: '{name}' has no unit; it is taken as {count.name}, which suits the start")
            return count
    raise LabelError(
        f"the time {quote(cells[0])} is a number with no unit or origin; name its column mjd, "
        "gps_seconds_since_1980 or gps_seconds_since_2000, or write it as 2021-07-01T12:30:00.5"
    )


def _refuse_leap_days(labels: Sequence[str], seconds: Sequence[str] | None) -> None:
    """Programs differ on whether a fraction of a day with a leap second is of 86400 s or of 86401 s."""
    whole = from_text(labels)[0].whole
    midnight = whole // DAY * DAY
    doubtful = (tai_minus_utc(midnight + DAY) != tai_minus_utc(midnight)) & (whole > midnight)
    if seconds:
        doubtful = np.array([float(cell.replace(",", ".")) >= DAY for cell in seconds])
    if doubtful.any():
        raise LabelError(
            "a count of UTC days is ambiguous on a day with a leap second; give the times in ISO 8601, or "
            "in GPS or TAI",
            int(doubtful.argmax()),
        )


def _scale(table: Table, stated: set[str]) -> str | None:
    try:
        scales = {scale_name(_SCALES.get(scale.lower(), scale)) for scale in stated}
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    return table.only(scales, "time scale")
