"""The objects that the tables of a run file describe."""

import re
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.dynamics import Dynamics, Orbit, Satellite
from geodynpy.dynamics.formations import Designer
from geodynpy.dynamics.kepler import hyperbolic_state
from geodynpy.dynamics.orbit import state_at
from geodynpy.estimation import Prior
from geodynpy.forces import Force
from geodynpy.forces.ephemeris import Ephemeris
from geodynpy.formats import load_field, load_orbits, load_spacecraft, read_earth_orientation
from geodynpy.formats.fields import read_field
from geodynpy.frames import EarthRotation, Epoch, IersRotation, KeplerElements, UniformRotation
from geodynpy.gravity import GravityField
from geodynpy.gravity.variable import VariableField
from geodynpy.workflows import schema
from geodynpy.workflows.forces import build_forces
from geodynpy.workflows.forces.common import Body, World
from geodynpy.workflows.keys import files, one_file
from geodynpy.workflows.runfile import Run
from geodynpy.workflows.spacecraft_keys import HeldAttitude

_STATE = ("x", "y", "z", "vx", "vy", "vz")
_DESIGN_DEGREE = 16  # higher degrees make a pair drift by under a kilometre a day
_LONGEST_BRIDGE = 3 * 86400.0  # seconds


def field_source(text: str) -> str | Path:
    """A bundled name as it is, and anything else as the one file that it matches."""
    return one_file(text) if Path(text).is_absolute() else text


@dataclass(frozen=True, eq=False)
class Setting:
    """A model or a truth: what acts on all satellites, and by name what acts on one."""

    dynamics: Dynamics
    own_forces: dict[str, list[Force]]
    ephemeris: Ephemeris


def _field(run: Run, gravity: schema.Gravity, key: str) -> tuple[GravityField, VariableField | None]:
    """The static field, and the file that it is the middle of, if that varies with time."""
    time = run._keys.time
    with run._about(key):
        source = field_source(gravity.field)
        whole = read_field(source, None if gravity.fill else gravity.degree)
        field = whole.at(time.start + time.duration / 2) if isinstance(whole, VariableField) else whole
        if gravity.tide_system and field.tide_system not in ("unknown", gravity.tide_system):
            raise InputError(f"{source} says that it is {field.tide_system}; remove the key tide_system")
        if gravity.fill:
            static = load_field(field_source(gravity.fill), epoch=time.start + time.duration / 2)
            field = field.to_degree(min(field.max_degree, gravity.fill_above or field.max_degree)).completed(
                static
            )
            if (gravity.degree or 0) > field.max_degree:
                raise InputError(
                    f"with its fill the field reaches degree {field.max_degree}; lower the degree"
                )
            if isinstance(whole, VariableField) and gravity.fill_above:
                raise InputError("a field that varies cannot be cut; remove fill_above")
    field = field if gravity.degree is None else field.to_degree(gravity.degree)
    field = replace(field, tide_system=gravity.tide_system or field.tide_system)
    return field, whole if isinstance(whole, VariableField) else None


def _about(run: Run, model: schema.Model, key: str) -> AbstractContextManager[None]:
    """Name a key of the model or the truth in errors. What the truth only inherits is the model's fault."""
    top = re.split(r"[.\[]", key)[0]
    is_own = getattr(model, top, None) != getattr(run._keys.model, top, None)
    return run._about(f"{'truth' if is_own else 'model'}.{key}")


def _rotation(run: Run, model: schema.Model) -> EarthRotation:
    time, spin = run._keys.time, model.earth_rotation
    with _about(run, model, "earth_rotation"):
        if not isinstance(spin, str):
            for key in ("subdaily_rotation", "earth_orientation"):
                if getattr(model, key):
                    raise InputError(f"a uniform rotation has no {key}; remove that key")
            return UniformRotation(time.start, np.radians(spin.angle_deg), spin.rate_rad_s)
        table = read_earth_orientation(one_file(model.earth_orientation)) if model.earth_orientation else None
        rotation = IersRotation(table, subdaily=model.subdaily_rotation)
        rotation.matrix(
            time.start, np.array([0.0, time.duration])
        )  # refuses at once what is outside the tables
        return rotation


