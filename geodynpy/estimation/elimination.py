"""An arc's own parameters, taken out of its equations."""

from collections.abc import Iterator, Mapping

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.estimation.arc_fit import ArcEquations
from geodynpy.estimation.design_matrix import MOST_BACKWARD, design_rows, pull_back
from geodynpy.estimation.linear_algebra import basis_and_triangle

CHUNK_BYTES = 192 * 2**20
WHOLE_BYTES = 2**30  # an arc's design matrix that is held whole rather than formed twice


class Elimination:
    """The arc's own parameters projected out of its equations, by QR with the priors as extra rows."""

    def __init__(self, equations: ArcEquations, scales: Mapping[str, float]) -> None:
        self.equations = equations
        by_kind = [rows / scales[name] for name, rows in equations.members.items()]
        self.weights = np.sum(by_kind, axis=0)[:, None]
        self.step, _ = equations.solve(scales)
        self.basis, self.factor = basis_and_triangle(
            np.concatenate([equations.design * self.weights, equations.priors[:, :-1]])
        )
        self.top = self.basis[: len(self.weights)]

    def project(self, vectors: Floats) -> Floats:
        """The observations' rows of `vectors`, which include the priors' rows, less what the arc can fit."""
        return vectors[: len(self.top)] - self.top @ (self.basis.T @ vectors)

    def pull_back(self, combinations: Floats) -> Floats:
        """`combinations` (row, r) transposed, times the common parameters' weighted design matrix."""
        return pull_back(self.equations.linearisation, self.equations.blocks, combinations * self.weights)

    def reduce(self, vector: Floats) -> tuple[Floats, Floats, Iterator[Floats]]:
        """`pull_back` of one vector, `pull_back` of the basis, and the reduced design matrix in chunks."""
        linearisation, blocks = self.equations.linearisation, self.equations.blocks
        shape = len(self.basis), linearisation.model.widths["common"]
        if self.top.shape[1] < MOST_BACKWARD or 8 * shape[0] * shape[1] > WHOLE_BYTES:
            pulled = self.pull_back(np.hstack([vector, self.top]))
            return pulled[0], pulled[1:], self._rows(pulled[1:])
        design = np.zeros(shape)
        for block, rows in zip(blocks, design_rows(linearisation, "common", blocks), strict=True):
            np.multiply(rows, self.weights[block.rows], out=design[block.rows])
        pulled = np.hstack([vector, self.top]).T @ design[: len(self.top)]
        for first in range(0, len(design), 512):
            design[first : first + 512] -= self.basis[first : first + 512] @ pulled[1:]
        return pulled[0], pulled[1:], iter([design])

    def _rows(self, absorbed: Floats) -> Iterator[Floats]:
        """The reduced design matrix in chunks, given `absorbed`, the basis transposed times the full one."""
        blocks, width = self.equations.blocks, absorbed.shape[1]
        capacity = max(CHUNK_BYTES // (8 * width), *(block.rows.stop - block.rows.start for block in blocks))
        first, chunk = 0, np.empty((min(capacity, len(self.basis)), width))
        for block, rows in zip(
            blocks, design_rows(self.equations.linearisation, "common", blocks), strict=True
        ):
            if block.rows.stop - first > len(chunk):
                yield chunk[: block.rows.start - first]
                first = block.rows.start
            place = chunk[block.rows.start - first : block.rows.stop - first]
            np.matmul(-self.top[block.rows], absorbed, out=place)
            place += rows if self.weights[block.rows.start] == 1 else rows * self.weights[block.rows.start]
        filled, priors = len(self.top) - first, -self.basis[len(self.top) :] @ absorbed
        if filled + len(priors) <= len(chunk):
            chunk[filled : filled + len(priors)] = priors
            yield chunk[: filled + len(priors)]
        else:
            yield from (chunk[:filled], priors)
