"""Calculators for orbits, manoeuvres, spacecraft and attitude: the subcommands of `geodynpy design`."""

from geodynpy.design.formations import formation
from geodynpy.design.manoeuvres import hohmann, phasing, rendezvous
from geodynpy.design.result import Design

__all__ = [
    "Design",
    "formation",
    "hohmann",
    "phasing",
    "rendezvous",
]
