"""Laser ranges in the Consolidated Ranging Data format (CRD) of the ILRS, versions 1 and 2."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from math import nan
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.formats.text import AnyPath, line_error, quote, read_text
from geodynpy.frames import Epoch
from geodynpy.frames.labels import DAY
from geodynpy.measurements.light_time import LIGHT
from geodynpy.measurements.observations import Observations

_FIRST_LINE = re.compile(r"^[ \t]*H1[ \t]+CRD\b", re.I | re.M)
_UNUSED_RECORD = re.compile(r"00.*|H5|C[1-7]|12|21|30|4[0-2]|50|60|9\d")
# By ways and epoch event, the share of the flight that is left until the station receives the light.
_FLIGHT_LEFT = {(2, 0): 0.0, (2, 1): 0.5, (2, 2): 1.0, (1, 0): 0.0, (1, 4): 1.0}
_OPEN_END = 18 * 3600.0  # s; a pass without an end then takes the day from 3 h before its start
# Each tag's factor from hPa, K and per cent, and the least and most that a station on the ground can see.
_WEATHER = {"pressure_pa": (100, 450, 1100), "temperature_k": (1, 180, 340), "humidity": (0.01, 0, 100)}


@dataclass(frozen=True)
class Pass:
    """One station's ranges to one target in one configuration, tagged at reception. `line` is its H4's."""

    station: str
    station_name: str
    target: str
    target_id: str
    ways: int
    line: int
    system_delay_applied: bool
    observations: Observations


@dataclass
class _Block:
    """From an H4 record to its H8. A point is (record, configuration, second, flight, event, noise)."""

    station: tuple[str, str]
    target: tuple[str, str]
    line: int
    start: datetime
    duration: float
    troposphere: bool
    centre_of_mass: bool
    system_delay: bool
    range_type: int
    wavelengths: dict[str, float]
    points: list[tuple[str, str, float, float, int, bool]] = field(default_factory=list)
    weather: list[tuple[float, ...]] = field(default_factory=list)


def read_crd(path: AnyPath) -> list[Pass]:
    """The passes in the order of the file. Points that cannot be used are counted in one warning."""
    return _passes(_blocks(read_text(path), path), path)


def matches(text: str) -> bool:
    """Whether an H1 record of CRD comes near the start."""
    return bool(_FIRST_LINE.search(text, 0, 10000))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary. The counts are of the file's records, usable or not; the times are of the usable ones."""
    blocks = _blocks(text, path)
    records = Counter(point[0] for block in blocks for point in block.points)
    series = [each.observations for each in _passes(blocks, path)]
    ends = sorted(each.epoch + second for each in series for second in each.seconds[[0, -1]].round(3))
    return {
        "passes": len(blocks),
        "normal_points": records["11"],
        "full_rate_points": records["10"],
        "stations": sorted({block.station[0] for block in blocks}),
        "targets": sorted({block.target[0] for block in blocks}),
        "start": ends[0].labels(0.0)[0][:19] if ends else None,
        "end": ends[-1].labels(0.0)[0][:19] if ends else None,
        "time_scale": "UTC",
    }


def weather_tags(seconds: Floats, readings: Sequence[tuple[Floats, Floats]]) -> dict[str, Floats]:
    """The weather at `seconds`, from the times and values of pressure (hPa), temperature and humidity (%).

    It is linear between plausible readings, held beyond them, and NaN if there are none.
    """
    tags = {}
    for (name, (factor, least, most)), (times, values) in zip(_WEATHER.items(), readings, strict=True):
        rows = np.flatnonzero((values >= least) & (values <= most))
        rows = rows[np.argsort(times[rows], kind="stable")]
        tags[name] = factor * np.interp(seconds, times[rows], values[rows]) if len(rows) else seconds * nan
    return tags


def warn_skipped(path: AnyPath, skipped: Counter[str], things: str) -> None:
    """One warning that counts, by reason, what a reader left out."""
    if skipped := +skipped:
        reasons = "; ".join(f"{count} {reason}" for reason, count in skipped.items())
        warn(f"{path}: skipped {skipped.total()} of its {things}: {reasons}")


def _blocks(text: str, path: AnyPath) -> list[_Block]:
    if not matches(text):
        raise InputError(f"{path}: is not a CRD file, which begins with a line like 'H1 CRD 2 2026 4 20 12'")
    lines = text.split("\n")
    if not re.fullmatch(r"H8|H9|00.*", lines[-1].strip(), re.I):
        lines[-1] = "H1 CRD 2" if lines[-1].strip() else ""  # half a record only shows that more was to come
    blocks: list[_Block] = []
    block = station = target = None
    wavelengths: dict[str, float] = {}
    closed, whole, ended = 0, True, False
    for number, line in enumerate(lines, 1):
        if not (words := line.split()):
            continue
        kind = words[0].upper()
        try:
            if kind in ("10", "11", "20"):
                if block is None:
                    raise line_error(path, number, "this record is outside any pass; put it within H4 and H8")
                _add_record(block, kind, words)
            elif kind in ("H1", "H9H1"):  # files are often joined without a line end between them
                if int(words[2]) > 2:
                    raise line_error(path, number, f"CRD version {words[2]} is not supported; use 1 or 2")
                block, whole = None, False
            elif kind == "H2":
                pad = next(i for i, word in enumerate(words) if re.fullmatch(r"\d{4}", word) and i != 1)
                station, wavelengths, whole = (words[pad], " ".join(words[1:pad])), {}, False
            elif kind == "H3":
                target = words[1].lower(), words[2].zfill(7) if words[2].isdecimal() else words[2]
            elif kind == "H4":
                if station is None or target is None:
                    raise line_error(path, number, "no H2 and H3 name the station and target; add them above")
                blocks.append(block := _open(words, number, station, target, wavelengths))
            elif kind == "C0":
                wavelengths[words[3].upper()] = _number(words[2]) / 1e9
            elif kind in ("H8", "H9"):
                closed += block is not None
                block, whole, ended, wavelengths = None, True, kind == "H9", dict(wavelengths)
            elif not _UNUSED_RECORD.fullmatch(kind):
                raise ValueError(line)
        except InputError:
            raise
        except (ValueError, IndexError, OverflowError, StopIteration):
            message = f"{quote(line)} is not a whole CRD record; mend it, or fetch the file again"
            raise line_error(path, number, message) from None
    if closed < len(blocks) or not whole:
        warn(f"{path}: is cut short, as a pass has no closing H8; its whole records are read; fetch it again")
    elif not ended:
        warn(f"{path}: may be cut short, as it does not end with H9; fetch it again, or add that line")
    return blocks


