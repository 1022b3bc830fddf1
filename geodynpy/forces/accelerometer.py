"""An accelerometer's readings as a force, with their calibration and their slow noise as parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.core.parameters import Parameter, Values
from geodynpy.forces.bridges import Bridges
from geodynpy.forces.coefficient import Coefficient, LinearForce
from geodynpy.forces.resampling import cutoff_for, reach, resample
from geodynpy.forces.track import Track
from geodynpy.frames import Epoch
from geodynpy.noise import NoiseModel
from geodynpy.noise.models import weighted_span
from geodynpy.spacecraft.pointing import continuous, nadir_axes, quaternion_axes

Three = Sequence[float | Coefficient]
LONGEST_GAP = 60.0  # seconds that are bridged by a straight line
# Noise near and below once a revolution is estimated; these are the ends of that band, in revolutions.
RESONANCE = (0.7, 1.3)
_ROOM = 1.1  # the slow waves repeat only after this many arcs


@dataclass(frozen=True, eq=False, repr=False)
class Accelerometer(LinearForce):
    """The acceleration `scale * reading + bias + drift * time`, on each axis of the instrument.

    `readings` (n, 3) are in m/s², at `seconds` after `epoch`. `attitude` (n, 4) holds the quaternions, scalar
    first, that turn the instrument's vectors into the GCRF; without it the instrument points at nadir. The
    drift's time counts from `epoch`, or from each arc's start if the arcs estimate their own.

    With `noise`, a model for each axis, and the orbit's `period` in seconds, the estimator allows for the
    instrument's noise. `source` names the data in messages.
    """

    epoch: Epoch
    seconds: Floats
    readings: Floats
    attitude: Floats | None = None
    scale: Three = (1.0, 1.0, 1.0)
    bias: Three = (0.0, 0.0, 0.0)
    drift: Three = (0.0, 0.0, 0.0)
    noise: Sequence[NoiseModel] | None = None
    period: float = 5600.0
    source: str = field(default="the accelerometer's data", kw_only=True)

    def __post_init__(self) -> None:
        count = len(self.seconds)
        if count < 2 or not (np.diff(self.seconds) > 0).all() or np.shape(self.readings) != (count, 3):
            raise InputError(f"{self.source}: needs two or more increasing epochs, with three readings each")
        if not np.abs(self.readings).max() < 1e-2:
            raise InputError(f"{self.source}: a reading is over 0.01 m/s² or not finite; check the unit")
        if self.attitude is not None and (
            np.shape(self.attitude) != (count, 4)
            or not np.allclose(np.linalg.norm(self.attitude, axis=1), 1, atol=1e-3)
        ):
            raise InputError(f"{self.source}: the attitude needs one quaternion of unit length an epoch")
        if any(len(each) != 3 for each in (self.scale, self.bias, self.drift, self.noise or "xyz")):
            raise InputError("scale, bias, drift and noise need one entry for each of the three axes")

    @cached_property
    def interval(self) -> float:
        """The usual sampling interval in seconds."""
        return float(np.median(np.diff(self.seconds)).round(9))

    @cached_property
    def _bridges(self) -> Bridges:
        return Bridges(self.epoch, self.seconds, self.readings, self.interval, LONGEST_GAP)

    def holes(self, begin: Epoch, end: Epoch) -> list[tuple[Epoch, Epoch]]:
        """The spans between two epochs that are without readings, and too long to bridge."""
        low, high, longest = begin - self.epoch, end - self.epoch, max(LONGEST_GAP, 1.5 * self.interval)
        edges = np.concatenate([[low], self.seconds[(self.seconds > low) & (self.seconds < high)], [high]])
        starts = np.flatnonzero(np.diff(edges) > longest)
        return [(self.epoch + float(edges[k]), self.epoch + float(edges[k + 1])) for k in starts]

    def check(self, begin: Epoch, end: Epoch) -> None:
        """Raise `InputError` if the readings have a hole between two epochs."""
        if holes := self.holes(begin, end):
            since, until = holes[0]
            others = f", nor in {len(holes) - 1} later spans" if len(holes) > 1 else ""
            raise InputError(
                f"{self.source}: there are no accelerometer readings from {since} to {until}{others}; "
                "add them, or keep the run to where they are"
            )

    def _on(self, track: Track) -> Floats:
        """The readings, and any quaternions, at a track's epochs."""
        self.check(*track.span)
        offset, cutoff = track.epoch - self.epoch, cutoff_for(self.interval, track.interval or 0.0)
        margin = reach(cutoff) + LONGEST_GAP + self.interval
        near = slice(*np.searchsorted(self.seconds, offset + track.seconds[[0, -1]] + [-margin, margin]))
        seconds, columns = self.seconds[near] - offset, self.readings[near]
        if self.attitude is not None:
            columns = np.hstack([columns, continuous(self.attitude[near])])
        even = seconds[0] + self.interval * np.arange(round((seconds[-1] - seconds[0]) / self.interval) + 1)
        bridged = np.column_stack([np.interp(even, seconds, column) for column in columns.T])
        return resample(even[0], self.interval, bridged, track.seconds, cutoff)

    def _data(self, track: Track) -> Floats:
        return track.memo((id(self), "data"), lambda: self._on(track))

    def axes(self, track: Track) -> Floats:
        """The instrument's axes in the GCRF, as the rows of (n, 3, 3)."""
        if self.attitude is None:
            return nadir_axes(track.position, track.velocity)
        return track.memo((id(self), "axes"), lambda: quaternion_axes(self._data(track)[:, 3:]))

    def _coefficients(self, satellite: str) -> Mapping[str, tuple[Coefficient, str]]:
        kinds = {"scale": (self.scale, "1"), "bias": (self.bias, "m/s^2"), "drift": (self.drift, "m/s^3")}
        return {
            f"{satellite}.accelerometer.{kind}.{axis}": (Coefficient.of(value), unit)
            for kind, (values, unit) in kinds.items()
            for axis, value in zip("xyz", values, strict=True)
        }

    def _shapes(self, track: Track) -> Mapping[str, Floats]:
        axes, readings, shapes = self.axes(track), self._data(track), {}
        for i, axis in enumerate("xyz"):
            is_own = Coefficient.of(self.drift[i]).per not in (None, "run")
            time = track.seconds + (0.0 if is_own else track.epoch - self.epoch)
            for kind, size in (("scale", readings[:, i, None]), ("bias", 1.0), ("drift", time[:, None])):
                shapes[f"{track.satellite}.accelerometer.{kind}.{axis}"] = size * axes[:, i]
        return shapes

    def _waves(self, duration: float) -> list[tuple[Floats, Floats]]:
        """For each axis, the frequencies of the slow noise in an arc, and the sigma of each wave.

        Along x all noise up to the resonance counts, as it makes the orbit drift; across, only the resonance.
        """
        waves, width = [], 1 / (_ROOM * max(abs(duration), self.period))
        floor = 0.25 / weighted_span(max(float(np.ptp(self.seconds)), abs(duration)))
        for axis, model in enumerate(self.noise or ()):
            low, high = np.array([RESONANCE[0] * bool(axis), RESONANCE[1]]) / self.period
            edges = np.linspace(low, high, int(np.ceil((high - low) / width)) + 1)
            if not axis:
                edges = np.insert(edges, 1, edges[1] * np.array([0.125, 0.25, 0.5]))
            inside = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(16) + 0.5) / 16
            power = np.mean(model.asd(np.maximum(inside, floor), self.interval) ** 2, axis=1)
            waves.append((inside.mean(axis=1), np.sqrt(power * np.diff(edges))))
        return waves

    def _noise_parameters(self, satellite: str, duration: float) -> list[list[Parameter]]:
        return [
            [
                Parameter(f"{satellite}.accelerometer.noise.{axis}.{k}", "m/s^2", 0.0, sigma, nuisance=True)
                for k, sigma in enumerate(np.tile(sigmas, 2).tolist(), 1)
            ]
            for axis, (_, sigmas) in zip("xyz", self._waves(duration), strict=False)
        ]

    def _noise_basis(self, track: Track) -> list[tuple[list[str], Floats]]:
        """For each axis, the names of its noise parameters and their waves (n, parameter)."""

        def compute() -> list[tuple[list[str], Floats]]:
            phases = [2 * np.pi * np.outer(track.seconds, f) for f, _ in self._waves(track.duration)]
            return [
                ([parameter.name for parameter in parameters], np.hstack([np.cos(phase), np.sin(phase)]))
                for parameters, phase in zip(
                    self._noise_parameters(track.satellite, track.duration), phases, strict=True
                )
            ]

        return track.memo((id(self), "waves"), compute)

    def parameters(self, satellite: str, epoch: Epoch, duration: float) -> Sequence[Parameter]:
        noise = [parameter for axis in self._noise_parameters(satellite, duration) for parameter in axis]
        bridges = self._bridges.parameters(satellite, epoch, duration) if self.noise else []
        return [*super().parameters(satellite, epoch, duration), *noise, *bridges]

    def acceleration(self, track: Track, values: Values) -> Floats:
        def slow(coarse: Track) -> Floats:
            parts = [
                waves @ [values.get(name, 0.0) for name in names]
                for names, waves in self._noise_basis(coarse)
            ]
            return np.column_stack(parts)

        calibrated = super().acceleration(track, values)
        if not self.noise:
            return calibrated
        noise = track.sampled(slow, 2)
        for name, (axis, shape) in self._bridges.shapes(track).items():
            noise[:, axis] += values.get(name, 0.0) * shape
        return calibrated + np.einsum("ni,nij->nj", noise, self.axes(track))

    def state_partials(self, track: Track, values: Values) -> Floats:
        if self.attitude is None:
            return super().state_partials(track, values)
        return np.zeros((len(track.seconds), 3, 6))

    def parameter_partials(self, track: Track, values: Values) -> dict[str, Floats]:
        partials, axes = super().parameter_partials(track, values), self.axes(track)
        for i, (names, waves) in enumerate(self._noise_basis(track)):
            partials.update(zip(names, waves.T[:, :, None] * axes[:, i], strict=True))
        for name, (axis, shape) in self._bridges.shapes(track).items() if self.noise else ():
            partials[name] = shape[:, None] * axes[:, axis]
        return partials
