"""How drag lowers an orbit, and the delta-v that holds a pair's separation and altitude against it."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.design.air import Air
from geodynpy.design.arguments import calculator
from geodynpy.design.orbit_request import LOWEST, Angle, Inclination
from geodynpy.design.result import Design, Drawing
from geodynpy.design.runs import INCLINATION, START, epoch_of, run_text, state_keys
from geodynpy.dynamics.formations import Designer
from geodynpy.frames.labels import DAY, YEAR
from geodynpy.report.units import duration, number, quantity
from geodynpy.theory.decay import Decay, Stage, scale_height
from geodynpy.theory.keeping import DRIFT, cycle
from geodynpy.workflows.forces.drag import AtmosphereName
from geodynpy.workflows.keeping_keys import Band

Size = Annotated[float, Field(ge=1e-6, le=1e7)]
Coefficient = Annotated[float, Field(ge=0.01, le=10)]
Density = Annotated[float, Field(ge=1e-20, le=1e-6)]

_LONGEST_FLIGHT = 30 * DAY
_HIGH_APOGEE = 1e7  # m; above it the Sun and the Moon move the perigee by kilometres
_STEEPEST = 2e-3  # of the axis, lost in a revolution: beyond it an average over one means little


def _span_text(seconds: float) -> str:
    return f"{number(seconds / YEAR)} years" if seconds > 2 * YEAR else duration(seconds)


def _check_gentle(orbit: Decay, stage: Stage, rate: float) -> None:
    if (
        loss := -rate * 2 * np.pi * np.sqrt(stage.axis**3 / orbit.dynamics.field.gm)
    ) > _STEEPEST * stage.axis:
        raise InputError(
            f"the orbit sinks by {quantity(loss, 'm')} in its first revolution, too fast for an average "
            "over one; fly it with propagate"
        )


def _stages(orbit: Decay, first: Stage, span: float, floor: float) -> list[Stage]:
    """The history, as far as the atmosphere has data."""
    stages = [first]
    try:
        for stage in orbit.history(first, span, floor):
            stages.append(stage)
    except InputError as error:
        if len(stages) == 1:
            raise
        warn(f"the history ends after {_span_text(stages[-1].seconds)}: {error}")
    return stages


@calculator
def decay(
    *,
    altitude_km: Annotated[float, Field(ge=100, le=100_000)],
    eccentricity: Annotated[float, Field(ge=0, lt=1)] = 0.0,
    inclination_deg: Inclination = INCLINATION,
    node_deg: Angle = 0.0,
    perigee_deg: Angle = 90.0,
    mass_kg: Size = 500.0,
    area_m2: Size = 1.0,
    drag_coefficient: Coefficient = 2.3,
    atmosphere: AtmosphereName | None = None,
    f107_sfu: float | None = None,
    ap: float | None = None,
    space_weather: str | None = None,
    density_kg_m3: Density | None = None,
    duration_days: Annotated[float, Field(ge=0.01, le=36525)] = 36525.0,
    reentry_km: Annotated[float, Field(ge=100)] = 120.0,
    start: str = START,
) -> Design:
    """The heights of an orbit under drag, for `duration_days` or until its perigee is at `reentry_km`.

    The elements are mean ones, and `altitude_km` is the semi-major axis less the equatorial radius.
    """
    air = Air.of(epoch_of(start), drag_coefficient, atmosphere, f107_sfu, ap, space_weather, density_kg_m3)
    body, floor = {"mass_kg": mass_kg, "area_m2": area_m2}, 1e3 * reentry_km
    orbit = air.orbit(body, np.radians(inclination_deg))
    axis = orbit.dynamics.field.radius + 1e3 * altitude_km
    first = orbit.first(axis, eccentricity, *np.radians([node_deg, perigee_deg]))
    low, high = orbit.heights(first)
    if low <= floor + 1:
        place = "underground" if low < 0 else f"{low / 1e3:.1f} km high, not above reentry_km"
        raise InputError(f"the perigee is {place}; raise altitude_km or lower the eccentricity")
    if high > _HIGH_APOGEE:
        warn("the Sun and the Moon are left out, and at this apogee they can change the lifetime severalfold")
    rate = orbit.held(first, DAY).axis
    _check_gentle(orbit, first, rate)
    stages = _stages(orbit, first, duration_days * DAY, floor)
    seconds, axes = np.array([stage[:2] for stage in stages]).T
    perigee, apogee = np.array([orbit.heights(stage) for stage in stages]).T
    span, altitude = float(seconds[-1]), (perigee + apogee) / 2
    has_fallen = perigee[-1] < floor + 0.01
    summary = {
        "lifetime_days": span / DAY if has_fallen else None,
        "duration_days": span / DAY,
        "initial_loss_m_day": -rate * DAY,
        "loss_m": float(axes[0] - axes[-1]),
        "final_perigee_altitude_km": float(perigee[-1]) / 1e3,
        "final_apogee_altitude_km": float(apogee[-1]) / 1e3,
    }
    rows = {
        "Air": air.text,
        "Loss of height at first": f"{quantity(-rate * DAY, 'm')} a day",
        f"Loss in {_span_text(span)}": quantity(summary["loss_m"], "m"),
        "Perigee and apogee then": f"{perigee[-1] / 1e3:.1f} and {apogee[-1] / 1e3:.1f} km",
        f"Lifetime, to {reentry_km:g} km": f"{'' if has_fallen else 'over '}{_span_text(span)}",
    }

    def draw() -> Iterator[Drawing]:
        from geodynpy.report.upkeep import plot_decay

        caption = "Mean heights. J3 swings them by kilometres as the perigee turns; long steps blur that."
        yield "decay", plot_decay(seconds, perigee, apogee), caption

    flight = min(_LONGEST_FLIGHT, np.ceil(0.8 * span) if has_fallen else span)
    text = run_text(air.epoch, flight, air.model, {"A": state_keys(orbit.state(first)) | body})
    heights = {
        "altitude_km": altitude / 1e3,
        "perigee_altitude_km": perigee / 1e3,
        "apogee_altitude_km": apogee / 1e3,
    }
    return Design("Decay", summary, rows, text, {"time_s": seconds} | heights, draw, [], air.inputs)


def _sawtooth(band: float, difference: float, span: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Seconds, the change of separation with burns and without, and the delta-v so far."""
    acceleration = DRIFT * difference  # more drag lowers the trailer, which then gains
    period = cycle(band, difference) if difference else np.inf
    seconds = np.linspace(0, min(span, 20 * period), 1001)
    unkept = acceleration * seconds**2 / 2
    if not difference:
        return seconds, unkept, unkept, unkept
    edge = period / np.sqrt(8)  # when the band is first reached
    count, since = np.divmod(seconds - edge, period)
    kept = np.sign(acceleration) * band + acceleration * since * (since - period) / 2
    spent = abs(difference) * (edge + period * (count + 0.5))
    return seconds, np.where(count < 0, unkept, kept), unkept, np.where(count < 0, 0, spent)


