"""The sums over arcs at one value of the common parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from geodynpy.core.arrays import Flags, Floats
from geodynpy.core.parallel import blas_threads, parallel_map
from geodynpy.estimation.arc_model import ArcModel
from geodynpy.estimation.arcs import ArcState, Layout
from geodynpy.estimation.normals import NormalMatrix
from geodynpy.estimation.reduction import Reduction, reduce_arc


@dataclass(eq=False)
class Tally:
    """`squares` holds, by name, the residuals' plain sum of squares and their count.

    If the normal matrix was built, `triangle` holds it packed, with `absorbed` as in a `NormalMatrix`.
    """

    gradient: Floats
    states: list[ArcState] = field(default_factory=list)
    square_sum: float = 0.0
    count: int = 0
    squares: dict[str, Floats] = field(default_factory=dict)
    weighted_down: bool = False
    integrations: int = 0
    absorbed: Floats | float = 0.0
    triangle: Floats | float = 0.0

    @classmethod
    def of(cls, arc: Reduction) -> "Tally":
        """That of one arc, without its rows."""
        squares = {name: np.array(pair) for name, pair in arc.squares.items()}
        counts = arc.square_sum, arc.count, squares, arc.weighted_down, arc.integrations
        return cls(arc.gradient, [arc.state], *counts, arc.absorbed)

    def merge(self, later: "Tally") -> "Tally":
        """Add the arcs that follow, in place."""
        self.gradient = self.gradient + later.gradient
        self.states += later.states
        self.square_sum += later.square_sum
        self.count += later.count
        self.squares |= {name: self.squares.get(name, 0.0) + pair for name, pair in later.squares.items()}
        self.weighted_down |= later.weighted_down
        self.integrations = max(self.integrations, later.integrations)
        self.absorbed = self.absorbed + later.absorbed
        self.triangle += later.triangle
        return self

    @property
    def accepted(self) -> Flags:
        """The fate of every epoch."""
        return np.concatenate([flags for state in self.states for flags in state.accepted.values()])


def tally_arcs(
    layout: Layout,
    arcs: Sequence[tuple[int, ArcState]],
    threads: int,
    *,
    common: Floats,
    build: bool,
    strict: bool,
    weigh_down: bool,
) -> Tally:
    """Fit and reduce some arcs, given by their places and states."""

    def reduce(arc: tuple[int, ArcState]) -> tuple[Tally, Iterator[Floats], Floats | None]:
        model = ArcModel(layout, layout.arcs[arc[0]], common)
        reduction = reduce_arc(model, arc[1], build=build, strict=strict, weigh_down=weigh_down)
        return Tally.of(reduction), reduction.rows, next(reduction.rows, None)

    tally, normals = Tally(np.zeros(len(common))), NormalMatrix(len(common) * build)
    # Only a batch is in memory at a time. Its arcs make rows side by side, and then all cores sum them.
    size = threads if build else len(arcs)
    for first in range(0, len(arcs), size):
        parts, streams, chunks = map(
            list, zip(*parallel_map(reduce, arcs[first : first + size], threads), strict=True)
        )
        for part in parts:
            tally.merge(part)
        while streams := [stream for stream, chunk in zip(streams, chunks, strict=True) if chunk is not None]:
            with blas_threads(threads):
                for chunk in chunks:
                    if chunk is not None:
                        normals.add(chunk)
            del chunk
            chunks = parallel_map(lambda stream: next(stream, None), streams, threads)
    tally.triangle = normals.packed()
    return tally
