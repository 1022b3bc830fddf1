"""An arc's share of the common normal equations (GEODYN 10.2)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.estimation.arc_fit import fit_arc
from geodynpy.estimation.arc_model import ArcModel
from geodynpy.estimation.arcs import ArcState
from geodynpy.estimation.design_matrix import weighted
from geodynpy.estimation.elimination import Elimination

# The first steps are linear to about one part in this many. A kind of observation that misses by more
# sigmas than that is weighted down, so that its linearisation error stays within its noise.
_LINEAR_MISFIT = 1e4


@dataclass(frozen=True, eq=False)
class Reduction:
    """What one arc adds to an outer iteration.

    `rows` gives the reduced design matrix in chunks, each valid until the next is asked for, and `absorbed`
    the squared norm of what the arc's parameters took from each column; both only when they were asked for.
    """

    state: ArcState
    weighted_down: bool
    integrations: int
    square_sum: float
    count: int
    squares: dict[str, tuple[float, int]]
    gradient: Floats
    absorbed: Floats | float
    rows: Iterator[Floats]


def reduce_arc(model: ArcModel, state: ArcState, *, strict: bool, build: bool, weigh_down: bool) -> Reduction:
    """Fit the arc, and eliminate its parameters."""
    fit = fit_arc(model, state, strict=strict)
    equations, common = fit.equations, model.widths["common"]
    scales = {
        name: max(1.0, misfit / _LINEAR_MISFIT) if weigh_down and not fit.strict else 1.0
        for name, misfit in equations.misfits(fit.step).items()
    }
    elimination = Elimination(equations, scales)
    residuals = equations.residuals(elimination.step)
    prior_misfit = equations.priors @ np.append(-elimination.step, 1.0)
    square_sum = float(prior_misfit @ prior_misfit)
    square_sum += sum(
        total / scales[name] ** 2
        for name, total in whitened_squares(model, equations.accepted, residuals).items()
    )
    gradient, absorbed, rows = np.zeros(common), np.zeros((0, common)), iter(np.zeros((0, 0, 0)))
    if common:
        # Rounding leaves a trace of the arc's own directions in the residuals. The common columns are huge
        # along those, so it is projected out once more.
        vector = np.concatenate(
            [weighted(equations.blocks, residuals) * elimination.weights[:, 0], prior_misfit]
        )
        vector = elimination.project(vector[:, None])
        if build:
            gradient, absorbed, rows = elimination.reduce(vector)
        else:
            gradient = elimination.pull_back(vector)[0]
    kept = {name: values[equations.accepted[name]] for name, values in equations.residuals(fit.step).items()}
    return Reduction(
        ArcState(fit.offset + fit.step, equations.accepted, fit.strict),
        max(scales.values()) > 1,
        fit.integrations,
        square_sum,
        sum(values.size for values in kept.values()),
        {name: (float(np.sum(values**2)), values.size) for name, values in kept.items()},
        gradient,
        np.sum(absorbed**2, axis=0),
        rows,
    )


def whitened_squares(
    model: ArcModel, accepted: Mapping[str, np.ndarray], residuals: Mapping[str, Floats]
) -> dict[str, float]:
    """The weighted sum of squares of each kind of observation."""
    return {
        name: float(
            np.sum(model.layout.whiteners[name].whiten(window.seconds, accepted[name], residuals[name]) ** 2)
        )
        for name, window in model.data.items()
    }
