"""Tide models in the two layouts of the IERS's FES2004 files: Stokes coefficients, or heights of water."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.core.resources import bundled
from geodynpy.formats.cut_short import check_last_row, is_unfinished
from geodynpy.formats.text import AnyPath, line_error, quote, read_text
from geodynpy.gravity.functionals import load_love_numbers
from geodynpy.gravity.tide_model import Doodson, TideModel, doodson

_TITLES = re.compile(r"^[ \t#%]*(doodson\s.*(?:delc|csin)\+.*)$", re.I | re.M)
_STOKES, _HEIGHTS = ("delc+", "dels+", "delc-", "dels-"), ("csin+", "ccos+", "csin-", "ccos-")
_POWER = re.compile(r"\bunits?\s*[=:]?\s*(?:10\s*(?:\^|\*\*)|1\.?0*[ed])\s*[({]?(-\d\d?)\b", re.I)
_LENGTH = re.compile(r"\b(?:in|units?\s*[=:])\s*(mm|cm|m)\b(?!/)")
_METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0}
_MOST_DEGREE = 360
_LAYER = 4 * np.pi * 6.67428e-11 * 1025.0 / 9.7803278  # 4πGρ/g of sea water, for equation 6.21
_M2_SIZE = 61e-11  # of the prograde term of degree and order 2, alike in all ocean models
# The waves whose sign differs between the editions of FES2004.
_DOUBTFUL = ("055.565", "055.575", "056.554")
# Overtides and compounds of semidiurnal waves: they share those waves' phase bias of zero.
_COMPOUNDS = ("257.555", "435.755", "445.655", "455.555", "473.555", "491.555", "655.555", "855.555")


@dataclass(frozen=True)
class _Wave:
    """A wave's rows. `values` has the columns C+, S+, C-, S-, as changes of the Stokes coefficients."""

    name: str
    number: Doodson
    degree: Integers
    order: Integers
    values: Floats

    def term(self, degree: int, order: int) -> Floats:
        return np.asarray(self.values[(self.degree == degree) & (self.order == order)].sum(axis=0))

    @property
    def is_reversed(self) -> bool:
        """Whether a very slow wave's C20 opposes the equilibrium tide, which the ocean cannot do."""
        return (
            self.number in map(doodson, _DOUBTFUL)
            and self.term(2, 0)[::2].sum() * _equilibrium()[self.number] < 0
        )


def read_tide_model(
    path: AnyPath,
    degree: int | None = None,
    *,
    unit: float | None = None,
    long_period_signs: Literal["equilibrium", "file"] = "equilibrium",
) -> TideModel:
    """Read a tide model from degree 2 to `degree`.

    `unit` overrules the header's: a pure number for Stokes coefficients, metres for heights. Om1, Om2 and Sa
    are turned over where they oppose the equilibrium tide, unless `long_period_signs` is "file".
    """
    if long_period_signs not in ("equilibrium", "file"):
        raise InputError(f'long_period_signs must be "equilibrium" or "file", not {long_period_signs!r}')
    waves, _ = _parse(read_text(path), path, unit)
    top = max(int(wave.degree.max()) for wave in waves)
    degree = top if degree is None else degree
    if not 2 <= degree <= top:
        raise InputError(f"{path}: holds degrees up to {top}; choose a degree from 2 to that, not {degree}")
    coefficients = np.zeros((len(waves), 2, (degree + 1) ** 2))
    for wave, out in zip(waves, coefficients, strict=True):
        kept = (wave.degree >= 2) & (wave.degree <= degree)
        n, m = wave.degree[kept], wave.order[kept]
        sign = -1 if long_period_signs == "equilibrium" and wave.is_reversed else 1
        c_plus, s_plus, c_minus, s_minus = sign * wave.values[kept].T
        # Equation 6.15; order 0 has no sine coefficient.
        out[:, (n * n + n + m)[m > 0]] = (s_plus - s_minus)[m > 0], (c_minus - c_plus)[m > 0]
        out[:, n * n + m] = c_plus + c_minus, s_plus + s_minus
    names, numbers = tuple(wave.name for wave in waves), tuple(wave.number for wave in waves)
    return TideModel(Path(path).name, names, numbers, coefficients, _equilibrium())


