"""The orbits of `attitude` and `pointing`: from a few options, or from a run file."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from geodynpy.core.errors import InputError
from geodynpy.core.resources import user_path
from geodynpy.design.runs import FIELD, START, dynamics_of, epoch_of, gravity_keys, rotation_key
from geodynpy.dynamics import Dynamics, Satellite
from geodynpy.dynamics.formations import Designer
from geodynpy.dynamics.model import initial_state
from geodynpy.forces import Ephemeris
from geodynpy.formats import load_spacecraft
from geodynpy.frames import Epoch, KeplerElements
from geodynpy.spacecraft import Orientation, Spacecraft
from geodynpy.workflows import assembly
from geodynpy.workflows.runfile import Run, load_run

_ORBIT = {
    "altitude_km": 500.0,
    "inclination_deg": 89.0,
    "eccentricity": 0.0,
    "node_deg": 0.0,
    "degree": 16,
    "field": FIELD,
    "start": START,
    "separation_km": None,
    "cross_track_km": None,
}
_LOWEST = 150.0  # km
_MOST_ECCENTRIC_PAIR = 0.05
_DESIGN_DEGREE = 16


@dataclass(frozen=True, eq=False)
class Flyers:
    """The satellite that turns, then any that it may point at, and the world that they fly in."""

    epoch: Epoch
    dynamics: Dynamics
    satellites: list[Satellite]
    ephemeris: Ephemeris
    inputs: tuple[Path, ...]
    spacecraft: Spacecraft | None = None  # that a run file gives the first satellite
    orientation: Orientation | None = None  # likewise

    @cached_property
    def mean_motion(self) -> float:
        """Of the first satellite's osculating orbit, in rad/s."""
        position, _, velocity, _ = initial_state(self.satellites[0])
        gm = self.dynamics.field.gm
        return float(np.sqrt(gm / KeplerElements.from_state(position, velocity, gm).semi_major_axis ** 3))


def flyers_of(options: dict[str, Any], is_pair: bool) -> Flyers:
    """The satellites that a calculator's arguments describe."""
    orbit = {key: options[key] for key in _ORBIT if options.get(key) is not None}
    if options["run"] is not None:
        if orbit:
            raise InputError(f"{next(iter(orbit))}: the run file gives the orbits; leave one of the two out")
        return _from_run(options["run"], options["satellite"], options.get("target"), is_pair)
    if named := [key for key in ("satellite", "target") if options.get(key) is not None]:
        raise InputError(f"{named[0]}: that names a satellite of a run file; give the run file too")
    return _from_options(is_pair, **_ORBIT | orbit)


def _from_run(source: str | Path | Run, name: str | None, target: str | None, is_pair: bool) -> Flyers:
    run = source if isinstance(source, Run) else load_run(source)
    known = list(run._keys.satellites)
    for key, value in (("satellite", name), ("target", target)):
        if value is not None and value not in known:
            raise InputError(f"{key}: {run.name} has no {value!r}; its satellites are {', '.join(known)}")
    names = [name or next((each for each in known if each != target), known[0])]
    if is_pair:
        others = [each for each in known if each != names[0] and target in (None, each)]
        if len(others) != 1:
            raise InputError(f"target: name a satellite of {run.name} other than {names[0]} to point at")
        names += others
    setting = assembly.model_setting(run)
    satellites = {each.name: each for each in assembly.satellites(run, setting)}
    chosen, keys = [satellites[each] for each in names], run._keys.satellites[names[0]]
    craft = (
        load_spacecraft(assembly.field_source(keys.spacecraft), mass=keys.mass_kg)
        if keys.spacecraft
        else None
    )
    held, inputs = keys.attitude.orientation() if keys.attitude else None, (run._path, *run._inputs())
    return Flyers(run._keys.time.start, setting.dynamics, chosen, setting.ephemeris, inputs, craft, held)


def _from_options(is_pair: bool, **orbit: Any) -> Flyers:
    """The leader starts at its ascending node, which is also its perigee. Of a pair, the follower turns."""
    epoch, eccentricity = epoch_of(orbit["start"]), orbit["eccentricity"]
    gravity = gravity_keys(orbit["field"], orbit["degree"])
    dynamics = dynamics_of(
        epoch, 1.0, {"gravity": gravity, "earth_rotation": rotation_key(epoch, 30 * 86400.0)}
    )
    field = dynamics.field
    axis = field.radius + 1e3 * orbit["altitude_km"]
    if (perigee := (axis * (1 - eccentricity) - field.radius) / 1e3) < _LOWEST - 1e-6:
        raise InputError(
            f"eccentricity: the perigee's height would be {perigee:.0f} km, under {_LOWEST:g} km"
        )
    if is_pair and eccentricity > _MOST_ECCENTRIC_PAIR:
        raise InputError(
            f"eccentricity: a pair's is at most {_MOST_ECCENTRIC_PAIR}; give others as a run file"
        )
    coarse = replace(dynamics, field=field.to_degree(min(field.max_degree, _DESIGN_DEGREE)), accuracy=1e-3)
    designer = Designer(coarse, epoch)
    # The designer needs a node, so an equatorial orbit is made a degree off, and turned into place.
    node, wanted = np.radians([orbit["node_deg"] % 360, orbit["inclination_deg"]])
    tilt = float(np.clip(wanted, *np.radians([1.0, 179.0])))
    if eccentricity:
        states = [np.append(*KeplerElements(axis, eccentricity, tilt, node, 0.0, 0.0).to_state(field.gm))]
    else:
        states = [designer.circular(tilt, node, 0.0, altitude=axis - field.radius)]
    if is_pair:
        along, cross = 1e3 * (orbit["separation_km"] or 220.0), 1e3 * (orbit["cross_track_km"] or 0.0)
        states.insert(0, designer.follower(states[0], along, cross))
    turn = Rotation.from_rotvec((wanted - tilt) * np.array([np.cos(node), np.sin(node), 0.0]))
    names = ("follower", "leader") if is_pair else ("satellite",)
    satellites = [Satellite(n, *turn.apply(s.reshape(2, 3))) for n, s in zip(names, states, strict=True)]
    files = tuple(path for path in [user_path(orbit["field"])] if path.is_file())
    return Flyers(epoch, dynamics, satellites, Ephemeris(), files)
