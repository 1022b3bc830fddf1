"""Numbers as people read them."""

import re
from math import floor, isfinite, log10, radians

from geodynpy.core.arrays import Floats

_PREFIXES = {-6: "a", -5: "f", -4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k"}
_PREFIXED = re.compile(r"(m|s|rad|Hz|E)(/.+)?")
_EOTVOS = 1e-9  # 1/s²
_ARCSECOND = radians(1 / 3600)
_ANGLES = {"deg": radians(1), "arcsec": _ARCSECOND, "mas": _ARCSECOND / 1e3, "µas": _ARCSECOND / 1e6}
_CUSTOMARY = (
    (re.compile(r"pole\..*"), "rad", _ANGLES["mas"], "mas"),
    (re.compile(r"lod(\..*)?"), "s", 1e-3, "ms"),
    (re.compile(r"station\..*"), "m/s", 1e-3 / (365.25 * 86400), "mm/yr"),
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
NO_VALUE = "–"


def prefixed(size: float, unit: str) -> tuple[float, str]:
    """The multiple of an SI unit in which `size` is from 1 to 1000, and its symbol. Angles leave SI,
    and gravity gradients are in eötvös.

    >>> prefixed(5.3e-8, "m/s")
    (1e-09, 'nm/s')
    """
    if unit == "rad":
        symbol = next(
            (name for name, angle in _ANGLES.items() if abs(size) >= angle), "µas" if size else "mas"
        )
        return _ANGLES[symbol], symbol
    if unit == "1/s^2":
        scale, symbol = prefixed(size / _EOTVOS, "E")
        return scale * _EOTVOS, symbol
    if size == 0 or not isfinite(size) or not _PREFIXED.fullmatch(unit):
        return 1.0, unit
    thousands = min(floor(log10(abs(float(f"{size:.3g}"))) / 3 + 1e-9), max(_PREFIXES))
    if thousands not in _PREFIXES:
        return 1.0, unit
    return float(f"1e{3 * thousands}"), _PREFIXES[thousands] + unit


def customary(name: str, unit: str) -> tuple[float, str]:
    """The size and symbol of the unit in which a parameter is usually given: its own, for most."""
    usual = ((size, symbol) for names, si, size, symbol in _CUSTOMARY if si == unit and names.fullmatch(name))
    return next(usual, (1.0, unit))


def typeset(unit: str) -> str:
    """A unit with its powers raised.

    >>> typeset("m^3/s^2")
    'm³/s²'
    """
    return re.sub(r"\^(-?\d+)", lambda power: power[1].translate(_SUPERSCRIPTS), unit)


def with_unit(label: str, symbol: str) -> str:
    """A heading with its unit, if it has one."""
    return label if symbol in ("", "1") else f"{label} ({symbol})"


def number(value: float | None, digits: int = 3) -> str:
    """A number to `digits` figures, with a true minus sign; a dash where there is none."""
    if value is None or not isfinite(value):
        return NO_VALUE
    if 10**digits <= round(abs(value)) < 1e6:
        return f"{value:,.0f}".replace("-", "−")
    return _tidy(f"{value + 0.0:.{digits}g}")


def _tidy(text: str) -> str:
    return re.sub(r"\.?e\+?(-?)0*", r"e\1", text).removesuffix(".").replace("-", "−")


def quantity(value: float | None, unit: str) -> str:
    """A value with its prefixed unit.

    >>> quantity(5.31e-8, "m"), quantity(0.99996, "m"), quantity(None, "m")
    ('53.1 nm', '1 m', '–')
    """
    if value is None or not isfinite(value):
        return NO_VALUE
    scale, symbol = prefixed(value, unit)
    return number(value / scale) + ("" if symbol in ("", "1") else f" {typeset(symbol)}")


def extremes(values: Floats, unit: str) -> str:
    """The range of some values, in words."""
    return f"from {quantity(values.min(), unit)} to {quantity(values.max(), unit)}"


def estimate(value: float, sigma: float) -> str:
    """A value down to the second figure of its sigma.

    >>> estimate(6817757.012345, 0.002)
    '6817757.0123'
    >>> estimate(1.0002, 0.018), estimate(4e-10, 1.6e-10)
    ('1.000', '4.0e−10')
    """
    if not (0 < sigma < float("inf") and isfinite(value) and value):
        return number(value, 16)
    digits = min(max(floor(log10(abs(value))) - floor(log10(sigma)) + 2, 1), 16)
    return number(value, digits) if sigma >= 10 else _tidy(f"{value:#.{digits}g}")


def decimals(sigma: float, otherwise: int) -> int:
    """The decimals that reach the second figure of a sigma, if there is one."""
    return min(max(1 - floor(log10(sigma)), 0), 14) if 0 < sigma < float("inf") else otherwise


def fixed(value: float, places: int) -> str:
    """A number with so many decimals."""
    return f"{value:z,.{places}f}".replace("-", "−")


def plus_minus(value: float, sigma: float) -> str:
    """A value and its sigma.

    >>> plus_minus(-12.04, 2.0)
    '−12.0 ± 2.0'
    """
    places = decimals(sigma, otherwise=3)
    return f"{fixed(value, places)} ± {fixed(sigma, places)}"


def scientific(value: float) -> str:
    """One figure times a power of ten, in plain text.

    >>> scientific(1e-12), scientific(2e5)
    ('10⁻¹²', '2×10⁵')
    """
    factor, exponent = f"{value:.0e}".split("e")
    return f"{factor}×10".removeprefix("1×") + str(int(exponent)).translate(_SUPERSCRIPTS)


def time_unit(span: float) -> tuple[float, str]:
    """The length in seconds, and the name, of the unit that suits a span of time."""
    for length, name in ((86400.0, "days"), (3600.0, "hours"), (60.0, "minutes")):
        if span > 2.5 * length:
            return length, name
    return 1.0, "seconds"


def duration(seconds: float) -> str:
    """A span of time in a unit that suits it."""
    length, name = time_unit(seconds)
    return f"{number(seconds / length)} {name}"
