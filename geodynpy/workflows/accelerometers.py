"""A run's accelerometers: their readings simulated, read, and made into a force."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.core.work import Work
from geodynpy.dynamics import Dynamics, Satellite
from geodynpy.estimation.priors import listing
from geodynpy.forces import Accelerometer, Force
from geodynpy.forces.resampling import cutoff_for, resample
from geodynpy.frames import Epoch
from geodynpy.measurements import Observations
from geodynpy.noise import NoiseModel, generate, noise_model
from geodynpy.noise.instruments import RANGING
from geodynpy.spacecraft.pointing import line_of_sight_axes, nadir_axes
from geodynpy.workflows import level1b_data, measuring, schema
from geodynpy.workflows.data import column_names, read_table
from geodynpy.workflows.keeping import Keeper
from geodynpy.workflows.keys import files, within_folders
from geodynpy.workflows.propagation import Piece, fly, regular_epochs
from geodynpy.workflows.runfile import Run

_AXES = ("along", "cross", "radial")  # what x, y and z are nearest to
_MISSING_DAY = 0.95 * 86400
_EDGE = 180.0  # seconds beside a gap in which the filtered readings still feel it


def noise(run: Run, satellite: str) -> list[NoiseModel] | None:
    """That of each axis."""
    keys = run._keys.accelerometers[satellite].noise
    with run._about(f"accelerometers.{satellite}.noise"):
        if isinstance(keys, str):
            if keys in RANGING:
                raise InputError(f"{keys} is a model of ranging; use superstar or nggm-accelerometer")
            return None if keys == "none" else [noise_model(keys, "m/s^2", axis) for axis in _AXES]
        tables = [keys.x, keys.y, keys.z] if isinstance(keys, schema.NoiseByAxis) else [keys] * 3
        return [measuring.spectrum(table) for table in tables]


def _with(satellite: Satellite, force: Force) -> Satellite:
    """The satellite with an accelerometer in place of the forces that it senses."""
    return replace(satellite, forces=[*(own for own in satellite.forces if not own.sensed), force])


def _parts(series: Observations) -> tuple[Floats, Floats, Floats | None]:
    return series.seconds, series.values[:, :3], series.values[:, 3:] if len(series.columns) > 3 else None


def sense(
    run: Run, dynamics: Dynamics, satellites: list[Satellite], keeper: Keeper, work: Work, whole: bool
) -> dict[str, Observations]:
    """By satellite, what perfect accelerometers read. `whole` ones have an attitude, if only as tags."""
    keys = run._keys
    tables = {name: table for name, table in keys.accelerometers.items() if table.simulated}
    epochs = {}
    for name, table in tables.items():
        epochs[name] = regular_epochs(keys.time.duration + (table.interval or 0.0), table.interval or 0.0)

    def visit(piece: Piece) -> dict[str, Floats]:
        is_last = piece.begin + piece.duration > keys.time.duration - 1e-6
        ends = piece.begin, np.inf if is_last else piece.begin + piece.duration
        own = {name: each[slice(*np.searchsorted(each, ends))] - piece.begin for name, each in epochs.items()}
        return {name: _readings(piece, name, tables[name], each) for name, each in own.items() if len(each)}

    found = fly(run, dynamics, satellites, keeper, work, "Surface forces", visit)
    values = {name: np.concatenate([piece[name] for piece in found if name in piece]) for name in tables}
    return {
        name: Observations(
            keys.time.start,
            epochs[name],
            values[name][:, : len(t.columns)],
            t.columns,
            dict(zip(schema.QUATERNION, values[name].T[3:], strict=True)) if whole and not t.towards else {},
        )
        for name, t in tables.items()
    }


def _readings(piece: Piece, name: str, table: schema.Accelerometer, seconds: Floats) -> Floats:
    flight, trajectory = piece.flights[name], piece.trajectories[name]
    track, values = flight.track(trajectory, flight.node_grid), flight.values(None)
    total = sum(
        (f.acceleration(track, values) for f in flight.forces if f.sensed), np.zeros_like(track.position)
    )
    sensed = resample(
        track.seconds[0], flight.step, total, seconds, cutoff_for(flight.step, table.interval or 0.0)
    )
    states = trajectory.states(seconds)
    if table.towards is None:
        axes = nadir_axes(states.position, states.velocity)
    else:
        target = piece.trajectories[table.towards].states(seconds).position
        axes = line_of_sight_axes(states.position, target)
    attitude = Rotation.from_matrix(axes.transpose(0, 2, 1)).as_quat()[:, [3, 0, 1, 2]]
    return np.hstack([np.einsum("nij,nj->ni", axes, sensed), attitude])


def driven_by(satellites: Sequence[Satellite], readings: dict[str, Observations]) -> list[Satellite]:
    """The satellites under the forces that their perfect accelerometers read.

    The true orbits are flown so, and not in the forces themselves. Those hold frequencies that no sampled
    series does, which would be an error beside the instrument's own.
    """
    return [
        _with(s, Accelerometer(readings[s.name].epoch, *_parts(readings[s.name])))
        if s.name in readings
        else s
        for s in satellites
    ]


def spoil(run: Run, satellite: str, perfect: Observations) -> Observations:
    """The readings of an instrument with the truth's calibration, and with noise."""
    keys = run._keys
    table, truth = keys.accelerometers[satellite], keys.truth and keys.truth.accelerometers.get(satellite)
    scale, bias, drift = (
        np.array((truth and getattr(truth, key)) or getattr(table, key).value or [float(key == "scale")] * 3)
        for key in ("scale", "bias_m_s2", "drift_m_s3")
    )
    values = perfect.values.copy()
    values[:, :3] = (values[:, :3] - bias - drift * perfect.seconds[:, None]) / scale
    for axis, model in enumerate(() if keys.noise_free else noise(run, satellite) or ()):
        rng = np.random.default_rng([keys.seed, zlib.crc32(schema.readings_name(satellite).encode()), axis])
        values[:, axis] += generate(model, len(values), table.interval or 0.0, rng)[:, 0]
    return replace(perfect, values=values)


