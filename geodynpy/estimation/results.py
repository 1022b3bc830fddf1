"""The solution, put together from the arcs' results."""

from dataclasses import replace

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import warn
from geodynpy.core.machine import release_memory
from geodynpy.dynamics.trajectory import join_orbits
from geodynpy.estimation.arc_result import ArcResult
from geodynpy.estimation.arcs import ArcState, Layout
from geodynpy.estimation.course import Course
from geodynpy.estimation.normals import NormalMatrix
from geodynpy.estimation.priors import listing
from geodynpy.estimation.solution import Estimates, Normals, Residuals, Solution
from geodynpy.estimation.stored import described
from geodynpy.measurements import Observations


def assemble(
    layout: Layout,
    course: Course,
    common: Floats,
    normals: NormalMatrix,
    covariance: Floats,
    results: list[ArcResult],
    factors: dict[str, float],
) -> Solution:
    """The solution, with a warning wherever the residuals belie the stated noise."""
    problem, band, last = layout.problem, layout.problem.stokes, course.last
    assert last
    release_memory()
    names = tuple(parameter.name for parameter in layout.common)
    sums = last.gradient, last.square_sum, last.count, sum(len(arc.parameters) for arc in layout.arcs)
    stored = described(Normals(names, course.common, normals.matrix, *sums), layout)
    units = tuple(parameter.unit for parameter in layout.common)
    estimates = Estimates(
        stored.names, units, layout.anchors.apriori, common, covariance, normals.condition_numbers
    )
    estimated = apriori = layout.dynamics.field
    if band:
        estimated = apriori.with_vector(band, common[: len(band)], estimates.sigmas[: len(band)])
        estimated = replace(estimated, name="solution")
    residuals = {name: _residuals(layout, name, course.states, results) for name in problem.tracking}
    orbits = {}
    for name in (satellite.name for satellite in problem.satellites):
        if pieces := [result.orbits[name] for result in results if name in result.orbits]:
            orbits[name] = join_orbits(problem.start, pieces)
    arcs = tuple(result.solution for result in results)
    return Solution(
        estimated,
        apriori,
        band,
        estimates,
        stored,
        arcs,
        residuals,
        orbits,
        tuple(course.iterations),
        factors,
        results[0].forces,
    )


def _seconds(layout: Layout, observations: Observations, count: int) -> Floats:
    """The `count` epochs that the arcs hold. If those are all there are, they are not copied."""
    if count == len(observations) and observations.epoch == layout.problem.start:
        return observations.seconds
    return np.concatenate([observations.window(a.start, a.duration).seconds + a.begin for a in layout.arcs])


def _residuals(layout: Layout, name: str, states: list[ArcState], results: list[ArcResult]) -> Residuals:
    problem = layout.problem
    tracking, results = problem.tracking[name], [result for result in results if name in result.residuals]
    accepted = np.concatenate([state.accepted[name] for state in states if name in state.accepted])
    values = np.concatenate([result.residuals[name] for result in results])
    weighted_rms = float(
        np.sqrt(sum(result.whitened_squares[name] for result in results) / (accepted.sum() * values.shape[1]))
    )
    if weighted_rms > 2:
        warn(
            f"the residuals of {name} are {weighted_rms:.3g} times the stated noise, so the formal errors "
            "are too small; the model lacks something, or the noise is understated"
        )
    elif poor := [
        str(result.solution.number)
        for result in results
        if result.whitened_squares[name] > 9 * result.residuals[name].size
    ]:
        warn(f"the residuals of {name} are over 3 times the stated noise in arc {listing(poor)}; distrust it")
    if accepted.mean() < 0.9:
        warn(f"{1 - accepted.mean():.0%} of {name} were rejected; look at their residuals")
    seconds = _seconds(layout, tracking.observations, len(values))
    measurement = tracking.measurement
    return Residuals(
        problem.start,
        seconds,
        values,
        accepted,
        measurement.columns,
        measurement.unit,
        layout.whiteners[name].model,
        weighted_rms,
        {
            key: np.concatenate([result.tags[name][key] for result in results])
            for key in results[0].tags[name]
        },
    )
