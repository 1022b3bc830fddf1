"""The subcommands `design attitude` and `design pointing`."""

from typing import Annotated

from geodynpy.cli.design.common import Field, Folder, Start, deliver, design, option
from geodynpy.cli.design.upkeep import Ap, Atmosphere, Flux
from geodynpy.cli.options import Force, Json

Triple = tuple[float, float, float] | None
Revolutions = Annotated[float | None, option("N", "How long to fly. Default: 3.")]
Body = Annotated[
    str | None, option("NAME", "grace, cube, or a spacecraft file. Default: the run's, or grace.")
]
Moments = Annotated[Triple, option("X Y Z", "Principal moments of inertia, in place of a spacecraft.")]
Torques = Annotated[
    str | None,
    option(
        "LIST", "Of gravity or monopole, drag and radiation, with commas; or none. Default: all that act."
    ),
]
Coefficient = Annotated[float | None, option("CD", "The drag coefficient. Default: the run's, or 2.3.")]
Altitude = Annotated[float | None, option("KM", "The mean height above the equator's radius. Default: 500.")]
Inclination = Annotated[float | None, option("DEG", "Default: 89.")]
Eccentricity = Annotated[float | None, option("E", "Default: 0, the roundest orbit.")]
Node = Annotated[float | None, option("DEG", "The ascending node's right ascension. Default: 0.")]
Degree = Annotated[int | None, option("N", "The field's degree; 0 is a point mass. Default: 16.")]
Run = Annotated[str | None, option("FILE", "A run file or campaign, in place of the orbit's options.")]
Name = Annotated[str | None, option("NAME", "The run's satellite that turns. Default: its first.")]


@design.command("attitude")
def attitude(
    *,
    offset_deg: Annotated[
        Triple, option("ROLL PITCH YAW", "The start, from the nadir axes. Default: 0 0 0.")
    ] = None,
    rate_deg_s: Annotated[
        Triple, option("X Y Z", "The starting rate against those axes. Default: 0 0 0.")
    ] = None,
    revolutions: Revolutions = None,
    spacecraft: Body = None,
    moments_kg_m2: Moments = None,
    torques: Torques = None,
    drag_coefficient: Coefficient = None,
    atmosphere: Atmosphere = None,
    f107_sfu: Flux = None,
    ap: Ap = None,
    altitude_km: Altitude = None,
    inclination_deg: Inclination = None,
    eccentricity: Eccentricity = None,
    node_deg: Node = None,
    degree: Degree = None,
    field: Field = None,
    start: Start = None,
    run: Run = None,
    satellite: Name = None,
    output: Folder = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Let a body turn freely along its orbit; find its libration and stability."""
    deliver("attitude", locals())


@design.command("pointing")
def pointing(
    *,
    law: Annotated[
        str | None,
        option(
            "NAME",
            "nadir, velocity or line-of-sight. Default: the last for a pair; else the run's, or nadir.",
        ),
    ] = None,
    roll: Annotated[
        str | None, option("NAME", "nadir keeps z down; still never turns about x. Default: nadir.")
    ] = None,
    separation_km: Annotated[
        float | None, option("KM", "A pair's distance along the track. Default: 220.")
    ] = None,
    cross_track_km: Annotated[
        float | None, option("KM", "A pendulum pair's swing. Default: 0, in line.")
    ] = None,
    revolutions: Revolutions = None,
    spacecraft: Body = None,
    moments_kg_m2: Moments = None,
    torques: Torques = None,
    drag_coefficient: Coefficient = None,
    atmosphere: Atmosphere = None,
    f107_sfu: Flux = None,
    ap: Ap = None,
    altitude_km: Altitude = None,
    inclination_deg: Inclination = None,
    eccentricity: Eccentricity = None,
    node_deg: Node = None,
    degree: Degree = None,
    field: Field = None,
    start: Start = None,
    run: Run = None,
    satellite: Name = None,
    target: Annotated[
        str | None, option("NAME", "The run's satellite to point at. Default: the other.")
    ] = None,
    output: Folder = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Find the torque and momentum that a pointing law demands."""
    deliver("pointing", locals())
