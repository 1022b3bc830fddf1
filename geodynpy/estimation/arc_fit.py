"""The inner iteration: one arc's own parameters, with the common ones held.

While the field is still wrong, ranges can miss by millions of their sigmas, and at full weight they would
drag the orbits far from where the positions put them. So the fit first weights each kind of observation by
its own misfit, and edits only blunders. It turns strict, with the stated weights and threshold, once the
misfit is near the noise or the outer iteration says that the field can do no better.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from geodynpy.core.arrays import Flags, Floats
from geodynpy.core.errors import ComputationError, InputError
from geodynpy.dynamics.steps import ACCURACY
from geodynpy.estimation import diagnosis
from geodynpy.estimation.approach import FAR_M, approach
from geodynpy.estimation.arc_model import ArcModel
from geodynpy.estimation.arcs import ArcState
from geodynpy.estimation.design_matrix import design_rows, row_blocks, weighted
from geodynpy.estimation.editing import misplaced, screened, without_blunders
from geodynpy.estimation.linear_algebra import triangle
from geodynpy.estimation.linearisation import Linearisation

_MOST_INTEGRATIONS = 20
_MOST_EDITS = 6
_NEAR_NOISE = 3.0  # weighted RMS
_BLUNDER = 6.0  # times the editing threshold
_LINEAR_M = 1e-3  # a step that moves the orbits less has second-order effects of picometres
_SAME_PARTIALS_M = 0.2  # orbits this near have the same partials, to a part in a million
_ROUGH_M = 0.5  # and this much will do while the weights are provisional, and move the orbits themselves
_FEW = 50  # epochs
_SINGULAR = 1e-13


class ArcEquations:
    """The weighted observation equations of an arc's own parameters, for one choice of accepted epochs.

    They are solved by QR: their normal matrix can be too ill-conditioned for float64.
    """

    def __init__(self, linearisation: Linearisation, offset: Floats, accepted: Mapping[str, Flags]) -> None:
        self.linearisation, self.accepted = linearisation, dict(accepted)
        self.blocks = row_blocks(linearisation, accepted)
        self.design = np.concatenate(list(design_rows(linearisation, "arc", self.blocks)))
        both = np.column_stack([self.design, weighted(self.blocks, linearisation.residuals)])
        names = np.concatenate([np.repeat(b.name, b.rows.stop - b.rows.start) for b in self.blocks])
        self.members = {name: names == name for name in accepted if accepted[name].any()}
        self._triangles = {name: triangle(both[rows]) for name, rows in self.members.items()}
        arc = linearisation.model.arc
        priors = arc.anchors.rows(offset)
        # A bias whose epochs were all edited has no bearing on anything: it is held where it is.
        self.idle = np.count_nonzero(self.design, axis=0) + np.count_nonzero(priors[:, :-1], axis=0) == 0
        self.idle[: 6 * len(arc.satellites)] = False
        self.priors = np.concatenate([priors, np.eye(len(offset), len(offset) + 1)[self.idle]])

    def solve(self, scales: Mapping[str, float]) -> tuple[Floats, Floats]:
        """The step, with each kind's sigmas multiplied by its scale, and the triangular factor."""
        width = self.design.shape[1]
        rows = [*(part / scales[name] for name, part in self._triangles.items()), self.priors]
        whole = triangle(np.concatenate([*rows, np.zeros((width, width + 1))]))
        factor = whole[:width, :width]
        norms = np.maximum(np.linalg.norm(factor, axis=0), 1e-300)
        if (np.abs(np.diag(factor)) < _SINGULAR * norms).any():
            _, values, directions = np.linalg.svd(factor / norms)
            share = np.sum(directions[values <= max(_SINGULAR, values[-1])] ** 2, axis=0)
            raise diagnosis.undetermined_in_arc(self.linearisation.model, share > 0.01 * share.max())
        return solve_triangular(factor, whole[:width, width]), factor

    def misfits(self, step: Floats) -> dict[str, float]:
        """Each kind's weighted RMS after `step`, but no less than 1."""
        vector = np.append(step, -1.0)
        return {
            name: max(1.0, float(np.linalg.norm(part @ vector) / np.sqrt(self.members[name].sum())))
            for name, part in self._triangles.items()
        }

    def solve_by_misfit(self) -> tuple[Floats, Floats]:
        """`solve`, with each kind weighted by the misfit that results."""
        scales = self.misfits(np.zeros(self.design.shape[1]))
        for _ in range(10):
            step, factor = self.solve(scales)
            last, scales = scales, self.misfits(step)
            if all(scales[name] > 0.8 * last[name] for name in scales):
                break
        return step, factor

    def residuals(self, step: Floats) -> dict[str, Floats]:
        """The residuals after `step`, to first order."""
        change = self.linearisation.change("arc", step)
        return {name: values - change[name] for name, values in self.linearisation.residuals.items()}


