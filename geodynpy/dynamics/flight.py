"""One satellite over one arc: its grids, and its integration with all forces."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.compensated import two_sum
from geodynpy.core.errors import ComputationError
from geodynpy.core.parameters import Values
from geodynpy.dynamics import cowell
from geodynpy.dynamics.steps import ACCURACY, Pace
from geodynpy.dynamics.sums import Grid, locate
from geodynpy.dynamics.sweeps import settle
from geodynpy.dynamics.trajectory import Trajectory
from geodynpy.dynamics.weights import REACH, weights
from geodynpy.forces import Force, Track
from geodynpy.forces.manoeuvre import Manoeuvre
from geodynpy.forces.track import LONGEST_INTERVAL, STENCIL
from geodynpy.frames import EarthRotation, Epoch
from geodynpy.gravity import GravityField

_MARGIN = 2.0  # seconds beyond the arc at which a measurement may still ask for a state


def state_array(state: Floats, offset: Floats | float = 0.0) -> Floats:
    """The six numbers `state + offset`, without rounding, in the layout of `sums`."""
    high, low = two_sum(np.array(state, dtype=float), np.zeros(6) + offset)
    return np.array([high[:3], low[:3], high[3:], low[3:]])


def burns_within(forces: Sequence[Force], epoch: Epoch, duration: float) -> list[Manoeuvre]:
    """The manoeuvres within an arc, in the order flown."""
    burns = [force for force in forces if isinstance(force, Manoeuvre) and force._within(epoch, duration)]
    return sorted(burns, key=lambda burn: abs(burn.epoch - epoch))


@dataclass(frozen=True, eq=False)
class Flight:
    """What stays the same while an arc's orbit is integrated again and again."""

    satellite: str
    epoch: Epoch
    duration: float
    rotation: EarthRotation
    forces: Sequence[Force]
    pace: Pace
    step: float
    partials_interval: float | None
    reach: float = 0.0  # seconds before the arc, on top of the margin
    accuracy: float = ACCURACY

    @cached_property
    def manoeuvres(self) -> list[Manoeuvre]:
        """Those within the arc, in the order flown."""
        return burns_within(self.forces, self.epoch, self.duration)

    @cached_property
    def smooth_forces(self) -> list[Force]:
        """All forces but the manoeuvres."""
        return [force for force in self.forces if not isinstance(force, Manoeuvre)]

    @cached_property
    def partials_grid(self) -> Grid:
        """The coarse grid of the variational equations."""
        assert self.partials_interval is not None
        return self._covering(0.0, self.duration, self.partials_interval)

    @cached_property
    def node_grid(self) -> Grid:
        """The integrator's nodes at which forces are evaluated."""
        return _inner(self._grid(0.0, self.duration))

    def _covering(self, begin: float, end: float, step: float) -> Grid:
        return Grid.covering(min(begin, end) - _MARGIN - self.reach, max(begin, end) + _MARGIN, step)

    def _grid(self, begin: float, end: float) -> Grid:
        # The forces must be true at all nodes that shape the orbit. They may be interpolated from coarser
        # nodes, and those from the orbit, so the grid reaches that much further.
        inner = self._covering(begin, end, self.partials_interval or self.step)
        beyond = (STENCIL // 2 + 1) * LONGEST_INTERVAL if self.smooth_forces else 0.0
        return Grid.covering(inner.first * inner.step - beyond, inner.last * inner.step + beyond, self.step)

    @cached_property
    def _apriori(self) -> dict[str, float]:
        return {
            p.name: p.value
            for f in self.forces
            for p in f.parameters(self.satellite, self.epoch, self.duration)
        }

    def values(self, values: Values | None) -> Values:
        """`values`, and the a-priori of the forces' parameters that it lacks."""
        return self._apriori | dict(values or {})

    def _to_fixed(self, grid: Grid) -> Floats:
        memo = self._memos[grid]
        if "to_fixed" not in memo:
            memo["to_fixed"] = np.ascontiguousarray(self.rotation.matrix(self.epoch, grid.seconds))
            if grid.step == self.step:
                self._memos[_inner(grid)]["to_fixed"] = memo["to_fixed"][REACH:-REACH]
        return np.asarray(memo["to_fixed"])

    @cached_property
    def _memos(self) -> dict[Grid, dict[Hashable, Any]]:
        return defaultdict(dict)

    def track(self, trajectory: Trajectory, grid: Grid) -> Track:
        """What the forces are given at the nodes of a grid."""
        memo, seconds = self._memos[grid], grid.seconds
        states = trajectory.states(seconds)
        return Track(
            self.satellite,
            self.epoch,
            self.duration,
            seconds,
            states.position,
            states.velocity,
            self._to_fixed(grid),
            grid.step,
            self.pace.rate,
            memo,
        )

    def force_jacobian(self, track: Track, values: Values) -> Floats | float:
        """The forces' partials by the state. They are small, so the first orbit's serve all later ones."""
        return track.memo(
            "jacobian",
            lambda: sum((force.state_partials(track, values) for force in self.smooth_forces), 0.0),
        )

    def integrate(
        self,
        field: GravityField,
        state: Floats,
        values: Values | None = None,
        guess: Trajectory | None = None,
    ) -> Trajectory:
        """The orbit from `state` at the arc's epoch, which lies near the earlier orbit `guess`, if any.

        Parameters that are not in `values` are at their a-priori.
        """
        values, legs = self.values(values), list[tuple[Grid, Floats]]()
        ends = [0.0, *(burn.epoch - self.epoch for burn in self.manoeuvres), self.duration]
        for (begin, end), burn in zip(pairwise(ends), [*self.manoeuvres, None], strict=True):
            # Beyond a manoeuvre a leg flies on without it, where the earlier orbit is no guide.
            leg = self._leg(field, state, values, begin, end, None if self.manoeuvres else guess)
            legs += leg._legs
            if burn:
                state = self._after(burn, np.array(leg.states(end))[:, 0], values)
        order = slice(None, None, -1 if self.duration < 0 else 1)
        return Trajectory(self.satellite, self.epoch, field, tuple(legs[order]), tuple(ends[1:-1][order]))

    def _after(self, burn: Manoeuvre, state: Floats, values: Values) -> Floats:
        """The state on the far side of a manoeuvre. Backward, its frame is that of the state sought."""
        near, change = state[[0, 2]].ravel(), np.zeros(3)
        for _ in range(30 if self.duration < 0 else 1):
            change = np.sign(self.duration) * burn._change(
                self.satellite, near + np.append(np.zeros(3), change), values
            )
        high, low = two_sum(state[2], change)
        return np.array([state[0], state[1], high, state[3] + low])

    def _leg(
        self,
        field: GravityField,
        state: Floats,
        values: Values,
        begin: float,
        end: float,
        guess: Trajectory | None,
    ) -> Trajectory:
        """The orbit from `state` at `begin` to `end`, without manoeuvres."""
        grid = self._grid(begin, end)
        origin, fraction = locate(begin, self.step, grid.first)

        def sweep(degree: int | None, extra: Floats) -> tuple[Trajectory, Floats]:
            compiled, table = cowell.compile_field(field, degree), np.zeros((len(grid), 6, 3))
            harmonics = np.empty_like(extra)
            stop = cowell.integrate(
                compiled,
                weights(),
                state,
                self.step,
                origin,
                fraction,
                self._to_fixed(grid),
                extra,
                table,
                harmonics,
            )
            if stop >= 0:
                when = self.epoch + float(round(grid.seconds[stop]))
                raise ComputationError(
                    f"satellite {self.satellite} hits the Earth near {when}; "
                    "check its initial state, which is in m and m/s"
                )
            return Trajectory(self.satellite, self.epoch, field, ((grid, table),)), harmonics

        if not self.smooth_forces:
            return sweep(field.max_degree, np.zeros((len(grid), 3)))[0]
        track_of = partial(self.track, grid=_inner(grid))
        trajectory = settle(
            self.smooth_forces, values, field.max_degree, sweep, track_of, len(grid), guess, self.accuracy / 4
        )
        if trajectory is None:
            raise ComputationError(
                f"the orbit of {self.satellite} from {self.epoch} does not settle: a force depends too "
                "strongly on the state for an arc of this length; shorten the arc"
            )
        return trajectory


def _inner(grid: Grid) -> Grid:
    """The nodes at which an orbit on `grid` can be interpolated."""
    return Grid(grid.step, grid.first + REACH, grid.last - REACH)