def read_readings(run: Run, satellite: str) -> Observations:
    """A satellite's readings from their files."""
    table, models = run._keys.accelerometers[satellite], noise(run, satellite) or ()
    with run._about(f"accelerometers.{satellite}.file"):
        if not table.file:
            raise InputError(
                "there is no file to read; add one, give --data, or use the command run to simulate"
            )
        paths = files(table.file)
        if level1b_data.holds_level1b(listed := within_folders(paths)):
            return level1b_data.read_readings(run, satellite, listed)
        columns = table.columns[:3] + schema.QUATERNION if "qw" in column_names(paths[0]) else table.columns
        return read_table(paths, columns, run._keys.time.start, table.time_scale, None, models)[0]


def equipped(run: Run, satellite: Satellite, period: float, simulated: dict[str, Observations]) -> Satellite:
    """The satellite as the estimator takes it, with its accelerometer. Its orbit takes `period` seconds."""
    keys, name = run._keys, schema.readings_name(satellite.name)
    table = keys.accelerometers[satellite.name]
    series = simulated[name] if name in simulated else read_readings(run, satellite.name)
    scale, bias, drift = (
        [each.about(value) for value in each.value or [default] * 3]
        for each, default in ((table.scale, 1.0), (table.bias_m_s2, 0.0), (table.drift_m_s3, 0.0))
    )
    paths = table.file or []
    source = name if name in simulated else listing(paths, 1)
    if name not in simulated and not Path(paths[0]).is_file():  # a folder or a pattern
        source = f"the accelerometer of {satellite.name} in {paths[0]}"
    models = noise(run, satellite.name)
    for own in satellite.forces:
        if own.sensed and own.parameters(
            satellite.name, keys.time.start, keys.time.arc or keys.time.duration
        ):
            warn(f"{satellite.name}'s accelerometer replaces {own.label.lower()}, which is not estimated")
    with run._about(f"accelerometers.{satellite.name}"):
        force = Accelerometer(
            series.epoch, *_parts(series), scale, bias, drift, models, period, source=source
        )
        for since, until in force.holes(keys.time.start, keys.time.start + keys.time.duration):
            if until - since > _MISSING_DAY and not table.skip_missing_days:
                raise InputError(
                    f"{source}: there are no accelerometer readings from {since} to {until}; add them, or "
                    "set skip_missing_days = true"
                )
    return _with(satellite, force)


def gaps(run: Run, satellites: Sequence[Satellite]) -> list[tuple[Epoch, Epoch]]:
    """Where the arcs must be cut, because an accelerometer has no readings."""
    time, found = run._keys.time, []
    for force in (force for each in satellites for force in each.forces if isinstance(force, Accelerometer)):
        if holes := force.holes(time.start, time.start + time.duration):
            since, until = max(holes, key=lambda hole: hole[1] - hole[0])
            others = f", nor in {len(holes) - 1} shorter spans" if len(holes) > 1 else ""
            warn(
                f"{force.source}: there are no accelerometer readings from {since} to {until}{others}; the "
                "arcs are split there, and the observations in between are left out"
            )
            found += [(since - _EDGE, until + _EDGE) for since, until in holes]
    return found