def _number(word: str) -> float:
    return nan if word.upper() in ("NA", "-NA") else float(word)


def _add_record(block: _Block, kind: str, words: list[str]) -> None:
    second = _number(words[1]) if kind == "20" else float(words[1])
    if kind == "20":
        if -DAY < second < 2 * DAY:
            block.weather.append((second, _number(words[2]), _number(words[3]), _number(words[4])))
    elif 0 <= second < 2 * DAY:
        noise = kind == "10" and words[5] == "1"
        block.points.append((kind, words[3].upper(), second, _number(words[2]), int(words[4]), noise))
    else:
        raise ValueError(second)


def _open(
    words: list[str], line: int, station: tuple[str, str], target: tuple[str, str], colours: dict[str, float]
) -> _Block:
    start = _moment(words[2:8])
    try:
        duration = (_moment(words[8:14]) - start).total_seconds()
    except ValueError:  # the end may be left open
        duration = 0.0
    troposphere, centre, _, delay = (_number(word) == 1 for word in words[15:19])
    duration = duration if 0 < duration <= DAY else _OPEN_END
    return _Block(station, target, line, start, duration, troposphere, centre, delay, int(words[20]), colours)


def _moment(words: list[str]) -> datetime:
    year, month, day, hour, minute, second = map(int, words)
    if not 1972 <= year < 9999:
        raise ValueError(year)
    return datetime(year, month, day, hour, minute, 59 if second == 60 else second)


@cache
def _midnight(ordinal: int) -> Epoch:
    return Epoch.parse(date.fromordinal(ordinal).isoformat(), "UTC")


def _from_midnight(block: _Block, second_of_day: Floats) -> Floats:
    """Seconds from the start of the pass's first day, each taken on the day that is nearest to the pass."""
    start, today = block.start, block.start.toordinal()
    middle = 3600 * start.hour + 60 * start.minute + start.second + block.duration / 2
    days = np.rint((middle - second_of_day) / DAY).astype(int).tolist()
    shifts = {day: _midnight(today + day) - _midnight(today) for day in set(days)}
    return second_of_day + [shifts[day] for day in days]


def _passes(blocks: list[_Block], path: AnyPath) -> list[Pass]:
    skipped: Counter[str] = Counter()
    passes = [
        Pass(*block.station, *block.target, block.range_type, block.line, block.system_delay, observations)
        for block in blocks
        for observations in _series(block, skipped)
    ]
    warn_skipped(path, skipped, "points")
    return passes


def _usable(block: _Block, skipped: Counter[str]) -> dict[str, list[tuple[float, float, float]]]:
    """By configuration: the second of day, the time of flight, and the part of that still to come."""
    points = defaultdict(list)
    normal = any(point[0] == "11" for point in block.points)
    for kind, configuration, second, flight, event, noise in block.points:
        if noise or (normal and kind == "10"):  # normal points already hold their full-rate data
            continue
        if block.range_type not in (1, 2):
            skipped[f"of range type {block.range_type}, which is neither one-way nor two-way"] += 1
        elif (share := _FLIGHT_LEFT.get((block.range_type, event))) is None:
            skipped[f"{block.range_type}-way with epoch event {event}, which gives no time of reception"] += 1
        elif not 0 < flight < DAY:
            skipped["without a time of flight"] += 1
        elif not 1e-7 < block.wavelengths.get(configuration, nan) < 2e-5:
            skipped[f"of configuration {configuration}, for which no C0 record gives a wavelength"] += 1
        else:
            points[configuration].append((second, flight, share * flight))
    return points


def _series(block: _Block, skipped: Counter[str]) -> Iterator[Observations]:
    times, *weather = np.reshape(block.weather, (-1, 4)).T
    times = _from_midnight(block, times)
    for configuration, points in _usable(block, skipped).items():
        second, flight, left = np.transpose(points)
        seconds, rows = np.unique(_from_midnight(block, second) + left, return_index=True)
        skipped["that repeat an epoch"] += len(points) - len(rows)
        constants = {
            "station": block.station[0],
            "wavelength_m": block.wavelengths[configuration],
            "troposphere_applied": float(block.troposphere),
            "centre_of_mass_applied": float(block.centre_of_mass),
        }
        tags = {name: np.full(len(rows), value) for name, value in constants.items()}
        tags |= weather_tags(seconds, [(times, values) for values in weather])
        ranges = LIGHT * flight[rows] / block.range_type
        yield Observations(_midnight(block.start.toordinal()), seconds, ranges, ("range_m",), tags)
