"""Closed loops, and the estimator against plain dense least squares."""

from dataclasses import replace

import numpy as np
import pytest

from geodynpy import GeodynWarning
from geodynpy.dynamics import Satellite
from geodynpy.estimation import Prior, Problem, elimination, kaula_sigmas, solve
from geodynpy.gravity import DegreeBand
from geodynpy.measurements import Biased, InterSatelliteRange, Position
from geodynpy.noise import WhiteNoise
from tests.scenario import (
    DAY,
    HOUR,
    START,
    A,
    B,
    Friction,
    altered,
    fly,
    observe,
    recovery,
    scores,
    state,
    world,
)


def laser(per="arc"):
    return {"link": Biased(InterSatelliteRange("A", "B"), "bias", per), "noise": WhiteNoise(asd=1e-8)}


def test_noise_free_data_give_back_the_field_and_the_orbits():
    problem, truth = recovery()
    solution = solve(problem)
    assert np.abs(scores(solution, truth)).max() < 1e-4
    assert solution.residuals["link"].rms < 1e-13
    orbit = solution.orbits["A"]
    assert orbit.seconds.tolist() == list(range(0, 86401, 60))
    assert np.abs(orbit.position - fly(truth, DAY)["A"].sample(orbit.seconds).position).max() < 1e-6
    assert [iteration.built_normals for iteration in solution.iterations].count(False) >= 1


def test_errors_match_their_covariance_over_seeds():
    squares, states = [], []
    for seed in range(6):
        problem, truth = recovery(seed, degree=5)
        solution = solve(problem)
        errors, sigmas = scores(solution, truth), solution.common.sigmas
        squares.append(
            errors
            @ np.linalg.solve(solution.common.covariance / np.outer(sigmas, sigmas), errors)
            / len(errors)
        )
        first = solution.arcs[0].estimates
        states.append((first.values - np.concatenate([state(A), state(B)])) / first.sigmas)
    assert 0.75 < np.mean(squares) < 1.3
    assert 0.4 < np.mean(np.square(states)) < 2


def test_nanometre_ranges_with_a_bias_gaps_and_outliers():
    problem, truth = recovery(3, **laser())
    spikes, errors = [0, 700, 701, 4319, 5200, 8000], np.full((8640, 1), 123456.789)
    errors[spikes, 0] += [1e-7, 5.0, -3e-4, 1e-6, 2e4, 4e-8]
    keep = np.r_[:2000, 2400:8640]
    blunder = np.zeros((288, 3))
    blunder[[0, 150]] = [[4e3, 0, 0], [0, 0.5, 0]]
    tracking = {
        "link": altered(problem.tracking["link"], keep=keep, add=errors),
        "gnss_A": altered(problem.tracking["gnss_A"], add=blunder),
    }
    solution = solve(replace(problem, tracking={**problem.tracking, **tracking}, edit_threshold=5.0))
    assert keep[~solution.residuals["link"].accepted].tolist() == spikes
    assert np.flatnonzero(~solution.residuals["gnss_A"].accepted).tolist() == [0, 150]
    assert solution.residuals["link"].weighted_rms == pytest.approx(1, abs=0.03)
    assert 0.4 < np.mean(scores(solution, truth) ** 2) < 2
    for arc in solution.arcs:
        assert abs(arc.estimates.values[-1] - 123456.789) < 4 * arc.estimates.sigmas[-1] < 0.1


def test_each_pass_gets_its_own_bias():
    problem, truth = recovery(4, **laser("pass"))
    jumps = np.where(np.arange(8640) > 1500, 7.0, -2.0)[:, None]
    link = altered(problem.tracking["link"], keep=np.r_[:1500, 1501:8640], add=jumps)
    solution = solve(replace(problem, tracking={**problem.tracking, "link": link}))
    assert np.diff(solution.arcs[0].estimates.values[-2:]) == pytest.approx(9, abs=1e-8)
    assert np.mean(scores(solution, truth) ** 2) < 2


def test_compression_chunks_and_workers_change_nothing(monkeypatch):
    problem, _ = recovery(5)
    problem = replace(
        problem,
        tracking={**problem.tracking, "link": altered(problem.tracking["link"], keep=np.r_[:900, 905:8640])},
    )
    exact, fast = solve(replace(problem, compress=False), workers=2).common, solve(problem, workers=1).common
    monkeypatch.setattr(elimination, "CHUNK_BYTES", 50_000)
    chunked = solve(problem, workers=3).common
    assert np.abs((fast.values - exact.values) / exact.sigmas).max() < 0.02
    assert np.abs((fast.values - chunked.values) / exact.sigmas).max() < 1e-4
    for other in (exact, chunked):
        np.testing.assert_allclose(fast.sigmas, other.sigmas, rtol=1e-3)


def test_force_parameters_of_both_scopes_are_recovered():
    truth = world("GGM05S", 4, [Friction(1.3), Friction(0.4, "common")])
    forces = [Friction(1.0), Friction(0.0, "common")]
    priors = [Prior(["friction"], [0.4], sigmas=1e-3)]  # the only thing that tells the two apart
    problem, _ = recovery(degree=4, truth=truth, dynamics=world("EGM96", 4, forces), priors=priors)
    solution = solve(problem)
    assert np.abs(scores(solution, truth)).max() < 1e-3
    assert solution.common.sigmas[-1] == pytest.approx(1e-3, rel=1e-3)
    for arc in solution.arcs:
        assert arc.estimates.values[-2:] == pytest.approx([1.3, 1.3], abs=1e-6)


