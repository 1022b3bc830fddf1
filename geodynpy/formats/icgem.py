"""Gravity fields in the ICGEM format, versions 1.0 and 2.0."""

import re
from collections import defaultdict
from collections.abc import Callable
from itertools import groupby, takewhile
from typing import Any

import numpy as np

from geodynpy.core.errors import InputError, warn
from geodynpy.formats.atomic import write_text
from geodynpy.formats.coefficient_lines import (
    NUMBER,
    Records,
    assemble,
    describe_field,
    read_records,
    seems_unnormalised,
)
from geodynpy.formats.icgem_header import END_OF_HEAD, Header, parse_header
from geodynpy.formats.text import AnyPath, line_error, quote, read_text
from geodynpy.gravity.field import GravityField
from geodynpy.gravity.variable import Terms, TimeFunction, VariableField

_FUNCTIONS: dict[str, TimeFunction] = {"gfct": "offset", "trnd": "trend", "acos": "cosine", "asin": "sine"}
# How many columns follow the sigmas: dates, and for the periodic terms the period.
_TIME_COLUMNS_1 = {"gfc": 0, "gfct": 1, "trnd": 0, "acos": 1, "asin": 1}
_TIME_COLUMNS_2 = {"gfc": 0, "gfct": 2, "trnd": 2, "acos": 3, "asin": 3}
_KEYS = {key: key for key in _TIME_COLUMNS_1} | {"dot": "trnd"}
_RECORD = re.compile(r"\s*([^\s#%]\S*\s+)?\d+\s+\d+\s+[-+]?\d*\.\d")
_INTERVAL = re.compile(r"\s\d{8}(\.\d*)?\s+\d{8}(\.\d*)?(\s|$)")


def read_icgem(path: AnyPath) -> GravityField | VariableField:
    """Read a field, fully normalised, to the degree that the file holds, whatever its header claims.

    Where degrees 0 and 1 are left out, C00 is 1 and the others are 0.
    """
    return parse(read_text(path), path)


def write_icgem(
    field: GravityField, path: AnyPath, *, errors: str = "formal", shortest: bool = False
) -> None:
    """Write a field so that it reads back bit for bit; compressed if the name ends in `.gz`.

    `errors` says what kind the sigmas are, if there are any. Numbers have 17 significant digits, or with
    `shortest` only as many as they need.
    """
    number: Callable[[float], str] = repr if shortest else "{: .16e}".format
    arrays = [a for a in (field.cosine, field.sine, field.cosine_sigma, field.sine_sigma) if a is not None]
    keywords = {
        "modelname": "_".join(field.name.split()) or "field",
        "product_type": "gravity_field",
        "earth_gravity_constant": number(float(field.gm)).strip(),
        "radius": number(float(field.radius)).strip(),
        "max_degree": field.max_degree,
        "errors": errors if len(arrays) == 4 else "no",
        "norm": "fully_normalized",
        "tide_system": field.tide_system,
    }
    titles = "".join(f"{title:>24}" for title in ("C", "S", "sigma C", "sigma S")[: len(arrays)])
    lines = ["begin_of_head " + "=" * 60, *(f"{key:24}{value}" for key, value in keywords.items())]
    lines += [f"key    L    M{titles}", "end_of_head " + "=" * 62]
    degree, order = np.tril_indices(field.max_degree + 1)
    rows = np.stack(arrays, axis=-1)[degree, order].tolist()
    for n, m, row in zip(degree.tolist(), order.tolist(), rows, strict=True):
        lines.append(f"gfc {n:4d} {m:4d} {' '.join(map(number, row))}")
    write_text(path, "\n".join(lines) + "\n")


