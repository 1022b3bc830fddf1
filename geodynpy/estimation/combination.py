"""Stored normal equations stacked and solved (GEODYN's E-matrices), with fixed or estimated weights.

One source is in memory at a time, beside the sum and its inverse. Each pass reads all sources, and shifts
them to the latest solution, so the last pass also takes out the rounding of a distant start.

An estimated weight is a source's redundancy over its squared residuals (Förstner 1979), with exact traces.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geodynpy.core.arrays import Flags, Floats, Integers
from geodynpy.core.errors import ComputationError, InputError, warn
from geodynpy.core.parallel import Progress, no_progress, ticker
from geodynpy.estimation import consider
from geodynpy.estimation.combination_plan import Plan
from geodynpy.estimation.normals import MEANINGLESS_SIGMA, NormalMatrix
from geodynpy.estimation.priors import Anchors, listing
from geodynpy.estimation.solution import Constraint, Estimates, Normals
from geodynpy.estimation.sources import Source
from geodynpy.estimation.stored import anchored, stokes_places

_MOST_ROUNDS = 60
_SETTLED = 0.01  # of a weight's own standard deviation
_LEAST_REDUNDANCY = 2.0


@dataclass(frozen=True, eq=False)
class Share:
    """One source's part in a solution.

    `decided` is the number of parameters that it determines, the trace of its weighted matrix times the
    covariance. `square_sum` is of its residuals, without `weight`, and NaN if it is not known.
    `eliminated` holds the value and sigma of each parameter that it keeps for itself.
    """

    weight: float
    decided: float
    redundancy: float
    square_sum: float
    eliminated: dict[str, tuple[float, float]]


@dataclass(frozen=True, eq=False, repr=False)
class Stack:
    """The solved parameters, their weighted equations without priors, and the sources' and prior's shares."""

    estimates: Estimates
    normals: Normals
    shares: tuple[Share, ...]
    prior: Share | None
    rounds: int


class _Pass:
    """The sums over the sources at one value of the parameters; into `matrix` too, if that is given."""

    def __init__(self, plan: Plan, values: Floats, matrix: Floats | None) -> None:
        self.plan, self.matrix = plan, matrix
        self.sums = replace(plan.header, values=values)
        self.shares: list[Share] = []
        self.weights: list[float] = []

    def add(self, source: Source, weight: float, covariance: Floats | None, revise: bool) -> None:
        """Add a source. `covariance` gives its share, and from that a better weight if it is to `revise`."""
        own, places, left = self.plan.read(source, self.sums.values)
        if covariance is not None:
            decided, moved = (
                weight * _trace(own.matrix, places, covariance),
                _padded(left.response, places, covariance),
            )
            sigmas = np.sqrt(left.variances / weight + np.einsum("ij,ij->i", moved @ covariance, moved))
            kept = dict(zip(left.names, zip(left.values.tolist(), sigmas.tolist(), strict=True), strict=True))
            self.shares.append(Share(weight, decided, own.freedom - decided, own.square_sum, kept))
            weight = _revised(source.name, self.shares[-1]) if revise else weight
        self.weights.append(weight)
        if self.matrix is not None:
            columns = _run(places)
            for place, row in zip(places, own.matrix, strict=True):
                self.matrix[place, columns] += weight * row
        sums, vector = self.sums, self.sums.vector.copy()
        vector[places] += weight * own.vector
        self.sums = replace(
            sums,
            vector=vector,
            square_sum=sums.square_sum + weight * own.square_sum,
            count=sums.count + own.count,
            eliminated=sums.eliminated + own.eliminated,
            prior_count=sums.prior_count + own.prior_count,
        )


def _run(places: Integers) -> Integers | slice:
    """The places as a slice if they are one, which is much faster."""
    return slice(places[0], places[-1] + 1) if len(places) and (np.diff(places) == 1).all() else places


def _trace(matrix: Floats, places: Integers, covariance: Floats) -> float:
    columns = _run(places)
    return float(sum(row @ covariance[place, columns] for place, row in zip(places, matrix, strict=True)))


def _padded(rows: Floats, places: Integers, covariance: Floats) -> Floats:
    padded = np.zeros((len(rows), len(covariance)))
    padded[:, places] = rows
    return padded


def _revised(name: str, share: Share) -> float:
    if not (share.redundancy > _LEAST_REDUNDANCY and share.square_sum > 0):
        raise ComputationError(
            f"the weight of {name} cannot be estimated from a square sum of {share.square_sum:.3g} with a "
            f"redundancy of {share.redundancy:.3g}; check its statistics, or give fixed weights"
        )
    return share.redundancy / share.square_sum


def _is_settled(share: Share, weight: float) -> bool:
    return bool(abs(np.log(weight / share.weight)) < max(1e-4, _SETTLED * np.sqrt(2 / share.redundancy)))


def _undetermined(names: Sequence[str], which: Flags) -> ComputationError:
    return ComputationError(
        f"{which.sum()} of {len(names)} parameters are undetermined: "
        f"{listing(np.array(names)[which].tolist())}. Add sources, lower the degree, fix them, "
        "or add a prior, such as kaula: stored normals do not hold their run's prior on the coefficients"
    )


def _invert(total: NormalMatrix, names: Sequence[str], anchors: Anchors) -> Floats:
    error = partial(_undetermined, names)
    total.invert(anchors, error)
    meaningless = (np.diag(total.covariance) > MEANINGLESS_SIGMA**2) & (stokes_places(names) >= 0)
    if meaningless.any():
        raise error(meaningless)
    return total.covariance


def _prior_share(plan: Plan, prior: Constraint, weight: float, values: Floats, covariance: Floats) -> Share:
    anchors = anchored(plan.header.names, values, [prior])
    decided = weight * anchors.traces(covariance)[0]
    return Share(weight, decided, len(prior.names) - decided, anchors.square_sum(0 * values), {})


def stack(
    plan: Plan,
    weights: Sequence[float] | None,
    prior: Constraint | None = None,
    progress: Progress = no_progress,
) -> Stack:
    """Solve with a weight on each source's equations, or else estimate those and the `prior`'s."""
    names, values, count = plan.header.names, plan.header.values, len(plan.sources)
    estimating, current, prior_weight = weights is None, list(weights or [1.0] * count), 1.0
    for source in plan.sources if estimating else ():
        if not source.header.count or np.isnan(source.header.square_sum):
            raise InputError(
                f"{source.name} does not state its number of observations and their square sum, so its "
                "weight cannot be estimated; give fixed weights"
            )

    def sweep(label: str, matrix: Floats | None, covariance: Floats | None, revise: bool) -> _Pass:
        sums, tick = _Pass(plan, values, matrix), ticker(progress, label, count)
        for source, weight in zip(plan.sources, current, strict=True):
            sums.add(source, weight, covariance, revise)
            tick()
        return sums

    def anchors() -> Anchors:
        scaled = [replace(prior, spread=prior.spread / np.sqrt(prior_weight))] if prior else []
        return anchored(names, values, [*(plan.header.constraints or ()), *scaled])

    covariance, rounds = None, 0
    while True:
        total, rounds = NormalMatrix(len(names)), rounds + 1
        sums = sweep(f"Weights, round {rounds}" if estimating else "Stacking", total.matrix, covariance, True)
        current, settled = sums.weights, not estimating
        if covariance is not None:
            settled = all(map(_is_settled, sums.shares, current))
            share = _prior_share(plan, prior, prior_weight, values, covariance) if prior else None
            if share and share.redundancy > _LEAST_REDUNDANCY:  # or else the data have no say in it
                prior_weight = _revised("the prior", share)
                settled &= _is_settled(share, prior_weight)
        del covariance
        covariance = _invert(total, names, anchors())
        values = values + covariance @ (sums.sums.vector + anchors().gradient(0 * values))
        if settled:
            break
        if rounds == _MOST_ROUNDS:
            raise ComputationError(f"the weights still change after {rounds} rounds; give fixed weights")
        del sums

    sums = sweep("Residuals", None, covariance, False)
    solved = values + covariance @ (sums.sums.vector + anchors().gradient(0 * values))
    share = _prior_share(plan, prior, prior_weight, solved, covariance) if prior else None
    _warn_of_misfits(plan, sums.shares)
    held = {names.index(name): sigma for name, sigma in plan.header.considered.items()}
    assert plan.header.apriori is not None
    estimates = Estimates(
        names,
        plan.header.units,
        plan.header.apriori,
        solved,
        consider.widened(covariance, held),
        total.condition_numbers,
    )
    return Stack(estimates, replace(sums.sums, matrix=total.matrix), tuple(sums.shares), share, rounds)


def _warn_of_misfits(plan: Plan, shares: Sequence[Share]) -> None:
    poor = [
        source.name
        for source, share in zip(plan.sources, shares, strict=True)
        if share.weight * share.square_sum > 4 * share.redundancy > 40
    ]
    if poor:
        warn(
            f"the residuals of {listing(poor, 3)} are over twice what their weights imply, so the formal "
            "errors are too small; the sources disagree, or their noise is understated"
            + ". C(2,0) was converted between tide systems, which is wrong for a fit whose model lacked the "
            "solid tides, unless its data were simulated in its own system" * plan.mixes_tides
        )
