"""Orbits whose ground track repeats."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import gcd
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy.optimize import brentq

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, about
from geodynpy.design.arguments import calculator
from geodynpy.design.orbit_request import (
    DEGREE,
    LOWEST,
    Altitude,
    Angle,
    Degree,
    Eccentricity,
    Inclination,
    check_plane,
    checked_axis,
    following_the_sun,
)
from geodynpy.design.orbit_trials import SPAN, Aim, Trials
from geodynpy.design.orbits import chosen_shape, described
from geodynpy.design.result import Design, Drawing
from geodynpy.design.runs import FIELD, START
from geodynpy.dynamics import Orbit
from geodynpy.frames import rsw_matrix
from geodynpy.frames.labels import DAY
from geodynpy.report.units import fixed, quantity
from geodynpy.theory.repeats import revolutions_a_day, sub_cycles, sun_synchronous_inclination
from geodynpy.theory.secular import Zonals

Days = Annotated[int, Field(ge=1, le=400)]
_CLOSED = 1e3  # m
_HIGHEST = 2e8  # m
_TRIALS, _DAMPING = 10, 2e-3
_NEAR_APEX = np.radians(80)
_CANDIDATES = 8
_LONGEST_DAY = 1.03 * DAY  # nodal, of a low retrograde orbit
_MOST_DRAWN = 500  # revolutions


@dataclass(frozen=True)
class _Family:
    """The orbits of one `eccentricity` and one `inclination`, or the sun-synchronous ones, by their axis."""

    zonals: Zonals
    eccentricity: float
    inclination: float | None

    def tilt(self, axis: float) -> float:
        if self.inclination is None:
            return sun_synchronous_inclination(self.zonals, axis, self.eccentricity) or np.pi
        return self.inclination

    def per_day(self, axis: float) -> float:
        return revolutions_a_day(self.zonals, axis, self.eccentricity, self.tilt(axis))

    def axis(self, per_day: float) -> float | None:
        """`None` if the perigee would be underground, or the orbit too high."""
        lowest = self.zonals.radius / (1 - self.eccentricity)
        if not self.per_day(_HIGHEST) < per_day < self.per_day(lowest):
            return None
        return float(brentq(lambda axis: self.per_day(axis) - per_day, lowest, _HIGHEST, xtol=1e-4))

    def near(self, axis: float, lengths: range) -> list[tuple[int, int, float]]:
        """The revolutions, days and axis of the nearest cycles that last one of `lengths` days."""
        rate = self.per_day(axis)
        cycles = [(int(rate * d) + more, d) for d in lengths for more in range(-6, 8)]
        cycles = sorted(
            (c for c in cycles if c[0] > 0 and gcd(*c) == 1), key=lambda c: abs(c[0] / c[1] - rate)
        )
        found = [(n, d, self.axis(n / d) or 0.0) for n, d in cycles[:_CANDIDATES]]
        flyable = (each for each in found if each[2] * (1 - self.eccentricity) >= self.zonals.radius + LOWEST)
        return sorted(flyable, key=lambda each: abs(each[2] - axis))


@calculator
def repeat(
    *,
    revolutions: Annotated[int, Field(ge=1, le=10_000)] | None = None,
    days: Days | None = None,
    altitude_km: Altitude | None = None,
    max_days: Days | None = None,
    inclination_deg: Inclination | None = None,
    sun_synchronous: bool = False,
    eccentricity: Eccentricity | None = None,
    perigee_deg: Angle | None = None,
    node_deg: Angle | None = None,
    local_time: str | float | None = None,
    start: str = START,
    field: str = FIELD,
    degree: Degree = DEGREE,
) -> Design:
    """The orbit that repeats its track after `revolutions` in `days` nodal days. Its run file is one cycle.

    With `altitude_km` instead of `revolutions`, it is the nearest of `days`, or of up to `max_days` (30).
    """
    check_plane(inclination_deg, sun_synchronous)
    if (revolutions is None) == (altitude_km is None) or (revolutions and not days) or (days and max_days):
        raise InputError("give revolutions and days; or altitude_km, with days or max_days or neither")
    longest = days or max_days or 30
    trials = Trials(start, field, degree, max(SPAN, _LONGEST_DAY * longest))
    zonals, candidates = trials.zonals, []
    family = _Family(
        zonals, eccentricity or 0.0, None if inclination_deg is None else np.radians(inclination_deg)
    )
    if altitude_km is not None:
        lengths = range(days or 1, longest + 1)
        candidates = family.near(checked_axis(zonals, altitude_km, eccentricity), lengths)
        if not candidates:
            raise InputError(
                "no such cycle lies near that altitude with its perigee in space; allow more days"
            )
        revolutions, days, _ = candidates[0]
    assert revolutions
    assert days
    axis = _axis_of(family, revolutions, days)
    inclination = (
        following_the_sun(zonals, axis, family.eccentricity) if sun_synchronous else family.tilt(axis)
    )
    shape, is_frozen = chosen_shape(trials, axis, inclination, eccentricity, perigee_deg)
    wanted = Aim(axis, shape, float(inclination), trials.node(node_deg, local_time))
    if not is_frozen and not eccentricity:
        # The odd zonals then push the perigee along the line of nodes, which leaves the apex at its height.
        wanted = replace(wanted, latitude=_NEAR_APEX)
    period = 2 * np.pi * revolutions / zonals.rates(axis, abs(shape), inclination).latitude
    span = SPAN if sun_synchronous else period
    aim = trials.settle(wanted, span, sun=sun_synchronous, frozen=is_frozen and period > SPAN / 6)[0]
    aim, period, gap = _closed(trials, aim, period, revolutions)
    if gap > _CLOSED:
        raise InputError(
            f"that orbit misses its start by {quantity(gap, 'm')} after a cycle, as its perigee moves; "
            f"{'take a shorter cycle' if eccentricity is None else 'leave out the eccentricity'}, "
            "or change the inclination"
        )
    flown = trials.history(aim, SPAN if sun_synchronous else period)
    summary, rows = described(trials, aim, flown, sun=sun_synchronous, frozen=is_frozen)
    cycle, cycle_rows = _cycle(zonals.radius, revolutions, days, candidates)
    summary |= cycle | {"nodal_period_s": period / revolutions, "duration_s": period, "closure_m": gap}
    rows |= {"Cycle": f"{period / DAY:.4f} days; it closes within {quantity(gap, 'm')}"} | cycle_rows
    drawn = min(revolutions, _MOST_DRAWN)

    def draw() -> Iterator[Drawing]:
        from geodynpy.report.orbit_design import crossings_figure, track_figure

        seconds = np.linspace(0, period * drawn / revolutions, max(120 * drawn, 5000))
        orbit = Orbit("A", trials.epoch, seconds, trials.fly(aim, seconds)[:, :3], None, "GCRF")
        yield track_figure(orbit.to_frame("ITRF", trials.dynamics.rotation), drawn, revolutions)
        yield crossings_figure(revolutions, days)

    title = f"Repeat orbit of {_count(revolutions, 'revolution')} in {_count(days, 'nodal day')}"
    return Design(title, summary, rows, trials.run_text(aim, period), _draw=draw)


def _axis_of(family: _Family, revolutions: int, days: int) -> float:
    if (common := gcd(revolutions, days)) > 1:
        raise InputError(
            f"that repeats after {_count(days // common, 'day')} already; "
            f"divide revolutions and days by {common}"
        )
    with about(f"at {revolutions / days:.4g} revolutions a day"):
        if (axis := family.axis(revolutions / days)) is None:
            is_low = revolutions / days > family.per_day(_HIGHEST)
            raise InputError(
                "the perigee would be underground; take fewer revolutions"
                if is_low
                else "the orbit would reach half way to the Moon; take more revolutions"
            )
        return checked_axis(family.zonals, (axis - family.zonals.radius) / 1e3, family.eccentricity)


def _closed(trials: Trials, aim: Aim, period: float, revolutions: int) -> tuple[Aim, float, float]:
    """The start and the period that bring the satellite back over the same place; and its distance then."""

    def gap(aim: Aim, period: float) -> tuple[Floats, Floats]:
        """From start to end, and the Earth-fixed velocity, along the start's radial, along and cross axes."""
        seconds, rotation = np.array([0.0, period]), trials.dynamics.rotation
        states = trials.fly(aim, seconds)
        position, velocity = rotation.to_fixed(trials.epoch, seconds, states[:, :3], states[:, 3:])
        axes = rsw_matrix(states[0, :3], states[0, 3:]) @ rotation.matrix(trials.epoch, 0.0).T
        return axes @ (position[1] - position[0]), axes @ np.asarray(velocity)[0]

    lift, wait = 1 / (3 * np.pi * revolutions), period / (2 * np.pi * revolutions * aim.axis)  # a metre along
    miss, velocity = gap(aim, period)
    slopes = np.column_stack(
        [(gap(replace(aim, axis=aim.axis + 1e3 * lift), period)[0] - miss) / 1e3, wait * velocity]
    )
    # Near the equator both move the end the same way, and the damping keeps them from fighting.
    damped = np.vstack([slopes[1:], _DAMPING * np.eye(2)])
    for _ in range(_TRIALS):
        step = np.linalg.lstsq(damped, np.append(-miss[1:], [0, 0]))[0]
        if np.linalg.norm(slopes[1:] @ step) < 1:
            break
        aim, period = replace(aim, axis=aim.axis + step[0] * lift), float(period + step[1] * wait)
        miss = gap(aim, period)[0]
    return aim, period, float(np.linalg.norm(miss))


