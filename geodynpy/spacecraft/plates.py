"""Flat plates, and how a stream of light or air pushes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.spacecraft.mesh import Mesh

Band = Literal["visible", "infrared", "air"]
BANDS: tuple[Band, ...] = ("visible", "infrared", "air")
_CHUNK = 2**17  # directions times plates, at a time
_LEVEL = 1e-3  # metres that a plate may stand before another one without hiding it


class Material(NamedTuple):
    """The parts of light and air that a surface reflects, each as (specular, diffuse). It absorbs the rest."""

    visible: tuple[float, float] = (0.0, 0.0)
    infrared: tuple[float, float] = (0.0, 0.0)
    air: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Plates:
    """One-sided plates: `areas` (m,), outward unit `normals` and `centres` (m, 3), and their `materials`."""

    areas: Floats
    normals: Floats
    centres: Floats
    materials: Sequence[Material]

    @classmethod
    def of(cls, mesh: Mesh, materials: Sequence[Material]) -> Self:
        """A mesh's triangles, given the material of each."""
        return cls(
            mesh.areas, mesh.area_vectors / mesh.areas[:, None], mesh.triangles.mean(axis=1), materials
        )

    @property
    def face_each_other(self) -> bool:
        """Whether the centre of one plate lies before another plate."""
        levels = np.einsum("mi,mi->m", self.normals, self.centres) + _LEVEL
        return any(
            (self.centres @ normal).max() > level for normal, level in zip(self.normals, levels, strict=True)
        )

    @cached_property
    def _terms(self) -> tuple[Floats, Floats, dict[Band, tuple[Floats, Floats]]]:
        """The distinct normals, their areas, and by band what multiplies their cosines and the squares.

        Parallel plates are summed, which changes neither force nor torque.
        """
        _, first, group = np.unique(
            self.normals.round(12) + 0.0, axis=0, return_index=True, return_inverse=True
        )

        def summed(columns: Floats) -> Floats:
            return np.column_stack([np.bincount(group.ravel(), self.areas * column) for column in columns.T])

        ones = np.ones((len(self.areas), 1))
        along, square = (
            np.hstack([ones, self.centres]),
            np.hstack([self.normals, np.cross(self.centres, self.normals)]),
        )
        terms = {}
        for band, reflected in zip(
            BANDS, np.array(self.materials).transpose(1, 2, 0)[..., None], strict=True
        ):
            specular, diffuse = reflected
            linear = np.hstack([(1 - specular) * along, 2 / 3 * diffuse * square])
            terms[band] = summed(linear), summed(2 * specular * square)
        return self.normals[first], summed(ones), terms

    def _sum(self, towards: Floats, linear: Floats, quadratic: Floats | None = None) -> Floats:
        """The sum over the plates that face each direction, of cosine times `linear`.

        The cosine's square times `quadratic` is added to the last columns.
        """
        normals = self._terms[0]
        sums, step = np.empty((len(towards), linear.shape[1])), 1 + _CHUNK // len(normals)
        for start in range(0, len(towards), step):
            cosines = np.maximum(towards[start : start + step] @ normals.T, 0)
            sums[start : start + step] = cosines @ linear
            if quadratic is not None:
                sums[start : start + step, -quadratic.shape[1] :] += cosines**2 @ quadratic
        return sums

    def cross_section(self, towards: Floats) -> Floats:
        """The area (n,) that is seen from the unit vectors `towards` (n, 3), if no plate hides another."""
        return self._sum(towards, self._terms[1])[:, 0]

    def push(self, towards: Floats, band: Band) -> tuple[Floats, Floats]:
        """The force and the torque about the origin, for a unit pressure from the directions `towards`.

        A plate feels -area cos [(1 - specular) towards + 2 (specular cos + diffuse / 3) normal].
        """
        sums = -self._sum(towards, *self._terms[2][band])
        return sums[:, :1] * towards + sums[:, 4:7], np.cross(sums[:, 1:4], towards) + sums[:, 7:]
