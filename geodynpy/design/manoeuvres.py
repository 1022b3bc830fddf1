"""Hohmann transfers, rendezvous and phasing, between circles in one plane."""

from math import asin, ceil, radians, sin, tau
from typing import Annotated

from pydantic import Field

from geodynpy.core.errors import InputError
from geodynpy.design.arguments import calculator
from geodynpy.design.orbit_request import Angle, Inclination
from geodynpy.design.plans import Planner, span_text
from geodynpy.design.result import Design
from geodynpy.design.runs import INCLINATION, START, epoch_of
from geodynpy.report.units import fixed, quantity
from geodynpy.theory.transfers import Transfer, gaining_rate, mean_motion

Radius = Annotated[float, Field(le=1.5e6)]  # km; beyond it the Sun takes over


def _angle(name: str, kilometres: float, radius: float) -> float:
    """The angle under the argument `name`, a chord."""
    if abs(kilometres) * 1e3 > 2 * radius:
        raise InputError(f"{name}: no two points of this orbit are over {2 * radius / 1e3:g} km apart")
    return 2 * asin(kilometres * 1e3 / (2 * radius))


@calculator
def hohmann(
    *,
    from_radius_km: Radius,
    to_radius_km: Radius,
    inclination_deg: Inclination = INCLINATION,
    start: str = START,
) -> Design:
    """The two burns, half an ellipse apart, that lead up or down from one circle to another."""
    planner = Planner(epoch_of(start), inclination_deg)
    radii = planner.radius("from_radius_km", from_radius_km), planner.radius("to_radius_km", to_radius_km)
    return planner.design("Hohmann transfer", Transfer(planner.earth.gm, *radii))


@calculator
def rendezvous(
    *,
    from_radius_km: Radius,
    to_radius_km: Radius,
    offset_km: float = 0.0,
    lead_deg: Angle = 0.0,
    inclination_deg: Inclination = INCLINATION,
    start: str = START,
) -> Design:
    """The wait and the Hohmann transfer that end `offset_km` ahead of a target, in a straight line.

    The target circles at `to_radius_km`, and is `lead_deg` ahead at the start.
    """
    planner = Planner(epoch_of(start), inclination_deg)
    radii = planner.radius("from_radius_km", from_radius_km), planner.radius("to_radius_km", to_radius_km)
    if radii[0] == radii[1]:
        raise InputError("at one radius neither satellite gains on the other; use design phasing")
    gm, lead = planner.earth.gm, radians(lead_deg)
    transfer = Transfer.rendezvous(gm, *radii, lead, _angle("offset_km", offset_km, radii[1]))
    again = tau / abs(gaining_rate(gm, *radii))
    summary = {"wait_s": transfer.wait, "arrival_s": transfer.burns[1][0], "synodic_period_s": again}
    rows = {"Wait": span_text(transfer.wait), "The chance returns every": span_text(again)}
    return planner.design("Rendezvous", transfer, lead, summary, rows)


@calculator
def phasing(
    *,
    radius_km: Radius,
    shift_km: float | None = None,
    shift_deg: Angle | None = None,
    revolutions: Annotated[int, Field(ge=1, le=10_000)] = 1,
    from_offset_km: float = 0.0,
    inclination_deg: Inclination = INCLINATION,
    start: str = START,
) -> Design:
    """The loops of a lower or higher ellipse that move a satellite ahead on its circle, or back.

    The shift is a straight line or an angle. The satellite starts `from_offset_km` ahead of a target.
    """
    if (shift_km is None) == (shift_deg is None):
        raise InputError("give one of shift_km and shift_deg")
    planner = Planner(epoch_of(start), inclination_deg)
    gm, surface, radius = planner.earth.gm, planner.earth.radius, planner.radius("radius_km", radius_km)
    shift = radians(shift_deg) if shift_deg is not None else _angle("shift_km", shift_km or 0.0, radius)
    offset = _angle("from_offset_km", from_offset_km, radius)
    transfer = Transfer.phasing(gm, radius, shift, revolutions)
    if transfer.apsis <= surface:
        grazing = Transfer(gm, radius, surface, 2)
        most = max(tau - mean_motion(gm, radius) * grazing.duration, 1e-15)  # radians gained in a loop
        raise InputError(
            f"the perigee would lie {quantity(surface - transfer.apsis, 'm')} underground; "
            f"that shift needs at least {ceil(shift / most):,} revolutions"
        )
    final = 2e-3 * radius * sin(((offset + shift + tau / 2) % tau - tau / 2) / 2)
    row = f"{fixed(abs(final), 3)} km {'behind' if final < 0 else 'ahead of'} the target"
    return planner.design("Phasing", transfer, -offset, {"offset_km": final}, {"Ends": row})