def _cycle(
    radius: float, revolutions: int, days: int, candidates: list[tuple[int, int, float]]
) -> tuple[dict[str, Any], dict[str, str]]:
    """What follows from the two whole numbers."""
    spacing, resolved = 2 * np.pi * radius / revolutions / 1e3, (revolutions - 1) // 2
    shorter = [(n, d, tracks * spacing) for n, d, tracks in sub_cycles(revolutions, days)]
    others = [(n, d, (axis - radius) / 1e3) for n, d, axis in candidates]
    summary = {
        "revolutions": revolutions,
        "days": days,
        "track_spacing_km": spacing,
        "max_degree": resolved,
        "sub_cycles": [{"revolutions": n, "days": d, "shift_km": shift} for n, d, shift in shorter],
        "candidates": [{"revolutions": n, "days": d, "altitude_km": height} for n, d, height in others],
    }
    rows = {"Tracks at the equator": f"{spacing:,.1f} km apart", "Highest degree resolved": str(resolved)}
    for n, d, shift in shorter:
        rows[f"Sub-cycle {n}/{d}"] = f"{fixed(abs(shift), 1)} km to the {'east' if shift > 0 else 'west'}"
    rows |= {f"Also near: {n}/{d}": f"{height:,.1f} km high" for n, d, height in others[1:]}
    return summary, rows


def _count(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
