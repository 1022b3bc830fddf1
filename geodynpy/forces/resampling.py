"""A sampled signal moved to other epochs, without aliasing its noise into the band of the gravity field."""

import numpy as np
from numba import njit
from scipy.special import ndtr

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.kernel_cache import provide_cache

provide_cache()
CUTOFF = 0.035  # Hz, as in GRACE's own accelerometer data; degree 120 reaches 0.024
_EDGE = 1 / 14  # the width of the filter's Gaussian edge, over the cutoff
_WIDTHS = 5.5  # of the Gaussian window that are kept
_CHUNK = 2**21


def cutoff_for(*intervals: float) -> float:
    """The cutoff in Hz that all these sampling intervals can carry."""
    return min(CUTOFF, 0.35 / max(intervals))


def reach(cutoff: float) -> float:
    """How many seconds to each side a filtered value depends on."""
    return _WIDTHS / (2 * np.pi * _EDGE * cutoff)


def response(frequency: Floats, cutoff: float) -> Floats:
    """The filter's gain."""
    return np.asarray(ndtr((1 - frequency / cutoff) / _EDGE))


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc"})
def _filter(columns: Floats, starts: Integers, weights: Floats, which: Integers, out: Floats) -> None:
    for k in range(len(out)):
        own = weights[which[k]]
        for column in range(len(columns)):
            window, total = columns[column, starts[k] :], 0.0
            for j in range(len(own)):
                total += own[j] * window[j]
            out[k, column] = total


def resample(first: float, interval: float, values: Floats, seconds: Floats, cutoff: float) -> Floats:
    """`values` (n, columns), `interval` apart from `first`, low-passed and taken at `seconds`.

    Beyond their ends they are mirrored, so that a straight line goes on straight.
    """
    half = int(np.ceil(reach(cutoff) / interval))
    place = (seconds - first) / interval
    nearest = np.rint(place).astype(np.int64)
    before, after = max(0, half - int(nearest.min())), max(0, int(nearest.max()) + half + 1 - len(values))
    padded = np.pad(values, ((before, after), (0, 0)), "reflect", reflect_type="odd")
    columns = np.ascontiguousarray(padded.T, dtype=float)
    out, size = np.empty((len(seconds), values.shape[1])), max(1, _CHUNK // (2 * half + 1))
    for part in (slice(k, k + size) for k in range(0, len(seconds), size)):
        phases, which = np.unique((place[part] - nearest[part]).round(9), return_inverse=True)
        lag = (np.arange(-half, half + 1) - phases[:, None]) * interval
        weights = np.sinc(2 * cutoff * lag) * np.exp(-0.5 * (_WIDTHS * lag / reach(cutoff)) ** 2)
        weights /= weights.sum(axis=1, keepdims=True)
        _filter(columns, nearest[part] + before - half, weights, which, out[part])
    return out
