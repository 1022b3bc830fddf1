"""Polygons cut into triangles."""

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError

MOST_CORNERS = 1000


def _turn(first: Floats, second: Floats, third: Floats) -> Floats:
    """Twice the signed area of plane triangles."""
    a, b = second - first, third - first
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])


def triangulate(corners: Floats) -> list[tuple[int, int, int]]:
    """Triangles that cover a polygon (n, 3), convex or not, and turn the same way: by clipping its ears."""
    if len(corners) > MOST_CORNERS:
        raise InputError(f"a face has over {MOST_CORNERS} corners; export the mesh as triangles")
    corners = corners - corners[0]
    normal = np.cross(corners[:-1], corners[1:]).sum(axis=0)
    axis = int(np.abs(normal).argmax())
    flat = corners[:, [axis - 2, axis - 1] if normal[axis] > 0 else [axis - 1, axis - 2]]
    slack = 1e-12 * float(np.abs(corners).max()) ** 2
    left, triangles, misses = list(range(len(corners))), [], 0
    while len(left) >= 3:
        a, b, c = flat[left[:3]]
        others = flat[left[3:]]
        inside = np.min([_turn(a, b, others), _turn(b, c, others), _turn(c, a, others)], axis=0) >= -slack
        # The bridge to a hole repeats corners.
        inside &= ~(others[:, None] == [a, b, c]).all(axis=2).any(axis=1)
        if abs(turn := _turn(a, b, c)) <= slack or (turn > 0 and not inside.any()):
            triangles.append((left[0], left[1], left[2]))
            del left[1]
            misses = 0
        elif (misses := misses + 1) > len(left):
            raise InputError("a face crosses itself; mend it, or export the mesh as triangles")
        left.append(left.pop(0))
    return triangles
