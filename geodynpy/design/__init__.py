"""Calculators for orbits, manoeuvres, spacecraft and attitude: the subcommands of `geodynpy design`."""

from geodynpy.design.result import Design

__all__ = [
    "Design",
]
