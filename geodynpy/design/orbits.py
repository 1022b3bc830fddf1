"""Sun-synchronous and frozen orbits."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, about, warn
from geodynpy.design.arguments import calculator
from geodynpy.design.orbit_request import (
    DEGREE,
    Altitude,
    Angle,
    Degree,
    Eccentricity,
    Inclination,
    check_plane,
    checked_axis,
    following_the_sun,
)
from geodynpy.design.orbit_trials import SPAN, Aim, History, Trials
from geodynpy.design.result import Design, Drawing
from geodynpy.design.runs import FIELD, START
from geodynpy.frames.labels import DAY
from geodynpy.report.units import fixed, quantity
from geodynpy.theory.repeats import SUN_RATE

DEGREES_A_DAY = float(np.degrees(DAY))


@calculator
def sun_synchronous(
    *,
    altitude_km: Altitude,
    local_time: str | float = "18:00",
    eccentricity: Eccentricity | None = None,
    perigee_deg: Angle | None = None,
    start: str = START,
    field: str = FIELD,
    degree: Degree = DEGREE,
) -> Design:
    """The orbit whose node follows the mean Sun, and ascends at `local_time`.

    Its mean semi-major axis is the field's equatorial radius plus `altitude_km`. Without an `eccentricity`
    it is frozen, and nearly a circle.
    """
    trials = Trials(start, field, degree)
    axis = checked_axis(trials.zonals, altitude_km, eccentricity)
    inclination = following_the_sun(trials.zonals, axis, eccentricity or 0.0)
    shape, is_frozen = chosen_shape(trials, axis, inclination, eccentricity, perigee_deg)
    wanted = Aim(axis, shape, inclination, trials.node(None, local_time))
    aim, flown = trials.settle(wanted, SPAN, sun=True, frozen=is_frozen)
    summary, rows = described(trials, aim, flown, sun=True, frozen=is_frozen)
    series = daily(trials, flown)

    def draw() -> Iterator[Drawing]:
        from geodynpy.report.orbit_design import node_figure

        yield node_figure(series)

    return Design("Sun-synchronous orbit", summary, rows, trials.run_text(aim, SPAN), series, draw)


@calculator
def frozen(
    *,
    altitude_km: Altitude,
    inclination_deg: Inclination | None = None,
    sun_synchronous: bool = False,
    node_deg: Angle | None = None,
    local_time: str | float | None = None,
    start: str = START,
    field: str = FIELD,
    degree: Degree = DEGREE,
) -> Design:
    """The orbit whose mean eccentricity and perigee stand still, so that each latitude keeps its height."""
    check_plane(inclination_deg, sun_synchronous)
    trials = Trials(start, field, degree)
    zonals, eccentricity = trials.zonals, 0.0
    axis = checked_axis(zonals, altitude_km, None)
    for _ in range(2):
        tilt = (
            following_the_sun(zonals, axis, eccentricity)
            if inclination_deg is None
            else np.radians(inclination_deg)
        )
        if (found := zonals.frozen(axis, tilt)) is None:
            raise InputError(
                "so near the critical inclination the perigee hardly turns, and no eccentricity with the "
                "perigee above the ground freezes it; move the inclination by a degree"
            )
        eccentricity = abs(found)
    with about(f"to be frozen it needs an eccentricity of {eccentricity:.2g}"):
        checked_axis(zonals, altitude_km, eccentricity)
    wanted = Aim(axis, 1j * (found or 0.0), float(tilt), trials.node(node_deg, local_time))
    aim, flown = trials.settle(wanted, SPAN, sun=sun_synchronous, frozen=True)
    summary, rows = described(trials, aim, flown, sun=sun_synchronous, frozen=True)
    series = daily(trials, flown)
    wander = float(np.abs(_by_day(flown.shape) - flown.shape.mean()).max())
    summary |= {"zonal_eccentricity": eccentricity, "eccentricity_wander": wander}
    rows["Eccentricity, from the zonals alone"] = f"{eccentricity:.6f}"
    rows["Its wander in 60 days"] = f"{wander:.1e}, or {quantity(wander * axis, 'm')} of height"

    def draw() -> Iterator[Drawing]:
        from geodynpy.report.orbit_design import frozen_figure

        circle = trials.history(Aim(aim.axis, 0j, aim.inclination, aim.node), SPAN)
        yield frozen_figure(_by_day(flown.shape), _by_day(circle.shape))

    return Design("Frozen orbit", summary, rows, trials.run_text(aim, SPAN), series, draw)


def chosen_shape(
    trials: Trials, axis: float, inclination: float, eccentricity: float | None, perigee_deg: float | None
) -> tuple[complex, bool]:
    """The e exp(iω) that was given, or else the frozen one, or else a circle; and whether it is frozen."""
    if eccentricity is not None:
        direction = 1j if perigee_deg is None else np.exp(1j * np.radians(perigee_deg))
        return complex(eccentricity * direction), False
    if perigee_deg is not None:
        raise InputError("perigee_deg needs an eccentricity; without one the orbit is frozen")
    shape = trials.roundest(axis, inclination)
    return shape or 0j, shape is not None


def described(
    trials: Trials, aim: Aim, flown: History, *, sun: bool, frozen: bool
) -> tuple[dict[str, Any], dict[str, str]]:
    """The summary and the rows that all designed orbits have."""
    axis, inclination = float(flown.axis.mean()), float(np.clip(flown.inclination.mean(), 0, np.pi))
    rates = trials.zonals.rates(axis, abs(aim.shape), inclination)
    shape = flown.shape.mean() if frozen else aim.shape
    hours = round(trials.local_hours(aim.node), 9) % 24
    summary: dict[str, Any] = {
        "altitude_km": (axis - trials.zonals.radius) / 1e3,
        "semi_major_axis_m": axis,
        "inclination_deg": float(np.degrees(inclination)),
        "eccentricity": float(abs(shape)),
        "perigee_deg": float(np.degrees(np.angle(shape)) % 360),
        "node_deg": float(np.degrees(aim.node) % 360),
        "local_time_h": hours,
        "nodal_period_s": 2 * np.pi / rates.latitude,
        "node_rate_deg_day": DEGREES_A_DAY * (flown.rate(flown.gcrf_node) if sun else rates.node),
    }
    if sun:
        summary["node_rate_of_date_deg_day"] = DEGREES_A_DAY * (of_date := flown.rate(flown.node))
        if abs(of_date / SUN_RATE - 1) > 1e-3:
            warn(
                f"the node keeps the Sun's rate in the GCRF for 60 days; on the equator of date it turns by "
                f"{DEGREES_A_DAY * of_date:.4f}° a day, so its local time will drift"
            )
    clock = "{:02}:{:02}".format(*divmod(round(60 * hours) % 1440, 60))
    perigee = f", with the perigee at {summary['perigee_deg']:.1f}°" if round(abs(shape), 6) else ""
    rows = {
        "Mean altitude": f"{summary['altitude_km']:,.3f} km",
        "Mean inclination": f"{summary['inclination_deg']:.4f}°",
        "Mean eccentricity": f"{abs(shape):.6f}{perigee}",
        "Ascending node": f"{summary['node_deg']:.3f}°, at {clock} mean local time",
        "Node's drift": f"{fixed(summary['node_rate_deg_day'], 5)}° a day",
        "From node to node": f"{summary['nodal_period_s'] / 60:,.3f} minutes",
    }
    return summary, rows


def daily(trials: Trials, flown: History) -> dict[str, Floats]:
    """The mean elements of a flight over `SPAN`, day by day."""
    seconds, shape = _by_day(flown.seconds), _by_day(flown.shape)
    node = _by_day(np.unwrap(flown.node))
    hours = trials.local_hours(node[0] - SUN_RATE * seconds[0])
    return {
        "time_s": seconds,
        "altitude_km": (_by_day(flown.axis) - trials.zonals.radius) / 1e3,
        "inclination_deg": np.degrees(_by_day(flown.inclination)),
        "e_cos_perigee": shape.real,
        "e_sin_perigee": shape.imag,
        "local_time_h": hours + (node - node[0] - SUN_RATE * (seconds - seconds[0])) * 12 / np.pi,
    }


def _by_day(values: Any) -> Any:
    return values.reshape(round(SPAN / DAY), -1).mean(axis=1)
