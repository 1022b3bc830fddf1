"""`design spacecraft`."""

from typing import Annotated

import typer

from geodynpy.cli.design.common import Folder, deliver, design, option
from geodynpy.cli.options import Force, Json


@design.command("spacecraft")
def spacecraft(
    source: Annotated[
        str | None,
        typer.Argument(help="grace (the default), cube, a spacecraft file, or a mesh in OBJ or STL."),
    ] = None,
    *,
    unit: Annotated[str | None, option("NAME", "A mesh's unit of length: m, cm, mm, in or ft.")] = None,
    mass_kg: Annotated[float | None, option("KG", "A mesh's mass; or a new total for the others.")] = None,
    output: Folder = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Give a spacecraft's centre of mass, inertia, principal axes and cross-sections."""
    deliver("spacecraft", locals())
