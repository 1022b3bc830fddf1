"""Orbits in the SP3 format: versions a to d are read, and d is written."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any
from urllib.parse import quote as escape
from urllib.parse import unquote as unescape

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError, warn
from geodynpy.dynamics.orbit import Frame, Orbit
from geodynpy.formats.atomic import write_pieces
from geodynpy.formats.summary import describe_orbits
from geodynpy.formats.text import AnyPath, line_error, listed, quote, read_text
from geodynpy.frames import Epoch, LabelError

# Each time system as one of our scales, and the seconds to add. The last three are outside the standard.
_TIME_SYSTEMS = {
    **dict.fromkeys(("GPS", "GAL", "QZS", "IRN", "CCC"), ("GPS", 0.0)),
    "BDT": ("GPS", 14.0),
    "GLO": ("UTC", 0.0),
    **{scale: (scale, 0.0) for scale in ("UTC", "TAI", "TT", "TDB", "UT1")},
}
_VELOCITY_UNITS = {-2: "mm/s", -1: "cm/s", 1: "m/s", 4: "km/s"}  # by their power of ten over dm/s
_FIRST_LINE = re.compile(r"^[ \t]*#[a-d ][PV ]?\d{4}\s.*\n\s*##", re.I | re.M)
_LOOSE_RECORD = re.compile(r"[PV]\s*([A-Z]?\s*\d{1,2})(?=[\s-])(.*)")
_NAME = re.compile(r"/\* name of (\w\d\d): (\S+)")
_EPOCHS = 20_000  # that are written at a time
_NO_CLOCK = " 999999.999999"

_Vector = tuple[float, float, float]


@dataclass
class _Body:
    """The epoch lines, and for each satellite its records as (epoch number, line, x, y, z)."""

    calendar: list[list[float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    records: dict[tuple[str, str], list[tuple[float, ...]]] = field(default_factory=lambda: defaultdict(list))
    closed: bool = False


def read_sp3(path: AnyPath) -> dict[str, Orbit]:
    """The orbits by satellite, each with only the epochs at which it has a position. Clocks are not read."""
    return read_orbits(read_text(path), path)


def write_sp3(orbit: Orbit, path: AnyPath) -> None:
    """Write an Earth-fixed orbit to the millimetre, in the time scale of its epoch.

    A name that is no SP3 identifier is kept in a comment, and the satellite is called L01.
    """
    if orbit.frame != "ITRF":
        raise InputError(f"{path}: SP3 is Earth-fixed; convert the orbit with to_frame('ITRF', rotation)")
    identifier = orbit.name if re.fullmatch("[GRECJISL][0-9][0-9]", orbit.name) else "L01"
    vectors = {"P": orbit.position / 1000} | ({} if orbit.velocity is None else {"V": orbit.velocity * 10})
    if not fits(orbit):
        raise InputError(f"{path}: the orbit is too far or too fast for the columns of SP3; write it as CSV")
    seconds, present = _without_holes(orbit.seconds)

    def pieces() -> Iterator[str]:
        for first in range(0, len(seconds), _EPOCHS):
            # Half of the last digit is added and the rest cut, so that rounding carries into the minute.
            *fields, second = orbit.epoch.calendar(seconds[first : first + _EPOCHS] + 5e-9)
            dates = list(
                zip(*(part.tolist() for part in (*fields, np.floor(second * 1e8) / 1e8)), strict=True)
            )
            labels = ["{:4d} {:2d} {:2d} {:2d} {:2d} {:11.8f}".format(*row) for row in dates]
            lines = [] if first else _header(orbit, identifier, labels[0], dates[0], len(seconds))
            rows = present[first : first + _EPOCHS]
            columns = {
                kind: np.where(rows[:, None] < 0, 0, each[rows]).tolist() for kind, each in vectors.items()
            }
            for row, label in enumerate(labels):
                lines.append(f"*  {label}")
                for kind, vector in columns.items():
                    x, y, z = vector[row]
                    lines.append(f"{kind}{identifier}{x:14.6f}{y:14.6f}{z:14.6f}{_NO_CLOCK}")
            yield "\n".join([*lines, ""])
        yield "EOF\n"

    write_pieces(path, pieces())


def _without_holes(seconds: Floats) -> tuple[Floats, Integers]:
    """The epochs with those of whole missing steps put in, and each one's sample or -1."""
    steps = np.diff(seconds)
    step = np.median(steps) if len(steps) else 1.0
    counts = np.rint(steps / step)
    counts = np.append(np.where(np.abs(steps / step - counts) < 1e-6, np.maximum(counts, 1), 1), 1).astype(
        np.int64
    )
    sample = np.repeat(np.arange(len(seconds)), counts)
    within = np.arange(len(sample)) - (np.cumsum(counts) - counts)[sample]
    return seconds[sample] + within * step, np.where(within == 0, sample, -1)


