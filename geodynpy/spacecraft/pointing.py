"""Where a spacecraft's axes point."""

import numpy as np
from scipy.spatial.transform import Rotation

from geodynpy.core.arrays import Floats
from geodynpy.frames import rsw_matrix
from geodynpy.frames.vectors import length


def nadir_axes(position: Floats, velocity: Floats) -> Floats:
    """The axes (n, 3, 3), as rows, of a frame with x ahead, y against the orbit's normal, and z down."""
    return rsw_matrix(position, velocity)[:, [1, 2, 0]] * np.array([[1.0], [-1.0], [-1.0]])


def velocity_axes(position: Floats, velocity: Floats) -> Floats:
    """The axes (n, 3, 3), as rows, of a frame with x along `velocity`, and z nearest to nadir."""
    return line_of_sight_axes(position, position + velocity * 1e3)


def line_of_sight_axes(position: Floats, target: Floats) -> Floats:
    """The axes (n, 3, 3), as rows, of a frame with x towards `target`, and z nearest to nadir."""
    return axes_along(target - position, position)


def axes_along(direction: Floats, position: Floats) -> Floats:
    """The axes (n, 3, 3), as rows, of a frame with x along `direction`, and z nearest to nadir."""
    x = direction / np.linalg.norm(direction, axis=1, keepdims=True)
    y = np.cross(x, position)
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    return np.stack([x, y, np.cross(x, y)], axis=1)


def turning_along(
    direction: Floats, change: Floats, position: Floats, velocity: Floats
) -> tuple[Floats, Floats]:
    """`axes_along`, and their angular velocity (n, 3) in themselves, as `direction` has the rate `change`."""
    axes = axes_along(direction, position)
    _, y, z = axes.transpose(1, 0, 2)
    side, side_change = (
        np.cross(direction, position),
        np.cross(change, position) + np.cross(direction, velocity),
    )
    roll, size = np.vecdot(side_change, z) / length(side), length(direction)
    return axes, np.column_stack([roll, -np.vecdot(change, z) / size, np.vecdot(change, y) / size])


def quaternion_axes(turns: Floats) -> Floats:
    """The axes (n, 3, 3), as rows, of frames whose vectors the quaternions, scalar first, turn outward."""
    return np.asarray(Rotation.from_quat(turns[:, [1, 2, 3, 0]]).as_matrix().transpose(0, 2, 1))


def axes_quaternions(axes: Floats) -> Floats:
    """The inverse of `quaternion_axes`, without jumps of sign."""
    return continuous(Rotation.from_matrix(axes.transpose(0, 2, 1)).as_quat()[:, [3, 0, 1, 2]])


def continuous(turns: Floats) -> Floats:
    """Quaternions with the signs that keep each near the one before."""
    flips = np.cumprod(np.sign(np.append(1.0, np.sum(turns[1:] * turns[:-1], axis=1) + 1e-300)))
    return turns * flips[:, None]
