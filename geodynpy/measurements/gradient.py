"""Gravity gradients, as a gradiometer measures them (Sneeuw 5.5.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.core.parameters import Values
from geodynpy.dynamics import Trajectory
from geodynpy.frames import EarthRotation
from geodynpy.gravity import DegreeBand, GravityField, harmonics
from geodynpy.measurements.base import Computed, Measurement, StatePartials
from geodynpy.spacecraft.pointing import nadir_axes

COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz")
DIAGONAL = COMPONENTS[:3]
_EPOCHS_A_CHUNK = 512
_SHIFTS = np.diag([10.0] * 3 + [0.01] * 3)  # of the state, for the turn of the frame


def _axes(components: Sequence[str]) -> Integers:
    """The first axis of each component, and the second."""
    return np.array([["xyz".index(axis) for axis in name] for name in components]).T


def gradient_columns(components: Sequence[str]) -> tuple[str, ...]:
    """The names of their columns."""
    return tuple(f"gradient_{name}_s2" for name in components)


@lru_cache(maxsize=4)
def _second_derivatives(degree: int) -> sparse.csr_array:
    """The map from a series to the six, one after another, of R² times its second derivatives."""
    first, second = (harmonics.derivative_operators(n) for n in (degree, degree + 1))
    return sparse.vstack([second[i] @ first[j] for i, j in _axes(COMPONENTS).T], format="csr")


def _tensor_series(field: GravityField, coefficients: Floats, degree: int) -> Floats:
    return np.reshape(_second_derivatives(degree) @ coefficients * (field.gm / field.radius**3), (6, -1))


@dataclass(frozen=True, eq=False)
class _TensorPartials:
    """`shares` (epoch, column, 6) turn the Earth-fixed components at `points` into the measured ones."""

    field: GravityField
    points: Floats
    shares: Floats

    def apply(self, band: DegreeBand, change: Floats) -> Floats:
        series = _tensor_series(self.field, np.pad(change, (band.slice.start, 0)), band.max_degree)
        return np.einsum(
            "ncj,nj->nc", self.shares, harmonics.synthesize(series, self.field.radius, self.points)
        )

    def contract(self, band: DegreeBand, epochs: Integers, weights: Floats) -> Floats:
        degree, radius = band.max_degree + 2, self.field.radius
        sums = np.zeros((len(weights) * 6, (degree + 1) ** 2))
        for first in range(0, len(epochs), _EPOCHS_A_CHUNK):
            part = slice(first, first + _EPOCHS_A_CHUNK)
            fixed = weights[:, part].transpose(1, 0, 2) @ self.shares[epochs[part]]
            table = harmonics.solid_harmonics(self.points[epochs[part]], radius, degree)
            sums += fixed.reshape(len(table), -1).T @ table
        whole = sums.reshape(len(weights), -1) @ _second_derivatives(band.max_degree)
        return np.asarray(whole[:, band.slice] * (self.field.gm / radius**3))


class Gradient(Measurement):
    """`components` of the static field's second derivatives: x ahead, y against the orbit normal, z down."""

    unit = "1/s^2"

    def __init__(self, satellite: str, rotation: EarthRotation, components: Sequence[str] = DIAGONAL) -> None:
        if not components or len(set(components) & set(COMPONENTS)) < len(components):
            raise InputError(f"the components must be some of {', '.join(COMPONENTS)}, each named once")
        self.satellites, self.columns = (satellite,), gradient_columns(components)
        self._rotation, self._axes = rotation, _axes(components)

    def _shares(self, state: Floats, to_fixed: Floats) -> Floats:
        axes = nadir_axes(state[:, :3], state[:, 3:]) @ to_fixed.transpose(0, 2, 1)
        (first, second), (i, j) = (axes[:, each] for each in self._axes), _axes(COMPONENTS)
        return np.asarray(first[..., i] * second[..., j] + (i != j) * first[..., j] * second[..., i])

    def compute(self, seconds: Floats, orbits: Mapping[str, Trajectory], values: Values) -> Computed:
        orbit = orbits[self.satellites[0]]
        field, state = orbit.field, np.hstack(orbit.states(seconds)[::2])
        to_fixed = self._rotation.matrix(orbit.epoch, seconds)
        points, shares = np.einsum("nij,nj->ni", to_fixed, state[:, :3]), self._shares(state, to_fixed)
        series = _tensor_series(field, field.vector(), field.max_degree)
        tensor = harmonics.synthesize(series, field.radius, points)[:, :, None]
        third = np.concatenate([harmonics.differentiate(each, field.radius) for each in series])
        slopes = harmonics.synthesize(third, field.radius, points).reshape(-1, 6, 3)
        turns = [
            (self._shares(state + shift, to_fixed) - self._shares(state - shift, to_fixed))
            @ (tensor / (2 * shift.sum()))
            for shift in _SHIFTS
        ]
        partials = np.concatenate(turns, axis=2)
        partials[:, :, :3] += shares @ slopes @ to_fixed
        return Computed(
            (shares @ tensor)[:, :, 0],
            [StatePartials(self.satellites[0], seconds, partials)],
            by_field=_TensorPartials(field, points, shares),
        )
