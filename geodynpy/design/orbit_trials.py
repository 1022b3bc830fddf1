"""Trial flights in the full field, which turn wanted mean elements into a state that has them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.design import runs
from geodynpy.design.orbit_request import LOWEST, hours_of
from geodynpy.dynamics import Satellite
from geodynpy.frames import KeplerElements
from geodynpy.frames.labels import DAY
from geodynpy.theory import ZonalTheory
from geodynpy.theory.inclination import Complexes
from geodynpy.theory.repeats import SUN_RATE
from geodynpy.theory.secular import Zonals

SPAN = 60 * DAY  # over which a node's rate and a frozen perigee are judged
_PIECE = 10 * DAY
_SAMPLES, _GOLDEN = 3000, (5**0.5 - 1) / 2
_TRIALS = 8
_ROUND = 0.005  # the largest frozen eccentricity that is chosen unasked
_SUN_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Aim:
    """Mean elements on the equator of date. `shape` is e exp(iω), and `latitude` the start's ω + M."""

    axis: float
    shape: complex
    inclination: float
    node: float
    latitude: float = 0.0

    def elements(self) -> KeplerElements:
        """The same, as the classical set."""
        perigee = float(np.angle(self.shape))
        tilt = float(np.clip(self.inclination, 0, np.pi))
        return KeplerElements(self.axis, abs(self.shape), tilt, self.node, perigee, self.latitude - perigee)


@dataclass(frozen=True, eq=False)
class History:
    """The mean elements along a flight. `node` is on the equator of date, and `gcrf_node` on the GCRF's."""

    seconds: Floats
    axis: Floats
    shape: Complexes
    inclination: Floats
    node: Floats
    gcrf_node: Floats

    def rate(self, angle: Floats) -> float:
        """From the first fiftieth of the flight to the last."""
        seconds, turned = (
            np.reshape(each, (50, -1)).mean(axis=1) for each in (self.seconds, np.unwrap(angle))
        )
        return float((turned[-1] - turned[0]) / (seconds[-1] - seconds[0]))


