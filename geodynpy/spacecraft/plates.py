"""Flat plates, and how a stream of light or air pushes them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.spacecraft.mesh import Mesh

Band = Literal["visible", "infrared", "air"]
BANDS: tuple[Band, ...] = ("visible", "infrared", "air")
_CHUNK = 2**15  # directions times plates, at a time
_LEVEL = 1e-3  # metres that a plate may stand before another one without hiding it


class Material(NamedTuple):
    """The parts of light and air that a surface reflects, each as (specular, diffuse). The rest stays."""

    visible: tuple[float, float] = (0.0, 0.0)
    infrared: tuple[float, float] = (0.0, 0.0)
    air: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Plates:
    """One-sided plates: `areas` (m,), outward unit `normals` and `centres` (m, 3), and their `materials`.

    As rectangles they have these `edges` (m, 3), one each. A plate without one, or with zeros, is a square.
    """

    areas: Floats
    normals: Floats
    centres: Floats
    materials: Sequence[Material]
    edges: Floats | float = 0.0

    @classmethod
    def of(cls, mesh: Mesh, materials: Sequence[Material]) -> Self:
        """A mesh's triangles, given the material of each."""
        return cls(
            mesh.areas, mesh.area_vectors / mesh.areas[:, None], mesh.triangles.mean(axis=1), materials
        )

    @property
    def sides(self) -> Floats:
        """Two edges (m, 2, 3) of each rectangle, whose cross product points outward."""
        across = np.cross(self.normals, np.eye(3)[np.abs(self.normals).argmin(axis=1)])
        across *= (np.sqrt(self.areas) / np.linalg.norm(across, axis=1))[:, None]
        edges = np.broadcast_to(self.edges, across.shape)
        first = np.where(edges.any(axis=1, keepdims=True), edges, across)
        second = np.cross(self.normals, first) * (self.areas / np.vecdot(first, first))[:, None]
        return np.stack([first, second], axis=1)

    @property
    def face_each_other(self) -> bool:
        """Whether the centre of one plate lies before another plate."""
        levels = np.einsum("mi,mi->m", self.normals, self.centres) + _LEVEL
        return any(
            (self.centres @ normal).max() > level for normal, level in zip(self.normals, levels, strict=True)
        )

    @cached_property
    def _groups(self) -> tuple[Floats, Integers]:
        """The distinct normals, and which is each plate's."""
        rounded = self.normals.round(12) + 0.0
        _, first, group = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        return self.normals[first], group.ravel()

    def _summed(self, columns: Floats) -> Floats:
        """Columns (m, k) times the areas, summed over parallel plates."""
        return np.column_stack([np.bincount(self._groups[1], self.areas * column) for column in columns.T])

    @cached_property
    def _terms(self) -> dict[tuple[Band, bool], tuple[Floats, Floats, Floats]]:
        """By band, for the force and for the torque: the factors of the three terms of the law."""
        terms, levers = {}, np.cross(self.centres, self.normals)
        parts = np.array(self.materials).transpose(1, 2, 0)[..., None]
        for band, (specular, diffuse) in zip(BANDS, parts, strict=True):
            for is_torque, along, square in ((False, 1.0, self.normals), (True, self.centres, levers)):
                terms[band, is_torque] = (
                    self._summed((1 - specular) * along),
                    self._summed(2 / 3 * diffuse * square),
                    self._summed(2 * specular * square),
                )
        return terms

    def _cosines(self, towards: Floats) -> Iterator[Floats]:
        """For a few directions at a time: their cosines with the distinct normals, or zero from behind."""
        normals = self._groups[0]
        for chunk in np.array_split(towards, 1 + len(towards) * len(normals) // _CHUNK):
            yield np.maximum(chunk @ normals.T, 0)

    def _law(self, towards: Floats, band: Band, is_torque: bool) -> tuple[Floats, Floats]:
        """The sums of the term along `towards`, and of those along the normals."""
        along, diffuse, specular = self._terms[band, is_torque]
        sums = [(c @ along, c @ diffuse + (c * c) @ specular) for c in self._cosines(towards)]
        return np.concatenate([each[0] for each in sums]), np.concatenate([each[1] for each in sums])

    def cross_section(self, towards: Floats) -> Floats:
        """The area (n,) that is seen from the unit vectors `towards` (n, 3), if no plate hides another."""
        areas = np.bincount(self._groups[1], self.areas)
        return np.concatenate([cosines @ areas for cosines in self._cosines(towards)])

    def force(self, towards: Floats, band: Band) -> Floats:
        """The force (n, 3) of a unit pressure from the unit vectors `towards`.

        A plate feels -area cos [(1 - specular) towards + 2 (specular cos + diffuse / 3) normal].
        """
        along, square = self._law(towards, band, False)
        return -along * towards - square

    def torque(self, towards: Floats, band: Band) -> Floats:
        """That force's torque (n, 3) about the origin."""
        along, square = self._law(towards, band, True)
        return np.asarray(np.cross(towards, along) - square)
