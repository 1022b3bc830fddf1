"""Orbits in the CCSDS Orbit Ephemeris Message (OEM), key-value form: 1.0 to 3.0 are read, 2.0 is written."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.dynamics.orbit import Frame, Orbit
from geodynpy.formats.atomic import write_pieces
from geodynpy.formats.ccsds import CELESTIAL_FRAMES, Block, begins, number, read_blocks, to_gcrf
from geodynpy.formats.text import AnyPath, check_last_number, line_error, quote
from geodynpy.frames import Epoch
from geodynpy.frames.scales import SCALES

_EARTH_FIXED = re.compile(r"ITRF[-_]?\d*")
_SAME_TIME = 1e-7  # s
_SAME_STATE = 1e-3  # m, and m/s

_LINES = 20_000  # that are written at a time


class _Segment(NamedTuple):
    """The states of a block, in m and m/s, in the block's own frame."""

    block: Block
    epoch: Epoch
    seconds: Floats
    states: Floats


def write_oem(orbit: Orbit, path: AnyPath) -> None:
    """Write an orbit to the standard's 16 digits, in its frame and scale. Missing velocities are derived."""
    name = unicodedata.normalize("NFKD", orbit.name).encode("ascii", "ignore").decode()
    velocity = orbit.interpolate(orbit.seconds).velocity if orbit.velocity is None else orbit.velocity
    labels = orbit.epoch.labels(orbit.seconds[[0, -1]])
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = geodynpy",
        "",
        "META_START",
        f"OBJECT_NAME = {' '.join(name.split())[:240] or 'UNKNOWN'}",
        "OBJECT_ID = UNKNOWN",
        "CENTER_NAME = EARTH",
        f"REF_FRAME = {'ITRF2020' if orbit.frame == 'ITRF' else 'GCRF'}",
        f"TIME_SYSTEM = {orbit.epoch.scale}",
        f"START_TIME = {labels[0]}",
        f"STOP_TIME = {labels[-1]}",
        "META_STOP",
        "",
    ]
    parts = (slice(k, k + _LINES) for k in range(0, len(orbit), _LINES))
    states = (
        _written(
            orbit.epoch.labels(orbit.seconds[p]), np.hstack([orbit.position[p], np.asarray(velocity)[p]])
        )
        for p in parts
    )
    write_pieces(path, chain(["\n".join([*lines, ""])], states))


def _written(labels: list[str], states: Floats) -> str:
    """In kilometres. Lowering the exponent, unlike dividing by 1000, loses nothing."""
    form = "%s" + " %.15E" * 6 + "\n"
    text = "".join(form % (label, *state) for label, state in zip(labels, states.tolist(), strict=True))
    for exponent in sorted(set(re.findall(r"E([-+]\d+)", text)), key=len, reverse=True):
        text = text.replace(f"E{exponent}", f"e{int(exponent) - 3:+03d}")
    return text


def matches(text: str) -> bool:
    """Whether this begins as an OEM does."""
    return bool(begins(text, "OEM"))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary of every state in the file, whatever its centre, frame and time system."""
    segments = _segments(text, path)
    first = segments[0]
    seconds = np.unique(np.concatenate([s.seconds + (s.epoch - first.epoch) for s in segments]).round(6))
    start, end = first.epoch.labels(seconds[[0, -1]])

    def values(key: str) -> list[str]:
        return list(dict.fromkeys(segment.block.text(key) for segment in segments))

    return {
        "epochs": len(seconds),
        "satellites": values("OBJECT_NAME"),
        "segments": len(segments),
        "start": start,
        "end": end,
        "time_scale": first.block.word("TIME_SYSTEM"),
        "interval_s": float(np.median(np.diff(seconds))) if len(seconds) > 1 else None,
        "frame": ", ".join(values("REF_FRAME")),
        "centre": ", ".join(values("CENTER_NAME")),
        "velocities": True,
    }


def read_orbits(text: str, path: AnyPath) -> dict[str, Orbit]:
    """The orbits in the text of a file."""
    parts = defaultdict(list)
    for segment in _segments(text, path):
        if orbit := _orbit(segment):
            parts[segment.block.word("OBJECT_NAME")].append(orbit)
    if not parts:
        raise InputError(
            f"{path}: no state lies between USEABLE_START_TIME and USEABLE_STOP_TIME; widen them"
        )
    return {orbit.name: orbit for orbit in (_join(orbits, path) for orbits in parts.values())}


def _segments(text: str, path: AnyPath) -> list[_Segment]:
    blocks = read_blocks(text, path, "OEM", 3)
    segments, last_line = [], text.count("\n") + 1
    for block in blocks:
        rows = _state_lines(block)
        scale = block.word("TIME_SYSTEM")
        # A summary needs only the labels, which any uniform scale keeps.
        epoch, seconds = block.times(
            [(row, words[0]) for row, words in rows], scale if scale in SCALES else "TAI"
        )
        states = np.array([[number(word, path, row, 3) for word in words[1:7]] for row, words in rows])
        seconds, first, inverse = np.unique(seconds, return_index=True, return_inverse=True)
        if (differs := (states != states[first][inverse]).any(axis=1)).any():
            message = "repeats an epoch with other values; keep one, or start a new segment there"
            raise line_error(path, rows[differs.argmax()][0], message)
        segments.append(_Segment(block, epoch, seconds, states[first]))
        stop = min(
            _time(segments[-1], "USEABLE_STOP_TIME", np.inf), _time(segments[-1], "STOP_TIME", -np.inf)
        )
        early = stop - seconds[-1] > max(1e-3, 0.99 * np.diff(seconds[-2:]).sum())
        if rows[-1][0] == last_line:
            _check_last_line([words for _, words in rows], early, last_line, path)
        if early:
            warn(f"{path}, line {block.line}: this segment ends before its STOP_TIME; it may be cut short")
    return segments


def _time(segment: _Segment, key: str, default: float) -> float:
    """A time of the metadata, in seconds from the segment's epoch."""
    block, epoch, *_ = segment
    return block.times([block.metadata[key]], epoch.scale)[0] - epoch if key in block.metadata else default


