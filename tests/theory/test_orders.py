import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from geodynpy.core.errors import ComputationError
from geodynpy.gravity import DegreeBand
from geodynpy.gravity.geoid import geoid_sigma_grid
from geodynpy.gravity.harmonics import solid_harmonics
from geodynpy.noise import WhiteNoise
from geodynpy.theory.circle import Circle
from geodynpy.theory.hill import hill_transfer
from geodynpy.theory.lumped import Gradiometer, Series, Spectrum
from geodynpy.theory.orders import solve_orders

GM, RADIUS, RATE, SIGMA = 3.986e14, 6.378e6, 1.1e-3, 1e-11


def gradiometer(circle, band, duration, interval=60.0):
    series = Series(WhiteNoise(SIGMA), interval)
    return Gradiometer(Spectrum(circle, band, GM, RADIUS), ("zz",), series, duration, duration)


def dense_normals(circle, band, seconds):
    """Of the vertical gradient, sample by sample."""
    angles = np.outer(seconds, [circle.node_rate, 0, circle.argument_rate])
    angles += [circle.node, circle.inclination, circle.argument]
    points, degree = Rotation.from_euler("ZXZ", angles).apply([circle.radius, 0, 0]), band.indices()[0]
    size = GM / circle.radius**3 * (RADIUS / circle.radius) ** degree * (degree + 1) * (degree + 2) / SIGMA
    design = size * solid_harmonics(points / circle.radius, 1.0, band.max_degree)[:, band.slice]
    return design.T @ design


def test_hills_transfer_inverts_his_equations():
    s, n = 0.37e-3j, RATE
    equations = [[s**2, 0, 2 * n * s], [0, s**2 + n**2, 0], [-2 * n * s, 0, s**2 - 3 * n**2]]
    assert np.allclose(equations @ hill_transfer(np.array([s.imag]), n)[0], np.eye(3))


@pytest.mark.parametrize(("revolutions", "days", "nodes"), [(46, 3, [0]), (15, 1, [0]), (15, 1, [0.3, 0.45])])
def test_a_repeat_orbit_gives_the_dense_solutions_errors(revolutions, days, nodes):
    band, duration = DegreeBand(2, 12), revolutions * 2 * np.pi / RATE
    circles = [Circle(6.8e6, 1.5, RATE, -RATE * days / revolutions, 2 * node, node) for node in nodes]
    seconds, weights = np.linspace(0, duration, 2000, endpoint=False), np.full(len(band), 1e18)
    dense = np.linalg.inv(sum(dense_normals(circle, band, seconds) for circle in circles) + np.diag(weights))
    sensors = [gradiometer(circle, band, duration, seconds[1]) for circle in circles]
    predicted, (degree, order, _) = solve_orders(sensors, duration, weights), band.indices()
    pairs = degree * 13 + order
    assert np.allclose(np.bincount(pairs, predicted.sigmas**2), np.bincount(pairs, np.diag(dense)), 1e-6, 0)
    grid = [-80, 0, 35], np.arange(0, 360, 5)
    mean = np.sqrt(np.mean(geoid_sigma_grid(dense, band, RADIUS, *grid) ** 2, axis=1, keepdims=True))
    assert np.allclose(predicted.sigma_grid(RADIUS, *grid), mean, 1e-6, 0)


def test_a_wide_polar_gap_is_undetermined():
    with pytest.raises(ComputationError, match="polar gap"):
        solve_orders([gradiometer(Circle(6.8e6, 0.4, RATE, -7.3e-5), DegreeBand(2, 30), 3e6)], 3e6)
