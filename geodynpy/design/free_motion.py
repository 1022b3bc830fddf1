"""The calculator `attitude`: how a body turns when nothing steers it."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, InstanceOf
from scipy.spatial.transform import Rotation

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
    Scene,
    Triple,
    columns,
    scene_of,
)
from geodynpy.design.result import Design, Drawing
from geodynpy.dynamics.pointing_laws import pointing_attitude
from geodynpy.frames.vectors import length
from geodynpy.report.units import duration, number
from geodynpy.spacecraft.attitude import Attitude, integrate_attitude
from geodynpy.spacecraft.pointing import axes_quaternions
from geodynpy.spacecraft.torques import Mode, libration
from geodynpy.workflows.forces.drag import AtmosphereName
from geodynpy.workflows.runfile import Run

_Angle = Annotated[float, Field(ge=-360, le=360)]
_ANGLES = ("roll", "pitch", "yaw")
_SEQUENCE = "xyz"  # about fixed axes; the same as yaw, then pitch, then roll about the moving ones
_SAMPLE_ANGLE = 0.3  # radians that the body turns between two samples, at its starting rate
_LONGEST_STEP = 24  # of the orbit's samples, so that no step passes over a shadow
_MOST_TURNS = 5000
_LEAST_SWING = 1e-6  # degrees


@calculator
def attitude(
    *,
    offset_deg: tuple[_Angle, _Angle, _Angle] = (0.0, 0.0, 0.0),
    rate_deg_s: tuple[_Angle, _Angle, _Angle] = (0.0, 0.0, 0.0),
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
) -> Design:
    """Free motion from an offset in roll, pitch and yaw and a rate, both against the nadir axes."""
    scene = scene_of(locals())
    turns = np.linalg.norm(rate_deg_s) * scene.seconds[-1] / 360
    if turns > _MOST_TURNS:
        raise InputError(
            f"rate_deg_s: that makes {turns:.0f} turns, over {_MOST_TURNS}; fly fewer revolutions"
        )
    seconds = np.linspace(
        0, scene.seconds[-1], max(len(scene.seconds), int(2 * np.pi * turns / _SAMPLE_ANGLE))
    )
    nadir = pointing_attitude("nadir", scene.trajectory, seconds)
    offset = Rotation.from_euler(_SEQUENCE, offset_deg, degrees=True).as_matrix().T
    motion = integrate_attitude(
        scene.inertia,
        axes_quaternions(offset @ nadir.axes[:1])[0],
        offset @ nadir.rate[0] + np.radians(rate_deg_s),
        seconds,
        scene.torques if scene.names else None,
        tolerance=1e-9 if {"drag", "radiation"} & set(scene.names) else None,  # plates have edges
        longest_step=_LONGEST_STEP * scene.seconds[1],
    )
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # gimbal lock
        angles = Rotation.from_matrix(nadir.axes @ motion.axes.mT).as_euler(_SEQUENCE, degrees=True)
    parts = scene.torques.along(motion)
    series = {"time_s": seconds} | columns("{}_deg", angles, _ANGLES)
    series |= columns("quaternion_{}", motion.quaternion, ("s", "x", "y", "z"))
    series |= columns("rate_{}_rad_s", motion.rate)
    for name, torque in parts.items():
        series |= columns(name + "_torque_{}_n_m", torque)
    series |= {"energy_j": motion.energy(scene.inertia)}
    series |= columns("momentum_{}_n_m_s", motion.momentum(scene.inertia))
    summary, rows = _described(scene, motion, angles)

    def draw() -> Iterator[Drawing]:
        from geodynpy.report.attitude import motion_figures

        return motion_figures(scene.trajectory.epoch, motion, angles, parts)

    return Design("Free attitude motion", summary, rows, series=series, _draw=draw, _inputs=scene.inputs)


def _described(scene: Scene, motion: Attitude, angles: Floats) -> tuple[dict[str, Any], dict[str, str]]:
    pitch, fast, slow = libration(scene.inertia, scene.mean_motion)
    sideways = min(fast.stability, slow.stability, key=("unstable", "neutral", "stable").index)
    largest, flown = np.abs(angles).max(axis=0), _flown_period(motion.seconds, angles)
    summary = scene.summary() | {
        "stable": pitch.stability == sideways == "stable",
        "pitch_stability": pitch.stability,
        "pitch_period_s": pitch.period,
        "pitch_growth_time_s": pitch.growth_time,
        "roll_yaw_stability": sideways,
        "roll_yaw_periods_s": [fast.period, slow.period],
        "roll_yaw_growth_time_s": min(filter(None, (fast.growth_time, slow.growth_time)), default=None),
        "flown_pitch_period_s": flown,
        "largest_offset_deg": largest.tolist(),
    }
    rows = scene.rows | {
        "Orbital period": duration(2 * np.pi / scene.mean_motion),
        "Pitch, by the gravity gradient": _mode_text(pitch),
        "Roll and yaw, fast mode": _mode_text(fast),
        "Roll and yaw, slow mode": _mode_text(slow),
        "Largest roll, pitch and yaw": ", ".join(f"{number(angle)}°" for angle in largest.round(9)),
    }
    rows |= {"Pitch period as flown": duration(flown)} if flown else {}
    if not scene.names:
        kept = {"energy": motion.energy(scene.inertia)[:, None], "momentum": motion.momentum(scene.inertia)}
        for name, values in kept.items():
            summary[f"{name}_change"] = change = float(
                length(values - values[0]).max() / (length(values[0]) or 1)
            )
            rows[f"Relative change of {name}"] = number(change, 2)
    return summary, rows


def _mode_text(mode: Mode) -> str:
    if mode.growth_time:
        return f"unstable, grows by e in {duration(mode.growth_time)}"
    return f"stable, with a period of {duration(mode.period)}" if mode.period else "neutral"


def _flown_period(seconds: Floats, angles: Floats) -> float | None:
    """The mean time between the pitch's passes through its middle in one direction, unless it tumbles."""
    pitch = angles[:, 1]
    swing = pitch - (pitch.max() + pitch.min()) / 2
    crossed = np.flatnonzero(np.diff(swing > 0))[::2]
    if len(crossed) < 2 or swing.max() < _LEAST_SWING or np.abs(angles).max() > 90:
        return None
    times = seconds[crossed] - swing[crossed] * np.diff(seconds)[crossed] / np.diff(swing)[crossed]
    return float(np.diff(times).mean())
