"""Parts of the sphere, and the mean of each harmonic over them. Angles are in degrees, and geocentric."""

from math import ceil

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.gravity.contraction import contract_stokes_partials
from geodynpy.gravity.geoid import Lumping
from geodynpy.gravity.packing import DegreeBand

_NODES = 6  # of Gauss's rule on a piece over which no harmonic's phase changes by more than 2 radians
_NO_AREA = 1e-12  # steradians


class Polygon:
    """The smaller of the two parts into which a ring of (longitude, latitude) divides the sphere.

    Edges are straight in longitude and latitude, and take the shorter way round. The ring may run either
    way, cross the date line or circle a pole. `area` is in steradians.

    >>> round(Polygon([(0, 30), (120, 30), (240, 30)]).area / np.pi, 12)  # all north of 30°
    1.0
    """

    def __init__(self, vertices: ArrayLike) -> None:
        try:
            self._corners = corners = np.array(vertices, dtype=float)
        except (TypeError, ValueError):
            corners = np.empty(0)
        if corners.shape[1:] != (2,) or len(corners) < 3 or not np.isfinite(corners).all():
            raise InputError("a polygon needs three or more corners, each as [longitude, latitude]")
        if (np.abs(corners) > (360, 90)).any():
            raise InputError("a corner is [longitude, latitude], within ±360 and ±90 degrees")
        self._edges = edges = np.roll(corners, -1, axis=0) - corners
        edges[:, 0] = _wrapped(edges[:, 0])
        at_pole = (np.abs(corners[:, 1]) == 90) & (edges[:, 1] == 0)
        if ((np.abs(edges[:, 0]) == 180) & ~at_pole).any():
            raise InputError("an edge spans 180° of longitude, and may go either way; add a corner on it")
        _refuse_crossings(corners, edges)
        (_, latitude), (east, _) = self._nodes(0)
        self._left = float((1 - np.sin(latitude)) @ east % (4 * np.pi))  # the area on the left of the ring
        self.area = min(self._left, 4 * np.pi - self._left)
        if self.area < _NO_AREA:
            raise InputError("the polygon has no area; an edge that spans over 180° needs corners on it")
        if self.area > 2 * np.pi - 1e-9:
            raise InputError("the polygon halves the sphere, so that it has no inside; use a mask")

    def _nodes(self, degree: int) -> tuple[Floats, Floats]:
        """Longitudes and latitudes along the ring, and the steps in each that they stand for, in radians."""
        corners, edges = np.radians(self._corners), np.radians(self._edges)
        pieces = np.ceil(np.abs(edges).sum(axis=1) * (degree + 2) / 2).astype(int)
        edge = np.repeat(np.arange(len(edges)), pieces)
        before = np.arange(len(edge)) - (np.cumsum(pieces) - pieces)[edge]
        stride, (nodes, weights) = edges[edge] / pieces[edge, None], leggauss(_NODES)
        places = corners[edge, None] + stride[:, None] * (before[:, None] + (nodes + 1) / 2)[..., None]
        return places.reshape(-1, 2).T, (stride[:, None] * weights[:, None] / 2).reshape(-1, 2).T

    @property
    def outline(self) -> tuple[Floats, Floats]:
        """Latitudes and longitudes along the closed ring, close enough to be drawn."""
        longitude, latitude = np.degrees(np.pad(self._nodes(60)[0], ((0, 0), (0, 1)), mode="wrap"))
        return latitude, _wrapped(longitude)

    def means(self, band: DegreeBand) -> Floats:
        """The mean of each harmonic of `band`.

        As the Laplacian of a harmonic is -n(n+1) times itself, its integral follows from the flux of its
        gradient through the ring.
        """
        (longitude, latitude), (east, north) = self._nodes(band.max_degree)
        meridian = np.column_stack([np.cos(longitude), np.sin(longitude), 0 * longitude])
        up = meridian * np.cos(latitude)[:, None] + np.outer(np.sin(latitude), [0, 0, 1])
        eastward = np.cross([0, 0, 1], meridian)
        rightward = eastward * north[:, None] - np.cross(up, eastward) * (east * np.cos(latitude))[:, None]
        flux = contract_stokes_partials(band, 1.0, 1.0, up, rightward[None])[0]
        degree, side = band.indices()[0], 1 if self._left < 2 * np.pi else -1
        return np.where(degree == 0, 1.0, -side * flux / (self.area * np.maximum(degree * (degree + 1), 1)))


