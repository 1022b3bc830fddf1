"""The calculator `pointing`: the torque and momentum that a pointing law demands."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, InstanceOf
from scipy.integrate import cumulative_simpson

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.design.arguments import calculator
from geodynpy.design.attitude_scene import (
    Activity,
    Altitude,
    Body,
    Degree,
    DragCoefficient,
    Eccentricity,
    Flux,
    Inclination,
    Revolutions,
    Triple,
    columns,
    scene_of,
)
from geodynpy.design.result import Design, Drawing
from geodynpy.dynamics.pointing_laws import Law, Roll, pointing_attitude
from geodynpy.frames.vectors import length
from geodynpy.report.units import duration, number
from geodynpy.spacecraft import Attitude
from geodynpy.spacecraft.pointing import axes_quaternions
from geodynpy.workflows.forces.drag import AtmosphereName
from geodynpy.workflows.runfile import Run

_ROUNDING = 1e-10  # of the largest component: less is printed as zero


@calculator
def pointing(
    *,
    law: Law | None = None,
    roll: Roll = "nadir",
    separation_km: Annotated[float, Field(ge=0.01, le=2000)] | None = None,
    cross_track_km: Annotated[float, Field(ge=0, le=2000)] | None = None,
    revolutions: Revolutions = 3.0,
    spacecraft: Body = None,
    moments_kg_m2: Triple | None = None,
    torques: str | None = None,
    drag_coefficient: DragCoefficient = None,
    atmosphere: AtmosphereName | None = None,
    f107_sfu: Flux = None,
    ap: Activity = None,
    altitude_km: Altitude = None,
    inclination_deg: Inclination = None,
    eccentricity: Eccentricity = None,
    node_deg: float | None = None,
    degree: Degree = None,
    field: str | None = None,
    start: str | None = None,
    run: str | Path | InstanceOf[Run] | None = None,
    satellite: str | None = None,
    target: str | None = None,
) -> Design:
    """What it takes to follow a `law`: by default the line of sight for a pair, and otherwise nadir.

    Without a `law` or a pair, the satellite of a run file holds the `attitude` that it has there.
    """
    options = dict(locals())
    paired = [key for key in ("separation_km", "cross_track_km", "target") if options[key] is not None]
    if paired and law not in (None, "line-of-sight"):
        raise InputError(f"{paired[0]}: {law} pointing needs no second satellite; leave this out")
    scene = scene_of(options, bool(paired) or law == "line-of-sight")
    seconds, held = scene.seconds, None if law or paired else scene.orientation
    law = law or ("line-of-sight" if paired else held.pointing if held else "nadir")
    motion = pointing_attitude(law, scene.trajectory, seconds, scene.target, roll)
    if held:
        motion = _turned(motion, held._turn)
    total, parts = motion.torque(scene.inertia), scene.torques.along(motion)
    environment = sum(parts.values(), np.zeros_like(total))
    torques_n_m = {"total": total, **parts, "actuator": total - environment}
    own, outer = motion.momentum(scene.inertia), np.einsum("nij,ni->nj", motion.axes, environment)
    momentum = own - own[0] - cumulative_simpson(outer, x=seconds, axis=0, initial=0)

    series = {"time_s": seconds} | columns("quaternion_{}", motion.quaternion, ("s", "x", "y", "z"))
    series |= columns("rate_{}_rad_s", motion.rate) | columns("acceleration_{}_rad_s2", motion.acceleration)
    for name, torque in torques_n_m.items():
        series |= columns(name + "_torque_{}_n_m", torque)
    series |= columns("actuator_momentum_{}_n_m_s", momentum)
    figures = {
        "peak_rate_rad_s": ("Peak rate", _peak(motion.rate), "rad/s"),
        "peak_acceleration_rad_s2": ("Peak angular acceleration", _peak(motion.acceleration), "rad/s²"),
        **{
            f"peak_{name}_torque_n_m": (f"Peak {name} torque", _peak(torque), "N m")
            for name, torque in torques_n_m.items()
        },
        "actuator_impulse_n_m_s": (
            "Actuators' impulse",
            np.trapezoid(np.abs(torques_n_m["actuator"]), seconds, axis=0),
            "N m s",
        ),
        "peak_momentum_n_m_s": ("Peak accumulated momentum", length(momentum).max(), "N m s"),
        "final_momentum_n_m_s": ("Final accumulated momentum", length(momentum[-1]), "N m s"),
    }
    summary = {"law": law} | scene.summary() | {key: value.tolist() for key, (_, value, _) in figures.items()}
    rows = scene.rows | {"Flown for": duration(seconds[-1])}
    if held:
        angles = np.degrees([held.roll, held.pitch, held.yaw])
        rows["The run's roll, pitch and yaw"] = ", ".join(f"{number(angle)}°" for angle in angles)
    for label, value, unit in figures.values():
        shown = np.where(value > _ROUNDING * value.max(), value, 0.0).ravel()
        rows[label + " in x, y, z" * value.ndim] = f"{', '.join(map(number, shown))} {unit}"

    def draw() -> Iterator[Drawing]:
        from geodynpy.report.attitude import pointing_figures

        return pointing_figures(scene.trajectory.epoch, motion, torques_n_m, momentum)

    title = f"{law.capitalize()} pointing"
    return Design(title, summary, rows, series=series, _draw=draw, _inputs=scene.inputs)


def _turned(motion: Attitude, turn: Floats) -> Attitude:
    """The motion of a body whose axes are the rows of `turn`, fixed in those of `motion`."""
    quaternion = axes_quaternions(turn @ motion.axes)
    return Attitude(motion.seconds, quaternion, motion.rate @ turn.T, motion.acceleration @ turn.T)


def _peak(vectors: Floats) -> Floats:
    return np.abs(vectors).max(axis=0)
