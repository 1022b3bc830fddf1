"""Stationary Gaussian noise, described by its one-sided amplitude spectral density (ASD)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn

# The weights are held to the model from here up, in Hz: about half of once a revolution in low orbit.
LOWEST_FREQUENCY = 1e-4


class NoiseModel(ABC):
    """A noise spectrum, in the unit of the observation. A subclass needs only `asd`."""

    @abstractmethod
    def asd(self, frequency: ArrayLike, interval: float | None = None) -> Floats:
        """The one-sided ASD, in units/√Hz, at positive frequencies in Hz.

        The sampling `interval`, in seconds, matters only to noise given as a sigma per sample.
        """

    def white_sigma(self, interval: float) -> float | None:
        """The standard deviation of samples `interval` seconds apart, or `None` if the noise is coloured."""
        return None

    def differentiated(self) -> "NoiseModel":
        """The noise of the time derivative: the ASD times 2πf."""
        return _Derivative(self)

    def _corners(self) -> Floats:
        """The frequencies at which the spectrum is not smooth, the sharpest first."""
        return np.empty(0)

    def _check_band(self, lowest: float, highest: float) -> None:
        """Warn if the model says little about a band that is needed."""
        return None


@dataclass(frozen=True, init=False, repr=False)
class WhiteNoise(NoiseModel):
    """Independent samples, given either their `sigma` or their `asd`: sigma = ASD / √(2 interval).

    >>> WhiteNoise(asd=1e-8).white_sigma(2.0)
    5e-09
    """

    sigma: float | None
    level: float | None

    def __init__(self, sigma: float | None = None, *, asd: float | None = None) -> None:
        if (sigma is None) == (asd is None):
            raise InputError("white noise needs either sigma or asd, and not both")
        object.__setattr__(self, "sigma", None if sigma is None else positive("the noise's sigma", sigma))
        object.__setattr__(self, "level", None if asd is None else positive("the noise's ASD", asd))

    def __repr__(self) -> str:
        return f"WhiteNoise(sigma={self.sigma})" if self.level is None else f"WhiteNoise(asd={self.level})"

    def __str__(self) -> str:
        return f"white, sigma {self.sigma:g}" if self.level is None else f"white, {self.level:g}/√Hz"

    def asd(self, frequency: ArrayLike, interval: float | None = None) -> Floats:
        if self.level is not None:
            return np.full(np.shape(frequency), self.level)
        if interval is None:
            raise InputError("a sigma per sample has no ASD of its own: give the sampling interval too")
        return np.full(np.shape(frequency), self.white_sigma(interval) * _root_twice(interval))

    def white_sigma(self, interval: float) -> float:
        return self.sigma if self.sigma is not None else float(self.asd(1.0)) / _root_twice(interval)


@dataclass(frozen=True, init=False)
class PowerLawNoise(NoiseModel):
    """Terms of (ASD at 1 Hz, exponent of f in the ASD), added in power. A random walk has exponent -1.

    >>> float(PowerLawNoise([(3.0, 0), (8.0, -1)]).asd(2.0))
    5.0
    """

    terms: tuple[tuple[float, float], ...]

    def __init__(self, terms: Iterable[tuple[float, float]]) -> None:
        try:
            pairs = tuple((float(level), float(exponent)) for level, exponent in terms)
        except (TypeError, ValueError):
            pairs = ()
        if not pairs:
            raise InputError("a power law needs one or more terms (ASD at 1 Hz, exponent): [(1e-9, -0.5)]")
        for level, exponent in pairs:
            positive("a power law's ASD", level)
            if not abs(exponent) <= 8:
                raise InputError(f"a power law's exponent must lie between -8 and 8, not {exponent:g}")
        object.__setattr__(self, "terms", pairs)

    def __str__(self) -> str:
        return "power law, " + ", ".join(f"{level:g} f^{exponent:g}" for level, exponent in self.terms)

    def asd(self, frequency: ArrayLike, interval: float | None = None) -> Floats:
        frequency = np.asarray(frequency, dtype=float)
        with np.errstate(divide="ignore"):
            return np.sqrt(sum((level * frequency**exponent) ** 2 for level, exponent in self.terms))

    def white_sigma(self, interval: float) -> float | None:
        if any(exponent for _, exponent in self.terms):
            return None
        return float(self.asd(1.0)) / _root_twice(interval)


@dataclass(frozen=True, init=False, repr=False)
class TabulatedNoise(NoiseModel):
    """An ASD at increasing frequencies in Hz, joined by straight lines on log-log axes.

    Outside the table the ASD stays at the nearest end's value.

    >>> TabulatedNoise([1e-3, 1e-1], [100.0, 1.0]).asd([1e-4, 1e-2, 1.0]).round(9).tolist()
    [100.0, 10.0, 1.0]
    """

    frequencies: tuple[float, ...]
    levels: tuple[float, ...]
    _warned: bool = field(default=False, compare=False)

    def __init__(self, frequency: ArrayLike, asd: ArrayLike) -> None:
        try:
            frequency, asd = np.asarray(frequency, dtype=float), np.asarray(asd, dtype=float)
        except (TypeError, ValueError):
            raise InputError("a noise table needs two lists of numbers: frequency in Hz, and ASD") from None
        if frequency.ndim != 1 or frequency.shape != asd.shape or len(frequency) < 2:
            raise InputError(
                "a noise table needs two lists of one length, 2 or more, "
                f"not {frequency.size} frequencies and {asd.size} ASD values"
            )
        for name, column in (("frequency", frequency), ("ASD", asd)):
            for row in np.flatnonzero(~(np.isfinite(column) & (column > 0)))[:1]:
                raise InputError(
                    f"row {row + 1} of the noise table has {name} {column[row]:g}: "
                    "make it positive, or leave the row out"
                )
        for row in np.flatnonzero(np.diff(np.log(frequency)) <= 0)[:1]:
            raise InputError(
                f"row {row + 2} of the noise table does not rise in frequency: sort it, and drop repeats"
            )
        object.__setattr__(self, "frequencies", tuple(frequency.tolist()))
        object.__setattr__(self, "levels", tuple(asd.tolist()))

    def __repr__(self) -> str:
        return f"<TabulatedNoise {self}>"

    def __str__(self) -> str:
        return f"table of {len(self.levels)} points, {self.frequencies[0]:g} to {self.frequencies[-1]:g} Hz"

    def asd(self, frequency: ArrayLike, interval: float | None = None) -> Floats:
        inside = np.clip(np.asarray(frequency, dtype=float), self.frequencies[0], self.frequencies[-1])
        return np.exp(np.interp(np.log(inside), np.log(self.frequencies), np.log(self.levels)))

    def _corners(self) -> Floats:
        slopes = np.diff(np.log(self.levels)) / np.diff(np.log(self.frequencies))
        bends = np.abs(np.diff(slopes, prepend=0, append=0))
        return np.array(self.frequencies)[np.argsort(-bends, kind="stable")]

    def _check_band(self, lowest: float, highest: float) -> None:
        first, last = self.frequencies[0], self.frequencies[-1]
        if not self._warned and (lowest < first / 3 or highest > last * 3):
            object.__setattr__(self, "_warned", True)
            warn(
                f"the noise table covers {first:g} to {last:g} Hz, but the data reach from {lowest:.2g} to "
                f"{highest:.2g} Hz: its end values are held outside it. Extend the table if that is wrong"
            )


@dataclass(frozen=True)
class _Derivative(NoiseModel):
    """The time derivative of another model."""

    model: NoiseModel

    def __str__(self) -> str:
        return f"{self.model}, differentiated"

    def asd(self, frequency: ArrayLike, interval: float | None = None) -> Floats:
        return 2 * np.pi * np.asarray(frequency, dtype=float) * self.model.asd(frequency, interval)

    def _corners(self) -> Floats:
        return self.model._corners()

    def _check_band(self, lowest: float, highest: float) -> None:
        self.model._check_band(lowest, highest)


def weighted_span(seconds: float) -> float:
    """The span whose floor weights a record. From two days to a month it is the same, so that the parts of a
    month are weighted as the whole is, and their normal equations add up to its own."""
    return max(seconds, 32 * 86400.0) if seconds >= 2 * 86400.0 else seconds


@dataclass(frozen=True)
class SampledSpectrum:
    """A model as a record of `span` seconds sees it. Generation and weighting share this view."""

    model: NoiseModel
    interval: float
    span: float

    def __post_init__(self) -> None:
        self.model._check_band(self.lowest, self.nyquist)

    @property
    def nyquist(self) -> float:
        return 0.5 / self.interval

    @property
    def floor(self) -> float:
        """The frequency below which the spectrum is flat, so that red noise has a finite variance."""
        return 0.25 / max(self.span, self.interval)

    @property
    def lowest(self) -> float:
        """The low end of the band that matters; with slow sampling, a decade below Nyquist."""
        return min(max(min(LOWEST_FREQUENCY, self.nyquist / 10), 1 / self.span), self.nyquist / 2)

    def corners(self) -> Floats:
        """The frequencies at which the spectrum is not smooth, the sharpest first."""
        corners = self.model._corners()
        return np.append(self.floor, corners[(corners > self.floor) & (corners < self.nyquist)])

    def asd(self, frequency: Floats) -> Floats:
        """The model's ASD, held flat below the floor."""
        values = self.model.asd(np.maximum(frequency, self.floor), self.interval)
        if not np.all((values >= 0) & (values < 1e100)) or not np.max(values) > 1e-100:
            raise InputError(
                f"the noise model ({self.model}) must have a finite, positive ASD "
                f"from {self.floor:.2g} to {self.nyquist:.2g} Hz"
            )
        return values


def positive(what: str, value: float) -> float:
    """`value` as a float, if it is positive and finite."""
    try:
        if 0 < value < math.inf:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be a positive number, not {value}")


def _root_twice(interval: float) -> float:
    return math.sqrt(2 * positive("the sampling interval", interval))
