"""Dates as people and spreadsheets write them, turned into ISO 8601 labels."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from geodynpy.formats.text import quote
from geodynpy.frames import LabelError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_CLOCK = (
    r"(?:(?:t|,? +|_)(?P<hour>\d\d?):?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r" *(?P<half>[ap]m)? *(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?)?"
)
_NAMED = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_SPELLINGS = [
    re.compile(date + _CLOCK, re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<first>\d\d?)[-/](?P<other>\d\d?)[-/](?P<year>\d{4})",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?=t)",
        r"(?P<year>\d{4})-(?P<ordinal>[0-3]\d\d)",
        rf"(?P<day>\d\d?)\.?[-/ ]{_NAMED}[-/ ](?P<year>\d{{4}})",
        rf"{_NAMED} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    )
]


def iso_labels(cells: Sequence[str]) -> tuple[list[str], bool]:
    """The labels, and whether they are in UTC because each cell gives its offset from it."""
    if all(map(_ISO.fullmatch, cells)):
        return list(cells), False
    parts = [_parts(cell, row) for row, cell in enumerate(cells)]
    _order_day_and_month(parts, cells)
    zoned = ["sign" in each for each in parts]
    if any(zoned) != all(zoned):
        raise LabelError("only some times give their offset from UTC; give all", zoned.index(not zoned[0]))
    labels = []
    for row, each in enumerate(parts):
        try:
            labels.append(_label(each))
        except (ValueError, OverflowError):
            raise LabelError(f"{quote(cells[row])} is not in the calendar; mend it", row) from None
    return labels, zoned[0]


def _parts(cell: str, row: int) -> dict[str, str]:
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(cell.lower()):
            return {key: value for key, value in match.groupdict().items() if value}
    cause = ""
    if re.match(r"\d\d?[-/.]\d\d?[-/.]\d\d(?!\d)", cell):
        cause = ": a year of two digits leaves the order of day, month and year ambiguous"
    elif re.match(r"\d\d?:\d\d", cell):
        cause = ": it has no date, which a spreadsheet may have dropped"
    raise LabelError(f"{quote(cell)} is not a time{cause}; write it as 2021-07-01T12:30:00.5", row)


def _order_day_and_month(parts: list[dict[str, str]], cells: Sequence[str]) -> None:
    """Settle dates such as 01/07/2021 by those in the column that can be read in only one way."""
    pairs = {
        row: (int(each["first"]), int(each["other"])) for row, each in enumerate(parts) if "first" in each
    }
    day_first, month_first = (any(pair[place] > 12 for pair in pairs.values()) for place in (0, 1))
    doubtful = [row for row, (first, other) in pairs.items() if first != other]
    if day_first == month_first and doubtful:
        raise LabelError(
            f"the order of day and month in {quote(cells[doubtful[0]])} is ambiguous; write the dates as "
            "year-month-day, as in 2021-07-01T12:30:00",
            doubtful[0],
        )
    for row, pair in pairs.items():
        parts[row]["day"], parts[row]["month"] = map(str, pair if day_first else pair[::-1])


def _label(parts: dict[str, str]) -> str:
    """The seconds stay as they are written, as they may be 60 and have more digits than a datetime."""
    hour, month = int(parts.get("hour", 0)), parts.get("month", "1")
    if "half" in parts:
        hour = range(13).index(hour) % 12 + 12 * (parts["half"] == "pm")
    number = _MONTHS.index(month) + 1 if month in _MONTHS else int(month)
    moment = datetime(int(parts["year"]), number, int(parts.get("day", 1)), hour, int(parts.get("minute", 0)))
    moment += timedelta(days=int(parts.get("ordinal", 1)) - 1)
    if moment.year != int(parts["year"]):
        raise ValueError
    offset = timedelta(hours=int(parts.get("hours", 0)), minutes=int(parts.get("minutes", 0)))
    moment -= offset if parts.get("sign") == "+" else -offset
    return f"{moment.isoformat()[:16]}:{parts.get('second', '00')}.{parts.get('fraction', '0')}"
