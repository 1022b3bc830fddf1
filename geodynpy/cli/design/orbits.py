"""The subcommands that design an orbit, and say what the field does to it."""

from typing import Annotated

import typer

from geodynpy.cli.design.common import (
    Altitude,
    Eccentricity,
    Field,
    Node,
    Perigee,
    Start,
)
from geodynpy.cli.options import option

_TIME = "Mean local time of the ascending node."
Plane = Annotated[float | None, option("DEG", "The mean inclination; or give --sun-synchronous.")]
Sun = Annotated[bool, typer.Option("--sun-synchronous", help="Take the inclination that follows the Sun.")]
Shape = Annotated[float | None, option("E", "The mean eccentricity. Default: the frozen one.")]
LocalTime = Annotated[str | None, option("HH:MM", f"{_TIME} Instead of --node-deg.")]
Degree = Annotated[int | None, option("N", "The field's degree. Default: 30.")]


def sun_synchronous(
    *,
    altitude_km: Altitude,
    local_time: Annotated[str | None, option("HH:MM", f"{_TIME} Default: 18:00.")] = None,
    eccentricity: Shape = None,
    perigee_deg: Perigee = None,
    start: Start = None,
    field: Field = None,
    degree: Degree = None,
) -> None:
    """An orbit whose node follows the mean Sun."""


def repeat(
    *,
    revolutions: Annotated[int | None, option("N", "Revolutions in a cycle.")] = None,
    days: Annotated[int | None, option("N", "Nodal days in a cycle.")] = None,
    altitude_km: Annotated[float | None, option("KM", "Instead of --revolutions: search near here.")] = None,
    max_days: Annotated[int | None, option("N", "The longest cycle to search for. Default: 30.")] = None,
    inclination_deg: Plane = None,
    sun_synchronous: Sun = False,
    eccentricity: Shape = None,
    perigee_deg: Perigee = None,
    node_deg: Node = None,
    local_time: LocalTime = None,
    start: Start = None,
    field: Field = None,
    degree: Degree = None,
) -> None:
    """An orbit whose ground track repeats."""


def frozen(
    *,
    altitude_km: Altitude,
    inclination_deg: Plane = None,
    sun_synchronous: Sun = False,
    node_deg: Node = None,
    local_time: LocalTime = None,
    start: Start = None,
    field: Field = None,
    degree: Degree = None,
) -> None:
    """An orbit whose eccentricity and perigee stand still."""


def perturbations(
    *,
    altitude_km: Altitude,
    inclination_deg: Annotated[float, option("DEG", "The mean inclination.")],
    eccentricity: Eccentricity = None,
    perigee_deg: Perigee = None,
    node_deg: Node = None,
    start: Start = None,
    field: Field = None,
    degree: Degree = None,
) -> None:
    """An orbit's secular rates, spectrum and resonances."""
