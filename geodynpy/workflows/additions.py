"""An existing data set with fresh noise, or with what the truth's forces do and the model's do not."""

import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.dynamics.flight import state_array
from geodynpy.dynamics.model import plan_flight
from geodynpy.dynamics.orbit import state_at
from geodynpy.estimation.first_guess import state_from_positions
from geodynpy.estimation.problem import split_into_arcs
from geodynpy.forces.resampling import cutoff_for, resample
from geodynpy.measurements import Observations
from geodynpy.noise import NoiseModel, generate
from geodynpy.spacecraft.pointing import nadir_axes, quaternion_axes
from geodynpy.workflows import accelerometers, assembly, data, measuring, schema, stations
from geodynpy.workflows.faults import with_derivatives
from geodynpy.workflows.level1b_data import RANGING
from geodynpy.workflows.propagation import Piece
from geodynpy.workflows.runfile import Run


def _arcs(
    run: Run, settings: list[assembly.Setting], series: dict[str, Observations], frames: dict[str, str]
) -> Iterator[list[Piece]]:
    """Each arc, flown in each setting from the same states: those of the data's own positions, or given."""
    time, model = run._keys.time, settings[0]
    fleets = [assembly.satellites(run, setting) for setting in settings]
    for begin, duration in split_into_arcs(time.duration, time.arc or 86400.0):
        start, states = time.start + begin, {}
        for satellite in fleets[0]:
            state = state_at(satellite.orbits, start, model.dynamics.rotation)
            if state is None and not begin and satellite.position is not None:
                state = np.append(satellite.position, np.asarray(satellite.velocity))
            for name, table in run._keys.observations.items():
                if table.type == "position" and table.satellites == [satellite.name] and name in series:
                    window = series[name].window(start, duration)
                    positions = np.asarray(
                        measuring.measurement(table, model, frames[name]).positions(window)
                    )
                    found = state_from_positions(
                        model.dynamics, satellite.name, start, window.seconds, positions
                    )
                    state = state if found is None else found
            if state is None:
                raise InputError(
                    f"{run.name}: a difference needs positions or an orbit of {satellite.name} from {start}"
                )
            states[satellite.name] = state_array(state)
        pieces = []
        for setting, fleet in zip(settings, fleets, strict=True):
            flights = {
                s.name: plan_flight(setting.dynamics, s, start, duration, states[s.name], reach=3600.0)
                for s in fleet
            }
            orbits = {
                name: flight.integrate(setting.dynamics.field, states[name])
                for name, flight in flights.items()
            }
            pieces.append(Piece(begin, duration, flights, orbits))
        yield pieces


def _sensed(
    satellite: str, window: Observations, settings: list[assembly.Setting], pieces: list[Piece]
) -> Floats:
    """The truth's acceleration less the model's, along the model's orbit, on the instrument's axes."""
    orbit, flight = pieces[0].trajectories[satellite], pieces[0].flights[satellite]
    track, totals = flight.track(orbit, flight.node_grid), []
    for setting, piece in zip(settings, pieces, strict=True):
        own = piece.flights[satellite]
        static = track.from_fixed(setting.dynamics.field.acceleration(track.fixed_position))
        totals.append(
            static + sum(force.acceleration(track, own.values(None)) for force in own.smooth_forces)
        )
    cutoff = cutoff_for(flight.step, float(np.median(np.diff(window.seconds))) if len(window) > 1 else 0.0)
    change, states = (
        resample(track.seconds[0], flight.step, totals[1] - totals[0], window.seconds, cutoff),
        orbit.states(window.seconds),
    )
    axes = (
        quaternion_axes(window.values[:, 3:])
        if len(window.columns) > 3
        else nadir_axes(states.position, states.velocity)
    )
    return np.einsum("nij,nj->ni", axes, change)


