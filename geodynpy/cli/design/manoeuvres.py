"""`design hohmann`, `rendezvous`, `phasing` and `formation`."""

from typing import Annotated

from geodynpy.cli.design.common import (
    Field,
    Inclination,
    Start,
)
from geodynpy.cli.options import option

From = Annotated[float, option("KM", "The first circle's radius, from the Earth's centre.")]
To = Annotated[float, option("KM", "The last circle's radius.")]


def hohmann(
    *,
    from_radius_km: From,
    to_radius_km: To,
    inclination_deg: Inclination = None,
    start: Start = None,
) -> None:
    """Two burns from one circular orbit to another."""


def rendezvous(
    *,
    from_radius_km: From,
    to_radius_km: To,
    offset_km: Annotated[
        float | None, option("KM", "End so far ahead of the target; behind, if negative. Default: 0.")
    ] = None,
    lead_deg: Annotated[float | None, option("DEG", "How far ahead the target starts. Default: 0.")] = None,
    inclination_deg: Inclination = None,
    start: Start = None,
) -> None:
    """The wait and the transfer that end beside a target."""


def phasing(
    *,
    radius_km: Annotated[float, option("KM", "The circle's radius, from the Earth's centre.")],
    shift_km: Annotated[
        float | None, option("KM", "Move so far ahead, in a straight line; back, if negative.")
    ] = None,
    shift_deg: Annotated[float | None, option("DEG", "The shift as an angle instead.")] = None,
    revolutions: Annotated[int | None, option("N", "Between the two burns. Default: 1.")] = None,
    from_offset_km: Annotated[
        float | None, option("KM", "Start so far ahead of the target. Default: 0.")
    ] = None,
    inclination_deg: Inclination = None,
    start: Start = None,
) -> None:
    """Two burns that move a satellite along its orbit."""


def formation(
    *,
    altitude_km: Annotated[float, option("KM", "The leader's mean distance less the equatorial radius.")],
    inclination_deg: Inclination = None,
    along_track_km: Annotated[
        float | None, option("KM", "The follower's mean offset; negative is behind. Default: 0.")
    ] = None,
    radial_km: Annotated[float | None, option("KM", "Its swing up and down. Default: 0.")] = None,
    cross_track_km: Annotated[float | None, option("KM", "Its swing to either side. Default: 0.")] = None,
    argument_of_latitude_deg: Annotated[
        float | None, option("DEG", "Where the leader starts, with the follower at its top. Default: 0.")
    ] = None,
    revolutions: Annotated[int | None, option("N", "To fly and plot. Default: 15.")] = None,
    field: Field = None,
    degree: Annotated[int | None, option("N", "Of the field; 0 is a point mass. Default: 2.")] = None,
    start: Start = None,
) -> None:
    """Starting states for a pair that does not drift apart."""
