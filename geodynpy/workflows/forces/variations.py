"""Gravity that varies with time: ocean and atmospheric tides, de-aliasing, trends and monthly fields."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from geodynpy.core.errors import InputError, warn
from geodynpy.forces import Force
from geodynpy.forces.dealiasing import Dealiasing
from geodynpy.forces.monthly_fields import MonthlyFields, month_number, months_needed
from geodynpy.forces.ocean_tides import AtmosphericTides, OceanTides, TideCorrections
from geodynpy.forces.stokes_variations import StokesOffsets, StokesPeriodic, StokesRates
from geodynpy.forces.variable_gravity import VariableGravity
from geodynpy.formats.aod1b import Kind, read_aod1b
from geodynpy.formats.fields import read_field
from geodynpy.formats.solution_month import solution_month
from geodynpy.formats.tide_coefficients import read_tide_model
from geodynpy.frames.labels import YEAR
from geodynpy.gravity import DegreeBand, GravityField
from geodynpy.gravity.series import SLACK
from geodynpy.gravity.tide_model import doodson
from geodynpy.workflows.forces.common import Estimable, Period, Placed, Switch, World, switched_on
from geodynpy.workflows.keys import Duration, FilePath, FilePaths, Instant, Positive, Section, files, one_file

_AS_LIST = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
_Degree = Annotated[int, Field(ge=2, le=360)]


def _month(text: str) -> str:
    month_number(text)
    return text


class Tides(Estimable):
    file: FilePath
    """Stokes coefficients or heights of water, by wave."""
    degree: _Degree = 50
    """Where the model is cut; the file must reach it."""
    unit: Positive | None = None
    """A pure number for Stokes coefficients, metres for heights. Default: the header's."""
    terms: Annotated[list[str], Field(min_length=1), _AS_LIST] | None = None
    """Those to estimate, as Stokes coefficients: `"M2(2,2)"` is prograde, `"M2(2,2)-"` retrograde."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.terms) != bool(self.estimate):
            raise ValueError('give both estimate and terms, as in terms = ["M2(2,2)"], or neither')
        return self


class Ocean(Tides):
    admittance: bool = True
    """Add the minor waves."""
    long_period_signs: Literal["equilibrium", "file"] = "equilibrium"
    """`"file"` keeps the signs of Om1, Om2 and Sa as they are written."""


class Aod1b(Section):
    file: FilePaths
    """Daily AOD1B files in ASCII."""
    degree: _Degree = 50
    """Where the data are cut; no more is kept in memory."""
    type: Kind = "glo"
    """The atmosphere (`"atm"`), the ocean (`"ocn"`), their sum (`"glo"`), or the bottom pressure."""


class Monthly(Section):
    file: FilePaths
    """One gravity file a month."""
    degree: _Degree | None = None
    """They replace the static field, and its trends, up to here. Default: the highest that all share."""
    linear: bool = False
    """Straight lines between the middles of the months, in place of steps."""
    months: Annotated[list[Annotated[str, AfterValidator(_month)]], _AS_LIST] | None = None
    """One such as `"2014-01"` for each file, a glob's in order of name. Default: from the files."""
    tide_system: Literal["tide_free", "zero_tide", "mean_tide"] | None = None
    """For files that state none. Default: the files'."""


class Band(Section):
    min_degree: Annotated[int, Field(ge=1)] = 2
    """The lowest degree."""
    max_degree: Annotated[int, Field(ge=1)]
    """The highest; at most the static field's."""

    def band(self, world: World) -> DegreeBand:
        """The coefficients, which the static field must hold."""
        if self.max_degree > world.field.max_degree:
            raise InputError(f"max_degree is above the gravity field's, {world.field.max_degree}; lower it")
        return DegreeBand(self.min_degree, self.max_degree)


class Rates(Band):
    epoch: Instant | None = None
    """Where time counts from; give it for runs that are to be compared. Default: the run's middle."""
    sigma_per_year: Positive | None = None
    """The prior of each rate. Default: free."""


class Periodic(Band):
    periods: Annotated[list[Duration], _AS_LIST] = Field(default_factory=lambda: [YEAR])
    """Each of an hour or more."""
    epoch: Instant | None = None
    """Where time counts from; give it for runs that are to be compared. Default: the run's middle."""
    sigma: Positive | None = None
    """The prior of each amplitude. Default: free."""


