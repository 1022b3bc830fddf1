"""The attitude that a pointing law prescribes along an orbit, with its rates and accelerations."""

from collections.abc import Callable
from functools import partial
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.dynamics.steps import Pace
from geodynpy.dynamics.trajectory import Trajectory
from geodynpy.spacecraft.attitude import Attitude, checked_seconds
from geodynpy.spacecraft.pointing import axes_quaternions, turning_along

Law = Literal["nadir", "velocity", "line-of-sight"]
Roll = Literal["nadir", "still"]
_Motion = Callable[[Floats], tuple[Floats, Floats]]  # from seconds to axes and rates

_ANGLE = 0.006  # radians along the orbit between two samples, at perigee
_MOST_SAMPLES = 200_000
_SHARPEST = 0.1  # radians that a law may turn between two samples
_STEP = 0.25  # seconds, for differences of the rate
_DIFFERENCE = {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12}


def sample_seconds(trajectory: Trajectory, first: float, last: float) -> Floats:
    """Even epochs, close enough to interpolate what a body meets on the orbit: 5 s apart on a low one."""
    if burns := [second for second in trajectory._breaks if first - 1 < second < last + 1]:
        raise InputError(
            f"{trajectory.name} has a manoeuvre at {burns[0]:g} s, where its frame jumps; end before that"
        )
    position, _, velocity, _ = trajectory.states(first)
    count = (last - first) * Pace.of(trajectory.field, position[0], velocity[0]).rate / _ANGLE
    if count > _MOST_SAMPLES:
        days = (last - first) / 86400 * _MOST_SAMPLES / count
        raise InputError(f"on this orbit the attitude can be followed for {days:.3g} days; shorten the time")
    return np.linspace(first, last, max(int(count), 10) + 2)


def pointing_attitude(
    law: Law,
    trajectory: Trajectory,
    seconds: ArrayLike,
    target: Trajectory | None = None,
    roll: Roll = "nadir",
) -> Attitude:
    """The attitude with x level and ahead ("nadir"), along the velocity, or on the line of sight to `target`.

    z is nearest to nadir. With `roll="still"` that holds at the first epoch only, and the body never turns
    about x.
    """
    if law not in get_args(Law) or roll not in get_args(Roll):
        raise InputError(f"the laws are {', '.join(get_args(Law))}; the roll is nadir or still")
    if (law == "line-of-sight") != (target is not None):
        raise InputError("line-of-sight pointing needs a target, and no other law takes one")
    epochs = checked_seconds(seconds)
    samples = sample_seconds(trajectory, epochs[0], epochs[-1])
    if target:
        sample_seconds(target, *(epochs[[0, -1]] + (trajectory.epoch - target.epoch)))
    motion: _Motion = partial(_aimed, law, trajectory, target)
    with np.errstate(invalid="ignore", divide="ignore"):
        axes, rate = motion(samples)
    cosines = (np.einsum("nij,nij->n", axes[1:], axes[:-1]) - 1) / 2
    if len(sharp := np.flatnonzero(~(cosines > np.cos(_SHARPEST)))):
        raise InputError(
            f"{law} pointing flips over near {samples[sharp[0]]:.0f} s: x passes the vertical, or the "
            "satellites meet; take another law or orbit"
        )
    if roll == "still":
        motion = _without_roll(motion, samples, rate[:, 0])
    axes, rate = motion(epochs)
    acceleration = np.sum(
        [weight * motion(epochs + k * _STEP)[1] for k, weight in _DIFFERENCE.items()], axis=0
    )
    return Attitude(epochs, axes_quaternions(axes), rate, acceleration / _STEP)


def _aimed(
    law: Law, trajectory: Trajectory, target: Trajectory | None, seconds: Floats
) -> tuple[Floats, Floats]:
    """The axes, and their exact rate."""
    position, _, velocity, _ = states = trajectory.states(seconds)
    if target:
        line = target.states(seconds + (trajectory.epoch - target.epoch)).relative_to(states)
        return turning_along(*line, position, velocity)
    acceleration = trajectory.accelerations(seconds).sum(axis=0)
    if law == "velocity":
        return turning_along(velocity, acceleration, position, velocity)
    pole = np.cross(position, velocity)
    change = np.cross(np.cross(position, acceleration), position) + np.cross(pole, velocity)
    return turning_along(np.cross(pole, position), change, position, velocity)


def _without_roll(motion: _Motion, samples: Floats, roll_rate: Floats) -> _Motion:
    """`motion`, turned back about x by all that it has rolled."""
    rolled = make_interp_spline(samples, roll_rate, 5).antiderivative()

    def still(seconds: Floats) -> tuple[Floats, Floats]:
        axes, rate = motion(seconds)
        back = Rotation.from_rotvec(np.outer(rolled(seconds) - rolled(samples[0]), [1, 0, 0]))
        return back.as_matrix() @ axes, back.apply(rate * [0, 1, 1])

    return still
