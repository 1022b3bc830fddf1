"""The subcommands `design attitude` and `design pointing`."""

from typing import Annotated

from geodynpy.cli.design.common import (
    HEIGHT,
    Ap,
    Atmosphere,
    Eccentricity,
    Field,
    Flux,
    Inclination,
    Node,
    Start,
)
from geodynpy.cli.options import option

Triple = tuple[float, float, float] | None


def turning(
    *,
    revolutions: Annotated[float | None, option("N", "How long to fly. Default: 3.")] = None,
    spacecraft: Annotated[
        str | None, option("NAME", "grace, cube, or a spacecraft file. Default: the run's, or grace.")
    ] = None,
    moments_kg_m2: Annotated[
        Triple, option("X Y Z", "Principal moments of inertia, in place of a spacecraft.")
    ] = None,
    torques: Annotated[
        str | None,
        option("LIST", "Any of gravity (or monopole), drag, radiation; or none. Default: all that act."),
    ] = None,
    drag_coefficient: Annotated[
        float | None, option("CD", "The drag coefficient. Default: the run's, or 2.3.")
    ] = None,
    atmosphere: Atmosphere = None,
    f107_sfu: Flux = None,
    ap: Ap = None,
    altitude_km: Annotated[float | None, option("KM", f"{HEIGHT} Default: 500.")] = None,
    inclination_deg: Inclination = None,
    eccentricity: Eccentricity = None,
    node_deg: Node = None,
    degree: Annotated[int | None, option("N", "The field's degree; 0 is a point mass. Default: 16.")] = None,
    field: Field = None,
    start: Start = None,
    run: Annotated[
        str | None, option("FILE", "A run file or campaign, in place of the orbit's options.")
    ] = None,
    satellite: Annotated[
        str | None, option("NAME", "The run's satellite that turns. Default: its first.")
    ] = None,
) -> None:
    """The options of a body that turns along an orbit."""


def attitude(
    *,
    offset_deg: Annotated[
        Triple, option("ROLL PITCH YAW", "The start, from the nadir axes. Default: 0 0 0.")
    ] = None,
    rate_deg_s: Annotated[
        Triple, option("X Y Z", "The starting rate against those axes. Default: 0 0 0.")
    ] = None,
) -> None:
    """A free body's libration and stability along its orbit."""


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
    target: Annotated[
        str | None, option("NAME", "The run's satellite to point at. Default: the other.")
    ] = None,
) -> None:
    """The torque and momentum that a pointing law demands."""
