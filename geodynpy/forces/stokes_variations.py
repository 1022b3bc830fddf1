"""Variations of a band of Stokes coefficients that are to be estimated."""

from abc import abstractmethod
from collections.abc import Sequence
from math import inf

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.core.limits import MOST_ARC_PARAMETERS
from geodynpy.core.parameters import Parameter, Scope, Values
from geodynpy.forces.coefficient import Coefficient
from geodynpy.forces.harmonic import StokesForce
from geodynpy.forces.maps import AccelerationPartials, StokesPartials
from geodynpy.forces.piecewise_field import piecewise_sum
from geodynpy.forces.track import Track
from geodynpy.frames import Epoch
from geodynpy.frames.labels import YEAR
from geodynpy.gravity import DegreeBand, GravityField
from geodynpy.gravity.harmonics import stokes_partials


class _BandForce(StokesForce):
    """A band of coefficients several times over, each time with its own function of time."""

    def __init__(self, field: GravityField, band: DegreeBand, unit: str, prior: Coefficient) -> None:
        if band.min_degree < 1:
            raise InputError("the variations of a field start at degree 1 or above; raise min_degree")
        self.gm, self.radius, self.band = field.gm, field.radius, band
        self._names, self._unit, self._prior = band.names, unit, prior
        self._scope: Scope = "common" if prior.per == "run" else "arc"

    @abstractmethod
    def _endings(self, duration: float) -> list[str]:
        """For each function, what its parameters add to the names of the coefficients."""

    @abstractmethod
    def _functions(self, track: Track) -> Floats:
        """Their values: shape (n, function)."""

    def _groups(self, duration: float) -> list[list[str]]:
        return [[f"{name}.{ending}" for name in self._names] for ending in self._endings(duration)]

    def _patterns(self, track: Track, values: Values) -> Floats:
        rows = [[values.get(name, 0.0) for name in names] for names in self._groups(track.duration)]
        return np.pad(rows, ((0, 0), (self.band.slice.start, 0)))

    def _sum(self, track: Track, values: Values, order: int) -> Floats:
        return self._synthesis(track, self._patterns(track, values), self._functions, order)

    def parameters(self, satellite: str, epoch: Epoch, duration: float) -> Sequence[Parameter]:
        sigma, scope = self._prior.sigma, self._scope
        return [
            Parameter(name, self._unit, 0.0, sigma, scope)
            for names in self._groups(duration)
            for name in names
        ]

    def parameter_partials(self, track: Track, values: Values) -> dict[str, Floats]:
        fixed = stokes_partials(self.band, self.gm, self.radius, track.fixed_position)
        table = track.to_fixed.transpose(0, 2, 1) @ fixed
        return {
            name: function[:, None] * table[:, :, column]
            for names, function in zip(self._groups(track.duration), self._functions(track).T, strict=True)
            for column, name in enumerate(names)
        }

    def _maps(self, track: Track, values: Values) -> list[tuple[list[str], AccelerationPartials]]:
        return [
            (names, StokesPartials(self.gm, self.radius, self.band, track, function))
            for names, function in zip(self._groups(track.duration), self._functions(track).T, strict=True)
        ]


class StokesRates(_BandForce):
    """A rate for each coefficient of `band`, as `C(2,0).rate`, per Julian year since `epoch`.

    They are common to all arcs, refer to the constants of `field`, and are zero a priori, with `sigma`.
    """

    def __init__(self, field: GravityField, band: DegreeBand, epoch: Epoch, sigma: float = inf) -> None:
        super().__init__(field, band, "1/yr", Coefficient(0.0, "run", sigma))
        self.epoch = epoch

    def _endings(self, duration: float) -> list[str]:
        return ["rate"]

    def _functions(self, track: Track) -> Floats:
        return (track.seconds[:, None] + (track.epoch - self.epoch)) / YEAR


class StokesPeriodic(_BandForce):
    """A cosine and a sine from `epoch` for each coefficient of `band` and each of `periods`, in seconds.

    `C(2,0).cos1` belongs to the first period. They are common to all arcs, and zero a priori, with `sigma`.
    """

    def __init__(
        self,
        field: GravityField,
        band: DegreeBand,
        epoch: Epoch,
        periods: Sequence[float] = (YEAR,),
        sigma: float = inf,
    ) -> None:
        super().__init__(field, band, "1", Coefficient(0.0, "run", sigma))
        if not periods or len(set(periods)) < len(periods) or not all(3600 <= each < inf for each in periods):
            raise InputError("give one or more periods, all different, and none under an hour")
        self.epoch, self.periods = epoch, tuple(periods)

    def _endings(self, duration: float) -> list[str]:
        return [f"{wave}{number + 1}" for number in range(len(self.periods)) for wave in ("cos", "sin")]

    def _functions(self, track: Track) -> Floats:
        since = track.epoch - self.epoch
        angles = [2 * np.pi * ((since % period + track.seconds) / period) for period in self.periods]
        return np.stack([wave(angle) for angle in angles for wave in (np.cos, np.sin)], axis=1)


class StokesOffsets(_BandForce):
    """An offset of each coefficient of `band` in each arc, as `C(2,0).offset`, to absorb aliasing.

    With an `interval` in seconds there is one in each, `C(2,0).offset.1` and so on, or if `linear` one at
    each end. They are zero a priori. Only their `sigma` tells them from the static coefficients.
    """

    def __init__(
        self,
        field: GravityField,
        band: DegreeBand,
        sigma: float,
        interval: float | None = None,
        linear: bool = False,
    ) -> None:
        if not 0 < sigma < inf:
            raise InputError("offsets of the coefficients need a finite sigma above zero")
        super().__init__(
            field, band, "1", Coefficient(0.0, "arc" if interval is None else interval, sigma, linear)
        )

    def _endings(self, duration: float) -> list[str]:
        endings = self._prior.names("offset", duration)
        if (count := len(endings) * len(self.band)) > MOST_ARC_PARAMETERS:
            raise InputError(
                f"that makes {count:,} offsets in an arc; lower the degree or lengthen the interval"
            )
        return endings

    def _functions(self, track: Track) -> Floats:
        return np.stack(list(self._prior.basis("offset", track).values()), axis=1)

    def _sum(self, track: Track, values: Values, order: int) -> Floats:
        edges, patterns, linear = (
            self._prior._edges(track.duration),
            self._patterns(track, values),
            self._prior.linear,
        )
        if edges is None or not patterns.any():
            return self._synthesis(track, patterns, lambda nodes: np.ones((len(nodes.seconds), 1)), order)
        return piecewise_sum(self, track, edges if linear else edges[1:-1], patterns, linear, order)