def matches(text: str) -> bool:
    """Whether this is an ICGEM file of coefficients, rather than one of ICGEM's grids."""
    end = END_OF_HEAD.search(text)
    return bool(end and re.compile(r"^[ \t]*gfct?\s", re.I | re.M).search(text, end.end()))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary."""
    return describe_field(parse(text, path))


def parse(text: str, path: AnyPath) -> GravityField | VariableField:
    end = END_OF_HEAD.search(text)
    if end is None:
        raise InputError(
            f"{path}: has no end_of_head line; give a whole gravity field in ICGEM format (.gfc)"
        )
    if not matches(text):
        raise InputError(f"{path}: holds no gfc lines; give a file of coefficients, or fetch it again")
    header = parse_header(text[: end.start()], path)
    records = _read_records(text.split("\n"), text.count("\n", 0, end.end()) + 1, header, path)
    fixed = records.pop("gfc", None)
    static = assemble(fixed, header, records.get("gfct"))
    if seems_unnormalised(static):
        warn(f"{path}: C20 is that of an unnormalised field; if this is one, write 'norm unnormalized'")
    if not records:
        return static
    if fixed and "gfct" in records:
        records["gfct"].refuse(np.isin(records["gfct"].index, fixed.index), "has both gfc and gfct; keep one")
    terms = tuple(_terms(key, records) for key in records)
    _check_last_terms(records | ({"gfc": fixed} if fixed else {}), path)
    return VariableField(static, terms)


def _read_records(lines: list[str], start: int, header: Header, path: AnyPath) -> dict[str, Records]:
    """The records by key. As the format says, other lines, and words after the last column, are comments."""
    rows: dict[str, list[int]] = defaultdict(list)
    for row in range(start, len(lines)):
        if words := lines[row].split(None, 1):
            if key := _KEYS.get(words[0].lower()):
                rows[key].append(row)
            elif _RECORD.match(lines[row]):
                raise line_error(path, row + 1, f"{quote(words[0])} is none of the keys {', '.join(_KEYS)}")
    if (stub := lines[-1].strip().lower()) and any(key.startswith(stub) for key in _KEYS):
        raise line_error(path, len(lines), "the file stops within this line; fetch it again")

    # Headers misstate the version and the kind of errors, so the lines themselves decide the layout.
    intervals = "gfct" in rows and _INTERVAL.search(lines[rows["gfct"][0]])
    time_columns = _TIME_COLUMNS_2 if intervals else _TIME_COLUMNS_1
    records = {}
    for key, found in rows.items():
        counts = [len(list(takewhile(NUMBER.fullmatch, lines[row].split()[1:]))) for row in found[:20]]
        sigmas = min(4, max(0, max(counts) - 3 - time_columns[key]) // 2 * 2)
        records[key] = read_records(lines, found, header, path, sigmas, time_columns[key])
    if len({part.values.shape[1] for part in records.values()}) > 1:
        raise InputError(f"{path}: only some of the keys {', '.join(records)} have sigmas; give all or none")
    return records


def _check_last_terms(records: dict[str, Records], path: AnyPath) -> None:
    """Warn if the lines of the last coefficient begin like those of the two before it, but stop early."""
    tail = sorted(
        (line, index, key)
        for key, part in records.items()
        for line, index in zip(part.lines[-1000:].tolist(), part.index[-1000:].tolist(), strict=True)
    )
    runs = [[key for _, _, key in run] for _, run in groupby(tail, lambda row: row[1])]
    if len(runs) > 2 and runs[-3] == runs[-2] != runs[-1] == runs[-2][: len(runs[-1])]:
        warn(f"{path}: its last coefficient has fewer terms than those before it; it may be cut short")


def _terms(key: str, records: dict[str, Records]) -> Terms:
    part, offsets = records[key], records.get("gfct")
    lonely = ~np.isin(part.index, offsets.index if offsets else [])
    part.refuse(lonely, f"has {key} but no gfct line to give its reference epoch; add one")
    offsets = records["gfct"]
    period = part.times[:, -1] if key in ("acos", "asin") else np.ones(len(part.lines))
    part.refuse((period <= 0) | (period > 1e4), "needs a period in years as its last column")
    if offsets.times.shape[1] == 2:
        reference = start = part.years(0)
        end = part.years(1)
        part.refuse(end < start, "has an interval that ends before it starts")
    else:
        sorter = np.argsort(offsets.index)
        reference = offsets.years(0)[sorter[np.searchsorted(offsets.index, part.index, sorter=sorter)]]
        start, end = np.full(len(period), -np.inf), np.full(len(period), np.inf)
    rank = np.lexsort((end, start, period, part.index))
    overlaps = np.zeros(len(rank), dtype=bool)
    overlaps[rank[1:]] = (
        (np.diff(part.index[rank]) == 0) & (np.diff(period[rank]) == 0) & (start[rank[1:]] < end[rank[:-1]])
    )
    part.refuse(overlaps, f"has {key} twice for the same time; keep one")
    return Terms(_FUNCTIONS[key], part.degree, part.order, part.values, reference, period, start, end)
