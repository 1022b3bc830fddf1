"""Cowell's method for a user's own orbit: where it fails or goes underground, the reason and the time."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import ComputationError, GeodynError
from geodynpy.dynamics.flight import Flight
from geodynpy.dynamics.passage import fly_passage
from geodynpy.dynamics.reentry import Floor, Reentry, buried_perigee
from geodynpy.dynamics.trajectory import Trajectory
from geodynpy.frames import Epoch
from geodynpy.gravity import GravityField

_AHEAD = 2 * 86400.0  # seconds beyond a failed arc in which a re-entry is sought
_TOLERANCE = 1e-10
_SAFE = 1e5  # metres: the field alone brings no such perigee to the ground
_ADVICE = 'propagate with method = "runge-kutta"'


def fly_cowell(flight: Flight, field: GravityField, state: Floats, start: Epoch) -> Trajectory:
    """`Flight.integrate`, for an arc of a run that began at `start`."""
    floor, six = Floor.of(field, flight.rotation, 0.0), state[[0, 2]].ravel()
    floor.check_start(flight.satellite, flight.epoch, six)
    try:
        trajectory = flight.integrate(field, state)
    except ComputationError:
        # Cowell's trial orbits say nothing of the true one, so that is flown.
        reentry = _reentry(flight, field, six, floor)
    else:
        if not flight.forces and flight.pace.height > _SAFE:
            return trajectory

        def motion(seconds: Floats) -> Floats:
            return np.hstack(trajectory.states(seconds)[::2])

        if (down := floor.crossing(motion, flight.epoch, 0.0, flight.duration)) is None:
            return trajectory
        reentry = floor.reentry(flight.satellite, motion, flight.epoch, down)
    cause = buried_perigee(six, field)
    if reentry and abs(reentry.epoch - flight.epoch) <= abs(flight.duration):
        raise ComputationError(
            f"{reentry.told(start)}{cause}; check its state, or to follow it down, {_ADVICE}"
        )
    if reentry:
        raise ComputationError(f"{reentry.told(start)}{cause}; Cowell's method fails that near it: {_ADVICE}")
    if cause:
        raise ComputationError(
            f"satellite {flight.satellite} is underground within minutes of its flight{cause}; "
            f"Cowell's method needs those minutes: check its state, or {_ADVICE}"
        )
    raise ComputationError(
        f"the orbit of {flight.satellite} from {flight.epoch} does not settle: a force, such as drag in a "
        f"low orbit, is too strong for Cowell's method on so long an arc; shorten the arc, or {_ADVICE}"
    )


def _reentry(flight: Flight, field: GravityField, state: Floats, floor: Floor) -> Reentry | None:
    for ahead in (_AHEAD, 0.0):  # the forces' data may end with the arc
        longer = replace(flight, duration=flight.duration + float(np.copysign(ahead, flight.duration)))
        with suppress(GeodynError):
            return fly_passage(longer, field, state, floor, "runge-kutta", _TOLERANCE).reentry
    return None
