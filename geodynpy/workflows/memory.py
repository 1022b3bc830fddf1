"""The memory that a run needs, from its keys alone, so that one that cannot fit is refused at once."""

from collections.abc import Collection
from dataclasses import dataclass

from geodynpy.core.errors import MachineError
from geodynpy.core.machine import usable_bytes
from geodynpy.core.parallel import worker_count
from geodynpy.estimation.elimination import CHUNK_BYTES, WHOLE_BYTES
from geodynpy.workflows.limits import Stage, arc_length, arc_parameters, check_size, coefficient_count
from geodynpy.workflows.runfile import Run

_PROGRAM = 0.3e9  # bytes of the interpreter, its libraries and the report
_USUAL_INTERVAL = 5.0  # seconds, for observations that are yet to be read
_USUAL_STEP = 5.0  # seconds
_STATE = 8 * 2 * 7  # bytes of an epoch's time and state, in pieces and joined


@dataclass(frozen=True)
class Need:
    """Bytes that all workers share, by the message that blames them, and the bytes of each worker."""

    shared: dict[str, float]
    worker: float

    def total(self, workers: int) -> float:
        """For this many workers."""
        return _PROGRAM + sum(self.shared.values()) + workers * self.worker


def memory_need(run: Run, stages: Collection[Stage]) -> Need:
    """The need at its peak. The factors are fits to the runs of `validation/resolution.py`."""
    keys, length = run._keys, abs(run._keys.time.duration)
    arc = arc_length(run, stages)
    shared, worker = {}, 0.0
    stokes = keys.estimate.stokes if "estimate" in stages else None
    rates, periodic = (
        (keys.model.stokes_rates, keys.model.stokes_periodic) if "estimate" in stages else (0, 0)
    )
    bands = {
        "estimate.stokes": coefficient_count(stokes),
        "model.stokes_rates": coefficient_count(rates),
        "model.stokes_periodic": coefficient_count(periodic) * 2 * len(getattr(periodic, "periods", ())),
    }
    if count := sum(bands.values()):  # the normal matrix, and its inverse or the sum that is added to it
        key = max(bands, key=bands.__getitem__)
        shared[f"{key}.max_degree: lower it; with {count:,} coefficients"] = 17.0 * count**2
    for name, table in keys.observations.items() if "propagate" not in stages else ():
        epochs = length / (table.interval or (_USUAL_INTERVAL if len(table.satellites) == 2 else 60.0))
        key = f"observations.{name}.interval: lengthen it" if table.interval else "time.duration: shorten it"
        numbers = epochs * (1 + len(table.columns))
        shared[f"{key}; with {epochs:,.0f} epochs of {name}"] = 20 * numbers
        worker += 600 * numbers * arc / length * ("estimate" in stages)
    for name, instrument in keys.accelerometers.items() if "simulate" in stages else ():
        epochs = length / (instrument.interval or length)
        blame = f"accelerometers.{name}.interval: lengthen it; with {epochs:,.0f} epochs"
        shared[blame] = 20 * epochs * (1 + len(instrument.columns))
    shared["time.duration: shorten it; with orbits this long"] = _STATE * length / 60 * len(keys.satellites)
    if "propagate" in stages:
        epochs = length / keys.propagate.interval
        blame = f"propagate.interval: lengthen it; with {epochs:,.0f} epochs"
        shared[blame] = _STATE * epochs * len(keys.satellites)
    if "estimate" in stages:
        rows = 8 * count * arc / 10  # bytes of an arc's design matrix, at a compressed row every 10 s
        is_whole = keys.accelerometers and rows < WHOLE_BYTES
        worker += (rows if is_whole else min(rows, CHUNK_BYTES)) + 1500 * arc * len(keys.accelerometers)
        worker += 17.0 * sum(arc_parameters(run).values()) ** 2
    step = min(_USUAL_STEP, *(world.step or _USUAL_STEP for world in (keys.model, keys.truth) if world))
    return Need(shared, worker + 1500 * arc / step * len(keys.satellites))


def fitting_workers(
    run: Run, stages: Collection[Stage], workers: int | None = None, *, most: int | None = None
) -> int:
    """`workers`, or by default as many as there are cores (or `most`) and memory for.

    Raises `InputError` if the run is past a limit, and `MachineError` if they do not fit.
    """
    check_size(run, stages)
    need, usable, time = memory_need(run, stages), usable_bytes(), run._keys.time
    wanted = most or worker_count(workers)
    busy = min(wanted, -int(-abs(time.duration) // (time.arc or abs(time.duration) or 1))) or 1
    if need.total(busy) <= usable:
        return wanted
    room = int((usable - need.total(0)) // need.worker)
    if room >= 1 and workers is None:
        return room
    blames = need.shared | {
        "time.arc: shorten it, or lengthen a tiny step or interval; with these": need.worker
    }
    blame = f"use --workers {room}; with {wanted}" if room >= 1 else max(blames, key=blames.__getitem__)
    raise MachineError(
        f"{run.name}: {blame} the run needs about {need.total(busy if room >= 1 else 1) / 1e9:,.1f} GB of "
        f"memory, and this machine has {usable / 1e9:,.1f} GB"
    )
