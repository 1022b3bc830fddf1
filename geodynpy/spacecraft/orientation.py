"""An attitude that follows from a satellite's own position and velocity."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.spatial.transform import Rotation

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.spacecraft.pointing import nadir_axes, velocity_axes

_FRAMES = {"nadir": nadir_axes, "velocity": velocity_axes}


@dataclass(frozen=True)
class Orientation:
    """The axes of a `pointing`, turned by `yaw` about z, `pitch` about the new y, and `roll` about the new x.

    The angles are in radians. With "nadir" z is down; with "velocity" x is along the GCRF velocity.
    """

    pointing: Literal["nadir", "velocity"] = "nadir"
    yaw: float = 0.0
    pitch: float = 0.0
    roll: float = 0.0

    def __post_init__(self) -> None:
        if self.pointing not in _FRAMES:
            raise InputError(f'the pointing is "nadir" or "velocity", not {self.pointing!r}')
        if not np.isfinite([self.yaw, self.pitch, self.roll]).all():
            raise InputError("yaw, pitch and roll must be finite")

    @property
    def _turn(self) -> Floats:
        """The body's axes (3, 3) in those of the pointing, as rows."""
        return np.asarray(Rotation.from_euler("ZYX", [self.yaw, self.pitch, self.roll]).as_matrix().T)

    def axes(self, position: Floats, velocity: Floats) -> Floats:
        """The body's axes (n, 3, 3) in the GCRF, as rows."""
        return np.asarray(self._turn @ _FRAMES[self.pointing](position, velocity))
