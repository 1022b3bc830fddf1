"""Tracking data in the CCSDS Tracking Data Message (TDM), key-value form, versions 1.0 and 2.0."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Any

import erfa
import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import warn
from geodynpy.formats.ccsds import CELESTIAL_FRAMES, Block, begins, number, read_blocks, to_gcrf
from geodynpy.formats.crd import warn_skipped, weather_tags
from geodynpy.formats.text import AnyPath, line_error, quote, read_text
from geodynpy.frames import Epoch
from geodynpy.frames.scales import SCALES
from geodynpy.measurements.light_time import LIGHT
from geodynpy.measurements.observations import Observations

_COLUMNS = {
    "range": ("range_m",),
    "range_rate": ("range_rate_m_s",),
    "doppler": ("range_rate_m_s",),
    "azimuth_elevation": ("azimuth_rad", "elevation_rad"),
    "right_ascension_declination": ("right_ascension_rad", "declination_rad"),
    "xy_angles": ("x_rad", "y_rad"),
}
_ANGLES = {"AZEL": "azimuth_elevation", "RADEC": "right_ascension_declination"}
_AXES = {"XSYE": "north", "XEYN": "east"}
_WEATHER = ("PRESSURE", "TEMPERATURE", "RHUMIDITY")
_COUNT_LEFT = {"START": 1.0, "MIDDLE": 0.5, "END": 0.0}


@dataclass(frozen=True)
class Segment:
    """One kind of data under the metadata at `line`. `path` names the participants in the signal's order.

    Ranges and rates are the path's, halved if it has more than one leg. "doppler" is the mean rate over the
    `count` seconds before its epoch. The X of "xy_angles" is positive towards `axis`.
    """

    kind: str
    path: tuple[str, ...]
    count: float | None
    axis: str | None
    time_tag: str
    line: int
    observations: Observations


class _UnusableError(Exception):
    """Why some records are skipped, in words that follow their count and keyword."""


def read_tdm(path: AnyPath, *, round_trip: bool = False) -> list[Segment]:
    """The ranges, rates and angles of a file. All else is counted in one warning.

    The standard lets a producer give km and km/s for the round trip or for half of it. Half is assumed,
    unless `round_trip`. A range in seconds is always the whole light time.
    """
    sections = [_Section(block) for block in read_blocks(read_text(path), path, "TDM", 2)]
    skipped: Counter[str] = Counter()
    segments = [each for section in sections for each in section.segments(sections, round_trip, skipped)]
    for section in sections:
        for keyword in section.unread:
            skipped[f"{keyword}, which nothing uses"] += len(section.series[keyword][0])
    warn_skipped(path, skipped, "records")
    degraded = {each.block.line for each in sections if each.block.word("DATA_QUALITY", "") == "DEGRADED"}
    if lines := sorted(degraded & {each.line for each in segments}):
        warn(f"{path}, line {lines[0]}: uses data that are marked DEGRADED, in {len(lines)} of its segments")
    return segments


def matches(text: str) -> bool:
    """Whether this begins as a TDM does."""
    return bool(begins(text, "TDM"))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary of every record in the file, usable or not."""
    sections = [_Section(block) for block in read_blocks(text, path, "TDM", 2)]
    series = [(each.epoch, key, times) for each in sections for key, (times, _) in each.series.items()]
    ends = sorted(epoch + second for epoch, _, times in series for second in times[[0, -1]])
    return {
        "records": sum(len(times) for *_, times in series),
        "segments": len(sections),
        "participants": list(dict.fromkeys(name for each in sections for name in each.names.values())),
        "data_types": sorted({key for _, key, _ in series}),
        "start": ends[0].labels(0.0, sections[0].epoch.scale)[0][:19] if ends else None,
        "end": ends[-1].labels(0.0, sections[0].epoch.scale)[0][:19] if ends else None,
        "time_scale": sections[0].block.word("TIME_SYSTEM"),
    }


def _read_series(block: Block) -> tuple[Epoch, dict[str, tuple[Floats, Floats]]]:
    """An epoch, and by keyword the increasing seconds from it and the values."""
    marks = [line.upper() for _, line in block.body[:1] + block.body[-1:]]
    if marks != ["DATA_START", "DATA_STOP"]:
        message = "the data of this segment are not within DATA_START and DATA_STOP; it may be cut short"
        raise line_error(block.path, block.line, f"{message}, so fetch it again")
    labels, values, rows = [], [], defaultdict(list)
    for index, (row, line) in enumerate(block.body[1:-1]):
        key, _, rest = line.partition("=")
        if len(words := rest.split()) != 2:
            raise line_error(block.path, row, f"{quote(line)} is not KEYWORD = time value; mend it")
        labels.append((row, words[0]))
        values.append(number(words[1], block.path, row))
        rows[key.strip().upper()].append(index)
    scale = block.word("TIME_SYSTEM")
    scale = scale if scale in SCALES else "TAI"  # enough for a summary
    epoch, seconds = block.times(labels, scale) if labels else (Epoch(0, 0, scale), np.empty(0))
    series = {}
    for key, indices in rows.items():
        given = np.take(values, indices)
        times, first, inverse = np.unique(seconds[indices], return_index=True, return_inverse=True)
        if (differs := given != given[first][inverse]).any():
            line_number = labels[indices[differs.argmax()]][0]
            raise line_error(
                block.path, line_number, f"repeats {key} and its time with another value; keep one"
            )
        series[key] = times, given[first]
    return epoch, series


