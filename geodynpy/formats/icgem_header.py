"""The header of an ICGEM file: keywords among free text."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar, get_args

from geodynpy.core.errors import InputError
from geodynpy.formats.text import AnyPath, line_error, quote
from geodynpy.gravity.field import TideSystem

T = TypeVar("T")

END_OF_HEAD = re.compile(r"^[ \t]*end_of_head(?![ \t]+[a-z]).*$", re.I | re.M)
_TIDE_SYSTEMS: dict[str, TideSystem] = {name.replace("_", ""): name for name in get_args(TideSystem)}
_NORMS = {"fullynormalized": True, "fullynormalised": True, "unnormalized": False, "unnormalised": False}


@dataclass(frozen=True)
class Header:
    """What the keywords say. `max_degree` is only a claim."""

    name: str
    gm: float
    radius: float
    max_degree: int | None
    tide_system: TideSystem
    normalised: bool
    has_sigmas: bool


def parse_header(text: str, path: AnyPath) -> Header:
    """Read the text above `end_of_head`."""
    entries: list[tuple[int, str, list[str]]] = []
    for number, line in enumerate(text.split("\n"), 1):
        key, *words = line.split() or [""]
        if key.lower().startswith("begin_of_head"):
            entries.clear()
        elif words := [word for word in words if word not in ("=", ":")]:
            entries.append((number, key.lower().rstrip(":"), words))

    def value(keyword: str, parse: Callable[[list[str]], T], wanted: str) -> T | None:
        # Prose may begin with a keyword too, so a value that stands alone outranks one with words after it.
        alone: list[T] = []
        followed: list[T] = []
        for number, key, words in entries:
            if key != keyword and not (keyword == "gravity_constant" and key.endswith(keyword)):
                continue
            try:
                (alone if len(words) == 1 else followed).append(parse(words))
            except ValueError:
                if len(words) == 1 or keyword == "tide_system":
                    raise line_error(path, number, f"{key} must be {wanted}, not {quote(words[0])}") from None
        if len(set(alone)) > 1:
            raise InputError(f"{path}: the header gives {keyword} twice, with different values; keep one")
        return next(reversed(alone or followed), None)

    product = value("product_type", lambda words: words[0].lower(), "a word")
    if product not in (None, "gravity_field"):
        raise InputError(f"{path}: the ICGEM product {quote(product)} is not supported, only gravity_field")
    gm = value("gravity_constant", _positive, "a positive number")
    radius = value("radius", _positive, "a positive number")
    if gm is None or radius is None:
        missing = "earth_gravity_constant" if gm is None else "radius"
        raise InputError(f"{path}: the header has no {missing}; add that line above end_of_head")
    if 3.98e5 < gm < 3.99e5 or 6350 < radius < 6400:
        raise InputError(f"{path}: GM or the radius is the Earth's in kilometres; give them in m³/s² and m")
    tide_system = value("tide_system", _choice(_TIDE_SYSTEMS), "tide_free, zero_tide, mean_tide or unknown")
    names = [words[0] for _, key, words in entries if key == "modelname"]
    return Header(
        name=names[-1] if names else Path(path).name.partition(".")[0],
        gm=gm,
        radius=radius,
        max_degree=value("max_degree", lambda words: int(words[0]), "a whole number"),
        tide_system=tide_system or "unknown",
        normalised=value("norm", _choice(_NORMS), "fully_normalized or unnormalized") is not False,
        has_sigmas=value("errors", lambda words: words[0].lower(), "a word") != "no",
    )


def _positive(words: list[str]) -> float:
    number = float(words[0].lower().replace("d", "e"))
    if not 0 < number < math.inf:
        raise ValueError(words[0])
    return number


def _choice(options: Mapping[str, T]) -> Callable[[list[str]], T]:
    """A parser that takes `zero_tide`, `zero tide` and `Zero-Tide` alike."""

    def parse(words: list[str]) -> T:
        letters = re.sub("[^a-z]", "", "".join(words).lower())
        for spelling, option in options.items():
            if letters.startswith(spelling):
                return option
        raise ValueError(letters)

    return parse
