"""Satellites, and the world that they fly in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.dynamics.failures import fly_cowell
from geodynpy.dynamics.flight import Flight, burns_within, state_array
from geodynpy.dynamics.kepler import kepler_states
from geodynpy.dynamics.orbit import Orbit
from geodynpy.dynamics.passage import Method, Passage, fly_passage
from geodynpy.dynamics.reentry import Floor
from geodynpy.dynamics.runge_kutta import TOLERANCE, TOLERANCES
from geodynpy.dynamics.steps import ACCURACY, FASTEST, Pace
from geodynpy.dynamics.trajectory import Trajectory
from geodynpy.forces import Force, Manoeuvre
from geodynpy.frames import EarthRotation, Epoch
from geodynpy.gravity import GravityField


@dataclass(frozen=True, eq=False)
class Satellite:
    """A satellite with its GCRF state, in m and m/s, at the start of a run.

    The state may be left out where position observations give it. A-priori `orbits` give the estimator the
    states of the arcs whose start they cover. `covariance` (6, 6) is that of each state so given, which is
    free without it. `forces` act on this satellite alone.
    """

    name: str
    position: ArrayLike | None = None
    velocity: ArrayLike | None = None
    covariance: ArrayLike | None = None
    forces: Sequence[Force] = ()
    orbits: Sequence[Orbit] = ()

    def __post_init__(self) -> None:
        if (self.position is None) != (self.velocity is None):
            raise InputError(f"satellite {self.name}: give both position and velocity, or neither")
        for key, shape in (("position", (3,)), ("velocity", (3,)), ("covariance", (6, 6))):
            value = getattr(self, key)
            if value is not None and (np.shape(value) != shape or not np.isfinite(value).all()):
                raise InputError(f"satellite {self.name}: {key} must be finite numbers of shape {shape}")


@dataclass(frozen=True, eq=False)
class Dynamics:
    """The static `field`, turning with `rotation`, and `forces` that act on every satellite.

    `step` is the integration step in seconds. By default it suits the orbit and the field's degree, for a
    numerical error of about `accuracy` metres after a day.
    """

    field: GravityField
    rotation: EarthRotation
    forces: Sequence[Force] = ()
    step: float | None = None
    accuracy: float = ACCURACY

    def __post_init__(self) -> None:
        if self.step is not None and not 0.01 <= self.step < np.inf:
            raise InputError(f"the integration step must be 0.01 s or more, not {self.step}")
        if not ACCURACY <= self.accuracy <= 1e-3:
            raise InputError(f"the accuracy must lie from {ACCURACY:g} to 0.001 m, not {self.accuracy:g}")

    def propagate(self, satellite: Satellite, epoch: Epoch, duration: float) -> Trajectory:
        """Integrate from the satellite's state at `epoch` for `duration` seconds; backward if negative."""
        state = initial_state(satellite)
        return fly_cowell(plan_flight(self, satellite, epoch, duration, state), self.field, state, epoch)

    def follow(
        self,
        satellite: Satellite,
        epoch: Epoch,
        duration: float,
        method: Method = "runge-kutta",
        *,
        tolerance: float = TOLERANCE,
        stop_height: float = 0.0,
    ) -> Passage:
        """As `propagate`, by "runge-kutta" with a relative `tolerance` a step, or by "kepler".

        The flight ends early, with a `reentry`, where it comes down to `stop_height` metres above the
        ellipsoid. Kepler's method flies the central term and the manoeuvres, and warns of what it leaves out.
        """
        if method not in get_args(Method):
            raise InputError(
                f'the method is "runge-kutta" or "kepler", not {method!r}; Cowell\'s is propagate'
            )
        if not TOLERANCES[0] <= tolerance <= TOLERANCES[1]:
            raise InputError("the tolerance must lie from {:g} to {:g}".format(*TOLERANCES))
        if not 0 <= stop_height < np.inf:
            raise InputError(f"the stop height must be zero or more, in metres, not {stop_height}")
        state, floor = (
            initial_state(satellite)[[0, 2]].ravel(),
            Floor.of(self.field, self.rotation, stop_height),
        )
        warn_of_omissions(self, satellite, method)
        flight = plan_passage(self, satellite, epoch, duration, state)
        return fly_passage(flight, self.field, state, floor, method, tolerance)


