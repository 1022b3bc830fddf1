from dataclasses import replace

import numpy as np
import pyshtools
import pytest
import xarray

import geodynpy
from geodynpy import InputError
from geodynpy.core.work import Work
from geodynpy.estimation import Problem, check_partials, solve
from geodynpy.estimation.arc_model import ArcModel
from geodynpy.estimation.arcs import lay_out
from geodynpy.estimation.design_matrix import design_rows, pull_back, row_blocks, weighted
from geodynpy.estimation.linearisation import Linearisation
from geodynpy.forces.manoeuvre import Manoeuvre
from geodynpy.frames import IersRotation
from geodynpy.gravity import DegreeBand
from geodynpy.measurements import (
    Biased,
    Energy,
    Gradient,
    InterSatelliteRangeAcceleration,
    InterSatelliteRangeRate,
    Velocity,
)
from geodynpy.measurements.gradient import COMPONENTS
from geodynpy.noise import WhiteNoise, noise_model
from geodynpy.report.units import quantity
from geodynpy.workflows import measuring
from tests.scenario import HOUR, SPIN, START, A, B, Friction, altered, fly, observe, recovery, scores, world

SECONDS = np.arange(10, 2 * HOUR - 10, 47.3)
ACCELERATION = InterSatelliteRangeAcceleration("A", "B")
LINK = {"type": "sst_range_acceleration", "satellites": ["A", "B"], "interval": "30 s", "noise": "kbr"}
ENERGY = {"type": "energy", "satellites": ["A"], "interval": "30 s", "noise": {"sigma": 0.01}}
GRADIENT = {"type": "gradient", "satellites": ["A"], "interval": "30 s", "noise": "goce"}


def values(measurement, orbits, seconds=SECONDS):
    return measurement.compute(seconds, orbits, {}).values


def small(others=(), **tables):
    degrees = dict.fromkeys(["model.gravity.degree", "truth.gravity.degree", "estimate.stokes.max_degree"], 4)
    tables = {f"observations.{name}": table for name, table in tables.items()}
    return geodynpy.load_run("demo", {"time.duration": "6 h"} | degrees | tables | dict(others))


def test_range_acceleration_is_the_slope_of_the_range_rate():
    orbits = fly(world(degree=12, forces=[Friction()]), 2 * HOUR)
    rates = [values(InterSatelliteRangeRate("A", "B"), orbits, SECONDS + k) for k in (-2, -1, 1, 2)]
    slope = (rates[0] - 8 * rates[1] + 8 * rates[2] - rates[3]) / 12
    assert np.abs(values(ACCELERATION, orbits) - slope).max() < 1e-12


def test_gradients_agree_with_pyshtools():
    """Its axes are north, west and up, on a grid, so the satellite starts at a node and heads north-west."""
    dynamics, radius, latitude, longitude = world(degree=12), 6.7e6, np.radians(36), np.radians(63)
    field = dynamics.field
    grids = pyshtools.gravmag.MakeGravGradGridDH(
        np.array([field.cosine, field.sine]), field.gm, field.radius, a=radius, f=0.0, lmax=19, sampling=2
    )
    xx, yy, zz, xy, xz, yz = (grid[12, 14] for grid in grids)
    up = np.array(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )
    west = np.array([np.sin(longitude), -np.cos(longitude), 0])
    satellite = replace(A, position=radius * up, velocity=7720 * (0.8 * np.cross(west, up) + 0.6 * west))
    axes = np.array([[0.8, 0.6, 0], [0.6, -0.8, 0], [0, 0, -1]])
    tensor = axes @ np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]) @ axes.T
    ours = values(Gradient("A", SPIN, COMPONENTS), fly(dynamics, 60, [satellite]), np.zeros(1))[0]
    assert np.abs(ours - tensor[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]).max() < 1e-19


@pytest.mark.parametrize(
    ("rotation", "forces", "most"),
    [
        (SPIN, [], 2e-7),
        (SPIN, [Friction(), Manoeuvre(START + 3000.0, [0.1, 0.2, 0.0])], 2e-7),
        (IersRotation(subdaily=True), [Friction()], 1e-4),
    ],
)
def test_the_energy_balances(rotation, forces, most):
    orbits = fly(world(degree=12, forces=forces, rotation=rotation), 2 * HOUR, [A])
    kinetic = np.sum(values(Velocity("A", rotation), orbits) ** 2, axis=1) / 2
    assert np.abs(values(Energy("A", rotation), orbits)[:, 0] - kinetic).max() < most


@pytest.fixture(scope="module")
def problem():
    dynamics, duration = world(degree=8, forces=[Friction(scope="common")]), 2 * HOUR
    satellites = [replace(A, forces=[Friction()]), B]
    orbits = fly(dynamics, duration, satellites)
    kinds = {
        "link": (ACCELERATION, 7.3, noise_model("lri", "m/s^2")),
        "energy": (Energy("A", SPIN), 30, WhiteNoise(sigma=0.1)),
        "gradient": (Biased(Gradient("A", SPIN, COMPONENTS), "bias"), 5, noise_model("goce", "1/s^2")),
    }
    tracking = {name: observe(kind, orbits, duration, *rest) for name, (kind, *rest) in kinds.items()}
    tracking["gradient"] = altered(tracking["gradient"], keep=np.r_[:300, 420:1440])
    return Problem(
        dynamics=dynamics,
        satellites=satellites,
        tracking=tracking,
        start=START,
        duration=duration,
        stokes=DegreeBand(2, 8),
    )