class Trials:
    """Flights from `start` in a gravity field alone, for up to `span` seconds."""

    def __init__(self, start: str, field: str, degree: int, span: float = SPAN) -> None:
        self.epoch = runs.epoch_of(start)
        gravity, rotation = runs.gravity_keys(field, degree), runs.rotation_key(self.epoch, span)
        self._model: dict[str, Any] = {"gravity": gravity, "earth_rotation": rotation, "accuracy_m": 1e-3}
        self.dynamics = runs.dynamics_of(self.epoch, span, self._model)
        self.zonals = Zonals.of(self.dynamics.field)
        if not 1e-4 < self.zonals.j[2] < 1e-2:
            raise InputError(f"field: its J2 is {self.zonals.j[2]:.3g}; give a whole field of the Earth")
        # The short-period terms of the higher zonals average out over a flight.
        self._theory = ZonalTheory(self.dynamics.field.to_degree(4))
        self._to_fixed = self.dynamics.rotation.matrix(self.epoch, 0.0)
        self._to_date = Rotation.align_vectors([0, 0, 1], self._to_fixed[2])[0].as_matrix()

    def node(self, node_deg: float | None, local_time: str | float | None) -> float:
        """The node that is given one way or the other; 0 if in neither."""
        if local_time is None:
            return float(np.radians(node_deg or 0.0))
        if node_deg is not None:
            raise InputError("give either node_deg or local_time")
        return (hours_of(local_time) - self.local_hours(0.0)) * np.pi / 12

    def local_hours(self, node: float) -> float:
        """The mean solar time under a node at the start: UTC, plus an hour for each 15° east."""
        x, y, _ = self._to_fixed @ self._to_date[0]
        days = float(sum(part % 1 for part in self.epoch.julian("UTC")) + 0.5)
        return float(24 * (days + (np.arctan2(y, x) + node) / (2 * np.pi)) % 24)

    def roundest(self, axis: float, inclination: float) -> complex | None:
        """The frozen `shape`, if it is nearly a circle."""
        found = self.zonals.frozen(axis, inclination)
        is_round = found is not None and abs(found) < min(_ROUND, 1 - (self.zonals.radius + LOWEST) / axis)
        return 1j * found if found is not None and is_round else None

    def state(self, aim: Aim) -> Floats:
        """In the GCRF."""
        return np.asarray((np.array(self._theory.to_state(aim.elements())) @ self._to_date).ravel())

    def run_text(self, aim: Aim, seconds: float) -> str:
        """The run file that flies it."""
        return runs.run_text(self.epoch, seconds, self._model, {"A": runs.state_keys(self.state(aim))})

    def fly(self, aim: Aim, seconds: Floats) -> Floats:
        """GCRF states (n, 6) at increasing `seconds`."""
        return np.concatenate(list(self._pieces(self.state(aim), seconds)))

    def history(self, aim: Aim, span: float) -> History:
        """The mean elements over `span` seconds, at uneven epochs so that no period is aliased."""
        count = np.arange(_SAMPLES)
        seconds = (count + count**2 * _GOLDEN % 1) * span / _SAMPLES
        states = self.fly(aim, seconds).reshape(-1, 2, 3) @ self._to_date.T
        mean = self._theory.to_mean(states[:, 0], states[:, 1])
        angles = np.column_stack([mean.node, mean.inclination, mean.perigee])
        apse, _, pole = Rotation.from_euler("ZXZ", angles).as_matrix().transpose(2, 0, 1)
        # Near the equator the flown node is noise, so the perigee and the tilt count from the theory's.
        node = aim.node + seconds * self.zonals.rates(aim.axis, abs(aim.shape), aim.inclination).node
        towards = np.column_stack([np.cos(node), np.sin(node), 0 * node])
        across = np.cross(pole, towards)
        shape = mean.eccentricity * (np.vecdot(towards, apse) + 1j * np.vecdot(across, apse))
        tilt = np.pi / 2 - np.arctan2(pole[:, 2], across[:, 2])
        x, y, _ = (pole @ self._to_date).T
        axis, node = np.asarray(mean.semi_major_axis), np.asarray(mean.node)
        return History(seconds, axis, shape, tilt, node, np.arctan2(x, -y))

    def settle(self, wanted: Aim, span: float, *, sun: bool, frozen: bool) -> tuple[Aim, History]:
        """The start whose axis and inclination average those `wanted` over `span`, and its flight.

        With `sun` the inclination is trimmed for the node's rate, and with `frozen` the shape to rest.
        """
        aim = wanted
        for _ in range(_TRIALS):
            flown = self.history(aim, span)
            lift, tilt = wanted.axis - flown.axis.mean(), wanted.inclination - flown.inclination.mean()
            swing = self._swing(flown, wanted) if frozen else 0j
            lag = flown.rate(flown.gcrf_node) / SUN_RATE - 1 if sun else 0.0
            if sun:
                cosine = np.cos(aim.inclination) * (1 + 3.5 * lift / aim.axis) / (1 + lag)
                tilt = np.arccos(np.clip(cosine, -1, 0)) - aim.inclination
            if max(abs(lift) / aim.axis, abs(swing), abs(tilt) / 10) < 1e-7 and abs(lag) < _SUN_TOLERANCE:
                return aim, flown
            tried, aim = (
                aim,
                Aim(aim.axis + lift, aim.shape - swing, aim.inclination + tilt, aim.node, aim.latitude),
            )
        if abs(lag) > 50 * _SUN_TOLERANCE:
            raise InputError(
                "there is no sun-synchronous orbit so high: it would lie so near the equator that its node "
                "cannot keep the Sun's rate; take a lower orbit"
            )
        return tried, flown

    def _swing(self, flown: History, frozen: Aim) -> complex:
        """The part of the shape that circles the frozen point, at the start.

        Where the perigee turns too slowly to show that point, the theory's prevails.
        """
        rate = self.zonals.rates(frozen.axis, abs(frozen.shape), frozen.inclination).perigee
        columns = np.column_stack([flown.seconds**0, np.exp(1j * rate * flown.seconds)])
        prior = [0.05 * np.sqrt(_SAMPLES), 0]
        return complex(
            np.linalg.lstsq(np.vstack([columns, prior]), np.append(flown.shape - frozen.shape, 0))[0][1]
        )

    def _pieces(self, state: Floats, seconds: Floats) -> Iterator[Floats]:
        numbers = seconds // _PIECE
        for number in range(int(numbers[-1]) + 1):
            begin = number * _PIECE
            length = min(_PIECE, seconds[-1] - begin)
            orbit = self.dynamics.propagate(
                Satellite("trial", state[:3], state[3:]), self.epoch + begin, length
            )
            found = orbit.states(np.append(seconds[numbers == number] - begin, length))
            states = np.hstack([found.position, found.velocity])
            state = states[-1]
            yield states[:-1]
