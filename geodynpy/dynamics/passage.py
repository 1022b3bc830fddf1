"""An orbit flown by Kepler's equation or by Runge-Kutta, through its manoeuvres, until it ends or lands."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.dynamics.flight import Flight, state_array
from geodynpy.dynamics.kepler import kepler_states
from geodynpy.dynamics.orbit import Orbit
from geodynpy.dynamics.reentry import Floor, Motion, Reentry
from geodynpy.dynamics.runge_kutta import RungeKutta
from geodynpy.dynamics.trajectory import States
from geodynpy.frames import Epoch
from geodynpy.gravity import GravityField

Method = Literal["kepler", "runge-kutta"]

_SAME_TIME = 1e-6  # s


@dataclass(frozen=True, eq=False, repr=False)
class Passage:
    """The result of `Dynamics.follow`: `duration` seconds from `epoch`, cut short by any `reentry`."""

    name: str
    epoch: Epoch
    reentry: Reentry | None
    _ends: Floats  # of the stretches, in the order flown
    _motions: tuple[Motion, ...]

    def __repr__(self) -> str:
        return f"<Passage of {self.name} from {self.epoch} for {self.duration:g} s>"

    @property
    def duration(self) -> float:
        """The seconds flown; negative if backward."""
        return float(self._ends[-1])

    def states(self, seconds: ArrayLike) -> States:
        """The states at any epochs, in plain float64. At a manoeuvre the state is the one before it."""
        seconds, (low, high) = np.array(seconds, dtype=float, ndmin=1), sorted((0.0, self.duration))
        if seconds.ndim != 1 or not ((seconds >= low - _SAME_TIME) & (seconds <= high + _SAME_TIME)).all():
            raise InputError(
                f"the orbit is known from {low:g} s to {high:g} s only; give a list of such times"
            )
        if self.duration < 0:
            numbers = np.searchsorted(-self._ends[:-1], -seconds, side="right")
        else:
            numbers = np.searchsorted(self._ends[:-1], seconds)
        states, zeros = np.empty((len(seconds), 6)), np.zeros((len(seconds), 3))
        for number in np.unique(numbers):
            states[numbers == number] = self._motions[number](seconds[numbers == number])
        return States(states[:, :3], zeros, states[:, 3:], zeros)

    def sample(self, seconds: ArrayLike) -> Orbit:
        """The orbit at increasing epochs."""
        states = self.states(seconds)
        times = np.array(seconds, dtype=float, ndmin=1)
        return Orbit(self.name, self.epoch, times, states.position.copy(), states.velocity.copy(), "GCRF")


def _conic(gm: float, state: Floats, begin: float, end: float) -> Iterator[tuple[float, Motion]]:
    yield end, lambda seconds: np.hstack(kepler_states(state[:3], state[3:], seconds - begin, gm))


def _still(state: Floats, seconds: Floats) -> Floats:
    return np.tile(state, (len(seconds), 1))


def fly_passage(
    flight: Flight, field: GravityField, state: Floats, floor: Floor, method: Method, tolerance: float
) -> Passage:
    """The orbit from the six numbers `state` at the flight's epoch."""
    floor.check_start(flight.satellite, flight.epoch, state)
    if method == "kepler":
        stretches = partial(_conic, field.gm * field.cosine[0, 0])
    else:
        stretches = partial(RungeKutta(flight, field, floor, tolerance).stretches)
    ends: list[float] = [0.0]
    motions: list[Motion] = [partial(_still, state)]
    for burn in (*flight.manoeuvres, None):
        until = burn.epoch - flight.epoch if burn else flight.duration
        for end, motion in stretches(state, ends[-1], until):
            down = floor.crossing(motion, flight.epoch, ends[-1], end)
            ends.append(end if down is None else down)
            motions.append(motion)
            if down is not None:
                reentry = floor.reentry(flight.satellite, motion, flight.epoch, down)
                return Passage(flight.satellite, flight.epoch, reentry, np.array(ends), tuple(motions))
            state = motion(np.array([end]))[0]
        if burn:
            state = flight._after(burn, state_array(state), flight.values(None))[[0, 2]].ravel()
            ends.append(until)  # so that a burn at the very end of a backward flight counts
            motions.append(partial(_still, state))
    return Passage(flight.satellite, flight.epoch, None, np.array(ends), tuple(motions))
