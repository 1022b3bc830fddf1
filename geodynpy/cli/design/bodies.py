"""`design spacecraft`."""

from typing import Annotated

from geodynpy.cli.options import argument, option


def spacecraft(
    source: Annotated[
        str | None,
        argument("SOURCE", "grace (the default), cube, a spacecraft file, or a mesh in OBJ or STL."),
    ] = None,
    *,
    unit: Annotated[str | None, option("NAME", "A mesh's unit of length: m, cm, mm, in or ft.")] = None,
    mass_kg: Annotated[float | None, option("KG", "A mesh's mass; or a new total for the others.")] = None,
) -> None:
    """A body's centre of mass, inertia and cross-sections."""
