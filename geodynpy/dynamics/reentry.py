"""When and where an orbit comes down."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.dynamics.kepler import Conic
from geodynpy.frames import WGS84, EarthRotation, Epoch
from geodynpy.frames.ellipsoid import Ellipsoid
from geodynpy.frames.vectors import length
from geodynpy.gravity import GravityField

Motion = Callable[[Floats], Floats]
"""GCRF positions and velocities (n, 6) at seconds after an epoch."""

_COARSE = 60  # seconds between the samples of the radius; near the surface the height is taken every second


@dataclass(frozen=True)
class Reentry:
    """Where a satellite came down: geodetic, in radians and metres, at `speed` m/s over the ground."""

    satellite: str
    epoch: Epoch
    latitude: float
    longitude: float
    height: float
    speed: float

    def told(self, start: Epoch) -> str:
        """A sentence for the user, with the time since `start`."""
        seconds = self.epoch - start
        size, unit = (86400, "days") if abs(seconds) > 2 * 86400 else (3600, "hours")
        span = f"{abs(seconds):,.0f} s" + (f" ({abs(seconds) / size:.2f} {unit})" * (abs(seconds) > 3600))
        event = f"re-enters: it is down to {self.height / 1e3:g} km" if self.height else "hits the Earth"
        if self.height and seconds < 0:
            event = f"is down to {self.height / 1e3:g} km"
        north, east = np.degrees([self.latitude, self.longitude])
        return (
            f"satellite {self.satellite} {event} near {start + float(round(seconds))}, {span} "
            f"{'before' if seconds < 0 else 'after'} the start, at {abs(north):.2f}° "
            f"{'S' if north < 0 else 'N'}, {abs(east):.2f}° {'W' if east < 0 else 'E'}"
        )


def buried_perigee(state: Floats, field: GravityField) -> str:
    """A clause for a message if the perigee of this state is under the equator's radius; else nothing."""
    depth = field.radius - Conic.through(state[:3], state[3:], field.gm).perigee
    return f" (its perigee is {depth / 1e3:,.0f} km underground)" if depth > 0 else ""


@dataclass(frozen=True)
class Floor:
    """The surface at which flights end, `height` metres above the turning `ellipsoid`."""

    ellipsoid: Ellipsoid
    rotation: EarthRotation
    height: float

    @classmethod
    def of(cls, field: GravityField, rotation: EarthRotation, height: float) -> "Floor":
        """Above WGS84, or above its like for a field of another size."""
        is_earth = abs(field.radius - WGS84.semi_major_axis) < 1e3
        return cls(WGS84 if is_earth else Ellipsoid(field.radius, WGS84.flattening), rotation, height)

    @property
    def radii(self) -> tuple[float, float]:
        """At the poles and at the equator."""
        axis = self.ellipsoid.semi_major_axis
        return axis * (1 - self.ellipsoid.flattening) + self.height, axis + self.height

    def clearance(self, epoch: Epoch, seconds: Floats, position: Floats) -> Floats:
        """The heights of GCRF positions above the floor."""
        fixed = self.rotation.to_fixed(epoch, seconds, position)[0]
        return self.ellipsoid.to_geodetic(fixed)[2] - self.height

    def check_start(self, satellite: str, epoch: Epoch, state: Floats) -> None:
        """Refuse a start under the floor."""
        if (
            length(state[:3]) < self.radii[1]
            and (depth := -self.clearance(epoch, np.zeros(1), state[:3])[0]) > 1e-3
        ):
            floor = (
                f"the height of {self.height / 1e3:g} km at which it is to stop"
                if self.height
                else "the surface"
            )
            raise InputError(f"satellite {satellite} starts {depth / 1e3:.4g} km under {floor}")

    def crossing(self, motion: Motion, epoch: Epoch, begin: float, end: float) -> float | None:
        """The first second from `begin` to `end`, in either direction, at which the orbit goes under."""

        def clearance(seconds: Floats) -> Floats:
            return self.clearance(epoch, seconds, motion(seconds)[:, :3])

        coarse = np.linspace(begin, end, int(abs(end - begin) / _COARSE) + 2)
        states = motion(coarse)
        radius = length(states[:, :3])
        reach = _COARSE * np.abs(np.vecdot(states[:, :3], states[:, 3:])) / radius
        low = radius - reach < self.radii[1] + 1e3
        near = np.flatnonzero(low[:-1] | low[1:])
        for rows in np.array_split(near, len(near) // 100 + 1) if len(near) else ():
            fine = np.linspace(coarse[rows], coarse[rows + 1], _COARSE + 1, axis=1).ravel()
            if (under := (clearance(fine) < 0) & (fine != begin)).any():
                above, below = fine[max(under.argmax() - 1, 0)], fine[under.argmax()]
                if clearance(np.array([above]))[0] <= 0:
                    return float(above)
                return float(brentq(lambda time: clearance(np.array([time]))[0], above, below, xtol=1e-9))
        return None

    def reentry(self, satellite: str, motion: Motion, epoch: Epoch, seconds: float) -> Reentry:
        """The place of a `crossing`."""
        state = motion(np.array([seconds]))[0]
        position, velocity = self.rotation.to_fixed(epoch, seconds, state[:3], state[3:])
        latitude, longitude, _ = self.ellipsoid.to_geodetic(position)
        speed = float(length(np.asarray(velocity)))
        return Reentry(satellite, epoch + seconds, float(latitude), float(longitude), self.height, speed)
