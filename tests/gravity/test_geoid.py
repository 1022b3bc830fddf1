import json
import tracemalloc

import numpy as np
import pytest

from geodynpy.core.errors import InputError
from geodynpy.gravity import DegreeBand, GravityField
from geodynpy.gravity.differences import compare_fields
from geodynpy.gravity.geoid import degree_amplitudes, geoid_errors, geoid_grid, geoid_sigma_grid, global_grid
from geodynpy.gravity.packing import unpack

GM, RADIUS = 3.986004415e14, 6378136.3
LATITUDE, LONGITUDE = np.array([-90, -61.3, 0, 12.5, 89.9, 90]), np.array([-180, -33.3, 0, 101.7])


def random_field(degree, seed=0, name="field"):
    vector = 1e-7 * np.random.default_rng(seed).standard_normal((degree + 1) ** 2)
    vector[0] = 1
    return GravityField(*unpack(vector), GM, RADIUS, "tide_free", name)


def random_covariance(size):
    root = 1e-12 * np.random.default_rng(1).standard_normal((size, size // 3 + 1))
    return root @ root.T


def area_rms(grid, latitude):
    return np.sqrt(np.average((grid**2).mean(axis=1), weights=np.cos(np.radians(latitude))))


@pytest.mark.parametrize("band", [DegreeBand(0, 0), DegreeBand(2, 40), DegreeBand(7, 7)])
def test_heights_and_amplitudes_agree_with_pyshtools(band):
    pyshtools = pytest.importorskip("pyshtools")
    field = random_field(band.max_degree)
    both = np.array([field.cosine, field.sine])
    both[:, : band.min_degree] = 0
    expected = [[pyshtools.expand.MakeGridPoint(both, lat, lon) for lon in LONGITUDE] for lat in LATITUDE]
    grid = geoid_grid(field.vector(band), band, RADIUS, LATITUDE, LONGITUDE)
    np.testing.assert_allclose(grid, RADIUS * np.array(expected), rtol=0, atol=1e-8)
    power = pyshtools.spectralanalysis.spectrum(both)[band.min_degree :]
    np.testing.assert_allclose(degree_amplitudes(field.vector(band), band, RADIUS), RADIUS * np.sqrt(power))


@pytest.mark.parametrize("band", [DegreeBand(2, 12), DegreeBand(5, 6)])
def test_sigmas_agree_with_propagation_point_by_point(band, monkeypatch):
    monkeypatch.setattr("geodynpy.gravity.geoid._TABLE_SIZE", 700)  # several zones of latitude
    covariance = random_covariance(len(band) + 3)
    partials = np.array([geoid_grid(unit, band, RADIUS, LATITUDE, LONGITUDE) for unit in np.eye(len(band))])
    expected = np.sqrt(np.einsum("iab,ij,jab->ab", partials, covariance[:-3, :-3], partials))
    sigmas = geoid_sigma_grid(covariance, band, RADIUS, LATITUDE, LONGITUDE)
    np.testing.assert_allclose(sigmas, expected, rtol=1e-11)


def test_equal_sigmas_give_a_flat_map_without_a_copy_of_the_matrix():
    band = DegreeBand(2, 40)
    covariance = 1e-24 * np.eye(len(band))
    geoid_grid(np.zeros(len(band)), band, RADIUS, 0, 0)  # compiled before memory is traced
    tracemalloc.start()
    sigmas = geoid_sigma_grid(covariance, band, RADIUS, LATITUDE, LONGITUDE)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(sigmas, RADIUS * 1e-12 * np.sqrt(len(band)))
    assert peak < covariance.nbytes / 5


@pytest.mark.parametrize("degree", [2, 90, 91, 360])
def test_the_grid_resolves_the_degree(degree):
    latitude, longitude = global_grid(degree)
    assert len(longitude) == 2 * len(latitude) >= 4 * degree
    np.testing.assert_allclose([latitude[0] + latitude[-1], longitude[0] + longitude[-1]], 0, atol=1e-12)


def test_errors_against_a_truth_in_other_constants():
    band, truth = DegreeBand(2, 8), random_field(12)
    errors = 1e-11 * np.random.default_rng(2).standard_normal(len(band))
    field = truth.to_degree(10).with_vector(band, truth.vector(band) + errors)
    covariance, apriori = random_covariance(len(band) + 2), random_field(10, seed=3)
    foreign = truth.convert(tide_system="zero_tide").convert(gm=3.986e14, radius=6378000.0)
    geoid = geoid_errors(field, band, covariance, apriori=apriori, truth=foreign)

    np.testing.assert_allclose(geoid.errors, errors, atol=1e-20)
    np.testing.assert_allclose(geoid.error_map, geoid_grid(errors, band, RADIUS, *global_grid(8)), atol=1e-12)
    assert geoid.error_rms == pytest.approx(area_rms(geoid.error_map, geoid.latitude), rel=1e-3)
    assert geoid.formal_rms == pytest.approx(area_rms(geoid.formal_map, geoid.latitude), rel=1e-3)
    assert geoid.formal_rms == pytest.approx(np.linalg.norm(geoid.formal_by_degree))
    assert geoid.error_rms == pytest.approx(np.linalg.norm(geoid.error_by_degree))
    assert geoid.mean_squared_score == pytest.approx(np.mean(errors**2 / np.diag(covariance)[:-2]))
    assert geoid.omitted_rms == pytest.approx(RADIUS * np.linalg.norm(truth.vector(DegreeBand(11, 12))))
    assert np.linalg.norm(geoid.apriori_error_by_degree) == pytest.approx(
        RADIUS * np.linalg.norm(apriori.vector(band) - truth.vector(band))
    )
    assert geoid.change_map is None


def test_without_a_truth_the_change_is_mapped_and_no_error_is_claimed():
    band, apriori = DegreeBand(2, 4), random_field(4)
    change = 1e-9 * (np.array(band.names) == "C(2,0)")
    field = apriori.with_vector(band, apriori.vector(band) + change)
    geoid = geoid_errors(field, band, random_covariance(len(band)), apriori=apriori)
    assert geoid.error_map is geoid.error_rms is geoid.mean_squared_score is geoid.omitted_rms is None
    assert geoid.change_map[-1, 0] == pytest.approx(RADIUS * 1e-9 * np.sqrt(5), rel=1e-3)


def test_comparison_converts_and_keeps_to_the_shared_degrees():
    band, a = DegreeBand(3, 3), random_field(10, name="a")
    b = random_field(10, name="b").to_degree(6).with_vector(band, a.vector(band) - 1e-9, np.full(7, 1e-10))
    difference = compare_fields(
        a, b.convert(tide_system="mean_tide").convert(gm=4e14, radius=6.4e6), max_degree=50
    )
    assert difference.band == DegreeBand(2, 6)
    np.testing.assert_allclose(
        difference.difference_by_degree, [0, RADIUS * 7**0.5 * 1e-9, 0, 0, 0], atol=1e-12
    )
    assert difference.map[-1].mean() == pytest.approx(RADIUS * 7**0.5 * 1e-9, rel=1e-3)
    assert difference.sigmas_by_degree[0] is None
    assert difference.sigmas_by_degree[1][1] == pytest.approx(difference.rms / 10)
    assert json.loads(json.dumps(difference.summary))["geoid"]["rms_m"] == difference.rms


def test_bad_input_is_named():
    band = DegreeBand(2, 3)
    with pytest.raises(InputError, match="12 coefficients"):
        geoid_grid(np.zeros(16), band, RADIUS, LATITUDE, LONGITUDE)
    with pytest.raises(InputError, match="12 rows"):
        geoid_sigma_grid(np.eye(5), band, RADIUS, LATITUDE, LONGITUDE)
    with pytest.raises(InputError, match="latitudes"):
        geoid_grid(np.zeros(12), band, RADIUS, LONGITUDE, LATITUDE)
    with pytest.raises(InputError, match="share no degree"):
        compare_fields(random_field(4), random_field(1))
