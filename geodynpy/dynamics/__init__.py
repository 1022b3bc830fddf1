"""Orbit integration."""

from geodynpy.dynamics.kepler import kepler_states
from geodynpy.dynamics.model import Dynamics, Satellite
from geodynpy.dynamics.orbit import Orbit
from geodynpy.dynamics.passage import Passage
from geodynpy.dynamics.reentry import Reentry
from geodynpy.dynamics.trajectory import States, Trajectory

__all__ = ["Dynamics", "Orbit", "Passage", "Reentry", "Satellite", "States", "Trajectory", "kepler_states"]
