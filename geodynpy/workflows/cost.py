"""What a run will cost, from a trial of its first arc on this machine."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np

from geodynpy.core.errors import warning_about
from geodynpy.core.parallel import blas_threads
from geodynpy.core.work import Work
from geodynpy.estimation import Problem
from geodynpy.estimation.arc_model import ArcModel
from geodynpy.estimation.arcs import declare_arc, lay_out
from geodynpy.estimation.design_matrix import design_rows, row_blocks
from geodynpy.estimation.linearisation import Linearisation
from geodynpy.estimation.normals import NormalMatrix
from geodynpy.estimation.problem import split_into_arcs
from geodynpy.workflows import assembly
from geodynpy.workflows.fitting import build_problem
from geodynpy.workflows.limits import Stage
from geodynpy.workflows.memory import memory_need
from geodynpy.workflows.runfile import Run, with_keys
from geodynpy.workflows.simulation import simulate_run

_FITS = 7.0  # an arc's orbits and own partials, over all iterations, in units of the trial
_NODES = 3500.0  # operations that form a row's partial by one coefficient, as if at the speed of the dsyrk
_FIXED_S = 8.0  # the start, the files and the report


@dataclass(frozen=True)
class Cost:
    """The size of a run, and its rough peak memory and wall time with `workers` on this machine.

    `observations` counts epochs by name.
    """

    arcs: int
    common_parameters: int
    arc_parameters: int
    observations: dict[str, int]
    workers: int
    memory_bytes: float
    seconds: float


def _timed(function: Callable[[], Any], once: bool = False) -> tuple[float, Any]:
    """The second call counts, as the first may compile."""
    if not once:
        function()
    began, outcome = perf_counter(), function()
    return perf_counter() - began, outcome


def _operations_a_second() -> float:
    rows, normals = np.ones((2000, 1500)), NormalMatrix(1500)
    with blas_threads(1):
        return rows.size * 1500 / min(_timed(lambda: normals.add(rows))[0] for _ in range(2))


def _trial(problem: Problem) -> tuple[float, int]:
    """The seconds that an arc's equations take, and their rows."""
    begin, length = max(
        problem.spans()[:8],
        key=lambda span: sum(map(len, problem.observed(problem.start + span[0], span[1]).values())),
    )
    later = [(problem.start, problem.start + begin)] if begin else []
    layout = lay_out(replace(problem, duration=begin + length, gaps=[*problem.gaps, *later]), Work())
    arc = layout.arcs[-1]

    def rows() -> int:
        linear = Linearisation(ArcModel(layout, arc, layout.anchors.start), np.zeros(len(arc.parameters)))
        return sum(map(len, design_rows(linear, "arc", row_blocks(linear, layout.first_state(arc).accepted))))

    with blas_threads(1):
        return _timed(rows)


def _parameters(problem: Problem) -> tuple[int, int]:
    """How many are common, and how many belong to arcs."""
    common, own, states = set[str](), 0, {satellite.name: np.zeros(6) for satellite in problem.satellites}
    for number, span in enumerate(problem.spans(), 1):
        arc, shared = declare_arc(problem, number, *span, states)
        common.update(parameter.name for parameter in shared)
        own += sum(not parameter.nuisance for parameter in arc.parameters)
    return len(common) + len(problem.stokes or ()), own


def cost_of(run: Run, stages: Collection[Stage], workers: int) -> Cost:
    """The cost of simulating, of estimating, or of both."""
    time, simulation, seconds, counts = run._keys.time, None, _FIXED_S, {}
    arcs = len(split_into_arcs(assembly.forward_duration(run), time.arc))
    first = with_keys(run, time=time.model_copy(update={"duration": min(time.duration, time.arc or np.inf)}))
    if any(table.from_ground for table in run._keys.observations.values()):
        first = run  # no arc tells what the stations will see in the others
    if "simulate" in stages:
        with warning_about(None):
            took, simulation = _timed(lambda: simulate_run(first, Work(workers)), once=first is run)
        scale = time.duration / first._keys.time.duration
        seconds += took * scale
        counts = {name: round(len(series) * scale) for name, series in simulation.observations.items()}
    own = common = 0
    if "estimate" in stages:
        problem = build_problem(first if simulation else run, simulation)
        scale = time.duration / problem.duration
        counts = {k: round(len(v) * scale) for k, v in problem.observed(time.start, problem.duration).items()}
        (took, rows), (common, own) = _trial(problem), _parameters(problem)
        own = round(own * arcs / len(split_into_arcs(problem.duration, time.arc)))
        rate, builds = _operations_a_second(), 1 if problem.compress else 3
        rounds = 4 if problem.variance_components or problem.noise_spectra else 1
        each = _FITS * took + builds * rows * common * (common + _NODES) / rate
        seconds += rounds * (each * -(-arcs // workers) + builds * 2 * common**3 / (rate * workers))
    memory = memory_need(run, stages).total(min(workers, arcs))
    return Cost(arcs, common, own, counts, workers, memory, seconds)
