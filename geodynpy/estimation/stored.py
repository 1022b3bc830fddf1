"""Stored normal equations: what is recorded with them, and their exact transformations.

The transformations work in the matrix that they are given, as it may take gigabytes.
"""

import hashlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from geodynpy.core.arrays import Flags, Floats, Integers
from geodynpy.core.errors import ComputationError
from geodynpy.estimation.arcs import Layout
from geodynpy.estimation.normals import NormalMatrix
from geodynpy.estimation.priors import Anchors, Prior, listing
from geodynpy.estimation.solution import Constraint, Normals

STOKES = re.compile(r"([CS])\((\d+),(\d+)\)")
_ABSORBED = 1e-13  # of a diagonal entry: rounding is all that an elimination left of it
_ROWS = 256  # of a matrix, changed at a time


def described(normals: Normals, layout: Layout) -> Normals:
    """The normal equations of a fit, with what a combination must know of it."""
    problem = layout.problem
    priors = [prior for columns, prior in layout.anchors.placed if columns.max() >= layout.stokes_count]
    apriori = layout.anchors.apriori
    apriori[: layout.stokes_count] = layout.anchors.start[: layout.stokes_count]
    return replace(
        normals,
        prior_count=sum(len(columns) for arc in layout.arcs for columns, _ in arc.anchors.placed),
        units=tuple(parameter.unit for parameter in layout.common),
        apriori=apriori,
        constraints=tuple(Constraint(p.label, p.names, p.values, _spread(p._root)) for p in priors),
        considered={normals.names[place]: sigma for place, sigma in layout.considered.items()},
        span=(problem.start, problem.start + problem.duration),
    )


def _spread(root: Floats) -> Floats:
    if root.ndim == 1:
        return 1 / root
    factor = np.linalg.inv(root)
    return factor @ factor.T


def origins(normals: Normals) -> tuple[str, ...]:
    """What identifies the data in these equations, whatever file they were copied or combined into."""
    numbers = np.concatenate([normals.values, normals.vector, [normals.square_sum, normals.count]])
    return normals.origins or (hashlib.sha256(numbers.tobytes()).hexdigest()[:32],)


def stokes_places(names: Iterable[str], *, variations: bool = False) -> Integers:
    """Each name's place among the coefficients packed from degree 0, or -1 if it is none.

    With `variations`, a name such as `C(2,0).rate` has the place of its coefficient.

    >>> stokes_places(["C(2,0)", "S(2,1)", "C(2,0).rate"]).tolist()
    [4, 7, -1]
    """
    found = map(STOKES.match if variations else STOKES.fullmatch, names)
    places = [int(m[2]) ** 2 + int(m[3]) + int(m[2]) * (m[1] == "S") if m else -1 for m in found]
    return np.array(places, dtype=np.int64)


def anchored(names: Sequence[str], values: Floats, constraints: Iterable[Constraint]) -> Anchors:
    """Constraints placed among parameters that start at `values`."""
    index, placed = {name: i for i, name in enumerate(names)}, []
    for each in constraints:
        sigmas, covariance = (each.spread, None) if each.spread.ndim == 1 else (None, each.spread)
        prior = Prior(each.names, each.values, sigmas=sigmas, covariance=covariance, label=each.label)
        placed.append((np.array([index[name] for name in each.names]), prior))
    return Anchors(values, placed)


def rescaled(normals: Normals, factors: Floats, offsets: Floats) -> Normals:
    """The equations of `factors * x + offsets`, with their priors. The matrix may be empty."""
    if (factors != 1).any():
        for row, factor in zip(normals.matrix, factors, strict=False):
            row /= factor * factors
    index = {name: i for i, name in enumerate(normals.names)}

    def convert(each: Constraint) -> Constraint:
        own = [index[name] for name in each.names]
        scale = factors[own] if each.spread.ndim == 1 else np.outer(factors[own], factors[own])
        return replace(each, values=each.values * factors[own] + offsets[own], spread=each.spread * scale)

    return replace(
        normals,
        values=normals.values * factors + offsets,
        vector=normals.vector / factors,
        apriori=None if normals.apriori is None else normals.apriori * factors + offsets,
        constraints=normals.constraints and tuple(map(convert, normals.constraints)),
        considered={name: sigma * float(factors[index[name]]) for name, sigma in normals.considered.items()},
    )