def _check_last_line(rows: list[list[str]], early: bool, line: int, path: AnyPath) -> None:
    """Refuse a last line without a line end, if it seems to have lost numbers or digits."""
    above, last = rows[max(0, len(rows) - 2)], rows[-1]
    shorter = len(rows) == 1 or len(last[-1].lstrip("+-")) < len(above[-1].lstrip("+-"))
    if len(last) < len(above) or (early and shorter):
        raise line_error(
            path, line, "the file stops within this line; fetch it again, or end it if it is whole"
        )
    check_last_number(path, line, [words[-1] for words in rows])


def _state_lines(block: Block) -> list[tuple[int, list[str]]]:
    rows, covariance = [], False
    for row, line in block.body:
        if line.upper() in ("COVARIANCE_START", "COVARIANCE_STOP"):
            covariance = line.upper() == "COVARIANCE_START"
        elif not covariance:
            if len(words := line.split()) not in (7, 10):
                message = f"{quote(line)} is not a time with 6 or 9 numbers; mend it, or fetch the file again"
                raise line_error(block.path, row, message)
            rows.append((row, words))
    if covariance or not rows:
        lack = "COVARIANCE_STOP" if rows else "states"
        raise line_error(
            block.path, block.line, f"this segment has no {lack}; it is cut short, so fetch it again"
        )
    return rows


def _orbit(segment: _Segment) -> Orbit | None:
    """The useable part of a segment, if it has one."""
    block, epoch, seconds, states = segment
    if block.word("CENTER_NAME") != "EARTH":
        raise block.error("CENTER_NAME", "is not supported; give an orbit about the Earth")
    if block.word("TIME_SYSTEM") not in SCALES:
        raise block.error("TIME_SYSTEM", f"is not supported; use one of {', '.join(SCALES)}")
    given = block.word("REF_FRAME")
    frame: Frame = "ITRF" if _EARTH_FIXED.fullmatch(given) else "GCRF"
    if frame == "GCRF" and given not in CELESTIAL_FRAMES:
        raise block.error("REF_FRAME", "is not supported; use GCRF, ICRF, EME2000, MOD, TOD, TEME or an ITRF")
    if given.startswith(("MOD", "TOD", "TEME")) and "REF_FRAME_EPOCH" in block.metadata:
        raise block.error("REF_FRAME_EPOCH", f"freezes {given}, which is not supported; use GCRF or EME2000")
    start, stop = _time(segment, "USEABLE_START_TIME", -np.inf), _time(segment, "USEABLE_STOP_TIME", np.inf)
    keep = (seconds >= start - _SAME_TIME) & (seconds <= stop + _SAME_TIME)
    if not keep.any():
        return None
    seconds, position = seconds[keep], states[keep, :3]
    velocity: Floats | None = states[keep, 3:]
    if frame == "GCRF":
        position, velocity = to_gcrf(given, epoch, seconds, position, velocity)
    return Orbit(
        block.text("OBJECT_NAME"), epoch + seconds[0], seconds - seconds[0], position, velocity, frame
    )


def _join(parts: list[Orbit], path: AnyPath) -> Orbit:
    """One orbit, in which each segment holds until the next one starts."""
    first, *_ = parts = sorted(parts, key=lambda part: part.epoch)
    if any(part.frame != first.frame for part in parts):
        raise InputError(f"{path}: {first.name} has Earth-fixed and celestial segments; keep to one frame")
    tables = [
        np.c_[part.seconds + (part.epoch - first.epoch), part.position, part.velocity] for part in parts
    ]
    kept, breaks = [], []
    for table, following in pairwise(tables):
        start = following[0]
        kept.append(table[table[:, 0] < start[0] - _SAME_TIME])
        if not (abs(table - start) < _SAME_STATE).all(axis=1).any():
            breaks.append(start[0])
    if breaks:
        warn(
            f"{path}: the orbit of {first.name} may jump where segments meet, first at "
            f"{first.epoch.labels(round(breaks[0], 3))[0][:19]} {first.epoch.scale} ({len(breaks)} in all); "
            "distrust it within five samples of each"
        )
    joined = np.vstack([*kept, tables[-1]])
    return replace(first, seconds=joined[:, 0], position=joined[:, 1:4], velocity=joined[:, 4:])
