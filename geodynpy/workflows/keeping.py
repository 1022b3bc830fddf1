"""Burns, planned in flight, that hold separations and altitudes within dead bands.

They fall only where one arc ends and the next begins. Each arc has a state of its own, so a fit needs to
know nothing of them.
"""

from collections.abc import Callable, Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyfit

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, about, warn
from geodynpy.dynamics import Orbit, Trajectory
from geodynpy.dynamics.flight import Flight
from geodynpy.estimation.problem import split_into_arcs
from geodynpy.frames import Epoch, KeplerElements, rsw_matrix
from geodynpy.gravity import GravityField
from geodynpy.theory.keeping import DRIFT, next_rate
from geodynpy.workflows.runfile import Run

Leg = Callable[[dict[str, Floats], float], dict[str, tuple[Flight, Trajectory]]]
"""Flies satellites from their states at the start of the present arc, for so many seconds."""
Burn = dict[str, Any]

_DAY = 86400.0  # the least look ahead: it evens out what the Earth's turning does to the orbits
_INTERVAL = 60.0  # seconds between the positions that are averaged
_FEWEST = 4  # revolutions that show a trend
_TRIGGER = 0.9  # of a band: the rest is for what the forecast misses
_LIMIT = 0.8  # of a band: a burn brings the separation back at least so far before the next can
_AIM = 0.5  # of the separation's band: the rest lets the drag slacken without a burn the other way


def _axis(position: Floats, velocity: Floats, field: GravityField) -> float:
    return float(KeplerElements.from_state(position, velocity, field.gm).semi_major_axis)


def _means(orbits: Sequence[Orbit], purpose: str, field: GravityField) -> tuple[Floats, Floats] | None:
    """Seconds, and the altitude or the first's lead over the second, less what repeats with each revolution.

    `None` if the orbits are too short.
    """
    first, velocity = orbits[0], np.asarray(orbits[0].velocity)
    period = 2 * np.pi * np.sqrt(_axis(first.position[0], velocity[0], field) ** 3 / field.gm)
    if len(first.seconds) * _INTERVAL < _FEWEST * period:
        return None
    values = np.mean([np.linalg.norm(orbit.position, axis=1) for orbit in orbits], axis=0)
    if purpose == "altitude":
        values -= field.radius
    else:
        up, ahead, _ = np.einsum("nij,nj->in", rsw_matrix(first.position, velocity), orbits[1].position)
        values *= -np.unwrap(np.arctan2(ahead, up))
    box = np.ones(round(period / _INTERVAL))
    window = np.convolve(box, box) / len(box) ** 2  # twice, as the period is known only roughly
    return first.seconds[len(box) - 1 : len(values) - len(box) + 1], np.convolve(values, window, "valid")


def _push(flight: Flight, trajectory: Trajectory) -> float:
    """The mean acceleration along the motion by the forces on the satellite's surface."""
    track, values = flight.track(trajectory, flight.node_grid), flight.values(None)
    ahead = track.velocity / np.linalg.norm(track.velocity, axis=1, keepdims=True)
    return float(
        sum(np.vecdot(f.acceleration(track, values), ahead).mean() for f in flight.forces if f.sensed)
    )


def _fired(states: dict[str, Floats], burns: Sequence[Burn]) -> None:
    for burn in burns:
        state = states[burn["satellite"]] = states[burn["satellite"]].copy()
        state[2] *= 1 + burn["delta_v_m_s"] / np.linalg.norm(state[2])


