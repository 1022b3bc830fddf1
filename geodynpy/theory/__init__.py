"""Analytic theory: the errors of a gravity mission, orbit perturbations, and relative motion."""

from geodynpy.theory.kaula import Perturbations, kaula_perturbations
from geodynpy.theory.mean_elements import ZonalTheory
from geodynpy.theory.nodal_drift import PrecessingHill
from geodynpy.theory.planetary import gauss_rates, lagrange_rates
from geodynpy.theory.relative import Hill, relative_state

__all__ = [
    "Hill",
    "Perturbations",
    "PrecessingHill",
    "ZonalTheory",
    "gauss_rates",
    "kaula_perturbations",
    "lagrange_rates",
    "relative_state",
]