def _bodies(run: Run, model: schema.Model) -> dict[str, Body]:
    bodies = {}
    for name, keys in run._keys.satellites.items():
        mass, craft = keys.mass_kg, None
        if keys.spacecraft:
            with run._about(f"satellites.{name}.spacecraft"):
                craft = load_spacecraft(field_source(keys.spacecraft), mass=mass)
            mass = craft.mass
        orientation = (keys.attitude or HeldAttitude()).orientation()
        bodies[name] = Body(mass, keys.area_m2, None if model.shape == "sphere" else craft, orientation)
    if model.shape == "plates" and not any(body.craft for body in bodies.values()):
        with _about(run, model, "shape"):
            raise InputError('no satellite has plates; give one a spacecraft, as in spacecraft = "grace"')
    return bodies


def _setting(run: Run, model: schema.Model, fields: tuple[GravityField, VariableField | None]) -> Setting:
    keys, rotation = run._keys, _rotation(run, model)
    bodies = _bodies(run, model)
    with _about(run, model, "ephemeris"):
        ephemeris = Ephemeris(model.ephemeris and one_file(model.ephemeris))
    world = World(
        keys.time.start,
        keys.time.duration,
        *fields,
        rotation,
        ephemeris,
        bodies,
        partial(_about, run, model),
    )
    placed = list(build_forces(model, world))
    with _about(run, model, "step"):
        dynamics = Dynamics(
            fields[0],
            rotation,
            [force for force, name in placed if name is None],
            model.step,
            model.accuracy_m,
        )
    return Setting(
        dynamics, {own: [force for force, name in placed if name == own] for own in bodies}, ephemeris
    )


def model_setting(run: Run) -> Setting:
    """The world that the estimator assumes."""
    model = run._keys.model
    return _setting(run, model, _field(run, model.gravity, "model.gravity"))


def true_field(run: Run, model: GravityField) -> tuple[GravityField, VariableField | None]:
    """The field of `[truth]`, in the GM, radius and tide system of the `model`."""
    truth, stokes = run._keys.truth, run._keys.estimate.stokes
    assert truth is not None
    field, variable = _field(run, truth.gravity, "truth.gravity")
    if truth.gravity.degree is None:
        field = field.to_degree(
            min(field.max_degree, max(model.max_degree, stokes.max_degree if stokes else 0))
        )
    return field.like(model), variable


def true_setting(run: Run) -> Setting:
    """The simulated world."""
    keys = run._keys
    if keys.truth is None:
        return model_setting(run)
    return _setting(run, keys.truth, true_field(run, _field(run, keys.model.gravity, "model.gravity")[0]))


def _formed(run: Run) -> dict[str, tuple[Floats, Floats]]:
    """The states of the formations' satellites. They are found in the model, so the truth has the same."""
    keys, states = run._keys, {}
    if not keys.formations:
        return {}
    field = _field(run, keys.model.gravity, "model.gravity")[0]
    dynamics = Dynamics(
        field.to_degree(min(field.max_degree, _DESIGN_DEGREE)), _rotation(run, keys.model), accuracy=1e-3
    )
    designer = Designer(dynamics, keys.time.start)
    for label, table in keys.formations.items():
        with run._about(f"formations.{label}"):
            states[table.satellites[0]] = leader = designer.circular(
                *np.radians([table.inclination_deg, table.node_deg, table.argument_of_latitude_deg]),
                altitude=table.altitude_km and 1e3 * table.altitude_km,
                per_day=table.repeat.revolutions / table.repeat.days if table.repeat else None,
            )
            if distance := 1e3 * (table.separation_km or 0.0):
                shape = (
                    (0.0, 0.0, distance / 2)
                    if table.type == "cartwheel"
                    else (distance, 1e3 * (table.cross_track_km or 0.0))
                )
                states[table.satellites[1]] = designer.follower(leader, *shape)
    return {name: (state[:3], state[3:]) for name, state in states.items()}


