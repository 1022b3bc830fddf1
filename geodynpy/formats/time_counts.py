"""Times written as a count of days or seconds, turned into ISO 8601 labels from their digits."""

import math
import re
from collections.abc import Sequence
from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np

from geodynpy.formats.text import quote
from geodynpy.frames import LabelError
from geodynpy.frames.labels import DAY, DIGITS, MJD_2000, TICKS, Reading, to_text

NUMBER = re.compile(r"\+?\d{1,12}([.,]\d{0,40})?(e[-+]?\d\d?)?", re.I | re.ASCII)
_EXACT = Context(prec=80)
_CHANCE = 1e-6  # that times lie on a grid by accident
_YEARS = (-100 * 365 * DAY, 200 * 365 * DAY)


class Count(NamedTuple):
    """Units of `unit` seconds from an `origin`, which is in seconds from the clock's 2000-01-01."""

    name: str
    unit: int
    origin: int

    def whole(self, cell: str) -> float:
        """Roughly, the seconds from 2000-01-01."""
        return float(cell.replace(",", ".")) * self.unit + self.origin


MJD = Count("MJD", DAY, -MJD_2000 * DAY)
JD = Count("Julian dates", DAY, MJD.origin - 2400000 * DAY - DAY // 2)
SINCE_1980 = Count("GPS seconds since 1980-01-06", 1, (44244 - MJD_2000) * DAY)
SINCE_2000 = Count("seconds since 2000-01-01T12:00", 1, DAY // 2)


def counted_labels(
    cells: Sequence[str], count: Count, seconds: Sequence[str] | None = None
) -> tuple[list[str], float]:
    """The labels, and the step in seconds to which they are rounded; 0 where they are taken as exact.

    No decimal fraction of a day is 10 s. So where all the times lie on whole seconds, or on a decimal part
    of one, as nearly as their digits can tell, they are put there. `seconds` are added to whole days.
    """
    numbers = _numbers(cells)
    ticks = [_ticks(number, count.unit) + count.origin * TICKS for number in numbers]
    if seconds:
        ticks = [day + _ticks(more, 1) for day, more in zip(ticks, _numbers(seconds), strict=True)]
    for row, each in enumerate(ticks):
        if not _YEARS[0] * TICKS < each < _YEARS[1] * TICKS:
            raise LabelError(f"{quote(cells[row])} is no date, as {count.name}; check the column's name", row)
    step = 0.0 if seconds else _step(numbers, count.unit)
    if step and (grid := _grid(ticks, step)):
        ticks, step = [(each + grid // 2) // grid * grid for each in ticks], 0.0
    whole, parts = np.array([divmod(each, TICKS) for each in ticks]).T
    return to_text(Reading(whole, parts, np.zeros(len(whole), bool)), DIGITS), step


def _numbers(cells: Sequence[str]) -> list[Decimal]:
    for row, cell in enumerate(cells):
        if not NUMBER.fullmatch(cell):
            raise LabelError(f"the time {quote(cell)} is not a number, as the first is; mend the row", row)
    return [Decimal(cell.replace(",", ".")) for cell in cells]


def _ticks(number: Decimal, unit: int) -> int:
    return round(_EXACT.multiply(number, unit * TICKS))


def _step(numbers: Sequence[Decimal], unit: int) -> float:
    """The last digit's worth in seconds, and a float64's too if all the numbers have been through one."""
    places = sorted(-int(number.normalize(_EXACT).as_tuple().exponent) for number in numbers)
    place = places[len(places) * 3 // 4]  # programs drop zeros at the end, and digits that a float64 lacks
    digit, spacing = 10.0**-place, math.ulp(float(numbers[0]))
    if place <= 0 or (unit == 1 and digit > 100 * spacing):
        return 0.0
    is_float = all(
        abs(Decimal(float(number)) - number) <= Decimal(5).scaleb(int(number.as_tuple().exponent) - 1)
        for number in numbers
    )
    return (digit + 2 * spacing * is_float) * unit


def _grid(ticks: Sequence[int], step: float) -> int | None:
    """The coarsest of 1 s, 0.1 s and so on, in ticks, on which all the times lie to within their rounding."""
    slack, distinct = math.ceil(step / 2 * TICKS), len(set(ticks))
    for grid in (TICKS // 10**power for power in range(7)):
        share = 2 * slack / grid
        if share > 0.2 or share**distinct > _CHANCE:
            break
        if all((each + slack) % grid <= 2 * slack for each in ticks):
            return grid
    return None
