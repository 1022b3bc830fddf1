"""The one check of all partials, of forces and measurements alike, against finite differences."""

from collections.abc import Iterable

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.core.parameters import Scope
from geodynpy.core.work import Work
from geodynpy.estimation.arc_model import ArcModel
from geodynpy.estimation.arcs import lay_out
from geodynpy.estimation.design_matrix import design_rows, row_blocks, weighted
from geodynpy.estimation.linearisation import Linearisation
from geodynpy.estimation.problem import Problem

_SHIFT_M = 1.0  # how far a step moves the orbit: far above rounding, and still linear
_PLAIN_STEPS = {"m": 1.0, "rad": 1e-6}  # for a parameter that moves no orbit; 1e-3 in any other unit


def check_partials(problem: Problem, names: Iterable[str] | None = None) -> dict[str, float]:
    """How far the estimator's partials are from central differences of newly integrated orbits.

    For each named parameter of the first arc (default: all), the largest relative error of its weighted
    column in any kind of observation. Sound partials give 1e-5 or less.
    """
    layout = lay_out(problem, Work())
    arc, common = layout.arcs[0], layout.anchors.start
    model, offset = ArcModel(layout, arc, common), np.zeros(len(arc.parameters))
    nominal = Linearisation(model, offset)
    blocks = row_blocks(nominal, layout.first_state(arc).accepted)
    kinds = np.concatenate([np.repeat(block.name, block.rows.stop - block.rows.start) for block in blocks])
    places: dict[str, tuple[Scope, int]] = {p.name: ("arc", i) for i, p in enumerate(arc.parameters)}
    places |= {p.name: ("common", i) for i, p in enumerate(layout.common)}
    design = {scope: np.concatenate(list(design_rows(nominal, scope, blocks))) for scope in model.widths}

    def residuals(scope: Scope, step: Floats) -> Floats:
        moved = (
            Linearisation(model, step)
            if scope == "arc"
            else Linearisation(ArcModel(layout, arc, common + step), offset)
        )
        return weighted(blocks, moved.residuals)

    errors = {}
    for name in places if names is None else names:
        if name not in places:
            raise InputError(f"the problem has no parameter {name}")
        scope, column = places[name]
        unit = np.eye(1, model.widths[scope], column)[0]
        shift = nominal.displacement(scope, unit)
        size = (
            _SHIFT_M / shift
            if shift
            else _PLAIN_STEPS.get((arc.parameters if scope == "arc" else layout.common)[column].unit, 1e-3)
        )
        difference = (residuals(scope, -size * unit) - residuals(scope, size * unit)) / (2 * size)
        errors[name] = max(
            _relative_error(design[scope][kinds == kind, column], difference[kinds == kind])
            for kind in model.data
        )
    return errors


def _relative_error(a: Floats, b: Floats) -> float:
    return float(np.sqrt((a - b) @ (a - b) / max(float(a @ a), float(b @ b), 1e-300)))
