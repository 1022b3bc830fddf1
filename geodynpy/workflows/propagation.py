"""Orbits flown from their initial states, piece by piece so that memory stays bounded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.checkpoint import Ledger
from geodynpy.core.errors import InputError, about, warn
from geodynpy.core.parallel import parallel_map
from geodynpy.core.work import Work
from geodynpy.dynamics import Dynamics, Orbit, Satellite, Trajectory
from geodynpy.dynamics.budget import ForceSizes, force_sizes
from geodynpy.dynamics.failures import fly_cowell
from geodynpy.dynamics.flight import Flight
from geodynpy.dynamics.model import initial_state, plan_flight
from geodynpy.dynamics.trajectory import join_orbits
from geodynpy.estimation.problem import split_into_arcs
from geodynpy.frames import EarthRotation
from geodynpy.workflows import assembly
from geodynpy.workflows.keeping import Keeper, Leg
from geodynpy.workflows.passages import Follower
from geodynpy.workflows.runfile import Run

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class Piece:
    """All satellites from `begin` seconds into the run, for `duration`."""

    begin: float
    duration: float
    flights: dict[str, Flight]
    trajectories: dict[str, Trajectory]


def sampled(piece: Piece, seconds: Floats) -> dict[str, Orbit]:
    """The piece's orbits at those `seconds` of the run that it holds."""
    low, high = sorted((piece.begin, piece.begin + piece.duration))
    own = seconds[np.searchsorted(seconds, low) : np.searchsorted(seconds, high, "right")] - piece.begin
    return {name: trajectory.sample(own) for name, trajectory in piece.trajectories.items() if len(own)}


def whole_orbits(run: Run, pieces: Sequence[dict[str, Orbit]]) -> dict[str, Orbit]:
    """`sampled` pieces, in the order flown, joined by satellite."""
    time = run._keys.time
    pieces = [piece for piece in pieces[:: 1 if time.duration > 0 else -1] if piece]
    names = pieces[0] if pieces else ()
    return {name: join_orbits(time.start, [piece[name] for piece in pieces]) for name in names}


def _spans(run: Run) -> Floats:
    """Each arc's begin and duration, in the order flown."""
    time = run._keys.time
    return np.sign(time.duration) * np.array(split_into_arcs(abs(time.duration), time.arc or 86400.0))


def _leg(
    run: Run, dynamics: Dynamics, satellites: list[Satellite], begin: float, reach: float, threads: int
) -> Leg:
    """Flights from `begin` seconds into the run. One that was made as a trial is not made again."""
    start, by_name = run._keys.time.start, {satellite.name: satellite for satellite in satellites}
    made: dict[tuple[str, bytes, float], tuple[Flight, Trajectory]] = {}

    def one(name: str, state: Floats, duration: float) -> tuple[Flight, Trajectory]:
        if (key := (name, state.tobytes(), duration)) not in made:
            flight = plan_flight(dynamics, by_name[name], start + begin, duration, state, reach=reach)
            made[key] = flight, fly_cowell(flight, dynamics.field, state, start)
        return made[key]

    def leg(states: dict[str, Floats], duration: float) -> dict[str, tuple[Flight, Trajectory]]:
        flown = parallel_map(lambda name: one(name, states[name], duration), [*states], threads)
        return dict(zip(states, flown, strict=True))

    return leg


def fly(
    run: Run,
    dynamics: Dynamics,
    satellites: list[Satellite],
    keeper: Keeper,
    work: Work,
    label: str,
    visit: Callable[[Piece], Found],
    reach: float = 0.0,
) -> list[Found]:
    """What `visit` finds in the orbits over the run, flown an arc (default: a day) at a time.

    Only the `keeper`'s burns break them. Each piece is known `reach` seconds early.
    """
    with about(run.name):
        states = {satellite.name: initial_state(satellite) for satellite in satellites}
    spans = _spans(run)
    ledger = Ledger[tuple[Found, dict[str, Floats], Any]](work.checkpoint.within(label), len(spans))
    work.progress(label, 0, len(spans))
    for number, (begin, duration) in enumerate(spans.tolist()):
        if number == len(ledger.entries):
            leg = _leg(run, dynamics, satellites, begin, reach, work.threads)
            with about(run.name):
                keeper.steer(spans, number, states, leg)
                flown = leg(states, duration)
            flights = {name: flight for name, (flight, _) in flown.items()}
            trajectories = {name: trajectory for name, (_, trajectory) in flown.items()}
            ends = {name: np.array(orbit.states(duration))[:, 0] for name, orbit in trajectories.items()}
            ledger.extend([(visit(Piece(begin, duration, flights, trajectories)), ends, keeper.log[number])])
        _, ends, keeper.log[number] = ledger.entries[number]
        states.update(ends)
        work.progress(label, number + 1, len(spans))
    return [found for found, *_ in ledger.entries]


