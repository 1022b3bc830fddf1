"""Weighting by a noise spectrum, as small dense blocks that bridge gaps and edited points.

Each block is whitened exactly, given a fixed number of accepted epochs before it (Vecchia's
approximation). That number, the memory, is as small as leaves the whitened spectrum flat.
"""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Flags, Floats, Integers
from geodynpy.core.errors import InputError, warn
from geodynpy.noise.models import NoiseModel, SampledSpectrum, positive
from geodynpy.noise.prediction import Predictors, conditional_rows

LONGEST_BLOCK = 512
_MEMORIES = (32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024)
_WANTED_RIPPLE = 0.03
_TOLERATED_RIPPLE = 0.2
_CACHE_BYTES = 24 * 2**20
# Relative epochs that agree to this fraction of the interval count as the same.
_EPOCH_RESOLUTION = 1e-7


@dataclass(frozen=True, eq=False)
class Block:
    """`matrix @ values[inputs]` are `count` independent values of unit variance.

    The last `count` of `inputs` are the block's own epochs, and the earlier ones its memory.
    Blocks with equal `key` have the same read-only matrix and the same relative epochs.
    """

    inputs: Integers
    count: int
    matrix: Floats
    key: Hashable


class Whitener:
    """The weights of one group of observations, `interval` seconds apart in a run of `span` seconds.

    `sigma` is that of white noise, else `None`. `memory` counts samples, and `ripple` is the most by
    which the whitened ASD can depart from flat. Threads may share a whitener. A `quiet` one
    does not warn of its ripple.
    """

    def __init__(self, model: NoiseModel, interval: float, span: float, *, quiet: bool = False) -> None:
        self.model = model
        self.interval = positive("the sampling interval", interval)
        self.span = positive("the run's duration", span)
        self.sigma = model.white_sigma(self.interval)
        self.memory, self.ripple = 0, 0.0
        self._predictors: Predictors | None = None
        if self.sigma is None:
            spectrum = SampledSpectrum(model, self.interval, self.span)
            self._predictors = Predictors.of(spectrum, _MEMORIES[-1] + LONGEST_BLOCK)
            self.memory = _shortest_memory(self._predictors.ripples)
            self.ripple = float(self._predictors.ripples[self.memory])
            if not quiet:
                self.check()
        self._prepare()

    def check(self) -> None:
        """Warn if the weights are far from the model."""
        if self.ripple > _TOLERATED_RIPPLE:
            spectrum = SampledSpectrum(self.model, self.interval, self.span)
            warn(
                f"the weights follow the noise model ({self.model}) only to a factor of "
                f"{1 + self.ripple:.3g} between {spectrum.lowest:.2g} and {spectrum.nyquist:.2g} Hz, so "
                "formal errors are approximate. "
                "A smoother, less steep spectrum or a longer sampling interval would help"
            )

    @classmethod
    def for_epochs(cls, model: NoiseModel, seconds: ArrayLike, span: float) -> "Whitener":
        """The whitener for the sampling interval that the epochs show. They may have gaps."""
        steps = np.diff(np.unique(np.asarray(seconds, dtype=float)))
        if not np.isfinite(steps).all():
            raise InputError("the epochs must be finite")
        if len(steps) == 0:
            return cls(model, span, span)
        short = np.quantile(steps, 0.2, method="lower")
        interval = float(f"{np.median(steps[(steps > short / 1.5) & (steps < short * 1.5)]):.9g}")
        whitener = cls(model, interval, span)
        astray = np.mean(np.abs(steps / interval - np.maximum(np.rint(steps / interval), 1)) > 0.2)
        if whitener.sigma is None and astray > 0.05:
            warn(
                f"coloured noise ({model}) needs regular sampling, but {astray:.0%} of the steps are no "
                f"multiple of {interval:g} s, so the weights are approximate. Resample, or use white noise"
            )
        return whitener

    def _prepare(self) -> None:
        self._lock = threading.Lock()
        self._cache: OrderedDict[Hashable, Floats] = OrderedDict()
        self._cached_bytes = 0
        if self._predictors is None:
            self.root = np.empty((0, 0))
            self._identity = np.float64(self.sigma).tobytes()
        else:
            self.root = self._predictors.root(self.memory + LONGEST_BLOCK)
            self._identity = blake2b(self.root[-1].tobytes()).digest()

    def __getstate__(self) -> dict[str, Any]:
        rebuilt = ("root", "_lock", "_cache", "_cached_bytes", "_identity")
        return {name: value for name, value in vars(self).items() if name not in rebuilt}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._prepare()

    def __repr__(self) -> str:
        return f"<Whitener {self.model}; every {self.interval:g} s, memory {self.memory}>"

    def slots(self, seconds: Floats) -> Integers:
        """Each epoch's place on the sampling grid. Steps are rounded one by one, so the phase may shift."""
        steps = np.diff(seconds, prepend=seconds[:1])
        if not np.all(steps >= 0):
            raise InputError("the epochs must be finite and increasing: sort the observations by time")
        return np.cumsum(np.maximum(np.rint(steps / self.interval), 1).astype(np.int64)) - 1

    def blocks(self, seconds: Floats, accepted: Flags, duration: float) -> list[Block]:
        """Blocks of about `duration` seconds that hold each accepted epoch of one arc once, in order."""
        seconds, accepted = np.asarray(seconds, dtype=float), np.asarray(accepted, dtype=bool)
        if seconds.ndim != 1 or accepted.shape != seconds.shape:
            raise InputError(f"give one flag for each epoch, not {accepted.size} for {seconds.size}")
        length = min(max(round(positive("a block's duration", duration) / self.interval), 1), LONGEST_BLOCK)
        indices = np.flatnonzero(accepted)
        slots = self.slots(seconds)[indices]
        numbers, starts, counts = np.unique(slots // length, return_index=True, return_counts=True)
        # The memory reaches back across a gap as far as the factor's size allows.
        reach = np.searchsorted(slots, (numbers + 1) * length - self.memory - LONGEST_BLOCK)
        firsts = np.maximum(starts - self.memory, reach)

        blocks = []
        matrices: dict[Hashable, Floats] = {}
        for first, start, count in zip(firsts.tolist(), starts.tolist(), counts.tolist(), strict=True):
            inputs = indices[first : start + count]
            places = slots[first : start + count] - slots[first] if self.memory else np.arange(count)
            pattern = (count, places.tobytes())
            if pattern not in matrices:
                matrices[pattern] = self._matrix(pattern, places, count)
            epochs = np.rint((seconds[inputs] - seconds[inputs[0]]) / (_EPOCH_RESOLUTION * self.interval))
            digest = blake2b(self._identity + pattern[1] + epochs.tobytes(), digest_size=16).digest()
            blocks.append(Block(inputs, count, matrices[pattern], (self.interval, count, digest)))
        return blocks

    def whiten(self, seconds: Floats, accepted: Flags, values: Floats) -> Floats:
        """`values`, (epochs, columns), whitened: one row for each accepted epoch."""
        values = np.asarray(values, dtype=float)
        if not len(values) == len(accepted) == len(seconds):
            raise InputError(f"give one flag and one row of values for each of the {len(seconds)} epochs")
        if self.sigma is not None:
            return values[np.asarray(accepted, dtype=bool)] / self.sigma
        blocks = self.blocks(seconds, accepted, 240 * self.interval)
        return np.concatenate([values[:0], *(block.matrix @ values[block.inputs] for block in blocks)])

    def _matrix(self, pattern: Hashable, places: Integers, count: int) -> Floats:
        with self._lock:
            if pattern in self._cache:
                self._cache.move_to_end(pattern)
                return self._cache[pattern]
        if self.sigma is not None:
            matrix = np.eye(count) / self.sigma
        else:
            matrix = conditional_rows(self.root, np.bincount(places) > 0, count)
        matrix.flags.writeable = False
        with self._lock:
            if pattern in self._cache:
                return self._cache[pattern]
            self._cache[pattern] = matrix
            self._cached_bytes += _footprint(matrix)
            while self._cached_bytes > _CACHE_BYTES:
                self._cached_bytes -= _footprint(self._cache.popitem(last=False)[1])
        return matrix


def _footprint(matrix: Floats) -> int:
    """The bytes of a cache entry, its key included."""
    return matrix.nbytes + matrix[0].nbytes + 512


def _shortest_memory(ripples: Floats) -> int:
    """The shortest memory that is flat enough, or failing that, nearly as flat as any."""
    best = min(ripples[memory] for memory in _MEMORIES)
    enough = _WANTED_RIPPLE if best <= _WANTED_RIPPLE else 1.1 * best
    if best <= _TOLERATED_RIPPLE:
        enough = min(enough, _TOLERATED_RIPPLE)
    return next(memory for memory in _MEMORIES if ripples[memory] <= enough)