def shifted(normals: Normals, values: Floats) -> Normals:
    """The same equations about other `values`."""
    step = values - normals.values
    vector = normals.vector - normals.matrix @ step
    square_sum = normals.square_sum - float(step @ (normals.vector + vector))
    return replace(normals, values=values, vector=vector, square_sum=square_sum)


def restricted(normals: Normals, keep: Flags) -> Normals:
    """The bare equations of the parameters to `keep`, with the others fixed at their `values`."""
    kept, matrix = np.flatnonzero(keep), np.ascontiguousarray(normals.matrix)
    packed = matrix.reshape(-1)[: len(kept) ** 2].reshape(len(kept), len(kept))
    for row, place in zip(packed, kept, strict=True) if not keep.all() else ():
        row[:] = matrix[place, kept]  # it never lies beyond the row that it comes from
    names = tuple(normals.names[place] for place in kept)
    statistics = normals.square_sum, normals.count, normals.eliminated, normals.prior_count
    return Normals(names, normals.values[kept], packed, normals.vector[kept], *statistics)


@dataclass(frozen=True, eq=False)
class Eliminated:
    """Parameters that were reduced out: their `values` and `variances` if the others stay where they are.

    `response` is how they move with the others.
    """

    names: tuple[str, ...]
    values: Floats
    variances: Floats
    response: Floats


def eliminated(
    normals: Normals, which: Flags, constraints: Iterable[Constraint], source: str
) -> tuple[Normals, Eliminated]:
    """The equations with `which` reduced out under their `constraints`, as an arc's parameters are."""
    own, size = np.flatnonzero(which), int(which.sum())
    names = tuple(normals.names[place] for place in own)
    if not size:
        return normals, Eliminated(names, np.zeros(0), np.zeros(0), np.zeros((0, len(which))))

    def undetermined(flags: Flags) -> ComputationError:
        return ComputationError(
            f"{source} does not determine {listing([names[i] for i in np.flatnonzero(flags)])}, so they "
            "cannot be eliminated from it; fix them, or keep them"
        )

    anchors, block = anchored(names, normals.values[own], constraints), NormalMatrix(size)
    block.matrix[:] = normals.matrix[np.ix_(own, own)]
    block.invert(anchors, undetermined)
    anchors.add_weights(block.matrix)
    root, at_start = linalg.cholesky(block.matrix, lower=True), np.zeros(size)
    coupling = linalg.solve_triangular(root, normals.matrix[np.ix_(own, ~which)], lower=True)
    pull = linalg.solve_triangular(root, normals.vector[own] + anchors.gradient(at_start), lower=True)
    values = normals.values[own] + linalg.solve_triangular(root.T, pull)
    rest = restricted(normals, ~which)
    before = np.diag(rest.matrix).copy()
    for first in range(0, len(before), _ROWS):
        rest.matrix[first : first + _ROWS] -= coupling[:, first : first + _ROWS].T @ coupling
    lost = np.diag(rest.matrix) < _ABSORBED * before
    rest.matrix[lost] = rest.matrix[:, lost] = 0
    rest = replace(
        rest,
        vector=np.where(lost, 0, rest.vector - pull @ coupling),
        square_sum=rest.square_sum + anchors.square_sum(at_start) - float(pull @ pull),
        eliminated=rest.eliminated + size,
        prior_count=rest.prior_count + sum(len(columns) for columns, _ in anchors.placed),
    )
    response = -linalg.solve_triangular(root.T, coupling)
    return rest, Eliminated(names, values, np.diag(block.covariance).copy(), response)
