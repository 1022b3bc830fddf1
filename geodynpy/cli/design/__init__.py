"""The command `design`: its subcommands, in the order of the work."""

import typer

from geodynpy.cli.design import attitude, bodies, manoeuvres, orbits, upkeep
from geodynpy.cli.design.common import calculator
from geodynpy.cli.usage import Command, Group

__all__ = ["design"]

design = typer.Typer(
    name="design",
    cls=Group,
    help="Design orbits, manoeuvres, spacecraft and their pointing.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

for _command in (
    calculator(bodies.spacecraft),
    calculator(orbits.sun_synchronous),
    calculator(orbits.repeat),
    calculator(orbits.frozen),
    calculator(orbits.perturbations),
    calculator(manoeuvres.hohmann),
    calculator(manoeuvres.rendezvous),
    calculator(manoeuvres.phasing),
    calculator(manoeuvres.formation),
    calculator(upkeep.decay, upkeep.dragged),
    calculator(upkeep.keeping, upkeep.dragged),
    calculator(attitude.attitude, attitude.turning),
    calculator(attitude.pointing, attitude.turning),
):
    design.command(cls=Command)(_command)
