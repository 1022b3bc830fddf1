"""Fewer rows for the same information.

A partial by a coefficient of degree N holds no frequency much above N cycles a revolution, far below the
Nyquist frequency of ranging data. So a block of whitened rows is projected onto an orthonormal basis of the
whitened signals in that band. Any orthonormal projection leaves a valid least-squares problem with honest
errors; this one also loses next to nothing.
"""

import threading
from collections import OrderedDict
from collections.abc import Hashable

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.noise.whitening import Block

_KEPT = 1e-6  # the smallest singular value kept, over the largest
_MOST_LOST = 1e-6  # of the energy of any column that is checked
_BEYOND = 3e-6  # of a broad column's size
_CACHED = 128


class Compressor:
    """Projects blocks, and remembers the projections of those that repeat. Threads may share one."""

    def __init__(self) -> None:
        self._cache: OrderedDict[Hashable, tuple[Floats, Floats]] = OrderedDict()
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Compressor, ()  # a copy for another process starts afresh

    def matrix(self, block: Block, seconds: Floats, frequency: float, check: Floats, broad: Floats) -> Floats:
        """Whitening and projection in one matrix, for a block at `seconds` and signals up to `frequency`.

        The columns of `check` (inputs, any) must survive. Where one does not, as at a step of a bias, the
        block is only whitened. What `broad` ones hold beyond the band, as an accelerometer's scale does, gets
        rows of its own.
        """
        frequency = 1.02 ** np.ceil(np.log(frequency) / np.log(1.02))  # so that arcs share projections
        key = (block.key, frequency)
        with self._lock:
            found = self._cache.get(key)
        basis, matrix = found or _project(block.matrix, seconds, frequency)
        with self._lock:
            self._cache[key] = basis, matrix
            self._cache.move_to_end(key)
            if len(self._cache) > _CACHED:
                self._cache.popitem(last=False)
        if len(matrix) == block.count:
            return matrix
        whitened = block.matrix @ np.hstack([check, broad])
        whitened /= np.maximum(np.linalg.norm(whitened, axis=0), 1e-300)
        lost = whitened - basis @ (basis.T @ whitened)
        shares = np.sum(lost**2, axis=0)
        if (shares[: check.shape[1]] > _MOST_LOST).any():
            return block.matrix
        lost = lost[:, check.shape[1] :][:, shares[check.shape[1] :] > _BEYOND**2]
        if not lost.size:
            return matrix
        more, values, _ = np.linalg.svd(lost, full_matrices=False)
        return np.vstack([matrix, more[:, values > _BEYOND].T @ block.matrix])


def _project(whitening: Floats, seconds: Floats, frequency: float) -> tuple[Floats, Floats]:
    """The orthonormal basis, and its transpose times the whitening."""
    span = seconds[-1] - seconds[0]
    if len(whitening) < 2 * frequency * (seconds[-1] - seconds[-len(whitening)]) + 16:
        return np.empty((0, 0)), whitening
    frequencies = frequency * np.sin(np.linspace(0, np.pi / 2, int(2 * frequency * span) + 8))
    phase = 2 * np.pi * np.outer(seconds - seconds.mean(), frequencies)
    waves = whitening @ np.concatenate([np.cos(phase), np.sin(phase[:, 1:])], axis=1)
    basis, values, _ = np.linalg.svd(waves / np.linalg.norm(waves, axis=0), full_matrices=False)
    basis = basis[:, values > _KEPT * values[0]]
    return basis, basis.T @ whitening
