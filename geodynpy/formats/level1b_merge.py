"""Join daily Level-1B files into one series."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError, warn
from geodynpy.formats.level1b_data import BREAK, ORIGIN, RANGING, Level1B
from geodynpy.formats.text import listed
from geodynpy.frames.labels import DAY

_SAME_BIAS = 1e-6  # m
_SIDE, _DEGREE, _SIGMAS = 10, 7, 6.0  # of the fit that looks for a step in the range


def merge(parts: Sequence[Level1B]) -> Level1B:
    """One record for each time: that of the file whose own day it is, or else of the earlier file."""
    if len(parts) == 1:
        return parts[0]
    parts = sorted(parts, key=lambda part: part.epoch)
    first = parts[0]
    if other := next((part for part in parts if part.frame != first.frame), None):
        raise InputError(
            f"{other.sources[0]}: is in {other.frame}, but {first.sources[0]} in {first.frame}; keep to one"
        )
    days = [_days(part) for part in parts]
    own = [each[len(each) // 2] for each in days]
    _warn_of_missing_days(parts, own)
    seconds = np.concatenate([part.seconds + (part.epoch - first.epoch) for part in parts])
    flags = np.concatenate([part.flags for part in parts])
    fields = {name: np.concatenate([part.fields[name] for part in parts]) for name in first.fields}
    file = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    order = np.lexsort((np.concatenate(days) != np.array(own)[file], seconds))
    leads = np.diff(seconds[order], prepend=-np.inf) > 0
    kept, lost = order[leads], order[~leads]
    twin = kept[np.cumsum(leads)[~leads] - 1]
    differ = flags[lost] != flags[twin]
    for values in fields.values():
        differ |= (values[lost] != values[twin]).any(axis=tuple(range(1, values.ndim)))
    if differ.any():
        names = [parts[each].sources[0] for each in np.unique(file[[lost[differ], twin[differ]]])]
        warn(
            f"{listed(names)}: {np.count_nonzero(differ)} records differ where the files overlap; those of "
            "the file whose own day it is are used, or else those of the first"
        )
    if first.product in RANGING:
        inner = file[lost] == np.append(-1, file)[lost]  # a file's first record may be flagged just as such
        np.bitwise_or.at(flags, twin[inner], flags[lost[inner]] & BREAK)
    sources = tuple(part.sources[0] for part in parts)
    fields = {name: values[kept] for name, values in fields.items()}
    merged = replace(first, seconds=seconds[kept], flags=flags[kept], sources=sources, fields=fields)
    if first.product in RANGING:
        _mark_new_biases(merged, parts, file[kept])
    return merged


def _days(part: Level1B) -> Integers:
    """Each record's GPS day, counted from 2000-01-01."""
    return np.floor((part.seconds + (part.epoch - ORIGIN)) / DAY + 0.5).astype(np.int64)


def _warn_of_missing_days(parts: Sequence[Level1B], own: Sequence[int]) -> None:
    # A file of several days holds those within it; the overlap at its ends does not count.
    held = np.unique(np.concatenate([own, *(_inner_days(part) for part in parts)]))
    spans = []
    for row in np.flatnonzero(np.diff(held) > 1):
        start, end = np.datetime64("2000-01-01") + (held[row : row + 2] + np.array([1, -1]))
        spans.append(str(start) if start == end else f"{start} to {end}")
    if spans:
        warn(f"{parts[0].product} of {parts[0].satellite}: no file for {', '.join(spans)}; that stays a gap")


def _inner_days(part: Level1B) -> Integers:
    inner = (part.seconds > part.seconds[0] + DAY / 4) & (part.seconds < part.seconds[-1] - DAY / 4)
    return np.unique(_days(part)[inner])


def _mark_new_biases(merged: Level1B, parts: Sequence[Level1B], file: Integers) -> None:
    """Flag a break wherever the series passes to another file, unless the range is seen to run on."""
    joins = np.flatnonzero(np.diff(file)) + 1
    edges = np.unique(np.concatenate([[0, len(merged)], joins, np.flatnonzero(merged.breaks)]))
    for row in joins:
        before, after = parts[file[row - 1]], parts[file[row]]
        shared, left, right = np.intersect1d(
            before.seconds, after.seconds + (after.epoch - before.epoch), True, return_indices=True
        )
        if len(shared):
            near = abs(shared + (before.epoch - merged.epoch) - merged.seconds[row]).argmin()
            changed = (
                abs(before.fields["range"][left[near]] - after.fields["range"][right[near]]) > _SAME_BIAS
            )
        else:
            at = np.searchsorted(edges, row)
            rows = slice(max(edges[at - 1], row - _SIDE), min(edges[at + 1], row + _SIDE))
            changed = _steps(merged.seconds[rows] - merged.seconds[row], merged.fields["range"][rows])
        if changed:
            merged.flags[row] |= BREAK


def _steps(time: Floats, ranges: Floats) -> bool:
    """Whether the range steps at time 0, or cannot be followed there for lack of records."""
    degree = min(_DEGREE, len(time) // 2 - 1)
    spacing = np.diff(time)
    if degree < 2 or -time[time < 0][-1] > 1.5 * np.median(spacing):
        return True
    design = np.column_stack([np.vander(time / abs(time).max(), degree + 1), time >= 0])
    inverse = np.linalg.pinv(design)
    solution = inverse @ (ranges - ranges[0])
    scatter = np.linalg.norm(ranges - ranges[0] - design @ solution) / np.sqrt(len(time) - degree - 2)
    return bool(abs(solution[-1]) > max(_SAME_BIAS, _SIGMAS * scatter * np.linalg.norm(inverse[-1])))
