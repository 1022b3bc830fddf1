"""Accelerations along an orbit as polynomials in time, on intervals that close in on every jump and edge."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from scipy.interpolate import PPoly

from geodynpy.core.arrays import Floats
from geodynpy.frames.vectors import length

WIDEST = 60.0  # seconds; the nodes are then at most 12 s apart
NOISE = 1e-5  # of a force: what a model in single precision, such as MSIS, may scatter by

_NARROWEST = 1e-7  # seconds
_SUDDEN = 1.0  # seconds within which a change is a jump
_PARTS = 8
_MOST_ROUGH = 1000  # intervals that are divided at once
_NODES = (1 + chebyshev.chebpts2(9)) / 2  # with both ends, so that no jump hides beside one
_TO_TAIL = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, len(_NODES) - 1))[-2:]
_TO_POWERS = np.linalg.inv(np.vander(_NODES))


def tabulate(acceleration: Callable[[Floats], Floats], edges: Floats, impulse: float) -> PPoly | None:
    """`acceleration(seconds)` on the intervals between `edges`, which rise or fall.

    An interval is divided until its polynomial misses under `impulse` m/s. The result is `None` if the
    values are not finite, or rough all over.
    """
    begins, ends, kept = edges[:-1], edges[1:], []
    direction = 1 if edges[-1] > edges[0] else -1
    while len(begins):
        widths = ends - begins
        seconds = (begins[:, None] + widths[:, None] * _NODES).ravel()
        values = acceleration(seconds[::direction])[::direction].reshape(len(begins), -1, 3)
        tail = np.abs(_TO_TAIL @ values).max(axis=(1, 2))
        rough = (tail * np.abs(widths) > impulse) & (tail > NOISE * np.abs(values).max(axis=(1, 2)))
        rough &= np.abs(widths) > _NARROWEST
        if not np.isfinite(values).all() or rough.sum() > _MOST_ROUGH:
            return None
        kept.append((begins[~rough], widths[~rough], values[~rough]))
        parts = np.linspace(begins[rough], ends[rough], _PARTS + 1, axis=1)
        begins, ends = parts[:, :-1].ravel(), parts[:, 1:].ravel()
    begins, widths, values = map(np.concatenate, zip(*kept, strict=True))
    powers = _TO_POWERS @ (values - values[:, :1])  # differences round less
    powers[:, -1] += values[:, 0]
    powers /= widths[:, None, None] ** np.arange(len(_NODES))[::-1, None]
    order = np.argsort(direction * begins)
    return PPoly(powers[order].swapaxes(0, 1), np.append(begins[order], edges[-1]))


def first_jump(table: PPoly, size: float) -> float:
    """The edge after the first jump of over `size` m/s² and a tenth of the force; else the last edge."""
    values = table(table.x)
    change, larger = length(np.diff(values, axis=0)), np.maximum(length(values[1:]), length(values[:-1]))
    jumps = (np.abs(np.diff(table.x)) < _SUDDEN) & (change > np.maximum(size, larger / 10))
    return float(table.x[jumps.argmax() + 1 if jumps.any() else -1])
