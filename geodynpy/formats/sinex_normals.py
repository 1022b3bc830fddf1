"""Normal equations in SINEX 2.02, read.

Stokes coefficients have the types CN and SN, with the degree as the site and the order as the solution. Their
GM, radius and tide system are ICGEM keywords in the comment block, as the gravity-field centres give them.
"""

import re
from collections import Counter, defaultdict
from math import isqrt, nan
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote as unescape

import numpy as np

from geodynpy.core.errors import InputError
from geodynpy.core.machine import usable_bytes
from geodynpy.estimation.solution import Normals
from geodynpy.estimation.stored import stokes_places
from geodynpy.formats import sinex, sinex_matrix
from geodynpy.formats.icgem_header import parse_header
from geodynpy.formats.sinex_blocks import HEADER, pieces
from geodynpy.formats.text import AnyPath, line_error, quote
from geodynpy.frames import Epoch
from geodynpy.gravity import DegreeBand, GravityField

COMMENT, STATISTICS, APRIORI = "FILE/COMMENT", "SOLUTION/STATISTICS", "SOLUTION/APRIORI"
VECTOR, MATRIX = "SOLUTION/NORMAL_EQUATION_VECTOR", "SOLUTION/NORMAL_EQUATION_MATRIX"
OBSERVATIONS, UNKNOWNS = "NUMBER OF OBSERVATIONS", "NUMBER OF UNKNOWNS"
FREEDOM, SQUARE_SUM = "NUMBER OF DEGREES OF FREEDOM", "WEIGHTED SQUARE SUM OF O-C"
OWN = "geodynpy_"  # begins the comments that hold what SINEX has no place for
_NEEDED = (HEADER, COMMENT, STATISTICS, APRIORI, VECTOR)
_EPOCH = re.compile(r"\d+:\d+:\d+")
_HIGHEST_DEGREE = 2190
_YEAR_2000 = Epoch.parse("2000-01-01T00:00:00 TAI")

_Lines = list[tuple[int, str]]


class _Entry(NamedTuple):
    name: str
    unit: str
    value: float


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """The parameters and their constants. The file is streamed from `path`, and its matrix only skimmed."""
    normals, field = read_sinex_normals(path, matrix=False)
    if MATRIX not in {piece.title.split()[0] for piece in pieces(path)}:
        raise _lacks(path, MATRIX)
    places = stokes_places(normals.names)
    summary: dict[str, Any] = {"parameters": len(places), "records": normals.count or None}
    if (places >= 0).any():
        summary |= {
            "name": field.name,
            "max_degree": field.max_degree,
            "estimated_degrees": [isqrt(places[places >= 0].min()), field.max_degree],
            "gm_m3_s2": field.gm,
            "radius_m": field.radius,
            "tide_system": field.tide_system,
        }
    return summary


def _lacks(path: AnyPath, title: str) -> InputError:
    return InputError(f"{path}: has no block {title}; give a SINEX file of normal equations")


def read_sinex_normals(path: AnyPath, *, matrix: bool = True) -> tuple[Normals, GravityField]:
    """The equations, and a field of their constants and a-priori coefficients, which is zero elsewhere.

    Without `matrix`, that is left empty. Statistics that the file lacks are 0 or NaN. Parameters other than
    CN and SN keep their units, and are named as in `STAX.7090.A.1.21:182:43200`.
    """
    blocks: dict[str, _Lines] = defaultdict(list)
    for piece in pieces(path):
        if piece.title in _NEEDED:
            blocks[piece.title] += piece.records()
        elif piece.title.startswith(MATRIX) and len(blocks) == len(_NEEDED):
            break
    sides, starts = (_entries(blocks[title], title, path) for title in (VECTOR, APRIORI))
    for index, (side, start) in enumerate(zip(sides, starts, strict=False), 1):
        if side.name != start.name:
            raise InputError(f"{path}: parameter {index} is both {start.name} and {side.name}; mend one")
    if len(sides) != len(starts):
        raise InputError(f"{path}: {APRIORI} has {len(starts)} parameters, {VECTOR} {len(sides)}; mend one")
    names, units, values = [e.name for e in starts], [e.unit for e in starts], [e.value for e in starts]
    own, origins = _own_comments(blocks[COMMENT], len(names), path)
    names = [unescape(own["name"].get(row, name)) for row, name in enumerate(names)]
    units = [unescape(own["unit"].get(row, unit)) for row, unit in enumerate(units)]
    apriori = [own["apriori"].get(row, value) for row, value in enumerate(values)]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{path}: has {twice[0]} twice; fields of several epochs in one file are not read")
    normals = Normals(
        tuple(names),
        np.array(values),
        _matrix(path, len(names)) if matrix else np.zeros((0, 0)),
        np.array([entry.value for entry in sides]),
        *_statistics(blocks[STATISTICS], len(names), path),
        units=tuple(units),
        apriori=np.array(apriori),
        span=_span(*blocks[HEADER][0], path),
        origins=tuple(origins),
    )
    return normals, _field(normals, blocks[COMMENT], path)


