"""A run's observations, read from their files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.formats import netcdf, observations_csv, time_series
from geodynpy.formats.text import read_text
from geodynpy.frames import Epoch
from geodynpy.measurements import Observations
from geodynpy.measurements.energy import kinetic_energy
from geodynpy.measurements.observations import joined
from geodynpy.noise import NoiseModel
from geodynpy.workflows import assembly, level1b_data, measuring, orbit_data, thinning, tracking_data
from geodynpy.workflows.keys import files, within_folders
from geodynpy.workflows.observation_keys import KINDS, Observation
from geodynpy.workflows.runfile import Run

_REVOLUTION = 5600.0  # seconds, of a low orbit
_NOISE_UNITS = {"_m": "m", "_m_s": "m/s", "_m_s2": "m/s^2"}  # by the end of a column's name


def read(run: Run, name: str, *, whole: bool = False) -> tuple[Observations, str | None]:
    """The observations `name` from their files, and their frame if they have one.

    `whole` ones keep, as tags, the quantities that Level-1B gives beside them.
    """
    observations, frame = _read(run, name, _stated_noise(run, name))
    if not whole:
        beside = (*level1b_data.RANGING, *KINDS["position"].columns, *KINDS["velocity"].columns)
        observations = replace(
            observations, tags={k: v for k, v in observations.tags.items() if k not in beside}
        )
    return observations, (frame or "GCRF") if run._keys.observations[name].has_frame else None


def _stated_noise(run: Run, name: str) -> NoiseModel | None:
    table = run._keys.observations[name]
    unit = next((unit for end, unit in _NOISE_UNITS.items() if table.columns[0].endswith(end)), None)
    unit = "1/s^2" if table.type == "gradient" else unit
    is_unknown = table.noise == "estimate" or (isinstance(table.noise, str) and unit is None)
    return None if is_unknown else measuring.noise(run, name, unit or "")


def _read(run: Run, name: str, noise: NoiseModel | None) -> tuple[Observations, str | None]:
    table, time = run._keys.observations[name], run._keys.time
    columns = table.columns
    frame: str | None
    with run._about(f"observations.{name}.file"):
        if not table.file:
            raise InputError(
                "there is no file to fit; add one, give --data, or use the command run to simulate"
            )
        paths = files(table.file)
        if level1b_data.holds_level1b(listed := within_folders(paths)):
            series, frame = level1b_data.read(run, name, listed)
        elif any(map(tracking_data.holds_tracking, paths)):
            series, frame = tracking_data.read(paths, table, time.start), None
        elif (orbits := [path for path in paths if orbit_data.holds_orbits(path)]) == paths:
            seconds, values, frame = (
                _energies(run, paths, table)
                if table.type == "energy"
                else orbit_data.read(paths, table, time)
            )
            series = Observations(time.start, seconds, values, columns)
        elif orbits:
            other = next(path for path in paths if path not in orbits)
            raise InputError(f"{orbits[0]} is an orbit file, but {other.name} is not; give files of one kind")
        else:
            models = [noise] * len(columns) if noise else []
            series, frame = read_table(paths, columns, time.start, table.time_scale, table.frame, models)
    return _fewer(run, name, series, table.every) if table.every else series, frame


def _energies(run: Run, paths: Sequence[Path], table: Observation) -> tuple[Floats, Floats, str]:
    """As `orbit_data.read`, the kinetic energies in the Earth-fixed frame."""
    time = run._keys.time
    (seconds, velocity, frame), (_, position, _) = (
        orbit_data.read(paths, table.model_copy(update={"type": kind}), time)
        for kind in ("velocity", "position")
    )
    if frame != "ITRF":
        rotation = assembly._rotation(run, run._keys.model)
        velocity = np.asarray(rotation.to_fixed(time.start, seconds, position, velocity)[1])
    return seconds, kinetic_energy(velocity), "ITRF"


def _fewer(run: Run, name: str, series: Observations, every: float) -> Observations:
    table, degree = (
        run._keys.observations[name],
        run._keys.estimate.stokes and run._keys.estimate.stokes.max_degree,
    )
    is_link = len(table.satellites) == 2
    thin = thinning.thinned(series, every)
    if is_link:
        with run._about(f"observations.{name}.every"):
            smooth = thinning.filtered(series, every)
            smooth = smooth.take(np.isin(smooth.seconds, thin.seconds))
            if not len(smooth):
                raise InputError("the data have no unbroken stretch as long as the filter; shorten it")
        if lost := len(thin) - len(smooth):
            warn(f"{name}: {lost:,} of {len(thin):,} epochs are too near a gap or end to filter: left out")
        thin = smooth
    if len(thin) == len(series):
        return thin
    degree = max(degree or 0, run._keys.model.gravity.degree or 0)
    if is_link and degree / _REVOLUTION > thinning.PASSBAND / every:
        warn(f"{name} is filtered for every {every:g} s, which weakens degree {degree}; shorten that")
    if not is_link and table.noise not in ("none", "estimate") and not getattr(table.noise, "sigma", None):
        warn(
            f"{name} is thinned, not averaged, so its noise is larger than its spectrum says at the longer "
            "interval; give the noise of the thinned data, or a sigma"
        )
    return thin


def column_names(path: Path) -> Sequence[str]:
    """The columns of a CSV or netCDF file of observations."""
    if netcdf.is_netcdf(path):
        return netcdf.read_observations(path)[0].columns
    header = time_series.find_time_header(read_text(path))
    return header.names if header else ()


def read_table(
    paths: list[Path],
    columns: tuple[str, ...],
    start: Epoch,
    time_scale: str | None,
    frame: str | None,
    noise: Sequence[NoiseModel] = (),
) -> tuple[Observations, str | None]:
    """`columns` from CSV or netCDF files, and `frame` or else the one that they state.

    CSV files must have enough digits for the `noise` of each column that has one.
    """
    if not all(map(netcdf.is_netcdf, paths)):
        return observations_csv.read_with_frame(paths, columns, start, time_scale, frame, noise)
    parts = []
    for path in paths:
        part, stated = netcdf.read_observations(path)
        if part.columns != columns:
            raise InputError(f"{path} holds {', '.join(part.columns)}, not {', '.join(columns)}")
        if frame and stated and frame != stated:
            raise InputError(f"{path} is in the {stated}, not the {frame}")
        frame = frame or stated
        parts.append(part)
    return joined(start, parts), frame
