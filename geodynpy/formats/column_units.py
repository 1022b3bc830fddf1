"""The units that the name of a column may end in."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

PREFIXES = {"": 0, "k": 3, "d": -1, "c": -2, "m": -3, "u": -6, "n": -9, "p": -12}
WITH_UNIT = re.compile(r"(.+)_(m|rad|pa|k)(|_s|_s2)")
UNIT = re.compile(r"([kdcmunp]?(m|rad|hz)|deg|arcsec|[hk]?pa|mbar|k|degc|percent|s|utc|gps|tai|tt)(_.*)?")


class Conversion(NamedTuple):
    """To SI units: shift the decimal point by `exponent`, multiply by `factor` and add `offset`."""

    exponent: int = 0
    factor: float = 1.0
    offset: float = 0.0


_SPELLINGS = {
    "m": {f"{prefix}m": Conversion(power) for prefix, power in PREFIXES.items()},
    "rad": {f"{prefix}rad": Conversion(power) for prefix, power in PREFIXES.items()}
    | {"deg": Conversion(0, math.pi / 180), "arcsec": Conversion(0, math.pi / 648000)},
    "pa": {"pa": Conversion(), "hpa": Conversion(2), "mbar": Conversion(2), "kpa": Conversion(3)},
    "k": {"k": Conversion(), "c": Conversion(offset=273.15), "degc": Conversion(offset=273.15)},
}


def find_quantity(names: Sequence[str], name: str) -> list[tuple[int, Conversion]]:
    """The columns that hold `name`, each with what brings it to the unit of `name`."""
    spellings = {name.lower(): Conversion(), f"{name.lower()}_percent": Conversion(-2)}
    if parts := WITH_UNIT.fullmatch(name.lower()):
        spellings = {f"{parts[1]}_{unit}{parts[3]}": to_si for unit, to_si in _SPELLINGS[parts[2]].items()}
    return [(column, spellings[found]) for column, found in enumerate(names) if found in spellings]
