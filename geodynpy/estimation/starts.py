"""Where each arc's initial states come from."""

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import ComputationError, about
from geodynpy.core.parallel import parallel_map
from geodynpy.core.work import Work
from geodynpy.dynamics import Dynamics, Satellite
from geodynpy.dynamics.flight import state_array
from geodynpy.dynamics.model import plan_flight
from geodynpy.dynamics.orbit import state_at
from geodynpy.estimation.first_guess import state_from_positions
from geodynpy.estimation.problem import Problem


def given_state(problem: Problem, satellite: Satellite, begin: float) -> Floats | None:
    """The state that the user gave for `begin` seconds into the run, if any."""
    if not begin and satellite.position is not None and satellite.velocity is not None:
        return np.concatenate([np.asarray(satellite.position, dtype=float), np.asarray(satellite.velocity)])
    return state_at(satellite.orbits, problem.start + begin, problem.dynamics.rotation)


def initial_states(
    problem: Problem, dynamics: Dynamics, spans: list[tuple[float, float]], work: Work
) -> list[dict[str, Floats]]:
    """Each arc's states by satellite: from its positions, else as given, else flown from the nearest arc."""
    for satellite in problem.satellites:
        if not any(satellite.name in each.measurement.satellites for each in problem.tracking.values()):
            raise ComputationError(
                f"the state of {satellite.name} is undetermined: no observation involves it; "
                "add one, or remove the satellite"
            )

    starts = work.map("first guesses", "First guesses", _own_states, (problem, dynamics), spans)

    if spans[0][0]:  # a gap has taken the run's start, where the states are given
        spans = [(0.0, spans[0][0]), *spans]
        given = {s.name: given_state(problem, s, 0.0) for s in problem.satellites}
        starts.insert(0, {name: state for name, state in given.items() if state is not None})

    def fill(satellite: Satellite) -> None:
        name, forward = satellite.name, [(k, k + 1) for k in range(len(spans) - 1)]
        for known, wanted in [*forward, *(pair[::-1] for pair in reversed(forward))]:
            if name in starts[known] and name not in starts[wanted]:
                state, duration = state_array(starts[known][name]), spans[wanted][0] - spans[known][0]
                flown = Satellite(name) if problem.gaps else satellite  # its own forces may lack data there
                flight = plan_flight(dynamics, flown, problem.start + spans[known][0], duration, state)
                end = flight.integrate(dynamics.field, state).states(duration)
                starts[wanted][name] = np.concatenate([end.position[0], end.velocity[0]])
        if name not in starts[0]:
            raise ComputationError(
                f"the state of {name} is undetermined: there are too few positions to start from, or they "
                "are too far apart; give its state"
            )

    parallel_map(fill, problem.satellites, work.threads)
    return starts[-len(problem.spans()) :]


def _own_states(setting: tuple[Problem, Dynamics], span: tuple[float, float]) -> dict[str, Floats]:
    states = {each.name: _own_state(*setting, each, *span) for each in setting[0].satellites}
    return {name: state for name, state in states.items() if state is not None}


def _own_state(
    problem: Problem, dynamics: Dynamics, satellite: Satellite, begin: float, duration: float
) -> Floats | None:
    start, given = problem.start + begin, given_state(problem, satellite, begin)
    data = problem.observed(start, duration)
    for name in sorted(data, key=lambda name: -len(data[name])):
        measurement = problem.tracking[name].measurement
        positions = measurement.positions(data[name]) if measurement.satellites[0] == satellite.name else None
        if positions is None:
            continue
        try:
            with about(f"observations {name}"):
                state = state_from_positions(dynamics, satellite.name, start, data[name].seconds, positions)
        except ComputationError:
            if given is None:
                raise
        else:
            if state is not None:
                return state
    return given
