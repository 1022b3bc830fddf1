"""Forces beside the static gravity field."""

from geodynpy.core.parameters import Parameter
from geodynpy.forces.accelerometer import Accelerometer
from geodynpy.forces.atmosphere import Atmosphere, Exponential, HarrisPriester
from geodynpy.forces.base import Force
from geodynpy.forces.coefficient import Coefficient
from geodynpy.forces.dealiasing import Dealiasing
from geodynpy.forces.drag import Drag
from geodynpy.forces.earth_radiation import EarthRadiation
from geodynpy.forces.empirical import Empirical
from geodynpy.forces.ephemeris import Ephemeris
from geodynpy.forces.gm_change import GmChange
from geodynpy.forces.jacchia import Jacchia71
from geodynpy.forces.manoeuvre import Manoeuvre
from geodynpy.forces.monthly_fields import MonthlyFields
from geodynpy.forces.msis import Msis
from geodynpy.forces.ocean_tides import AtmosphericTides, OceanTides, TideCorrections
from geodynpy.forces.permanent_tide import PermanentTideRemoval
from geodynpy.forces.plates import PlateDrag, PlateEarthRadiation, PlateSolarPressure
from geodynpy.forces.pole_tide import FigureAxis, PoleTide
from geodynpy.forces.relativity import Relativity
from geodynpy.forces.solar_pressure import SolarPressure
from geodynpy.forces.solid_tide import SolidTide
from geodynpy.forces.space_weather import SpaceWeather
from geodynpy.forces.stokes_variations import StokesOffsets, StokesPeriodic, StokesRates
from geodynpy.forces.third_bodies import IndirectFlattening, ThirdBodies
from geodynpy.forces.tide_potential import TidePotential
from geodynpy.forces.track import Track
from geodynpy.forces.variable_gravity import VariableGravity

__all__ = [
    "Accelerometer",
    "Atmosphere",
    "AtmosphericTides",
    "Coefficient",
    "Dealiasing",
    "Drag",
    "EarthRadiation",
    "Empirical",
    "Ephemeris",
    "Exponential",
    "FigureAxis",
    "Force",
    "GmChange",
    "HarrisPriester",
    "IndirectFlattening",
    "Jacchia71",
    "Manoeuvre",
    "MonthlyFields",
    "Msis",
    "OceanTides",
    "Parameter",
    "PermanentTideRemoval",
    "PlateDrag",
    "PlateEarthRadiation",
    "PlateSolarPressure",
    "PoleTide",
    "Relativity",
    "SolarPressure",
    "SolidTide",
    "SpaceWeather",
    "StokesOffsets",
    "StokesPeriodic",
    "StokesRates",
    "ThirdBodies",
    "TideCorrections",
    "TidePotential",
    "Track",
    "VariableGravity",
]
