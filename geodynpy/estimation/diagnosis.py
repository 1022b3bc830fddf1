"""Which parameters are undetermined, and the likely cause."""

import re

import numpy as np

from geodynpy.core.arrays import Flags, Floats
from geodynpy.core.errors import ComputationError
from geodynpy.estimation.arc_model import ArcModel
from geodynpy.estimation.arcs import Layout
from geodynpy.estimation.priors import listing

_PRIOR = 'or add a prior, such as estimate.stokes.prior = "kaula"'


def undetermined(layout: Layout, count: int, which: Flags) -> ComputationError:
    """The error for the common parameters flagged in `which`, after `count` observed numbers."""
    names = [parameter.name for parameter, flag in zip(layout.common, which, strict=True) if flag]
    return ComputationError(
        f"{len(names)} of {len(which)} common parameters are undetermined: {listing(names)}. "
        f"Likely cause: {_cause(layout, count, which)}"
    )


def _cause(layout: Layout, count: int, which: Flags) -> str:
    band = layout.problem.stokes
    if not band or not which[: len(band)].any():
        return "the observations cannot tell them from other parameters; estimate fewer, or give them sigmas"
    if count < len(which):
        return f"there are only {count} observed numbers; observe more, lower max_degree, {_PRIOR}"
    if loose := unplaced(ArcModel(layout, layout.arcs[0], layout.anchors.start)):
        return _too_few_positions(loose)
    degrees = band.indices()[0][which[: len(band)]]
    if degrees.max() < 2:
        return "these observations do not sense degrees 0 and 1; set min_degree = 2"
    gm, radius = layout.dynamics.field.gm, layout.dynamics.field.radius
    revolutions, latitude, lowest = 0.0, 0.0, np.inf
    for arc in layout.arcs:
        states = arc.anchors.start[: 6 * len(arc.satellites)].reshape(-1, 2, 3)
        pole, distance = np.cross(states[:, 0], states[:, 1]), np.linalg.norm(states[:, 0], axis=1).min()
        revolutions += arc.duration * np.sqrt(gm / distance**3) / (2 * np.pi)
        latitude = max(
            latitude, np.degrees(np.arctan2(np.hypot(pole[:, 0], pole[:, 1]), abs(pole[:, 2]))).max()
        )
        lowest = min(lowest, distance)
    if revolutions < 2 * band.max_degree:
        return (
            f"{revolutions:.1f} revolutions are too few for degree {band.max_degree}, which needs about "
            f"{2 * band.max_degree}; lengthen the run, lower max_degree, {_PRIOR}"
        )
    if 90 - latitude > 180 / band.max_degree:
        return (
            f"a polar gap, as the orbits reach only {latitude:.0f}° of latitude; add a polar orbit, {_PRIOR}"
        )
    if (radius / lowest) ** degrees.min() < 1e-4:
        return f"the orbits are too high to sense degree {degrees.min()}; lower max_degree, {_PRIOR}"
    return f"the ground track repeats too soon, or the data have long gaps; lower max_degree, {_PRIOR}"


def unplaced(model: ArcModel) -> list[str]:
    """The satellites that neither positions nor a prior hold in place."""
    tracking = model.layout.problem.tracking
    placed = {
        tracking[name].measurement.satellites[0]
        for name, window in model.data.items()
        if len(window) > 1 and tracking[name].measurement.positions(window) is not None
    }
    return [s.name for s in model.arc.satellites if s.name not in placed and not _has_prior(model, s.name)]


def _has_prior(model: ArcModel, satellite: str) -> bool:
    return any(model.state_columns[satellite][0] in columns for columns, _ in model.arc.anchors.placed)


def undetermined_in_arc(model: ArcModel, which: Flags) -> ComputationError:
    """The error for arc parameters that the observations do not fix."""
    names = [parameter.name for parameter, flag in zip(model.arc.parameters, which, strict=True) if flag]
    loose = [name for name in unplaced(model) if which[model.state_columns[name]].any()]
    if any(".time_bias" in p.name and p.sigma == np.inf for p in model.arc.parameters):
        cause = "free time biases can stand in for the orbit; give time_bias a sigma, or name its stations"
    elif loose and any("station" in window.tags for window in model.data.values()):
        cause = f"too few passes of {listing(loose)}, another satellite's, or a first guess that is far off"
    elif loose:
        cause = _too_few_positions(loose)
    else:
        cause = "the observations are too few or cannot tell them apart; estimate fewer, or give them sigmas"
    return ComputationError(f"undetermined in {model.arc}: {listing(names)}. Likely cause: {cause}")


def diverged_arc(model: ArcModel, factor: Floats) -> ComputationError:
    """The error for an arc whose iteration fails, given the triangular factor of its last step."""
    sigmas = np.linalg.norm(np.linalg.inv(factor), axis=1)
    loose = np.zeros(len(sigmas), dtype=bool)
    for name in unplaced(model):
        columns = model.state_columns[name]
        loose[columns] = sigmas[columns[:3]].max() > 1.0
    # A piece of a parameter that its interval hardly senses, as of solar pressure in the shadow.
    families = np.array([re.sub(r"\.\d+$", "", parameter.name) for parameter in model.arc.parameters])
    for family in set(families):
        loose |= (families == family) & (sigmas > 1e3 * sigmas[families == family].min())
    if loose.any():
        return undetermined_in_arc(model, loose)
    return ComputationError(
        f"the fit of {model.arc} does not converge. Likely cause: the model misses the observations by far "
        "more than their noise; check their frame, time scale, biases and noise, or shorten the arc"
    )


def _too_few_positions(satellites: list[str]) -> str:
    return f"too few positions hold {' and '.join(satellites)} in place; add some, or an orbit with sigmas"
