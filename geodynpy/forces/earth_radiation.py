"""Sunlight that the Earth reflects, and its own infrared (Knocke, Ries and Tapley 1988; GEODYN 8.11).

The visible cap is cut into rings about the nadir, at Gauss's points in the zenith angle of the satellite.
Around each ring the integral is exact, up to the terminator, so no element ever switches on or off.
"""

from collections.abc import Iterator, Mapping
from math import acos, pi, sqrt

import numpy as np
from numba import njit

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.core.kernel_cache import provide_cache
from geodynpy.core.parameters import Values
from geodynpy.forces.coefficient import Coefficient
from geodynpy.forces.ephemeris import Ephemeris
from geodynpy.forces.solar_pressure import RadiationForce
from geodynpy.forces.track import Track
from geodynpy.frames import Epoch, rsw_matrix

provide_cache()
RINGS, FEWEST_RINGS, MOST_RINGS = 8, 3, 500

# The factors of P0, of P1 times the season, and of P2, in the sine of the latitude.
_ALBEDO = (0.34, 0.10, 0.29)
_EMISSIVITY = (0.68, -0.07, -0.18)
_SOLSTICE, _YEAR = "1981-12-22T00:00:00 UTC", 365.25 * 86400
_PRESSURE = 4.5606e-6  # N/m², at this distance in metres:
_DISTANCE = 149_597_870_691.0
_RADIUS = 6_378_137.0
_AZIMUTHS = 2  # elements around a ring, for each ring that there is
_SHIFT = 10.0  # metres, for the partials


class EarthRadiation(RadiationForce):
    """Albedo and infrared on a sphere of `area_to_mass` m²/kg, summed over `rings` about the nadir.

    Give it the same `coefficient` as `SolarPressure`: the two share the parameter `<satellite>.cr`.
    """

    def __init__(
        self,
        area_to_mass: float,
        coefficient: float | Coefficient,
        ephemeris: Ephemeris | None = None,
        rings: int = RINGS,
    ) -> None:
        if rings not in range(FEWEST_RINGS, MOST_RINGS + 1):
            raise InputError(f"Earth radiation takes {FEWEST_RINGS} to {MOST_RINGS} rings, not {rings}")
        super().__init__(area_to_mass, coefficient, ephemeris)
        points, weights = np.polynomial.legendre.leggauss(int(rings))
        zenith = (points + 1) * pi / 4
        weights = weights * np.sin(2 * zenith)
        self._rings = np.column_stack([np.sin(zenith), np.cos(zenith), weights / weights.sum()])
        self._solstice = Epoch.parse(_SOLSTICE)

    def _season(self, track: Track) -> Floats:
        return np.cos(2 * pi * ((track.epoch - self._solstice) % _YEAR + track.seconds) / _YEAR)

    def _elements(self, track: Track) -> Iterator[tuple[Floats, Floats]]:
        """Ring by ring, the visible and the infrared pressure (n, k, 3) from each of its elements."""
        frame, sun = rsw_matrix(track.position, track.velocity), self._ephemeris.along(track, "sun")
        count, season = _AZIMUTHS * len(self._rings), self._season(track)[:, None]
        azimuths = 2 * pi * (np.arange(count) + 0.5) / count
        up, level = frame[:, :1], np.column_stack([np.cos(azimuths), np.sin(azimuths)]) @ frame[:, 1:]
        ratio = np.minimum(_RADIUS / np.linalg.norm(track.position, axis=1), 1.0)[:, None, None]
        to_sun = np.linalg.norm(sun, axis=1)[:, None, None]
        scale, sunward = _PRESSURE * (ratio * _DISTANCE / to_sun) ** 2 / count, sun[:, :, None] / to_sun
        for sine, cosine, weight in self._rings:
            nadir = np.arcsin(ratio * sine)
            apart = np.arctan2(sine, cosine) - nadir
            ground = np.cos(apart) * up + np.sin(apart) * level
            north = ground[:, :, 2]
            albedo, emissivity = (
                a + b * season * north + c * (1.5 * north**2 - 0.5) for a, b, c in (_ALBEDO, _EMISSIVITY)
            )
            push = scale * weight * (up - np.tan(nadir) * level)
            yield push * albedo[..., None] * np.maximum(ground @ sunward, 0), push * emissivity[..., None] / 4

    def _at(self, track: Track, position: Floats) -> Floats:
        season = self._season(track)
        sun, pressure = self._ephemeris.along(track, "sun"), np.empty(position.shape)
        _pressure(np.ascontiguousarray(position), np.ascontiguousarray(sun), season, self._rings, pressure)
        return self._area_to_mass * pressure

    def _shapes(self, track: Track) -> Mapping[str, Floats]:
        return {f"{track.satellite}.cr": self._at(track, track.position)}

    def state_partials(self, track: Track, values: Values) -> Floats:
        here = self._at(track, track.position)
        changes = [self._at(track, track.position + shift) - here for shift in _SHIFT * np.eye(3)]
        return self._by_position(track, values, np.stack(changes, axis=2) / _SHIFT)


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _around(
    zonal: tuple[float, float, float], season: float, middle: float, toward: float, beside: float
) -> tuple[float, float, float, float, float]:
    """A zonal model around a ring, as the factors of 1, cos, cos², sin and sin·cos of the azimuth.

    On the ring the sine of the latitude is `middle + toward cos + beside sin`.
    """
    constant, linear, square = zonal[0] - zonal[2] / 2, zonal[1] * season, 1.5 * zonal[2]
    slope = linear + 2 * square * middle
    return (
        constant + linear * middle + square * (middle**2 + beside**2),
        slope * toward,
        square * (toward**2 - beside**2),
        slope * beside,
        2 * square * toward * beside,
    )


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _lit_means(level: float, swing: float) -> tuple[float, float, float, float]:
    """The means around a ring of max(0, level + swing cos) times the powers 0 to 3 of the cosine."""
    if level <= -swing:
        return 0.0, 0.0, 0.0, 0.0
    if level >= swing:
        return level, swing / 2, level / 2, 3 * swing / 8
    cosine = -level / swing
    p0, p1 = acos(cosine) / pi, sqrt((1 - cosine) * (1 + cosine)) / pi
    p2, p3 = (cosine * p1 + p0) / 2, (cosine**2 + 2) * p1 / 3
    p4 = (cosine**3 * p1 + 3 * p2) / 4
    return level * p0 + swing * p1, level * p1 + swing * p2, level * p2 + swing * p3, level * p3 + swing * p4


