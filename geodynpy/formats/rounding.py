"""Whether a table's numbers and times keep enough digits for the noise that is stated for them."""

import math
import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.formats.column_units import find_quantity
from geodynpy.formats.table import Table, ungrouped
from geodynpy.formats.time_column import Times
from geodynpy.noise import NoiseModel

_NUMBER = re.compile(r"[-+]?(\d*)[.,]?(\d*?)0*(?:[ed]([-+]?\d{1,3}))?", re.I)
_ZEROS = re.compile(r"[-+]?0?[.,](0{2,})")
_FEWEST = 10  # rows: fewer may be round by chance
_SAMPLE = 1000
_NOTICED = 1 / 3  # of the noise, which adds 5 % to it


def value_step(table: Table, name: str) -> float:
    """The usual worth, in SI units, of the last digit of the column `name`; 0 if a float64 has no more."""
    column, (exponent, factor, _) = find_quantity(table.names, name)[0]
    cells = ungrouped(table.cells[column][:: len(table) // _SAMPLE + 1])
    parts = [match for cell in set(cells) if (match := _NUMBER.fullmatch(cell.strip()))]
    digits = [len((part[1] + part[2]).lstrip("0")) for part in parts]
    if parts and not any(digits):  # 0.0 is a true zero, but 0.000000 is what a fixed format leaves
        decimals = min(len(zeros[1]) if (zeros := _ZEROS.fullmatch(part[0])) else 0 for part in parts)
        return factor * 10.0 ** (exponent - decimals) if decimals else 0.0
    if len(parts) < 2 or np.median(digits) >= 16:
        return 0.0
    powers = sorted(int(part[3] or 0) - len(part[2]) for part in compress(parts, digits))  # not zeros
    return factor * 10.0 ** min(powers[len(powers) // 2] + exponent, 100)


def check_digits(
    table: Table,
    names: Sequence[str],
    values: Floats,
    times: Times,
    seconds: Floats,
    noise: Sequence[NoiseModel],
) -> None:
    """Refuse a rounding error above the noise, and warn of one that adds to it.

    `noise` has a model for each of the first columns; the others are not checked.
    """
    order = np.argsort(seconds, kind="stable")
    if "station" in table.names:
        order = np.lexsort((seconds, np.array(table.words(table.names.index("station")))))
    steps, changes = np.diff(seconds[order]), np.diff(values[order], axis=0)
    steps, changes = steps[steps > 0], changes[steps > 0]
    if len(table) < _FEWEST:
        return
    interval = float(np.median(steps)) if len(steps) else 1.0
    nyquist = 0.5 / interval
    band = np.geomspace(0.01, 1, 9) * nyquist
    sigmas = np.array([np.median(model.asd(band, interval)) for model in noise]) * math.sqrt(nyquist)
    for name, sigma in zip(names, sigmas, strict=False):
        step = value_step(table, name)
        _judge(table, f"{name} has too few digits: it is rounded to {step:.1g}", step, sigma)
    if not len(steps):
        return
    # A label's digits show no rounding: whole seconds may be exact. At uneven steps they seldom are.
    is_even = np.mean(np.abs(steps / interval - 1) < 1e-9) > 0.5
    step = times.step or (0.0 if is_even else _label_step(times.labels, steps))
    rates = np.median(np.abs(changes[:, : len(noise)]) / steps[:, None], axis=0)
    verb = "are" if times.step else "seem"
    cause = f"the times have too few digits: they {verb} rounded to {step:.1g} s"
    worst = (rates / np.maximum(sigmas, 1e-100)).argmax()
    _judge(table, cause, step * rates[worst], sigmas[worst], is_sure=bool(times.step))


def _label_step(labels: Sequence[str], steps: Floats) -> float:
    """The worth of the labels' last digit, unless all the steps are multiples of a shortest one."""
    digit = 10.0 ** -max(len(label[20:].rstrip("0")) for label in labels[:_SAMPLE])
    multiples = steps / steps.min()
    return 0.0 if np.abs(multiples - np.rint(multiples)).max() < 1e-9 else digit


def _judge(table: Table, cause: str, step: float, sigma: float, *, is_sure: bool = True) -> None:
    error = step / math.sqrt(12)
    message = (
        f"{table.path}: {cause}, an error of {error:.1g} where the stated noise is {sigma:.1g}; save the "
        "file with all its digits (a spreadsheet drops them), or state a larger noise"
    )
    if error > sigma and is_sure:
        raise InputError(message)
    if error > _NOTICED * sigma:
        warn(message)
