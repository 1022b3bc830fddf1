"""What the families of forces share: switches, estimable numbers, and the world that they are built for."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from math import inf
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, PlainSerializer, PlainValidator, model_validator

from geodynpy.core.errors import InputError
from geodynpy.forces import Coefficient, Force
from geodynpy.forces.ephemeris import Ephemeris
from geodynpy.frames import EarthRotation, Epoch
from geodynpy.gravity import GravityField
from geodynpy.gravity.variable import VariableField
from geodynpy.spacecraft import Orientation, Spacecraft
from geodynpy.workflows.keys import (
    AS_TABLE,
    AS_WORD,
    WORD_OR_TABLE,
    Positive,
    Section,
    duration_text,
    parse_duration,
)

Table = TypeVar("Table")
Switch = Annotated[Annotated[Literal[False], AS_WORD] | Annotated[Table, AS_TABLE], WORD_OR_TABLE]
"""`false`, or a force's table. Use it as `key: Annotated[Switch[Section], switched_on(…)] = False`."""


BySatellite = Annotated[Annotated[float, AS_WORD] | Annotated[dict[str, float], AS_TABLE], WORD_OR_TABLE]
"""One number for all satellites, or a table of numbers for those that the force acts on."""


def _not_negative(value: float | dict[str, float]) -> float | dict[str, float]:
    numbers = list(value.values()) if isinstance(value, dict) else [value]
    if not numbers or min(numbers) < 0:
        raise ValueError("must be zero or more: one number, or a table such as { A = 1.3 }")
    return value


Strength = Annotated[BySatellite, AfterValidator(_not_negative)]


def switched_on(key: str | None = None) -> BeforeValidator:
    """Let `true` stand for a table of defaults, and a bare text, number or list for one with just `key`."""

    def expand(value: Any) -> Any:
        if isinstance(value, bool):
            return {} if value else False
        if isinstance(value, dict | Section):
            return value
        if key is None:
            raise ValueError("must be true, false or a table")
        return {key: value}

    return BeforeValidator(expand)


def _period(text: Any) -> str | float:
    try:
        if text in ("run", "arc") or parse_duration(text) > 0:
            return text if text in ("run", "arc") else parse_duration(text)
    except ValueError:
        pass
    raise ValueError(f'must be "run", "arc" or an interval such as "3 h", not {text!r}')


Period = Annotated[
    Literal["run", "arc"] | float,
    PlainValidator(_period),
    PlainSerializer(lambda value: value if isinstance(value, str) else duration_text(value)),
]


class Estimable(Section):
    """The keys that say whether and how a force's numbers are estimated. `sigma` is in their unit."""

    estimate: Period | None = None
    """Estimate the numbers once, for each arc, or for intervals from its start. Default: fixed."""
    sigma: Positive | None = None
    """The prior of each estimated number, in its unit. Default: free."""
    linear: bool = False
    """Straight lines between the intervals' ends, in place of steps."""

    @model_validator(mode="after")
    def _check_estimate(self) -> Self:
        if self.sigma and not self.estimate:
            raise ValueError('sigma needs estimate = "run", "arc" or an interval')
        if self.linear and not isinstance(self.estimate, float):
            raise ValueError('linear needs an interval, as in estimate = "3 h"')
        return self

    def about(self, value: float) -> Coefficient:
        """The coefficient with this value, or this a-priori."""
        return Coefficient(value, self.estimate, self.sigma or inf, self.linear)


class Body(NamedTuple):
    """What `[satellites.<name>]` says of a satellite's build, if anything. Without `craft` it is a sphere."""

    mass: float | None
    area: float | None
    craft: Spacecraft | None
    orientation: Orientation


@dataclass(frozen=True, eq=False)
class World:
    """What forces are built for. `about(key)` names the run file and `key` in errors inside a `with` block.

    `field` is the static field. Where its file varies with time, `variable` is that file, as it was read,
    and `field` is its value at `middle`.
    """

    start: Epoch
    duration: float
    field: GravityField
    variable: VariableField | None
    rotation: EarthRotation
    ephemeris: Ephemeris
    satellites: dict[str, Body]
    about: Callable[[str], AbstractContextManager[None]]

    @property
    def span(self) -> tuple[Epoch, Epoch]:
        """The run's earlier end and its later one."""
        return self.start + min(0.0, self.duration), self.start + max(0.0, self.duration)

    @property
    def middle(self) -> Epoch:
        """The middle of the run."""
        return self.start + self.duration / 2

    def surface(self, satellite: str) -> Spacecraft | float:
        """A satellite's plates; or, for a sphere, its cross-section over its mass in m²/kg."""
        mass, area, craft, _ = self.satellites[satellite]
        if craft:
            return craft
        if mass is None or area is None:
            raise InputError(
                f"it needs the keys mass_kg and area_m2 in [satellites.{satellite}], for a sphere"
            )
        return area / mass

    def each(self, value: float | dict[str, float]) -> dict[str, float]:
        """A number for all satellites, or a table of numbers for some, by satellite."""
        if not isinstance(value, dict):
            return dict.fromkeys(self.satellites, value)
        for name in value.keys() - self.satellites.keys():
            raise InputError(f"there is no satellite {name!r}; there are {', '.join(self.satellites)}")
        return value


class Placed(NamedTuple):
    """A force, and the one satellite that it acts on; `None` for all."""

    force: Force
    satellite: str | None = None