class _Section:
    """A metadata block and its records. `unread` holds the keywords that nothing has yet taken."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self.epoch, self.series = _read_series(block)
        self.unread = dict.fromkeys(self.series)
        self.names = {n: name for n in "12345" if (name := block.text(f"PARTICIPANT_{n}", ""))}
        self.path = block.text("PATH", "").replace(",", " ").split()
        self.ways = 1 if len(self.path) == 2 else 2
        if not set(self.path) <= set(self.names):
            raise block.error("PATH", "must list the numbers of PARTICIPANT keys, as in 1,2,1")

    def segments(
        self, everything: list["_Section"], round_trip: bool, skipped: Counter[str]
    ) -> Iterator[Segment]:
        per_kilometre = 1000 / self.ways if round_trip else 1000.0
        for key, (seconds, values) in self.series.items():
            if not (key in ("RANGE", "ANGLE_1") or key.startswith(("DOPPLER_IN", "RECEIVE_FREQ"))):
                continue
            del self.unread[key]
            try:
                self._check()
                if key == "RANGE":
                    kind, values = "range", self._ranges(values, per_kilometre)
                elif key == "ANGLE_1":
                    kind, seconds, values = self._angles(skipped)
                elif key.startswith("DOPPLER"):
                    kind = "doppler" if key == "DOPPLER_INTEGRATED" else "range_rate"
                    values = (values + self._correction("DOPPLER")) * per_kilometre
                else:
                    kind = "doppler" if self.block.number("INTEGRATION_INTERVAL") else "range_rate"
                    values = self._rates(key, values, everything)
                yield self._segment(kind, seconds, values, everything)
            except _UnusableError as reason:
                skipped[f"{key} {reason}"] += len(seconds)

    def _choice(self, key: str, known: Container[str], default: str = "") -> str:
        if (word := self.block.word(key, default)) not in known:
            raise _UnusableError(f"with {key} = {word}" if word else f"without {key}")
        return word

    def _check(self) -> None:
        self._choice("TIME_SYSTEM", SCALES)
        self._choice("MODE", ["SEQUENTIAL"], "SEQUENTIAL")
        if len(self.path) < 2:
            raise _UnusableError("without a PATH")

    def _correction(self, name: str) -> float:
        """What is still to be added."""
        value = self.block.number(f"CORRECTION_{name}")
        return value if value and self._choice("CORRECTIONS_APPLIED", ["YES", "NO"]) == "NO" else 0.0

    def _ranges(self, values: Floats, per_kilometre: float) -> Floats:
        unit = self._choice("RANGE_UNITS", ["KM", "S"], "KM")
        modulus = (self.block.number("RANGE_MODULUS") or 0.0) * (3e5 if unit == "S" else 1.0)
        if 0 < modulus < 1e6:  # km; no orbit of the Earth wraps a longer one
            raise _UnusableError("with a RANGE_MODULUS")
        delays = [f"TRANSMIT_DELAY_{n}" for n in self.path[:-1]] + [
            f"RECEIVE_DELAY_{n}" for n in self.path[1:]
        ]
        factor = per_kilometre if unit == "KM" else LIGHT / self.ways
        return (values + self._correction("RANGE")) * factor - LIGHT * sum(
            map(self.block.number, delays)
        ) / self.ways

    def _rates(self, key: str, received: Floats, everything: list["_Section"]) -> Floats:
        """From received frequencies: each is the one sent, times 1 less the path's rate over c."""
        if len(self.path) > 3 or key not in ("RECEIVE_FREQ", f"RECEIVE_FREQ_{self.path[-1]}"):
            raise _UnusableError("through a relay, or not at the end of the PATH")
        sources = [(each, each.path[0]) for each in self._sources(everything, 0, "TRANSMIT_FREQ_{}")]
        sent = {
            value + each._correction("TRANSMIT")
            for each, n in sources
            for value in each.series[f"TRANSMIT_FREQ_{n}"][1].tolist()
        }
        ramps = [each.series.get(f"TRANSMIT_FREQ_RATE_{n}", ((), ()))[1] for each, n in sources]
        if len(sent) != 1 or min(sent) <= 0 or any(map(np.any, ramps)):
            raise _UnusableError("without one constant TRANSMIT_FREQ")
        above, below = (self.block.number(f"TURNAROUND_{part}") for part in ("NUMERATOR", "DENOMINATOR"))
        if self.ways == 2 and not (above > 0 and below > 0):
            raise _UnusableError("without a turnaround ratio")
        for each, n in sources:
            each.unread.pop(f"TRANSMIT_FREQ_{n}", None)
            each.unread.pop(f"TRANSMIT_FREQ_RATE_{n}", None)
        at_rest = sent.pop() * (above / below if self.ways == 2 else 1)
        shift = at_rest - self.block.number("FREQ_OFFSET") - received - self._correction("RECEIVE")
        return LIGHT * shift / at_rest / self.ways

    def _sources(self, everything: list["_Section"], end: int, *keys: str) -> list["_Section"]:
        """This section if it has one of `keys`, or else all that have one for the participant at an `end`."""

        def holds(section: _Section) -> bool:
            n = section.path[end] if section.path else "1"
            same = section.names.get(n) == self.names[self.path[end]]
            return same and any(key.format(n) in section.series for key in keys)

        known = [each for each in everything if each.block.word("TIME_SYSTEM") in SCALES]
        return [self] if holds(self) else list(filter(holds, known))

    def _angles(self, skipped: Counter[str]) -> tuple[str, Floats, Floats]:
        mount = self._choice("ANGLE_TYPE", _ANGLES | _AXES)
        frame = self._choice("REFERENCE_FRAME", CELESTIAL_FRAMES) if mount == "RADEC" else None
        corrections = self._correction("ANGLE_1"), self._correction("ANGLE_2")
        (times, first), (others, second) = (
            self.series["ANGLE_1"],
            self.series.get("ANGLE_2", np.empty((2, 0))),
        )
        seconds, rows, partners = np.intersect1d(times, others, return_indices=True)
        if not len(seconds):
            raise _UnusableError("without an ANGLE_2 at the same time")
        del self.unread["ANGLE_2"]
        skipped["angles without their partner"] += len(times) + len(others) - 2 * len(seconds)
        angles = np.radians(np.column_stack([first[rows], second[partners]]) + corrections)
        if frame:
            angles = np.column_stack(erfa.c2s(to_gcrf(frame, self.epoch, seconds, erfa.s2c(*angles.T))[0]))
        angles[:, 0] *= -1 if mount == "XSYE" else 1  # the file counts X towards the south
        signed = np.array([mount in _AXES, True])
        angles -= 2 * np.pi * np.floor(angles / (2 * np.pi) + signed / 2)
        aberration = any(self.block.number(f"CORRECTION_ABERRATION_{each}") for each in ("YEARLY", "DIURNAL"))
        if aberration and self.block.word("CORRECTIONS_APPLIED", "") == "YES":
            warn(f"{self.block.path}: its angles are already corrected for aberration; do not model it again")
        return _ANGLES.get(mount, "xy_angles"), seconds, angles

    def _segment(self, kind: str, seconds: Floats, values: Floats, everything: list["_Section"]) -> Segment:
        block, count = self.block, None
        tag = self._choice("TIMETAG_REF", ["RECEIVE", "TRANSMIT"], "RECEIVE")
        # The clock is at the electronics, and the geometry at the antenna.
        sign, end = (-1, -1) if tag == "RECEIVE" else (1, 0)
        seconds = seconds + sign * block.number(f"{tag}_DELAY_{self.path[end]}")
        if kind == "doppler":
            if (count := block.number("INTEGRATION_INTERVAL")) <= 0:
                raise _UnusableError("without INTEGRATION_INTERVAL")
            seconds = seconds + count * _COUNT_LEFT[self._choice("INTEGRATION_REF", _COUNT_LEFT)]
        sources = self._sources(everything, -1, *_WEATHER)
        tags = weather_tags(seconds, [self._readings(key, sources) for key in _WEATHER]) if sources else {}
        axis = _AXES[block.word("ANGLE_TYPE")] if kind == "xy_angles" else None
        observations = Observations(self.epoch, seconds, values, _COLUMNS[kind], tags)
        return Segment(
            kind, tuple(self.names[n] for n in self.path), count, axis, tag.lower(), block.line, observations
        )

    def _readings(self, key: str, sources: list["_Section"]) -> tuple[Floats, Floats]:
        """The seconds from this section's epoch, and the values, of one keyword in several sections."""
        parts = [np.empty((2, 0))]
        for each in sources:
            if key in each.series:
                each.unread.pop(key, None)
                parts.append(np.array([each.series[key][0] + (each.epoch - self.epoch), each.series[key][1]]))
        times, values = np.hstack(parts)
        return times, values
