"""Stations in SINEX files: coordinates and velocities, eccentricities, and the ITRF's post-seismic terms."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from math import inf, isfinite, nan
from os import PathLike
from typing import Any

from geodynpy.core.errors import InputError, warn
from geodynpy.formats.text import AnyPath, line_error, quote, read_text
from geodynpy.frames.labels import DAY, YEAR
from geodynpy.stations.station import Eccentricity, Relaxation, Solution, Station

_HEADER = re.compile(r"\s*%=SNX", re.I)
_END = re.compile(r"\n[ \t]*%ENDSNX")
_MARK = re.compile(r"[+-][A-Z]+/\S+")
_TIME = re.compile(r"(\d\d|\d{4}):(\d{1,3}):(\d{1,5})")
_DOMES = re.compile(r"\d{5}[MS]\d{3}")
_OFFSET = re.compile(r"(?:\S+\s+){6}(UNE|XYZ)(.*)")
_TERM = re.compile(r"([AT])(EXP|LOG)_([UHNE])")
_UNITS = {f"STA{axis}": ("M",) for axis in "XYZ"} | {f"VEL{axis}": ("M/Y", "M/YR") for axis in "XYZ"}
_FARTHEST = 1e5  # metres from a marker to its instrument
_ORIGIN = date(2000, 1, 1)

_Key = tuple[str, str, str]  # site, point and solution


def read_stations(paths: Iterable[AnyPath]) -> dict[str, Station]:
    """The stations that have coordinates, by their code in capitals, from any mix of files.

    Where several files give a station's coordinates, eccentricities or post-seismic terms, the last holds.
    """
    files = [
        File(read_text(path), path) for path in ([paths] if isinstance(paths, str | PathLike) else paths)
    ]
    solutions: dict[str, list[Solution]] = {}
    for file in files:
        if again := [name for name, own in file.solutions.items() if solutions.get(name, own) != own]:
            warn(f"{file.path}: its coordinates replace those of an earlier file for {_some(again)}")
        solutions |= file.solutions
    if not solutions:
        named = ", ".join(str(file.path) for file in files) or "no file"
        raise InputError(f"{named}: no station has coordinates; add a SINEX file with STAX, STAY and STAZ")
    eccentricities = {name: own for file in files for name, own in file.eccentricities.items()}
    relaxations = {name: own for file in files for name, own in file.relaxations.items()}
    domes = {key: number for file in files for key, number in file.domes.items()}
    marked = sorted({name for (name, _), number in domes.items() if "M" in number and name in solutions})
    if marked and not eccentricities:
        warn(
            f"the coordinates of {_some(marked)} are those of ground markers, which may be metres from the "
            "instruments; add a SINEX file of eccentricities"
        )
    return {
        name: Station(
            name,
            tuple(own),
            tuple(eccentricities.get(name, ())),
            tuple(relaxations.get(name, ())),
            domes.get((name, max(reversed(own), key=lambda each: each.start).point)),
        )
        for name, own in sorted(solutions.items())
    }


def matches(text: str) -> bool:
    """Whether the text begins with a SINEX header."""
    return bool(_HEADER.match(text))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """The numbers of stations, solutions, eccentricities and post-seismic terms."""
    file = File(text, path)
    parts: dict[str, dict[str, list[Any]]] = {
        "solutions": file.solutions,
        "eccentricities": file.eccentricities,
        "post_seismic_terms": file.relaxations,
    }
    counts = {key: sum(map(len, part.values())) for key, part in parts.items()}
    return {"stations": len({name for part in parts.values() for name in part}), **counts}


class File:
    """What one file says, by station."""

    def __init__(self, text: str, path: AnyPath) -> None:
        if not matches(text):
            raise InputError(f"{path}: does not begin with %=SNX; give a SINEX file")
        self.path = path
        self.domes: dict[tuple[str, str], str] = {}
        self.solutions: dict[str, list[Solution]] = defaultdict(list)
        self.eccentricities: dict[str, list[Eccentricity]] = defaultdict(list)
        self.relaxations: dict[str, list[Relaxation]] = defaultdict(list)
        self._spans: dict[_Key, tuple[float, float]] = {}
        self._estimates: dict[_Key, dict[str, tuple[float, float, float]]] = defaultdict(dict)
        self._terms: dict[tuple[str, str, float, str, str], dict[str, list[float]]] = {}
        self._read(text)
        self._join_solutions()
        self._join_terms()

    def _read(self, text: str) -> None:
        readers = {
            "SITE/ID": self._site,
            "SITE/ECCENTRICITY": self._eccentricity,
            "SOLUTION/EPOCHS": self._span,
            "SOLUTION/ESTIMATE": self._estimate,
        }
        block, (body, *rest) = "", _END.split(text.upper(), maxsplit=1)
        if not rest:
            raise cut_short(self.path)
        if "%=SNX" in rest[0]:
            line_number = body.count("\n") + 2
            raise line_error(self.path, line_number, "another SINEX file follows; give them as two files")
        for number, raw in enumerate(body.split("\n"), 1):
            if not (line := raw.strip()) or line[0] == "*":
                continue
            if mark := _MARK.match(line):
                if block in readers and mark[0] != f"-{block}":
                    raise line_error(self.path, number, f"the block {block} is still open; add -{block}")
                block = mark[0][1:] if line[0] == "+" else ""
            elif block in readers:
                try:
                    readers[block](line)
                except InputError as error:
                    raise line_error(self.path, number, str(error)) from None
                except ValueError:
                    message = f"{quote(line)} is no record of {block}; mend it, or fetch the file again"
                    raise line_error(self.path, number, message) from None

    def _site(self, line: str) -> None:
        name, point, *rest = line.split()
        if rest and _DOMES.fullmatch(rest[0]):
            self.domes[name, point] = rest[0]

    def _span(self, line: str) -> None:
        name, point, solution, _, start, end = line.split()[:6]
        self._spans[name, point, solution] = _interval(start, end)

    def _eccentricity(self, line: str) -> None:
        if not (found := _OFFSET.match(line)):
            raise ValueError
        name, point, _, _, start, end = line.split()[:6]
        x, y, z = map(finite, [part for word in found[2].split() for part in _parted(word)][:3])
        if max(abs(x), abs(y), abs(z)) > _FARTHEST:
            raise ValueError
        self.eccentricities[name].append(
            Eccentricity((x, y, z), found[1] == "UNE", *_interval(start, end), point)
        )

    def _estimate(self, line: str) -> None:
        _, kind, *rest = line.split()
        if kind in _UNITS:
            name, point, solution, time, unit, _, value, *sigma = rest
            if unit not in _UNITS[kind]:
                raise InputError(f"{kind} is in {unit.lower()}; give it in {_UNITS[kind][0].lower()}")
            own = self._estimates[name, point, solution]
            if kind in own:
                raise InputError(f"solution {solution} of {name} has {kind} twice; remove or renumber one")
            own[kind] = finite(value), finite(sigma[0]) if sigma else 0.0, seconds(time, nan)
        elif term := _TERM.fullmatch(kind):
            name, point, _, time, _, _, value = rest[:7]  # the ITRF labels even the years as metres
            key = name, point, seconds(time, inf), term[2], term[3].replace("H", "U")
            self._terms.setdefault(key, {"A": [], "T": []})[term[1]].append(finite(value))

    def _join_solutions(self) -> None:
        for key in sorted(self._estimates, key=lambda key: (key[0], key[1], key[2].zfill(4))):
            (name, point, solution), own = key, self._estimates[key]
            subject = f"{self.path}: solution {solution} of station {name}"
            moves = any(kind.startswith("VEL") for kind in own)
            if lacking := [kind for kind in list(_UNITS)[: 6 if moves else 3] if kind not in own]:
                raise InputError(f"{subject} lacks {', '.join(lacking)}; complete or remove it")
            reference = own["STAX"][2] if moves else 0.0
            if not isfinite(reference):
                raise InputError(f"{subject} has a velocity but no reference epoch; add it")
            x, y, z, *rates = (own[kind][0] if kind in own else 0.0 for kind in _UNITS)
            velocity = rates[0] / YEAR, rates[1] / YEAR, rates[2] / YEAR
            sigma = max(own[f"STA{axis}"][1] for axis in "XYZ")
            span = self._spans.get(key, (-inf, inf))
            try:
                self.solutions[name].append(Solution((x, y, z), velocity, reference, *span, sigma, point))
            except InputError as error:
                raise InputError(f"{subject}: {error}") from None
        if vague := [name for name, own in self.solutions.items() if sum(s.start == -inf for s in own) > 1]:
            warn(
                f"{self.path}: no dates tell the solutions of {_some(vague)} apart, so the last always "
                "serves; add the block SOLUTION/EPOCHS"
            )

    def _join_terms(self) -> None:
        for (name, point, start, shape, axis), own in self._terms.items():
            if len(own["A"]) != len(own["T"]) or min(own["T"]) <= 0 or start == inf:
                raise InputError(
                    f"{self.path}: each A{shape}_{axis} of station {name} needs a T{shape}_{axis} above "
                    "zero, both with the date of the earthquake; mend them"
                )
            for size, years in zip(own["A"], own["T"], strict=True):
                amplitude = size * (axis == "U"), size * (axis == "N"), size * (axis == "E")
                self.relaxations[name].append(
                    Relaxation(amplitude, years * YEAR, start, shape == "LOG", point)
                )


def cut_short(path: AnyPath) -> InputError:
    """The error for a file without its last line."""
    return InputError(f"{path}: is cut short, as it does not end with %ENDSNX; fetch it again")


def _parted(word: str) -> list[str]:
    """The numbers in a word: a large offset fills its nine columns, and runs into the one before."""
    return [*_parted(word[:-9]), word[-9:]] if 1 < word.count(".") <= 3 else [word]


def finite(text: str) -> float:
    """A number in capitals, perhaps with Fortran's exponent."""
    if not isfinite(value := float(text.replace("D", "E"))):
        raise ValueError
    return value


@lru_cache(256)
def seconds(text: str, unset: float) -> float:
    """Seconds from the year 2000, or `unset` for 00:000:00000. Leap seconds are not counted."""
    found = _TIME.fullmatch(text)
    if not found or int(found[2]) > 366 or int(found[3]) > DAY:
        raise InputError(f"{quote(text)} is no date; write year:day:second, as in 15:001:00000")
    year, day, second = map(int, found.groups())
    if year == day == second == 0:
        return unset
    year += 2000 if year <= 50 else 1900 if year < 100 else 0
    return float(((date(year, 1, 1) - _ORIGIN).days + day - 1) * DAY + second)


def _interval(start: str, end: str) -> tuple[float, float]:
    first, last = seconds(start, -inf), seconds(end, inf)
    if last < first:
        raise InputError(f"the interval from {start} to {end} ends before it starts; mend the dates")
    return first, last


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
