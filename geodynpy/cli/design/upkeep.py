"""`design decay` and `keeping`."""

from typing import Annotated

from geodynpy.cli.design.common import (
    Altitude,
    Eccentricity,
    Folder,
    Inclination,
    Node,
    Perigee,
    Start,
    deliver,
    design,
    option,
)
from geodynpy.cli.options import Force, Json

Mass = Annotated[float | None, option("KG", "The satellite's mass. Default: 500.")]
Area = Annotated[float | None, option("M2", "Its cross-section. Default: 1.")]
Coefficient = Annotated[float | None, option("CD", "Its drag coefficient. Default: 2.3.")]
Atmosphere = Annotated[
    str | None,
    option("NAME", "exponential, harris-priester, jacchia71, msis2, msis2.0, or by default nrlmsise00."),
]
Flux = Annotated[float | None, option("SFU", "A constant solar flux F10.7. Default: 150.")]
Ap = Annotated[float | None, option("INDEX", "A constant geomagnetic index. Default: 15.")]
Weather = Annotated[str | None, option("FILE", "A CelesTrak file, in place of constant indices.")]
Density = Annotated[float | None, option("KG/M3", "A constant density, in place of an atmosphere.")]


@design.command("decay")
def decay(
    *,
    altitude_km: Altitude,
    eccentricity: Eccentricity = None,
    inclination_deg: Inclination = None,
    node_deg: Node = None,
    perigee_deg: Perigee = None,
    mass_kg: Mass = None,
    area_m2: Area = None,
    drag_coefficient: Coefficient = None,
    atmosphere: Atmosphere = None,
    f107_sfu: Flux = None,
    ap: Ap = None,
    space_weather: Weather = None,
    density_kg_m3: Density = None,
    duration_days: Annotated[float | None, option("DAYS", "The longest history. Default: 100 years.")] = None,
    reentry_km: Annotated[float | None, option("KM", "The perigee that ends the life. Default: 120.")] = None,
    start: Start = None,
    output: Folder = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """The history of an orbit's height under drag, and its lifetime."""
    deliver("decay", locals())


@design.command("keeping")
def keeping(
    *,
    altitude_km: Altitude,
    separation_km: Annotated[float | None, option("KM", "Along the track. Default: 220.")] = None,
    separation_band_km: Annotated[
        float | None, option("KM", "How far it may stray either way. Default: 1.")
    ] = None,
    altitude_band_km: Annotated[float | None, option("KM", "The same for the altitude. Default: 1.")] = None,
    difference_percent: Annotated[
        float | None, option("PERCENT", "How much more drag the trailer has. Default: 2.")
    ] = None,
    inclination_deg: Inclination = None,
    node_deg: Node = None,
    mass_kg: Mass = None,
    area_m2: Area = None,
    drag_coefficient: Coefficient = None,
    atmosphere: Atmosphere = None,
    f107_sfu: Flux = None,
    ap: Ap = None,
    space_weather: Weather = None,
    density_kg_m3: Density = None,
    duration_days: Annotated[float | None, option("DAYS", "The span to budget and fly. Default: 30.")] = None,
    start: Start = None,
    output: Folder = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """The burns that hold a pair's separation and altitude against drag."""
    deliver("keeping", locals())
