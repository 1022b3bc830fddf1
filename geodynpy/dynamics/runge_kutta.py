"""SciPy's adaptive DOP853, flying forces that are made to be evaluated on a whole track at once.

The orbit is flown a window at a time. The forces are tabulated along the window's last orbit and integrated
twice, which gives a displacement that is exact across jumps. DOP853 integrates the rest, the motion in the
static field, and the two are repeated until they agree. In dense air they do not, and the equations turn
stiff: there LSODA takes over, and asks the forces for one point at a time.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline, PPoly

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import ComputationError
from geodynpy.dynamics.flight import Flight
from geodynpy.dynamics.force_table import NOISE, WIDEST, first_jump, tabulate
from geodynpy.dynamics.kepler import kepler_states
from geodynpy.dynamics.reentry import Floor, Motion
from geodynpy.dynamics.steps import FASTEST
from geodynpy.dynamics.sweeps import checked_acceleration
from geodynpy.forces import Track
from geodynpy.frames.ellipsoid import EARTH_RATE
from geodynpy.frames.vectors import length
from geodynpy.gravity import GravityField
from geodynpy.gravity.harmonics import differentiate
from geodynpy.gravity.recursion import recursion, sum_three_at, tiled

TOLERANCE, TOLERANCES = 1e-12, (3e-14, 1e-6)

_LOOSE, _STIFF = 1e-9, 1e-7  # the tolerance of a window's first orbit, and the tightest in dense air
_FIRST_WINDOW, _SHORTEST_WINDOW, _LONGEST_WINDOW, _STIFF_WINDOW = 1920.0, 60.0, 30720.0, 300.0  # seconds
_MOST_SWEEPS = 10
_STRONGEST = 0.1  # of the orbital speed: forces that give more within a window are not small
_FAINT = 1e-3  # a degree that height weakens by more than this does not limit the step
_JUMP = 1e-6  # m/s²: a larger jump shows even in the displacement, so a window ends there
_DEPTH = 1e4  # metres under the floor at the poles, where an integration is broken off
_LONGEST_STIFF_STEP = 10.0  # seconds, so that no short thrust is stepped over


class RungeKutta:
    """The integrator of one flight."""

    def __init__(self, flight: Flight, field: GravityField, floor: Floor, tolerance: float) -> None:
        self._flight, self._values, self._tolerance = flight, flight.values(None), tolerance
        self._radius, self._degree, self._deepest = field.radius, field.max_degree, floor.radii[0] - _DEPTH
        self._scale = np.repeat([field.radius, np.sqrt(field.gm / field.radius)], 3)
        vector = field.vector().copy()
        self._gm, vector[0] = field.gm * vector[0], 0.0
        self._series = tiled(differentiate(vector * (field.gm / field.radius), field.radius))
        self._recursion = recursion(field.max_degree + 1)
        nodes = np.sort(np.linspace(0.0, flight.duration or 1.0, int(abs(flight.duration) / 60) + 4))
        self._to_fixed = CubicSpline(nodes, flight.rotation.matrix(flight.epoch, nodes))

    def stretches(self, state: Floats, begin: float, end: float) -> Iterator[tuple[float, Motion]]:
        """The orbit from `state` at `begin`, without manoeuvres: each window's end, and its motion."""
        window = _FIRST_WINDOW
        self._forces(begin, state, {})  # refuses a force of the wrong shape
        while begin != end:
            is_stiff = window < _SHORTEST_WINDOW
            span = _STIFF_WINDOW if is_stiff else window
            until = end if abs(end - begin) < 1.1 * span else begin + float(np.copysign(span, end - begin))
            if is_stiff:
                found, window = self._pointwise(state, begin, until), _SHORTEST_WINDOW
            elif settled := self._settled(state, begin, until):
                found, sweeps = settled
                window *= 2 if sweeps <= 3 else 1 if sweeps <= 6 else 0.5
                window = min(max(window, _SHORTEST_WINDOW), _LONGEST_WINDOW)
            else:
                window /= 4
                continue
            yield found
            begin, state = found[0], found[1](np.array([found[0]]))[0]
            if is_stiff and length(state[3:]) > FASTEST:
                raise ComputationError(
                    f"satellite {self._flight.satellite} is faster than {FASTEST / 1e3:g} km/s by "
                    f"{self._flight.epoch + float(round(begin))}; a fall through dense air cannot be flown "
                    "backward, so start higher up"
                )

    def _gravity(self, second: float, position: Floats) -> Floats:
        turn = self._to_fixed(second)
        small = sum_three_at((turn @ position)[None], self._radius, self._recursion, self._series)[0]
        return np.asarray(small @ turn - self._gm * (position @ position) ** -1.5 * position)

    def _track(self, seconds: Floats, states: Floats) -> Track:
        flight, position, velocity = self._flight, states[:, :3].copy(), states[:, 3:].copy()
        turns = self._to_fixed(seconds)
        return Track(flight.satellite, flight.epoch, flight.duration, seconds, position, velocity, turns)

    def _solve(
        self,
        rates: Callable[[float, Floats], Floats],
        shift: Callable[[float], Floats | float],
        state: Floats,
        span: tuple[float, float],
        tolerance: float,
        **options: Any,
    ) -> tuple[float, Motion]:
        """The solution over `span`, or until its position plus `shift` is deep under the floor."""

        def buried(second: float, state: Floats) -> float:
            return float(length(state[:3] + shift(second)) - self._deepest)

        buried.terminal = True  # type: ignore[attr-defined]
        options |= {"rtol": tolerance, "atol": tolerance * self._scale / 10}
        result = solve_ivp(rates, span, state, events=buried, dense_output=True, **options)
        if not result.success or result.t[-1] == span[0]:
            raise ComputationError(
                f"the orbit of {self._flight.satellite} cannot be integrated beyond "
                f"{self._flight.epoch + float(round(result.t[-1]))}: a force is too large or too rough there"
            )
        return float(result.t[-1]), lambda seconds: result.sol(seconds).T

    def _half_wave(self, state: Floats, span: float) -> float:
        """The seconds in half the field's shortest wave. DOP853's error estimate is blind to shorter ones."""
        seconds = np.linspace(0, span, int(abs(span) / WIDEST) + 2)
        radius = max(length(kepler_states(state[:3], state[3:], seconds, self._gm)[0]).min(), self._radius)
        speed = np.sqrt(abs(state[3:] @ state[3:] + 2 * self._gm * (1 / radius - 1 / length(state[:3]))))
        felt = np.count_nonzero((self._radius / radius) ** np.arange(self._degree + 1) > _FAINT)
        return float(np.pi / (felt * (speed / radius + EARTH_RATE)))

    def _displaced(
        self, state: Floats, begin: float, end: float, shift: PPoly, tolerance: float
    ) -> tuple[float, Motion]:
        """The orbit in the field, with the forces whose second integral from `begin` is `shift`."""

        def rates(second: float, rest: Floats) -> Floats:
            return np.concatenate([rest[3:], self._gravity(second, rest[:3] + shift(second))])

        longest = self._half_wave(state, end - begin) * (tolerance / TOLERANCE) ** (1 / 8)
        options = {"method": "DOP853", "first_step": min(abs(end - begin), 30.0), "max_step": longest}
        end, rest = self._solve(rates, shift, state, (begin, end), tolerance, **options)
        return end, lambda seconds: rest(seconds) + _both(shift, seconds)

    def _settled(self, state: Floats, begin: float, end: float) -> tuple[tuple[float, Motion], int] | None:
        """A window's end and motion, and the number of sweeps; `None` if the forces are too strong for it."""
        forces, shift, last = self._flight.smooth_forces, PPoly(np.zeros((1, 1, 3)), [begin, end]), np.inf
        edges = np.linspace(begin, end, int(np.ceil(abs(end - begin) / WIDEST)) + 1)
        for sweep in range(_MOST_SWEEPS):
            tolerance = max(self._tolerance, _LOOSE) if forces and not sweep else self._tolerance
            end, motion = self._displaced(state, begin, end, shift, tolerance)
            if not forces:
                return (end, motion), 1
            edges = _until(edges, end)

            def acceleration(seconds: Floats, motion: Motion = motion) -> Floats:
                track = self._track(seconds, motion(seconds))
                with np.errstate(all="ignore"):  # a trial orbit may plunge into the air
                    return np.sum([force.acceleration(track, self._values) for force in forces], axis=0)

            table = tabulate(acceleration, edges, self._tolerance * self._scale[3] / 100)
            if table is None:
                return None
            end = first_jump(table, _JUMP * self._tolerance / TOLERANCE)
            edges, before, shift = _until(table.x, end), shift, table.antiderivative(2)
            moved = _both(shift, edges) / self._scale
            size, change = np.abs(moved).max(), np.abs(moved - _both(before, edges) / self._scale).max()
            if sweep and (change < self._tolerance / 10 or last / 2 < change < NOISE * size):
                return (end, motion), sweep + 1
            if size > _STRONGEST or change > last:
                return None
            last = change
        return None

    def _forces(self, second: float, state: Floats, memo: dict[Hashable, Any]) -> Floats:
        """All forces at one point."""
        track, total = replace(self._track(np.array([second]), state[None]), _memo=memo), np.zeros(3)
        for force in self._flight.smooth_forces:
            total += checked_acceleration(force, track, self._values)[0]
        return total

    def _pointwise(self, state: Floats, begin: float, end: float) -> tuple[float, Motion]:
        memo_at = lru_cache(maxsize=1)(lambda _: dict[Hashable, Any]())  # LSODA asks at each time repeatedly

        def rates(second: float, state: Floats) -> Floats:
            total = self._gravity(second, state[:3]) + self._forces(second, state, memo_at(second))
            return np.concatenate([state[3:], total])

        options = {"method": "LSODA", "max_step": _LONGEST_STIFF_STEP}
        return self._solve(rates, lambda _: 0.0, state, (begin, end), max(self._tolerance, _STIFF), **options)


def _until(edges: Floats, end: float) -> Floats:
    return np.append(edges[np.abs(edges - edges[0]) < abs(end - edges[0])], end)


def _both(shift: PPoly, seconds: Floats) -> Floats:
    """A displacement and its rate, (n, 6)."""
    return np.hstack([shift(seconds), shift(seconds, 1)])