class Keeper:
    """Steers the satellites of a run's `[keeping]` in a `field`.

    `log` has an entry for each arc flown: its burns, and the values held. A second flight of the run repeats
    the burns of the first.
    """

    def __init__(self, run: Run, field: GravityField) -> None:
        self._run, self._field = run, field
        self.log: dict[int, tuple[list[Burn], dict[tuple[str, str], float]]] = {}

    def steer(self, spans: Floats, number: int, states: dict[str, Floats], leg: Leg) -> None:
        """Change the `states` by the burns at the start of one of the arcs `spans`, and log them."""
        if number in self.log:
            return _fired(states, self.log[number][0])
        self.log[number] = [], {}
        stride = ceil(_DAY / (self._run._keys.time.arc or _DAY) - 1e-9)
        if number % stride:
            return None
        begin, span = float(spans[number, 0]), float(spans[number : number + stride, 1].sum())
        for label, table in self._run._keys.keeping.items():
            for purpose, band in table.bands.items():
                flown = leg({name: states[name] for name in table.satellites}, span)
                orbits = [orbit.sample(np.arange(0, span, _INTERVAL)) for _, orbit in flown.values()]
                with about(f"keeping.{label}"):
                    means = _means(orbits, purpose, self._field)
                    if means is None and number + stride < len(spans):
                        raise InputError(f"an arc must hold {_FEWEST} revolutions or more; lengthen time.arc")
                if means is None:
                    continue
                seconds, values = means
                pushes = [_push(*each) for each in flown.values()] if purpose == "separation" else [0.0, 0.0]
                bend = DRIFT * (pushes[0] - pushes[1])
                straight = values - bend * seconds**2 / 2
                value, rate = polyfit(seconds, straight, 1).tolist()
                room = band - min(
                    np.abs(straight - value - rate * seconds).max(), band / 2
                )  # less the ripple
                if not number:  # the run's own states stay as they are given
                    self.log[0][1][label, purpose] = value
                    continue
                offset = value - self.log[0][1][label, purpose]
                if purpose == "altitude":
                    sizes = self._raising(orbits, offset, rate * span, room)
                else:
                    sizes = _turning(table.satellites, offset, rate, bend, span, room)
                when = {"time": str(self._run._keys.time.start + begin), "seconds": begin, "purpose": purpose}
                burns = [{"satellite": name} | when | {"delta_v_m_s": size} for name, size in sizes.items()]
                _fired(states, burns)
                self.log[number][0].extend(burns)
        return None

    def _raising(self, orbits: list[Orbit], offset: float, change: float, band: float) -> dict[str, float]:
        """By satellite, the burn that lifts it to the top of the band, if it would sink out of it."""
        lift = max(_TRIGGER * band, -change / 2) - offset
        if offset + change > -_TRIGGER * band or lift <= 0:
            return {}
        starts = {orbit.name: (orbit.position[0], np.asarray(orbit.velocity)[0]) for orbit in orbits}
        axis = np.mean([_axis(*start, self._field) for start in starts.values()])
        energy = self._field.gm * lift / (2 * axis**2)  # the same for both, so that they do not drift apart
        return {name: float(energy / np.linalg.norm(velocity)) for name, (_, velocity) in starts.items()}

    @property
    def burns(self) -> list[Burn]:
        """All so far, in the order flown."""
        return [burn for burns, _ in self.log.values() for burn in burns]

    def summary(self, orbits: Mapping[str, Orbit]) -> dict[str, Any]:
        """The summary's key `keeping`, from the `orbits` on whole minutes. It warns of a band not held."""
        groups: dict[str, dict[str, Any]] = {}
        for label, table in self._run._keys.keeping.items():
            group = groups[label] = {
                purpose: self._held(label, purpose, band, orbits)
                | {"delta_v_m_s": dict.fromkeys(table.satellites, 0.0)}
                for purpose, band in table.bands.items()
            }
            burns = [burn for burn in self.burns if burn["satellite"] in table.satellites]
            for burn in burns:
                group[burn["purpose"]]["delta_v_m_s"][burn["satellite"]] += burn["delta_v_m_s"]
            groups[label] = group | {"burns": burns}
        return {"keeping": groups} if groups else {}

    def _held(self, label: str, purpose: str, band: float, orbits: Mapping[str, Orbit]) -> dict[str, Any]:
        names, target = self._run._keys.keeping[label].satellites, self.log[0][1].get((label, purpose))
        means = None if target is None else _means([orbits[name] for name in names], purpose, self._field)
        if means is None or target is None:
            return dict.fromkeys(("target_m", "least_m", "greatest_m", "held"))
        seconds, values = means
        if (outside := np.abs(values - target) > band).any():
            day, farthest = ceil(seconds[outside.argmax()] / _DAY), np.abs(values - target).max()
            warn(
                f"keeping.{label}: the {purpose} leaves its band on day {day}, and strays by up to "
                f"{farthest / 1e3:.3g} km; burns come only between arcs, a day or more apart, so widen the "
                "band or start with less drift"
            )
        extremes = {"least_m": float(values.min()), "greatest_m": float(values.max())}
        return {"target_m": target} | extremes | {"held": not outside.any()}


def _turning(
    pair: list[str], offset: float, rate: float, bend: float, span: float, band: float
) -> dict[str, float]:
    """The burn that turns a separation back, if it would leave its band. It speeds up one of the pair."""
    times = np.array([span, -rate / bend if 0 < -rate * bend < span * bend**2 else span])
    if np.abs(offset + rate * times + bend * times**2 / 2).max() < _TRIGGER * band:
        return {}
    size = (next_rate(offset, bend, _AIM * band, _LIMIT * band, span) - rate) / DRIFT
    return {pair[1] if size < 0 else pair[0]: float(abs(size))}


def check_arcs(run: Run, simulated: Mapping[str, Any]) -> None:
    """Refuse to fit an arc through a burn that the summary of a simulation lists."""
    keys, time = run._keys, run._keys.time
    arcs = split_into_arcs(abs(time.duration), time.arc)
    burns = [burn for group in simulated.get("keeping", {}).values() for burn in group["burns"]]
    for burn in burns:
        at = Epoch.parse(burn["time"]) - time.start
        if any(begin + 1e-6 < at < begin + length - 1e-6 for begin, length in arcs):
            raise InputError(
                f"{run.name}: time.arc: {burn['satellite']} burns at {burn['time']}, inside an arc; "
                "use the start and the arc of the simulation"
            )
    placed = {table.satellites[0] for table in keys.observations.values() if table.type == "position"}
    for name, table in keys.satellites.items():
        if name not in placed and not table.orbit and any(burn["satellite"] == name for burn in burns):
            warn(
                f"the first guess of {name} is flown without its burns; if the fit fails, add position "
                f"observations, or give the simulation's truth_orbits.nc as satellites.{name}.orbit"
            )
