"""The spacecraft as a body: its shape, its mass and its attitude."""

from geodynpy.spacecraft.body import Load, Spacecraft

__all__ = ["Load", "Spacecraft"]
