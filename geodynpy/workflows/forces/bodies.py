"""The Sun, the Moon and the planets, the tides of the solid Earth and of the pole, relativity, and GM."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from geodynpy.core.errors import InputError
from geodynpy.forces import Force
from geodynpy.forces.ephemeris import BODIES
from geodynpy.forces.gm_change import GmChange
from geodynpy.forces.permanent_tide import PermanentTideRemoval
from geodynpy.forces.pole_tide import FigureAxis, MeanPole, PoleTide
from geodynpy.forces.relativity import TERMS, Relativity
from geodynpy.forces.solid_tide import NOMINAL_K2, SolidTide
from geodynpy.forces.third_bodies import IndirectFlattening, ThirdBodies, distinct_bodies
from geodynpy.forces.tide_potential import TidePotential
from geodynpy.formats.hw95 import read_catalogue
from geodynpy.workflows.forces.common import Estimable, Placed, Switch, World, switched_on
from geodynpy.workflows.keys import FilePath, Section, one_file

_SUN_AND_MOON = ["sun", "moon"]
_AS_LIST = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
_Bodies = Annotated[list[str], AfterValidator(lambda names: list(distinct_bodies(names))), _AS_LIST]


class PointMasses(Section):
    bodies: _Bodies = Field(default=list(BODIES))
    """Any of the ten."""
    flattening: bool = False
    """Add the Earth's motion under their pull on its C20."""


class Catalogue(Section):
    file: FilePath | None = None
    """The authors' `hw95s.dat`. Default: the bundled extract."""
    bodies: _Bodies = _SUN_AND_MOON
    """Sun, Moon and, with the file, Mercury to Saturn. None may be in `third_bodies` too."""


class SolidTides(Estimable):
    model: Literal["iers", "love"] = "iers"
    """The IERS Conventions' anelastic Earth, or one Love number."""
    k2: float = NOMINAL_K2
    """The Love number, or its a-priori. Its parameter is `k2`."""


class PoleTides(Section):
    solid: bool = True
    """That of the solid Earth."""
    ocean: bool = True
    """That of the ocean."""
    mean_pole: Annotated[MeanPole, BeforeValidator(lambda value: "2010" if value == 2010 else value)] = (
        "secular"
    )
    """Of the 2018 update to the IERS Conventions, or of their text of 2010."""


class RelativityTerms(Section):
    terms: Annotated[list[str], _AS_LIST] = Field(default=list(TERMS))
    """Any of the three."""


class ChangeOfGm(Estimable):
    value_m3_s2: float = 0.0
    """The change, or its a-priori. Its parameter is `gm_change`."""


class Keys(Section):
    third_bodies: Annotated[Switch[PointMasses], switched_on("bodies")] = False
    """The Sun, the Moon and the planets as point masses."""
    tide_potential: Annotated[Switch[Catalogue], switched_on("file")] = False
    """The direct tide from the HW95 catalogue, in place of point masses."""
    solid_tides: Annotated[Switch[SolidTides], switched_on("model")] = False
    """The solid Earth tide."""
    pole_tides: Annotated[Switch[PoleTides], switched_on("mean_pole")] = False
    """The pole tides. They need `earth_rotation = "iers"`."""
    figure_axis: bool = False
    """Take C21 and S21 from the mean pole (IERS 2010, eq. 6.5), for dates far from the field's own."""
    relativity: Annotated[Switch[RelativityTerms], switched_on("terms")] = False
    """General relativity."""
    gm_change: Annotated[Switch[ChangeOfGm], switched_on("value_m3_s2")] = False
    """A change of the field's GM."""


def build(keys: Keys, world: World) -> Iterator[Placed]:
    """The forces that are switched on."""
    yield from map(Placed, _direct_tides(keys, world))
    if solid := keys.solid_tides:
        with world.about("solid_tides"):
            _check(world, _SUN_AND_MOON)
            yield Placed(SolidTide(world.field, world.ephemeris, solid.model, solid.about(solid.k2)))
    if pole := keys.pole_tides:
        with world.about("pole_tides"):
            yield Placed(PoleTide(world.field, world.rotation, **pole.model_dump()))
    if keys.figure_axis:
        with world.about("figure_axis"):
            if world.variable:
                raise InputError("the field has its own drift of C21 and S21; switch this off")
            yield Placed(FigureAxis(world.field, pole.mean_pole if pole else "secular"))
    if keys.relativity:
        with world.about("relativity"):
            _check(world, ["sun"] if "de_sitter" in keys.relativity.terms else [])
            yield Placed(Relativity(world.field.gm, keys.relativity.terms, world.ephemeris))
    if change := keys.gm_change:
        with world.about("gm_change"):
            if not change.model_fields_set & {"value_m3_s2", "estimate"}:
                raise InputError("it does nothing; give value_m3_s2 or estimate, or set it to false")
            yield Placed(GmChange(world.field, change.about(change.value_m3_s2)))


def _direct_tides(keys: Keys, world: World) -> Iterator[Force]:
    pulling: list[str] = []
    if masses := keys.third_bodies:
        pulling += masses.bodies
        with world.about("third_bodies"):
            _check(world, masses.bodies)
        yield ThirdBodies(masses.bodies, world.ephemeris)
        if masses.flattening:
            yield IndirectFlattening(world.field, masses.bodies, world.ephemeris)
    if waves := keys.tide_potential:
        with world.about("tide_potential"):
            if twice := [body for body in waves.bodies if body in pulling]:
                raise InputError(
                    f"third_bodies has {' and '.join(twice)} too, which would count twice; "
                    "name each body in only one of the two"
                )
            yield TidePotential(read_catalogue(waves.file and one_file(waves.file)), waves.bodies)
        pulling += waves.bodies
    if world.field.tide_system == "mean_tide" and set(pulling) & set(_SUN_AND_MOON):
        yield PermanentTideRemoval(world.field, pulling)


def _check(world: World, bodies: Iterable[str]) -> None:
    for body in bodies:
        world.ephemeris.check(body, *world.span)
