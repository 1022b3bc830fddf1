"""Which epochs of an arc to accept, with regard to the stations that observed them."""

import numpy as np
from scipy import linalg

from geodynpy.core.arrays import Flags, Floats
from geodynpy.estimation.arc_model import ArcModel
from geodynpy.estimation.design_matrix import RowBlock, weighted
from geodynpy.estimation.linearisation import Linearisation
from geodynpy.noise.screening import blunders, screen

_SOUND_STATION = 0.4  # of its epochs must be accepted
_MISPLACED = 20.0  # times the usual misfit
_ROUNDS = 40


def _centred(model: ArcModel, name: str, residuals: Floats, accepted: Flags) -> Floats:
    """The residuals as they would be if each station's biases fitted its median.

    A few blunders can pull a bias so far that all of a station's epochs seem wrong.
    """
    residuals, window = residuals.copy(), model.data[name]
    for bias, rows, column in model.arc.measurements[name]._biases(window.seconds):
        median = np.median(residuals[rows, column])
        if (
            "station" in window.tags
            and bias.scope == "arc"
            and accepted[rows].mean() < 0.5
            and abs(median) < 3 * bias.sigma
        ):
            residuals[rows, column] -= median
    return residuals


def screened(model: ArcModel, name: str, residuals: Floats, threshold: float, previous: Flags) -> Flags:
    """The epochs to accept. A station that loses most of its own is misplaced, and loses the rest too."""
    window = model.data[name]
    accepted = screen(model.layout.whiteners[name], window.seconds, residuals, threshold, previous)
    if "station" not in window.tags:
        return accepted
    residuals = _centred(model, name, residuals, accepted)
    accepted = screen(model.layout.whiteners[name], window.seconds, residuals, threshold, previous)
    stations = np.unique(window.tags["station"], return_inverse=True)[1]
    sound = (np.bincount(stations, accepted) / np.bincount(stations) > _SOUND_STATION)[stations]
    return np.asarray(accepted & sound)


def without_blunders(linearisation: Linearisation, name: str, residuals: Floats, threshold: float) -> Flags:
    """The epochs to accept while the model is still rough.

    A station whose own common parameters are yet to be found is judged by its own residuals.
    """
    window, whitener = linearisation.model.data[name], linearisation.model.layout.whiteners[name]
    found = blunders(whitener, window.seconds, residuals, threshold)
    for station in linearisation.adjusted_stations(name):
        own = window.tags["station"] == station
        found[own] = blunders(whitener, window.seconds[own], residuals[own], threshold)
    return ~found


def misplaced(
    linearisation: Linearisation, blocks: list[RowBlock], design: Floats, priors: Floats
) -> dict[str, Flags]:
    """By name, the epochs of stations that misfit far more than the rest of that name.

    A busy station that is metres off drags the orbit until all seem alike. So the arc is solved again and
    again with each station weighted by its own misfit, which lets the others close in on their orbit.
    """
    data, misfit = linearisation.model.data, weighted(blocks, linearisation.residuals)
    labels = []
    for block in blocks:
        window = data[block.name]
        own = window.tags.get("station", np.full(len(window), ""))[block.inputs[-len(block.matrix) :]]
        labels.append(np.repeat(np.char.add(f"{block.name} ", own), len(window.columns)))
    groups, group = np.unique(np.concatenate(labels), return_inverse=True)
    counts, scales = np.bincount(group), np.ones(len(groups))
    kinds = np.char.partition(groups, " ")[:, 0]
    norms = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    both = np.column_stack([design / norms, misfit])
    parts = [np.asarray(np.linalg.qr(both[group == k], mode="r")) for k in range(len(groups))]
    for _ in range(_ROUNDS):
        rows = np.vstack(
            [*(part / scale for part, scale in zip(parts, scales, strict=True)), priors / np.append(norms, 1)]
        )
        step = np.append(linalg.lstsq(rows[:, :-1], rows[:, -1], lapack_driver="gelsy")[0], -1)
        own = np.array([np.linalg.norm(part @ step) for part in parts]) / np.sqrt(counts)
        usual = np.maximum(
            [np.median(np.repeat(own[kin], counts[kin])) for kin in kinds == kinds[:, None]], 1.0
        )
        last, scales = scales, np.maximum(own, usual)  # no station gains weight by fitting itself
        if np.allclose(scales, last, rtol=0.05):
            break
    wrong = [label.split(" ", 1) for label in groups[scales > _MISPLACED * usual]]
    return {
        name: np.isin(
            window.tags["station"],
            list({s for n, s in wrong if n == name} - linearisation.adjusted_stations(name)),
        )
        for name, window in data.items()
        if "station" in window.tags
    }
