import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from geodynpy.formats import load_field
from geodynpy.gravity import DegreeBand
from geodynpy.theory.circle import Circle
from geodynpy.theory.inclination import InclinationFunctions
from geodynpy.theory.lumped import Spectrum


def test_degree_two_matches_kaulas_table():
    angle = 1.1
    functions, sine, cosine = InclinationFunctions(angle, 2), np.sin(angle), np.cos(angle)
    zonal = np.sqrt(5) * np.array([-3 / 8 * sine**2, 3 / 4 * sine**2 - 1 / 2, -3 / 8 * sine**2])
    sectorial = np.sqrt(5 / 12) * np.array(
        [0.75 * (1 - cosine) ** 2, 1.5 * sine**2, 0.75 * (1 + cosine) ** 2]
    )
    assert np.allclose(functions.values(0)[::2, 2], zonal)
    assert np.allclose(functions.values(2)[::2, 0], sectorial)


@pytest.mark.parametrize("degrees", [0, 63, 90, 96.7, 180])
def test_the_addition_theorem_holds_to_degree_130(degrees):
    functions, n = InclinationFunctions(np.radians(degrees), 130), 130
    for series, total in ((functions.values, 1), (functions.cross_track, n * (n + 1) / 2)):
        power = sum(np.sum(np.abs(series(order)[:, -1]) ** 2) for order in range(n + 1))
        assert power == pytest.approx((2 * n + 1) * total, rel=1e-11)


@pytest.mark.parametrize("order", [0, 1, 7, 12])
def test_derivatives_match_differences(order):
    below, at, above = (InclinationFunctions(1.2 + step, 12) for step in (-1e-6, 0, 1e-6))
    assert np.allclose(at.derivatives(order), (above.values(order) - below.values(order)) / 2e-6, atol=1e-7)


def test_the_lines_sum_to_the_fields_acceleration_and_gradient():
    band, whole = DegreeBand(3, 12), load_field("EGM2008").to_degree(12)
    field = whole.with_vector(DegreeBand(0, 2), np.zeros(9))
    radius, inclination, argument, node = 6.8e6, 1.2, 0.7, 2.1
    spectrum = Spectrum(Circle(radius, inclination, 1e-3, -7e-5), band, field.gm, field.radius)
    names, total = ("xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"), np.zeros(12)
    for order in range(13):
        lines = np.hstack([spectrum.accelerations(order), spectrum.gradients(order, names)])
        coefficients = (field.cosine - 1j * field.sine)[max(order, 3) :, order]
        total += (np.exp(1j * (spectrum.waves * argument + order * node)) @ (lines @ coefficients)).real
    outward, ahead, normal = Rotation.from_euler("ZXZ", [node, inclination, argument]).as_matrix().T
    nadir = np.array([ahead, -normal, -outward])
    assert np.allclose(total[:3], [ahead, normal, outward] @ field.acceleration(radius * outward), 1e-9, 0)
    assert np.allclose(
        total[3:], (nadir @ field.gradient_tensor(radius * outward) @ nadir.T).ravel(), 1e-9, 0
    )