def satellites(run: Run, setting: Setting) -> list[Satellite]:
    """The satellites, with their states at the start where the run file gives them."""
    built, formed = [], _formed(run)
    for name, keys in run._keys.satellites.items():
        with run._about(f"satellites.{name}"):
            covariance = None if keys.covariance is None else np.array(keys.covariance)
            if keys.position_sigma_m and keys.velocity_sigma_m_s:
                covariance = np.diag(np.repeat([keys.position_sigma_m, keys.velocity_sigma_m_s], 3) ** 2)
            if covariance is not None:
                Prior(_STATE, np.zeros(6), covariance=covariance)  # a bad one is refused here, under its key
            orbits = [_orbit(path, name, keys.id) for path in files(keys.orbit or [])]
            state = formed.get(name) or _state(keys, orbits, run._keys.time.start, setting.dynamics)
            if covariance is not None and state[0] is None:
                raise InputError("sigmas need a state to belong to; give position_m, elements or orbit")
            built.append(Satellite(name, *state, covariance, setting.own_forces[name], orbits))
    return built


def _orbit(path: Path, name: str, label: str | None) -> Orbit:
    orbits = load_orbits(path)
    label = label or (name if len(orbits) > 1 else next(iter(orbits)))
    if label not in orbits:
        raise InputError(f"{path} holds {', '.join(orbits)}; choose one with the key id")
    return orbits[label]


def _state(
    keys: schema.Satellite, orbits: list[Orbit], start: Epoch, dynamics: Dynamics
) -> tuple[Floats | None, Floats | None]:
    if keys.position_m:
        return np.array(keys.position_m), np.array(keys.velocity_m_s)
    if e := keys.elements:
        angles = np.radians([e.inclination_deg, e.node_deg, e.perigee_deg, e.mean_anomaly_deg])
        if e.eccentricity > 1:
            return hyperbolic_state(e.semi_major_axis_m, e.eccentricity, angles, dynamics.field.gm)
        return KeplerElements(e.semi_major_axis_m, e.eccentricity, *angles).to_state(dynamics.field.gm)
    if not keys.orbit:
        return None, None
    state = state_at(orbits, start, dynamics.rotation)
    if state is None:
        state = _flown_to(start, orbits, dynamics, ", ".join(keys.orbit))
    return state[:3], state[3:]


def _flown_to(start: Epoch, orbits: list[Orbit], dynamics: Dynamics, source: str) -> Floats:
    """The state at a `start` that no orbit covers, from the nearest epoch that one does."""
    offsets = np.concatenate([o.seconds[o.covers(o.seconds)] + (o.epoch - start) for o in orbits])
    nearest = float(offsets[np.abs(offsets).argmin()]) if len(offsets) else np.inf
    known = state_at(orbits, start + nearest, dynamics.rotation) if abs(nearest) <= _LONGEST_BRIDGE else None
    if known is None:
        raise InputError(
            f"the orbit in {source} does not cover the start, {start}, nor comes within 3 days of it"
        )
    warn(f"the orbit in {source} does not cover the start; it is flown there from {start + nearest}")
    flown = dynamics.propagate(Satellite(orbits[0].name, known[:3], known[3:]), start + nearest, -nearest)
    end = flown.states(-nearest)
    return np.concatenate([end.position[0], end.velocity[0]])


def forward_duration(run: Run) -> float:
    """The run's duration, for the jobs that cannot go backward."""
    if run._keys.time.duration < 0:
        raise InputError(f"{run.name}: time.duration: only propagate goes backward; make it positive")
    return run._keys.time.duration
