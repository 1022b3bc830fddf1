"""The accelerations along an orbit, force by force."""

from dataclasses import dataclass

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.parameters import Values
from geodynpy.dynamics.flight import Flight
from geodynpy.dynamics.passage import Passage
from geodynpy.dynamics.trajectory import Trajectory
from geodynpy.forces import Track
from geodynpy.frames import Epoch
from geodynpy.gravity import DegreeBand, GravityField

_REVOLUTIONS = 3
_EPOCHS = 900


@dataclass(frozen=True, eq=False)
class ForceSizes:
    """By label, the size of each acceleration in m/s² at `seconds` after `epoch`."""

    epoch: Epoch
    seconds: Floats
    sizes: dict[str, Floats]


def force_sizes(
    flight: Flight, field: GravityField, trajectory: Trajectory | Passage, values: Values
) -> ForceSizes:
    """The sizes over a flight's first few revolutions."""
    period = 2 * np.pi * np.sqrt(np.linalg.norm(trajectory.states(0.0).position) ** 3 / field.gm)
    flown = trajectory.duration if isinstance(trajectory, Passage) else flight.duration
    span = np.sign(flown) * min(abs(flown), _REVOLUTIONS * period)
    seconds = np.sort(np.linspace(0, span, _EPOCHS))
    states, to_fixed = trajectory.states(seconds), flight.rotation.matrix(flight.epoch, seconds)
    # Without an interval the forces give plain values, and not those that make an edge integrate exactly.
    track = Track(
        flight.satellite, flight.epoch, flight.duration, seconds, states.position, states.velocity, to_fixed
    )
    band = DegreeBand(0, max(field.max_degree, 2))
    place = np.arange(len(band))
    parts = {"Central term": place == 0, "C20": place == 4, "Other harmonics": (place != 0) & (place != 4)}
    totals = {
        label: field.with_vector(band, field.vector(band) * part).acceleration(track.fixed_position)
        for label, part in parts.items()
    }
    for force in flight.smooth_forces:
        totals[force.label] = totals.get(force.label, 0.0) + force.acceleration(track, flight.values(values))
    sizes = {label: np.linalg.norm(total, axis=1) for label, total in totals.items() if total.any()}
    return ForceSizes(flight.epoch, seconds, sizes)
