"""Where a station is, before the tides move it. Times are seconds of TAI from the start of the year 2000."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import hypot, inf, isfinite

import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, about, warn
from geodynpy.frames import WGS84, Epoch
from geodynpy.frames.labels import DAY, YEAR
from geodynpy.frames.vectors import as_vectors
from geodynpy.stations.axes import from_local

Vector = tuple[float, float, float]

_RADII = (6.3e6, 6.45e6)
_FASTEST = 10 / YEAR  # a hundred times any plate, and less than a plate's m/yr taken for m/s
_GRACE = 30 * DAY  # for which an eccentricity serves outside its interval without a warning


@dataclass(frozen=True)
class Solution:
    """The steady motion of the site's marker `point`, fitted to data from `start` to `end`."""

    position: Vector
    velocity: Vector = (0.0, 0.0, 0.0)
    reference: float = 0.0
    start: float = -inf
    end: float = inf
    sigma: float = 0.0
    point: str = "A"

    def __post_init__(self) -> None:
        if not _RADII[0] < (radius := hypot(*self.position)) < _RADII[1]:
            raise InputError(
                f"it is {radius:.7g} m from the geocentre, not on the ground; give its position in metres"
            )
        if not (speed := hypot(*self.velocity)) < _FASTEST:
            raise InputError(f"it moves {speed * YEAR:.3g} m a year; check the unit of its velocity")


@dataclass(frozen=True)
class Eccentricity:
    """From a marker to the instrument: up, north and east if `local`, or else x, y and z."""

    offset: Vector
    local: bool = True
    start: float = -inf
    end: float = inf
    point: str = "A"


@dataclass(frozen=True)
class Relaxation:
    """One term of the motion after an earthquake at `start`, with an `amplitude` up, north and east.

    After x times its `duration` it has grown to log(1 + x) if `logarithmic`, or else to 1 - exp(-x).
    """

    amplitude: Vector
    duration: float
    start: float
    logarithmic: bool
    point: str = "A"

    def __post_init__(self) -> None:
        if not (self.duration > 0 and isfinite(self.start)):
            raise InputError(
                "a post-seismic term needs the earthquake's date and a relaxation time above zero"
            )

    def at(self, times: Floats) -> Floats:
        """Up, north and east: shape (n, 3)."""
        elapsed = np.maximum(times - self.start, 0) / self.duration
        return np.outer(np.log1p(elapsed) if self.logarithmic else -np.expm1(-elapsed), self.amplitude)


@dataclass(frozen=True, repr=False)
class Station:
    """A tracking station. It exists from the start of its first solution, and its last one never expires.

    >>> Station.geodetic("equator", 0.0, 0.0, 10.0).position
    array([6378147.,       0.,       0.])
    """

    name: str
    solutions: tuple[Solution, ...]
    eccentricities: tuple[Eccentricity, ...] = ()
    relaxations: tuple[Relaxation, ...] = ()
    domes: str | None = None

    def __post_init__(self) -> None:
        if not self.solutions:
            raise InputError(f"station {self.name} has no coordinates; give it a solution")
        for name in ("solutions", "eccentricities"):
            object.__setattr__(self, name, tuple(sorted(getattr(self, name), key=lambda each: each.start)))

    def __repr__(self) -> str:
        return f"<Station {self.name}>"

    @classmethod
    def fixed(
        cls, name: str, position: ArrayLike, velocity: ArrayLike = (0, 0, 0), epoch: Epoch | None = None
    ) -> "Station":
        """A station at an Earth-fixed position, which it has at `epoch` if it has a velocity, in m/s."""
        with about(f"station {name}"):
            place, rate = _vector(position, "position"), _vector(velocity, "velocity")
            if epoch is None and any(rate):
                raise InputError("it has a velocity; give the epoch of its position too")
            return cls(name, (Solution(place, rate, 0.0 if epoch is None else epoch.whole),))

    @classmethod
    def geodetic(cls, name: str, latitude: float, longitude: float, height: float) -> "Station":
        """A station at rest, from coordinates on WGS84 in radians and metres."""
        with about(f"station {name}"):
            position = WGS84.to_cartesian(latitude, longitude, height)
        return cls.fixed(name, position)

    @property
    def position(self) -> Floats:
        """The marker of the latest solution at its reference epoch: good for a map."""
        return np.array(self.solutions[-1].position)

    @property
    def sigma(self) -> float:
        """The largest coordinate sigma of the latest solution; 0 if unknown."""
        return self.solutions[-1].sigma

    @property
    def start(self) -> float:
        """The time from which it has coordinates."""
        return self.solutions[0].start

    def at(self, times: Floats) -> Floats:
        """The instrument's reference point (n, 3), without tides."""
        chosen = np.searchsorted(self._changes(), times, side="right")
        positions = np.empty((len(times), 3))
        for index in np.unique(chosen):
            positions[chosen == index] = self._from(self.solutions[index], times[chosen == index])
        return positions

    def _changes(self) -> Floats:
        """When each solution gives way to the next: at an earthquake in the gap, or else half way."""
        changes = []
        for old, new in pairwise(self.solutions):
            quakes = [term.start for term in self.relaxations if old.end <= term.start <= new.start]
            changes.append(min(quakes, default=(min(old.end, new.start) + new.start) / 2))
        return np.array(changes)

    def _from(self, solution: Solution, times: Floats) -> Floats:
        positions = solution.position + np.outer(times - solution.reference, solution.velocity)
        local = np.zeros_like(positions)
        for term in self.relaxations:
            if term.point == solution.point:
                local += term.at(times)
        if own := [each for each in self.eccentricities if each.point == solution.point]:
            offsets = np.array([[each.offset, (0, 0, 0)][:: 1 if each.local else -1] for each in own])
            offsets = offsets[self._occupation(own, times)]
            local += offsets[:, 0]
            positions += offsets[:, 1]
        if local.any():
            positions += from_local(*WGS84.to_geodetic(solution.position)[:2], *local.T)
        return np.asarray(positions)

    def _occupation(self, own: Sequence[Eccentricity], times: Floats) -> np.ndarray:
        """Which eccentricity holds at each time: the last begun of those that do, or else the nearest."""
        starts, ends = np.array([(each.start, each.end) for each in reversed(own)]).T
        outside = np.maximum(np.maximum(starts - times[:, None], times[:, None] - ends), 0)
        if outside.min(axis=1).max() > _GRACE and any(any(each.offset) for each in own):
            warn(
                f"station {self.name} has no eccentricity for some of the times, so the nearest in time is "
                "used; give a newer file of eccentricities"
            )
        return np.asarray(len(own) - 1 - outside.argmin(axis=1))


def _vector(value: ArrayLike, name: str) -> Vector:
    vector = as_vectors(value, name)
    if vector.ndim != 1:
        raise InputError(f"its {name} must be three numbers")
    x, y, z = vector.tolist()
    return x, y, z
