"""The orbit and its small forces, iterated until they agree.

The compiled integrator knows the static field and a table of other accelerations. The forces fill that table
along the last orbit, so a force is plain NumPy. Each sweep gains about three digits, and most are cheap:

- the first uses only the low degrees of the field;
- after a sweep in the full field, the next takes the harmonics from its table, and corrects only the forces;
- a force is not evaluated again once the orbit has stopped moving enough to change it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.core.parameters import Values
from geodynpy.dynamics.trajectory import Trajectory
from geodynpy.dynamics.weights import REACH
from geodynpy.forces import Force, Track

Sweep = Callable[[int | None, Floats], tuple[Trajectory, Floats]]

_MOST_SWEEPS = 60
_LOW_DEGREE = 16
_FROZEN_ERROR = 3e-3  # of a change, when the harmonics do not follow it
_ROUNDING_M = 1e-6  # a force that rounds coarsely cannot settle the orbit any better


@dataclass
class _Evaluation:
    """A force along the orbit `position`, and the most that it changed for each metre of the orbit."""

    acceleration: Floats
    position: Floats
    sensitivity: float = np.inf


def checked_acceleration(force: Force, track: Track, values: Values) -> Floats:
    """A force's acceleration, if it keeps the contract."""
    acceleration = np.asarray(force.acceleration(track, values))
    if acceleration.shape != track.position.shape or not np.isfinite(acceleration).all():
        raise InputError(
            f"{type(force).__name__}.acceleration must return finite numbers of shape {track.position.shape}"
        )
    return acceleration


def _evaluate(
    force: Force, track: Track, values: Values, last: _Evaluation | None, settled: float
) -> _Evaluation:
    moved = float(np.abs(track.position - last.position).max()) if last else np.inf
    if last and (not moved or last.sensitivity * moved * track.duration**2 < settled):
        return last
    acceleration = checked_acceleration(force, track, values)
    sensitivity = np.sqrt(np.mean((acceleration - last.acceleration) ** 2)) / moved if last else np.inf
    return _Evaluation(acceleration, track.position, float(sensitivity))


def settle(
    forces: Sequence[Force],
    values: Values,
    degree: int,
    sweep: Sweep,
    track_of: Callable[[Trajectory], Track],
    nodes: int,
    guess: Trajectory | None,
    settled: float,
) -> Trajectory | None:
    """The orbit under the forces, or `None` if it does not come within `settled` metres.

    `sweep(degree, table)` integrates in the field to that degree, and also returns its harmonics' table.
    With the degree `None` it takes only the central term and C20 from the field.
    """
    low, cheap = min(degree, _LOW_DEGREE), degree <= _LOW_DEGREE
    trajectory = guess or sweep(low, np.zeros((nodes, 3)))[0]
    evaluations: list[_Evaluation | None] = [None] * len(forces)
    harmonics, last_extra, last_change, is_full = None, None, np.inf, False
    for _ in range(_MOST_SWEEPS):
        track = track_of(trajectory)
        fresh = [
            _evaluate(force, track, values, last, settled)
            for force, last in zip(forces, evaluations, strict=True)
        ]
        # The outermost nodes only serve the interpolation: the accelerations are mirrored into them.
        extra = np.pad(
            sum(each.acceleration for each in fresh), ((REACH, REACH), (0, 0)), "reflect", reflect_type="odd"
        )
        if is_full and np.array_equal(extra, last_extra):  # type: ignore[arg-type]
            return trajectory
        evaluations, last_extra, before = [*fresh], extra, trajectory
        if is_full and not cheap:
            trajectory, is_full = sweep(None, extra + harmonics)[0], False
        else:
            (trajectory, harmonics), is_full = sweep(degree, extra), True
        probes = track.seconds[:: max(1, len(track.seconds) // 200)]
        change = float(np.abs(trajectory.states(probes).relative_to(before.states(probes))[0]).max())
        ratio = max(change / last_change if last_change else 0.0, _FROZEN_ERROR)
        if last_change < np.inf and (
            change * min(ratio, 1.0) < settled or last_change / 2 < change < _ROUNDING_M
        ):
            return trajectory
        last_change = change
    return None
