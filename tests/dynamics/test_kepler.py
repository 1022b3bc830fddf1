import mpmath
import numpy as np
import pytest

from geodynpy import InputError
from geodynpy.dynamics import kepler_states
from geodynpy.dynamics.kepler import hyperbolic_state
from geodynpy.frames import KeplerElements

GM = 3.986004415e14
POSITION = np.array([5e6, -4e6, 3e6])
ESCAPE = np.sqrt(2 * GM / np.linalg.norm(POSITION))


def classical(position, velocity, seconds):
    """By the eccentric or the hyperbolic anomaly and the f and g functions, in 70 digits."""
    with mpmath.workdps(70):
        r, v, gm = mpmath.matrix(list(position)), mpmath.matrix(list(velocity)), mpmath.mpf(GM)
        radius = mpmath.norm(r)
        axis = 1 / (2 / radius - mpmath.fdot(v, v) / gm)
        sign, cos, sin = (1, mpmath.cos, mpmath.sin) if axis > 0 else (-1, mpmath.cosh, mpmath.sinh)
        rate = mpmath.sqrt(gm / abs(axis) ** 3)
        sine, cosine = mpmath.fdot(r, v) / mpmath.sqrt(gm * abs(axis)), 1 - radius / axis
        low, high = (-abs(rate * seconds) - 3, abs(rate * seconds) + 3) if axis > 0 else (-99, 99)
        for _ in range(200):
            x = mpmath.mpf(low + high) / 2
            is_late = sign * (x - cosine * sin(x) + sine * (1 - cos(x))) > rate * seconds
            low, high = (low, x) if is_late else (x, high)
        end = r * (1 - axis / radius * (1 - cos(x))) + v * (seconds - sign * (x - sin(x)) / rate)
        far = mpmath.norm(end)
        speed = -r * rate * axis**2 * sin(x) / (far * radius) + v * (1 - axis / far * (1 - cos(x)))
        return np.array([list(end), list(speed)], dtype=float)


@pytest.mark.parametrize("speed", [0.05, 0.5**0.5, 0.93, 1 - 1e-9, 1, 1 + 1e-9, 1.3, 30])
@pytest.mark.parametrize("heading", [(4, 5, 0), (-3, 5, 1), (5, -4, 3.001), (5, -4, 3)])
def test_every_conic_matches_the_classical_anomalies(speed, heading):
    velocity = speed * ESCAPE * np.array(heading) / np.linalg.norm(heading)
    seconds = [-3e4, -100.0, 0.0, 1e-3, 777.0, 5e4]
    found = np.stack(kepler_states(POSITION, velocity, seconds, GM), axis=1)
    expected = np.array([classical(POSITION, velocity, time) for time in seconds])
    assert (np.linalg.norm(found - expected, axis=2) < 2e-12 * np.linalg.norm(expected, axis=2)).all()


@pytest.mark.parametrize(("speed", "bound"), [(0.8, 1e-8), (1.5, 1e-13)])
def test_a_century_loses_only_the_rounding_of_the_period(speed, bound):
    velocity = speed * ESCAPE * np.array([0.6, 0.8, 0])
    expected = classical(POSITION, velocity, -3e9)[0]
    found = kepler_states(POSITION, velocity, -3e9, GM)[0]
    assert np.linalg.norm(found - expected) < bound * np.linalg.norm(expected)


def test_an_exact_parabola_follows_barker():
    tangent = np.linspace(-50, 50, 12).reshape(3, 4)
    position, _ = kepler_states([1, 0, 0], [0, 2, 0], tangent + tangent**3 / 3, gm=2)
    np.testing.assert_allclose(position, np.stack([1 - tangent**2, 2 * tangent, 0 * tangent], -1), 1e-13)


def test_a_fall_from_rest_follows_the_cycloid():
    angle = np.array([0, 1, 3, 4, 2 * np.pi])
    position, _ = kepler_states([0, 0, 2], [0, 0, 0], angle + np.sin(angle), gm=1)
    np.testing.assert_allclose(position[:, 2], 1 + np.cos(angle), 1e-12)


def test_hyperbolic_elements_give_their_anomaly():
    axis, eccentricity, anomaly, angles = -2e7, 1.5, -1.2, (1.0, 2.0, 3.0)
    mean = eccentricity * np.sinh(anomaly) - anomaly
    position, _ = hyperbolic_state(axis, eccentricity, np.array([*angles, mean]), GM)
    major, minor = KeplerElements(1.0, 0.0, *angles, 0.0).to_state(1.0)
    expected = (np.cosh(anomaly) - eccentricity) * major - np.sqrt(1.25) * np.sinh(anomaly) * minor
    np.testing.assert_allclose(position, axis * expected, 1e-12)


@pytest.mark.parametrize(
    ("position", "seconds", "gm"),
    [
        ([0, 0, 0], 1, GM),
        ([POSITION] * 2, 1, GM),
        (POSITION, np.nan, GM),
        (POSITION, 1, 0),
        (POSITION, 1e308, GM),
    ],
)
def test_impossible_requests_are_refused(position, seconds, gm):
    with pytest.raises(InputError):
        kepler_states(position, [0, 2e4, 0], seconds, gm)
