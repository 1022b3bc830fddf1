"""The torques of the Earth's gravity, the air and the Sun on a body along an orbit."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.dynamics.pointing_laws import sample_seconds
from geodynpy.dynamics.trajectory import Trajectory
from geodynpy.forces import Atmosphere, Drag, Ephemeris, SolarPressure, Track
from geodynpy.frames import EarthRotation
from geodynpy.frames.vectors import length
from geodynpy.spacecraft import Spacecraft
from geodynpy.spacecraft.attitude import Attitude, checked_seconds
from geodynpy.spacecraft.torques import checked_inertia, gradient_torque, monopole_tensor

_Part = Callable[[Floats, Floats], Floats]  # from seconds (n,) and axes (n, 3, 3) to torques (n, 3)


class Torques:
    """The environment's torques on a `body` over the first `duration` seconds of a `trajectory`.

    `body` is a `Spacecraft`, or for gravity alone an inertia. `gravity` is that of the trajectory's "full"
    field, turning with `rotation`, or of its "monopole". An `atmosphere` adds drag, and an ephemeris as `sun`
    adds sunlight with the Earth's shadow; their coefficients are those of the forces on plates.
    `integrate_attitude` takes this object as its torque.
    """

    def __init__(
        self,
        body: Spacecraft | ArrayLike,
        trajectory: Trajectory,
        duration: float,
        rotation: EarthRotation,
        *,
        gravity: Literal["full", "monopole"] | None = "full",
        atmosphere: Atmosphere | None = None,
        sun: Ephemeris | None = None,
        drag_coefficient: float = 2.0,
        radiation_coefficient: float = 1.0,
    ) -> None:
        if gravity not in ("full", "monopole", None):
            raise InputError(f'gravity is "full", "monopole" or None, not {gravity!r}')
        if not (0 <= drag_coefficient < np.inf and 0 <= radiation_coefficient < np.inf):
            raise InputError("the coefficients of drag and radiation must be finite, and zero or more")
        self.inertia = inertia = checked_inertia(body.inertia if isinstance(body, Spacecraft) else body)
        epoch, seconds = trajectory.epoch, sample_seconds(trajectory, *checked_seconds([0.0, duration]))
        position, _, velocity, _ = trajectory.states(seconds)
        to_fixed = rotation.matrix(epoch, seconds)
        track = Track(trajectory.name, epoch, duration, seconds, position, velocity, to_fixed)
        self._duration, self._parts = duration, dict[str, _Part]()
        if gravity == "full":
            fixed = trajectory.field.gradient_tensor(track.fixed_position)
            self._parts["gravity"] = _gravity(inertia, seconds, to_fixed.mT @ fixed @ to_fixed)
        elif gravity:
            self._parts["gravity"] = _gravity(
                inertia, seconds, monopole_tensor(trajectory.field.gm, position)
            )
        if isinstance(body, Spacecraft):
            self._parts |= {"drag": _drag(body, track, atmosphere, drag_coefficient)} if atmosphere else {}
            self._parts |= {"radiation": _radiation(body, track, sun, radiation_coefficient)} if sun else {}
        elif atmosphere or sun:
            raise InputError("drag and radiation act on surfaces, which moments lack; give a spacecraft")

    def __call__(self, second: float, axes: Floats, rate: Floats) -> Floats:
        """Their sum at one epoch."""
        self._check(second, second)
        return sum((part(np.array([second]), axes[None])[0] for part in self._parts.values()), np.zeros(3))

    def along(self, attitude: Attitude) -> dict[str, Floats]:
        """Each of "gravity", "drag" and "radiation" that acts: (n, 3) in body axes, in N m."""
        self._check(attitude.seconds[0], attitude.seconds[-1])
        return {name: part(attitude.seconds, attitude.axes) for name, part in self._parts.items()}

    def _check(self, first: float, last: float) -> None:
        if first < 0 or last > self._duration + 1e-6:
            raise InputError(f"these torques are known from 0 to {self._duration:g} s; lengthen the duration")


def _gravity(inertia: Floats, samples: Floats, tensors: Floats) -> _Part:
    gradient = make_interp_spline(samples, tensors, 5)
    return lambda seconds, axes: gradient_torque(inertia, axes @ gradient(seconds) @ axes.mT)


def _drag(body: Spacecraft, track: Track, atmosphere: Atmosphere, coefficient: float) -> _Part:
    density, flow, _ = Drag(1.0, 1.0, atmosphere)._flow(track)
    air = make_interp_spline(track.seconds, np.column_stack([flow, density]), 5)

    def torque(seconds: Floats, axes: Floats) -> Floats:
        here = air(seconds)
        return body.drag(np.vecdot(axes, here[:, None, :3]), np.maximum(here[:, 3], 0), coefficient).torque

    return torque


def _radiation(body: Spacecraft, track: Track, ephemeris: Ephemeris, coefficient: float) -> _Part:
    push, shadow = SolarPressure(1.0, 1.0, ephemeris)._sunlit(track)
    sun, lighting = make_interp_spline(track.seconds, -push, 5), shadow.lighting()

    def torque(seconds: Floats, axes: Floats) -> Floats:
        towards = np.vecdot(axes, sun(seconds)[:, None])
        full, part = length(towards), np.interp(seconds, track.seconds, lighting)
        return body.light(towards / full[:, None], coefficient * full * part).torque

    return torque