def fits(orbit: Orbit) -> bool:
    """Whether an Earth-fixed orbit is near and slow enough for the columns."""
    speed = 0.0 if orbit.velocity is None else abs(orbit.velocity).max()
    return bool(max(abs(orbit.position).max() / 1000, speed * 10) < 999999)


def matches(text: str) -> bool:
    """Whether this begins as an SP3 file does."""
    return bool(_FIRST_LINE.search(text, 0, 1000))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary."""
    return describe_orbits(read_orbits(text, path))


def read_orbits(text: str, path: AnyPath) -> dict[str, Orbit]:
    """The orbits in the text of a file."""
    first = _FIRST_LINE.search(text, 0, 1000)
    if first is None:
        raise InputError(f"{path}: is not an SP3 file, whose first two lines begin like '#dP2021' and '##'")
    lines = [line.strip() for line in text.upper().split("\n")]
    top = text.count("\n", 0, first.start())
    start = next((row for row in range(top, len(lines)) if lines[row].startswith("*")), len(lines))
    frame = _frame(lines[top], path)
    body = _read_body(lines, start, path)
    if not body.lines:
        raise InputError(f"{path}: the SP3 file has no epochs; it is cut short, so fetch it again")
    if not body.closed:
        _warn_if_cut(body, "".join(lines[top][3:].split()[6:7]), path)
    epoch, seconds = _times(body, *_time_system(lines[top:start], path), path)
    names: dict[str, str] = defaultdict(str)
    for identifier, part in _NAME.findall("\n".join(text.split("\n", start)[:start])):
        names[identifier] += part

    orbits = {}
    notes: dict[str, list[str]] = defaultdict(list)
    for identifier in [identifier for kind, identifier in body.records if kind == "P"]:
        times, position = _samples(body.records["P", identifier], seconds, path)
        if not len(times):
            continue
        position *= 1000
        velocity, note = _velocity(times, position, *_samples(body.records["V", identifier], seconds, path))
        name = unescape(names[identifier]) or identifier
        orbits[name] = Orbit(name, epoch, times, position, velocity, frame)
        if note:
            notes[note].append(name)
    for note, satellites in notes.items():
        warn(f"{path}: the velocities of {listed(satellites)} {note}")
    if not orbits:
        raise InputError(f"{path}: the SP3 file holds no positions; fetch it again")
    return orbits


def _warn_if_cut(body: _Body, claimed: str, path: AnyPath) -> None:
    """Some producers never write EOF. Their files have every epoch, and the last as full as the others."""
    count = len(body.lines)
    sizes = np.bincount([int(each[0]) for own in body.records.values() for each in own], minlength=count)
    if claimed.isdecimal() and count < int(claimed):
        warn(f"{path}: is cut short, with {count} of its {claimed} epochs; fetch it again")
    elif claimed != str(count) or count == 1 or sizes[-1] < sizes[-2]:
        warn(f"{path}: lacks EOF, and may be cut short at its last epoch; fetch it again")


def _frame(first_line: str, path: AnyPath) -> Frame:
    if inertial := re.search(r"\b(J2000|J2K|EME\w*|ECI|INERT|TEME|TOD|MOD)\b", first_line[:52]):
        raise InputError(f"{path}: the frame {inertial[1]} is not supported; give an Earth-fixed orbit")
    return "GCRF" if re.search(r"\b[GI]CR[FS]", first_line[:52]) else "ITRF"


def _time_system(header: list[str], path: AnyPath) -> tuple[str, float]:
    line = next((line for line in header if line.startswith("%C")), "")
    words = line[9:12].split() if line[5:9] == " CC " else line.split()[3:4]
    if not words and header[0][1] in "CD":
        raise InputError(
            f"{path}: names no time system; put GPS or UTC in columns 10-12 of the first %c line"
        )
    system = words[0] if words else "GPS"
    if system not in _TIME_SYSTEMS:
        raise InputError(f"{path}: the time system {quote(system)} is not known; use GPS, UTC or TAI")
    if system == "CCC" and header[0][1] in "CD":
        warn(f"{path}: names no time system, so GPS is assumed")
    if system == "GLO":
        warn(f"{path}: the time system GLO is taken as UTC, not as Moscow time")
    return _TIME_SYSTEMS[system]


def _read_body(lines: list[str], start: int, path: AnyPath) -> _Body:
    body = _Body()
    if lines[-1].startswith(("P", "V")) and len(lines[-1]) < 46:
        raise line_error(path, len(lines), "the file stops within this line; fetch it again")
    for number, line in enumerate(lines[start:], start + 1):
        if not line or line.startswith(("EP", "EV", "/*", "%/*")):
            continue
        if body.closed:
            raise line_error(path, number, "the file goes on after EOF; split it into one SP3 file each")
        try:
            if line[0] in "PV":
                identifier, vector = _record(line)
                body.records[line[0], identifier].append((len(body.lines) - 1, number, *vector))
            elif line[0] == "*":
                body.calendar.append(_calendar(line))
                body.lines.append(number)
            elif line == "EOF":
                body.closed = True
            else:
                raise ValueError(line)
        except (ValueError, OverflowError):
            message = f"{quote(line)} is not a whole SP3 record; mend it, or fetch the file again"
            raise line_error(path, number, message) from None
    return body


def _calendar(line: str) -> list[float]:
    year, month, day, hour, minute, second = map(float, line[1:].split()[:6])
    if minute == 60:  # rounded up without a carry
        later = datetime(int(year), int(month), int(day), int(hour)) + timedelta(hours=1)
        return [*later.timetuple()[:5], second]
    return [year, month, day, hour, minute, second]


def _record(line: str) -> tuple[str, _Vector]:
    """The satellite and three numbers: by their columns, or by blanks where an editor has moved them."""
    if len(line) >= 46 and line[11] == line[25] == line[39] == ".":
        satellite, cells = line[1:4], [line[4:18], line[18:32], line[32:46]]
    elif (loose := _LOOSE_RECORD.match(line)) and " " * 14 not in line[:50]:
        satellite, cells = loose[1], loose[2].replace("-", " -").split()[:3]
    else:
        raise ValueError(line)
    x, y, z = map(float, cells)
    if not abs(x) + abs(y) + abs(z) < 1e9:  # true for NaN too
        raise ValueError(line)
    # Version a has only GPS satellites, and gives them no letter.
    system, digits = (satellite[0], satellite[1:]) if satellite[0].isalpha() else ("G", satellite)
    return f"{system}{int(digits):02d}", (x, y, z)


def _times(body: _Body, scale: str, shift: float, path: AnyPath) -> tuple[Epoch, Floats]:
    """The first epoch, and the seconds from it to each."""
    year, month, day, hour, minute, second = np.transpose(body.calendar)
    carry = 1.0 * (second == 60)  # a leap second, or else rounded up without a carry
    try:
        origin = Epoch.parse("2000-01-01", scale)
        origin += float(origin.seconds_to_calendar(year[0], month[0], day[0], hour[0], minute[0], 0.0))
        seconds = origin.seconds_to_calendar(year, month, day, hour, minute, second - carry) + carry
    except LabelError as error:
        raise line_error(path, body.lines[error.index], str(error)) from None
    return origin + (seconds[0] + shift), seconds - seconds[0]


def _samples(records: list[tuple[float, ...]], seconds: Floats, path: AnyPath) -> tuple[Floats, Floats]:
    """Times and vectors in order, without repeats and without those marked as absent."""
    table = np.reshape(records, (-1, 5))
    table = table[table[:, 2:].any(axis=1) & (abs(table[:, 2:]) // 1 != 999999).all(axis=1)]
    times, first, inverse = np.unique(
        seconds[table[:, 0].astype(int)], return_index=True, return_inverse=True
    )
    vectors = table[first, 2:]
    if (differs := (table[:, 2:] != vectors[inverse]).any(axis=1)).any():
        message = "repeats a satellite and epoch with other values; keep one record"
        raise line_error(path, int(table[differs.argmax(), 1]), message)
    # One coordinate alone may be marked too: a true zero lies between values of opposite signs.
    kept = np.ones(len(times), bool)
    kept[1:-1] = ~((vectors[1:-1] == 0) & (vectors[:-2] * vectors[2:] > 1)).any(axis=1)
    return times[kept], vectors[kept]


def _velocity(
    times: Floats, position: Floats, given_times: Floats, given: Floats
) -> tuple[Floats | None, str]:
    """Velocities in m/s, checked against the positions, and what the user should know about them."""
    if not len(given):
        return None, ""
    if not np.isin(times, given_times).all():
        return None, "are missing at some epochs, so all are left out and follow from the positions"
    velocity = given[np.searchsorted(given_times, times)] / 10
    step, speed = np.diff(times), np.linalg.norm(velocity, axis=1)
    chord = np.linalg.norm(np.diff(position, axis=0), axis=1)
    straight = np.sum(velocity[1:] * velocity[:-1], axis=1) > 0.5 * speed[1:] * speed[:-1]
    usable = straight & (step <= 1800) & (chord > 0.1)
    if not usable.any():
        return velocity, ""
    power = np.log10(np.median(2 * chord[usable] / (step * (speed[1:] + speed[:-1]))[usable]))
    if abs(power) < 0.1:
        return velocity, ""
    if abs(power - round(power)) < 0.1 and (unit := _VELOCITY_UNITS.get(round(power))):
        return velocity * 10.0 ** round(
            power
        ), f"are in {unit}, not dm/s, to judge by the positions; converted"
    return None, "do not fit the positions, so they are left out and follow from the positions"


def _header(orbit: Orbit, identifier: str, label: str, start: tuple[Any, ...], count: int) -> list[str]:
    year, month, day, hour, minute, second = start
    mjd = (date(year, month, day) - date(1858, 11, 17)).days
    week, weekday = divmod(mjd - 44244, 7)
    clock = 3600 * hour + 60 * minute + second
    step = min(float(np.median(np.diff(orbit.seconds))), 99999.0) if len(orbit) > 1 else 0.0
    name = "" if identifier == orbit.name else escape(orbit.name)
    comments = ["Written by geodynpy"]
    comments += [f"name of {identifier}: {name[at : at + 60]}" for at in range(0, len(name), 60)]
    zeros = "  0" * 17
    return [
        f"#d{'P' if orbit.velocity is None else 'V'}{label} {count:7d} ORBIT ITRF  FIT GDPY",
        f"## {week:4d} {86400 * weekday + clock:15.8f} {step:14.8f} {mjd:5d} {clock / 86400:15.13f}",
        f"+    1   {identifier}{zeros[3:]}",
        *[f"+        {zeros}"] * 4,
        *[f"++       {zeros}"] * 5,
        f"%c {identifier[0]}  cc {orbit.epoch.scale:3} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        *["%f  0.0000000  0.000000000  0.00000000000  0.000000000000000"] * 2,
        *["%i    0    0    0    0      0      0      0      0         0"] * 2,
        *(f"/* {comment:57}" for comment in comments + [""] * (4 - len(comments))),
    ]
