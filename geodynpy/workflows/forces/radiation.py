"""Solar pressure, and the Earth's albedo and infrared."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from geodynpy.core.errors import InputError
from geodynpy.forces.earth_radiation import FEWEST_RINGS, MOST_RINGS, RINGS, EarthRadiation
from geodynpy.forces.plates import PlateEarthRadiation, PlateSolarPressure
from geodynpy.forces.solar_pressure import SolarPressure
from geodynpy.spacecraft import Spacecraft
from geodynpy.workflows.forces.common import Estimable, Placed, Strength, Switch, World, switched_on
from geodynpy.workflows.keys import Section


class Sunlight(Estimable):
    coefficient: Strength
    """Cr ≥ 0, or its a-priori; the parameter `NAME.cr`. A table by satellite leaves the others without."""
    shadow: Literal["ellipsoid", "sphere"] = "ellipsoid"
    """The Earth's shape: WGS84, or a sphere of its equatorial radius."""


class Earthlight(Estimable):
    """With `solar_pressure`, it shares that coefficient and those satellites; give only `rings`."""

    coefficient: Strength | None = None
    """Cr as for `solar_pressure`, and needed without it."""
    rings: Annotated[int, Field(ge=FEWEST_RINGS, le=MOST_RINGS)] = RINGS
    """The resolution: rings about the nadir."""


class Keys(Section):
    solar_pressure: Annotated[Switch[Sunlight], switched_on("coefficient")] = False
    """The pressure of sunlight."""
    earth_radiation: Annotated[Switch[Earthlight], switched_on("coefficient")] = False
    """The Earth's albedo and infrared."""


def build(keys: Keys, world: World) -> Iterator[Placed]:
    """The forces that are switched on."""
    sun, earth = keys.solar_pressure, keys.earth_radiation
    if not (owner := sun or earth):
        return
    with world.about("earth_radiation"):
        if sun and earth and (earth.coefficient is not None or earth.estimate):
            raise InputError("it shares the coefficient of solar_pressure; give and estimate it only there")
        if owner.coefficient is None:
            raise InputError("without solar_pressure it needs its own coefficient, as in coefficient = 1.3")
    with world.about("solar_pressure" if sun else "earth_radiation"):
        surfaces = {name: world.surface(name) for name in world.each(owner.coefficient)}
    for name, value in world.each(owner.coefficient).items():
        surface, held = surfaces[name], world.satellites[name].orientation
        shared = owner.about(value), world.ephemeris
        if isinstance(surface, Spacecraft):
            if sun:
                yield Placed(PlateSolarPressure(surface, *shared, sun.shadow, held), name)
            if earth:
                yield Placed(PlateEarthRadiation(surface, *shared, earth.rings, held), name)
        else:
            if sun:
                yield Placed(SolarPressure(surface, *shared, sun.shadow), name)
            if earth:
                yield Placed(EarthRadiation(surface, *shared, earth.rings), name)
