"""`design decay` and `keeping`."""

from typing import Annotated

from geodynpy.cli.design.common import (
    Altitude,
    Ap,
    Atmosphere,
    Eccentricity,
    Flux,
    Inclination,
    Node,
    Perigee,
    Start,
)
from geodynpy.cli.options import option


def dragged(
    *,
    inclination_deg: Inclination = None,
    node_deg: Node = None,
    mass_kg: Annotated[float | None, option("KG", "The satellite's mass. Default: 500.")] = None,
    area_m2: Annotated[float | None, option("M2", "Its cross-section. Default: 1.")] = None,
    drag_coefficient: Annotated[float | None, option("CD", "Its drag coefficient. Default: 2.3.")] = None,
    atmosphere: Atmosphere = None,
    f107_sfu: Flux = None,
    ap: Ap = None,
    space_weather: Annotated[
        str | None, option("FILE", "A CelesTrak file, in place of constant indices.")
    ] = None,
    density_kg_m3: Annotated[
        float | None, option("KG/M3", "A constant density, in place of an atmosphere.")
    ] = None,
    start: Start = None,
) -> None:
    """The options of a satellite in the air."""


def decay(
    *,
    altitude_km: Altitude,
    eccentricity: Eccentricity = None,
    perigee_deg: Perigee = None,
    duration_days: Annotated[float | None, option("DAYS", "The longest history. Default: 100 years.")] = None,
    reentry_km: Annotated[
        float | None, option("KM", "The perigee height that ends the life. Default: 120.")
    ] = None,
) -> None:
    """An orbit's loss of height under drag, and its lifetime."""


def keeping(
    *,
    altitude_km: Altitude,
    separation_km: Annotated[
        float | None, option("KM", "The pair's distance along the track. Default: 220.")
    ] = None,
    separation_band_km: Annotated[
        float | None, option("KM", "How far it may stray either way. Default: 1.")
    ] = None,
    altitude_band_km: Annotated[float | None, option("KM", "The same for the altitude. Default: 1.")] = None,
    difference_percent: Annotated[
        float | None, option("PERCENT", "How much more drag the trailer has. Default: 2.")
    ] = None,
    duration_days: Annotated[float | None, option("DAYS", "The span to budget and fly. Default: 30.")] = None,
) -> None:
    """The burns that hold a pair's separation and altitude."""