@dataclass(frozen=True, eq=False)
class ArcFit:
    """The equations at `offset`, and the last `step` from there, which is small enough to be linear."""

    equations: ArcEquations
    offset: Floats
    step: Floats
    strict: bool
    integrations: int


def fit_arc(model: ArcModel, state: ArcState, *, strict: bool, edit: bool = True) -> ArcFit:
    """Iterate the arc's parameters and its editing. With `strict` it ends on the stated weights."""
    offset, accepted, is_strict = state.offset, state.accepted, state.strict
    near: Linearisation | None = None
    factor, moved, slack = None, 0.0, model.layout.dynamics.accuracy / ACCURACY
    for integrations in range(1, _MOST_INTEGRATIONS + 1):
        try:
            linearisation = Linearisation(model, offset, near.trajectories if near else None)
            if not (near and moved < _SAME_PARTIALS_M and linearisation.adopt_partials(near)):
                moved = 0.0
            equations = ArcEquations(linearisation, offset, accepted)
            if factor is None and _is_far(equations):
                factor = equations.solve_by_misfit()[1]
                offset = approach(equations.linearisation, offset)
                continue
        except (ComputationError, InputError) as error:
            if factor is None:
                raise
            raise diagnosis.diverged_arc(model, factor) from error
        while True:
            equations, step, factor = _edited(equations, offset, is_strict, edit)
            misfit = max(equations.misfits(step).values())
            shift = linearisation.displacement("arc", step)
            limit = _LINEAR_M * np.sqrt(misfit * slack)
            linear = shift < (limit if is_strict else max(limit, min(30 * limit, _ROUGH_M)))
            settled = linear or np.linalg.norm(factor @ step) < 0.01
            if not settled or is_strict or not (strict or misfit < _NEAR_NOISE):
                break
            is_strict = True
        if settled:
            return ArcFit(equations, offset, step, is_strict, integrations)
        offset, accepted, near, moved = offset + step, equations.accepted, linearisation, moved + shift
    assert factor is not None
    raise diagnosis.diverged_arc(model, factor)


def _is_far(equations: ArcEquations) -> bool:
    """Whether an arc that no positions have placed is still far from its observations."""
    linearisation, model = equations.linearisation, equations.linearisation.model
    return (
        bool(diagnosis.unplaced(model))
        and linearisation.displacement("arc", equations.solve_by_misfit()[0]) > FAR_M
    )


def _edited(
    equations: ArcEquations, offset: Floats, strict: bool, edit: bool
) -> tuple[ArcEquations, Floats, Floats]:
    """Solve and screen in turn, until the accepted epochs stay the same."""
    model = equations.linearisation.model
    threshold = model.layout.problem.edit_threshold if edit else None
    first = equations.accepted
    if threshold and not strict and any("station" in window.tags for window in model.data.values()):
        wrong = misplaced(equations.linearisation, equations.blocks, equations.design, equations.priors)
        if any((flags & first[name]).any() for name, flags in wrong.items()):
            first = {name: flags & ~wrong.get(name, ~np.ones_like(flags)) for name, flags in first.items()}
            equations = ArcEquations(equations.linearisation, offset, first)
    for round_ in range(_MOST_EDITS + 1):
        step, factor = (
            equations.solve(dict.fromkeys(model.data, 1.0)) if strict else equations.solve_by_misfit()
        )
        if threshold is None or round_ == _MOST_EDITS:
            break
        accepted = {}
        for name, residuals in equations.residuals(step).items():
            if strict:
                accepted[name] = screened(model, name, residuals, threshold, equations.accepted[name])
            else:
                accepted[name] = first[name] & without_blunders(
                    equations.linearisation, name, residuals, _BLUNDER * threshold
                )
            # Among few epochs a blunder spreads over all, and hides behind the scale that it inflates. So the
            # worst is left out on trial: if it was innocent, the next round takes it back.
            size = np.abs(residuals).max(axis=1) / (model.layout.whiteners[name].sigma or np.inf)
            few = 3 < len(size) < _FEW and accepted[name].all()
            if strict and few and size.max() > threshold and not round_:
                accepted[name][size.argmax()] = False
        if all(np.array_equal(accepted[name], equations.accepted[name]) for name in accepted):
            break
        equations = ArcEquations(equations.linearisation, offset, accepted)
    return equations, step, factor
