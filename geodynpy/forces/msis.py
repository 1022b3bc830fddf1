"""NRLMSISE-00 and MSIS 2, from pymsis.

pymsis works in single precision, so its density jumps by parts in ten million as the orbit moves, and orbits
would differ at random by tens of micrometres. On an integrator's grid the model is therefore taken only at
the corners of an Earth-fixed lattice, and its logarithm is interpolated in the tetrahedra between them.
"""

import os
from functools import cache
from types import ModuleType
from typing import Literal

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.forces.atmosphere import Atmosphere
from geodynpy.forces.space_weather import SpaceWeather, utc_days
from geodynpy.forces.track import Track
from geodynpy.frames import WGS84, Epoch

_VERSIONS = {"nrlmsise00": "0", "msis2.0": "2.0", "msis2.1": "2.1"}
_LATTICE = 500.0  # metres
_THINNEST = 1e-37  # kg/m³, near the least that single precision holds
_FLARE = 150.0  # sfu above the mean: a radio burst at the time of measurement, which breaks the model


@cache
def _pymsis() -> ModuleType:
    from pymsis import msis

    # Its Fortran takes only ASCII as text, so it would fail where it is installed under a name with accents.
    if isinstance(folder := getattr(msis, "_MSIS_PARAMETER_PATH", None), str):
        msis._MSIS_PARAMETER_PATH = os.fsencode(folder)
    return msis  # type: ignore[no-any-return]


class Msis(Atmosphere):
    """A `model` of the MSIS family, driven by the day's mean Ap, or in `storm_time` mode by its history."""

    def __init__(
        self,
        weather: SpaceWeather,
        model: Literal["nrlmsise00", "msis2.0", "msis2.1"] = "nrlmsise00",
        storm_time: bool = False,
    ) -> None:
        if model not in _VERSIONS:
            raise InputError(f"the models are {', '.join(_VERSIONS)}, not {model!r}")
        self._weather, self._version, self._storm_time = weather, _VERSIONS[model], storm_time

    def check(self, begin: Epoch, end: Epoch) -> None:
        self._weather.check(begin, end, days_before=3 if self._storm_time else 1)

    def _logarithm(self, track: Track, rows: np.ndarray, fixed: Floats) -> Floats:
        """Of the density at Earth-fixed points, at these epochs of the track."""
        flux, mean_flux, _, ap = track.memo(
            self._weather, lambda: self._weather.at(track.epoch, track.seconds)
        )
        day, fraction = track.memo("utc", lambda: utc_days(track.epoch, track.seconds))
        exact = 86400 * fraction[rows]
        second = np.minimum(np.rint(exact), 86399)
        latitude, longitude, height = WGS84.to_geodetic(fixed)
        density = _pymsis().calculate(
            (86400 * day[rows] + second.astype(np.int64)).astype("datetime64[s]"),
            np.degrees(longitude) + (exact - second) / 240,  # so that whole seconds keep the local time
            np.degrees(latitude),
            np.maximum(height, 0) / 1e3,
            np.minimum(flux, mean_flux + _FLARE)[rows],
            mean_flux[rows],
            ap[rows],
            version=self._version,
            geomagnetic_activity=-1 if self._storm_time else 1,
        )[:, 0]
        return np.log(np.maximum(density.astype(float), _THINNEST))

    def _interpolated(self, track: Track) -> tuple[Floats, Floats]:
        """The density, and the Earth-fixed gradient of its logarithm."""
        cell, part = np.divmod(track.fixed_position / _LATTICE, 1.0)
        order = np.argsort(-part, axis=1)
        path = np.cumsum(np.eye(3)[order], axis=1)
        corners = np.concatenate([cell[:, None], cell[:, None] + path], axis=1)

        # Successive orbits mostly lie in the same tetrahedra. The values kept do not depend on the orbit.
        kept = track.memo(
            (self, track.satellite), lambda: [(np.full_like(corners, np.nan), corners[:, :, 0])]
        )
        known, logarithms = kept[0]
        logarithms, moved = logarithms.copy(), (known != corners).any(axis=2)
        if moved.any():
            logarithms[moved] = self._logarithm(track, np.nonzero(moved)[0], _LATTICE * corners[moved])
        kept[0] = corners, logarithms

        slope = np.empty_like(part)
        np.put_along_axis(slope, order, np.diff(logarithms, axis=1), axis=1)
        return np.exp(logarithms[:, 0] + (slope * part).sum(axis=1)), slope / _LATTICE

    def density(self, track: Track) -> Floats:
        if track.interval is None:
            return np.exp(self._logarithm(track, np.arange(len(track.seconds)), track.fixed_position))
        return self._interpolated(track)[0]

    def _gradient(self, track: Track) -> Floats:
        density, slope = self._interpolated(track)
        return track.from_fixed(density[:, None] * slope)
