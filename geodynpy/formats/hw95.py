"""The tide catalogue of Hartmann and Wenzel (1995): their file `hw95s.dat`, and the bundled extract."""

import re
from functools import cache
from typing import Any

import numpy as np

from geodynpy.core.errors import InputError
from geodynpy.core.resources import bundled
from geodynpy.forces.catalogue import MAX_DEGREE, TideCatalogue
from geodynpy.formats.text import AnyPath, line_error, quote, read_text

_BODIES = {
    "MO": "moon",
    "SU": "sun",
    "ME": "mercury",
    "VE": "venus",
    "MA": "mars",
    "JU": "jupiter",
    "SA": "saturn",
    "FM": "moon",
    "FS": "sun",
}
# The pull on the Earth's flattening is the same everywhere, so of degree 1, though its lines say 3.
_FLATTENING = ("FM", "FS")
_RULE = re.compile(r"^[ \t]*C\*{20,}.*\n", re.I | re.M)
_FIRST_WAVE = re.compile(r"\s*\d+\s+[A-Z]{2}\s*\d", re.I)
# The columns are fixed, and numbers that fill theirs touch; their signs and points tell them apart.
_WAVE = re.compile(
    r"(\d{1,6}) ([A-Z]{2}) ?(\d)((?:(?: -?|-)\d\d?){11}) (\d+\.\d{8})"
    + r" ?(-?\d+\.(?:\d+(?![\d.]))?)" * 4
    + "( .*)?",
    re.A,
)
_END = "999999"
_UNIT = 1e-10  # m²/s²
# Of the eleven arguments, in degrees an hour.
_RATES = np.array(
    [
        *(14.49205212, 0.54901652, 0.04106864, 0.00464181, 0.00220641, 0.00000196),
        *(0.17051571, 0.06675703, 0.02183630, 0.00346373, 0.00139575),
    ]
)


def read_catalogue(path: AnyPath | None = None) -> TideCatalogue:
    """The waves in a file laid out as `hw95s.dat` is. Without one, the bundled waves of Sun and Moon."""
    return _bundled() if path is None else _parse(read_text(path), path)


def matches(text: str) -> bool:
    """Whether a line of asterisks is followed by a wave."""
    rule = _RULE.search(text, 0, 2**16)
    return bool(rule and _FIRST_WAVE.match(text, rule.end()))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """The number of waves, their highest degree, and the bodies that raise them."""
    catalogue = _parse(text, path)
    return {
        "waves": len(catalogue.bodies),
        "max_degree": int(catalogue.degrees.max()),
        "bodies": list(dict.fromkeys(catalogue.bodies.tolist())),
    }


def _parse(text: str, path: AnyPath) -> TideCatalogue:
    rule = _RULE.search(text)
    if rule is None or not _FIRST_WAVE.match(text, rule.end()):
        raise InputError(f"{path}: is no HW95 catalogue: no waves follow a line 'C*****'; give hw95s.dat")
    waves: list[tuple[str, int, list[int], list[float]]] = []
    last = 0
    for number, line in enumerate(text[rule.end() :].split("\n"), text.count("\n", 0, rule.end()) + 1):
        if line.strip().startswith(_END) and waves:
            bodies, degrees, multiples, amplitudes = map(np.array, zip(*waves, strict=True))
            return TideCatalogue(bodies, degrees, multiples, amplitudes * _UNIT, str(path))
        if line.strip():
            if not (found := _WAVE.fullmatch(" ".join(line.upper().split()))):
                raise line_error(
                    path, number, f"{quote(line)} is no wave of HW95; the file is cut or damaged"
                )
            waves.append(_wave(found, path, number))
            if int(found[1]) <= last:
                raise line_error(path, number, f"wave {found[1]} comes after wave {last}; remove repeats")
            last = int(found[1])
    raise InputError(f"{path}: is cut short: it lacks the last line, {_END}; fetch it again")


def _wave(found: re.Match[str], path: AnyPath, number: int) -> tuple[str, int, list[int], list[float]]:
    body, degree = found[2], int(found[3])
    multiples = [int(word) for word in found[4].replace("-", " -").split()]
    frequency, *amplitudes = map(float, found.groups()[4:9])
    if body not in _BODIES:
        raise line_error(path, number, f"the body {body!r} is none of {', '.join(_BODIES)}")
    degree = 1 if body in _FLATTENING else degree
    if not (0 <= multiples[0] <= degree and 1 <= degree <= MAX_DEGREE):
        raise line_error(path, number, f"the degree must be 1 to {MAX_DEGREE}, and the order 0 to the degree")
    if not (abs(_RATES @ multiples - frequency) < 1e-6 and abs(sum(amplitudes)) < np.inf):
        raise line_error(path, number, "the frequency does not fit the arguments, or a number is not finite")
    return _BODIES[body], degree, multiples, amplitudes


@cache
def _bundled() -> TideCatalogue:
    table = np.loadtxt(bundled("externdata", "hw95", "sun_and_moon.txt.gz"), dtype=np.int64)
    degrees, multiples = table[:, 1], table[:, 2:13]
    amplitudes = np.eye(4)[(degrees + multiples[:, 0]) % 2] * table[:, 13:] * _UNIT
    bodies = np.array(["sun", "moon"])[table[:, 0]]
    return TideCatalogue(bodies, degrees, multiples, amplitudes, "the bundled extract of HW95")
