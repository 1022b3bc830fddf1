"""Where the stations are at the epochs of their observations, and the parameters that move them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.core.parameters import Parameter, Scope, Values
from geodynpy.dynamics import States
from geodynpy.frames import WGS84, EarthRotation, Epoch
from geodynpy.frames.ellipsoid import EARTH_RATE
from geodynpy.frames.labels import DAY
from geodynpy.measurements.observations import Observations
from geodynpy.measurements.troposphere import Weather, standard_weather
from geodynpy.stations import Network

AXES = ("east", "north", "up")
WEATHER = ("pressure_pa", "temperature_k", "humidity")  # the tags of the station that receives
_DRIFT_STEP = 30.0  # seconds, over which the tides' rate is taken

Shape = tuple[Parameter, Integers, Floats]  # the epochs that it moves, and how far (n, 3) for a value of one


@dataclass(frozen=True, eq=False)
class Ground:
    """The stations of a `network` on an Earth that turns by `rotation`, and what is estimated of both.

    `adjusted` maps stations to the name under which their offsets east, north and up at `epoch` are
    estimated, with a prior of `sigma`; stations with one name move together. With a `rate_sigma` their
    velocities are estimated too. `pole` and `length_of_day` each give an interval in seconds, counted from
    `epoch`, and a sigma. `offsets` moves stations east, north and up by known amounts.
    """

    network: Network
    rotation: EarthRotation
    epoch: Epoch
    adjusted: Mapping[str, str] = field(default_factory=dict)
    sigma: float = inf
    rate_sigma: float | None = None
    pole: tuple[float, float] | None = None
    length_of_day: tuple[float, float] | None = None
    orientation_scope: Scope = "common"
    offsets: Mapping[str, Sequence[float]] = field(default_factory=dict)


def local_axes(position: Floats) -> Floats:
    """East, north and up as the rows (n, 3, 3), at Earth-fixed positions."""
    latitude, longitude, _ = WGS84.to_geodetic(position)
    east = np.stack([-np.sin(longitude), np.cos(longitude), 0 * longitude], axis=-1)
    up = np.stack([np.cos(latitude) * east[..., 1], -np.cos(latitude) * east[..., 0], np.sin(latitude)], -1)
    return np.stack([east, np.cross(up, east), up], axis=-2)


class Sites:
    """One station for each epoch of `observations`: that of its tag, or else `station`.

    If they are `moving`, the rate of their tides is followed about each epoch.
    """

    def __init__(
        self, ground: Ground, observations: Observations, station: str | None = None, *, moving: bool = False
    ) -> None:
        if station is None and "station" not in observations.tags:
            raise InputError("observations from the ground need the tag or column 'station'")
        self._ground, self.epoch, self._seconds = ground, observations.epoch, observations.seconds
        self.tags = {k: v for k, v in observations.tags.items() if not (station and k in WEATHER)}
        self._names = np.full(len(observations), station) if station else self.tags["station"]
        self._fixed = ground.network.positions(self._names, self.epoch, self._seconds)
        self._drift = np.zeros_like(self._fixed)
        if moving:
            before = ground.network.positions(self._names, self.epoch, self._seconds - _DRIFT_STEP)
            self._drift = (self._fixed - before) / _DRIFT_STEP
        self.latitude, _, self.height = WGS84.to_geodetic(self._fixed)
        self.axes = local_axes(self._fixed)
        for name, offset in ground.offsets.items():
            self._fixed[self._names == name] += np.asarray(offset) @ self.axes[self._names == name]
        self._shapes = [*self._coordinates(), *self._orientation()]
        standard = standard_weather(self.height)
        self.weather = Weather(*(self.tag(key, value) for key, value in zip(WEATHER, standard, strict=True)))

    def tag(self, name: str, default: Floats | float) -> Floats:
        """A tag of the epochs, and `default` where they lack it."""
        values = self.tags.get(name, np.full(len(self._names), np.nan))
        return np.where(np.isnan(values), default, values)

    def _coordinates(self) -> Iterator[Shape]:
        ground, elapsed = self._ground, self._seconds + (self.epoch - self._ground.epoch)
        for label in dict.fromkeys(ground.adjusted.values()):
            members = [name for name, each in ground.adjusted.items() if each == label]
            rows = np.flatnonzero(np.isin(self._names, members))
            for number, axis in enumerate(AXES if len(rows) else ()):
                name, direction = f"station.{label}.{axis}", self.axes[rows, number]
                yield Parameter(name, "m", 0.0, ground.sigma, "common"), rows, direction
                if ground.rate_sigma:
                    rate = Parameter(f"{name}_rate", "m/s", 0.0, ground.rate_sigma, "common")
                    yield rate, rows, direction * elapsed[rows, None]

    def _orientation(self) -> Iterator[Shape]:
        """A turn of the Earth is the same turn of all stations."""
        begin, scope = self.epoch - self._ground.epoch, self._ground.orientation_scope
        elapsed, (x, y, z) = self._seconds + begin, self._fixed.T
        if self._ground.pole:
            interval, sigma = self._ground.pole
            numbers = (elapsed // interval).astype(int)
            for number in np.unique(numbers):
                rows = np.flatnonzero(numbers == number)
                for axis, turn in (("x", [-z, 0 * y, x]), ("y", [0 * x, z, -y])):
                    pole = Parameter(f"pole.{axis}.{number + 1}", "rad", 0.0, sigma, scope)
                    yield pole, rows, np.column_stack(turn)[rows]
        if self._ground.length_of_day:
            # UT1 cannot be told from an orbit's node, so it is held at each arc's start.
            interval, sigma = self._ground.length_of_day
            for number in range(int(begin // interval), int(elapsed.max(initial=0) // interval) + 1):
                since = max(begin, number * interval)
                rows = np.flatnonzero(elapsed > since)
                lag = EARTH_RATE * (np.minimum(elapsed, (number + 1) * interval) - since) / DAY
                day = Parameter(f"lod.{number + 1}", "s", 0.0, sigma, scope)
                yield day, rows, (lag[:, None] * np.column_stack([y, -x, 0 * z]))[rows]

    @property
    def parameters(self) -> list[Parameter]:
        """Those that move these stations."""
        return [parameter for parameter, _, _ in self._shapes]

    def states(self, seconds: Floats, values: Values) -> tuple[States, Floats]:
        """The GCRF states near the epochs, and the rotations to the Earth-fixed frame."""
        fixed = self._fixed + self._drift * (seconds - self._seconds)[:, None]
        for parameter, rows, shape in self._shapes:
            fixed[rows] += values.get(parameter.name, 0.0) * shape
        rotation, none = self._ground.rotation, np.zeros_like(fixed)
        matrix, rate = rotation.matrix(self.epoch, seconds), rotation.matrix_rate(self.epoch, seconds)
        velocity = np.einsum("nji,nj->ni", rate, fixed) + np.einsum("nji,nj->ni", matrix, self._drift)
        return States(np.einsum("nji,nj->ni", matrix, fixed), none, velocity, none), matrix

    def by_parameter(self, by_fixed: Floats) -> Iterator[tuple[str, Floats]]:
        """Partials (epoch, column) by the parameters, from those (epoch, column, 3) by the fixed position."""
        for parameter, rows, shape in self._shapes:
            partials = np.zeros(by_fixed.shape[:2])
            partials[rows] = np.einsum("nci,ni->nc", by_fixed[rows], shape)
            yield parameter.name, partials
