from dataclasses import astuple, replace
from itertools import product
from math import gcd

import numpy as np
import pytest

import geodynpy
from geodynpy import InputError
from geodynpy.frames import KeplerElements, rsw_matrix
from geodynpy.theory import ZonalTheory, gauss_rates, kaula_perturbations, lagrange_rates
from geodynpy.theory.eccentricity import EccentricityFunctions
from geodynpy.theory.repeats import sub_cycles
from geodynpy.theory.secular import Zonals
from validation.orbits import DAY, ORBITS, flown, kaula_error, mean_of, zonal, zonal_error

FIELD = geodynpy.load_field("EGM2008").to_degree(8)
GM = FIELD.gm


def test_both_planetary_equations_give_the_flown_rates():
    field, elements = zonal(FIELD), mean_of("eccentric")
    position, velocity = elements.to_state(GM)
    state = np.append(position, velocity)
    before, after = (
        np.ravel(astuple(KeplerElements.from_state(*flown(field, state, np.array([t])), GM)))
        for t in (-0.5, 0.5)
    )
    push = field.acceleration(position) + GM * position / np.linalg.norm(position) ** 3

    def potential(values):
        place = KeplerElements(*values).to_state(GM)[0]
        return field.potential(place) - GM / np.linalg.norm(place)

    steps = np.diag([100, 1e-5, 1e-5, 1e-5, 1e-5, 1e-5])
    partials = [
        (potential(astuple(elements) + s) - potential(astuple(elements) - s)) / (2 * s.sum()) for s in steps
    ]
    kepler = np.eye(6)[5] * np.sqrt(GM / elements.semi_major_axis**3)
    gauss = gauss_rates(elements, GM, rsw_matrix(position, velocity) @ push)
    for rates in (gauss, lagrange_rates(elements, GM, partials)):
        assert rates - kepler == pytest.approx(after - before - kepler, rel=1e-4)


@pytest.mark.parametrize("name", ["circular, polar", "retrograde, equatorial"])
def test_undefined_rates_are_refused(name):
    with pytest.raises(InputError, match="no perigee"):
        gauss_rates(mean_of(name), GM, [0, 1e-6, 0])


@pytest.mark.parametrize("name", ORBITS)
def test_mean_elements_follow_the_propagator_and_convert_back(name):
    mean, theory = mean_of(name), ZonalTheory(FIELD)
    assert zonal_error(zonal(FIELD), mean, 5) < 1
    assert theory.to_mean(*theory.to_state(mean)).to_state(GM)[0] == pytest.approx(
        mean.to_state(GM)[0], abs=0.01
    )


@pytest.mark.parametrize("axis", [2e7, 4e7])
def test_high_up_the_bound_is_that_of_j3(axis):
    assert 0.7 < zonal_error(zonal(FIELD), KeplerElements(axis, 0.0, 0.5, 0.0, 0.0, 0.0), 3) < 1


def test_the_long_period_term_of_second_order_is_flown():
    field, mean = zonal(FIELD.to_degree(2)), KeplerElements(9e6, 0.25, 0.7, 0.0, 0.0, 0.0)
    theory, seconds = ZonalTheory(field), np.linspace(0, 20 * DAY, 400)
    found = theory.to_mean(*flown(field, np.concatenate(theory.to_state(mean)), seconds)).eccentricity
    error = found - theory.advance(mean, seconds).eccentricity
    assert np.std(error) < 0.1 * np.std(found)


def test_secular_rates_are_the_flown_ones_to_third_order():
    field, mean = zonal(FIELD.to_degree(4)), KeplerElements(7.2e6, 0.08, 0.5, 0.0, 0.0, 0.0)
    theory = ZonalTheory(field)
    rates = theory.secular_rates(mean)
    seconds = np.linspace(0, 2 * np.pi / rates.perigee, 3000)  # the long-period terms come round
    found = theory.to_mean(*flown(field, np.concatenate(theory.to_state(mean)), seconds))
    turned = [np.unwrap(angle)[-1] - angle[0] for angle in astuple(found)[3:]]
    assert np.array(turned) / seconds[-1] == pytest.approx(rates, abs=1e-4 * rates.perigee)


def test_the_frozen_eccentricity_of_j3_is_the_textbooks():
    zonals = Zonals.of(FIELD.to_degree(3))
    expected = -zonals.j[3] / (2 * zonals.j[2]) * FIELD.radius / 7e6 * np.sin(1.7)
    assert zonals.frozen(7e6, 1.7) == pytest.approx(expected, rel=5e-3)


def test_the_theory_refuses_what_it_cannot_do():
    theory = ZonalTheory(FIELD)
    with pytest.raises(InputError, match="underground"):
        theory.to_state(KeplerElements(7000.0, 0, 1, 0, 0, 0))
    with pytest.raises(InputError, match="finite"):
        theory.advance(mean_of("eccentric"), np.nan)
    with pytest.raises(InputError, match="lower the degree"):
        EccentricityFunctions(0.9, 100)


def test_eccentricity_functions_match_kaulas_table():
    e = 0.02
    functions = EccentricityFunctions(e, 3)
    assert functions.values(2)[2, [-1, 0, 1]] == pytest.approx(
        [-e / 2 + e**3 / 16, 1 - 5 * e**2 / 2 + 13 * e**4 / 16, 7 * e / 2 - 123 * e**3 / 16], abs=20 * e**5
    )
    assert functions.values(1)[3, -1] == pytest.approx(e * (1 - e**2) ** -2.5)
    assert functions.derivatives(0)[2, 0] == pytest.approx(3 * e * (1 - e**2) ** -2.5)


@pytest.mark.parametrize("name", ["circular, polar", "circular, equatorial", "eccentric"])
def test_kaulas_lines_are_the_flown_effect_of_the_tesserals(name):
    assert kaula_error(FIELD, mean_of(name), 1) < 0.01


def test_kaulas_zonal_lines_lead_from_the_mean_orbit_to_the_flown_one():
    field, mean, seconds = zonal(FIELD), mean_of("circular, polar"), np.linspace(0, 2e4, 50)
    theory = ZonalTheory(field)
    position, velocity = theory.advance(mean, seconds).to_state(GM)
    offset = flown(field, np.concatenate(theory.to_state(mean)), seconds)[0] - position
    error = np.matvec(rsw_matrix(position, velocity), offset) - kaula_perturbations(field, mean).displacement(
        seconds
    )
    assert np.abs(error).max() < 120 < np.abs(offset).max() / 30


def test_resonances_are_found_and_a_deep_one_has_no_amplitude():
    field = geodynpy.load_field("EGM2008").to_degree(16)
    assert kaula_perturbations(field, mean_of("circular, polar")).resonances[0][:2] == (15, 1)
    stationary = kaula_perturbations(
        FIELD, replace(mean_of("circular, equatorial"), semi_major_axis=42_166e3)
    )
    assert (2, 2, None) in [(each.order, each.cycles, each.along) for each in stationary.resonances]
    assert np.abs(stationary.amplitude).max() < 0.1 * 42_166e3


def test_sub_cycles_are_the_days_that_come_closer_than_any_before():
    for revolutions, days in product(range(1, 250), range(1, 20)):
        expected, closest = [], np.inf
        for day in range(1, days):
            count = round(day * revolutions / days)
            if abs(shift := day * revolutions - count * days) < closest:
                closest = abs(shift)
                expected += [(day, closest)] * (count > 0)
        if gcd(revolutions, days) == 1:
            assert [(day, abs(shift)) for _, day, shift in sub_cycles(revolutions, days)] == expected
