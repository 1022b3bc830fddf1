"""The normal matrix of the common parameters: summed, inverted, and examined."""

from collections.abc import Callable
from math import isqrt

import numpy as np
from numba import njit
from scipy.linalg import lapack

from geodynpy.core.arrays import Flags, Floats
from geodynpy.estimation.linear_algebra import add_product
from geodynpy.estimation.priors import Anchors

# Beyond this condition number the partials' own errors, about 1e-6, would decide a parameter.
_WORST_CONDITION = 1e12
_ABSORBED = 1e-20  # of a column's squared norm: rounding is all that the arc parameters left of it
MEANINGLESS_SIGMA = 1e-4  # of a Stokes coefficient: larger than any but C20
_TILE = 32


@njit(cache=True, nogil=True)
def _mirror(matrix: Floats) -> None:
    """Copy the lower triangle to the upper."""
    for top in range(0, len(matrix), _TILE):
        for left in range(0, top + 1, _TILE):
            for i in range(top, min(top + _TILE, len(matrix))):
                for j in range(left, min(left + _TILE, i)):
                    matrix[j, i] = matrix[i, j]


class NormalMatrix:
    """AᵀA, summed from chunks of rows. After `invert` it has a `covariance` and `condition_numbers`."""

    covariance: Floats
    condition_numbers: Floats

    def __init__(self, size: int) -> None:
        self.matrix = np.zeros((size, size))
        self.absorbed = np.zeros(size)

    def add(self, rows: Floats) -> None:
        """Add a chunk of rows, in place."""
        if rows.size:
            add_product(rows, self.matrix)

    def packed(self) -> Floats:
        """The lower triangle, row after row."""
        return np.concatenate([np.zeros(0), *(row[: i + 1] for i, row in enumerate(self.matrix))])

    @classmethod
    def unpacked(cls, triangle: Floats) -> "NormalMatrix":
        """The inverse of `packed`."""
        normals = cls(isqrt(2 * len(triangle)))
        for i, row in enumerate(normals.matrix):
            row[: i + 1] = triangle[i * (i + 1) // 2 :][: i + 1]
        return normals

    def invert(self, anchors: Anchors, undetermined: Callable[[Flags], Exception]) -> None:
        """Invert with the priors, or raise what `undetermined` makes of the parameters that are not fixed."""
        _mirror(self.matrix)
        work, diagonal = self._scaled(anchors)
        self.covariance, self.condition_numbers = work, np.ones(0)
        if not len(work):
            return
        empty = ~(diagonal > _ABSORBED * self.absorbed)
        if empty.any():
            raise undetermined(empty)
        if lapack.dpotrf(work.T, clean=False, overwrite_a=True)[1]:
            del work, self.covariance
            _, order, rank, _ = lapack.dpstrf(
                self._scaled(anchors)[0].T, tol=1 / _WORST_CONDITION, overwrite_a=True
            )
            raise undetermined(np.isin(np.arange(len(order)), order[min(rank, len(order) - 1) :] - 1))
        lapack.dpotri(work.T, overwrite_c=True)
        _mirror(work)
        self.condition_numbers = np.diag(work).copy()
        if not (self.condition_numbers < _WORST_CONDITION).all():
            raise undetermined(~(self.condition_numbers < _WORST_CONDITION))
        _scale(work, diagonal)

    def _scaled(self, anchors: Anchors) -> tuple[Floats, Floats]:
        """A copy with the priors, scaled to a unit diagonal, and the diagonal before that."""
        work = self.matrix.copy()
        anchors.add_weights(work)
        diagonal = np.diag(work).copy()
        _scale(work, np.where(diagonal > 0, diagonal, 1.0))
        return work, diagonal


def _scale(matrix: Floats, diagonal: Floats) -> None:
    factors = 1 / np.sqrt(diagonal)
    for row, factor in zip(matrix, factors, strict=True):
        row *= factor * factors
