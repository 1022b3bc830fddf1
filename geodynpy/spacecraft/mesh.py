"""Closed surfaces of triangles."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError, warn
from geodynpy.spacecraft.polygons import triangulate

MOST_TRIANGLES = 500_000
_SAME_POINT = 1e-8  # of the mesh's size
_NEARLY_CONVEX = 1e-3  # by which volume and area may differ from those of the convex hull


@dataclass(frozen=True, eq=False)
class Mesh:
    """A closed surface: `triangles` (m, 3, 3), anticlockwise from outside, and their `materials` by name."""

    triangles: Floats
    materials: tuple[str, ...]

    @property
    def area_vectors(self) -> Floats:
        """The outward normals, each as long as its triangle's area."""
        first, second, third = self.triangles.transpose(1, 0, 2)
        return np.asarray(np.cross(second - first, third - first) / 2)

    @property
    def areas(self) -> Floats:
        return np.asarray(np.linalg.norm(self.area_vectors, axis=1))

    @property
    def middle(self) -> Floats:
        """The mean of all corners."""
        return np.asarray(self.triangles.mean(axis=(0, 1)))

    @property
    def volumes(self) -> Floats:
        """The signed volumes of the tetrahedra between `middle` and each triangle."""
        return np.asarray(np.einsum("mi,mi->m", self.triangles[:, 0] - self.middle, self.area_vectors) / 3)

    @property
    def extent(self) -> Floats:
        """The size along each axis."""
        return np.asarray(np.ptp(self.triangles, axis=(0, 1)))

    @property
    def is_convex(self) -> bool:
        hull = ConvexHull(np.unique(self.triangles.reshape(-1, 3), axis=0) - self.middle, qhull_options="QJ")
        ratios = np.array([self.volumes.sum() / hull.volume, self.areas.sum() / hull.area])
        return bool(np.abs(ratios - 1).max() < _NEARLY_CONVEX)


def closed_mesh(vertices: Floats, faces: Sequence[Sequence[int]], materials: Sequence[str]) -> Mesh:
    """The mesh of polygons, given by their vertices' indices, if they enclose a volume."""
    if sum(len(face) - 2 for face in faces) > MOST_TRIANGLES:
        raise InputError(f"the mesh has over {MOST_TRIANGLES:,} triangles; simplify it")
    if not faces:
        raise InputError("the mesh has no faces; export it again")
    used = vertices[list(chain(*faces))]
    size = float(np.ptp(used, axis=0).max()) if np.abs(used).max() < 1e12 else 0.0
    if size < 1e-12:
        raise InputError("the mesh has no size, or coordinates that are not numbers below 1e12")
    cells = np.rint((used - used[0]) / (_SAME_POINT * size)).astype(np.int64)
    _, first, numbers = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    points, stream = used[first], iter(numbers.ravel().tolist())
    rings, names = [], []
    for face, name in zip(faces, materials, strict=True):
        ring = [next(stream) for _ in face]
        if len(set(ring)) >= 3:
            rings.append([corner for k, corner in enumerate(ring) if corner != ring[k - 1]])
            names.append(name)
    parts = _parts(points, rings)
    cuts = [
        (owner, [ring[k] for k in cut])
        for owner, ring in enumerate(rings)
        for cut in (triangulate(points[ring]) if len(ring) > 3 else [(0, 1, 2)])
    ]
    owners, triangles = np.array([owner for owner, _ in cuts]), points[[cut for _, cut in cuts]]
    volumes = np.bincount(parts[owners], Mesh(triangles, ()).volumes)
    if np.abs(volumes).min() < 1e-14 * size**3:
        raise InputError("the mesh, or a part of it, is flat and encloses nothing; give it a thickness")
    if volumes.min() < 0 < volumes.max():
        raise InputError(
            f"{np.sum(volumes < 0)} of the mesh's {len(volumes)} parts are inside out, or are cavities; "
            "turn their faces outward, or remove them"
        )
    if volumes.max() < 0:
        warn("the mesh is inside out; its faces are turned outward")
        triangles = triangles[:, ::-1]
    kept = Mesh(triangles, ()).areas > 1e-15 * size**2
    return Mesh(triangles[kept], tuple(names[owner] for owner in owners[kept]))


def _parts(points: Floats, rings: list[list[int]]) -> Integers:
    """Each face's connected part, if every edge joins two faces that run along it in opposite senses."""
    if not rings:
        raise InputError("none of the mesh's faces has an area; export it again")
    edges = np.array([(ring[k - 1], corner) for ring in rings for k, corner in enumerate(ring)])
    keys = edges.min(axis=1) * len(points) + edges.max(axis=1)
    _, first, which, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    balance = np.bincount(which, np.sign(edges[:, 1] - edges[:, 0]))
    for faulty, fault, mend in (
        (counts == 1, "is not closed: {} edges belong to one face only", "fill the holes"),
        (
            counts > 2,
            "is not one surface: {} edges belong to over two faces",
            "remove inner and double faces",
        ),
        (
            balance != 0,
            "is not consistently oriented: at {} edges a face is flipped",
            "turn all faces outward",
        ),
    ):
        if faulty.any():
            ends = (", ".join(f"{x:g}" for x in points[end]) for end in edges[first[faulty.argmax()]])
            raise InputError(
                f"the mesh {fault.format(faulty.sum())}, as from ({') to ('.join(ends)}); {mend}"
            )
    owners = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    pairs = owners[np.argsort(which)].reshape(-1, 2).T
    links = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(rings), len(rings)))
    return np.asarray(connected_components(links, directed=False)[1])
