"""The planetary equations: the rates of the classical elements under a potential or a force (Sneeuw 3)."""

import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.frames import KeplerElements

_SINGULAR = 1e-12  # an eccentricity, or a sine of the inclination


def lagrange_rates(elements: KeplerElements, gm: float, partials: ArrayLike) -> Floats:
    """The elements' rates (..., 6), from the disturbing potential's `partials` (..., 6) by the elements.

    Both are in the order of `KeplerElements`. The potential is positive, and the last rate includes the
    mean motion.
    """
    a, e, inclination, eta, motion = _regular(elements, gm)
    by_a, by_e, by_inclination, by_node, by_perigee, by_anomaly = _columns(partials, 6, "partials")
    in_plane, tilting = eta / (motion * a**2 * e), 1 / (motion * a**2 * eta * np.sin(inclination))
    rates = (
        2 / (motion * a) * by_anomaly,
        in_plane * (eta * by_anomaly - by_perigee),
        tilting * (np.cos(inclination) * by_perigee - by_node),
        tilting * by_inclination,
        in_plane * by_e - tilting * np.cos(inclination) * by_inclination,
        motion - in_plane * eta * by_e - 2 / (motion * a) * by_a,
    )
    return np.stack(np.broadcast_arrays(*rates), axis=-1)


def gauss_rates(elements: KeplerElements, gm: float, acceleration: ArrayLike) -> Floats:
    """The same rates, from a disturbing `acceleration` (..., 3) in m/s² along the axes of `rsw_matrix`."""
    a, e, inclination, eta, motion = _regular(elements, gm)
    radial, along, cross = _columns(acceleration, 3, "acceleration")
    position, velocity = elements.to_state(gm)
    radius, parameter, momentum = np.linalg.norm(position, axis=-1), a * eta**2, motion * a**2 * eta
    true = np.arctan2(np.vecdot(position, velocity) * momentum / gm, parameter - radius)
    cosine, sine, latitude = np.cos(true), np.sin(true), true + elements.perigee
    node = radius * np.sin(latitude) * cross / (momentum * np.sin(inclination))
    apse = ((parameter + radius) * sine * along - parameter * cosine * radial) / (momentum * e)
    rates = (
        2 * a**2 / momentum * (e * sine * radial + parameter / radius * along),
        (parameter * sine * radial + ((parameter + radius) * cosine + radius * e) * along) / momentum,
        radius * np.cos(latitude) * cross / momentum,
        node,
        apse - np.cos(inclination) * node,
        motion - eta * (apse + 2 * radius * radial / momentum),
    )
    return np.stack(np.broadcast_arrays(*rates), axis=-1)


def _regular(elements: KeplerElements, gm: float) -> tuple[Floats, ...]:
    """a, e, i, √(1 - e²) and the mean motion, of an orbit that has a perigee and a node."""
    a, e, inclination = map(
        np.asarray, (elements.semi_major_axis, elements.eccentricity, elements.inclination)
    )
    if np.any(e < _SINGULAR) or np.any(np.sin(inclination) < _SINGULAR):
        raise InputError(
            "a circular orbit has no perigee and an equatorial one no node, so neither has a rate"
        )
    return a, e, inclination, np.sqrt(1 - e**2), np.sqrt(gm / a**3)


def _columns(values: ArrayLike, count: int, name: str) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.shape[-1:] != (count,) or not np.isfinite(array).all():
        raise InputError(f"the {name} must be finite numbers of shape (..., {count})")
    return np.moveaxis(array, -1, 0)
