"""The body, the orbit and the torques that the options of `attitude` and `pointing` describe."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, cast

import numpy as np
from pydantic import Field, InstanceOf

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, about
from geodynpy.design.air import Air
from geodynpy.design.attitude_orbits import Flyers, flyers_of
from geodynpy.dynamics import Trajectory
from geodynpy.dynamics.environment import Torques
from geodynpy.dynamics.pointing_laws import sample_seconds
from geodynpy.forces import Atmosphere, Drag, PlateSolarPressure
from geodynpy.formats.spacecraft_toml import load_spacecraft, spacecraft_files
from geodynpy.report.units import number
from geodynpy.spacecraft import Orientation, Spacecraft
from geodynpy.spacecraft.torques import checked_inertia

Triple = tuple[float, float, float]
Body = str | Path | InstanceOf[Spacecraft] | None
Altitude = Annotated[float, Field(ge=150, le=50_000)] | None
Inclination = Annotated[float, Field(ge=0, le=180)] | None
Eccentricity = Annotated[float, Field(ge=0, le=0.9)] | None
Degree = Annotated[int, Field(ge=0, le=120)] | None
Revolutions = Annotated[float, Field(ge=0.01, le=150)]
Flux = Annotated[float, Field(ge=50, le=400)] | None
Activity = Annotated[float, Field(ge=0, le=400)] | None
DragCoefficient = Annotated[float, Field(ge=0.01, le=10)] | None
AXES = ("x", "y", "z")

_AIR = ("atmosphere", "f107_sfu", "ap")
_DRAG_COEFFICIENT = 2.3
_TORQUES = ("gravity", "monopole", "drag", "radiation")


@dataclass(frozen=True, eq=False)
class Scene:
    """What both calculators start from. `seconds` sample the whole flight."""

    inertia: Floats
    mean_motion: float
    seconds: Floats
    trajectory: Trajectory
    target: Trajectory | None
    torques: Torques
    names: list[str]  # of the torques
    inputs: tuple[Path, ...]
    rows: dict[str, str]  # that both calculators print
    orientation: Orientation | None  # that a run file gives the satellite

    def summary(self) -> dict[str, Any]:
        """The figures that both calculators give."""
        return {
            "inertia_kg_m2": self.inertia.tolist(),
            "orbit_period_s": 2 * np.pi / self.mean_motion,
            "duration_s": float(self.seconds[-1]),
            "torques": self.names,
        }


def columns(template: str, values: Floats, names: tuple[str, ...] = AXES) -> dict[str, Floats]:
    """A series for each column, named by `template`."""
    return {template.format(name): column for name, column in zip(names, values.T, strict=True)}


def scene_of(options: dict[str, Any], is_pair: bool = False) -> Scene:
    """The scene that a calculator's arguments describe."""
    flyers = flyers_of(options, is_pair)
    body, files = _body(options["spacecraft"], options["moments_kg_m2"], flyers.spacecraft)
    names = _torque_names(options["torques"], isinstance(body, Spacecraft))
    duration = options["revolutions"] * 2 * np.pi / flyers.mean_motion
    with about("revolutions"):  # refuses what is too long before it is flown
        sample_seconds(flyers.dynamics.propagate(flyers.satellites[0], flyers.epoch, 1.0), 0.0, duration)
    own, *others = (flyers.dynamics.propagate(each, flyers.epoch, duration) for each in flyers.satellites)
    air = {key: options[key] for key in _AIR if options[key] is not None}
    for key in (*_AIR, "drag_coefficient"):
        if options[key] is not None and "drag" not in names:
            raise InputError(f"{key}: drag is not among the torques; leave this out")
    drag = options["drag_coefficient"] or _coefficient(flyers, Drag, _DRAG_COEFFICIENT)
    torques = Torques(
        body,
        own,
        duration,
        flyers.dynamics.rotation,
        gravity="full" if "gravity" in names else "monopole" if "monopole" in names else None,
        atmosphere=_atmosphere(flyers, air) if "drag" in names else None,
        sun=flyers.ephemeris if "radiation" in names else None,
        drag_coefficient=drag,
        radiation_coefficient=_coefficient(flyers, PlateSolarPressure, 1.0),
    )
    rows = {
        "Body": body.name
        if isinstance(body, Spacecraft)
        else f"{', '.join(map(number, np.diag(body)))} kg m²",
        "Torques": ", ".join(names).replace("drag", f"drag (Cd {drag:g})") or "none",
    }
    return Scene(
        torques.inertia,
        flyers.mean_motion,
        sample_seconds(own, 0.0, duration),
        own,
        others[0] if others else None,
        torques,
        names,
        flyers.inputs + files,
        rows,
        flyers.orientation,
    )


def _body(
    source: Body, moments: Triple | None, own: Spacecraft | None
) -> tuple[Spacecraft | Floats, tuple[Path, ...]]:
    if moments is not None:
        with about("moments_kg_m2"):
            if source is not None:
                raise InputError("a spacecraft has moments of its own; give one of the two")
            return checked_inertia(moments), ()
    source = (own or "grace") if source is None else source
    if isinstance(source, Spacecraft):
        return source, ()
    return load_spacecraft(source), tuple(spacecraft_files(source))


def _torque_names(text: str | None, has_surfaces: bool) -> list[str]:
    if text is None:
        return ["gravity", "drag", "radiation"] if has_surfaces else ["gravity"]
    words = re.split(r"[,\s]+", text.strip())
    if words == ["none"]:
        return []
    for word in words:
        if word not in _TORQUES:
            hint = "".join(f"did you mean {near}? " for near in get_close_matches(word, _TORQUES, n=1))
            raise InputError(
                f"torques: {word!r} is not one; {hint}choose among {', '.join(_TORQUES)}, or none"
            )
    if {"gravity", "monopole"} <= set(words):
        raise InputError("torques: gravity includes the monopole; give one of the two")
    return [name for name in _TORQUES if name in words]


def _coefficient(flyers: Flyers, kind: type[Drag | PlateSolarPressure], default: float) -> float:
    """That of the satellite's own force of this kind, if it has one."""
    own = (force._coefficient.value for force in flyers.satellites[0].forces if isinstance(force, kind))
    return next(own, default)


def _atmosphere(flyers: Flyers, air: dict[str, Any]) -> Atmosphere:
    """That of the options; without any, that of the satellite's own drag, if it has one."""
    own = [force._atmosphere for force in flyers.satellites[0].forces if isinstance(force, Drag)]
    if own and not air:
        return own[0]
    name, flux, ap = map(air.get, _AIR)
    trial = Air.of(flyers.epoch, 1.0, name, flux, ap, None, None).orbit({"mass_kg": 1.0, "area_m2": 1.0}, 0.0)
    return cast(Drag, trial.drag)._atmosphere
