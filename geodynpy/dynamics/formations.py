"""Initial states for near-circular orbits and for pairs that stay together, refined in a gravity field."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.dynamics.model import Dynamics, Satellite
from geodynpy.dynamics.trajectory import States
from geodynpy.frames import Epoch, rsw_matrix
from geodynpy.frames.ellipsoid import EARTH_RATE

_REVOLUTIONS, _SAMPLES = 46, 24  # that a trial orbit flies; and samples in each
_LOWEST = 1.5e5  # m


def _turned(state: Floats, angle: float) -> Floats:
    """About the z axis."""
    return np.asarray(Rotation.from_rotvec([0, 0, angle]).apply(state.reshape(2, 3)).ravel())


@dataclass(frozen=True)
class Designer:
    """Finds states at `epoch` by flying trial orbits in `dynamics`."""

    dynamics: Dynamics
    epoch: Epoch

    def _period(self, state: Floats) -> float:
        return float(2 * np.pi * np.sqrt(np.linalg.norm(state[:3]) ** 3 / self.dynamics.field.gm))

    def _fly(self, state: Floats, seconds: Floats) -> States:
        return self.dynamics.propagate(
            Satellite("trial", state[:3], state[3:]), self.epoch, seconds[-1]
        ).states(seconds)

    def _trial(self, state: Floats) -> Floats:
        return np.arange(_REVOLUTIONS * _SAMPLES) * self._period(state) / _SAMPLES

    def _measured(self, state: Floats) -> tuple[float, complex, float]:
        """The mean radius, its once-a-revolution part, and the revolutions in a nodal day."""
        seconds = self._trial(state)
        position, _, velocity, _ = self._fly(state, seconds)
        radius, pole = np.linalg.norm(position, axis=1), rsw_matrix(position, velocity)[:, 2]
        node = np.unwrap(np.arctan2(pole[:, 0], -pole[:, 1]))
        towards = np.column_stack([np.cos(node), np.sin(node), 0 * node])
        latitude = np.unwrap(
            np.arctan2(np.vecdot(np.cross(pole, towards), position), np.vecdot(towards, position))
        )
        phase = latitude - latitude[0]
        waves = np.column_stack([phase**0, *(f(k * phase) for k in (1, 2) for f in (np.cos, np.sin))])
        mean, cosine, sine = np.linalg.lstsq(waves, radius)[0][:3]
        spin = (
            self.dynamics.rotation.matrix_rate(self.epoch, 0.0)
            @ self.dynamics.rotation.matrix(self.epoch, 0.0).T
        )
        rates = np.linalg.lstsq(np.column_stack([seconds, waves]), np.column_stack([latitude, node]))[0][0]
        return float(mean), complex(cosine, sine), float(rates[0] / (spin[0, 1] - rates[1]))

    def circular(
        self,
        inclination: float,
        node: float,
        latitude: float,
        *,
        altitude: float | None = None,
        per_day: float | None = None,
    ) -> Floats:
        """The roundest orbit at a mean `altitude`, or of `per_day` revolutions a nodal day."""
        gm, surface = self.dynamics.field.gm, self.dynamics.field.radius
        radius = surface + altitude if altitude else (gm / (EARTH_RATE * (per_day or 1.0)) ** 2) ** (1 / 3)
        if radius < surface + _LOWEST:
            raise InputError(
                f"that orbit would be {(radius - surface) / 1e3:.0f} km high; take fewer revolutions"
            )
        outward, ahead, _ = Rotation.from_euler("ZXZ", [node, inclination, latitude]).as_matrix().T
        position, velocity = radius * outward, np.sqrt(gm / radius) * ahead
        for _ in range(5):
            mean, wave, count = self._measured(np.append(position, velocity))
            factor = (count / per_day) ** (2 / 3) if per_day else radius / mean
            # Hill's equations: lowering the start by x and speeding it by n x removes a wave x cos(nt).
            rate = np.sqrt(gm / mean**3)
            position = (position - wave.real * outward) * factor
            velocity = (velocity + rate * (wave.real * ahead - wave.imag * outward)) / np.sqrt(factor)
        return np.append(position, velocity)

    def follower(self, leader: Floats, along: float, cross: float = 0.0, radial: float = 0.0) -> Floats:
        """A second satellite, on average `along` metres behind, that does not drift from the `leader`.

        It swings by `cross` metres across the track, most at the equator, and by `radial` metres up and down
        and twice that along.
        """
        radius, rate = np.linalg.norm(leader[:3]), 2 * np.pi / self._period(leader)
        pole = rsw_matrix(leader[:3], leader[3:])[2]
        if cross > 0.5 * radius * np.hypot(*pole[:2]):
            raise InputError("so near the equator, no shift of the node gives that cross-track swing")
        node = cross and np.arcsin(cross / radius / np.hypot(*pole[:2]))
        earlier = self._fly(leader, np.array([-(along / radius + node * pole[2]) / rate]))
        state = _turned(np.append(earlier.position, earlier.velocity), node)
        outward, ahead, _ = rsw_matrix(state[:3], state[3:])
        state += radial * np.append(outward, -rate * ahead)
        seconds = self._trial(leader)
        first = self._fly(leader, seconds)
        axes, phase = rsw_matrix(first.position, first.velocity), rate * seconds
        trend = np.column_stack(
            [seconds, phase**0, *(f(k * phase) for k in (1, 2) for f in (np.cos, np.sin))]
        )
        for _ in range(3):
            second = self._fly(state, seconds).position
            lead = radius * np.arctan2(np.vecdot(second, axes[:, 1]), np.vecdot(second, axes[:, 0]))
            factor = 1 + np.linalg.lstsq(trend, lead)[0][0] / (1.5 * rate * radius)
            state = state * np.repeat([factor, factor**-0.5], 3)
        return state
