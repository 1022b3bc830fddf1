"""What the orbit calculators are asked for, and why some of it cannot be had."""

import re
from typing import Annotated

from pydantic import Field

from geodynpy.core.errors import InputError
from geodynpy.theory.repeats import sun_synchronous_inclination
from geodynpy.theory.secular import Zonals

Altitude = Annotated[float, Field(le=200_000)]
Inclination = Annotated[float, Field(ge=0, le=180)]
Eccentricity = Annotated[float, Field(ge=0, le=0.9)]
Angle = Annotated[float, Field(ge=-360, le=360)]
Degree = Annotated[int, Field(ge=2, le=180)]

DEGREE = 30
LOWEST = 1e5  # m above the equatorial radius


def checked_axis(zonals: Zonals, altitude_km: float, eccentricity: float | None) -> float:
    """The semi-major axis, if the perigee is in space."""
    axis = zonals.radius + 1e3 * altitude_km
    height = axis * (1 - (eccentricity or 0.0)) - zonals.radius
    if height < LOWEST:
        place = f"{-height / 1e3:.6g} km underground" if height < 0 else f"only {height / 1e3:.4g} km high"
        raise InputError(
            f"the perigee would be {place}, and must be {LOWEST / 1e3:.0f} km high or more; "
            f"take a higher orbit{' or a rounder one' if eccentricity else ''}"
        )
    return axis


def following_the_sun(zonals: Zonals, axis: float, eccentricity: float) -> float:
    """The inclination of the sun-synchronous orbit, which must exist."""
    inclination = sun_synchronous_inclination(zonals, axis, eccentricity)
    if inclination is None:
        raise InputError(
            f"there is no sun-synchronous orbit at {(axis - zonals.radius) / 1e3:,.0f} km: at no inclination "
            "does the flattening turn the node as fast as the Sun moves; take a lower orbit"
        )
    return inclination


def check_plane(inclination_deg: float | None, sun_synchronous: bool) -> None:
    """Refuse a plane that is given twice, or not at all."""
    if sun_synchronous == (inclination_deg is not None):
        raise InputError("give either inclination_deg or sun_synchronous")


def hours_of(local_time: str | float) -> float:
    """A time of day, given as hours or as a clock shows it.

    >>> hours_of("10:30"), hours_of("6.25")
    (10.5, 6.25)
    """
    text = str(local_time).strip()
    if clock := re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", text):
        hours = sum(int(part) / 60**place for place, part in enumerate(clock.groups("0")))
    else:
        hours = float(text) if re.fullmatch(r"\d+\.?\d*", text) else -1
    if not 0 <= hours <= 24:
        raise InputError(f"local_time: give a time from 00:00 to 24:00, such as 10:30 or 10.5, not {text!r}")
    return float(hours)