@calculator
def keeping(
    *,
    altitude_km: Annotated[float, Field(ge=150, le=5000)],
    separation_km: Annotated[float, Field(ge=0.01, le=2000)] = 220.0,
    separation_band_km: Band = 1.0,
    altitude_band_km: Band = 1.0,
    difference_percent: Annotated[float, Field(gt=-100, le=1000)] = 2.0,
    inclination_deg: Inclination = INCLINATION,
    node_deg: Angle = 0.0,
    mass_kg: Size = 500.0,
    area_m2: Size = 1.0,
    drag_coefficient: Coefficient = 2.3,
    atmosphere: AtmosphereName | None = None,
    f107_sfu: float | None = None,
    ap: float | None = None,
    space_weather: str | None = None,
    density_kg_m3: Density | None = None,
    duration_days: Annotated[float, Field(ge=1, le=3653)] = 30.0,
    start: str = START,
) -> Design:
    """The burns that hold a pair's separation and altitude, each within its band either way.

    The trailer has `difference_percent` more drag than the leader, which the other arguments describe. The
    drag is the mean over `duration_days` on a circular orbit.
    """
    if separation_band_km >= separation_km:
        raise InputError("separation_band_km must be less than separation_km, or the satellites could meet")
    if (bottom := altitude_km - altitude_band_km) < LOWEST / 1e3:
        raise InputError(f"altitude_band_km: the band reaches down to {bottom:g} km, where no orbit lasts")
    if 1e3 * altitude_band_km > scale_height(1e3 * altitude_km) / 4:
        warn("the air changes much across so wide an altitude band, and the budget is that of its middle")
    air = Air.of(epoch_of(start), drag_coefficient, atmosphere, f107_sfu, ap, space_weather, density_kg_m3)
    body, span, share = (
        {"mass_kg": mass_kg, "area_m2": area_m2},
        duration_days * DAY,
        difference_percent / 100,
    )
    orbit = air.orbit(body, np.radians(inclination_deg))
    first = orbit.first(orbit.dynamics.field.radius + 1e3 * altitude_km, 0.0, np.radians(node_deg), 0.0)
    rates = orbit.held(first, span)
    _check_gentle(orbit, first, rates.axis * max(1, 1 + share))
    difference = share * rates.deceleration if abs(share) > 1e-12 else 0.0
    common, sinking = (min(1, 1 + share) * value for value in (rates.deceleration, -rates.axis))
    holds: dict[str, tuple[float, float | None]] = {
        "separation": (abs(difference), cycle(1e3 * separation_band_km, difference) if difference else None),
        "altitude": (common, 2e3 * altitude_band_km / sinking),
    }
    summary: dict[str, Any] = {"drag_m_s2": rates.deceleration, "differential_drag_m_s2": difference}
    rows = {"Air": air.text, "Mean drag on the leader": quantity(rates.deceleration, "m/s²")}
    for name, (drag, interval) in holds.items():
        summary |= {
            f"{name}_burn_m_s": drag * (interval or 0.0),
            f"{name}_interval_days": interval and interval / DAY,
            f"{name}_delta_v_m_s": drag * span,
            f"{name}_delta_v_m_s_year": drag * YEAR,
        }
        who = "each" if name == "altitude" else "the trailer" if share > 0 else "the leader"
        rows[f"Burns for the {name}"] = (
            f"{quantity(drag * interval, 'm/s')} by {who}, every {_span_text(interval)}"
            if interval
            else "none"
        )
        rows[f"Delta-v for the {name}"] = (
            f"{quantity(drag * span, 'm/s')} in {duration(span)}, {quantity(drag * YEAR, 'm/s')} a year"
        )
        if interval and interval < 1.5 * DAY:
            warn(f"a flight burns at most once a day, too seldom to be sure of the {name}; widen its band")
    history = _sawtooth(1e3 * separation_band_km, difference, span)

    def draw() -> Iterator[Drawing]:
        from geodynpy.report.upkeep import plot_keeping

        caption = "Under steady drag, each burn at one edge of the band reaches just to the other."
        yield "keeping", plot_keeping(*history[:3], 1e3 * separation_band_km, history[3]), caption

    leader = orbit.state(first)
    trailer = Designer(orbit.dynamics, air.epoch).follower(leader, 1e3 * separation_km)
    pair = {
        "A": state_keys(leader) | body,
        "B": state_keys(trailer) | body | {"area_m2": area_m2 * (1 + share)},
    }
    bands = {
        "satellites": [*pair],
        "separation_band_km": separation_band_km,
        "altitude_band_km": altitude_band_km,
    }
    text = run_text(air.epoch, span, air.model, pair, keeping={"pair": bands})
    names = ("time_s", "kept_m", "unkept_m", "delta_v_m_s")
    series = dict(zip(names, history, strict=True))
    return Design("Formation keeping", summary, rows, text, series, draw, [], air.inputs)
