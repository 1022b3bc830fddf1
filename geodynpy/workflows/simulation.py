"""Observations made in the true world."""

import hashlib
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from geodynpy.core.errors import InputError
from geodynpy.core.work import Work
from geodynpy.dynamics import Orbit, Satellite
from geodynpy.estimation.first_guess import state_from_positions
from geodynpy.gravity import GravityField
from geodynpy.measurements import Observations
from geodynpy.measurements.observations import joined
from geodynpy.workflows import accelerometers, additions, assembly, data, faults, measuring, schema, stations
from geodynpy.workflows.keeping import Keeper
from geodynpy.workflows.observer import Observer
from geodynpy.workflows.propagation import Piece, fly, sampled, whole_orbits
from geodynpy.workflows.runfile import Run

_LOW_ORBIT = 6.85e6  # m, where nothing tells the radius


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """`observations` by name, the true field, and the true `orbits` in the GCRF on every whole minute.

    `frames` gives the frame of each observation that has one. An accelerometer's readings are among the
    observations, as `accelerometer_<satellite>`.
    """

    observations: dict[str, Observations]
    frames: dict[str, str]
    truth: GravityField
    orbits: dict[str, Orbit]
    summary: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Simulation of {', '.join(self.observations)} in {self.truth.name}>"

    def _digest(self) -> str:
        digest = hashlib.sha256(self.truth.vector().tobytes())
        for series in self.observations.values():
            digest.update(series.seconds.tobytes() + series.values.tobytes())
        return digest.hexdigest()


def _placed(run: Run, satellite: Satellite, setting: assembly.Setting) -> Satellite:
    """The satellite, started from a file of its positions if the run gives it no state."""
    start, name = run._keys.time.start, satellite.name
    for label, table in run._keys.observations.items() if satellite.position is None else ():
        if table.type == "position" and table.file and table.satellites == [name]:
            observations, frame = data.read(run, label)
            early = observations.window(start, 86400.0)
            if not len(early):
                continue
            positions = np.asarray(measuring.measurement(table, setting, frame).positions(early))
            with run._about(f"observations.{label}"):
                state = state_from_positions(setting.dynamics, name, start, early.seconds, positions)
            if state is not None:
                return replace(satellite, position=state[:3], velocity=state[3:])
    return satellite


def _flown(
    run: Run, setting: assembly.Setting, keeper: Keeper, work: Work, whole: bool
) -> tuple[dict[str, Observations], dict[str, Orbit]]:
    """The series that have an interval, and the true orbits."""
    keys, dynamics, ground = run._keys, setting.dynamics, stations.true_ground(run, setting)
    observers = {
        name: Observer(run, name, setting, ground, whole)
        for name, table in keys.observations.items()
        if table.simulated
    }
    reach = max((observer.measurement.reach for observer in observers.values()), default=0.0)
    minutes = keys.time.start.whole_minutes(keys.time.duration)
    satellites = [_placed(run, satellite, setting) for satellite in assembly.satellites(run, setting)]
    readings = {}
    if any(table.simulated for table in keys.accelerometers.values()):
        readings = accelerometers.sense(run, dynamics, satellites, keeper, work, whole)
        satellites = accelerometers.driven_by(satellites, readings)

    def visit(piece: Piece) -> tuple[dict[str, Orbit], dict[str, Observations | None]]:
        return sampled(piece, minutes), {name: each.observe(piece) for name, each in observers.items()}

    found = fly(run, dynamics, satellites, keeper, work, "Simulating", visit, reach)
    orbits, seen = zip(*found, strict=True)
    observations = {
        name: observer.observations([piece[name] for piece in seen if piece[name]])
        for name, observer in observers.items()
    }
    for name, perfect in readings.items():
        observations[schema.readings_name(name)] = accelerometers.spoil(run, name, perfect)
    return observations, whole_orbits(run, orbits)


def simulate_run(run: Run, work: Work, *, whole: bool = False) -> Simulation:
    """All series of the run that have an interval; and if any has something to `add`, all that have files.

    `whole` ones have, as tags, the other quantities of their Level-1B records.
    """
    keys, _ = run._keys, assembly.forward_duration(run)
    is_added = any(table.add for table in keys.series.values())
    if not (is_added or any(table.interval for table in keys.observations.values())):
        raise InputError(f"{run.name}: there is nothing to simulate; give an observation an interval")
    if keys.keeping and not keys.time.arc:
        raise InputError(f'{run.name}: keeping: burns fall between arcs; add time.arc, such as "1 d"')
    if keys.keeping and is_added:
        raise InputError(
            f"{run.name}: keeping: burns cannot be added to existing data; remove add or keeping"
        )
    setting = assembly.true_setting(run)
    keeper = Keeper(run, setting.dynamics.field)
    observations, frames = additions.altered(run, whole) if is_added else ({}, {})
    orbits: dict[str, Orbit] = {}
    if any(table.simulated for table in keys.series.values()):
        flown, orbits = _flown(run, setting, keeper, work, whole)
        observations |= flown
        frames |= {
            name: t.frame or "GCRF" for name, t in keys.observations.items() if name in flown and t.has_frame
        }
    places = [orbit.position for orbit in orbits.values()] or [
        s.values for s in observations.values() if s.columns[0] == "x_m"
    ]
    radius = np.median(np.linalg.norm(places[0], axis=1)) if places else _LOW_ORBIT
    for name, series in observations.items():
        if whole and name in keys.observations and len(keys.observations[name].satellites) == 2:
            cuts = [0, *np.searchsorted(series.seconds, [b["seconds"] for b in keeper.burns]), len(series)]
            parts = (series.take(slice(*ends)) for ends in pairwise(cuts) if ends[0] < ends[1])
            series = joined(series.epoch, [faults.with_derivatives(part) for part in parts])
        observations[name] = faults.spoiled(run, name, series, np.sqrt(setting.dynamics.field.gm / radius**3))
    summary = {
        "seed": keys.seed,
        "noise_free": keys.noise_free,
        "observations": {
            name: {"count": len(series), "time_scale": keys.series[name].time_scale or keys.time.start.scale}
            for name, series in observations.items()
        },
    }
    return Simulation(observations, frames, setting.dynamics.field, orbits, summary | keeper.summary(orbits))
