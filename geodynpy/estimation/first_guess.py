"""An initial state from positions alone."""

from dataclasses import replace

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import ComputationError, InputError
from geodynpy.dynamics import Dynamics, Satellite
from geodynpy.dynamics.flight import state_array
from geodynpy.dynamics.model import plan_flight
from geodynpy.dynamics.transition import Transition
from geodynpy.frames import Epoch

_CANDIDATES = 15
_MOST_POINTS = 300
_FARTHEST = 1e10  # metres; beyond it nothing orbits the Earth


def state_from_positions(
    dynamics: Dynamics, name: str, epoch: Epoch, seconds: Floats, positions: Floats
) -> Floats | None:
    """The state at `epoch` of the orbit through GCRF positions, or `None` if they are too sparse.

    Two positions give a rough state. It is fitted, in the static field, to ever longer stretches, each short
    enough for the last fit to predict it. Outliers are passed over.
    """
    seed = _seed(dynamics.field.gm, dynamics.field.radius, seconds, positions)
    if seed is None:
        return None
    first, window, state = seed
    static, satellite = replace(dynamics, forces=(), step=None), Satellite(name)
    origin, later, positions = (
        epoch + float(seconds[first]),
        seconds[first:] - seconds[first],
        positions[first:],
    )
    fitted = 0
    try:
        while not fitted or window < 0.7 * later[-1]:
            count = int(np.searchsorted(later, window, side="right"))
            if count > fitted:
                chosen = slice(0, count, 1 + count // _MOST_POINTS)
                state = _refine(static, satellite, origin, state, later[chosen], positions[chosen])
            fitted, window = count, 4 * window
        flight = plan_flight(static, satellite, origin, -float(seconds[first]), state_array(state))
        states = flight.integrate(static.field, state_array(state)).states(-seconds[first])
    except (ComputationError, InputError, np.linalg.LinAlgError):
        raise ComputationError(
            f"no orbit passes through the positions of {name} after {epoch}; check their frame and unit"
        ) from None
    return np.concatenate([states.position[0], states.velocity[0]])


def _seed(gm: float, radius: float, seconds: Floats, positions: Floats) -> tuple[int, float, Floats] | None:
    """The index of a sound position, a first window in seconds, and a rough state at that position."""
    distance = np.linalg.norm(positions, axis=1)
    if len(seconds) and not np.median(distance) > 0.99 * radius:
        raise InputError(
            f"the positions lie {np.median(distance):.6g} m from the Earth's centre; check their unit"
        )
    usable = np.flatnonzero((distance > 0.99 * radius) & (distance < _FARTHEST))
    if len(usable) < 2:
        return None
    # Pairs far enough apart to outgrow the noise, and near enough for the orbit to pass for a circle.
    radian = np.sqrt(distance**3 / gm)
    wait = np.minimum(0.05 * radian[usable], np.ptp(seconds[usable]) / 2)
    partner = np.searchsorted(seconds[usable], seconds[usable] + wait)
    first, second = usable[partner < len(usable)], usable[partner[partner < len(usable)]]
    span = seconds[second] - seconds[first]
    rate = np.sqrt(gm / ((distance[first] + distance[second]) / 2) ** 3)
    good = np.flatnonzero((rate * span < 2.5) & (span > 0))[:_CANDIDATES]
    if not len(good):
        return None
    first, second, angle, rate = first[good], second[good], (rate * span)[good, None], rate[good, None]
    velocity = (positions[second] - np.cos(angle) * positions[first]) * rate / np.sin(angle)
    momentum = np.cross(positions[first], velocity)
    stray = np.median(np.linalg.norm(momentum[:, None] - momentum, axis=2), axis=1)
    best = int(np.flatnonzero(stray <= 3 * stray.min())[0])
    window = max(radian[first[best]], 3 * span[good[best]])
    return int(first[best]), float(window), np.concatenate([positions[first[best]], velocity[best]])


def _refine(
    dynamics: Dynamics, satellite: Satellite, epoch: Epoch, state: Floats, seconds: Floats, positions: Floats
) -> Floats:
    flight = plan_flight(dynamics, satellite, epoch, float(seconds[-1]), state_array(state), 0)
    for _ in range(10):
        trajectory = flight.integrate(dynamics.field, state_array(state))
        misfit = positions - trajectory.states(seconds).position
        design = Transition(flight, dynamics.field, trajectory, {}).matrix(seconds)[:, :3]
        step = np.zeros(6)
        for _ in range(4):
            size = np.linalg.norm(misfit - design @ step, axis=1)
            kept = size <= 6 * np.median(size) if len(size) > 4 else np.ones(len(size), dtype=bool)
            step = np.linalg.lstsq(design[kept].reshape(-1, 6), misfit[kept].ravel())[0]
        state = state + step
        if np.abs(design @ step).max() < 300:  # metres: what is left is of second order
            break
    return state
