"""Stored normal equations of several runs, brought to one set of constants, a-priori values and priors."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from math import isqrt

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn, warning_about
from geodynpy.estimation.priors import listing
from geodynpy.estimation.solution import Constraint, Normals
from geodynpy.estimation.stored import origins, rescaled, stokes_places
from geodynpy.gravity import DegreeBand, GravityField

_NUMBERED_FROM_START = re.compile(r"(pole\.[xy]|lod)\.\d+")
_ABOUT_AN_EPOCH = re.compile(r".*[._](rate|cos\d+|sin\d+)")


@dataclass(frozen=True, eq=False)
class Source:
    """Normal equations with an empty matrix, and the function that reads them whole.

    `field` is their a-priori field. Unless it is `whole`, only its coefficients among the parameters count.
    """

    name: str
    header: Normals
    field: GravityField
    whole: bool
    load: Callable[[], Normals]

    def like(self, reference: GravityField) -> "Source":
        """The source in the GM, radius and tide system of `reference`."""
        names = self.header.names
        static, scaled = stokes_places(names), stokes_places(names, variations=True)
        if not self.whole and not (scaled >= 0).any():
            return self
        band = DegreeBand(0, max(self.field.max_degree, isqrt(scaled.max(initial=0))))
        # A field of zeros with sigmas of one shows what the conversion adds, and what it multiplies by.
        probe = self.field.with_vector(band, np.zeros(len(band)), np.ones(len(band)))
        probe = replace(probe, name=self.name).like(reference)
        factors = np.where(scaled >= 0, np.asarray(probe.sigma_vector())[scaled], 1.0)
        offsets = np.where(static >= 0, probe.vector()[static], 0.0)
        with warning_about(None):
            field = self.field.like(reference)
        header = rescaled(self.header, factors, offsets)
        return Source(self.name, header, field, self.whole, lambda: rescaled(self.load(), factors, offsets))

    @property
    def others(self) -> list[str]:
        """The parameters that are no Stokes coefficients."""
        return [self.header.names[i] for i in np.flatnonzero(stokes_places(self.header.names) < 0)]


def check_distinct(sources: Sequence[Source]) -> None:
    """Refuse data that would count twice."""
    seen: dict[str, Source] = {}
    for source in sources:
        for origin in origins(source.header):
            if (first := seen.setdefault(origin, source)) is not source:
                raise InputError(
                    f"{first.name} and {source.name} hold the same normal equations, which would count "
                    "twice; leave one out"
                )


def check_meanings(sources: Sequence[Source], shared: Collection[str]) -> None:
    """Refuse, or warn of, names among `shared` that do not mean the same in all sources."""
    units: dict[str, tuple[str, Source]] = {}
    for source in sources:
        for name, unit in zip(source.header.names, source.header.units, strict=False):
            if name in shared and (known := units.setdefault(name, (unit, source)))[0] != unit:
                raise InputError(
                    f"{name} is in {known[0]} in {known[1].name}, and in {unit} in {source.name}; "
                    "eliminate it"
                )
    firsts: dict[str, Source] = {}
    doubtful: dict[str, None] = {}
    for source in sources:
        for name in filter(shared.__contains__, source.others):
            first = firsts.setdefault(name, source)
            if (name in first.header.considered) != (name in source.header.considered):
                raise InputError(
                    f"of {first.name} and {source.name}, one considers {name} and one estimates it; "
                    "fix or eliminate it"
                )
            if not (first.header.span and source.header.span):
                continue
            gaps = [abs(a - b) > 1e-3 for a, b in zip(first.header.span, source.header.span, strict=True)]
            if gaps[0] and _NUMBERED_FROM_START.fullmatch(name):
                raise InputError(
                    f"{name} is of another time in {source.name} than in {first.name}; "
                    f"eliminate {name.partition('.')[0]}.*"
                )
            if any(gaps) and _ABOUT_AN_EPOCH.fullmatch(name):
                doubtful[name] = None
    if doubtful:
        warn(
            f"the runs that share {listing(list(doubtful), 3)} span different times; the result is wrong "
            "unless all of them referred these to one epoch"
        )


def apriori_field(sources: Sequence[Source], given: GravityField | None) -> GravityField:
    """Each coefficient from the first that knows it, of `given` and the sources, which are all alike."""
    band = DegreeBand(0, max(field.max_degree for field in (given, *(s.field for s in sources)) if field))
    values = np.full(len(band), np.nan)
    for source in reversed(sources):
        own, places = source.field.vector(), stokes_places(source.header.names)
        known = np.arange(len(own)) if source.whole else places[places >= 0]
        values[known] = own[known]
    if given:
        values[: len(given.vector())] = given.vector()
    if unknown := np.array(band.names)[4:][np.isnan(values[4:])].tolist():  # degree 1 is zero by convention
        warn(f"no source gives {listing(unknown, 3)}, so they are zero; name an a-priori field")
    values[0] = np.nan_to_num(values[0], nan=1.0)
    return (given or constants_of(sources)).with_vector(band, np.nan_to_num(values))


def constants_of(sources: Sequence[Source]) -> GravityField:
    """The field of the first source that has one."""
    return next((each for each in sources if each.whole or each.field.max_degree), sources[0]).field


def constraints_on(source: Source, names: Collection[str]) -> Iterator[Constraint]:
    """The source's priors, cut down to these parameters."""
    for each in source.header.constraints or ():
        keep = [i for i, name in enumerate(each.names) if name in names]
        if len(keep) == len(each.names):
            yield each
        elif keep and each.spread.ndim == 2:
            raise InputError(
                f"{source.name}: {each.label} ties {listing(each.names, 3)} together; "
                "fix or eliminate all of them, or none"
            )
        elif keep:
            yield _part(each, keep)


def _part(each: Constraint, keep: list[int]) -> Constraint:
    return Constraint(each.label, tuple(each.names[i] for i in keep), each.values[keep], each.spread[keep])


def shared_constraints(sources: Sequence[Source], names: Collection[str]) -> tuple[Constraint, ...]:
    """The priors on these parameters. Each counts once, as the first source that has it gives it."""
    taken: list[Constraint] = []
    seen: dict[tuple[str, str], Floats] = {}
    differing: dict[str, None] = {}
    for source in sources:
        before = dict(seen)
        for each in constraints_on(source, names):
            rows = np.column_stack([each.values, each.spread])
            new = [i for i, name in enumerate(each.names) if (each.label, name) not in before]
            for name, row in zip(each.names, rows, strict=True):
                first = before.get((each.label, name), row)
                if first.shape != row.shape or not np.allclose(first, row, rtol=1e-3, atol=0):
                    differing[name] = None
            if len(new) == len(each.names) or (new and each.spread.ndim == 1):
                taken.append(each if len(new) == len(each.names) else _part(each, new))
                seen |= {(each.label, each.names[i]): rows[i] for i in new}
            elif new:
                differing |= dict.fromkeys(each.names)
    if differing:
        warn(f"the sources' priors on {listing(list(differing), 3)} differ; those of the first hold")
    return tuple(taken)
