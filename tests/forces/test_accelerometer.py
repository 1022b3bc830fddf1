"""Accelerometers, from their simulation to the error bars."""

import numpy as np
import pytest

import geodynpy
from geodynpy import InputError
from geodynpy.core.work import Work
from geodynpy.dynamics import Satellite
from geodynpy.estimation import check_partials
from geodynpy.estimation.arcs import lay_out
from geodynpy.forces import Accelerometer
from geodynpy.frames import rsw_matrix
from geodynpy.noise import generate, noise_model
from geodynpy.report.spectrum import amplitude_spectrum
from geodynpy.workflows import build_problem
from tests.scenario import DAY, HOUR, START, A, B, fly, world

DEGREES = ("model.gravity.degree", "truth.gravity.degree", "estimate.stokes.max_degree")


def mission(duration="6 h", degree=4, **overrides):
    keys = {
        "time.duration": duration,
        **dict.fromkeys(DEGREES, degree),
        "model.third_bodies": False,
        "model.solid_tides": False,
    }
    return geodynpy.load_run(
        "grace-fo", keys | {key.replace("__", "."): value for key, value in overrides.items()}
    )


@pytest.mark.parametrize("towards", ["B", None])
def test_readings_are_the_drag_in_the_instruments_frame(towards):
    air = {"atmosphere": "exponential", "coefficient": 2.3}
    run = mission(
        truth__drag=air,
        truth__solar_pressure=False,
        truth__accelerometers=None,
        accelerometers__A__towards=towards,
    )
    simulation = geodynpy.simulate(run, noise_free=True)
    readings, orbit = simulation.observations["accelerometer_A"].values[::12, :3], simulation.orbits["A"]
    wind = orbit.velocity - np.cross([0, 0, 7.292115e-5], orbit.position)
    radial, along, cross = rsw_matrix(orbit.position, orbit.velocity).transpose(1, 0, 2)
    sight = simulation.orbits["B"].position - orbit.position
    x = sight / np.linalg.norm(sight, axis=1, keepdims=True) if towards else along
    axes = np.stack([x, cross if towards else -cross, np.cross(x, cross) if towards else -radial], axis=1)
    expected = -np.einsum("nij,nj->ni", axes, wind) / np.linalg.norm(wind, axis=1, keepdims=True)
    sizes = np.linalg.norm(readings, axis=1, keepdims=True)
    assert 1e-9 < sizes.mean() < 1e-5
    assert np.abs(readings / sizes - expected).max() < 1e-3


@pytest.mark.parametrize(("kind", "towards"), [("nc", None), ("csv", "B")])
def test_a_noise_free_loop_through_files_finds_the_calibration(tmp_path, kind, towards):
    run = mission(
        "1 d",
        time__arc="12 h",
        accelerometers__A__towards=towards,
        accelerometers__B__drift_m_s3={"estimate": "run"},
        truth__accelerometers__B__drift_m_s3=[1e-13, 0, 0],
    )
    geodynpy.simulate(run, tmp_path, format=kind, noise_free=True)
    result = geodynpy.estimate(run, data=tmp_path)
    assert result.geoid.error_rms < 1e-3 * result.geoid.formal_rms
    common, arc = result.solution.common, result.solution.arcs[1].estimates
    found = dict(zip(common.names + arc.names, [*common.values, *arc.values], strict=True))
    assert found["A.accelerometer.scale.x"] == pytest.approx(0.985, abs=1e-6)
    assert found["B.accelerometer.bias.x"] == pytest.approx(3e-8, abs=1e-12)
    assert found["B.accelerometer.drift.x"] == pytest.approx(1e-13, abs=1e-17)
    assert not any(".noise." in name for name in found)


def test_partials_by_calibration_and_noise():
    run = mission("3 h", accelerometers__A__towards=None, accelerometers__A__drift_m_s3={"estimate": "arc"})
    names = [
        "A.vy",
        "A.accelerometer.bias.z",
        "A.accelerometer.drift.x",
        "B.accelerometer.noise.x.3",
        "B.accelerometer.noise.y.1",
    ]
    problem = build_problem(run, geodynpy.simulate(run, noise_free=True))
    assert max(check_partials(problem, names).values()) < 1e-4
    # The readings jump at eclipses, faster than the partials' grid can follow.
    assert check_partials(problem, ["B.accelerometer.scale.x"])["B.accelerometer.scale.x"] < 0.2


