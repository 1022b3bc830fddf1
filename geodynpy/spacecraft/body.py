"""A rigid spacecraft: its surface and its mass."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.spacecraft.mesh import Mesh
from geodynpy.spacecraft.plates import Band, Plates


class Load(NamedTuple):
    """A `force` (n, 3) in N, and its `torque` (n, 3) in N m about the centre of mass, in body axes."""

    force: Floats
    torque: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Spacecraft:
    """A rigid body, as `geodynpy.formats.load_spacecraft` gives it, with x ahead, y to starboard and z down.

    `inertia` (3, 3), in kg m², is about the `centre_of_mass`. No plate shades another.
    """

    name: str
    mass: float
    centre_of_mass: Floats
    inertia: Floats
    _plates: Plates
    _mesh: Mesh | None = None

    def __repr__(self) -> str:
        return f"<Spacecraft {self.name}: {self.mass:g} kg, {len(self._plates.areas)} plates>"

    @property
    def is_convex(self) -> bool:
        """Whether no part can shade another. Of plates, only the centres are known."""
        return self._mesh.is_convex if self._mesh else not self._plates.face_each_other

    def principal_axes(self) -> tuple[Floats, Floats]:
        """The principal moments (3,), the least first, and their axes as the rows of a rotation (3, 3)."""
        rounding = 1e-13 * np.trace(self.inertia)  # which would choose the axes of a symmetric body
        moments, columns = np.linalg.eigh(np.where(np.abs(self.inertia) > rounding, self.inertia, 0.0))
        axes = columns.T * np.sign(columns[np.abs(columns).argmax(axis=0), range(3)])[:, None]
        axes[2] = np.cross(axes[0], axes[1])
        return np.maximum(moments, 0.0), axes + 0.0

    def cross_section(self, towards: Floats) -> Floats:
        """The area (n,), in m², that is seen from the unit vectors `towards` (n, 3)."""
        return self._plates.cross_section(np.asarray(towards, dtype=float))

    def drag(self, flow: Floats, density: Floats, coefficient: float = 2.0) -> Load:
        """The load of air of `density` (n,), through which the body moves with the velocity `flow` (n, 3).

        It grows with the drag `coefficient`, which is 2 if the air only hits and leaves as the materials say.
        """
        speed = np.linalg.norm(flow, axis=1)
        return self._load(
            flow / np.maximum(speed, 1e-300)[:, None], coefficient / 2 * density * speed**2, "air"
        )

    def light(self, towards: Floats, pressure: Floats, infrared: bool = False) -> Load:
        """The load of light of `pressure` (n,), in N/m², from the unit vectors `towards` (n, 3)."""
        return self._load(np.asarray(towards, dtype=float), pressure, "infrared" if infrared else "visible")

    def _load(self, towards: Floats, pressure: Floats, band: Band) -> Load:
        force, torque = self._plates.force(towards, band), self._plates.torque(towards, band)
        size = np.reshape(pressure, (-1, 1))
        return Load(size * force, size * (torque - np.cross(self.centre_of_mass, force)))
