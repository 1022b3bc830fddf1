"""The decay of an orbit, by Gauss's equations averaged over a revolution.

Vectors in the orbit's plane are complex numbers, whose real axis points to the ascending node.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from geodynpy.core.arrays import Floats
from geodynpy.dynamics import Dynamics
from geodynpy.forces import Force, Track
from geodynpy.frames import Epoch, KeplerElements
from geodynpy.frames.labels import DAY
from geodynpy.theory.mean_elements import ZonalTheory
from geodynpy.theory.secular import Zonals

_SPACING, _MOST_REVOLUTIONS = 0.38 * DAY, 61  # of the revolutions that stand for a step
_LONGEST_STEP = 182 * DAY
_SHORTEST_SCALE = 8e3  # m: the least scale height of the air


def scale_height(height: float) -> float:
    """Roughly that of the air at a height, in metres."""
    return max((height - 8e4) / 6, _SHORTEST_SCALE / 2)


class Stage(NamedTuple):
    """A mean orbit at `seconds`. `swing` is a e, as a vector to perigee, without the part that J3 forces."""

    seconds: float
    axis: float
    swing: complex
    node: float


class Averages(NamedTuple):
    """The rates of a stage's `axis` and `swing`, and the mean drag against the motion, in m/s²."""

    axis: float
    swing: complex
    deceleration: float


