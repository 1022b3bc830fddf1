"""Geoid heights and their errors, on a grid and by degree.

All is in the spherical approximation, N = R Σ P̄nm(sin φ) (Cnm cos mλ + Snm sin mλ) over a band of degrees,
with no normal field removed. Heights are in metres; latitudes (geocentric) and longitudes in degrees.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import InputError
from geodynpy.gravity.field import GravityField
from geodynpy.gravity.harmonics import solid_harmonics
from geodynpy.gravity.packing import DegreeBand

_TABLE_SIZE = 2**22  # Legendre values held at once


def global_grid(degree: int) -> tuple[Floats, Floats]:
    """Latitudes and longitudes of cell centres, 1° apart or less, four or more to the shortest wave."""
    cells = max(1, ceil(degree / 90))
    return (np.arange(180 * cells) + 0.5) / cells - 90, (np.arange(360 * cells) + 0.5) / cells - 180


class Lumping:
    """The band's coefficients sorted into waves: those of one wave share cos mλ, or sin mλ."""

    def __init__(self, band: DegreeBand, latitude: ArrayLike, longitude: ArrayLike) -> None:
        latitude, longitude = (np.atleast_1d(np.radians(angle)) for angle in (latitude, longitude))
        if latitude.ndim != 1 or longitude.ndim != 1 or not np.isfinite(longitude).all():
            raise InputError("a grid needs one list of latitudes and one of longitudes, in degrees")
        if not (np.abs(latitude) <= np.pi / 2).all():
            raise InputError("latitudes must be from -90 to 90 degrees")
        degree, order, is_sine = band.indices()
        wave = 2 * order - is_sine
        self.members = np.argsort(wave, kind="stable")
        self.starts = np.searchsorted(wave[self.members], np.arange(2 * band.max_degree + 1))
        first = self.members[self.starts]
        angle = np.outer(order[first], longitude)
        self.waves = np.where(is_sine[first, None], np.sin(angle), np.cos(angle))
        self.shape = len(latitude), len(longitude)
        rows = max(1, _TABLE_SIZE // (band.max_degree + 1) ** 2)
        self.zones = [slice(row, row + rows) for row in range(0, len(latitude), rows)]
        self._meridian = np.stack([np.cos(latitude), np.zeros_like(latitude), np.sin(latitude)], axis=1)
        self._cosine = (degree**2 + order)[self.members]
        self._degree = band.max_degree

    def legendre(self, zone: slice) -> Floats:
        """P̄nm at the latitudes of `zone`, a column for each of `members`."""
        return solid_harmonics(self._meridian[zone], 1.0, self._degree).take(self._cosine, axis=1)


def _packed(vector: ArrayLike, band: DegreeBand) -> Floats:
    values = np.asarray(vector, dtype=float)
    if values.shape != (len(band),):
        raise InputError(
            f"degrees {band.min_degree} to {band.max_degree} have {len(band)} coefficients, "
            f"but the vector's shape is {values.shape}"
        )
    return values


def geoid_grid(
    vector: ArrayLike, band: DegreeBand, radius: float, latitude: ArrayLike, longitude: ArrayLike
) -> Floats:
    """Geoid heights of the packed coefficients of `band`: shape (latitudes, longitudes).

    >>> geoid_grid([1e-6, 0, 0], DegreeBand(1, 1), 6e6, [0, 90], [0]).round(3).tolist()
    [[0.0], [10.392]]
    """
    lumping = Lumping(band, latitude, longitude)
    heights = radius * _packed(vector, band)[lumping.members]
    grid = np.empty(lumping.shape)
    for zone in lumping.zones:
        grid[zone] = np.add.reduceat(lumping.legendre(zone) * heights, lumping.starts, axis=1) @ lumping.waves
    return grid


def check_covariance(covariance: Floats, band: DegreeBand) -> None:
    """Refuse a matrix that cannot begin with the coefficients of `band`."""
    if covariance.ndim != 2 or not len(band) <= len(covariance) == covariance.shape[1]:
        raise InputError(
            f"degrees {band.min_degree} to {band.max_degree} need a square covariance of {len(band)} rows "
            f"or more, not one of shape {covariance.shape}"
        )


def geoid_sigma_grid(
    covariance: Floats, band: DegreeBand, radius: Floats | float, latitude: ArrayLike, longitude: ArrayLike
) -> Floats:
    """Standard deviations of the geoid heights, from the full covariance: shape (latitudes, longitudes).

    The coefficients of `band` are the first rows of `covariance`; any further parameters are ignored.
    A `radius` for each coefficient gives the sigmas of another functional.
    """
    check_covariance(covariance, band)
    lumping = Lumping(band, latitude, longitude)
    members, starts, waves = lumping.members, lumping.starts, lumping.waves
    variance = np.zeros(lumping.shape)
    for zone in lumping.zones:
        legendre = lumping.legendre(zone) * np.broadcast_to(radius, len(band))[members]
        for wave, (first, last) in enumerate(zip(starts, [*starts[1:], len(band)], strict=True)):
            # This wave against itself and the later ones; by symmetry the later ones count twice.
            block = covariance[members[first:last]].take(members[first:], axis=1)
            terms = legendre[:, first:last] @ block
            terms *= legendre[:, first:]
            lumped = np.add.reduceat(terms, starts[wave:] - first, axis=1)
            lumped[:, 1:] *= 2
            variance[zone] += (lumped @ waves[wave:]) * waves[wave]
    return np.sqrt(np.maximum(variance, 0))


def uncorrelated_sigma_grid(
    sigmas: Floats, band: DegreeBand, latitude: ArrayLike, longitude: ArrayLike
) -> Floats:
    """Standard deviations of a series whose packed coefficients have independent errors of `sigmas`."""
    lumping = Lumping(band, latitude, longitude)
    variance = np.empty(lumping.shape)
    for zone in lumping.zones:
        terms = (lumping.legendre(zone) * sigmas[lumping.members]) ** 2
        variance[zone] = np.add.reduceat(terms, lumping.starts, axis=1) @ lumping.waves**2
    return np.sqrt(variance)


def degree_amplitudes(vector: ArrayLike, band: DegreeBand, radius: float) -> Floats:
    """Geoid RMS of each degree of `band`, R √Σm (Cnm² + Snm²), of packed coefficients or their sigmas."""
    starts = packed_degrees(band) ** 2 - band.min_degree**2
    return radius * np.sqrt(np.add.reduceat(_packed(vector, band) ** 2, starts))


def packed_degrees(band: DegreeBand) -> Integers:
    return np.arange(band.min_degree, band.max_degree + 1, dtype=np.int64)


@dataclass(frozen=True, eq=False, repr=False)
class GeoidErrors:
    """The errors of an estimated band as geoid heights, in metres. Maps are indexed [latitude, longitude].

    `error` means estimate minus truth, and is `None` without a truth. `change` means estimate minus
    a-priori; its map is made only without a truth. The signal is the truth's, or else the estimate's.
    `errors`, `changes` and `sigmas` are packed coefficients, without a unit. `omitted_rms` is the geoid RMS
    of the field minus the truth in all degrees outside the band.
    """

    band: DegreeBand
    radius: float
    latitude: Floats
    longitude: Floats
    formal_map: Floats
    error_map: Floats | None
    change_map: Floats | None
    signal_by_degree: Floats
    apriori_error_by_degree: Floats | None
    sigmas: Floats
    errors: Floats | None
    changes: Floats
    omitted_rms: float | None

    def __repr__(self) -> str:
        true = "" if self.error_rms is None else f", true {self.error_rms:.3g} m"
        return f"<GeoidErrors to degree {self.band.max_degree}: formal {self.formal_rms:.3g} m{true}>"

    @property
    def degrees(self) -> Integers:
        """The degrees to which the `by_degree` values belong."""
        return packed_degrees(self.band)

    @property
    def formal_by_degree(self) -> Floats:
        """Degree amplitudes of the formal sigmas."""
        return degree_amplitudes(self.sigmas, self.band, self.radius)

    @property
    def error_by_degree(self) -> Floats | None:
        """Degree amplitudes of the true errors."""
        return None if self.errors is None else degree_amplitudes(self.errors, self.band, self.radius)

    @property
    def change_by_degree(self) -> Floats:
        """Degree amplitudes of the estimate minus the a-priori field."""
        return degree_amplitudes(self.changes, self.band, self.radius)

    @property
    def formal_rms(self) -> float:
        """R √Σσ² over the band, which is the RMS of `formal_map` over the sphere."""
        return float(self.radius * np.linalg.norm(self.sigmas))

    @property
    def error_rms(self) -> float | None:
        """R √Σerror² over the band, which is the RMS of `error_map` over the sphere."""
        return None if self.errors is None else float(self.radius * np.linalg.norm(self.errors))

    @property
    def mean_squared_score(self) -> float | None:
        """Mean of (error / sigma)² over the coefficients solved for: near 1 for realistic formal errors."""
        solved = self.sigmas > 0
        return (
            None if self.errors is None else float(np.mean((self.errors[solved] / self.sigmas[solved]) ** 2))
        )


def geoid_errors(
    field: GravityField,
    band: DegreeBand,
    covariance: Floats,
    *,
    apriori: GravityField,
    truth: GravityField | None = None,
) -> GeoidErrors:
    """Formal and true errors of the `band` of `field`, whose coefficients come first in `covariance`.

    `apriori` and `truth` are converted to the GM, radius and tide system of `field`.
    """
    grid = global_grid(band.max_degree)
    formal_map = geoid_sigma_grid(covariance, band, field.radius, *grid)
    estimate, start = field.vector(band), apriori.like(field).vector(band)
    signal, errors, apriori_error, omitted_rms = estimate, None, None, None
    if truth is not None:
        everything = DegreeBand(0, max(field.max_degree, truth.max_degree, band.max_degree))
        true = truth.like(field).vector(everything)
        signal = true[band.slice]
        errors = estimate - signal
        apriori_error = degree_amplitudes(start - signal, band, field.radius)
        outside = field.vector(everything) - true
        outside[band.slice] = 0
        omitted_rms = float(field.radius * np.linalg.norm(outside))
    return GeoidErrors(
        band,
        field.radius,
        *grid,
        formal_map=formal_map,
        error_map=None if errors is None else geoid_grid(errors, band, field.radius, *grid),
        change_map=geoid_grid(estimate - start, band, field.radius, *grid) if errors is None else None,
        signal_by_degree=degree_amplitudes(signal, band, field.radius),
        apriori_error_by_degree=apriori_error,
        sigmas=np.sqrt(np.diag(covariance)[: len(band)]),
        errors=errors,
        changes=estimate - start,
        omitted_rms=omitted_rms,
    )
