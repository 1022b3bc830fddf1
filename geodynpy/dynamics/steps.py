"""How fine the grids must be for an orbit and a degree."""

from dataclasses import dataclass

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.frames.ellipsoid import EARTH_RATE
from geodynpy.gravity import GravityField

_ROUND_STEPS = (120.0, 60.0, 30.0, 20.0, 15.0, 12.0, 10.0, 8.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0, 0.5, 0.25)
ACCURACY = 2e-10  # metres after a day: what float64 allows
FASTEST = 1e5  # m/s, far beyond the speed of escape
_UNSTABLE_ANGLE = 0.1  # radians a step


@dataclass(frozen=True)
class Pace:
    """How fast a satellite passes over the field at perigee, and how much of each degree it feels there."""

    rate: float  # rad/s over the ground, at most
    speed: float
    height: float
    signal: Floats  # by degree from 0: the size of a coefficient, times (R/r)ⁿ

    @classmethod
    def of(cls, field: GravityField, position: Floats, velocity: Floats) -> "Pace":
        """The pace of the orbit through a GCRF state."""
        energy = velocity @ velocity / 2 - field.gm / np.linalg.norm(position)
        parameter = np.sum(np.cross(position, velocity) ** 2) / field.gm
        eccentricity = np.sqrt(max(0.0, 1 + 2 * energy * parameter / field.gm))
        perigee = max(parameter / (1 + eccentricity), field.radius)
        speed = np.sqrt(max(2 * (energy + field.gm / perigee), field.gm / perigee))
        degree = np.arange(field.max_degree + 1)
        size = np.sqrt((field.cosine**2 + field.sine**2).sum(axis=1) / (2 * degree + 1))
        size[:3] = 0  # the central term and C20 are the integrator's own business
        # Any field of the Earth counts as Kaula's rule, so that a truth and its model take the same step.
        signal = np.maximum(size / 3, 1e-5 / np.maximum(degree, 1) ** 2) * (field.radius / perigee) ** degree
        return cls(float(speed / perigee + EARTH_RATE), float(speed), float(perigee - field.radius), signal)

    def error(self, step: float) -> float:
        """The rough position error after a day, in metres.

        Both terms are fits to integrations at heights from 250 to 20,000 km, eccentricities to 0.7 and
        degrees to 120: truncation by the fastest harmonics, and the rounding of the weights.
        """
        degree = np.arange(1, len(self.signal))
        angle = np.minimum(degree * self.rate * step, np.pi)
        truncation = 2e7 * np.max(self.signal[1:] / degree**2 * angle**14, initial=0.0)
        return float(truncation + 1e-4 * (self.rate * step) ** 3)

    def suitable_step(self, accuracy: float = ACCURACY) -> float:
        """The longest round step that keeps a day's error near `accuracy`."""
        stable = (step for step in _ROUND_STEPS if self.rate * step <= _UNSTABLE_ANGLE)
        return next((step for step in stable if self.error(step) <= accuracy), _ROUND_STEPS[-1])

    def step(self, chosen: float | None, accuracy: float = ACCURACY) -> float:
        """The step to integrate with; one that the user chose is checked."""
        if chosen is None:
            return self.suitable_step(accuracy)
        message = (
            f"a step of {chosen:g} s is too long for degree {len(self.signal) - 1} at a height of "
            f"{round(self.height / 5e4) * 50} km: %s; "
            f"use {self.suitable_step(accuracy):g} s, or leave the step out"
        )
        if self.rate * chosen > _UNSTABLE_ANGLE:
            raise InputError(message % "the integration would not be stable")
        if self.error(chosen) > 5 * accuracy:
            size = 10 ** round(np.log10(self.error(chosen)))
            warn(message % f"expect orbit errors of the order of {size:.0e} m after a day")
        return chosen

    def frequency(self, degree: int) -> float:
        """The highest frequency, in Hz, in the orbit's response to the coefficients up to `degree`."""
        return (degree + 3) * self.rate / (2 * np.pi)

    def partials_interval(self, degree: int) -> float:
        """The grid for partials by coefficients up to `degree`: four nodes to the shortest wave."""
        felt = np.flatnonzero(self.signal * np.arange(len(self.signal)) ** 3 > 1e-9)
        return min(0.25 / self.frequency(max(degree, felt.max(initial=0))), 0.05 / self.rate)
