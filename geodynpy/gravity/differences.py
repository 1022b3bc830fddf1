"""Two fields compared through their geoids."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.gravity.field import GravityField
from geodynpy.gravity.geoid import (
    degree_amplitudes,
    geoid_grid,
    global_grid,
    packed_degrees,
)
from geodynpy.gravity.packing import DegreeBand


@dataclass(frozen=True, eq=False, repr=False)
class FieldDifference:
    """Field `a` minus field `b` as geoid heights, in metres. Both are in the constants of `a`.

    The pairs hold the values of `a`, then of `b`. A field without sigmas in the band has `None` for them.
    """

    a: GravityField
    b: GravityField
    band: DegreeBand
    latitude: Floats
    longitude: Floats
    map: Floats

    def __repr__(self) -> str:
        return f"<FieldDifference {self.a.name} minus {self.b.name}: RMS {self.rms:.3g} m>"

    def _amplitudes(self, vector: Floats) -> Floats:
        return degree_amplitudes(vector, self.band, self.a.radius)

    @property
    def degrees(self) -> Integers:
        """The degrees to which the `by_degree` values belong."""
        return packed_degrees(self.band)

    @property
    def differences(self) -> Floats:
        """The packed differences of the coefficients, without a unit."""
        return self.a.vector(self.band) - self.b.vector(self.band)

    @property
    def difference_by_degree(self) -> Floats:
        """Degree amplitudes of the difference."""
        return self._amplitudes(self.differences)

    @property
    def signals_by_degree(self) -> tuple[Floats, Floats]:
        """Degree amplitudes of the two fields."""
        return self._amplitudes(self.a.vector(self.band)), self._amplitudes(self.b.vector(self.band))

    @property
    def sigmas_by_degree(self) -> tuple[Floats | None, Floats | None]:
        """Degree amplitudes of the two fields' sigmas."""
        a, b = (
            None if sigmas is None or not sigmas.any() else self._amplitudes(sigmas)
            for sigmas in (self.a.sigma_vector(self.band), self.b.sigma_vector(self.band))
        )
        return a, b

    @property
    def rms(self) -> float:
        """RMS of the difference over the sphere."""
        return float(self.a.radius * np.linalg.norm(self.differences))

    @property
    def summary(self) -> dict[str, Any]:
        """The main figures, ready for JSON."""
        return {
            "a": self.a.name,
            "b": self.b.name,
            "min_degree": self.band.min_degree,
            "max_degree": self.band.max_degree,
            "gm_m3_s2": float(self.a.gm),
            "radius_m": float(self.a.radius),
            "tide_system": self.a.tide_system,
            "geoid": {
                "rms_m": self.rms,
                "min_m": float(self.map.min()),
                "max_m": float(self.map.max()),
                "by_degree_m": self.difference_by_degree.tolist(),
            },
        }


def compare_fields(
    a: GravityField, b: GravityField, *, min_degree: int = 2, max_degree: int | None = None
) -> FieldDifference:
    """`a` minus `b` in the GM, radius and tide system of `a`, over the degrees that both hold."""
    shared = min(a.max_degree, b.max_degree)
    if shared < min_degree:
        raise InputError(f"{a.name} and {b.name} share no degree from {min_degree} up: one ends at {shared}")
    band = DegreeBand(min_degree, shared if max_degree is None else min(shared, max_degree))
    a = a.to_degree(band.max_degree)
    b = b.to_degree(band.max_degree).like(a)
    grid = global_grid(band.max_degree)
    return FieldDifference(
        a, b, band, *grid, geoid_grid(a.vector(band) - b.vector(band), band, a.radius, *grid)
    )