@njit(cache=True, nogil=True, inline="always")
def _cross(first: Floats, second: Floats, product: Floats) -> None:
    for i in range(3):
        product[i] = first[i - 2] * second[i - 1] - first[i - 1] * second[i - 2]


@njit(cache=True, nogil=True, error_model="numpy")
def _pressure(position: Floats, sun: Floats, season: Floats, rings: Floats, pressure: Floats) -> None:
    """Fill `pressure` (n, 3), in N/m². A ring is the sine and cosine of its zenith angle, and its weight."""
    up, sunward, side = np.empty(3), np.empty(3), np.empty(3)
    for n in range(len(position)):
        distance = sqrt(position[n, 0] ** 2 + position[n, 1] ** 2 + position[n, 2] ** 2)
        to_sun = sqrt(sun[n, 0] ** 2 + sun[n, 1] ** 2 + sun[n, 2] ** 2)
        sun_up = 0.0
        for i in range(3):
            up[i] = position[n, i] / distance
            sun_up += up[i] * sun[n, i] / to_sun
        _cross(up, sun[n], side)
        _cross(side, up, sunward)
        length = sqrt(sunward[0] ** 2 + sunward[1] ** 2 + sunward[2] ** 2)
        sun_level = length / to_sun
        if sun_level < 1e-14:  # in line with the Sun, which is never over a pole: any azimuth will do
            sunward[0], sunward[1], sunward[2], length = -up[1], up[0], 0.0, sqrt(up[0] ** 2 + up[1] ** 2)
        for i in range(3):
            sunward[i] /= length
        _cross(up, sunward, side)  # anew, as rounding tilts the first one near that line

        ratio, upward, forward, sideways = min(_RADIUS / distance, 1.0), 0.0, 0.0, 0.0
        for k in range(len(rings)):
            sine, cosine, weight = rings[k, 0], rings[k, 1], rings[k, 2]
            nadir_sine = ratio * sine
            nadir_cosine = sqrt(1 - nadir_sine**2)
            height = cosine * nadir_cosine + sine * nadir_sine  # of the ring, on the unit sphere
            width = sine * nadir_cosine - cosine * nadir_sine
            middle, toward, beside = height * up[2], width * sunward[2], width * side[2]
            a0, a1, a2, a3, a4 = _around(_ALBEDO, season[n], middle, toward, beside)
            e0, e1, e2, e3, _ = _around(_EMISSIVITY, season[n], middle, toward, beside)
            m0, m1, m2, m3 = _lit_means(height * sun_up, width * sun_level)
            slant = weight * nadir_sine / nadir_cosine
            upward += weight * (a0 * m0 + a1 * m1 + a2 * m2 + (e0 + e2 / 2) / 4)
            forward -= slant * (a0 * m1 + a1 * m2 + a2 * m3 + e1 / 8)
            sideways -= slant * (a3 * (m0 - m2) + a4 * (m1 - m3) + e3 / 8)
        scale = _PRESSURE * (ratio * _DISTANCE / to_sun) ** 2
        for i in range(3):
            pressure[n, i] = scale * (upward * up[i] + forward * sunward[i] + sideways * side[i])
