"""The size of a run, from its keys alone, and the limits on it that hold on any machine."""

from collections.abc import Collection, Iterator
from typing import Any, Literal

from geodynpy.core.errors import InputError
from geodynpy.core.limits import MOST_ARC_PARAMETERS, MOST_PIECES
from geodynpy.frames.labels import YEAR
from geodynpy.gravity.recursion import MAX_DEGREE
from geodynpy.workflows.forces.empirical import Terms
from geodynpy.workflows.forces.variations import Band
from geodynpy.workflows.keys import Section
from geodynpy.workflows.runfile import Run

Stage = Literal["simulate", "estimate", "propagate"]
MOST_SATELLITES = 500
MOST_EPOCHS = 200_000_000  # of one series
MOST_YEARS_FLOWN = 60  # by all satellites together
MOST_STEPS = 2_000_000_000  # by all satellites together
SHORTEST_ARC = 10.0  # seconds
SMALLEST, LARGEST = 1e-100, 1e40  # of a number that is not zero, so that its powers stay finite


def coefficient_count(band: Any) -> int:
    """The Stokes coefficients between a table's `min_degree` and `max_degree`; none without a table."""
    return max(0, int((band.max_degree + 1) ** 2 - band.min_degree**2)) if band else 0


def arc_length(run: Run, stages: Collection[Stage]) -> float:
    """The seconds that are flown in one piece."""
    length = abs(run._keys.time.duration)
    return min(length, run._keys.time.arc or (length if "estimate" in stages else 86400.0))


def _values(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A key with its value, and all those under it."""
    yield key, value
    if isinstance(value, Section | dict):
        for name, item in dict(value).items():
            yield from _values(f"{key}.{name}" if key else name, item)
    elif isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _values(f"{key}[{number}]", item)


def _pieces(run: Run) -> Iterator[tuple[str, float, int]]:
    """For each key that cuts an arc into intervals: their number, and the least parameters in each."""
    keys, arc = run._keys, arc_length(run, ["estimate"])
    for key, table in (*_values("model", keys.model), *_values("accelerometers", keys.accelerometers)):
        if isinstance(interval := getattr(table, "estimate", None), float):
            each = coefficient_count(table) if isinstance(table, Band) else 1
            if isinstance(table, Terms):
                waves = sum(1 + (term in ("once", "twice")) for term in table.terms)
                each = len(table.axes) * waves * len(table.satellites or keys.satellites)
            yield f"{key}.estimate", arc / interval, each


def arc_parameters(run: Run) -> dict[str, float]:
    """By the key to lengthen, the least number of parameters that intervals give an arc."""
    counts = {key: pieces * each for key, pieces, each in _pieces(run)}
    for name, table in run._keys.observations.items():
        for key, bias in (("bias", table.bias), ("time_bias", table.time_bias)):
            is_each = bias and bias.per == "pass" and bias.gap and bias.gap < (table.interval or 0)
            if is_each and table.interval and not table.from_ground:
                counts[f"observations.{name}.{key}.gap"] = arc_length(run, ["estimate"]) / table.interval
    return counts


def _sizes(run: Run, stages: Collection[Stage]) -> Iterator[tuple[str, float, float, str, str]]:
    """A key, the size that it leads to, the limit, what is counted, and the mend."""
    keys, length, count = run._keys, abs(run._keys.time.duration), len(run._keys.satellites)
    yield "satellites", count, MOST_SATELLITES, "satellites", "split the run"
    for key, table in _values("model", keys.model):
        if isinstance(table, Band):
            yield f"{key}.max_degree", min(table.max_degree, 1e300), MAX_DEGREE, "degrees", "lower it"
    intervals = {"propagate": keys.propagate.interval} if "propagate" in stages else {}
    for kind in ("observations", "accelerometers") if "propagate" not in stages else ():
        intervals |= {f"{kind}.{name}": t.interval for name, t in getattr(keys, kind).items() if t.interval}
    for key, interval in intervals.items():
        yield f"{key}.interval", length / interval, MOST_EPOCHS, "epochs", "lengthen it, or shorten the run"
    if stages:
        flown = length * count
        yield "time.duration", flown / YEAR, MOST_YEARS_FLOWN, "years of orbits in all", "split the run"
        for key, world in (("model", keys.model), ("truth", keys.truth)):
            if world and world.step:
                yield f"{key}.step", flown / world.step, MOST_STEPS, "steps", "lengthen it, or leave it out"
    if "estimate" in stages:
        for key, pieces, _ in _pieces(run):
            yield key, pieces, MOST_PIECES, "intervals in an arc", "lengthen them"
        if own := arc_parameters(run):
            key = max(own, key=own.__getitem__)
            yield key, sum(own.values()), MOST_ARC_PARAMETERS, "parameters in an arc", "lengthen it"


def check_size(run: Run, stages: Collection[Stage] = ()) -> None:
    """Raise `InputError` if the run is past a limit. Without `stages`, its orbits are not to be flown."""
    time = run._keys.time
    if time.arc and time.arc < min(SHORTEST_ARC, abs(time.duration)):
        raise InputError(f"{run.name}: time.arc: must be {SHORTEST_ARC:g} s or more; lengthen it")
    for key, size, most, what, mend in _sizes(run, stages):
        if size > most:
            number = f"{size:,.0f}" if most + 1 < size < 1e12 else f"{size:.6g}"
            raise InputError(f"{run.name}: {key}: that makes {number} {what}, over {most:,}; {mend}")
    for key, value in _values("", run._keys):
        if isinstance(value, float) and value and not SMALLEST <= abs(value) <= LARGEST:
            raise InputError(f"{run.name}: {key}: {value:g} is out of all range; check the number")
