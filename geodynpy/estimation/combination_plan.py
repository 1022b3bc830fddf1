"""Which parameters of a combination are solved for, fixed or eliminated."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from math import isqrt

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError, warn
from geodynpy.estimation import sources as aligning
from geodynpy.estimation import stored
from geodynpy.estimation.priors import listing
from geodynpy.estimation.solution import Normals
from geodynpy.estimation.sources import Source
from geodynpy.gravity import DegreeBand, GravityField


@dataclass(frozen=True, eq=False)
class Plan:
    """A combination made ready. `header` describes its parameters, whose coefficients lie within `band`."""

    sources: tuple[Source, ...]
    apriori: GravityField
    band: DegreeBand | None
    header: Normals
    fixed: dict[str, float]
    eliminated: frozenset[str]
    mixes_tides: bool

    def read(self, source: Source, values: Floats) -> tuple[Normals, Integers, stored.Eliminated]:
        """A source's equations about `values`, their places among the parameters, and what left them."""
        normals, index = source.load(), {name: i for i, name in enumerate(self.header.names)}
        point = [
            values[index[name]] if name in index else self.fixed.get(name, own)
            for name, own in zip(normals.names, normals.values, strict=True)
        ]
        free = np.array([name not in self.fixed for name in normals.names], dtype=bool)
        normals = stored.restricted(stored.shifted(normals, np.array(point)), free)
        which = np.array([name in self.eliminated for name in normals.names], dtype=bool)
        priors = aligning.constraints_on(source, self.eliminated)
        normals, left = stored.eliminated(normals, which, priors, source.name)
        return normals, np.array([index[name] for name in normals.names], dtype=np.int64), left


def plan(
    sources: Sequence[Source],
    *,
    apriori: GravityField | None = None,
    min_degree: int | None = None,
    max_degree: int | None = None,
    fix: Sequence[str] = (),
    eliminate: Sequence[str] = (),
) -> Plan:
    """Sort the sources' parameters. Coefficients outside the degrees are fixed, unless eliminated."""
    aligning.check_distinct(sources)
    constants = aligning.constants_of(sources)
    mixes_tides = len({source.field.tide_system for source in sources} - {"unknown"}) > 1
    sources = [source.like(constants) for source in sources]
    field = aligning.apriori_field(sources, apriori and apriori.like(constants))
    starts, values, units = dict[str, float](), dict[str, float](), dict[str, str]()
    for header in (source.header for source in reversed(sources)):
        starts.update(zip(header.names, header.values, strict=True))
        given = header.values if header.apriori is None else header.apriori
        values.update(zip(header.names, given, strict=True))
        units.update(zip(header.names, header.units, strict=False))
    everything = list(dict.fromkeys(name for source in sources for name in source.header.names))
    places = dict(zip(everything, stored.stokes_places(everything).tolist(), strict=True))
    coefficients = sorted((name for name in everything if places[name] >= 0), key=places.__getitem__)
    values.update(zip(coefficients, field.vector()[[places[name] for name in coefficients]], strict=True))

    fixed, eliminated = _matched("fix", fix, everything), _matched("eliminate", eliminate, everything)
    if both := sorted(fixed & eliminated):
        raise InputError(f"{listing(both, 3)} cannot be both fixed and eliminated; narrow a pattern")
    if min_degree is not None or max_degree is not None:
        lowest = min_degree or 0
        wanted = DegreeBand(lowest, max(field.max_degree, lowest) if max_degree is None else max_degree)
        outside = {n for n in coefficients if not wanted.slice.start <= places[n] < wanted.slice.stop}
        fixed |= outside - eliminated
    ordered = [*coefficients, *(name for name in everything if places[name] < 0)]
    names = tuple(name for name in ordered if name not in fixed and name not in eliminated)
    if not names:
        raise InputError("no parameter is left to solve for; fix or eliminate fewer, or widen the degrees")
    solved = set(names)
    aligning.check_meanings(sources, solved)
    _warn_of_lost_priors(sources, fixed, solved)
    degrees = [isqrt(places[name]) for name in names if places[name] >= 0]
    header = replace(
        _shared(sources, names, np.array([starts[name] for name in names])),
        units=tuple(units.get(name, "1" if places[name] >= 0 else "") for name in names),
        apriori=np.array([values[name] for name in names]),
    )
    band = DegreeBand(degrees[0], degrees[-1]) if degrees else None
    held = {name: values[name] for name in fixed}
    return Plan(tuple(sources), field, band, header, held, frozenset(eliminated), mixes_tides)


def _matched(option: str, patterns: Sequence[str], names: Sequence[str]) -> set[str]:
    found: set[str] = set()
    for pattern in patterns:
        if not (own := {name for name in names if name == pattern or fnmatchcase(name, pattern)}):
            examples = [name for name in names if not name.startswith(("C(", "S("))]
            raise InputError(
                f"{option}: {pattern} matches no parameter; they are named as "
                f"{listing(list(dict.fromkeys([*names[:1], *examples])), 6)}"
            )
        found |= own
    return found


def _warn_of_lost_priors(sources: Sequence[Source], fixed: Collection[str], solved: Collection[str]) -> None:
    for source in sources:
        if source.header.constraints is None and (free := [n for n in source.others if n not in fixed]):
            warn(f"{source.name} records no priors, and so gives none to {listing(free, 3)}")
        if lost := [name for name in source.header.considered if name not in solved]:
            warn(f"the formal errors no longer include the uncertainty of the considered {listing(lost, 3)}")


def _shared(sources: Sequence[Source], names: tuple[str, ...], values: Floats) -> Normals:
    """Empty equations with the sources' priors, span and origins."""
    headers, solved = [source.header for source in sources], set(names)
    ends = [end for header in headers for end in header.span or ()]
    ordered = sorted(ends, key=lambda end: end - ends[0])
    return Normals(
        names,
        values,
        np.zeros((0, 0)),
        np.zeros(len(names)),
        0.0,
        0,
        0,
        constraints=aligning.shared_constraints(sources, solved),
        considered={n: s for h in reversed(headers) for n, s in h.considered.items() if n in solved},
        span=(ordered[0], ordered[-1]) if ends else None,
        origins=tuple(origin for header in headers for origin in stored.origins(header)),
    )
