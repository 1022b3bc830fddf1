"""Closed surfaces of triangles."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull, KDTree

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError, warn
from geodynpy.spacecraft.polygons import triangulate

MOST_TRIANGLES = 500_000
_SAME_POINT = 3e-7  # of the mesh's size: a little over the rounding of single precision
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
    points, numbers = _welded(used, _SAME_POINT * size)
    stream, rings, names = iter(numbers.tolist()), [], []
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
        raise InputError(
            "the mesh, or a part of it, is flat and encloses nothing; give it a thickness, or export "
            "each face with one side only"
        )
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


def _joined(count: int, first: Integers, second: Integers) -> Integers:
    """The group of each of `count` things, of which `first` and `second` are linked in pairs."""
    links = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def _welded(corners: Floats, reach: float) -> tuple[Floats, Integers]:
    """The points that are left if corners within `reach` are one, and which is each corner's."""
    points, numbers = np.unique(corners, axis=0, return_inverse=True)
    distances, near = KDTree(points).query(points, k=8, distance_upper_bound=reach)
    found = np.isfinite(distances)
    groups = _joined(len(points), np.nonzero(found)[0], np.asarray(near)[found])
    return points[np.unique(groups, return_index=True)[1]], groups[numbers.ravel()]


def _parts(points: Floats, rings: list[list[int]]) -> Integers:
    """Each face's closed part, if as many faces run along every edge in one sense as in the other.

    Where bodies touch, an edge has over two faces. They pair off in their order, as files list body by body.
    """
    if not rings:
        raise InputError("none of the mesh's faces has an area; export it again")
    edges = np.array([(ring[k - 1], corner) for ring in rings for k, corner in enumerate(ring)])
    keys, senses = edges.min(axis=1) * len(points) + edges.max(axis=1), np.sign(edges[:, 1] - edges[:, 0])
    _, first, which, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    balance = np.bincount(which, senses)
    for faulty, fault, mend in (
        (counts == 1, "is not closed: {} edges belong to one face only", "fill the holes"),
        (
            counts % 2 == 1,
            "is not one surface: {} edges have a face too many",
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
    starts = (ring.index(min(ring)) for ring in rings)
    if doubles := len(rings) - len({(*ring[k:], *ring[:k]) for ring, k in zip(rings, starts, strict=True)}):
        raise InputError(f"the mesh has {doubles} faces twice; remove the copies")
    owners = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    return _joined(len(rings), *owners[np.lexsort([which, senses])].reshape(2, -1))