@dataclass(frozen=True)
class Decay:
    """An orbit of constant `inclination` under J2, J3 and `drag`, from `epoch` on."""

    dynamics: Dynamics
    drag: Force
    epoch: Epoch
    inclination: float

    @cached_property
    def _zonals(self) -> Zonals:
        return Zonals.of(self.dynamics.field.to_degree(3))

    @cached_property
    def _forced(self) -> complex:
        """The swing of the frozen orbit, about which any other turns."""
        j2, j3 = self._zonals.j[2:]
        return complex(j2 and -0.5j * j3 / j2 * self._zonals.radius * np.sin(self.inclination))

    def first(self, axis: float, eccentricity: float, node: float, perigee: float) -> Stage:
        """The stage at the epoch."""
        return Stage(0.0, axis, axis * eccentricity * np.exp(1j * perigee) - self._forced, node)

    def heights(self, stage: Stage) -> tuple[float, float]:
        """Of the mean perigee and apogee, above the equatorial radius."""
        height, swing = stage.axis - self.dynamics.field.radius, abs(stage.swing + self._forced)
        return height - swing, height + swing

    def state(self, stage: Stage) -> Floats:
        """The position and velocity at perigee."""
        vector = (stage.swing + self._forced) / stage.axis
        mean = KeplerElements(stage.axis, abs(vector), self.inclination, stage.node, np.angle(vector), 0.0)
        return np.concatenate(ZonalTheory(self.dynamics.field).to_state(mean))

    def _turning(self, stage: Stage) -> tuple[float, float]:
        """The rates of the node and of the perigee."""
        return self._zonals.rates(stage.axis, abs(stage.swing) / stage.axis, self.inclination)[:2]

    def averages(self, stage: Stage, span: float) -> Averages:
        """Over `span` seconds about the stage, in which the orbit turns but keeps its size and shape."""
        field, axis = self.dynamics.field, stage.axis
        revolutions = min(max(ceil(span / _SPACING), 1), _MOST_REVOLUTIONS)
        points = 16 + ceil(4 * np.sqrt(abs(stage.swing) / _SHORTEST_SCALE))  # the air crowds about perigee
        later = span * ((np.arange(revolutions)[:, None] + 0.5) / revolutions - 0.5)
        node_rate, perigee_rate = self._turning(stage)
        turned = np.exp(1j * perigee_rate * later)
        vector = (stage.swing * turned + self._forced) / axis
        e, apse, anomaly = (
            np.abs(vector),
            np.exp(1j * np.angle(vector)),
            2 * np.pi * np.arange(points) / points,
        )
        root, weight = np.sqrt(1 - e**2), 1 - e * np.cos(anomaly)
        place = axis * apse * (np.cos(anomaly) - e + 1j * root * np.sin(anomaly))
        velocity = np.sqrt(field.gm / axis) * apse * (1j * root * np.cos(anomaly) - np.sin(anomaly)) / weight

        # J2 moves the satellite up and down by kilometres, which the density feels (Kozai, 1959).
        outward, sine2 = place / np.abs(place), np.sin(self.inclination) ** 2
        shape = 1 + (root**2 / weight - 1) / (1 + root) + 2 * weight / root
        lift = sine2 * (outward**2).real - (2 - 3 * sine2) * shape
        lifted = place + outward * self._zonals.j[2] * field.radius**2 / (4 * axis * root**2) * lift

        force = self._drag(stage.seconds + later, stage.node + node_rate * later, lifted, velocity)
        power = (velocity.conj() * force).real
        axis_rate = 2 * axis**2 * power / field.gm
        vector_rate = (
            2 * power * place
            - (place.conj() * force).real * velocity
            - (place.conj() * velocity).real * force
        ) / field.gm
        return Averages(
            float(np.mean(weight * axis_rate)),
            complex(np.mean(weight * (axis * vector_rate + vector * axis_rate) / turned)),
            float(-np.mean(weight * power / np.abs(velocity))),
        )

    def _drag(self, seconds: Floats, node: Floats, place: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """The part of the drag that lies in the plane. Each row has its own time and node."""
        right, ahead = KeplerElements(1.0, 0.0, self.inclination, node, 0.0, 0.0).to_state(1.0)
        axes = right - 1j * ahead
        to_fixed = self.dynamics.rotation.matrix(self.epoch, seconds.ravel())
        track = Track(
            "decay",
            self.epoch,
            float(seconds.max()),
            np.repeat(seconds, place.shape[1]),
            (place[..., None] * axes).real.reshape(-1, 3),
            (velocity[..., None] * axes).real.reshape(-1, 3),
            np.repeat(to_fixed, place.shape[1], axis=0),
        )
        return np.asarray(np.vecdot(axes, self.drag.acceleration(track, {}).reshape(*place.shape, 3)))

    def _moved(self, stage: Stage, rates: Averages, step: float) -> Stage:
        axis, swing = stage.axis + step * rates.axis, stage.swing + step * rates.swing
        node_rate, perigee_rate = self._turning(
            stage._replace(axis=(stage.axis + axis) / 2, swing=(stage.swing + swing) / 2)
        )
        turned = complex(swing * np.exp(1j * perigee_rate * step))
        return Stage(stage.seconds + step, axis, turned, stage.node + node_rate * step)

    def held(self, stage: Stage, span: float) -> Averages:
        """Over the `span` after a stage, if burns make up for the drag."""
        count = ceil(span / (_SPACING * _MOST_REVOLUTIONS))
        middles = (self._moved(stage, Averages(0, 0, 0), (k + 0.5) * span / count) for k in range(count))
        axis, swing, deceleration = np.mean([self.averages(each, span / count) for each in middles], axis=0)
        return Averages(float(axis.real), complex(swing), float(deceleration.real))

    def _longest(self, stage: Stage, rates: Averages) -> float:
        """The step in which the perigee sinks by a tenth of a scale height, and the axis shrinks little."""
        scale, size = scale_height(self.heights(stage)[0]), abs(stage.swing)
        rounding = (rates.swing * np.exp(-1j * np.angle(stage.swing))).real
        pace = max(abs(rates.axis - rounding) / scale, abs(rates.axis) / (scale + size / 2))
        return float(0.1 / max(pace, 1e-30))

    def _above(self, step: float, stage: Stage, rates: Averages, floor: float) -> float:
        return self.heights(self._moved(stage, rates, step))[0] - floor

    def history(self, stage: Stage, span: float, floor: float) -> Iterator[Stage]:
        """The later stages, by the midpoint rule, to `span` or until the perigee's height is `floor`."""
        rates, step = self.averages(stage, 0.0), float(DAY)
        while stage.seconds < span:
            step = min(2 * step, span / 40, _LONGEST_STEP, span - stage.seconds, self._longest(stage, rates))
            middle = self._moved(stage, rates, step / 2)
            found = self.averages(middle, step)
            back = np.exp(1j * np.angle((stage.swing + step / 2 * rates.swing) * np.conj(middle.swing)))
            rates = found._replace(swing=found.swing * back)
            if step > 2 * self._longest(stage, rates):  # the air has thickened unforeseen
                continue
            after = self._moved(stage, rates, step)
            if self.heights(after)[0] <= floor:
                yield self._moved(stage, rates, brentq(self._above, 0, step, (stage, rates, floor)))
                return
            rates = found._replace(swing=found.swing / back)
            yield (stage := after)
