"""What a force must offer."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from math import isfinite

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.parameters import Parameter, Values
from geodynpy.forces.maps import AccelerationPartials, TabulatedPartials
from geodynpy.forces.track import Track
from geodynpy.frames import Epoch


class Force(ABC):
    """A small, smooth acceleration, evaluated on a whole track at once.

    Only `acceleration` is required; the partials default to central differences. Several threads call a
    force at the same time, so it must not change itself. A force is `sensed` if an accelerometer feels it.
    """

    sensed = False

    @property
    def label(self) -> str:
        """What reports call it."""
        return re.sub(r"(?<=[a-z])[A-Z]", lambda letter: " " + letter[0].lower(), type(self).__name__)

    def parameters(self, satellite: str, epoch: Epoch, duration: float) -> Sequence[Parameter]:
        """What there is to estimate for this satellite and arc."""
        return ()

    @abstractmethod
    def acceleration(self, track: Track, values: Values) -> Floats:
        """GCRF acceleration in m/s², shape (n, 3). `values` holds the parameters by name."""

    def state_partials(self, track: Track, values: Values) -> Floats:
        """Partials of the acceleration by position and velocity, shape (n, 3, 6)."""
        columns = []
        for shift in np.diag([10.0] * 3 + [0.01] * 3):
            ahead, behind = (
                replace(track, position=track.position + s[:3], velocity=track.velocity + s[3:])
                for s in (shift, -shift)
            )
            change = self.acceleration(ahead, values) - self.acceleration(behind, values)
            columns.append(change / (2 * shift.sum()))
        return np.stack(columns, axis=-1)

    def parameter_partials(self, track: Track, values: Values) -> dict[str, Floats]:
        """Partials of the acceleration by each of `parameters`, each of shape (n, 3)."""
        partials = {}
        for parameter in self.parameters(track.satellite, track.epoch, track.duration):
            value = values[parameter.name]
            step = 1e-4 * (abs(value) or (parameter.sigma if isfinite(parameter.sigma) else 1.0))
            ahead, behind = (
                self.acceleration(track, {**values, parameter.name: value + s}) for s in (step, -step)
            )
            partials[parameter.name] = (ahead - behind) / (2 * step)
        return partials

    def _maps(self, track: Track, values: Values) -> list[tuple[list[str], AccelerationPartials]]:
        """The partials as the estimator takes them: names of parameters of one scope, and their map."""
        partials, declared = (
            self.parameter_partials(track, values),
            self.parameters(track.satellite, track.epoch, track.duration),
        )
        groups = [[p.name for p in declared if p.scope == scope] for scope in ("arc", "common")]
        return [
            (names, TabulatedPartials(np.array([partials[n] for n in names]).transpose(1, 2, 0).copy()))
            for names in groups
            if names
        ]
