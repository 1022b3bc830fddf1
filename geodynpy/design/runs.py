"""The run files that calculators write, and the dynamics in which they try their orbits."""

import re
from pathlib import Path
from typing import Any

import erfa
import numpy as np
import tomli_w

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, about, warn
from geodynpy.core.resources import user_path
from geodynpy.dynamics import Dynamics
from geodynpy.frames import Epoch
from geodynpy.workflows import assembly
from geodynpy.workflows.keys import duration_text
from geodynpy.workflows.runfile import FORMAT_VERSION, parse_run, plain

START = "2021-07-01T00:00:00 UTC"
FIELD = "EGM2008"
INCLINATION = 89.0
_KEYS = {"model.gravity": "field", "model.gravity.degree": "degree"}


def epoch_of(start: str) -> Epoch:
    """The argument `start`. It is in UTC unless it names a time scale."""
    with about("start"):
        return Epoch.parse(start, "UTC")


def gravity_keys(field: str, degree: int) -> dict[str, Any]:
    """The table `gravity`, which finds a file from any folder."""
    path = user_path(field)
    return {"field": str(path.absolute()) if path.is_file() else field, "degree": degree}


def uniform_rotation(epoch: Epoch) -> dict[str, float]:
    """The key `earth_rotation` that needs no table, and so suits any date."""
    return {"angle_deg": float(np.degrees(erfa.era00(*epoch.julian("UTC"))))}


def state_keys(state: Floats) -> dict[str, Any]:
    """The keys of a satellite with this position and velocity."""
    return {"position_m": state[:3], "velocity_m_s": state[3:]}


def run_text(
    start: Epoch, seconds: float, model: dict[str, Any], satellites: dict[str, Any], **tables: Any
) -> str:
    """The text of a run file, with each vector on one line."""
    time = {"start": str(start), "duration": duration_text(float(seconds))}
    keys = {"format_version": FORMAT_VERSION, "time": time, "model": model, "satellites": satellites}
    text = tomli_w.dumps(plain(keys | tables))
    return re.sub(
        r"\[\n((?: +[-+.\de]+,\n)+) *\]", lambda numbers: f"[{' '.join(numbers[1].split())[:-1]}]", text
    )


def setting_of(start: Epoch, seconds: float, model: dict[str, Any], body: dict[str, Any]) -> assembly.Setting:
    """What `propagate` makes of the table `model`, for a satellite A with the keys `body`."""
    try:
        text = run_text(start, seconds, model, {"A": body})
        return assembly.model_setting(parse_run(text, "design", Path("run.toml")))
    except InputError as error:  # the user wrote no run file, so name the argument
        key, _, reason = str(error).removeprefix("design: ").partition(": ")
        if not key.startswith("model."):
            raise
        name = _KEYS.get(key, key.partition("model.drag.")[2])
        reason = reason.removesuffix("; paths start at the run file's folder")
        raise InputError(f"{name}: {reason}" if name else reason) from None


def dynamics_of(start: Epoch, seconds: float, model: dict[str, Any]) -> Dynamics:
    """The same, as far as it acts on all satellites."""
    return setting_of(start, seconds, model, {}).dynamics


def rotation_key(start: Epoch, span: float) -> str | dict[str, float]:
    """The key `earth_rotation`: the real one where it is known."""
    try:
        dynamics_of(start, span, {"gravity": gravity_keys(FIELD, 0), "earth_rotation": "iers"})
    except InputError:
        warn(
            "the Earth's orientation is not tabulated for these dates, so it turns uniformly about the "
            "GCRF's z axis; mean figures hold for the real Earth too, but states do not"
        )
        return uniform_rotation(start)
    return "iers"