class Offsets(Band):
    estimate: Period = "arc"
    """One set for each arc, or for intervals from its start; not `"run"`."""
    sigma: Positive
    """The prior, which alone tells the offsets from the static field."""
    linear: bool = False
    """Straight lines between the intervals' ends, in place of steps."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.estimate == "run" or (self.linear and self.estimate == "arc"):
            raise ValueError('estimate must be an interval such as "1 d", or without linear also "arc"')
        return self


class Keys(Section):
    ocean_tides: Annotated[Switch[Ocean], switched_on("file")] = False
    """The ocean tides."""
    atmospheric_tides: Annotated[Switch[Tides], switched_on("file")] = False
    """The tides of the atmosphere."""
    dealiasing: Annotated[Switch[Aod1b], switched_on("file")] = False
    """The other quick changes of atmosphere and ocean."""
    monthly_fields: Annotated[Switch[Monthly], switched_on("file")] = False
    """A gravity field for each month."""
    stokes_rates: Annotated[Switch[Rates], switched_on("max_degree")] = False
    """Estimate trends of the coefficients, common to all arcs."""
    stokes_periodic: Annotated[Switch[Periodic], switched_on("max_degree")] = False
    """Estimate periodic terms of the coefficients, common to all arcs."""
    stokes_offsets: Annotated[Switch[Offsets], switched_on()] = False
    """Estimate low-degree fields in each arc, against aliasing."""


def build(keys: Keys, world: World) -> Iterator[Placed]:
    """The forces that are switched on."""
    forces: list[Force] = []
    for name, tides in (("ocean_tides", keys.ocean_tides), ("atmospheric_tides", keys.atmospheric_tides)):
        if tides:
            with world.about(name):
                forces += _tides(tides)
    if keys.dealiasing:
        with world.about("dealiasing"):
            forces.append(_dealiasing(keys.dealiasing, world))
    replaced = -1
    if keys.monthly_fields:
        with world.about("monthly_fields"):
            forces.append(monthly := _monthly(keys.monthly_fields, world))
        replaced = monthly.degree
    if world.variable and replaced < world.field.max_degree:
        with world.about("gravity"):
            variable = VariableGravity(world.variable, world.middle, world.field.max_degree, replaced + 1)
            variable.check(*world.span)
        forces.append(variable)
    return map(Placed, [*forces, *_estimated(keys, world)])


def _tides(keys: Tides) -> Iterator[Force]:
    path = one_file(keys.file)
    if isinstance(keys, Ocean):
        model = read_tide_model(path, keys.degree, unit=keys.unit, long_period_signs=keys.long_period_signs)
        tides = OceanTides(model, keys.admittance)
        if len(model.waves) > 3 and doodson("255.555") not in model.waves:
            warn(f"{path} has no M2, the largest tide; it may be cut short")
    else:
        tides = AtmosphericTides(read_tide_model(path, keys.degree, unit=keys.unit, long_period_signs="file"))
    yield tides
    if keys.terms:
        yield TideCorrections(tides, dict.fromkeys(keys.terms, keys.about(0.0)))


def _dealiasing(keys: Aod1b, world: World) -> Dealiasing:
    series = read_aod1b(files(keys.file), keys.degree, kind=keys.type, span=world.span)
    last = series.epoch + float(series.seconds[-1])
    if world.span[1] - last > SLACK:
        warn(f"{series.sources[-1]}: its last values, of {last}, are held to the run's end; add the next day")
    return Dealiasing(series)


def _monthly(keys: Monthly, world: World) -> MonthlyFields:
    paths = files(keys.file)
    if keys.months is not None and len(keys.months) != len(paths):
        raise InputError(f"months has {len(keys.months)} entries for {len(paths)} files; give one for each")
    months = keys.months or [solution_month(path) for path in paths]
    names = {month_number(month): str(path) for month, path in zip(months, paths, strict=True)}
    needed = months_needed(*world.span, keys.linear, names)
    chosen: dict[str, Path] = {}
    for month, path in zip(months, paths, strict=True):
        if month_number(month) in needed and chosen.setdefault(month, path) != path:
            raise InputError(
                f"{chosen[month]} and {path} both belong to {month}; keep one, or give the key months"
            )
    fields = {month: _one_month(path, keys) for month, path in chosen.items()}
    return MonthlyFields(fields, world.field, keys.degree, keys.linear)


def _one_month(path: Path, keys: Monthly) -> GravityField:
    field = read_field(path, keys.degree)
    if not isinstance(field, GravityField):
        raise InputError(f"{path}: varies with time by itself; give it as gravity.field")
    if keys.tide_system and field.tide_system not in ("unknown", keys.tide_system):
        raise InputError(f"{path} says that it is {field.tide_system}; remove the key tide_system")
    field = replace(field, tide_system=keys.tide_system or field.tide_system)
    return field.to_degree(keys.degree or field.max_degree)


def _estimated(keys: Keys, world: World) -> Iterator[Force]:
    if rates := keys.stokes_rates:
        with world.about("stokes_rates"):
            yield StokesRates(
                world.field, rates.band(world), rates.epoch or world.middle, rates.sigma_per_year or inf
            )
    if waves := keys.stokes_periodic:
        with world.about("stokes_periodic"):
            epoch = waves.epoch or world.middle
            yield StokesPeriodic(world.field, waves.band(world), epoch, waves.periods, waves.sigma or inf)
    if offsets := keys.stokes_offsets:
        interval = None if isinstance(offsets.estimate, str) else offsets.estimate
        with world.about("stokes_offsets"):
            yield StokesOffsets(world.field, offsets.band(world), offsets.sigma, interval, offsets.linear)
