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
from geodynpy.dynamics.flight import Flight
from geodynpy.dynamics.model import initial_state, plan_flight
from geodynpy.dynamics.trajectory import join_orbits
from geodynpy.estimation.problem import split_into_arcs
from geodynpy.frames import EarthRotation
from geodynpy.workflows import assembly
from geodynpy.workflows.runfile import Run

MOST_EPOCHS = 200_000_000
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


def fly(
    run: Run,
    dynamics: Dynamics,
    satellites: list[Satellite],
    work: Work,
    label: str,
    visit: Callable[[Piece], Found],
    reach: float = 0.0,
) -> list[Found]:
    """What `visit` finds in unbroken orbits over the run, flown an arc (default: a day) at a time.

    Each piece is known `reach` seconds early.
    """
    time = run._keys.time
    with about(run.name):
        states = {satellite.name: initial_state(satellite) for satellite in satellites}
    spans = np.sign(time.duration) * np.array(split_into_arcs(abs(time.duration), time.arc or 86400.0))
    ledger = Ledger[tuple[Found, dict[str, Floats]]](work.checkpoint.within(label), len(spans))
    work.progress(label, 0, len(spans))
    for number, (begin, duration) in enumerate(spans.tolist()):
        if number == len(ledger.entries):
            with about(run.name):
                flights = {
                    s.name: plan_flight(
                        dynamics, s, time.start + begin, duration, states[s.name], reach=reach
                    )
                    for s in satellites
                }
                flown = parallel_map(
                    lambda f: f.integrate(dynamics.field, states[f.satellite]),
                    [*flights.values()],
                    work.threads,
                )
            trajectories = dict(zip(flights, flown, strict=True))
            ends = {name: np.array(orbit.states(duration))[:, 0] for name, orbit in trajectories.items()}
            ledger.extend([(visit(Piece(begin, duration, flights, trajectories)), ends)])
        states.update(ledger.entries[number][1])
        work.progress(label, number + 1, len(spans))
    return [found for found, _ in ledger.entries]


def regular_epochs(duration: float, interval: float) -> Floats:
    """Multiples of `interval` from zero up to, but without, a positive `duration`."""
    if duration / interval > MOST_EPOCHS:
        raise InputError(
            f"that makes {duration / interval:.3g} epochs, over {MOST_EPOCHS:,}; lengthen the interval"
        )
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
    with run._about("propagate.interval"):
        seconds = np.sort(
            np.sign(time.duration) * np.append(regular_epochs(length, run._keys.propagate.interval), length)
        )
    minutes = earliest + (time.start + earliest).whole_minutes(length)

    def visit(piece: Piece) -> tuple[Any, ...]:
        forces = {
            name: force_sizes(flight, dynamics.field, piece.trajectories[name], {})
            for name, flight in piece.flights.items()
            if not piece.begin
        }
        steps = {name: trajectory.step for name, trajectory in piece.trajectories.items()}
        return sampled(piece, seconds), sampled(piece, minutes), forces, steps

    found = fly(run, dynamics, assembly.satellites(run, setting), work, "Propagating", visit)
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
    summary = {"end": str(time.start + time.duration), "epochs": len(seconds), "satellites": ends}
    return Propagation(orbits, dynamics.rotation, summary, forces), whole_orbits(run, regular)
