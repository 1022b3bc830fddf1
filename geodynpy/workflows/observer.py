"""One table of observations, simulated along the true orbits."""

import zlib
from dataclasses import replace

import numpy as np

from geodynpy.core.arrays import Flags, Floats
from geodynpy.core.errors import InputError
from geodynpy.frames import WGS84
from geodynpy.measurements import Ground, Observations, Velocity
from geodynpy.measurements.observations import joined
from geodynpy.measurements.sites import WEATHER, local_axes
from geodynpy.measurements.troposphere import standard_weather
from geodynpy.noise import generate
from geodynpy.workflows import measuring, stations
from geodynpy.workflows.assembly import Setting
from geodynpy.workflows.propagation import Piece, regular_epochs
from geodynpy.workflows.runfile import Run

_MASK = 10.0  # degrees of elevation
_GRAZING = WGS84.semi_major_axis + 1e5  # a link between satellites must clear the air


class Observer:
    """Makes the observations `name` from the pieces of a run, wherever the satellite is in view.

    `whole` positions have the true velocity as tags.
    """

    def __init__(self, run: Run, name: str, setting: Setting, ground: Ground | None, whole: bool) -> None:
        self._run, self._name, self._table = run, name, run._keys.observations[name]
        self._rotation = setting.dynamics.rotation
        self._epochs = regular_epochs(run._keys.time.duration, self._table.interval or 0.0)
        with run._about(f"observations.{name}"):
            self.measurement = measuring.measurement(self._table, setting, self._table.frame, ground)
            self._places = (
                stations.observing(run, self._table, ground.network)
                if ground and self._table.from_ground
                else {}
            )
        self._velocity = None
        if whole and self._table.type == "position":
            self._velocity = Velocity(
                self._table.satellites[0], self._rotation if self._table.frame == "ITRF" else None
            )
        self._noise = measuring.noise(run, name, self.measurement.unit)

    def _sees(self, station: str, fixed: Floats) -> Flags:
        sight, up = fixed - self._places[station], local_axes(self._places[station])[2]
        mask = _MASK if self._table.min_elevation_deg is None else self._table.min_elevation_deg
        return np.asarray(sight @ up >= np.sin(np.radians(mask)) * np.linalg.norm(sight, axis=1))

    def _in_view(self, piece: Piece, seconds: Floats) -> Observations:
        """The epochs and stations that have the satellite, or its relay, above their mask."""
        table, epoch = self._table, self._run._keys.time.start + piece.begin
        target, seen = (
            piece.trajectories[name].states(seconds).position
            for name in (table.satellites[0], table.involved[-1])
        )
        fixed, clear = self._rotation.to_fixed(epoch, seconds, seen)[0], np.ones(len(seconds), dtype=bool)
        if table.relay:
            along = np.clip(np.vecdot(seen, seen - target) / np.vecdot(seen - target, seen - target), 0, 1)
            clear = np.linalg.norm(seen + along[:, None] * (target - seen), axis=1) > _GRAZING
        if table.transmitter:
            clear &= self._sees(table.transmitter, fixed)
        names = np.array(table.stations or [name for name in self._places if name != table.transmitter])
        rows, which = np.nonzero(np.column_stack([clear & self._sees(name, fixed) for name in names]))
        tags = {"station": names[which]}
        if table.troposphere:
            heights = WGS84.to_geodetic([self._places[name] for name in names])[2]
            tags |= zip(WEATHER, np.broadcast_arrays(*standard_weather(heights[which])), strict=True)
        return Observations(
            epoch, seconds[rows], np.zeros((len(rows), len(table.columns))), table.columns, tags
        )

    def _true(self, key: str, series: Observations) -> Floats:
        """The truth's bias of each epoch."""
        truth = self._run._keys.truth
        given = getattr(truth, key).get(self._name, 0.0) if truth else 0.0
        if not isinstance(given, dict):
            return np.full(len(series), given)
        for station in given.keys() - self._places.keys():
            raise InputError(f"truth.{key}: {station} is no station of theirs")
        return np.array([given.get(station, 0.0) for station in series.tags["station"]])

    def observe(self, piece: Piece) -> Observations | None:
        """Those of one piece, without noise."""
        start, columns = self._run._keys.time.start, self._table.columns
        ends = piece.begin, piece.begin + piece.duration  # as an arc of a fit, for a burn may lie between
        epochs = self._epochs[slice(*np.searchsorted(self._epochs, ends))]
        if not len(epochs):
            return None
        blank = Observations(
            start + piece.begin, epochs - piece.begin, np.zeros((len(epochs), len(columns))), columns
        )
        series = self._in_view(piece, blank.seconds) if self._places else blank
        if not len(series):
            return None
        with self._run._about(f"observations.{self._name}"):
            if np.abs(late := self._true("time_biases_s", series)).max() > 1:
                raise InputError("truth.time_biases_s: a time bias is at most 1 s")
            true = self.measurement.for_epochs(series).compute(series.seconds + late, piece.trajectories, {})
            values = true.values + self._true("biases", series)[:, None]
        if self._velocity:
            velocity = self._velocity.compute(series.seconds, piece.trajectories, {}).values
            series = replace(series, tags=dict(zip(self._velocity.columns, velocity.T, strict=True)))
        seconds = epochs[np.searchsorted(blank.seconds, series.seconds)]
        return replace(series, epoch=start, seconds=seconds, values=values)

    def observations(self, parts: list[Observations]) -> Observations:
        """All of them, with their noise."""
        keys = self._run._keys
        if not parts:
            raise InputError(
                f"{self._run.name}: observations.{self._name}: no station ever sees the satellite; "
                "lengthen the run, add stations, or lower min_elevation_deg"
            )
        series = joined(keys.time.start, parts)
        if not self._noise or keys.noise_free:
            return series
        values, slots = series.values.copy(), np.searchsorted(self._epochs, series.seconds)
        for station in self._places or [""]:
            # Each name has its own stream, so that adding observations leaves the others' noise as it was.
            labels = [zlib.crc32(label.encode()) for label in (self._name, station) if label]
            rng, rows = (
                np.random.default_rng([keys.seed, *labels]),
                series.tags["station"] == station if station else slice(None),
            )
            noise = generate(
                self._noise, len(self._epochs), self._table.interval or 0.0, rng, columns=values.shape[1]
            )
            values[rows] += noise[slots[rows]]
        return replace(series, values=values)