def matches(text: str) -> bool:
    """Whether a line near the top titles the columns of a tide model."""
    return bool(_TITLES.search(text, 0, 2**15))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary. `reversed_waves` are those that oppose the equilibrium tide."""
    waves, layout = _parse(text, path, None)
    return {
        "layout": layout,
        "max_degree": max(int(wave.degree.max()) for wave in waves),
        "waves": [wave.name for wave in waves],
        "reversed_waves": [wave.name for wave in waves if wave.is_reversed],
    }


@cache
def _equilibrium() -> dict[Doodson, float]:
    _, *rows = read_text(bundled("externdata", "ocean_tides", "amplitudes.txt")).splitlines()
    return {doodson(number): float(amplitude) for number, amplitude in map(str.split, rows)}


@cache
def _load_factors() -> Floats:
    """By degree, the Stokes coefficient of a metre of water and of the Earth's yielding under it."""
    degree = np.arange(2, _MOST_DEGREE + 1)
    love = load_love_numbers(degree)
    return np.concatenate([[0, 0], _LAYER * (1 + love) / (2 * degree + 1)])


def _unit(header: str, heights: bool, path: AnyPath) -> float:
    powers = {10.0 ** int(power) for power in _POWER.findall(header)}
    # Files of Stokes coefficients often repeat the title of the heights that they were made from.
    units = {_METRES[word] for word in _LENGTH.findall(header.lower())} if heights else powers
    if len(units) != 1 or (heights and powers):
        example = "in cm" if heights else "unit = 10^-11"
        raise InputError(f"{path}: the header must state one unit, as in '{example}'; or give the key unit")
    return units.pop()


def _parse(text: str, path: AnyPath, unit: float | None) -> tuple[list[_Wave], str]:
    found = _TITLES.search(text, 0, 2**15)
    if not found:
        raise InputError(
            f"{path}: is no tide model; it needs the titles 'Doodson Darw l m' and then "
            "'DelC+ DelS+ DelC- DelS-' or 'Csin+ Ccos+ Csin- Ccos-'"
        )
    header, titles = text[: found.start()], found[1].lower().split()
    line, heights = header.count("\n") + 1, "csin+" in titles
    wanted = ["n" if "n" in titles else "l", "m", *(_HEIGHTS if heights else _STOKES)]
    if any(titles.count(title) != 1 for title in wanted) or (heights and "delc+" in titles):
        raise line_error(path, line, f"needs each of the titles {' '.join(wanted)} once, for one layout")
    if re.search(r"\b(un|non|not|de)[- ]?normali", header, re.I) or (
        heights and "normali" not in header.lower()
    ):
        raise InputError(f"{path}: the coefficients must be normalized, and a header of heights must say so")
    scale = unit or _unit(header, heights, path)
    numbered = enumerate(text[found.end() :].split("\n"), line)
    rows = [(number, words) for number, row in numbered if (words := row.split()) and words[0][0] not in "#%"]
    table, lines = _numbers(rows, titles, wanted, path), np.array([number for number, _ in rows])
    if rows[-1][0] > text.count("\n"):
        check_last_row(path, rows[-1][0], [words for _, words in rows[-50:]])

    groups: dict[Doodson, list[int]] = {}
    numbers: dict[str, Doodson] = {}
    for row, (number, words) in enumerate(rows):
        if words[0] not in numbers:
            try:
                numbers[words[0]] = doodson(words[0].upper())
            except InputError as error:
                raise line_error(path, number, str(error)) from None
        groups.setdefault(numbers[words[0]], []).append(row)
    waves = []
    for multipliers, own in groups.items():
        name = rows[own[0]][1][titles[1].startswith(("darw", "name", "wave"))]
        degree, order = table[own, :2].T.astype(np.int64)
        _, first = np.unique(degree * degree + order, return_index=True)
        if len(first) < len(own):
            raise line_error(path, np.delete(lines[own], first)[0], f"repeats a term of {name}; keep one")
        values = table[own, 2:] * scale
        if heights:
            pairs = values[:, 1::2] + 1j * values[:, ::2]
            pairs *= _load_factors()[degree, None] * _phase_bias(multipliers, name, path)
            values = np.stack([pairs.imag, pairs.real], axis=2).reshape(-1, 4)
        waves.append(_Wave(name, multipliers, degree, order, values))
    _check_whole(waves, path)
    if not unit:
        _check_size(waves, scale, path)
    if not 1e-14 < (largest := max(np.abs(wave.values).max() for wave in waves)) < 1e-7:
        raise InputError(
            f"{path}: with the unit {scale:g} its largest coefficient is {largest:.1e}; mend the unit"
        )
    return waves, "heights" if heights else "stokes"


