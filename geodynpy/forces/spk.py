"""The Chebyshev segments of an SPK file. The file is open only while records are read from it."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib.resources import files
from io import SEEK_END, BytesIO
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from jplephem.daf import DAF
from numpy.polynomial.chebyshev import chebval

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError

EARTH, MOON = 399, 301
_COMPONENTS = {2: 3, 3: 6}  # by type of segment
_ICRF = 1
_MOST_SEGMENTS = 100_000


class Segment(NamedTuple):
    """A body's path about its `centre`, from `start` to `end` in seconds of TDB from J2000."""

    start: float
    end: float
    target: int
    centre: int
    frame: int
    kind: int
    first_word: int
    last_word: int


class Kernel:
    """An SPK file, by default DE421, which is first looked at when something is asked of it."""

    def __init__(self, path: Path | None = None, content: bytes | None = None) -> None:
        self._is_default, self._content = path is None, content
        self.path = path or Path(str(files("skyfield_data") / "data/de421.bsp"))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        """A copy for another machine finds DE421 there, and takes any other file along."""
        return Kernel, () if self._is_default else (self.path, self._content or self.path.read_bytes())

    @contextmanager
    def _opened(self) -> Iterator[DAF]:
        try:
            with BytesIO(self._content) if self._content else self.path.open("rb") as stream:
                yield DAF(stream)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror or error}") from None
        except (ValueError, TypeError, ArithmeticError, MemoryError, struct.error):
            raise self._damaged() from None

    def _damaged(self) -> InputError:
        return InputError(
            f"{self.path} is no SPK file, or is damaged or cut short; give an uncompressed .bsp ephemeris"
        )

    @cached_property
    def segments(self) -> dict[int, list[Segment]]:
        """By body, with the last in the file first: it has precedence."""
        found: dict[int, list[Segment]] = {}
        with self._opened() as daf:
            if daf.locidw not in (b"DAF/SPK", b"NAIF/DAF") or (daf.nd, daf.ni) != (2, 6):
                raise self._damaged()
            if next(islice(daf.summary_records(), _MOST_SEGMENTS, None), None):  # they lead in a circle
                raise self._damaged()
            size = daf.file.seek(0, SEEK_END)
            for _, values in reversed(list(islice(daf.summaries(), _MOST_SEGMENTS))):
                segment = Segment(*values)
                if not 0 < segment.first_word <= segment.last_word <= size // 8:
                    raise self._damaged()
                found.setdefault(segment.target, []).append(segment)
        return found

    def coverage(self, code: int) -> list[tuple[float, float]]:
        """The spans, in order and with gaps between them, for which a body has segments."""
        spans: list[tuple[float, float]] = []
        for start, end, *_ in sorted(self.segments[code]):
            if spans and start <= spans[-1][1]:
                spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
            else:
                spans.append((start, end))
        return spans

    def chain(self, code: int) -> set[int]:
        """The body, its centres, their centres, and so on."""
        found, waiting = set(), {code}
        while waiting:
            found |= waiting
            waiting = {each.centre for link in waiting for each in self.segments.get(link, ())} - found
        return found

    def geocentric(self, code: int, whole: Integers, rest: Floats) -> Floats:
        """Metres (3, n) at `whole` + `rest` seconds. Outside all segments the nearest one is continued."""
        with self._opened() as daf:
            near, far = self._from_root(daf, code, whole, rest) - self._from_root(daf, EARTH, whole, rest)
        if not np.isfinite(near + far).all():
            raise self._damaged()
        return np.asarray((near + far) * 1e3)

    def _from_root(self, daf: DAF, code: int, whole: Integers, rest: Floats, depth: int = 0) -> Floats:
        """Kilometres (2, 3, n). Earth and Moon about their centre stay apart, so the rest cancels exactly."""
        total, segments = np.zeros((2, 3, len(whole))), self.segments.get(code)
        if depth > len(self.segments):
            raise self._damaged()
        if segments:
            time = whole + rest
            outside = [np.maximum(np.maximum(each.start - time, time - each.end), 0) for each in segments]
            chosen = np.argmin(outside, axis=0)
            for index in np.unique(chosen):
                segment, its = segments[index], chosen == index
                part = self._from_root(daf, segment.centre, whole[its], rest[its], depth + 1)
                part[int(code not in (EARTH, MOON))] += self._evaluate(daf, segment, whole[its], rest[its])
                total[..., its] = part
        return total

    def _evaluate(self, daf: DAF, segment: Segment, whole: Integers, rest: Floats) -> Floats:
        if segment.kind not in _COMPONENTS or segment.frame != _ICRF:
            raise InputError(
                f"{self.path}: body {segment.target} has a segment of type {segment.kind} in frame "
                f"{segment.frame}; give a planetary ephemeris, of type 2 or 3 in frame 1 (J2000)"
            )
        start, length, size, count = daf.read_array(segment.last_word - 3, segment.last_word)
        if not length > 0 or size * count != segment.last_word - segment.first_word - 3:
            raise self._damaged()
        numbers = np.clip((whole + rest - start) // length, 0, count - 1)
        needed, place = np.unique(numbers, return_inverse=True)
        words = [segment.first_word + int(number * size) for number in needed]
        records = np.array([daf.read_array(word, word + int(size) - 1) for word in words])[place]
        series = records[:, 2:].reshape(len(whole), _COMPONENTS[segment.kind], -1)[:, :3]
        return np.asarray(chebval((whole - records[:, 0] + rest) / records[:, 1], series.T, tensor=False))
