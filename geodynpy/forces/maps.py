"""Partials of an acceleration by many parameters, as linear maps that need not be stored."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.forces.track import Track
from geodynpy.gravity import DegreeBand, harmonics
from geodynpy.gravity.contraction import contract_stokes_partials


class AccelerationPartials(Protocol):
    """∂a/∂p at the epochs of a track, in the GCRF."""

    def apply(self, change: Floats) -> Floats:
        """The accelerations (node, 3) that a change of the parameters causes."""

    def contract(self, nodes: slice, weights: Floats) -> Floats:
        """Sums over `nodes` and axes of `weights` (r, node, 3) times the partials: shape (r, parameter)."""


@dataclass(frozen=True, eq=False)
class TabulatedPartials:
    """Partials held as an array of shape (node, 3, parameter)."""

    table: Floats

    def apply(self, change: Floats) -> Floats:
        return self.table @ change

    def contract(self, nodes: slice, weights: Floats) -> Floats:
        return weights.reshape(len(weights), -1) @ self.table[nodes].reshape(-1, self.table.shape[2])


class StokesPartials:
    """Partials by a band of Stokes coefficients, each multiplied by `factor` (node) if that is given."""

    def __init__(
        self, gm: float, radius: float, band: DegreeBand, track: Track, factor: Floats | None = None
    ) -> None:
        # A factor that is zero for most of the arc costs only the nodes from its first use to its last.
        used = np.arange(len(track.seconds)) if factor is None else np.flatnonzero(factor)
        own = slice(int(used[0]), int(used[-1]) + 1) if len(used) else slice(0, 0)
        self._constants, self._band, self._count, self._own = (gm, radius), band, len(track.seconds), own
        turn = track.to_fixed[own]
        self._points = np.einsum("nij,nj->ni", turn, track.position[own])
        self._turn = turn if factor is None else turn * factor[own, None, None]

    def apply(self, change: Floats) -> Floats:
        vector = np.concatenate([np.zeros(self._band.slice.start), change])
        out, fixed = (
            np.zeros((self._count, 3)),
            harmonics.derivatives(vector, *self._constants, self._points, 1),
        )
        out[self._own] = np.einsum("kij,ki->kj", self._turn, fixed)
        return out

    def contract(self, nodes: slice, weights: Floats) -> Floats:
        start, stop, _ = nodes.indices(self._count)
        first, last = max(start, self._own.start), min(stop, self._own.stop)
        if last <= first:
            return np.zeros((len(weights), len(self._band)))
        own, weights = (
            slice(first - self._own.start, last - self._own.start),
            weights[:, first - start : last - start],
        )
        fixed = (self._turn[own] @ weights.transpose(1, 2, 0)).transpose(2, 0, 1)
        return contract_stokes_partials(self._band, *self._constants, self._points[own], fixed)