def _differences(run: Run, series: dict[str, Observations], frames: dict[str, str]) -> dict[str, Floats]:
    keys, settings = run._keys, [assembly.model_setting(run), assembly.true_setting(run)]
    sensing = {schema.readings_name(name): name for name in keys.accelerometers}
    changes = {
        name: np.zeros_like(series[name].values[:, :3])
        for name in series
        if "difference" in (keys.series[name].add or ())
    }
    ground = stations.true_ground(run, settings[0])
    for pieces in _arcs(run, settings, series, frames):
        begin, duration = pieces[0].begin, pieces[0].duration
        for name, change in changes.items():
            rows = slice(*np.searchsorted(series[name].seconds, [begin, begin + duration + 1e-6]))
            window = series[name].take(rows)
            window = replace(window, epoch=window.epoch + begin, seconds=window.seconds - begin)
            if len(window) and name in sensing:
                change[rows] = _sensed(sensing[name], window, settings, pieces)
            elif len(window):
                measurement = measuring.measurement(
                    keys.observations[name], settings[0], frames.get(name), ground
                ).for_epochs(window)
                model, true = (measurement.compute(window.seconds, p.trajectories, {}).values for p in pieces)
                change[rows] = measurement.difference(true, model)
    return changes


def _noise(run: Run, name: str, seconds: Floats, models: list[NoiseModel]) -> Floats:
    """Generated on the series' usual sampling, right through its gaps."""
    epochs = np.unique(seconds)
    interval = float(np.median(np.diff(epochs))) if len(epochs) > 1 else 1.0
    rng = np.random.default_rng([run._keys.seed, zlib.crc32(f"{name} added".encode())])
    if all(model.white_sigma(interval) for model in models):
        return rng.normal(
            0, [model.white_sigma(interval) or 0.0 for model in models], (len(seconds), len(models))
        )
    slots = np.rint((seconds - seconds[0]) / interval).astype(np.int64)
    return np.hstack([generate(model, slots[-1] + 1, interval, rng)[slots] for model in models])


def _plus(series: Observations, change: Floats) -> Observations:
    """Where ranging has its other kinds beside it, they change to match."""
    tags, values = dict(series.tags), series.values.copy()
    values[:, :3] += change
    if tags.keys() & RANGING:
        others = with_derivatives(Observations(series.epoch, series.seconds, change, series.columns)).tags
        tags |= {name: tags[name] + other for name, other in others.items()}
    return replace(series, values=values, tags=tags)


def altered(run: Run, whole: bool) -> tuple[dict[str, Observations], dict[str, str]]:
    """All series that come from files, within the run, with what `add` asks for; and their frames."""
    keys, series, frames, models = run._keys, {}, dict[str, str](), {}
    model = assembly.model_setting(run)
    for name, table in keys.observations.items():
        if table.add or (table.file and not table.interval):
            series[name], frame = data.read(run, name, whole=whole)
            frames |= {name: frame} if frame else {}
            if "noise" in (table.add or ()):
                unit = measuring.measurement(table, model, frame, stations.true_ground(run, model)).unit
                models[name] = (
                    [noise] * len(table.columns) if (noise := measuring.noise(run, name, unit)) else None
                )
    for satellite, sensor in keys.accelerometers.items():
        if sensor.add or (sensor.file and not sensor.interval):
            series[schema.readings_name(satellite)] = accelerometers.read_readings(run, satellite)
            if "noise" in (sensor.add or ()):
                models[schema.readings_name(satellite)] = accelerometers.noise(run, satellite)
    series = {name: each.window(keys.time.start, keys.time.duration + 1e-6) for name, each in series.items()}
    for name in (name for name, each in series.items() if not len(each)):
        raise InputError(f"{run.name}: {name} has no epoch in the run; check the start and the duration")
    wanted = any("difference" in (table.add or ()) for table in keys.series.values())
    changes = _differences(run, series, frames) if wanted else {}
    for name, noises in models.items():
        if noises and not keys.noise_free:
            changes[name] = changes.get(name, 0.0) + _noise(run, name, series[name].seconds, noises)
    return series | {name: _plus(series[name], change) for name, change in changes.items()}, frames