def test_partials(problem):
    names = problem.stokes.names
    errors = check_partials(
        problem, ["A.x", "A.vy", "B.vz", "A.friction", "friction", "bias.gradient_xz", *names[::19]]
    )
    assert max(errors.values()) < 1e-5, errors


def test_rows_agree_with_both_linear_maps_and_survive_compression(problem):
    rng, normals = np.random.default_rng(1), []
    for compress in (True, False):
        layout = lay_out(replace(problem, compress=compress), Work())
        arc = layout.arcs[0]
        linear = Linearisation(ArcModel(layout, arc, layout.anchors.start), np.zeros(len(arc.parameters)))
        blocks = row_blocks(linear, layout.first_state(arc).accepted)
        design = np.concatenate(list(design_rows(linear, "common", blocks)))
        step, combinations = rng.normal(size=design.shape[1]), rng.normal(size=(len(design), 3))
        gradient = np.concatenate(
            [np.repeat(b.name == "gradient", b.rows.stop - b.rows.start) for b in blocks]
        )
        for rows in (gradient, ~gradient):
            for ours, expected in (
                (weighted(blocks, linear.change("common", step))[rows], design[rows] @ step),
                (
                    pull_back(linear, blocks, combinations * rows[:, None]),
                    combinations[rows].T @ design[rows],
                ),
            ):
                assert np.abs(ours - expected).max() < 1e-9 * np.abs(expected).max()
        normals.append((len(design), [np.sum(design[rows] ** 2, axis=0) for rows in (gradient, ~gradient)]))
    assert normals[0][0] < normals[1][0] / 2
    np.testing.assert_allclose(normals[0][1], normals[1][1], rtol=1e-4)


@pytest.mark.parametrize(
    ("measurement", "noise"),
    [
        (ACCELERATION, noise_model("lri-requirement", "m/s^2")),
        (Energy("A", SPIN), WhiteNoise(sigma=1e-3)),
        (Gradient("A", SPIN), WhiteNoise(sigma=1e-16)),
    ],
)
def test_a_field_is_recovered_with_honest_errors(measurement, noise):
    for seed, least, most in ((None, 0, 1e-3), (1, 0.4, 2.2)):
        problem, truth = recovery(seed, link=measurement, noise=noise, duration=12 * HOUR)
        solution = solve(problem, workers=1)
        assert least < np.mean(scores(solution, truth) ** 2) < most
        assert np.median(solution.common.sigmas) < 1e-11  # positions alone give 1e-9


@pytest.mark.parametrize("kind", ["csv", "nc"])
def test_all_three_come_back_from_files(tmp_path, kind):
    run = small(laser=LINK, jacobi=ENERGY, egg=GRADIENT | {"components": ["zz", "xz", "xx"]})
    simulation = geodynpy.simulate(run, tmp_path, format=kind, noise_free=True, workers=1)
    assert "egg" not in simulation.frames
    result = geodynpy.estimate(run, data=tmp_path, workers=1)
    assert result.geoid.error_rms < 0.01 * result.geoid.formal_rms
    assert "jacobi.bias" in result.solution.arcs[0].estimates.names
    if kind == "nc":
        for name, column, unit in (("egg", "gradient_xz_s2", "s-2"), ("jacobi", "energy_m2_s2", "m2 s-2")):
            with xarray.open_dataset(tmp_path / f"{name}.nc") as dataset:
                assert dataset[column].units == unit


def test_an_orbit_file_gives_energies(tmp_path):
    simulation = geodynpy.simulate(small(laser=ENERGY), tmp_path, noise_free=True, workers=1)
    del simulation.observations["laser"]
    run = small(laser=ENERGY | {"file": str(tmp_path / "truth_orbits.nc")})
    residuals = geodynpy.estimate(run, data=simulation, workers=1).summary["residuals"]["laser"]
    assert residuals["count"] == 360
    assert residuals["rms"] < 1e-5


@pytest.mark.parametrize(("kind", "unit", "order"), [("rate", "m/s", 1), ("acceleration", "m/s^2", 2)])
def test_noise_may_be_that_of_the_range(kind, unit, order):
    table = LINK | {"type": f"sst_range_{kind}", "noise": {"white_asd": 1e-8}, "noise_of": "range"}
    asd = measuring.noise(small(laser=table), "laser", unit).asd(0.01)
    assert asd == pytest.approx(1e-8 * (0.02 * np.pi) ** order, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (GRADIENT | {"components": ["xx", "xx"]}, "each one once"),
        (GRADIENT | {"components": ["zx"]}, "components"),
        (GRADIENT | {"noise_of": "range"}, "has no noise_of"),
        (GRADIENT | {"noise": "kbr"}, "no form in"),
        (LINK | {"noise": "goce"}, "gradiometer noise"),
        (LINK | {"light_time": True}, "has no light_time"),
    ],
)
def test_bad_tables_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        geodynpy.simulate(small(laser=table), workers=1)


def test_gradients_are_shown_in_eotvos():
    assert quantity(2.5e-12, "1/s^2") == "2.5 mE"
