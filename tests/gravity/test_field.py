from dataclasses import replace

import numpy as np
import pyshtools
import pytest

from geodynpy import GeodynWarning, InputError, load_field
from geodynpy.gravity import DegreeBand, GravityField
from geodynpy.gravity.contraction import contract_stokes_partials
from validation import harmonics as peers

GM, R = 3.986004415e14, 6378136.3
POINTS = np.array([[4.1e6, -3.3e6, 4.4e6], [-6.8e6, 0, 0], [0, 0, 6.8e6], [0, 0, -6.6e6], [1e-3, 0, 6.7e6]])


def kaula_field(degree):
    rng, size = np.random.default_rng(degree), 1e-5 / np.maximum(np.arange(degree + 1), 1)[:, None] ** 2
    cosine, sine = np.tril(rng.standard_normal((2, degree + 1, degree + 1))) * size
    sine[:, 0] = 0
    return GravityField(cosine, sine, GM, R, "tide_free")


def slope(function, points, step=8.0):
    def difference(shift):
        return function(points + shift) - function(points - shift)

    return np.stack(
        [(8 * difference(s) - difference(2 * s)) / (12 * step) for s in step * np.eye(3)], axis=-1
    )


@pytest.mark.parametrize("degree", [0, 1, 2, 3, 17, 360])
def test_acceleration_agrees_with_pyshtools(degree):
    assert peers.against_pyshtools(kaula_field(degree), R, [-89.5, -68, -20, 0, 33, 68, 88]) < 1e-11


def test_the_poles_agree_with_the_closed_form():
    field, radius = kaula_field(360), R + 1e4
    n = np.arange(361)
    for sign in (1, -1):
        size = GM / radius**2 * (R / radius) ** n * sign**n
        sideways = size * sign * np.sqrt(n * (n + 1) * (2 * n + 1) / 2)
        up = -sign * size * (n + 1) * np.sqrt(2 * n + 1)
        expected = [sideways @ field.cosine[:, 1], sideways @ field.sine[:, 1], up @ field.cosine[:, 0]]
        np.testing.assert_allclose(field.acceleration([0, 0, sign * radius]), expected, rtol=1e-11)


def test_each_derivative_is_the_slope_of_the_one_before():
    field = kaula_field(40)
    acceleration, tensor = field.acceleration(POINTS), field.gradient_tensor(POINTS)
    assert np.abs(slope(field.potential, POINTS) - acceleration).max() < 1e-8 * np.abs(acceleration).max()
    assert np.abs(slope(field.acceleration, POINTS) - tensor).max() < 1e-8 * np.abs(tensor).max()
    assert np.abs(np.trace(tensor, axis1=1, axis2=2)).max() < 1e-13 * np.abs(tensor).max()


def test_stokes_partials_are_the_accelerations_of_single_coefficients():
    band, empty = DegreeBand(1, 6), GravityField([[0.0]], [[0.0]], GM, R)
    partials = empty.stokes_partials(POINTS, band)
    single = np.stack(
        [empty.with_vector(band, unit).acceleration(POINTS) for unit in np.eye(len(band))], axis=-1
    )
    np.testing.assert_allclose(partials, single, atol=1e-12)
    weights = np.random.default_rng(0).standard_normal((2, len(POINTS), 3))
    contracted = contract_stokes_partials(band, GM, R, POINTS, weights)
    np.testing.assert_allclose(contracted, np.einsum("rki,kip->rp", weights, single), atol=1e-11)


def test_shapes_follow_the_positions():
    field, grid = kaula_field(3), np.broadcast_to(POINTS, (2, 5, 3))
    assert field.potential(POINTS[0]).shape == ()
    assert field.gradient_tensor(grid).shape == (2, 5, 3, 3)
    assert field.stokes_partials(grid, DegreeBand(2, 2)).shape == (2, 5, 3, 5)


def test_other_constants_leave_the_potential_as_it_was():
    field = load_field("EGM96", degree=20)
    moved = field.convert(gm=3.9e14, radius=6.5e6)
    np.testing.assert_allclose(moved.potential(POINTS), field.potential(POINTS), rtol=1e-14)
    peer = pyshtools.SHGravCoeffs.from_array(np.array([field.cosine, field.sine]), field.gm, field.radius)
    np.testing.assert_allclose(moved.cosine, peer.change_ref(gm=3.9e14, r0=6.5e6).coeffs[0], rtol=1e-13)
    assert moved.cosine_sigma[9, 4] / field.cosine_sigma[9, 4] == pytest.approx(
        moved.sine[9, 1] / field.sine[9, 1]
    )


def test_tide_systems_differ_by_the_permanent_tide():
    free = load_field("EGM2008", degree=4)
    zero, mean = free.convert(tide_system="zero_tide"), free.convert(tide_system="mean_tide")
    assert zero.cosine[2, 0] - free.cosine[2, 0] == pytest.approx(
        -4.20067548472e-9, rel=1e-9, abs=0
    )  # Orekit's
    assert mean.cosine[2, 0] - zero.cosine[2, 0] == pytest.approx(-1.3914e-8, rel=1e-4, abs=0)
    assert np.count_nonzero(mean.vector() != free.vector()) == 1
    with pytest.warns(GeodynWarning, match="C20 is left"):
        assert replace(free, tide_system="unknown").like(zero).cosine[2, 0] == free.cosine[2, 0]


@pytest.mark.parametrize("position", [[0, 0, 0], [1, 2], [np.nan, 0, 7e6]])
def test_impossible_positions_are_refused(position):
    with pytest.raises(InputError, match="positions must be"):
        kaula_field(2).acceleration(position)


def test_transposed_coefficients_are_refused():
    field = kaula_field(3)
    with pytest.raises(InputError, match="order above its degree"):
        replace(field, cosine=field.cosine.T)


def test_icgem_grids_and_orekit_agree(data, cases):
    assert max(peers.against_icgem(data / "gravity").values()) < 1e-13
    assert peers.against_orekit(cases) < 1e-13