def _numbers(
    rows: list[tuple[int, list[str]]], titles: list[str], wanted: list[str], path: AnyPath
) -> Floats:
    if not rows:
        raise InputError(f"{path}: has no rows under its titles; fetch it again")
    columns, table = [titles.index(title) for title in wanted], np.full((len(rows), 6), np.nan)
    whole = next((row for row, (_, words) in enumerate(rows) if len(words) != len(titles)), len(rows))
    for place, column in enumerate(columns):
        numbers: list[float] = []
        with suppress(ValueError):  # the rest stays NaN, which names the first faulty row
            numbers += map(
                float,
                " ".join([words[column] for _, words in rows[:whole]]).lower().replace("d", "e").split(),
            )
        table[: len(numbers), place] = numbers
    degree, order = np.nan_to_num(table[:, :2]).T
    faulty = ~np.isfinite(table).all(axis=1) | (degree % 1 != 0) | (order % 1 != 0)
    faulty |= (order < 0) | (order > degree) | (degree > _MOST_DEGREE)
    if faulty.any():
        number, words = rows[faulty.argmax()]
        raise line_error(
            path,
            number,
            f"needs {len(titles)} columns, with 0 <= order <= degree <= {_MOST_DEGREE}, but reads "
            f"{quote(' '.join(words))}; the file is cut or damaged",
        )
    return table


def _phase_bias(wave: Doodson, name: str, path: AnyPath) -> complex:
    """exp(iχ) of the Doodson-Warburg convention (table 6.6)."""
    if wave in map(doodson, _COMPOUNDS):
        return 1
    if wave not in _equilibrium():
        raise InputError(
            f"{path}: the phase convention of the wave {name} is not known, as the tide-generating potential "
            "lacks it; remove its rows, or give the model as Stokes coefficients"
        )
    return (-1, 1j, 1)[wave[0]] * np.sign(_equilibrium()[wave])  # type: ignore[no-any-return]


def _check_whole(waves: list[_Wave], path: AnyPath) -> None:
    """Refuse a last wave that stops short of a whole triangle, unless another wave has just those terms."""
    *others, last = (np.stack([wave.degree, wave.order], axis=1) for wave in waves)
    absent = np.tri(max(last[:, 0].max(), 2) + 1, dtype=bool)
    absent[:2] = absent[last[:, 0], last[:, 1]] = False
    # A few terms may have been picked by hand, unless they begin like the wave before them.
    is_listed = len(last) >= 10 or (others and np.array_equal(last, others[-1][: len(last)]))
    is_alone = not any(np.array_equal(last, other) for other in others)
    if is_listed and is_alone and is_unfinished(absent, *last[-1]):
        raise InputError(
            f"{path}: stops after degree {last[-1, 0]}, order {last[-1, 1]} of {waves[-1].name}; it is cut "
            "short, so fetch it again"
        )


def _check_size(waves: list[_Wave], unit: float, path: AnyPath) -> None:
    """One edition of FES2004 misstates its unit by a factor of ten, which M2 gives away."""
    for wave in waves:
        ratio = np.hypot(*wave.term(2, 2)[:2]) / _M2_SIZE if wave.number == doodson("255.555") else 1.0
        for factor in (0.1, 10.0):
            if abs(ratio / factor - 1) < 0.1:
                raise InputError(
                    f"{path}: M2 comes out {factor:g} times the ocean's, so the header's unit, {unit:g}, "
                    f"seems wrong; mend it, or give the key unit = {unit / factor:g}"
                )
