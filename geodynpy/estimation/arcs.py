"""The layout of a problem: its arcs, their parameters, and where the iteration starts."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from geodynpy.core.arrays import Flags, Floats
from geodynpy.core.errors import ComputationError, InputError, warn
from geodynpy.core.parameters import Parameter
from geodynpy.core.work import Work
from geodynpy.dynamics import Dynamics, Satellite
from geodynpy.estimation import consider
from geodynpy.estimation.compression import Compressor
from geodynpy.estimation.priors import Anchors, Prior, listing
from geodynpy.estimation.problem import Problem
from geodynpy.estimation.process_noise import with_accelerometers
from geodynpy.estimation.starts import given_state, initial_states
from geodynpy.frames import Epoch
from geodynpy.gravity import GravityField
from geodynpy.measurements import Measurement
from geodynpy.noise.models import weighted_span
from geodynpy.noise.whitening import Whitener

_STATE = (("x", "m"), ("y", "m"), ("z", "m"), ("vx", "m/s"), ("vy", "m/s"), ("vz", "m/s"))


@dataclass(frozen=True, eq=False)
class Arc:
    """One arc. Its parameters begin with six for each of its satellites."""

    number: int
    begin: float  # seconds into the run
    start: Epoch
    duration: float
    satellites: tuple[Satellite, ...]
    parameters: tuple[Parameter, ...]
    anchors: Anchors
    measurements: dict[str, Measurement]  # prepared for its observations

    def __str__(self) -> str:
        return f"arc {self.number} (from {self.start})"


@dataclass(frozen=True, eq=False)
class ArcState:
    """Where an arc's iteration stands: its parameters less their start, and the accepted epochs.

    Once it is `strict`, with the stated weights and threshold, it stays so.
    """

    offset: Floats
    accepted: dict[str, Flags]
    strict: bool = False


@dataclass(frozen=True, eq=False)
class Layout:
    """A problem made ready. The common parameters begin with the Stokes coefficients."""

    problem: Problem
    dynamics: Dynamics
    arcs: list[Arc]
    common: tuple[Parameter, ...]
    anchors: Anchors
    whiteners: dict[str, Whitener]
    compressor: Compressor
    considered: dict[int, float]  # the sigmas of common parameters that are held, by their places

    @property
    def stokes_count(self) -> int:
        """How many of the common parameters are Stokes coefficients."""
        return len(self.problem.stokes or ())

    def field(self, common: Floats) -> GravityField:
        """The static field for these values of the common parameters."""
        band = self.problem.stokes
        return self.dynamics.field.with_vector(band, common[: len(band)]) if band else self.dynamics.field

    def first_state(self, arc: Arc) -> ArcState:
        """The a-priori parameters, with every epoch accepted."""
        data = self.problem.observed(arc.start, arc.duration)
        return ArcState(
            np.zeros(len(arc.parameters)), {name: np.ones(len(o), bool) for name, o in data.items()}
        )


def lay_out(problem: Problem, work: Work) -> Layout:
    """Split the problem into arcs, find their initial states, and list all parameters."""
    dynamics, band = problem.dynamics, problem.stokes
    if band and band.max_degree > dynamics.field.max_degree:
        dynamics = replace(dynamics, field=dynamics.field.to_degree(band.max_degree))
    _check_spans(problem)
    spans = problem.spans()
    starts = initial_states(problem, dynamics, spans, work)
    arcs, unseen = [], Counter[str]()
    shared: list[Parameter] = []
    for number, ((begin, duration), states) in enumerate(zip(spans, starts, strict=True), 1):
        arc, common = declare_arc(problem, number, begin, duration, states)
        unseen.update({s.name for s in problem.satellites} - {s.name for s in arc.satellites})
        count = sum(window.values.size for window in problem.observed(arc.start, duration).values())
        free = len(arc.parameters) - sum(len(prior.names) for _, prior in arc.anchors.placed)
        if 0 < count < free and len(spans) > 1:
            warn(f"{arc} is left out: its {count} observed numbers cannot fix its {free} parameters")
        elif count:
            arcs.append(arc)
            shared += common
    if missing := [
        name
        for name in problem.tracking
        if not any(name in problem.observed(a.start, a.duration) for a in arcs)
    ]:
        raise ComputationError(
            f"the states are undetermined in all arcs that hold {listing(missing)}: the observations are too "
            "few; lengthen the arcs"
        )
    for name, count in unseen.items():
        warn(f"satellite {name} has no observations in {count} of {len(spans)} arcs, and no orbit there")
    values = dynamics.field.vector(band) if band else ()
    stokes = [
        Parameter(n, "1", v, scope="common") for n, v in zip(band.names if band else (), values, strict=True)
    ]
    common = _distinct([*stokes, *shared])
    considered = consider.considered(common, problem.consider)
    anchors = Anchors.of(
        consider.held(common, considered), (prior for prior in problem.priors if prior.arc is None)
    )
    used = {id(prior) for place in (anchors, *(arc.anchors for arc in arcs)) for _, prior in place.placed}
    state_names = {f"{satellite.name}.{key}" for satellite in problem.satellites for key, _ in _STATE}
    for prior in problem.priors:
        if prior.arc is None and len(spans) > 1 and state_names.intersection(prior.names):
            raise InputError(f"the prior on {listing(prior.names, 3)} must say to which arc it belongs")
        if id(prior) not in used:
            raise InputError(
                f"the prior on {listing(prior.names, 3)} must name estimated parameters, "
                "all of them common or all of them an arc's"
            )
    first, whiteners = arcs[0], {}
    for name, window in problem.observed(problem.start, problem.duration).items():
        noise = with_accelerometers(problem, name, first.start, starts[first.number - 1])
        whiteners[name] = Whitener.for_epochs(noise, window.seconds, weighted_span(problem.duration))
    return Layout(problem, dynamics, arcs, common, anchors, whiteners, Compressor(), considered)


def _check_spans(problem: Problem) -> None:
    data = problem.observed(problem.start, problem.duration)
    for name, tracking in problem.tracking.items():
        if name not in data:
            whole = tracking.observations
            ends = [
                str(whole.epoch.to(problem.start.scale) + float(s))
                for s in whole.seconds[[0, -1][: len(whole)]]
            ]
            raise InputError(
                f"observations {name} ({' to '.join(ends) or 'empty'}) have no epoch in the run "
                f"({problem.start} to {problem.start + problem.duration}); check the start and the duration"
            )


def _distinct(parameters: Iterable[Parameter]) -> tuple[Parameter, ...]:
    unique: dict[str, Parameter] = {}
    for parameter in parameters:
        if unique.setdefault(parameter.name, parameter) != parameter:
            raise InputError(f"two different parameters are named {parameter.name}; drop or rename one")
    return tuple(unique.values())


def declare_arc(
    problem: Problem, number: int, begin: float, duration: float, states: dict[str, Floats]
) -> tuple[Arc, tuple[Parameter, ...]]:
    """An arc, and the common parameters that it declares."""
    start = problem.start + begin
    data = problem.observed(start, duration)
    seen = {satellite for name in data for satellite in problem.tracking[name].measurement.satellites}
    satellites = tuple(satellite for satellite in problem.satellites if satellite.name in seen)
    declared, priors = [], [prior for prior in problem.priors if prior.arc in (None, number)]
    for satellite in satellites:
        state = states[satellite.name]
        declared += [
            Parameter(f"{satellite.name}.{k}", u, v) for (k, u), v in zip(_STATE, state, strict=True)
        ]
        # A prior about our own first guess would count the positions twice, or ignore the model's error.
        if satellite.covariance is not None and (given := given_state(problem, satellite, begin)) is not None:
            priors.append(Prior([p.name for p in declared[-6:]], given, covariance=satellite.covariance))
    for satellite in satellites:
        for force in (*problem.dynamics.forces, *satellite.forces):
            declared += force.parameters(satellite.name, start, duration)
    measurements = {name: problem.tracking[name].measurement.for_epochs(each) for name, each in data.items()}
    for name, window in data.items():
        declared += measurements[name].parameters(window.seconds)
    distinct = _distinct(declared)
    own = tuple(parameter for parameter in distinct if parameter.scope == "arc")
    arc = Arc(number, begin, start, duration, satellites, own, Anchors.of(own, priors), measurements)
    return arc, tuple(parameter for parameter in distinct if parameter.scope == "common")
