"""The command `design`. Importing a module adds its subcommands."""

from geodynpy.cli.design import (  # noqa: F401
    attitude,
    bodies,
    manoeuvres,
    orbits,
    upkeep,
)
from geodynpy.cli.design.common import design

__all__ = ["design"]
