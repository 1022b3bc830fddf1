"""Empirical accelerations and manoeuvres."""

from collections.abc import Iterator
from math import inf
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from geodynpy.core.errors import InputError, warn
from geodynpy.forces import Empirical, Manoeuvre
from geodynpy.workflows.forces.common import Estimable, Placed, World
from geodynpy.workflows.keys import Instant, Positive, Section, Vector

_WAVES = {"constant": [""], "once": [".cos1", ".sin1"], "twice": [".cos2", ".sin2"]}
_AS_LIST = BeforeValidator(
    lambda value: [] if value is False else [value] if isinstance(value, str | dict) else value
)


class Terms(Estimable):
    axes: Annotated[list[Literal["radial", "along", "cross"]], Field(min_length=1), _AS_LIST]
    """The directions."""
    terms: Annotated[
        list[Literal["constant", "once", "twice", "cos1", "sin1", "cos2", "sin2"]],
        Field(min_length=1),
        _AS_LIST,
    ] = ["constant"]  # noqa: RUF012  pydantic copies it
    """The waves in the argument of latitude. `"once"` and `"twice"` are a cosine and a sine each."""
    value_m_s2: float = 0.0
    """Each term's value, or its a-priori."""
    frame: Literal["rsw", "ntw"] = "rsw"
    """In `"ntw"`, along follows the velocity."""
    satellites: Annotated[list[str], Field(min_length=1), _AS_LIST] | None = None
    """Those that it acts on. Default: all."""


class Burn(Section):
    satellite: str
    """Whose it is."""
    time: Instant
    """When it happens."""
    delta_v_m_s: Vector
    """The three components, or their a-priori."""
    frame: Literal["rsw", "ntw", "GCRF"] = "rsw"
    """The axes of those components."""
    estimate: bool = False
    """Estimate them."""
    sigma_m_s: Positive | None = None
    """The prior of each. Default: free."""


class Keys(Section):
    empirical: Annotated[list[Terms], _AS_LIST] = Field(default_factory=list)
    """Sets of empirical accelerations."""
    manoeuvres: Annotated[list[Burn], _AS_LIST] = Field(default_factory=list)
    """Impulses."""


def build(keys: Keys, world: World) -> Iterator[Placed]:
    """The forces that are switched on."""
    taken: set[tuple[str, str, bool]] = set()
    for number, table in enumerate(keys.empirical, 1):
        names = [
            axis + wave
            for axis in table.axes
            for term in table.terms
            for wave in _WAVES.get(term, [f".{term}"])
        ]
        with world.about(f"empirical[{number}]"):
            if not (table.estimate or table.value_m_s2):
                raise InputError("it does nothing; give value_m_s2 or estimate")
            for satellite in world.each(
                0.0 if table.satellites is None else dict.fromkeys(table.satellites, 0.0)
            ):
                for name in names if table.estimate else ():
                    if (claim := (satellite, name, isinstance(table.estimate, float))) in taken:
                        raise InputError(f"{name} of {satellite} is estimated twice; remove one")
                    taken.add(claim)
                yield Placed(
                    Empirical(dict.fromkeys(names, table.about(table.value_m_s2)), table.frame), satellite
                )
    for number, burn in enumerate(keys.manoeuvres, 1):
        with world.about(f"manoeuvres[{number}]"):
            world.each({burn.satellite: 0.0})
            if burn.sigma_m_s and not burn.estimate:
                raise InputError("sigma_m_s needs estimate = true")
        if not world.span[0] <= burn.time < world.span[1]:
            warn(f"the manoeuvre of {burn.satellite} at {burn.time} lies outside the run, and is not flown")
        name, sigma = f"manoeuvre{number}", burn.sigma_m_s or inf
        yield Placed(
            Manoeuvre(burn.time, burn.delta_v_m_s, burn.frame, burn.estimate, sigma, name), burn.satellite
        )
