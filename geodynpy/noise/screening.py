"""Outlier detection in residuals whose noise may be coloured.

An epoch's statistic is its residual less the best prediction from the accepted epochs around it, over the
standard deviation of that difference: (Λr)ᵢ / √Λᵢᵢ, with Λ the precision matrix. A spike spoils its
neighbours' predictions too, so outliers are chosen stepwise, in overlapping windows.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from geodynpy.core.arrays import Flags, Floats, Integers
from geodynpy.core.errors import ComputationError, InputError
from geodynpy.noise.models import positive
from geodynpy.noise.whitening import Whitener

_READMISSION = 0.98
_MEDIAN_OF_NORMAL = 0.6744897501960817  # of the absolute value
_CORE = 192  # samples that one window decides
_FIRST_RUN, _LONGEST_RUN = 12, 40  # epochs rejected in one step: at first, and beside rejected ones
_INFLATED = 1.5  # a scale that spikes may have caused
_PROBING_THRESHOLD = 2.5
_MOST_PASSES = 30


def screen(
    whitener: Whitener, seconds: Floats, residuals: Floats, threshold: float, previous: Flags | None = None
) -> Flags:
    """Which epochs of one arc to accept, given their residuals (epochs, columns).

    An epoch is rejected when its statistic exceeds `threshold` times `statistic_scale` in any column.
    One that `previous` rejects must fall below 0.98 of that to return. More than half are always accepted.
    """
    limits = np.full(len(seconds), positive("the editing threshold", threshold))
    if previous is not None:
        if np.shape(previous) != limits.shape:
            raise InputError(f"give one previous flag for each of the {len(seconds)} epochs")
        limits[~np.asarray(previous, dtype=bool)] *= _READMISSION
    rejected, statistic, _ = _edit(whitener, seconds, residuals, limits)
    suspects = np.flatnonzero(rejected)
    worst = suspects[np.argsort(-statistic[suspects].max(axis=1, initial=0), kind="stable")]
    rejected[worst[(len(seconds) - 1) // 2 :]] = False
    return ~rejected


def blunders(whitener: Whitener, seconds: Floats, residuals: Floats, threshold: float) -> Flags:
    """The epochs that stand out by `threshold` from both the noise and a large, smooth misfit.

    The test is on the plain residuals, and on their fourth differences, in which the misfit is small.
    """
    sigma = whitener.sigma or 1 / abs(whitener.root[-1, -1])
    size = np.abs(residuals).max(axis=1) / sigma
    found = size > threshold * _scale(size)
    if len(seconds) > 20:
        size = np.abs(np.diff(residuals, 4, axis=0)).max(axis=1) / (np.sqrt(70) * sigma)
        regular = np.abs(seconds[4:] - seconds[:-4] - 4 * whitener.interval) < 0.01 * whitener.interval
        peaks = size * regular
        found[2:-2] |= (peaks > threshold * _scale(size)) & (peaks == maximum_filter1d(peaks, 5))
    return found


def _edit(
    whitener: Whitener, seconds: Floats, residuals: Floats, limits: Floats
) -> tuple[Flags, Floats, float]:
    """The rejected epochs, the size of every statistic, and the scale."""
    residuals = np.asarray(residuals, dtype=float)
    if residuals.ndim == 1:
        residuals = residuals[:, None]
    if residuals.ndim != 2 or len(residuals) != len(seconds):
        raise InputError(f"give one row of residuals for each of the {len(seconds)} epochs")
    if not np.isfinite(residuals).all():
        raise ComputationError("some residuals are not finite: check the observations and the first guess")
    if residuals.size == 0:
        return np.zeros(len(seconds), dtype=bool), residuals, 1.0
    if whitener.sigma is not None:
        statistic = np.abs(residuals) / whitener.sigma
        scale = _scale(statistic)
        return statistic.max(axis=1) > limits * scale, statistic, scale

    windows = _windows(whitener, whitener.slots(np.asarray(seconds, dtype=float)), residuals)

    def gather() -> Floats:
        return np.concatenate([window.statistic[window.core] for window in windows])

    def measure() -> float:
        # A smooth misfit is easy to interpolate, and shows only where the prediction has one side: at
        # gaps, ends and fresh edits. The innovations measure it, and keep the editing from eating inwards.
        innovations = np.concatenate([window.whitened[window.places[window.core]] for window in windows])
        return max(_scale(gather()), _scale(np.abs(innovations)))

    def select(limits: Floats) -> float:
        for window in windows:
            window.select(limits[window.epochs])
        return measure()

    # Large spikes inflate the scale through their neighbours, and can hide behind it. So set the plain
    # kinks aside, and cut deeper than asked while the scale keeps falling. Later passes re-admit the rest.
    scale = measure()
    if scale >= _INFLATED:
        suspects = _kinks(residuals)
        for window in windows:
            window.suspect(suspects[window.epochs])
        scale = measure()
    for _ in range(_MOST_PASSES):
        if scale < _INFLATED:
            break
        before, scale = (
            scale,
            select(np.minimum(limits * scale, np.maximum(limits, _PROBING_THRESHOLD * scale))),
        )
        if scale > 0.85 * before:
            break
    for _ in range(_MOST_PASSES):
        before, scale = scale, select(limits * scale)
        if abs(scale - before) < 0.01 * before:
            break
    return np.concatenate([window.rejected[window.core] for window in windows]), gather(), before


def _scale(statistic: Floats) -> float:
    return max(1.0, float(np.median(statistic)) / _MEDIAN_OF_NORMAL)


def _kinks(residuals: Floats) -> Flags:
    """Epochs whose second difference stands out. Unlike the statistic, it spreads a spike over only three."""
    kinks = np.zeros(len(residuals), dtype=bool)
    if len(residuals) > 2:
        bends = np.abs(np.diff(residuals, 2, axis=0))
        kinks[1:-1] = np.any(bends > 8 * np.median(bends, axis=0), axis=1)
    return kinks


def _windows(whitener: Whitener, slots: Integers, residuals: Floats) -> list["_Window"]:
    """Overlapping windows whose cores hold each epoch once."""
    margin = min(max(whitener.memory, 48), 128)
    origins = _CORE * np.unique(slots // _CORE)
    bounds = np.searchsorted(slots, origins[:, None] + [-margin, 0, _CORE, _CORE + margin])
    windows = []
    diagonals: dict[int, Floats] = {}
    for first, start, stop, last in bounds.tolist():
        places = slots[first:last] - slots[first]
        size = int(places[-1]) + 1
        root = whitener.root[:size, :size]
        if size not in diagonals:
            diagonals[size] = np.einsum("ij,ij->j", root, root)
        epochs, core = slice(first, last), slice(start - first, stop - first)
        windows.append(_Window(root, diagonals[size], places, residuals[epochs], epochs, core))
    return windows


class _Window:
    """Stepwise choice of the outliers among some consecutive epochs.

    Gaps and rejected epochs are alike unknowns: their columns of `root` are projected out.
    """

    def __init__(
        self, root: Floats, diagonal: Floats, places: Integers, residuals: Floats, epochs: slice, core: slice
    ) -> None:
        self.root, self.places, self.residuals, self.epochs, self.core = root, places, residuals, epochs, core
        self.rejected = np.zeros(len(places), dtype=bool)
        self.gaps = np.empty((len(root), 0))
        self.diagonal = diagonal[places]
        if len(places) < len(root):
            self.gaps = np.linalg.qr(root[:, np.bincount(places) == 0])[0]
            self.diagonal = np.sum(self._columns(np.arange(len(places))) ** 2, axis=0)
        self._update()

    def suspect(self, suspects: Flags) -> None:
        """Start from these epochs as rejected, unless they are most of the window."""
        if 0 < suspects.sum() < len(suspects) / 2:
            self.rejected = suspects.copy()
            self._update()

    def select(self, limits: Floats) -> None:
        """Reject and re-admit until just the rejected epochs exceed their limits."""
        for _ in range(3):
            while not self._is_clean(limits) and self._reject(limits):
                self._update()
            if not self._readmit(limits):
                break
            self._update()

    def _is_clean(self, limits: Floats) -> bool:
        """Whether the core has no outlier. The margins matter only for what they do to it."""
        core = self.core
        return not (self.rejected[core].any() or np.any(self.statistic[core] > limits[core, None]))

    def _columns(self, indices: Integers) -> Floats:
        """Columns of a square root of the precision of the window's epochs."""
        columns = self.root[:, self.places[indices]]
        return columns - self.gaps @ (self.gaps.T @ columns)

    def _update(self) -> None:
        """Find every epoch's statistic, given the accepted epochs other than itself."""
        out = np.flatnonzero(self.rejected)
        values = np.zeros((len(self.root), self.residuals.shape[1]))
        values[self.places] = self.residuals
        # A stand-in for the unknown values keeps a huge spike out of the arithmetic.
        stand_in = np.median(self.residuals, axis=0) if len(out) else 0.0
        values[self.places[out]] = stand_in
        self.whitened = self.root @ values
        self.whitened -= self.gaps @ (self.gaps.T @ self.whitened)
        self.basis = np.empty((len(self.root), 0))
        diagonal = self.diagonal
        if len(out):
            self.basis, triangle = np.linalg.qr(self._columns(out))
            explained = self.basis.T @ self.whitened
            self.whitened -= self.basis @ explained
            taken = np.sum((self.basis.T @ self.root) ** 2, axis=0)[self.places]
            diagonal = np.maximum(diagonal - taken, 1e-13 * diagonal)
            inverse = np.linalg.inv(triangle)
            self.errors = self.residuals[out] - stand_in + inverse @ explained
            self.covariance = inverse @ inverse.T
        self.statistic = np.abs(self.root.T @ self.whitened)[self.places] / np.sqrt(diagonal)[:, None]
        if len(out):
            self.statistic[out] = np.abs(self.errors) / np.sqrt(np.diag(self.covariance))[:, None]

    def _reject(self, limits: Floats) -> bool:
        """Reject the run of epochs that best explains the largest statistic, if that is over its limit."""
        sizes = self.statistic.max(axis=1)
        sizes[self.rejected | (sizes <= limits)] = 0
        peak = int(np.argmax(sizes))
        accepted = np.flatnonzero(~self.rejected)
        room = len(accepted) - max(len(sizes) // 3, 1)
        if sizes[peak] == 0 or room < 1:
            return False

        # A burst shows only at its two ends, and single steps may go the wrong way from there. One Cholesky
        # factor for each first epoch gives the fall in chi-square for runs of every length.
        beside = self.rejected[max(peak - 1, 0) : peak + 2].any()
        longest = min(_LONGEST_RUN if beside else _FIRST_RUN, room)
        middle = int(np.searchsorted(accepted, peak))
        near = accepted[max(middle - longest, 0) : middle + longest + 1]
        columns = self._columns(near)
        columns -= self.basis @ (self.basis.T @ columns)
        precision = np.eye(len(near) + longest)
        precision[: len(near), : len(near)] = columns.T @ columns
        precision[np.diag_indices_from(precision)] *= 1 + 1e-12
        gradient = np.zeros(len(precision))
        gradient[: len(near)] = columns.T @ self.whitened[:, np.argmax(self.statistic[peak])]
        centre = min(middle, longest)
        runs = np.arange(min(centre + 2, len(near)))[:, None] + np.arange(longest)
        factors = np.linalg.cholesky(precision[runs[:, :, None], runs[:, None, :]])
        gains = np.linalg.solve(factors, gradient[runs][:, :, None])[:, :, 0] ** 2
        price = max(limits[peak] ** 2, 0.03 * sizes[peak] ** 2)
        scores = np.where(runs >= centre - 1, np.cumsum(gains - price, axis=1), -np.inf)
        first, last = np.unravel_index(np.argmax(scores), scores.shape)
        self.rejected[near[first : first + last + 1]] = True
        return True

    def _readmit(self, limits: Floats) -> bool:
        """Re-admit epochs that are within their limits, the most innocent first; say whether any were."""
        out = np.flatnonzero(self.rejected)
        changed = False
        while len(out):
            variances = np.diag(self.covariance)
            ratios = np.abs(self.errors).max(axis=1) / np.sqrt(variances) / limits[out]
            best = int(np.argmin(ratios))
            if ratios[best] > 1:
                break
            self.rejected[out[best]], changed = False, True
            rest = np.arange(len(out)) != best
            gain = self.covariance[rest, best] / variances[best]
            out = out[rest]
            self.errors = self.errors[rest] - np.outer(gain, self.errors[best])
            self.covariance = self.covariance[rest][:, rest] - np.outer(gain, self.covariance[best, rest])
            if np.any(np.diag(self.covariance) < 1e-4 * variances[rest]):
                self._update()
        return changed
