"""The run files that calculators write, and the dynamics in which they try their orbits."""

import re
from pathlib import Path
from typing import Any

import tomli_w

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import about
from geodynpy.dynamics import Dynamics
from geodynpy.frames import Epoch
from geodynpy.workflows import assembly
from geodynpy.workflows.runfile import FORMAT_VERSION, parse_run, plain

START = "2021-07-01T00:00:00 UTC"
FIELD = "EGM2008"


def epoch_of(start: str) -> Epoch:
    """The argument `start`. It is in UTC unless it names a time scale."""
    with about("start"):
        return Epoch.parse(start, "UTC")


def gravity_keys(field: str, degree: int) -> dict[str, Any]:
    """The table `gravity`, which finds a file from any folder."""
    path = Path(field).expanduser()
    return {"field": str(path.absolute()) if path.is_file() else field, "degree": degree}


def state_keys(state: Floats) -> dict[str, Any]:
    """The keys of a satellite with this position and velocity."""
    return {"position_m": state[:3], "velocity_m_s": state[3:]}


def run_text(
    start: Epoch, seconds: float, model: dict[str, Any], satellites: dict[str, Any], **tables: Any
) -> str:
    """The text of a run file, with each vector on one line."""
    time = {"start": str(start), "duration": f"{float(seconds)!r} s"}
    keys = {"format_version": FORMAT_VERSION, "time": time, "model": model, "satellites": satellites}
    text = tomli_w.dumps(plain(keys | tables))
    return re.sub(
        r"\[\n((?: +[-+.\de]+,\n)+) *\]", lambda numbers: f"[{' '.join(numbers[1].split())[:-1]}]", text
    )


def dynamics_of(start: Epoch, seconds: float, model: dict[str, Any]) -> Dynamics:
    """What `propagate` makes of the table `model`, as far as it acts on all satellites."""
    run = parse_run(run_text(start, seconds, model, {"trial": {}}), "design", Path("run.toml"))
    return assembly.model_setting(run).dynamics
