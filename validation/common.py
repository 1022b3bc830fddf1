"""What the validation commands share: where the data are, and how a figure is shown."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from geodynpy.forces import Track
from geodynpy.frames import Epoch

# A process inherits its parent's peak memory, so the command is started from a small one.
_LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, end="")
sys.exit(status)
"""
HEADER = "| Figure | Measured | Target | |\n|---|---|---|---|"


@dataclass(frozen=True)
class Figure:
    """A measured number and the range that it should lie in."""

    name: str
    value: float
    unit: str = ""
    most: float | None = None
    least: float | None = None

    @property
    def met(self) -> bool:
        return (self.most is None or self.value <= self.most) and (
            self.least is None or self.value >= self.least
        )

    def row(self) -> str:
        bounds = [f"{sign} {x:g}" for sign, x in (("≥", self.least), ("≤", self.most)) if x is not None]
        verdict = "" if not bounds else "met" if self.met else "**missed**"
        measured = f"{self.value:.3g} {self.unit}".strip()
        return f"| {self.name} | {measured} | {', '.join(bounds)} | {verdict} |"


def data_folder() -> Path:
    """The folder of real public files."""
    folder = Path(os.environ.get("GEODYNPY_DATA", ""))
    if not (folder / "gravity").is_dir():
        sys.exit("Set GEODYNPY_DATA to the folder of real data; the folder 'cases' lies beside it.")
    return folder.resolve()


def cases_folder() -> Path:
    """The reference cases."""
    return data_folder().parent / "cases"


def case_track(case: dict[str, Any]) -> Track:
    """The single point of a case in `forces.json`."""
    state = (np.array([case[key]]) for key in ("position_gcrf_m", "velocity_gcrf_m_s", "gcrf_to_itrf"))
    return Track("A", Epoch.parse(case["epoch_utc"], "UTC"), 0.0, np.zeros(1), *state)


@dataclass(frozen=True)
class Outcome:
    """What a command printed with `--json`, its wall time in seconds, and its peak memory in bytes."""

    summary: dict[str, Any]
    seconds: float
    memory: float


def command(
    *arguments: object, program: Sequence[object] = (sys.executable, "-m", "geodynpy"), **options: Any
) -> Outcome:
    """Run a geodynpy command in a process of its own."""
    began = perf_counter()
    with tempfile.TemporaryFile("w+") as errors:
        words = [str(word) for word in (*program, *arguments, "--json")]
        launch = [sys.executable, "-c", _LAUNCHER, *words]
        process = subprocess.run(launch, stdout=subprocess.PIPE, stderr=errors, text=True, **options)
        if process.returncode:
            errors.seek(0)
            sys.exit(f"{' '.join(words)} failed:\n{errors.read()}")
    output, _, memory = process.stdout.rpartition("\n")
    unit = 1 if sys.platform == "darwin" else 1024
    return Outcome(json.loads(output), perf_counter() - began, int(memory) * unit)


def cpu_seconds(*arguments: object) -> float:
    """Of a whole command, with its start and its report; the least of three."""
    seconds = []
    for _ in range(3):
        before = os.times()
        with tempfile.TemporaryDirectory() as folder:
            command(*arguments, "-o", folder)
        after = os.times()
        seconds.append(
            after.children_user + after.children_system - before.children_user - before.children_system
        )
    return min(seconds)