def test_hills_spectrum_is_that_of_orbits_flown_under_the_noise():
    seconds, rng = np.arange(0, DAY + 1, 5.0), np.random.default_rng(1)
    noises = [noise_model("superstar", "m/s^2", axis) for axis in ("along", "cross", "radial")]

    def rates(forces):
        pair = [Satellite(s.name, s.position, s.velocity, forces=forces()) for s in (A, B)]
        position, velocity = (
            (orbits := fly(world(degree=2), DAY, pair))["B"]
            .states(seconds)
            .relative_to(orbits["A"].states(seconds))
        )
        return np.sum(position * velocity, axis=1) / np.linalg.norm(position, axis=1)

    noisy = rates(
        lambda: [
            Accelerometer(START, seconds, np.hstack([generate(n, len(seconds), 5.0, rng) for n in noises]))
        ]
    )
    frequency, measured = amplitude_spectrum(seconds, (noisy - rates(list))[:, None])
    run = mission(
        "1 d",
        observations__laser__noise={"white_asd": 1e-15},
        observations__laser__interval="30 s",
        truth__drag=False,
    )
    model = lay_out(build_problem(run, geodynpy.simulate(run)), Work()).whiteners["laser"].model
    for low, high in ((5e-4, 1.5e-3), (1.5e-3, 6e-3), (6e-3, 0.03)):
        band = (frequency > low) & (frequency < high)
        assert np.sqrt(np.mean((measured[band, 0] / model.asd(frequency[band], 30.0)) ** 2)) == pytest.approx(
            1, abs=0.15
        )


def test_errors_stay_honest_and_ignoring_the_noise_does_not():
    run = mission("2 d", 10)
    simulation = geodynpy.simulate(run)
    result = geodynpy.estimate(run, data=simulation)
    assert 0.65 < result.geoid.mean_squared_score < 1.45
    assert result.solution.residuals["laser"].weighted_rms == pytest.approx(1, abs=0.03)
    deaf = mission("2 d", 10, accelerometers__A__noise="none", accelerometers__B__noise="none")
    with pytest.warns(geodynpy.GeodynWarning) as caught:
        assert geodynpy.estimate(deaf, data=simulation).geoid.mean_squared_score > 10
    assert any("times the stated noise" in str(each.message) for each in caught)


def test_a_hole_in_the_readings_names_the_file_and_the_span(tmp_path):
    run = mission()
    geodynpy.simulate(run, tmp_path, format="csv")
    path = tmp_path / "accelerometer_B.csv"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:721] + lines[1441:]))
    with pytest.warns(
        geodynpy.GeodynWarning,
        match=r"accelerometer_B\.csv: .* from 2021-07-01T00:59:55 GPS to 2021-07-01T02:00:00 GPS",
    ):
        arcs = geodynpy.estimate(run, data=tmp_path).solution.arcs
    assert [arc.start - START for arc in arcs] == [2 * HOUR + 180]
    path.write_text("".join(lines[:721] + lines[725:]))
    build_problem(geodynpy.workflows.stored.with_folder(run, tmp_path))


def test_readings_in_the_wrong_unit_are_refused():
    with pytest.raises(InputError, match="check the unit"):
        Accelerometer(START, np.array([0.0, HOUR]), np.full((2, 3), 80.0))


def test_variance_components_find_an_understated_accelerometer_noise():
    simulation, frequency = geodynpy.simulate(mission("2 d", 10)), np.logspace(-6, -1, 40)
    low = {
        axis: {
            "frequency_hz": frequency.tolist(),
            "asd": (noise_model("superstar", "m/s^2", name).asd(frequency, 5.0) / 10).tolist(),
        }
        for axis, name in zip("xyz", ("along", "cross", "radial"), strict=True)
    }
    run = mission(
        "2 d",
        10,
        accelerometers__A__noise=low,
        accelerometers__B__noise=low,
        estimate__variance_components=True,
    )
    result = geodynpy.estimate(run, data=simulation)
    assert result.solution.variance_factors["accelerometer noise"] == pytest.approx(10, rel=0.1)
    assert result.solution.variance_factors["laser"] == pytest.approx(1, rel=0.05)
    assert 0.65 < result.geoid.mean_squared_score < 1.45


def test_a_files_attitude_is_used_without_being_asked_for(tmp_path):
    geodynpy.simulate(mission(), tmp_path, format="csv", noise_free=True)
    result = geodynpy.estimate(mission(accelerometers__A__towards=None), data=tmp_path)
    assert result.geoid.error_rms < 0.01 * result.geoid.formal_rms
