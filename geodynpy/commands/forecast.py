"""What a command would cost, said before it is run."""

from typing import Literal

from geodynpy.commands.jobs import simulated_series
from geodynpy.core.errors import InputError
from geodynpy.core.resources import user_path
from geodynpy.formats.text import AnyPath
from geodynpy.workflows import Run, load_run
from geodynpy.workflows.cost import Cost, cost_of
from geodynpy.workflows.memory import Stage, fitting_workers
from geodynpy.workflows.stored import with_folder


def dry_run(
    source: Run | AnyPath = "demo",
    command: Literal["run", "simulate", "estimate"] = "run",
    *,
    data: AnyPath | None = None,
    workers: int | None = None,
) -> Cost:
    """The parameters, observations, memory and rough time of a `command`. Nothing is written.

    It reads the run's files and tries its first arc. Raises `InputError` if the run cannot fit in memory.
    """
    if command not in ("run", "simulate", "estimate"):
        raise InputError(f"a dry run is of run, simulate or estimate, not of {command}")
    loaded = source if isinstance(source, Run) else load_run(source)
    stages: list[Stage] = ["estimate"] if command != "simulate" else []
    if command == "simulate" or (command == "run" and not data and simulated_series(loaded)):
        stages.append("simulate")
    workers = fitting_workers(loaded, stages, workers)
    return cost_of(with_folder(loaded, user_path(data)) if data else loaded, stages, workers)
