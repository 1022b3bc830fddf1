"""Level-2 gravity fields of CHAMP, GRACE and GRACE-FO: SHM records under the old or the YAML header."""

import json
import math
import re
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from geodynpy.core.errors import InputError
from geodynpy.formats.atomic import write_text
from geodynpy.formats.coefficient_lines import (
    MAX_DEGREE,
    assemble,
    describe_field,
    read_constants,
    read_records,
)
from geodynpy.formats.icgem_header import Header
from geodynpy.formats.text import AnyPath, line_error, quote
from geodynpy.frames import Epoch
from geodynpy.gravity.field import GravityField, TideSystem
from geodynpy.gravity.variable import Terms, VariableField

LONGEST_MONTH = timedelta(days=62)

_MARK = re.compile(
    r"^[ \t]*(GRCO(F2|EF)[ \t]+\d+[ \t]+\d|FIRST\s.*\sSHM\s|short_name[ \t]*:[ \t]*SHM\b)", re.I | re.M
)
_RECORD = re.compile(r"\s*(GRCOF2|GRCOEF|GRDOTA)\s+[-+\d]", re.I)
_DATES = re.compile(r"^[ \t]*GRCOF2(?:[ \t]+\S+){6}" + r"[ \t]+(\d{8})\.(\d\d)(\d\d)" * 2, re.I | re.M)
_TOUCHING = re.compile(r"(?<=[de][-+]\d\d)-", re.I)  # Fortran leaves no blank where a sign fills the field
_TIDE_FLAGS: dict[TideSystem, str] = {
    "zero_tide": "inclusive",
    "tide_free": "exclusive",
    "mean_tide": "mean tide",
    "unknown": "unknown",
}
_YAML = """header:
  dimensions:
    degree                : {field.max_degree}
    order                 : {field.max_degree}

  non-standard_attributes:
    product_id            : GSM-2
    model_name            : {name}
    format_id             :
      short_name          : SHM
    normalization         : fully normalized
    permanent_tide_flag   : {tide}
    earth_gravity_param   :
      units               : m3/s2
      value               : {field.gm:.16E}
    mean_equator_radius   :
      units               : meters
      value               : {field.radius:.16E}

  global_attributes:
    title                 : Stokes coefficients written by geodynpy
    processing_level      : 2
    time_coverage_start   : {start}
    time_coverage_end     : {end}
    time_scale            : {scale}

  variables:
{variables}
# End of YAML header
"""
_VARIABLES = {
    "record_key": "always GRCOF2",
    "degree_index": "degree",
    "order_index": "order",
    "clm": "C",
    "slm": "S",
    "clm_std_dev": "sigma of C, or zero if there is none",
    "slm_std_dev": "sigma of S, or zero if there is none",
    "epoch_begin_time": "start of the data, as yyyymmdd.hhmm",
    "epoch_stop_time": "end of the data, as yyyymmdd.hhmm",
    "solution_flags": "y or n for whether C and S have a sigma, then nn",
}


def write_gsm(field: GravityField, path: AnyPath, start: Epoch, end: Epoch) -> None:
    """Write the field of the time from `start` to `end` in the RL06 layout; it reads back bit for bit."""
    if end <= start:
        raise InputError(f"{path}: the period must end after its start, {start}, not at {end}")
    labels = start.labels([0.0, end - start])
    dates = " ".join(re.sub("[-:]", "", label[:16]).replace("T", ".") for label in labels)
    variables = "\n".join(
        f"    {name}:\n      long_name           : {meaning}\n      comment             : column {column}"
        for column, (name, meaning) in enumerate(_VARIABLES.items(), 1)
    )
    header = _YAML.format(
        field=field,
        name=json.dumps(" ".join(field.name.replace('"', "'").split()), ensure_ascii=False),
        tide=_TIDE_FLAGS[field.tide_system],
        start=labels[0],
        end=labels[1],
        scale=start.scale,
        variables=variables,
    )
    arrays = field.cosine, field.sine, field.cosine_sigma, field.sine_sigma
    table = np.stack([np.zeros_like(field.sine) if each is None else each for each in arrays], axis=-1)
    degree, order = np.tril_indices(field.max_degree + 1)
    records = (
        f"GRCOF2 {n:4d} {m:4d} {' '.join(map('{: .16E}'.format, row))} {dates} "
        f"{'ny'[row[2] > 0]}{'ny'[row[3] > 0]}nn\n"
        for n, m, row in zip(degree.tolist(), order.tolist(), table[degree, order].tolist(), strict=True)
    )
    write_text(path, header + "".join(records))


