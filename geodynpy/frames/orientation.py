"""Tables of Earth orientation: the pole, UT1 and the celestial pole offsets, day by day."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import astropy_iers_data
import erfa
import numpy as np

from geodynpy.core.arrays import Flags, Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.frames.interpolation import Piecewise, distinct
from geodynpy.frames.labels import DAY, MJD_2000, date_of, refuse
from geodynpy.frames.leap_seconds import tai_minus_utc

_POINTS = 4
_MJD_1972 = 41317
_LARGEST_ANGLE = 1e-4  # rad; thirty times any pole on record, and far below a value left in arcseconds
# A row of finals2000A, with single blanks. Numbers that fill their columns touch; their decimals part them.
_FINALS = re.compile(
    r"[\d ]{{3,8}} (\d{{5}}\.\d\d)"
    r"(?: ([IP]) ?({6}){6}({6}){6} ([IP]) ?({7}){7}(?:{4}{4})?"
    r"(?: [IP] ?({3})(?:{3})?({3})(?:{3})?)?"
    r"(?:({6})({6})({7})(?:({3})({3}))?)?)?".format(*(rf" ?[-+]?\d{{0,6}}\.\d{{{n}}}" for n in range(8))),
    re.I | re.A,
)


class Bulletins(NamedTuple):
    """The days of an IERS file, with the values of Bulletin A (`rapid`) and of Bulletin B or C04 (`final`).

    The columns are x and y in arcseconds, UT1-UTC in seconds, and dX and dY in mas. A blank is NaN.
    """

    mjd: Floats
    predicted: Flags
    rapid: Floats
    final: Floats

    @staticmethod
    def from_finals(lines: list[str]) -> "Bulletins":
        """The rows of finals2000A. One that is not in their form has NaN for its day."""
        found = (_FINALS.fullmatch(" ".join(line.split())) for line in lines)
        rows = [each.groups("nan") if each else ("nan",) * _FINALS.groups for each in found]
        mjd, pole_flag, x, y, ut1_flag, *rest = zip(*rows, strict=True)
        numbers = np.column_stack([np.fromiter(map(float, cells), float) for cells in (mjd, x, y, *rest)])
        predicted = np.isin(pole_flag, ["P", "p"]) | np.isin(ut1_flag, ["P", "p"])
        return Bulletins(numbers[:, 0], predicted, numbers[:, 1:6], numbers[:, 6:])

    @property
    def best(self) -> Floats:
        """The final values where there are any, else the rapid ones."""
        return np.where(np.isnan(self.final), self.rapid, self.final)

    @property
    def usable(self) -> Flags:
        """The days from 1972 on that have a pole and UT1. The last rows of finals2000A hold only a date."""
        return np.isfinite(self.best[:, :3]).all(axis=1) & (self.mjd >= _MJD_1972)

    def orientation(self, name: str, update: str) -> "EarthOrientation":
        """The table of the usable days."""
        usable = self.usable
        x, y, ut1, dx, dy = (self.best[usable] * [erfa.DAS2R, erfa.DAS2R, 1, erfa.DMAS2R, erfa.DMAS2R]).T
        predicted = self.mjd[usable & self.predicted]
        first = float(predicted[0]) if len(predicted) else None
        return EarthOrientation(self.mjd[usable], x, y, ut1, dx, dy, first, name, update)


@dataclass(frozen=True, eq=False, repr=False)
class EarthOrientation:
    """Earth orientation at 0 h UTC of consecutive days, without sub-daily terms.

    The pole and the offsets `dx`, `dy` from IAU 2006/2000A are in radians, and `ut1_minus_utc` in seconds.
    An offset that is not known is NaN. Values from the day `predicted_from` (an MJD) on are predictions.
    `name` and `update` are for messages: what the table is called, and how to get a longer one.
    """

    mjd: Floats
    pole_x: Floats
    pole_y: Floats
    ut1_minus_utc: Floats
    dx: Floats
    dy: Floats
    predicted_from: float | None = None
    name: str = "the Earth orientation table"
    update: str = "give a table that covers it"

    def __post_init__(self) -> None:
        size = np.size(self.mjd)
        for key in ("mjd", "pole_x", "pole_y", "ut1_minus_utc", "dx", "dy"):
            array = np.array(getattr(self, key), dtype=float)
            if array.shape != (size,) or size < _POINTS:
                raise InputError(f"{self.name}: {key} needs one value a day, for {_POINTS} days or more")
            if key not in ("dx", "dy") and not np.isfinite(array).all():
                raise InputError(f"{self.name}: {key} must be finite; leave out the days that lack it")
            if key not in ("mjd", "ut1_minus_utc") and (np.abs(array) > _LARGEST_ANGLE).any():
                raise InputError(f"{self.name}: {key} is too large; give it in radians")
            array.flags.writeable = False
            object.__setattr__(self, key, array)
        if self.mjd[0] % 1 or (np.diff(self.mjd) != 1).any():
            raise InputError(f"{self.name}: mjd must be consecutive whole days, in rising order")
        if self.mjd[0] < _MJD_1972:
            raise InputError(f"{self.name}: leave out the days before 1972, when UTC had no leap seconds")
        jumps = np.abs(np.diff(self._series[2])) > 0.5
        if jumps.any():
            raise InputError(
                f"{self.name}: UT1-UTC and the leap seconds disagree on {date_of(self.mjd[1:][jumps][0])}; "
                "give UT1-UTC in seconds, or upgrade astropy-iers-data if that leap second is new"
            )

    def __repr__(self) -> str:
        return f"<EarthOrientation {date_of(self.mjd[0])} to {date_of(self.mjd[-1])}>"

    @staticmethod
    @cache
    def bundled() -> "EarthOrientation":
        """The finals2000A of astropy-iers-data: Bulletin B as far as it goes, then Bulletin A."""
        days = Bulletins.from_finals(Path(astropy_iers_data.IERS_A_FILE).read_text("ascii").splitlines())
        return days.orientation("the bundled Earth orientation", "upgrade astropy-iers-data for later dates")

    def _interpolate(self, whole: Integers, fraction: Floats) -> tuple[Piecewise, list[str]]:
        """Pole x and y, UT1 - TAI, dX and dY at instants of TAI; and what the user should be told of them."""
        nodes = self._nodes
        refuse(
            (whole < nodes[0]) | (whole + (fraction > 0) > nodes[-1]),
            lambda i: (
                f"{date_of(MJD_2000 + whole[i] // DAY)} is outside {self.name}, which runs from 0 h UTC "
                f"on {date_of(self.mjd[0])} to {date_of(self.mjd[-1])}; {self.update}, "
                "or use uniform rotation"
            ),
        )
        day = np.searchsorted(nodes, whole, side="right") - 1
        days, interval = distinct(day)
        stencils = np.clip(days - 1, 0, len(nodes) - _POINTS) + np.arange(_POINTS)[:, None]
        values = self._series[:, stencils].swapaxes(0, 1)
        cautions = []
        if self.predicted_from is not None and (self.mjd[days] >= self.predicted_from).any():
            cautions.append(
                f"{self.name} is a prediction from {date_of(self.predicted_from)} on, and its error grows "
                f"from centimetres to metres on the ground; for real data, {self.update}"
            )
        if np.isnan(values).any():
            missing = self.mjd[np.isnan(self.dx + self.dy)]
            cautions.append(
                f"{self.name} lacks dX and dY between {date_of(missing[0])} and {date_of(missing[-1])}; "
                "zero is used, which costs about a centimetre on the ground"
            )
        spans = (nodes[stencils] - nodes[days]).astype(float)
        return Piecewise(spans, np.nan_to_num(values), interval, (whole - nodes[day]) + fraction), cautions

    @cached_property
    def _midnights(self) -> Integers:
        return (self.mjd.astype(np.int64) - MJD_2000) * DAY

    @cached_property
    def _nodes(self) -> Integers:
        return self._midnights + tai_minus_utc(self._midnights)

    @cached_property
    def _series(self) -> Floats:
        ut1_minus_tai = self.ut1_minus_utc - tai_minus_utc(self._midnights)
        return np.array([self.pole_x, self.pole_y, ut1_minus_tai, self.dx, self.dy])
