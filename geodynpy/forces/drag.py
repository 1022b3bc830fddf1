"""Drag on a sphere, in an atmosphere that turns with the Earth."""

from collections.abc import Callable, Mapping
from math import inf

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.core.parameters import Values
from geodynpy.forces.atmosphere import Atmosphere
from geodynpy.forces.coefficient import Coefficient, LinearForce
from geodynpy.forces.track import Track
from geodynpy.frames.ellipsoid import EARTH_RATE

_DEGREE = 16  # density varies along an orbit no faster than harmonics of this degree
_ROUND = 3e5  # m of height; an orbit that spans more plunges through the air, faster than that


def _sampled(track: Track, function: Callable[[Track], Floats]) -> Floats:
    is_round = np.ptp(np.linalg.norm(track.position, axis=1)) < _ROUND
    return track.sampled(function, _DEGREE) if is_round else function(track)


class Drag(LinearForce):
    """Drag on a sphere of `area_to_mass` m²/kg, in proportion to the coefficient `<satellite>.cd`.

    The air turns about the Earth's axis at `rate` rad/s.
    """

    sensed = True

    def __init__(
        self,
        area_to_mass: float,
        coefficient: float | Coefficient,
        atmosphere: Atmosphere,
        rate: float = EARTH_RATE,
    ) -> None:
        if not 0 < area_to_mass < inf:
            raise InputError(f"the area over the mass must be above zero, in m²/kg, not {area_to_mass}")
        self._area_to_mass, self._coefficient = area_to_mass, Coefficient.of(coefficient)
        self._atmosphere, self._rate = atmosphere, rate

    def _coefficients(self, satellite: str) -> Mapping[str, tuple[Coefficient, str]]:
        return {f"{satellite}.cd": (self._coefficient, "1")}

    def _flow(self, track: Track) -> tuple[Floats, Floats, Floats]:
        """The density, the velocity through the air, and the air's angular velocity."""
        if track.interval is None:
            self._atmosphere.check(*(track.epoch + float(f(track.seconds)) for f in (np.min, np.max)))
        else:
            track.memo((self._atmosphere, "checked"), lambda: self._atmosphere.check(*track.span))
        spin = self._rate * track.to_fixed[:, 2]
        density = _sampled(track, self._atmosphere.density)
        return density, track.velocity - np.cross(spin, track.position), spin

    def _shapes(self, track: Track) -> Mapping[str, Floats]:
        density, flow, _ = self._flow(track)
        size = -0.5 * self._area_to_mass * density * np.linalg.norm(flow, axis=1)
        return {f"{track.satellite}.cd": size[:, None] * flow}

    def state_partials(self, track: Track, values: Values) -> Floats:
        density, flow, spin = self._flow(track)
        speed = np.linalg.norm(flow, axis=1)[:, None, None]
        by_velocity = density[:, None, None] * (speed * np.eye(3) + flow[:, :, None] * flow[:, None] / speed)
        gradient = _sampled(track, self._atmosphere._gradient)
        by_position = speed * flow[:, :, None] * gradient[:, None] - np.cross(by_velocity, spin[:, None])
        partials = -0.5 * self._area_to_mass * np.concatenate([by_position, by_velocity], axis=2)
        return self._combine(track, values, {f"{track.satellite}.cd": partials})
