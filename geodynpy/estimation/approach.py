"""A poor first guess brought near enough for the arc's fit.

An error of a kilometre grows along the track to hundreds within days, and then ranges are far from linear in
the state. So the states alone are fitted to a short stretch of the data, and then to ever longer ones.
"""

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.estimation.design_matrix import design_rows, row_blocks, weighted
from geodynpy.estimation.linearisation import Linearisation

FAR_M = 2e4  # a step that moves an orbit further is not to be trusted
_FIRST_STRETCH, _LEAST_EPOCHS, _GROWTH = 3 * 3600.0, 30, 4.0


def approach(start: Linearisation, offset: Floats) -> Floats:
    """A better offset of the arc's parameters than the one at which `start` is taken."""
    model, linear = start.model, start
    seconds = np.sort(np.concatenate([window.seconds for window in model.data.values()]))
    states = np.concatenate(list(model.state_columns.values()))
    end = max(seconds[0] + _FIRST_STRETCH, seconds[min(_LEAST_EPOCHS * len(model.flights), len(seconds) - 1)])
    while True:
        blocks = row_blocks(linear, {name: window.seconds <= end for name, window in model.data.items()})
        design = np.concatenate(list(design_rows(linear, "arc", blocks)))[:, states]
        misfit = weighted(blocks, linear.residuals)
        # What a short stretch cannot tell stays within some kilometres, and metres a second.
        damping = (
            np.diag(np.tile(np.repeat([1e-3, 1.0], 3), len(model.flights))) * np.median(np.abs(misfit)) / 30
        )
        offset = offset.copy()
        offset[states] += np.linalg.lstsq(np.vstack([design, damping]), np.append(misfit, 0 * states))[0]
        if end >= seconds[-1]:
            return offset
        end, linear = seconds[0] + _GROWTH * (end - seconds[0]), Linearisation(model, offset)
