"""Calculators for orbits, manoeuvres, spacecraft and attitude: the subcommands of `geodynpy design`."""

from geodynpy.design.formations import formation
from geodynpy.design.manoeuvres import hohmann, phasing, rendezvous
from geodynpy.design.orbit_perturbations import perturbations
from geodynpy.design.orbits import frozen, sun_synchronous
from geodynpy.design.repeat_orbits import repeat
from geodynpy.design.result import Design
from geodynpy.design.upkeep import decay, keeping

__all__ = [
    "Design",
    "decay",
    "formation",
    "frozen",
    "hohmann",
    "keeping",
    "perturbations",
    "phasing",
    "rendezvous",
    "repeat",
    "sun_synchronous",
]
