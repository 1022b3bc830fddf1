"""Drag and radiation on the plates of a spacecraft that holds an attitude.

Each force is that on a sphere of one square metre, with the spacecraft's response in place of the sphere's.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.parameters import Values
from geodynpy.forces.atmosphere import Atmosphere
from geodynpy.forces.base import Force
from geodynpy.forces.coefficient import Coefficient
from geodynpy.forces.drag import Drag
from geodynpy.forces.earth_radiation import RINGS, EarthRadiation
from geodynpy.forces.ephemeris import Ephemeris
from geodynpy.forces.shadow import Shadow
from geodynpy.forces.solar_pressure import SolarPressure
from geodynpy.forces.track import Track
from geodynpy.frames.ellipsoid import EARTH_RATE
from geodynpy.spacecraft import Orientation, Spacecraft
from geodynpy.spacecraft.plates import Band

_NADIR = Orientation()
_DEGREE = 16  # the Earth's light varies along an orbit no faster than harmonics of this degree


def _pushed(craft: Spacecraft, axes: Floats, streams: Floats, band: Band) -> Floats:
    """The push (n, 3) on the plates of all `streams` (n, ..., 3), each given as its push on a black m²."""
    inside = streams.reshape(len(axes), -1, 3) @ axes.transpose(0, 2, 1)
    size = np.sqrt(np.einsum("nki,nki->nk", inside, inside))
    force = craft._plates.force((inside / -np.maximum(size, 1e-300)[..., None]).reshape(-1, 3), band)
    return np.asarray(size[:, None] @ force.reshape(inside.shape) @ axes)[:, 0]


class PlateDrag(Drag):
    """Drag on a `spacecraft`. The `coefficient` refers to the cross-section that meets the flow."""

    def __init__(
        self,
        spacecraft: Spacecraft,
        coefficient: float | Coefficient,
        atmosphere: Atmosphere,
        rate: float = EARTH_RATE,
        orientation: Orientation = _NADIR,
    ) -> None:
        super().__init__(1 / spacecraft.mass, coefficient, atmosphere, rate)
        self._craft, self._orientation = spacecraft, orientation

    def _shapes(self, track: Track) -> Mapping[str, Floats]:
        axes = self._orientation.axes(track.position, track.velocity)
        return {
            name: _pushed(self._craft, axes, each, "air") for name, each in super()._shapes(track).items()
        }

    def state_partials(self, track: Track, values: Values) -> Floats:
        return Force.state_partials(self, track, values)  # by differences, as the body turns with its state


class PlateSolarPressure(SolarPressure):
    """Sunlight on a `spacecraft`. The `coefficient` is 1 if its materials are right."""

    def __init__(
        self,
        spacecraft: Spacecraft,
        coefficient: float | Coefficient,
        ephemeris: Ephemeris | None = None,
        shadow: Literal["ellipsoid", "sphere"] = "ellipsoid",
        orientation: Orientation = _NADIR,
    ) -> None:
        super().__init__(1 / spacecraft.mass, coefficient, ephemeris, shadow)
        self._craft, self._orientation = spacecraft, orientation

    def _sunlit(self, track: Track) -> tuple[Floats, Shadow]:
        full, shadow = super()._sunlit(track)
        axes = self._orientation.axes(track.position, track.velocity)
        return _pushed(self._craft, axes, full, "visible"), shadow


class PlateEarthRadiation(EarthRadiation):
    """Albedo and infrared on a `spacecraft`. Give it the `coefficient` of `PlateSolarPressure`."""

    def __init__(
        self,
        spacecraft: Spacecraft,
        coefficient: float | Coefficient,
        ephemeris: Ephemeris | None = None,
        rings: int = RINGS,
        orientation: Orientation = _NADIR,
    ) -> None:
        super().__init__(1 / spacecraft.mass, coefficient, ephemeris, rings)
        self._craft, self._orientation = spacecraft, orientation

    def _at(self, track: Track, position: Floats) -> Floats:
        return replace(track, position=position).sampled(self._summed, _DEGREE)

    def _summed(self, track: Track) -> Floats:
        axes, total = self._orientation.axes(track.position, track.velocity), np.zeros(track.position.shape)
        for visible, infrared in self._elements(track):
            total += _pushed(self._craft, axes, visible, "visible")
            total += _pushed(self._craft, axes, infrared, "infrared")
        return self._area_to_mass * total
