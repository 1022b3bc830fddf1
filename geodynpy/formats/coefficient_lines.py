"""Lines of degree, order, C, S and sigmas, which ICGEM, GSM and column files share."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from geodynpy.core.arrays import Flags, Floats, Integers
from geodynpy.core.errors import InputError, warn
from geodynpy.formats.cut_short import check_last_row, is_unfinished
from geodynpy.formats.icgem_header import Header
from geodynpy.formats.summary import describe_constants
from geodynpy.formats.text import AnyPath, line_error, quote
from geodynpy.gravity.field import GravityField
from geodynpy.gravity.variable import VariableField, decimal_year

MAX_DEGREE = 5540
MAX_SPARSE_DEGREE = 2190  # above it, a few lines would take gigabytes
NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[de][-+]?\d+)?", re.I | re.A)


@dataclass(frozen=True)
class Records:
    """All lines with one key. `values` has C and S, then their sigmas if the file has any."""

    path: AnyPath
    lines: Integers
    degree: Integers
    order: Integers
    values: Floats
    times: Floats

    @property
    def index(self) -> Integers:
        """One number for each degree and order."""
        return self.degree * (MAX_DEGREE + 1) + self.order

    def refuse(self, faulty: Flags, message: str) -> None:
        if faulty.any():
            row = faulty.argmax()
            raise line_error(
                self.path, self.lines[row], f"degree {self.degree[row]}, order {self.order[row]} {message}"
            )

    def years(self, column: int) -> Floats:
        """Decimal years from yyyymmdd.hhmm. Published files hold 60 minutes, so these are let pass."""
        stamps, inverse = np.unique(self.times[:, column], return_inverse=True)
        years = np.full(len(stamps), np.nan)
        for row, stamp in enumerate(stamps):
            day, _, clock = f"{stamp:.4f}".partition(".")
            hours, minutes = divmod(int(clock), 100)
            if len(day) == 8 and hours <= 24 and minutes <= 60:
                with suppress(ValueError, OverflowError):
                    date = datetime(int(day[:4]), int(day[4:6]), int(day[6:]))
                    years[row] = decimal_year(date + timedelta(hours=hours, minutes=minutes))
        self.refuse(np.isnan(years[inverse]), "has a date that is not yyyymmdd or yyyymmdd.hhmm")
        return years[inverse]


def read_constants(words: list[str], path: AnyPath, line: int) -> tuple[float, float]:
    """GM and the radius, from the first two words."""
    try:
        gm, radius = (float(word.lower().replace("d", "e")) for word in words[:2])
    except ValueError:
        gm = radius = math.nan
    if not 1e4 < radius < gm < math.inf:
        raise line_error(path, line, f"needs GM in m³/s², then the radius in m, not {quote(' '.join(words))}")
    return gm, radius


def read_records(
    lines: list[str],
    rows: list[int],
    header: Header,
    path: AnyPath,
    sigmas: int,
    times: int = 0,
    keys: int = 1,
) -> Records:
    """The `rows` of `lines`, fully normalised. The last three arguments count the columns of each kind."""
    count = 4 + sigmas + times
    if rows[-1] == len(lines) - 1:
        check_last_row(path, len(lines), [lines[row].split()[: keys + count] for row in rows[-50:]])
    table = _numbers(lines, rows, range(keys, keys + count), path)
    degree, order, values = table[:, 0], table[:, 1], table[:, 2 : 6 if sigmas and header.has_sigmas else 4]
    faulty = (order < 0) | (order > degree) | (degree > MAX_DEGREE) | (table[:, :2] % 1).any(axis=1)
    if faulty.any():
        message = f"needs a whole degree and order, with 0 <= order <= degree <= {MAX_DEGREE}"
        raise line_error(path, rows[faulty.argmax()] + 1, message)
    if not header.normalised:
        values = _normalise(values, degree, order, path)
    return Records(
        path, np.add(rows, 1), degree.astype(int), order.astype(int), values, table[:, 4 + sigmas :]
    )


def assemble(
    fixed: Records | None, header: Header, varying: Records | None = None, max_order: int = MAX_DEGREE
) -> GravityField:
    """The `fixed` coefficients, to the degree present, and zeros for those that are `varying`.

    Orders above `max_order` may be absent.
    """
    parts = [part for part in (fixed, varying) if part]
    size = _check_complete(parts, header, max_order) + 1
    arrays = np.zeros((parts[0].values.shape[1], size, size))
    arrays[0, 0, 0] = 0.0 if varying and 0 in varying.degree else 1.0
    if fixed:
        _, first, inverse = np.unique(fixed.index, return_index=True, return_inverse=True)
        differs = (fixed.values != fixed.values[first][inverse]).any(axis=1)
        fixed.refuse(differs, "is given twice, with different values; keep one")
        if len(first) < len(inverse):
            warn(f"{fixed.path}: {len(inverse) - len(first)} repeated coefficients are counted once")
        arrays[:, fixed.degree, fixed.order] = fixed.values.T
    sigmas = arrays[2:] if any(part.values[:, 2:].any() for part in parts) else ()
    return GravityField(
        arrays[0], arrays[1], header.gm, header.radius, header.tide_system, header.name, *sigmas
    )


def seems_unnormalised(field: GravityField) -> bool:
    """Whether this is a field of the Earth whose C20 is minus J2."""
    return bool(
        abs(field.to_degree(2).cosine[2, 0] + 1.0826e-3) < 1e-5 and abs(field.gm / 3.986e14 - 1) < 1e-3
    )


def describe_field(model: GravityField | VariableField) -> dict[str, Any]:
    """A summary. The C20 of a time-variable field is the constant part in its latest interval."""
    field = model.constant_part() if isinstance(model, VariableField) else model
    summary = {
        **describe_constants(field),
        "sigmas": field.cosine_sigma is not None,
        "time_variable": isinstance(model, VariableField),
    }
    if isinstance(model, VariableField) and np.isfinite(model.validity).all():
        summary["valid_from_year"], summary["valid_until_year"] = model.validity
    return summary


def _numbers(lines: list[str], rows: list[int], columns: range, path: AnyPath) -> Floats:
    try:
        cleaned = (lines[row].replace("D", "e").replace("d", "e") for row in rows)
        table = np.loadtxt(cleaned, usecols=columns, ndmin=2, comments=None)
        faulty = ~(np.abs(table) < 1e30).all(axis=1)  # larger ones overflow when squared and scaled
    except ValueError:
        split = (lines[row].split()[columns.start : columns.stop] for row in rows)
        faulty = np.array(
            [sum(bool(NUMBER.fullmatch(word)) for word in words) < len(columns) for words in split]
        )
    else:
        if not faulty.any():
            return table
    row = rows[faulty.argmax()]
    raise line_error(
        path,
        row + 1,
        f"needs {len(columns)} finite numbers but reads {quote(lines[row])}; the file is cut or damaged",
    )


def _normalise(values: Floats, degree: Floats, order: Floats, path: AnyPath) -> Floats:
    factor = 1 / np.sqrt((2 * degree + 1) * np.where(order > 0, 2, 1))
    with np.errstate(over="ignore"):
        for m in range(1, min(int(order.max()), 200) + 1):
            factor *= np.sqrt(np.where(order >= m, (degree + m) * (degree - m + 1), 1))
    if factor.max() > 1e295:
        raise InputError(f"{path}: unnormalised coefficients of this order underflow; give normalised ones")
    return values * factor[:, None]


def _check_complete(parts: Sequence[Records], header: Header, max_order: int) -> int:
    """The highest degree present. A file that was cut is refused; one with holes gets a warning."""
    degree, order = np.concatenate([[part.degree, part.order] for part in parts], axis=1)
    path, top = parts[0].path, int(degree.max())
    if top > MAX_SPARSE_DEGREE and len(degree) < top**2 / 20:
        raise InputError(
            f"{path}: reaches degree {top} with only {len(degree):,} coefficients; above degree "
            f"{MAX_SPARSE_DEGREE} a tenth must be given, so remove a stray line, or fetch the file again"
        )
    absent = np.tri(top + 1, dtype=bool)
    absent[:2] = absent[:, max_order + 1 :] = absent[degree, order] = False
    if not (count := absent.sum()):
        return top
    last = np.concatenate([part.lines for part in parts]).argmax()
    if order.any() and is_unfinished(absent, degree[last], order[last]):
        raise InputError(
            f"{path}: stops after degree {degree[last]}, order {order[last]}, with {count} coefficients "
            f"missing up to degree {top}; it is cut short, so fetch it again"
        )
    if header.max_degree is not None and top > header.max_degree:
        raise InputError(
            f"{path}: has a stray degree {top} above max_degree {header.max_degree}; mend either"
        )
    n, m = divmod(int(absent.argmax()), top + 1)
    warn(
        f"{path}: {count} coefficients are missing and taken as zero, first degree {n}, order {m}; "
        "if that is not meant, fetch the file again"
    )
    return top