def regular_epochs(duration: float, interval: float) -> Floats:
    """Multiples of `interval` from zero up to, but without, a positive `duration`."""
    return np.arange(max(1, np.ceil(duration / interval - 1e-7)), dtype=np.float64) * interval


@dataclass(frozen=True, eq=False, repr=False)
class Propagation:
    """`orbits` by satellite, in the GCRF, and the Earth's `rotation` under them.

    `forces` holds the size of each force over the first revolutions; it is not stored in files.
    """

    orbits: dict[str, Orbit]
    rotation: EarthRotation
    summary: dict[str, Any] = field(default_factory=dict)
    forces: dict[str, ForceSizes] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Propagation of {', '.join(self.orbits)}>"


def propagate_run(run: Run, work: Work) -> tuple[Propagation, dict[str, Orbit]]:
    """The orbits in the run's model, and the same on every whole minute."""
    time, setting = run._keys.time, assembly.model_setting(run)
    dynamics = setting.dynamics
    if any(table.file for table in run._keys.accelerometers.values()):
        warn("propagate flies the forces of [model], and does not read the accelerometers' files")
    length, earliest = abs(time.duration), min(time.duration, 0.0)
    seconds = np.sort(
        np.sign(time.duration) * np.append(regular_epochs(length, run._keys.propagate.interval), length)
    )
    minutes = earliest + (time.start + earliest).whole_minutes(length)
    method = run._keys.propagate.method
    summary: dict[str, Any] = {
        "method": method,
        "end": str(time.start + time.duration),
        "epochs": len(seconds),
    }
    if method != "cowell":
        if run._keys.keeping:
            raise InputError(f'{run.name}: keeping: burns are planned only with propagate.method = "cowell"')
        follower = Follower(run, method, dynamics, _spans(run), (seconds, minutes))
        flown = follower.fly(assembly.satellites(run, setting), work)
        orbits, coarse = ({name: o for name, each in flown.items() if (o := each.orbits[k])} for k in (0, 1))
        summary["satellites"] = {name: each.summary(time.start) for name, each in flown.items()}
        sizes = {name: each.forces for name, each in flown.items() if each.forces}
        return Propagation(orbits, dynamics.rotation, summary, sizes), coarse

    def visit(piece: Piece) -> tuple[Any, ...]:
        forces = {
            name: force_sizes(flight, dynamics.field, piece.trajectories[name], {})
            for name, flight in piece.flights.items()
            if not piece.begin
        }
        steps = {name: trajectory.step for name, trajectory in piece.trajectories.items()}
        return sampled(piece, seconds), sampled(piece, minutes), forces, steps

    keeper = Keeper(run, dynamics.field)
    found = fly(run, dynamics, assembly.satellites(run, setting), keeper, work, "Propagating", visit)
    wanted, regular, (forces, *_), (*_, steps) = zip(*found, strict=True)
    orbits, last = whole_orbits(run, wanted), -1 if time.duration > 0 else 0
    ends = {
        name: {
            "step_s": steps[name],
            "position_m": orbit.position[last].tolist(),
            "velocity_m_s": np.asarray(orbit.velocity)[last].tolist(),
        }
        for name, orbit in orbits.items()
    }
    summary["satellites"] = ends
    coarse = whole_orbits(run, regular)
    return Propagation(orbits, dynamics.rotation, summary | keeper.summary(coarse), forces), coarse