def _wrapped(longitude: Floats) -> Floats:
    return (longitude + 180) % 360 - 180


def _refuse_crossings(corners: Floats, edges: Floats) -> None:
    def straddles(line: Floats, start: Floats, step: Floats) -> np.ndarray:
        one, other = ((np.conj(line) * end).imag for end in (start, start + step))
        return np.asarray((np.minimum(one, other) < -1e-10) & (np.maximum(one, other) > 1e-10))

    steps = edges @ [1, 1j]
    middles = corners @ [1, 1j] + steps / 2
    for number, step in enumerate(steps):
        apart, others = middles[number + 1 :] - middles[number], steps[number + 1 :]
        start = _wrapped(apart.real) + 1j * apart.imag + (step - others) / 2
        for other in np.flatnonzero(straddles(step, start, others) & straddles(others, -start, step))[:1]:
            raise InputError(
                f"the edges after corners {number + 1} and {number + other + 2} cross; "
                "list the corners in their order along the ring"
            )


class Mask:
    """Weights [latitude, longitude], each of which holds over its cell of an evenly spaced grid.

    Weights are usually 1 inside and 0 or NaN outside. The grid may be regional. `area` is the weighted one,
    in steradians.
    """

    def __init__(self, weights: ArrayLike, latitude: ArrayLike, longitude: ArrayLike) -> None:
        values, latitude, longitude = (np.array(each, dtype=float) for each in (weights, latitude, longitude))
        if values.ndim != 2 or (latitude.shape, longitude.shape) != ((len(values),), values.shape[1:]):
            raise InputError(
                f"a mask of shape {values.shape} does not fit {latitude.size} latitudes and "
                f"{longitude.size} longitudes; index it [latitude, longitude]"
            )
        values[np.isnan(values)] = 0
        if not (np.isfinite(values).all() and (values >= 0).all() and values.any()):
            raise InputError("a mask's weights must be finite and not negative, and some must be above zero")
        height, width = (
            _spacing(latitude, "latitudes"),
            _spacing(np.unwrap(longitude, period=360), "longitudes"),
        )
        if np.abs(latitude).max() > 90 or (len(longitude) - 1.1) * width > 360:
            raise InputError("a mask's latitudes must lie within ±90°, and its longitudes go round only once")
        if (len(longitude) - 0.1) * width > 360:  # the first meridian comes again
            values[:, [0, -1]] /= 2
        rows = values.any(axis=1)
        self._weights, self._longitude, self._width = values[rows], longitude, np.radians(width)
        self._south, self._north = (
            np.radians(np.clip(latitude[rows] + half, -90, 90)) for half in (-height / 2, height / 2)
        )
        self.area = float(
            (np.sin(self._north) - np.sin(self._south)) @ self._weights.sum(axis=1) * self._width
        )

    def means(self, band: DegreeBand) -> Floats:
        """The weighted mean of each harmonic of `band`, integrated over the cells."""
        half = (self._north - self._south)[:, None] / 2
        nodes, weights = leggauss(3 + ceil(half.max() * (band.max_degree + 1)))
        latitude = self._south[:, None] + half * (nodes + 1)
        areas = (np.cos(latitude) * half * weights).ravel() * self._width
        lumping = Lumping(band, np.degrees(latitude.ravel()), self._longitude)
        rows = np.repeat(self._weights @ lumping.waves.T, len(nodes), axis=0) * areas[:, None]
        sizes, means = np.diff(lumping.starts, append=len(band)), np.zeros(len(band))
        for zone in lumping.zones:
            means[lumping.members] += np.sum(
                lumping.legendre(zone) * rows[zone].repeat(sizes, axis=1), axis=0
            )
        return np.asarray(means * np.sinc(band.indices()[1] * self._width / (2 * np.pi)) / self.area)


def _spacing(angles: Floats, name: str) -> float:
    step = (angles[-1] - angles[0]) / (len(angles) - 1) if len(angles) > 1 else 0.0
    if not step or not np.allclose(np.diff(angles), step, rtol=0.01, atol=0):
        raise InputError(f"a mask needs two or more evenly spaced {name}; put it on a regular grid")
    return float(abs(step))


Region = Polygon | Mask
