"""The errors that other draws of the noise would have left, from one solution's normal matrix.

Noise is small, so its effect is linear: each draw goes through the arcs' weights and eliminations to a
right-hand side. The draws come from the noise models themselves, and not from the weights, which they test.
"""

import operator
from collections.abc import Sequence
from functools import partial

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.parallel import parallel_map
from geodynpy.core.work import Work
from geodynpy.estimation.arc_fit import fit_arc
from geodynpy.estimation.arc_model import ArcModel
from geodynpy.estimation.arcs import ArcState, Layout
from geodynpy.estimation.elimination import Elimination
from geodynpy.estimation.linearisation import Linearisation
from geodynpy.forces import Accelerometer
from geodynpy.noise import TabulatedNoise, generate


def _observed(model: ArcModel, name: str, count: int, rng: np.random.Generator) -> Floats:
    """The instrument's own noise (epoch, column, draw)."""
    window, whitener = model.data[name], model.layout.whiteners[name]
    noise, shape = model.layout.problem.tracking[name].noise, (*window.values.shape, count)
    if sigma := noise.white_sigma(whitener.interval):
        return rng.normal(0, sigma, shape)
    slots = whitener.slots(window.seconds)
    return generate(noise, slots[-1] + 1, whitener.interval, rng, columns=shape[1] * count)[slots].reshape(
        shape
    )


def _add_sensed(
    linearisation: Linearisation, noises: dict[str, Floats], count: int, rng: np.random.Generator
) -> None:
    """Add what the accelerometers' noise does to the orbits, and so to all observations."""
    for satellite, flight in linearisation.model.flights.items():
        for force in (each for each in flight.forces if isinstance(each, Accelerometer) and each.noise):
            track, frequency = linearisation.transitions[satellite].track, np.geomspace(1e-8, 1, 400)
            tables = (
                TabulatedNoise(frequency, axis.asd(frequency, force.interval)) for axis in force.noise or ()
            )
            errors = np.stack(
                [
                    generate(t, len(track.seconds), flight.partials_grid.step, rng, columns=count)
                    for t in tables
                ]
            )
            accelerations = np.einsum("ink,nij->knj", errors, force.axes(track))
            for name, responses in linearisation.responses.items():
                for response in (each for owner, each in responses if owner == satellite):
                    noises[name] += np.stack([response.change(each) for each in accelerations], axis=2)


def _gradients(model: ArcModel, state: ArcState, count: int, seed: int) -> Floats:
    """One arc's part (draw, common parameter) of the right-hand sides."""
    rng, equations = (
        np.random.default_rng([seed, model.arc.number]),
        fit_arc(model, state, strict=True, edit=False).equations,
    )
    noises = {name: _observed(model, name, count, rng) for name in model.data}
    _add_sensed(equations.linearisation, noises, count, rng)
    rows = [
        (b.matrix @ noises[b.name][b.inputs].reshape(len(b.inputs), -1)).reshape(-1, count)
        for b in equations.blocks
    ]
    for columns, _ in model.arc.anchors.placed:  # the accelerometers' slow noise is drawn already
        rows.append(rng.normal(size=(len(columns), count)) * (not model.arc.parameters[columns[0]].nuisance))
    rows.append(np.zeros((int(equations.idle.sum()), count)))
    elimination = Elimination(equations, dict.fromkeys(model.data, 1.0))
    return elimination.pull_back(elimination.project(np.concatenate(rows)))


def _summed(
    layout: Layout, arcs: Sequence[tuple[int, ArcState]], threads: int, common: Floats, count: int, seed: int
) -> Floats:
    def gradients(arc: tuple[int, ArcState]) -> Floats:
        return _gradients(ArcModel(layout, layout.arcs[arc[0]], common), arc[1], count, seed)

    return np.asarray(sum(parallel_map(gradients, arcs, threads)))


def draw_errors(
    layout: Layout,
    common: Floats,
    states: list[ArcState],
    covariance: Floats,
    count: int,
    seed: int,
    work: Work,
) -> Floats:
    """Errors (draw, common parameter). The priors' own errors are drawn too, as the covariance holds them."""
    rng, total = np.random.default_rng([seed, 0]), np.zeros((count, len(common)))
    if not count:
        return total
    for columns, prior in layout.anchors.placed:
        draws = rng.normal(size=(count, len(columns)))
        total[:, columns] += draws * prior._root if prior._root.ndim == 1 else draws @ prior._root
    task, arcs = partial(_summed, common=common, count=count, seed=seed), list(enumerate(states))
    total += work.fold("realisations", "Noise realisations", task, layout, arcs, operator.add)
    return total @ covariance
