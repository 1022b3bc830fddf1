"""Where a spacecraft's axes point."""

import numpy as np
from scipy.spatial.transform import Rotation

from geodynpy.core.arrays import Floats
from geodynpy.frames import rsw_matrix


def nadir_axes(position: Floats, velocity: Floats) -> Floats:
    """The axes (n, 3, 3), as rows, of a frame with x ahead, y against the orbit's normal, and z down."""
    return rsw_matrix(position, velocity)[:, [1, 2, 0]] * np.array([[1.0], [-1.0], [-1.0]])


def velocity_axes(position: Floats, velocity: Floats) -> Floats:
    """The axes (n, 3, 3), as rows, of a frame with x along `velocity`, and z nearest to nadir."""
    return line_of_sight_axes(position, position + velocity * 1e3)


def line_of_sight_axes(position: Floats, target: Floats) -> Floats:
    """The axes (n, 3, 3), as rows, of a frame with x towards `target`, and z nearest to nadir."""
    x = (target - position) / np.linalg.norm(target - position, axis=1, keepdims=True)
    y = np.cross(x, position)
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    return np.stack([x, y, np.cross(x, y)], axis=1)


def quaternion_axes(turns: Floats) -> Floats:
    """The axes (n, 3, 3), as rows, of frames whose vectors the quaternions, scalar first, turn outward."""
    return np.asarray(Rotation.from_quat(turns[:, [1, 2, 3, 0]]).as_matrix().transpose(0, 2, 1))


def continuous(turns: Floats) -> Floats:
    """Quaternions with the signs that keep each near the one before."""
    flips = np.cumprod(np.sign(np.append(1.0, np.sum(turns[1:] * turns[:-1], axis=1) + 1e-300)))
    return turns * flips[:, None]
