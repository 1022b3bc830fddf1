"""Gravity fields as bare columns of degree, order, C, S and sigmas: NGA's files, and OSTK's with settings."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geodynpy.core.errors import InputError, warn
from geodynpy.formats.coefficient_lines import (
    NUMBER,
    assemble,
    describe_field,
    read_constants,
    read_records,
    seems_unnormalised,
)
from geodynpy.formats.icgem_header import Header
from geodynpy.formats.text import AnyPath, line_error
from geodynpy.gravity.field import PERMANENT_C20, GravityField, TideSystem

# NGA's models share their GM and radius. They are known by C22 and S22, and their C20 here is tide-free.
_GM, _RADIUS = 3.986004415e14, 6378136.3
_MODELS = {
    "EGM96": (-0.484165371736e-3, 0.243914352398e-5, -0.140016683654e-5),
    "EGM2008": (-0.484165143790815e-3, 0.243938357328313e-5, -0.140027370385934e-5),
}
_TIDE_SYSTEMS: dict[str, TideSystem] = {
    "zero": "zero_tide",
    "free": "tide_free",
    "mean": "mean_tide",
    "none": "unknown",
}
_NUMBER = NUMBER.pattern
_C20 = re.compile(rf"^[ \t]*2[ \t,]+0[ \t,]+(?![-+]?\d+[ \t,]){_NUMBER}[ \t,]+{_NUMBER}", re.I | re.M)
_SETTINGS = re.compile(r"^[ \t]*settings[ \t]*:(.*)", re.I | re.M)
_RECORD = re.compile(r"\s*[-+]?\d+\s+[-+]?\d+\s+[-+.\d]")
_CONSTANTS = re.compile(rf"\s*{_NUMBER}\s+{_NUMBER}\s*$", re.I)
_ADVICE = "a first line such as 'settings: name 3.986004415e14 6378136.3 zero 4pi'"


def matches(text: str) -> bool:
    """Whether a line near the top is that of C20, or has OSTK's two keywords."""
    head = text[: 2**13]
    return bool(_C20.search(head) or (_SETTINGS.search(head) and re.search(r"\n\s*coeff\s*:", head, re.I)))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary."""
    return describe_field(parse(text, path))


def parse(text: str, path: AnyPath) -> GravityField:
    """The field. What neither the file nor its coefficients tell is assumed, with a warning."""
    lines = [line.partition("#")[0] for line in text.replace(",", " ").split("\n")]
    first = next((row for row, line in enumerate(lines) if _RECORD.match(line)), None)
    if first is None:
        raise InputError(f"{path}: holds no coefficients; it is cut short, so fetch it again")
    rows = [row for row in range(first, len(lines)) if lines[row].strip()]
    has_sigmas = any(len(lines[row].split()) >= 6 for row in rows[:20])
    header = Header(Path(path).name.partition(".")[0], _GM, _RADIUS, None, "unknown", True, has_sigmas)
    stated, is_schmidt = _stated(lines[:first], header, path)
    header = stated or header
    records = read_records(lines, rows, header, path, sigmas=2 * has_sigmas, keys=0)
    if is_schmidt:
        records = replace(records, values=records.values / np.sqrt(2 * records.degree + 1)[:, None])
    field = assemble(records, header)
    low = field.to_degree(2)
    for name, (c20, c22, s22) in _MODELS.items():
        if np.hypot(low.cosine[2, 2] - c22, low.sine[2, 2] - s22) < 1e-14:
            return _as_model(field, name, c20, path)
    if seems_unnormalised(field):
        raise InputError(f"{path}: a C20 of {low.cosine[2, 0]:g} is not fully normalised; give such values")
    if not stated:
        warn(
            f"{path}: has no header, so GM is taken as {_GM:.9e} m³/s², the radius as {_RADIUS} m, and the "
            f"tide system as unknown; state them in {_ADVICE}"
        )
    return field


def _stated(lines: list[str], header: Header, path: AnyPath) -> tuple[Header | None, bool]:
    """What the lines above the coefficients say, and whether those are Schmidt semi-normalised."""
    for number, line in enumerate(lines, 1):
        if settings := _SETTINGS.match(line):
            words = settings[1].split()
            if (
                len(words) < 5
                or words[-2].lower() not in _TIDE_SYSTEMS
                or words[-1].lower() not in ("4pi", "semi")
            ):
                wanted = f"a name, GM, the radius, one of {', '.join(_TIDE_SYSTEMS)}, and 4pi or semi"
                raise line_error(path, number, f"the settings need {wanted}")
            gm, radius = read_constants(words[-4:-2], path, number)
            name, tide_system = " ".join(words[:-4]), _TIDE_SYSTEMS[words[-2].lower()]
            header = replace(header, name=name, gm=gm, radius=radius, tide_system=tide_system)
            return header, words[-1].lower() == "semi"
        if _CONSTANTS.match(line):
            gm, radius = read_constants(line.split(), path, number)
            return replace(header, gm=gm, radius=radius), False
    return None, False


def _as_model(field: GravityField, name: str, tide_free_c20: float, path: AnyPath) -> GravityField:
    """One of NGA's models, whose C20 shows its tide system. What the file states holds, with a warning."""
    if (field.gm, field.radius) != (_GM, _RADIUS):
        warn(
            f"{path}: holds the coefficients of {name}, published for GM {_GM:.9e} m³/s² and a radius of "
            f"{_RADIUS} m; the file's {field.gm:.9e} and {field.radius} are used, so mend them if unmeant"
        )
    shift = field.cosine[2, 0] - tide_free_c20
    systems = (
        each for each in _TIDE_SYSTEMS.values() if abs(PERMANENT_C20.get(each, np.inf) - shift) < 1e-10
    )
    shown: TideSystem = next(systems, "unknown")
    if field.tide_system == "unknown":
        return replace(field, tide_system=shown)
    if shown not in ("unknown", field.tide_system):
        warn(f"{path}: is read as {field.tide_system}, as it says, but its C20 is the {shown} one of {name}")
    return field
