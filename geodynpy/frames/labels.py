"""Calendar fields and ISO 8601 text, for whole arrays at once and in no particular time scale."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Flags, Integers
from geodynpy.core.errors import InputError

DAY = 86400
YEAR = 365.25 * DAY
MJD_2000 = 51544
DIGITS = 15
TICKS = 10**DIGITS  # in a second: integer femtoseconds hold decimal fractions, and TT - TAI, exactly

_ORIGIN = np.datetime64("2000-01-01")
_PATTERN = "0000-00-00T00:00:00." + "0" * 30
_FIELDS = ((0, 4), (5, 7), (8, 10), (11, 13), (14, 16), (17, 19))
_FRACTION = 20


class LabelError(InputError):
    """One of several times is wrong: the one at `index`, counted from 0."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


class Reading(NamedTuple):
    """What a clock shows: seconds from its own 2000-01-01 in days of 86400 s, and femtoseconds.

    A leap second repeats the count of 23:59:59, with `leap` set.
    """

    whole: Integers
    ticks: Integers
    leap: Flags


def refuse(bad: Flags, message: Callable[[int], str]) -> None:
    """Raise a `LabelError` for the first bad entry, if there is one."""
    if bad.any():
        index = int(np.argmax(bad))
        raise LabelError(message(index), index)


def date_of(mjd: float) -> str:
    """The ISO 8601 date of a modified Julian day."""
    return str(_ORIGIN + np.timedelta64(int(mjd) - MJD_2000, "D"))


def to_fields(reading: Reading) -> tuple[Integers, ...]:
    """Year, month, day, hour, minute and whole second."""
    days, second = np.divmod(reading.whole, DAY)
    date = _ORIGIN + days.astype("m8[D]")
    first = date.astype("M8[M]")
    year, month = np.divmod(first.astype(np.int64), 12)
    hour, second = np.divmod(second, 3600)
    minute, second = np.divmod(second, 60)
    return year + 1970, month + 1, (date - first).astype(np.int64) + 1, hour, minute, second + reading.leap


def from_fields(fields: Sequence[ArrayLike], ticks: Integers) -> Reading:
    """The inverse of `to_fields`, for flat arrays. Whether a second 60 exists is left to the time scale."""
    given = [np.asarray(field) for field in fields]
    bad = np.zeros(len(ticks), dtype=bool)
    checked = []
    for field, least, most in zip(given, (1, 1, 1, 0, 0, 0), (9999, 12, 31, 23, 59, 60), strict=True):
        good = (field >= least) & (field <= most) & (field == np.floor(field))
        checked.append(np.where(good, field, least).astype(np.int64))
        bad |= ~good
    year, month, day, hour, minute, second = checked
    first = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    date = first.astype("M8[D]") + (day - 1).astype("m8[D]")
    refuse(
        bad | (date.astype("M8[M]") != first),
        lambda i: (
            "{:04g}-{:02g}-{:02g}T{:02g}:{:02g}:{:02g} is not in the calendar; ".format(
                *(field[i] for field in given)
            )
            + "the order is year, month, day, hour (to 23), minute, second"
        ),
    )
    leap = second == 60
    return Reading(
        (date - _ORIGIN).astype(np.int64) * DAY + hour * 3600 + minute * 60 + second - leap, ticks, leap
    )


def to_text(reading: Reading, digits: int) -> list[str]:
    """ISO 8601 labels for flat arrays, cut after `digits` decimals."""
    width = _FRACTION + digits if digits else _FRACTION - 1
    codes = np.repeat(_codes(_PATTERN[:width])[:, None], len(reading.whole), axis=1)
    numbers = (*to_fields(reading), reading.ticks // 10 ** (DIGITS - digits))
    for number, (start, stop) in zip(numbers, (*_FIELDS, (_FRACTION, width)), strict=True):
        for column in reversed(range(start, stop)):
            rest = number // 10
            codes[column] += (number - 10 * rest).astype(np.uint8)
            number = rest
    return codes.T.astype(np.uint32, order="C").view(f"U{width}").ravel().tolist()


def from_text(labels: Sequence[str]) -> tuple[Reading, Flags]:
    """Read ISO 8601 labels. The flags mark those that end in Z."""
    width = len(_PATTERN) + 1
    # One byte a character, and a bounded width, whatever a damaged file holds.
    text = np.array([str(label).strip().encode("ascii", "replace").upper() for label in labels], f"S{width}")
    length = np.strings.str_len(text)
    zulu = np.strings.endswith(text, b"Z") & (length < width)
    length -= zulu
    used = min(max(length.max(initial=0), _FRACTION), len(_PATTERN))
    codes = text.view(np.uint8).reshape(-1, width)[:, :used].T.copy()
    codes[10, codes[10] == ord(" ")] = ord("T")
    pattern = _codes(_PATTERN[:used])[:, None]
    # What a short label leaves out is zero. Unsigned, anything below "0" wraps round to above "9".
    values = (codes - pattern) * (np.arange(used)[:, None] < length)
    good = (values <= np.where(pattern == ord("0"), 9, 0).astype(np.uint8)).all(axis=0)
    good &= np.isin(length, (10, 16, 19)) | ((length > _FRACTION) & (length < width))
    refuse(~good, lambda i: f"{str(labels[i])[:width]!r} is not a time; write it as 2021-07-01T12:30:00.5")

    def number(start: int, stop: int) -> Integers:
        total = np.zeros(len(text), dtype=np.int64)
        for row in values[start:stop]:
            total = total * 10 + row
        return total * 10 ** (stop - min(stop, used))

    return from_fields([number(*span) for span in _FIELDS], number(_FRACTION, _FRACTION + DIGITS)), zulu


def _codes(text: str) -> np.ndarray:
    return np.frombuffer(text.encode(), dtype=np.uint8)
