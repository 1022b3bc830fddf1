"""The spacecraft as a body: its shape, its mass and its attitude."""

from geodynpy.spacecraft.attitude import Attitude, integrate_attitude
from geodynpy.spacecraft.body import Load, Spacecraft
from geodynpy.spacecraft.orientation import Orientation
from geodynpy.spacecraft.torques import libration

__all__ = ["Attitude", "Load", "Orientation", "Spacecraft", "integrate_attitude", "libration"]