def matches(text: str) -> bool:
    """Whether the text has SHM records, or a header that announces them."""
    return bool(_MARK.search(text, 0, 2**16))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary, with the period of the data if the records give it."""
    dates = dict(zip(("start", "end"), map(datetime.isoformat, period(text, path) or ()), strict=False))
    return describe_field(parse(text, path)) | dates


def period(text: str, path: AnyPath) -> tuple[datetime, datetime] | None:
    """The start and end of the data, from the last records: the first may be those of a background model."""
    found = _DATES.search(text, max(0, len(text) - 400))
    if found is None or not int(found[1]):
        return None
    try:
        start, end = (
            datetime.fromisoformat(found[k]) + timedelta(hours=int(found[k + 1]), minutes=int(found[k + 2]))
            for k in (1, 4)
        )
    except (ValueError, OverflowError):
        raise line_error(path, text.count("\n", 0, found.end()) + 1, "needs dates as yyyymmdd.hhmm") from None
    return start, end


def parse(text: str, path: AnyPath) -> GravityField | VariableField:
    """The field. Rates make it time-variable, unless it is of one month: then they are applied."""
    lines = _TOUCHING.sub(" -", text).split("\n")
    keys = {row: found[1].upper() for row, line in enumerate(lines) if (found := _RECORD.match(line))}
    values, rates = (
        [row for row, key in keys.items() if (key == "GRDOTA") == rate] for rate in (False, True)
    )
    if not values:
        raise InputError(f"{path}: holds no GRCOF2 or GRCOEF records; it is cut short, so fetch it again")
    for row in range(min(keys), len(lines)):
        if row not in keys and not re.match(r"\s*($|#|CMMNT)", lines[row], re.I):
            raise line_error(
                path, row + 1, f"{quote(lines[row])} is no SHM record; the file is cut or damaged"
            )
    header, max_order = _header(lines[: min(keys)], path)
    field = assemble(read_records(lines, values, header, path, sigmas=2), header, max_order=max_order)
    if not rates:
        return field
    drift = read_records(lines, rates, header, path, sigmas=2, times=1)
    drift.refuse(drift.degree > field.max_degree, "has a rate but no coefficient; add or remove one")
    repeated = np.ones(len(rates), dtype=bool)
    repeated[np.unique(drift.index, return_index=True)[1]] = False
    drift.refuse(repeated, "has two rates; keep one")
    one = np.ones(len(rates))
    trend = Terms(
        "trend", drift.degree, drift.order, drift.values, drift.years(0), one, -np.inf * one, np.inf * one
    )
    model = VariableField(field, (trend,))
    if (dates := period(text, path)) and dates[1] - dates[0] <= LONGEST_MONTH:
        return model.at(Epoch.parse((dates[0] + (dates[1] - dates[0]) / 2).isoformat(), "GPS"))
    return model


def _entries(lines: list[str]) -> dict[str, tuple[int, str]]:
    """The line and the value of each key. Text that continues a YAML value yields to the real keys."""
    entries: dict[str, tuple[int, str]] = {}
    continued: dict[str, tuple[int, str]] = {}
    is_yaml = any(re.match(r"\s*mean_equator_radius\s*:", line, re.I) for line in lines)
    pattern = re.compile(r"(\s*)([\w-]+)\s*:(.*)" if is_yaml else r"(\s*)(first|earth|shm)\s(.*)", re.I)
    parent, depth = "", math.inf
    for number, line in enumerate(lines, 1):
        if found := pattern.match(line):
            indent, key, value = len(found[1]), found[2].lower(), found[3].strip().strip("\"'")
            if value:
                into = continued if indent > depth else entries
                into.setdefault(parent if key == "value" else key, (number, value))
            else:
                parent = key
            if indent <= depth:
                depth = indent if value else math.inf
    return continued | entries


def _header(lines: list[str], path: AnyPath) -> tuple[Header, int]:
    """Either kind of header, and the highest order that it announces."""
    entries = _entries(lines)

    def said(*keys: str) -> str:
        return " ".join(entries[key][1] for key in keys if key in entries).lower()

    constants = (
        ("earth_gravity_param", "mean_equator_radius") if "mean_equator_radius" in entries else ("earth",)
    )
    if not entries.keys() >= set(constants):
        raise InputError(
            f"{path}: the header gives no GM and radius; add earth_gravity_param and mean_equator_radius, or "
            "to an old header a line such as EARTH 3.986004415E+14 6378136.3"
        )
    gm, radius = read_constants(re.sub(r"#\D*", "", said(*constants)).split(), path, entries[constants[0]][0])
    flag = said("permanent_tide_flag", "shm")
    tide_system: TideSystem = next((each for each, word in _TIDE_FLAGS.items() if word in flag), "unknown")
    name = Path(path).name.partition(".")[0]
    if "model_name" in entries:
        name = entries["model_name"][1]
    elif found := re.match(r"(\S+)\s+SHM\s", entries.get("first", (0, ""))[1], re.I):
        name = found[1]
    normalised = not re.search(r"\b(un|not |non)-?normali", said("normalization", "shm"))
    header = Header(name, gm, radius, None, tide_system, normalised, has_sigmas=True)
    if limits := re.match(r"(\d{1,4})\s+(\d{1,4})\b", said("shm") or said("degree", "order"), re.A):
        degree, order = map(int, limits.groups())
        # Some headers have 0 for an order that equals the degree.
        return replace(header, max_degree=degree), order if 0 < order < degree else MAX_DEGREE
    return header, MAX_DEGREE
