"""What the CCSDS messages share: the key-value form, times, and celestial frames."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from math import isfinite

import erfa
import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.formats.text import AnyPath, line_error, quote
from geodynpy.frames import Epoch, LabelError

_COMMENT = re.compile(r"COMMENT\b", re.I)
_DATE = re.compile(r"(\d{4})-(\d{3})(?=T|Z|$)", re.I)


def _true_equator_mean_equinox(*date: Floats) -> Floats:
    # Only the slow difference of the two angles enters, so TT serves for UT1.
    return erfa.rz(erfa.era00(*date) - erfa.gmst82(*date), erfa.c2i06a(*date))


# The matrix from GCRF to each frame, at a Julian date in TT.
CELESTIAL_FRAMES: dict[str, Callable[..., Floats]] = {
    **{f"{name}CRF{issue}": lambda *_: np.eye(3) for name in "GI" for issue in ("", 1, 2, 3)},
    **dict.fromkeys(("EME2000", "J2000"), lambda *_: erfa.bp06(erfa.DJ00, 0.0)[0]),
    **dict.fromkeys(("MOD", "MOD_EARTH"), erfa.pmat06),
    **dict.fromkeys(("TOD", "TOD_EARTH"), erfa.pnm06a),
    **dict.fromkeys(("TEME", "TEMEOFDATE"), _true_equator_mean_equinox),
}


@dataclass
class Block:
    """The metadata that start at `line`, as key: (line, value), and the lines after them as (line, text)."""

    path: AnyPath
    line: int
    metadata: dict[str, tuple[int, str]] = field(default_factory=dict)
    body: list[tuple[int, str]] = field(default_factory=list)

    def text(self, key: str, default: str | None = None) -> str:
        """A value with single blanks. Without a default, the key must be there."""
        if key in self.metadata:
            return self.metadata[key][1]
        if default is None:
            raise line_error(self.path, self.line, f"these metadata lack {key}; add it")
        return default

    def word(self, key: str, default: str | None = None) -> str:
        """A value in capitals, with underscores for blanks: the standard holds the two equal."""
        return self.text(key, default).upper().replace(" ", "_")

    def number(self, key: str) -> float:
        """A value as a number, without any unit in brackets; zero if the key is absent."""
        line, value = self.metadata.get(key, (self.line, "0"))
        return number(value.partition("[")[0], self.path, line)

    def error(self, key: str, message: str) -> InputError:
        """The error for a value that cannot be used."""
        return line_error(self.path, self.metadata[key][0], f"{key} = {self.text(key)} {message}")

    def times(self, labels: Sequence[tuple[int, str]], scale: str) -> tuple[Epoch, Floats]:
        """The first of some (line, time) pairs, and the seconds to each. A final Z only ends a time."""
        texts = [_DATE.sub(_calendar_date, label).rstrip("Zz") for _, label in labels]
        try:
            Epoch(0).seconds_to(texts[:1], scale)  # refuses what `parse` would take as the name of a scale
            epoch = Epoch.parse(texts[0], scale)
            return epoch, epoch.seconds_to(texts)
        except LabelError as error:
            raise line_error(self.path, labels[error.index][0], str(error)) from None


def begins(text: str, message: str) -> re.Match[str] | None:
    """The line that opens a message such as "OEM", if it is near the start. Its group is the version."""
    return re.search(rf"^[ \t]*CCSDS_{message}_VERS[ \t]*=[ \t]*(\S*)", text[:10000], re.I | re.M)


def read_blocks(text: str, path: AnyPath, message: str, newest: int) -> list[Block]:
    """The segments of a message whose version is 1 to `newest`, without comments and blank lines."""
    if not (first := begins(text, message)):
        raise InputError(
            f"{path}: is not a CCSDS {message} in key-value form, which begins with CCSDS_{message}_VERS ="
        )
    if not re.fullmatch(rf"[1-{newest}](\.\d+)?", first[1]):
        raise InputError(f"{path}: {message} version {quote(first[1])} is not known; use 1.0 to {newest}.0")
    blocks: list[Block] = []
    section = "header"
    for row, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or _COMMENT.match(line):
            continue
        key, equals, value = line.partition("=")
        key, value = key.rstrip().upper(), " ".join(value.split())
        if section == "metadata":
            if key == "META_STOP":
                section = "body"
            elif not equals:
                raise line_error(
                    path, row, f"{quote(line)} is not KEY = value; add META_STOP, or fetch it again"
                )
            elif value and blocks[-1].metadata.setdefault(key, (row, value))[1] != value:
                raise line_error(path, row, f"{key} is given twice; keep one")
        elif key == "META_START":
            blocks.append(Block(path, row))
            section = "metadata"
        elif key == f"CCSDS_{message}_VERS":  # messages may be joined
            section = "header"
        elif section == "body":
            blocks[-1].body.append((row, line))
        elif not equals:
            raise line_error(
                path, row, f"{quote(line)} is not KEY = value; add META_START, or fetch it again"
            )
    if section != "body":
        raise InputError(f"{path}: stops before its data; it is cut short, so fetch it again")
    return blocks


def number(word: str, path: AnyPath, line: int, power: int = 0) -> float:
    """A finite number times ten to `power`, rounded only once."""
    digits, mark, exponent = word.strip().upper().replace("D", "E").partition("E")
    try:
        value = float(f"{digits}E{(int(exponent) if mark else 0) + power}")
        if isfinite(value):
            return value
    except ValueError:
        pass
    raise line_error(path, line, f"{quote(word)} is not a number; mend it, or fetch the file again")


def to_gcrf(
    frame: str, epoch: Epoch, seconds: Floats, position: Floats, velocity: Floats | None = None
) -> tuple[Floats, Floats | None]:
    """Vectors in one of `CELESTIAL_FRAMES`, turned into GCRF. Velocities gain the frame's own slow turn."""

    def turn(vectors: Floats, later: float = 0.0) -> Floats:
        matrix = CELESTIAL_FRAMES[frame](*epoch.julian("TT", seconds + later))
        return np.einsum("...ji,...j->...i", matrix, vectors)

    if velocity is None:
        return turn(position), None
    return turn(position), turn(velocity) + (turn(position, 600.0) - turn(position, -600.0)) / 1200


def _calendar_date(ordinal: re.Match[str]) -> str:
    """A date by day of year as one by month and day; unchanged, to be refused, if there is no such day."""
    year, day = int(ordinal[1]), int(ordinal[2])
    if year < 1 or not 1 <= day <= date(year, 12, 31).timetuple().tm_yday:
        return ordinal[0]
    return (date(year, 1, 1) + timedelta(day - 1)).isoformat()
