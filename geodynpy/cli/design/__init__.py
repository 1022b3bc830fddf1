"""The command `design`. Importing a module adds its subcommands."""

from geodynpy.cli.design import manoeuvres, orbits, upkeep  # noqa: F401
from geodynpy.cli.design.common import design

__all__ = ["design"]
