"""The gravity gradient's torque on a rigid body, and the small swings that it allows about nadir."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.spacecraft.mass import rigid

_ROUNDING = 1e-12  # of the largest moment


def checked_inertia(inertia: ArrayLike) -> Floats:
    """The tensor (3, 3) of a body that can exist, from a tensor or from three principal moments."""
    tensor = np.asarray(inertia, dtype=float)
    tensor = np.diag(tensor) if tensor.shape == (3,) else tensor
    if tensor.shape != (3, 3) or not (np.abs(tensor) < 1e30).all():
        raise InputError("the inertia must be three principal moments or a 3 by 3 tensor, under 1e30 kg m²")
    tensor = rigid(1.0, np.zeros(3), tensor).inertia
    least, _, most = np.linalg.eigvalsh(tensor)
    if least <= max(_ROUNDING * most, 1e-30):
        raise InputError(f"a body that turns needs three principal moments above zero, not {least:.3g} kg m²")
    return tensor


def monopole_tensor(gm: float, position: Floats) -> Floats:
    """The gravity gradient (n, 3, 3), in 1/s², at positions (n, 3) from a point mass."""
    squared = np.vecdot(position, position)[:, None, None]
    return gm / squared**1.5 * (3 * position[:, :, None] * position[:, None] / squared - np.eye(3))


def gradient_torque(inertia: Floats, gradient: Floats) -> Floats:
    """The torque (..., 3) on an `inertia` tensor in a gravity `gradient` (..., 3, 3), all in the same axes.

    It is the sum of r × (gradient r) over the mass, which needs no more than the inertia.
    """
    product = gradient @ inertia
    return product[..., [1, 2, 0], [2, 0, 1]] - product[..., [2, 0, 1], [1, 2, 0]]


class Mode(NamedTuple):
    """A small motion, in seconds: its `period` if it swings, and its `growth_time` by e if it grows."""

    period: float | None
    growth_time: float | None

    @property
    def stability(self) -> Literal["stable", "unstable", "neutral"]:
        """Neutral is neither held nor driven away."""
        return "unstable" if self.growth_time else "stable" if self.period else "neutral"


class Libration(NamedTuple):
    """The three modes about nadir. Roll and yaw take part in two, a `fast` and a `slow` one."""

    pitch: Mode
    fast: Mode
    slow: Mode


def libration(inertia: ArrayLike, mean_motion: float) -> Libration:
    """The linear modes on a circular orbit of `mean_motion` rad/s about a point mass.

    They are about the rest in which the principal axes nearest to x, y and z lie along the nadir axes.

    >>> round(libration([4, 4, 1], 2 * np.pi / 6000).pitch.period)
    4000
    """
    if not 0 < mean_motion < np.inf:
        raise InputError(f"the mean motion must be above zero, in rad/s, not {mean_motion}")
    moments, axes = np.linalg.eigh(checked_inertia(inertia))
    x, y, z = moments[linear_sum_assignment(axes**2, maximize=True)[1]]
    ratios = np.array([(y - z) / x, (x - z) / y, (y - x) / z])
    roll, pitch, yaw = np.where(np.abs(ratios) < _ROUNDING, 0.0, ratios)
    squares = sorted(np.roots([1, 1 + 3 * roll + roll * yaw, 4 * roll * yaw]), key=abs, reverse=True)
    exponents = [mean_motion * complex(square) ** 0.5 for square in (-3 * pitch, *squares)]
    return Libration(*map(_mode, exponents))


def _mode(exponent: complex) -> Mode:
    growth, frequency = (
        abs(x) if abs(x) > 1e-7 * abs(exponent) else 0.0 for x in (exponent.real, exponent.imag)
    )
    return Mode(2 * np.pi / frequency if frequency else None, 1 / growth if growth else None)