def test_the_partitioned_solution_is_the_dense_bayesian_one():
    """One unpartitioned Gauss-Newton step from the solution, on finite differences, must go nowhere."""
    band, span, sigma, rng = DegreeBand(2, 3), 2 * HOUR, 0.5, np.random.default_rng(1)
    model, kind = world("EGM96", 3), Position("A")
    tracking = observe(
        kind, fly(world("GGM05S", 3), 2 * span, [A]), 2 * span, 120, WhiteNoise(sigma=sigma), rng
    )
    root = rng.standard_normal((len(band), len(band))) * 3e-9
    mean, covariance = model.field.vector(band) + 1e-8, root @ root.T
    spread = np.diag([0.1] * 3 + [1e-4] * 3) ** 2
    satellite = replace(A, position=np.add(A.position, 0.2), covariance=spread)
    solution = solve(
        Problem(
            dynamics=model,
            satellites=[satellite],
            tracking={"gnss": tracking},
            start=START,
            duration=2 * span,
            arc=span,
            stokes=band,
            priors=[Prior(band.names, mean, covariance=covariance)],
            edit_threshold=None,
        )
    )
    parts = [*(arc.estimates for arc in solution.arcs), solution.common]
    assert parts[0].apriori.tolist() == state(satellite).tolist()

    def misfit(x):
        dynamics, rows = replace(model, field=model.field.with_vector(band, x[12:])), []
        for k in range(2):
            own, seen = x[6 * k : 6 * k + 6], tracking.observations.window(START + k * span, span)
            orbit = dynamics.propagate(Satellite("A", own[:3], own[3:]), seen.epoch, span)
            rows += [(orbit.sample(seen.seconds).position - seen.values).ravel() / sigma]
        rows += [(x[:6] - state(satellite)) / np.sqrt(np.diag(spread))]
        return np.concatenate([*rows, np.linalg.solve(root, x[12:] - mean)])

    x, sigmas = (np.concatenate([getattr(part, key) for part in parts]) for key in ("values", "sigmas"))
    design = np.column_stack([(misfit(x + step) - misfit(x - step)) / 2 for step in np.diag(sigmas)])
    inverse = np.linalg.inv(design.T @ design)
    assert np.abs(inverse @ design.T @ misfit(x)).max() < 1e-3
    for part, rows in zip(parts, (slice(0, 6), slice(6, 12), slice(12, None)), strict=True):
        np.testing.assert_allclose(part.correlations(), inverse[rows, rows], atol=1e-4)
    conditions = np.diag(design.T @ design) * np.diag(inverse)
    np.testing.assert_allclose(parts[0].condition_numbers, conditions[:6], rtol=1e-3)


def test_kaulas_rule_bounds_what_the_data_cannot_fix():
    band = DegreeBand(2, 12)
    problem, _ = recovery(6, degree=12, duration=3 * HOUR, arc=None)
    prior = Prior(band.names, problem.dynamics.field.vector(band), sigmas=kaula_sigmas(band, 1e-7))
    ratio = solve(replace(problem, priors=[prior])).common.sigmas / kaula_sigmas(band, 1e-7)
    assert 0.8 < ratio.max() <= 1
    assert ratio.min() < 0.5


def test_the_stored_normals_solve_to_the_solution():
    solution = solve(recovery(7, degree=4)[0])
    normals, common = solution.normals, solution.common
    step = np.linalg.solve(normals.matrix, normals.vector)
    assert np.abs((normals.values + step - common.values) / common.sigmas).max() < 1e-3
    np.testing.assert_allclose(common.condition_numbers, np.diag(normals.matrix) * common.sigmas**2)
    assert normals.square_sum / normals.count == pytest.approx(1, abs=0.05)


def test_a_model_that_lacks_degrees_converges_and_says_so():
    problem, _ = recovery(8, degree=6, truth=world("GGM05S", 9), dynamics=world("EGM96", 9))
    with pytest.warns(GeodynWarning, match="times the stated noise"):
        solution = solve(problem)
    assert solution.residuals["link"].weighted_rms > 2
    assert solution.residuals["link"].rejected < 20


def test_a_sphere_with_a_bulge_is_enough_to_start_from():
    problem, truth = recovery(9, dynamics=world("EGM96", 2), **laser())
    assert np.mean(scores(solve(problem), truth) ** 2) < 2


def test_a_missing_arc_is_skipped_with_a_warning():
    problem, truth = recovery(10, degree=4, duration=1.5 * DAY)
    tracking = {
        n: altered(t, keep=t.observations.seconds // (DAY / 2) != 1) for n, t in problem.tracking.items()
    }
    with pytest.warns(GeodynWarning, match="no observations in 1 of 3 arcs"):
        solution = solve(replace(problem, tracking=tracking))
    assert [arc.number for arc in solution.arcs] == [1, 3]
    assert np.mean(scores(solution, truth) ** 2) < 2.5
