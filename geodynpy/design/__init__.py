"""Calculators for orbits, manoeuvres, spacecraft and attitude: the subcommands of `geodynpy design`."""

from geodynpy.design.bodies import spacecraft
from geodynpy.design.formations import formation
from geodynpy.design.free_motion import attitude
from geodynpy.design.manoeuvres import hohmann, phasing, rendezvous
from geodynpy.design.orbit_perturbations import perturbations
from geodynpy.design.orbits import frozen, sun_synchronous
from geodynpy.design.pointing_demand import pointing
from geodynpy.design.repeat_orbits import repeat
from geodynpy.design.result import Design
from geodynpy.design.upkeep import decay, keeping
from geodynpy.dynamics.environment import Torques
from geodynpy.dynamics.pointing_laws import pointing_attitude

__all__ = [
    "Design",
    "Torques",
    "attitude",
    "decay",
    "formation",
    "frozen",
    "hohmann",
    "keeping",
    "perturbations",
    "phasing",
    "pointing",
    "pointing_attitude",
    "rendezvous",
    "repeat",
    "spacecraft",
    "sun_synchronous",
]
