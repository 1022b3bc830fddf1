"""Hill's equations and their form with J2, against SciPy and against flown orbits."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from geodynpy import InputError
from geodynpy.frames import KeplerElements
from geodynpy.theory import Hill, PrecessingHill, relative_state
from geodynpy.theory.hill import hill_transfer
from validation.manoeuvres import hill_miss, precessing_miss, zonal

RATE = 1.1e-3
HILL = Hill(RATE)
STATE = np.array([30.0, -200.0, 50.0, 0.02, 0.05, -0.03])
PUSH = 1e-5 * np.array([1 + 2j, -3 + 1j, 2 - 2j])
SECONDS = np.linspace(0, 2e4, 41)


@pytest.mark.parametrize("cycles", [0, 1e-13, 1e-7, 1e-3, 0.4, 1 - 1e-9, 1, 1 + 1e-14, -1, -2.5, 7])
def test_the_solution_obeys_the_equations_through_both_resonances(cycles):
    def change(t, s):
        own = [3 * RATE**2 * s[0] + 2 * RATE * s[4], -2 * RATE * s[3], -(RATE**2) * s[2]]
        return np.append(s[3:], own + (PUSH * np.exp(1j * cycles * RATE * t)).real)

    expected = solve_ivp(change, SECONDS[[0, -1]], STATE, "DOP853", SECONDS, rtol=1e-12, atol=1e-12).y.T
    found = HILL.motion(STATE, SECONDS) + HILL.response(PUSH, SECONDS, cycles * RATE)
    assert np.abs((found - expected) / np.repeat([1, RATE], 3)).max() < 1e-6


def test_the_steady_response_is_the_transfer_that_predictions_use():
    frequency, order = 2.3 * RATE, [1, 2, 0]
    steady = np.empty(3, complex)
    steady[order] = hill_transfer(np.array(frequency), RATE) @ PUSH[order]
    start = np.append(steady, 1j * frequency * steady).real
    found = HILL.motion(start, -SECONDS) + HILL.response(PUSH, -SECONDS, frequency)
    assert found[:, :3] == pytest.approx(np.outer(np.exp(-1j * frequency * SECONDS), steady).real, abs=1e-9)


def test_a_drift_free_start_returns_and_any_other_drifts():
    period, start = 2 * np.pi / RATE, HILL.drift_free(500, 30 + 40j, 70j)
    motion = HILL.motion(start, np.arange(5) * period / 4)
    assert motion[4] == pytest.approx(start, abs=1e-9)
    assert motion[:4, 1].mean() == pytest.approx(500)
    assert motion[:2, [0, 2]] == pytest.approx(np.array([[30, 0], [-40, -70]]), abs=1e-9)
    assert HILL.motion(STATE, period)[1] - STATE[1] == pytest.approx(HILL.drift(STATE) * period)


def test_relative_rates_are_the_derivatives_of_the_offsets():
    seconds, gm = np.array([-0.01, 0, 0.01]), 4e14
    leader, follower = (
        np.hstack(KeplerElements(a, e, i, 0.1, 0.2, m + np.sqrt(gm / a**3) * seconds).to_state(gm))
        for a, e, i, m in [(8e6, 0.1, 1.0, 0.5), (9e6, 0.2, 1.2, 0.9)]
    )
    before, now, after = relative_state(leader, follower)
    assert now[3:] == pytest.approx((after - before)[:3] / 0.02, abs=1e-5)


@pytest.mark.parametrize(("kick", "push", "cycles"), [(1, 0, 0), (0, 1, 0), (0, 1, 1), (1, 1, 2)])
def test_flown_orbits_differ_from_hill_in_second_order(kick, push, cycles):
    (miss, bound), (tenth, _) = (
        hill_miss(7.2e6, size * kick * STATE, size * push * PUSH.real, cycles) for size in (1, 0.1)
    )
    assert miss < bound
    assert miss / tenth == pytest.approx(100, rel=0.02)


@pytest.mark.parametrize(
    ("inclination", "offset"),
    [
        (98.0, [0, 1000, 0, 0, 0, 0]),
        (90.0, [1, 0, 0, 0, 0, 0]),
        (45.0, [0, 0, 0, 0, 0, 0.01]),
        (179.0, [5, 10, 4, 0.002, -0.011, 0.01]),
    ],
)
def test_the_nodal_drift_is_right_to_first_order_in_j2(inclination, offset):
    miss, plain, bound = precessing_miss(6e5, inclination, 2.0, np.array(offset, dtype=float))
    assert miss < bound
    assert miss < plain / 30


def test_without_j2_nothing_precesses():
    field = zonal(0).field
    expected = Hill(np.sqrt(field.gm / 7e6**3)).motion(STATE, SECONDS - 1e4)
    assert PrecessingHill(field, 7e6, 0.0).motion(STATE, SECONDS - 1e4) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Hill(0.0),
        lambda: HILL.motion([1, 2, 3], 0.0),
        lambda: HILL.motion(STATE, np.nan),
        lambda: HILL.response(PUSH, 1.0, np.inf),
        lambda: PrecessingHill(zonal(0).field, 7000.0, 1.0),
        lambda: PrecessingHill(zonal(0).field, 7e6, 98.0),
        lambda: relative_state([7e6, 0, 0], STATE),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InputError):
        call()