def _own_comments(lines: _Lines, size: int, path: AnyPath) -> tuple[dict[str, dict[int, Any]], list[str]]:
    """The names, units and a-priori values by row, and the origins. A long name takes several lines."""
    own: dict[str, dict[int, Any]] = {"name": {}, "unit": {}, "apriori": {}}
    origins = []
    for number, line in lines:
        first, *words = line.split()
        key = first.lower().removeprefix(OWN) if first.lower().startswith(OWN) else ""
        try:
            if key == "origin":
                origins.append(words[0].lower())
            elif key in own:
                row, text = range(1, size + 1).index(int(words[0])), " ".join(words[1:])
                own[key][row] = (
                    sinex.finite(text.upper()) if key == "apriori" else own[key].get(row, "") + text
                )
        except (ValueError, IndexError):
            raise line_error(path, number, f"{quote(line)} is damaged; mend or remove it") from None
    return own, origins


def _matrix(path: AnyPath, size: int) -> np.ndarray:
    if 8 * size**2 > usable_bytes():
        raise InputError(f"{path}: {size:,} parameters need {8 * size**2 / 2**30:.1f} GiB; use more memory")
    matrix = np.zeros((size, size))
    for piece in pieces(path):
        if piece.title.startswith(MATRIX):
            sinex_matrix.fill(matrix, piece, path)
    if not matrix.diagonal().any():
        raise _lacks(path, MATRIX)
    return matrix


def _entries(lines: _Lines, title: str, path: AnyPath) -> list[_Entry]:
    found: dict[int, _Entry] = {}
    for number, line in lines:
        try:
            index, entry = _entry(line)
        except (ValueError, StopIteration):
            message = f"{quote(line)} is no record of {title}; mend it, or fetch the file again"
            raise line_error(path, number, message) from None
        if index in found or not 1 <= index <= len(lines):
            raise line_error(path, number, f"the indices of {title} must be 1 to {len(lines)}, once each")
        found[index] = entry
    if not found:
        raise _lacks(path, title)
    return [found[index] for index in sorted(found)]


def _entry(line: str) -> tuple[int, _Entry]:
    """A record, by its words. Site, point, solution and unit may be blank, so the epoch serves as a mark."""
    index, kind, *words = line.upper().split()
    time = next(i for i, word in enumerate(words) if _EPOCH.fullmatch(word))
    rest = words[time + 1 :]
    unit, code, value, *sigma = ["", *rest] if "." in "".join(rest[1:2]) else rest
    if code not in ("0", "1", "2") or len(sigma) > 1:
        raise ValueError
    if kind not in ("CN", "SN"):
        name = ".".join([kind, *words[: time + 1]])
        return int(index), _Entry(name, unit.strip("-").lower(), sinex.finite(value))
    degree, order = int(words[0]), int(words[time - 1])
    if time < 2 or not (kind == "SN") <= order <= degree <= _HIGHEST_DEGREE:
        raise ValueError
    return int(index), _Entry(f"{kind[0]}({degree},{order})", "1", sinex.finite(value))


def _statistics(lines: _Lines, size: int, path: AnyPath) -> tuple[float, int, int, int]:
    """The square sum, and the numbers of observations, of eliminated parameters and of their priors."""
    stated = {}
    for number, line in lines:
        *words, value = line.upper().split()
        label = " ".join(words)
        try:
            if label in (OBSERVATIONS, UNKNOWNS, FREEDOM, SQUARE_SUM) and value.strip(
                "*"
            ):  # Fortran's overflow
                stated[label] = sinex.finite(value)
        except ValueError:
            raise line_error(path, number, f"{label} must be a number, not {quote(value)}") from None
    unknowns = max(size, round(stated.get(UNKNOWNS, size)))
    count = round(stated.get(OBSERVATIONS, stated.get(FREEDOM, -unknowns) + unknowns))
    priors = round(stated.get(FREEDOM, count - unknowns)) - (count - unknowns)
    return stated.get(SQUARE_SUM, nan), count, unknowns - size + max(0, -priors), max(0, priors)


def _span(number: int, header: str, path: AnyPath) -> tuple[Epoch, Epoch] | None:
    try:
        ends = [sinex.seconds(time, nan) for time in _EPOCH.findall(header)[1:3]]
    except ValueError as error:
        raise line_error(path, number, str(error)) from None
    return (_YEAR_2000 + ends[0], _YEAR_2000 + ends[1]) if np.isfinite(ends).sum() == 2 else None


def _field(normals: Normals, comments: _Lines, path: AnyPath) -> GravityField:
    places = stokes_places(normals.names)
    own, text = places >= 0, dict(comments)
    if not (stokes_places(normals.names, variations=True) >= 0).any():  # no constant matters
        return GravityField(np.ones((1, 1)), np.zeros((1, 1)), 1.0, 1.0, name=Path(path).name)
    for keyword in ("gravity_constant", "radius"):
        if not any(line.split()[0].lower().rstrip(":").endswith(keyword) for line in text.values()):
            raise InputError(
                f"{path}: does not give the constants of its coefficients; add earth_gravity_constant, "
                f"radius and tide_system to {COMMENT}, one a line, as in ' radius 6378136.3'"
            )
    header = parse_header("\n".join(text.get(number, "") for number in range(1, max(text) + 1)), path)
    if not header.normalised:
        raise InputError(f"{path}: its coefficients are not fully normalised, as SINEX needs them")
    band = DegreeBand(0, isqrt(places.max(initial=0)))
    values = np.zeros(len(band))
    values[0], values[places[own]] = 1.0, np.asarray(normals.apriori)[own]
    point = np.ones((1, 1)), np.zeros((1, 1)), header.gm, header.radius, header.tide_system, header.name
    return GravityField(*point).with_vector(band, values)
