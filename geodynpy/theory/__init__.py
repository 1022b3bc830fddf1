"""Analytic theory: the errors of a gravity mission, orbit perturbations, and relative motion."""

from geodynpy.theory.circle import Circle
from geodynpy.theory.hill import Flyer, Link, Train, hill_transfer
from geodynpy.theory.inclination import InclinationFunctions
from geodynpy.theory.kaula import Perturbations, kaula_perturbations
from geodynpy.theory.lumped import Gradiometer, Series, Spectrum
from geodynpy.theory.mean_elements import ZonalTheory
from geodynpy.theory.nodal_drift import PrecessingHill
from geodynpy.theory.orders import OrderCovariance, solve_orders
from geodynpy.theory.planetary import gauss_rates, lagrange_rates
from geodynpy.theory.relative import Hill, relative_state

__all__ = [
    "Circle",
    "Flyer",
    "Gradiometer",
    "Hill",
    "InclinationFunctions",
    "Link",
    "OrderCovariance",
    "Perturbations",
    "PrecessingHill",
    "Series",
    "Spectrum",
    "Train",
    "ZonalTheory",
    "gauss_rates",
    "hill_transfer",
    "kaula_perturbations",
    "lagrange_rates",
    "relative_state",
    "solve_orders",
]
