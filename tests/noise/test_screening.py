from functools import cache

import numpy as np
import pytest

from geodynpy.core.errors import ComputationError
from geodynpy.noise import WhiteNoise, generate, noise_model
from geodynpy.noise.screening import _edit, blunders, screen
from geodynpy.noise.whitening import Whitener

COUNT = 2000
SECONDS = 5.0 * np.arange(COUNT)
MODELS = [WhiteNoise(sigma=0.02), noise_model("kbr", "m/s"), noise_model("lri", "m")]
every_model = pytest.mark.parametrize("model", MODELS, ids=str)


@cache
def whitener_of(model):
    return Whitener(model, 5.0, 86400.0)


def record(model, columns=1):
    """Noise, and the sigma of one sample given those before it."""
    whitener = whitener_of(model)
    noise = generate(model, COUNT, 5.0, np.random.default_rng(1), columns=columns)
    return noise, whitener.sigma or 1 / whitener.root[-1, -1]


def rejected(model, residuals, threshold=5.0, previous=None, kept=slice(None)):
    accepted = screen(whitener_of(model), SECONDS[kept], residuals[kept], threshold, previous)
    return np.arange(COUNT)[kept][~accepted].tolist()


@every_model
def test_clean_noise_is_cut_at_the_gaussian_rate(model):
    noise, _ = record(model)
    assert rejected(model, noise) == []
    assert rejected(model, 1e-6 * noise, 1.0) == []
    assert 1 <= len(rejected(model, 50 * noise, 3.0)) <= 14


@every_model
@pytest.mark.parametrize("size", [8, 1e3, 1e9, 1e30])
def test_only_the_spikes_go(model, size):
    noise, sigma = record(model, columns=3)
    spikes = [191, 384, 700, 1500]
    noise[spikes, [0, 1, 2, 0]] += size * sigma * np.array([1, -1, 1, 1])
    assert rejected(model, noise) == spikes


@every_model
@pytest.mark.parametrize("size", [40, 1e9])
def test_pairs_bursts_ends_and_the_edges_of_gaps(model, size):
    noise, sigma = record(model)
    kept = np.ones(COUNT, bool)
    kept[600:610] = kept[1200:1500] = False
    spikes = [0, 191, 192, *range(381, 387), 599, 610, *range(900, 910), 1199, 1501, COUNT - 1]
    noise[spikes] += size * sigma
    assert rejected(model, noise, kept=kept) == spikes


@every_model
@pytest.mark.parametrize("share", [0.02, 0.1])
def test_many_huge_spikes_do_not_inflate_the_scale(model, share):
    noise, sigma = record(model)
    spikes = np.flatnonzero(np.random.default_rng(2).random(COUNT) < share)
    noise[spikes] += 1e6 * sigma
    assert rejected(model, 3 * noise) == spikes.tolist()
    *_, scale = _edit(whitener_of(model), SECONDS, 3 * noise, np.full(len(SECONDS), 5.0))
    assert scale == pytest.approx(3, rel=0.25)


def test_the_statistic_is_the_leave_one_out_residual():
    model = MODELS[2]
    rows = whitener_of(model).whiten(SECONDS[:700], np.ones(700, bool), np.eye(700))
    spike = np.zeros((COUNT, 1))
    spike[350] = 1 / np.linalg.norm(rows[:, 350])
    assert rejected(model, 5.01 * spike) == [350]
    assert rejected(model, 4.99 * spike) == []
    previous = np.arange(COUNT) != 350
    assert rejected(model, 4.91 * spike, previous=previous) == [350]
    assert rejected(model, 4.89 * spike, previous=previous) == []


def test_white_noise_is_readmitted_a_little_below_the_limit():
    residuals = np.zeros((COUNT, 1))
    residuals[:3, 0] = 0.02 * np.array([4.88, 4.92, 4.92])
    assert rejected(MODELS[0], residuals, previous=np.arange(COUNT) > 1) == [1]


@every_model
def test_a_smooth_misfit_is_no_outlier(model):
    noise, sigma = record(model)
    assert rejected(model, noise + 300 * sigma * np.sin(SECONDS / 900)[:, None]) == []


@every_model
@pytest.mark.parametrize("count", [0, 1, 2, 3, 40])
def test_most_data_always_stay(model, count):
    noise, _ = record(model, columns=3)
    assert len(rejected(model, 1e3 * noise, 0.1, kept=slice(count))) <= max(count - 1, 0) // 2


def test_residuals_must_be_finite():
    with pytest.raises(ComputationError, match="not finite"):
        rejected(MODELS[1], np.full((COUNT, 1), np.nan))


@every_model
def test_blunders_are_found_under_a_far_larger_smooth_misfit(model):
    noise, sigma = record(model)
    residuals = noise + 1e7 * sigma * np.sin(SECONDS / 900)[:, None]
    residuals[[300, 305, 1000], 0] += np.array([1e3, -1e5, 1e12]) * sigma
    kept = np.r_[:600, 640:COUNT]
    found = blunders(whitener_of(model), SECONDS[kept], residuals[kept], 24)
    assert kept[found].tolist() == [300, 305, 1000]
