"""Normal equations in SINEX 2.02, written."""

import gzip
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from math import isfinite
from urllib.parse import quote as escape

import numpy as np

from geodynpy import __version__
from geodynpy.core.errors import InputError
from geodynpy.estimation.solution import Estimates, Normals
from geodynpy.estimation.stored import STOKES, origins, shifted, stokes_places
from geodynpy.formats import sinex_normals as blocks
from geodynpy.formats.atomic import atomic_path
from geodynpy.formats.sinex_matrix import NUMBER, upper_records
from geodynpy.formats.text import AnyPath
from geodynpy.gravity import GravityField

_MOST_PARAMETERS = 99_999
_ROOM = 56  # for a comment's text, in a line of 80 ASCII characters

_FROM_SINEX = re.compile(
    r"([A-Z\d_]{1,6})\.([-A-Z\d]{1,4})\.([-A-Z\d]{1,2})\.([-A-Z\d]{1,4})\.(\d\d:\d{3}:\d{5})"
)
_COLUMNS = "*INDEX _TYPE_ CODE PT SOLN _REF_EPOCH__ UNIT S "


def write_sinex_normals(
    normals: Normals, apriori_field: GravityField, path: AnyPath, estimates: Estimates | None = None
) -> None:
    """Write normal equations without their priors, and their solution if given; under gzip if named `.gz`.

    SINEX has 15 digits, which suffice only near the solution. So its a-priori block gets the point of
    linearisation, and the a-priori values go into the comments.
    """
    if not 0 < len(normals.names) <= _MOST_PARAMETERS:
        raise InputError(f"SINEX holds 1 to {_MOST_PARAMETERS:,} parameters, not {len(normals.names):,}")
    with (
        atomic_path(path) as temporary,
        gzip.open(temporary, "wb", 1) if temporary.suffix == ".gz" else temporary.open("wb") as file,
    ):
        for text in _texts(normals, apriori_field, estimates):
            file.write(text.encode())


def _stamp(time: datetime) -> str:
    return f"{time:%y:%j}:{time.hour * 3600 + time.minute * 60 + time.second:05d}"


def _times(normals: Normals) -> list[str]:
    """The start, the middle and the end of the data."""
    if not normals.span:
        return ["00:000:00000"] * 3
    start, end = normals.span
    year, month, day, hour, minute, second = (int(part[0]) for part in start.calendar([0.0]))
    first = datetime(year, month, day, hour, minute) + timedelta(seconds=second)
    return [_stamp(first + timedelta(seconds=round(part * (end - start)))) for part in (0, 0.5, 1)]


def _block(title: str, heading: str, lines: Iterable[str]) -> Iterator[str]:
    yield f"+{title}\n{heading}\n"
    yield from lines
    yield f"-{title}\n"


def _label(index: int, name: str, unit: str, middle: str) -> str:
    """A record up to its value."""
    kind, site, point, solution, time = "OTHER", "----", "--", "----", middle
    if found := STOKES.fullmatch(name):
        kind, site, solution, unit = f"{found[1]}N", found[2], found[3], ""
    elif found := _FROM_SINEX.fullmatch(name):
        kind, site, point, solution, time = found.groups()
    symbol = unit if re.fullmatch(r"[A-Za-z][A-Za-z0-9/]{0,3}", unit) else "----"
    return f" {index:5d} {kind:6} {site:>4} {point:>2} {solution:>4} {time} {symbol:4} 2"


def _comments(normals: Normals, field: GravityField, units: tuple[str, ...]) -> Iterator[str]:
    places = stokes_places(normals.names)
    if (stokes_places(normals.names, variations=True) >= 0).any():
        keywords = {
            "modelname": escape("_".join(field.name.split()))[:_ROOM],
            "earth_gravity_constant": float(field.gm),
            "radius": float(field.radius),
            "max_degree": int(np.sqrt(max(0, places.max()))),
            "norm": "fully_normalized",
            "tide_system": field.tide_system,
        }
        yield from (f" {key:22} {value}\n" for key, value in keywords.items())
    yield from (f" {blocks.OWN}origin {origin}\n" for origin in origins(normals))
    apriori = (normals.values if normals.apriori is None else normals.apriori).copy()
    apriori[places >= 0] = field.to_degree(int(np.sqrt(places.max(initial=0)))).vector()[places[places >= 0]]
    for index, (name, unit, value) in enumerate(zip(normals.names, units, apriori.tolist(), strict=True), 1):
        if places[index - 1] < 0 and not _FROM_SINEX.fullmatch(name):
            for key, text in (("name", name), ("unit", unit)):
                plain = escape(text, "/()[],:+=*^")
                for first in range(0, len(plain), _ROOM):
                    yield f" {blocks.OWN}{key} {index} {plain[first : first + _ROOM]}\n"
        yield f" {blocks.OWN}apriori {index} {value!r}\n"


def _statistics(normals: Normals) -> Iterator[str]:
    size = len(normals.names)
    if normals.count and isfinite(normals.square_sum):
        counts = {
            blocks.OBSERVATIONS: normals.count,
            blocks.UNKNOWNS: size + normals.eliminated,
            blocks.FREEDOM: normals.freedom - size,
        }
        yield from (f" {label:30} {count:22d}\n" for label, count in counts.items())
        yield f" {blocks.SQUARE_SUM:30} {normals.square_sum:22.15e}\n"


def _texts(normals: Normals, field: GravityField, estimates: Estimates | None) -> Iterator[str]:
    (start, middle, end), size = _times(normals), len(normals.names)
    units = normals.units or ("",) * size
    labels = [_label(i + 1, normals.names[i], units[i], middle) for i in range(size)]
    rounded = shifted(normals, np.array([float(NUMBER % value) for value in normals.values]))

    def records(title: str, heading: str, *columns: Iterable[float]) -> Iterator[str]:
        form = "%s" + NUMBER + " %11.5e" * (len(columns) - 1) + "\n"
        return _block(title, _COLUMNS + heading, (form % row for row in zip(labels, *columns, strict=True)))

    yield f"%=SNX 2.02 GDP {_stamp(datetime.now(UTC))} GDP {start} {end} C {size:05d} 2\n"
    software = [f" {'SOFTWARE':18} geodynpy {__version__}\n"]
    yield from _block("FILE/REFERENCE", "*INFO_TYPE_________ INFO" + "_" * 56, software)
    yield from _block(blocks.COMMENT, "*", _comments(normals, field, units))
    heading = "*____STATISTICAL_PARAMETER_____ _______VALUE(S)_______"
    yield from _block(blocks.STATISTICS, heading, _statistics(rounded))
    if estimates:
        own = np.isin(estimates.names, normals.names)
        heading = "___ESTIMATED_VALUE___ __STD_DEV__"
        yield from records("SOLUTION/ESTIMATE", heading, estimates.values[own], estimates.sigmas[own])
    yield from records(blocks.APRIORI, "____APRIORI_VALUE____ __STD_DEV__", rounded.values, np.zeros(size))
    yield from records(blocks.VECTOR, "___RIGHT_HAND_SIDE___", rounded.vector)
    heading = "*PARA1 PARA2" + "".join(f" _______PARA2+{step}_______" for step in range(3))
    yield from _block(f"{blocks.MATRIX} U", heading, upper_records(normals.matrix))
    yield "%ENDSNX\n"
