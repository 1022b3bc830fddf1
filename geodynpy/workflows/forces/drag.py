"""Drag, and the atmosphere that causes it."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal

from geodynpy.core.errors import InputError
from geodynpy.forces import (
    Atmosphere,
    Drag,
    Exponential,
    HarrisPriester,
    Jacchia71,
    Msis,
    PlateDrag,
    SpaceWeather,
)
from geodynpy.formats import read_space_weather
from geodynpy.frames import UniformRotation
from geodynpy.frames.ellipsoid import EARTH_RATE
from geodynpy.spacecraft import Spacecraft
from geodynpy.workflows.forces.common import Estimable, Placed, Strength, Switch, World, switched_on
from geodynpy.workflows.keys import FilePath, Positive, Section, one_file

AtmosphereName = Literal["exponential", "harris-priester", "jacchia71", "nrlmsise00", "msis2", "msis2.0"]


class Air(Estimable):
    """Each atmosphere reads only its own keys, so `[truth]` can name another one and inherit the rest."""

    atmosphere: AtmosphereName
    """The model of density. `"msis2"` is version 2.1."""
    coefficient: Strength
    """Cd ≥ 0, or its a-priori; the parameter `NAME.cd`. A table by satellite leaves the others without."""
    space_weather: FilePath | None = None
    """Jacchia and MSIS: a CelesTrak file."""
    f107_sfu: Positive | None = None
    """Jacchia and MSIS: a constant F10.7, with `ap` in place of a file."""
    f107_mean_sfu: Positive | None = None
    """Its 81-day mean. Default: `f107_sfu`."""
    ap: float | None = None
    """Jacchia and MSIS: a constant Ap."""
    storm_time: bool | None = None
    """MSIS: use the 3-hourly ap of the last 57 hours, not the day's mean. Default: `false`."""
    exponent: float | None = None
    """Harris-Priester: the bulge falls as cosⁿ of half the angle from its apex; 2 suits low inclinations, 6
    polar orbits. Default: 4.
    """
    density_kg_m3: Positive | None = None
    """Exponential: one layer, with this density at `height_km`. Default: CIRA-72's layers."""
    height_km: float | None = None
    """Exponential: the height of that density."""
    scale_height_km: Positive | None = None
    """Exponential: that layer's scale height."""


class Keys(Section):
    drag: Annotated[Switch[Air], switched_on()] = False
    """The drag of the air."""


@lru_cache(maxsize=2)
def _read(path: Path, modified: int, size: int) -> SpaceWeather:
    """Model and truth often name the same file, of 25,000 lines."""
    return read_space_weather(path)


def _weather(keys: Air) -> SpaceWeather:
    if keys.f107_sfu is not None and keys.ap is not None and not keys.space_weather:
        return SpaceWeather.constant(keys.f107_sfu, keys.ap, keys.f107_mean_sfu)
    if not keys.space_weather or (keys.f107_sfu, keys.f107_mean_sfu, keys.ap) != (None, None, None):
        raise InputError(f'{keys.atmosphere} needs either space_weather = "a file", or both f107_sfu and ap')
    path = one_file(keys.space_weather)
    return _read(path, path.stat().st_mtime_ns, path.stat().st_size)


def _atmosphere(keys: Air, world: World) -> Atmosphere:
    if keys.atmosphere == "exponential":
        height, scale = (None if km is None else 1e3 * km for km in (keys.height_km, keys.scale_height_km))
        return Exponential(keys.density_kg_m3, height, scale)
    if keys.atmosphere == "harris-priester":
        return HarrisPriester(4.0 if keys.exponent is None else keys.exponent, world.ephemeris)
    if keys.atmosphere == "jacchia71":
        return Jacchia71(_weather(keys), world.ephemeris)
    model = "msis2.1" if keys.atmosphere == "msis2" else keys.atmosphere
    return Msis(_weather(keys), model, bool(keys.storm_time))


def build(keys: Keys, world: World) -> Iterator[Placed]:
    """The forces that are switched on."""
    if not (drag := keys.drag):
        return
    with world.about("drag"):
        atmosphere = _atmosphere(drag, world)
        atmosphere.check(*world.span)
        surfaces = {name: world.surface(name) for name in world.each(drag.coefficient)}
    rate = world.rotation.rate_rad_s if isinstance(world.rotation, UniformRotation) else EARTH_RATE
    for name, value in world.each(drag.coefficient).items():
        surface, rest = surfaces[name], (drag.about(value), atmosphere, rate)
        if isinstance(surface, Spacecraft):
            yield Placed(PlateDrag(surface, *rest, world.satellites[name].orientation), name)
        else:
            yield Placed(Drag(surface, *rest), name)
