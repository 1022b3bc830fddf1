"""A number in a force that may be estimated, and the forces that are sums of such numbers times shapes."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, inf
from typing import Literal

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.core.limits import MOST_PIECES
from geodynpy.core.parameters import Parameter, Values
from geodynpy.forces.base import Force
from geodynpy.forces.jumps import piecewise_constant, piecewise_linear
from geodynpy.forces.track import Track
from geodynpy.frames import Epoch


@dataclass(frozen=True)
class Coefficient:
    """A `value` that is fixed, or else the a-priori of what is estimated with the given `sigma`.

    It is estimated `per` "run", per "arc", or per interval of that many seconds, counted from each arc's
    start. Intervals have one value each or, if `linear`, one at each end with straight lines between.
    """

    value: float = 0.0
    per: Literal["run", "arc"] | float | None = None
    sigma: float = inf
    linear: bool = False

    def __post_init__(self) -> None:
        if self.per not in (None, "run", "arc") and (isinstance(self.per, str) or not 0 < self.per < inf):
            raise InputError(f'a coefficient is estimated per "run", "arc" or interval, not {self.per!r}')

    @classmethod
    def of(cls, value: "float | Coefficient") -> "Coefficient":
        """A coefficient as it is, or a number as a fixed one."""
        return value if isinstance(value, Coefficient) else cls(float(value))

    def _edges(self, duration: float) -> Floats | None:
        """The ends of the intervals. A rest under a quarter of one joins the last."""
        if self.per is None or isinstance(self.per, str):
            return None
        count = max(1, ceil(abs(duration) / self.per - 0.25))
        if count > MOST_PIECES:
            raise InputError(
                f"intervals of {self.per:g} s make {count:,} parameters in an arc; lengthen them"
            )
        return min(0.0, duration) + np.append(np.arange(count) * self.per, abs(duration) or self.per)

    def names(self, name: str, duration: float) -> list[str]:
        """The names of its parameters in an arc: `name`, or `name.1`, `name.2` and so on."""
        if (edges := self._edges(duration)) is None:
            return [name] if self.per else []
        return [f"{name}.{number}" for number in range(1, len(edges) + self.linear)]

    def parameters(self, name: str, unit: str, duration: float) -> list[Parameter]:
        """Its parameters in an arc."""
        scope: Literal["common", "arc"] = "common" if self.per == "run" else "arc"
        return [Parameter(each, unit, self.value, self.sigma, scope) for each in self.names(name, duration)]

    def _curve(self, track: Track, levels: Floats) -> Floats:
        if (edges := self._edges(track.duration)) is None:
            return np.full(len(track.seconds), levels[0])
        return (
            piecewise_linear(track, edges, levels)
            if self.linear
            else piecewise_constant(track, edges[1:-1], levels)
        )

    def series(self, name: str, track: Track, values: Values) -> Floats:
        """Its value at each epoch. A parameter that is not in `values` is at its a-priori."""
        levels = [values.get(each, self.value) for each in self.names(name, track.duration)]
        return self._curve(track, np.array(levels or [self.value]))

    def basis(self, name: str, track: Track) -> dict[str, Floats]:
        """The partials of `series` by each parameter."""
        names = self.names(name, track.duration)
        curves = track.memo(
            ("basis", self.per, self.linear),
            lambda: [self._curve(track, unit) for unit in np.eye(len(names))],
        )
        return dict(zip(names, curves, strict=True))


class LinearForce(Force):
    """A force that is a sum of named coefficients, each times an acceleration of its own."""

    @abstractmethod
    def _coefficients(self, satellite: str) -> Mapping[str, tuple[Coefficient, str]]:
        """By name: the coefficient and its unit."""

    @abstractmethod
    def _shapes(self, track: Track) -> Mapping[str, Floats]:
        """By name: the acceleration (n, 3) for a coefficient of one."""

    def parameters(self, satellite: str, epoch: Epoch, duration: float) -> Sequence[Parameter]:
        terms = self._coefficients(satellite).items()
        return [p for name, (each, unit) in terms for p in each.parameters(name, unit, duration)]

    def _combine(self, track: Track, values: Values, shapes: Mapping[str, Floats]) -> Floats:
        """The sum of arrays (n, ...) by name, each times its coefficient."""
        terms = self._coefficients(track.satellite).items()
        return np.sum(
            [(each.series(name, track, values) * shapes[name].T).T for name, (each, _) in terms], axis=0
        )

    def acceleration(self, track: Track, values: Values) -> Floats:
        return self._combine(track, values, self._shapes(track))

    def parameter_partials(self, track: Track, values: Values) -> dict[str, Floats]:
        terms = {name: each for name, (each, _) in self._coefficients(track.satellite).items() if each.per}
        shapes = self._shapes(track) if terms else {}
        return {
            key: curve[:, None] * shapes[name]
            for name, each in terms.items()
            for key, curve in each.basis(name, track).items()
        }