def warn_of_omissions(dynamics: Dynamics, satellite: Satellite, method: Method) -> None:
    """Say what of the model a method does not fly."""
    field, forces = dynamics.field, (*dynamics.forces, *satellite.forces)
    omitted = ["the field above degree 0"] * bool(field.vector()[1:].any())
    omitted += dict.fromkeys(force.label for force in forces if not isinstance(force, Manoeuvre))
    if method == "kepler" and omitted:
        warn(
            f"Kepler's method flies about a point mass, and leaves out: {', '.join(omitted)}; "
            'the method "runge-kutta" flies the whole model'
        )


def plan_passage(
    dynamics: Dynamics, satellite: Satellite, epoch: Epoch, duration: float, state: Floats
) -> Flight:
    """The flight from the six numbers `state`, for the methods that have no use for Cowell's step."""
    return plan_flight(replace(dynamics, step=None), satellite, epoch, duration, state_array(state))


def plan_flight(
    dynamics: Dynamics,
    satellite: Satellite,
    epoch: Epoch,
    duration: float,
    state: Floats,
    partials_degree: int | None = None,
    reach: float = 0.0,
) -> Flight:
    """The grids for orbits near `state`, from `reach` seconds early, and for their partials to a degree."""
    if not np.isfinite(duration):
        raise InputError(f"the duration must be a finite number of seconds, not {duration}")
    radius = np.linalg.norm(state[0])
    if not radius > 0.9966 * dynamics.field.radius:
        raise InputError(
            f"satellite {satellite.name} starts {radius / 1e3:.6g} km from the Earth's centre, under the "
            "surface; positions are in metres"
        )
    forces = (*dynamics.forces, *satellite.forces)
    pace = _pace(
        dynamics.field, state[[0, 2]].ravel(), burns_within(forces, epoch, duration), epoch, duration
    )
    if not pace.speed <= FASTEST:
        raise InputError(
            f"satellite {satellite.name} would fly at {pace.speed / 1e3:.3g} km/s, and the limit is "
            f"{FASTEST / 1e3:g}; velocities and manoeuvres are in m/s"
        )
    return Flight(
        satellite.name,
        epoch,
        duration,
        dynamics.rotation,
        forces,
        pace,
        pace.step(dynamics.step, dynamics.accuracy),
        None if partials_degree is None else pace.partials_interval(partials_degree),
        reach,
        dynamics.accuracy,
    )


def _pace(field: GravityField, state: Floats, burns: list[Manoeuvre], epoch: Epoch, duration: float) -> Pace:
    """The pace of the fastest conic between the burns. Small burns leave it that of the first."""
    paces = [Pace.of(field, state[:3], state[3:])]
    for burn in burns:
        state, epoch = (
            np.ravel(kepler_states(state[:3], state[3:], [burn.epoch - epoch], field.gm)),
            burn.epoch,
        )
        state[3:] += np.sign(duration) * np.asarray(burn.delta_v, dtype=float) @ burn._axes(state)
        paces.append(Pace.of(field, state[:3], state[3:]))
    fastest = max(paces, key=lambda pace: pace.rate)
    return fastest if fastest.rate > 1.01 * paces[0].rate else paces[0]


def initial_state(satellite: Satellite) -> Floats:
    """The satellite's state as the integrator takes it."""
    if satellite.position is None or satellite.velocity is None:
        raise InputError(
            f"satellite {satellite.name} has no state to start from; give its position and velocity, "
            "or its elements"
        )
    return state_array(np.concatenate([np.asarray(satellite.position), np.asarray(satellite.velocity)]))
