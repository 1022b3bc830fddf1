"""Closed loops from the ground, through run files."""

import json
import re

import numpy as np
import pytest

import geodynpy
from geodynpy import GeodynWarning, InputError
from geodynpy.estimation import check_partials
from geodynpy.workflows import build_problem

TEXT = """
time = { start = "2021-07-01T00:00:00 UTC", duration = "12 h" }
model = { gravity = { field = "EGM96", degree = 4 }, earth_rotation = {} }
observations.data = { satellites = ["A"], interval = "60 s", noise.sigma = 0.01, type = "range" }
[satellites.A.elements]
semi_major_axis_m = 9e6
eccentricity = 0.05
inclination_deg = 60
node_deg = 0.01
perigee_deg = 40
[stations.sites]
N = { latitude_deg = 47, longitude_deg = 15, height_m = 500 }
M = { latitude_deg = 41, longitude_deg = 5 }
W = { latitude_deg = 33, longitude_deg = -116, height_m = 1800 }
S = { latitude_deg = -29, longitude_deg = 115 }
T = { latitude_deg = -17, longitude_deg = -70 }
"""
RELAY = {"semi_major_axis_m": 4.2e7, "inclination_deg": 5, "mean_anomaly_deg": 40}
RATE, ANGLE = {"noise.sigma": 1e-4}, {"noise.sigma": 1e-6}
TYPES = {
    "two-way range": {"shapiro": True, "centre_of_mass_m": 0.2},
    "one-way range": {"ways": 1},
    "range in air": {"troposphere": "marini-murray"},
    "range rate": {"type": "range_rate", **RATE},
    "instantaneous rate": {"type": "range_rate", "light_time": False, **RATE},
    "one-way Doppler": {"type": "doppler", "ways": 1, "count": "30 s", **RATE},
    "two-way Doppler": {
        "type": "doppler",
        "count": "10 min",
        "troposphere": "radio",
        "min_elevation_deg": 40,
        **RATE,
    },
    "three-way Doppler": {"type": "doppler", "count": "10 s", "transmitter": "N", **RATE},
    "relayed range": {"relay": "R", "transponder_delays_s": {"R": 1e-6, "A": 2e-3}},
    "relayed rate": {"type": "range_rate", "relay": "R", **RATE},
    "one-way link": {"type": "sst_range", "satellites": ["A", "R"], "light_time": True, "ways": 1},
    "two-way link": {"type": "sst_range_rate", "satellites": ["A", "R"], "light_time": True, **RATE},
    "azimuth": {"type": "azimuth_elevation", "troposphere": "radio", "aberration": "diurnal", **ANGLE},
    "right ascension": {"type": "right_ascension_declination", "aberration": "annual", **ANGLE},
    "X and Y": {"type": "xy_angles", "x_towards": "north", **ANGLE},
    "cosines": {"type": "direction_cosines", "troposphere": "mendes-pavlis", **ANGLE},
    "altimeter": {"type": "altimeter", "geoid": "EGM96"},
    "node": {"type": "element", "element": "node", **ANGLE},
    "axis": {"type": "element", "element": "semi_major_axis"},
}


@pytest.fixture
def load(tmp_path):
    (tmp_path / "run.toml").write_text(TEXT)

    def loaded(table=(), **keys):
        keys = {key.replace("__", "."): value for key, value in keys.items()}
        run = geodynpy.load_run(
            tmp_path / "run.toml", {f"observations.data.{k}": v for k, v in dict(table).items()} | keys
        )
        (tmp_path / "resolved.toml").write_text(run.to_toml())
        return geodynpy.load_run(tmp_path / "resolved.toml")

    return loaded


def of_type(load, name, **keys):
    """One kind of data with biases, and where it cannot place the satellites alone, weak positions."""
    table = TYPES[name] | {"bias": "arc"}
    weak = {"type": "position", "interval": "30 min", "noise": {"sigma": 1.0}}
    if "R" in str(table.get("relay")) + str(table.get("satellites")):
        keys |= {"satellites__R__elements": RELAY, "observations__relay": {"satellites": ["R"], **weak}}
    if table.get("type") in ("altimeter", "element", "sst_range", "sst_range_rate") or "transmitter" in table:
        keys |= {"observations__weak": {"satellites": ["A"], **weak}}
    return load(table, **keys)


def found(solution):
    both = solution.common, solution.arcs[0].estimates
    return {n: (v, s) for each in both for n, v, s in zip(each.names, each.values, each.sigmas, strict=True)}


@pytest.mark.parametrize("name", TYPES)
def test_each_type_has_sound_partials(load, name):
    keys = {"observations__data__time_bias": "arc", "estimate__stokes": {"max_degree": 2}}
    if TYPES[name].get("type") not in ("altimeter", "element", "sst_range", "sst_range_rate"):
        keys |= {
            "estimate__stations": {"names": ["N"], "rate_sigma_m_yr": 1},
            "estimate__earth_orientation": {"pole": "1 d", "length_of_day": "1 d"},
        }
    run = of_type(load, name, **keys)
    errors = check_partials(build_problem(run, geodynpy.simulate(run)))
    # The troposphere's own change with the orbit is left out of the partials.
    assert max(errors.values()) < (2e-3 if "troposphere" in TYPES[name] and "ang" not in name else 2e-5), (
        errors
    )


@pytest.mark.parametrize("name", TYPES)
def test_each_type_recovers_a_state_and_a_bias(load, name):
    sigma = TYPES[name].get("noise.sigma", 0.01)
    simulation = geodynpy.simulate(of_type(load, name, truth__biases__data=50 * sigma), noise_free=True)
    wrong = of_type(load, name, satellites__A__elements__semi_major_axis_m=9e6 + 20)
    solution = geodynpy.estimate(wrong, data=simulation).solution
    biases = [value for key, (value, _) in found(solution).items() if key.startswith("data.bias")]
    np.testing.assert_allclose(biases, 50 * sigma, rtol=1e-4)
    np.testing.assert_allclose(
        solution.orbits["A"].position, simulation.orbits["A"].position, atol=1e-4, rtol=0
    )


def test_simulated_passes_keep_to_the_mask(load):
    residuals = geodynpy.run(load({"min_elevation_deg": 30, "stations": ["N", "M", "S"]})).solution.residuals[
        "data"
    ]
    assert set(residuals.tags["station"]) == {"N", "M", "S"}
    assert 29.99 < np.degrees(residuals.tags["elevation_rad"].min()) < 31
    assert residuals.rms == pytest.approx(0.01, rel=0.2)


@pytest.mark.parametrize("kind", ["nc", "csv"])
def test_files_keep_stations_and_weather_and_the_run_resumes(load, tmp_path, kind):
    run = load(
        {"troposphere": "mendes-pavlis", "bias": "pass", "time_bias": {"per": "run", "stations": ["W", "N"]}},
        truth__time_biases_s__data={"W": 1e-3},
    )
    geodynpy.simulate(run, tmp_path / "data", format=kind, noise_free=True)
    for _ in range(2):
        solution = geodynpy.estimate(run, tmp_path / "fit", data=tmp_path / "data").solution
        west, north = (found(solution)[f"data.time_bias.{name}"][0] for name in "WN")
        assert west - north == pytest.approx(1e-3, abs=1e-8)
        assert "data.bias.W.2" in found(solution)
        assert solution.residuals["data"].rms < 1e-5
    stations = json.loads((tmp_path / "fit/summary.json").read_text())["residuals"]["data"]["stations"]
    assert sum(each["count"] for each in stations.values()) == len(solution.residuals["data"].tags["station"])


def test_stations_are_found_with_the_field_over_several_arcs(load):
    offsets = {"N": [0.3, -0.2, 0.1], "M": [0.3, -0.2, 0.1], "W": [20.0, 0.0, -30.0]}
    run = load(
        time__duration="2 d",
        time__arc="1 d",
        truth={"gravity": {"field": "GGM05S", "degree": 4}, "station_offsets_m": offsets},
        estimate={
            "stokes": {"max_degree": 4},
            "stations": {"names": ["N", "W"], "tied": [["N", "M"]]},
            "earth_orientation": {"pole": "1 d"},
        },
    )
    result = geodynpy.run(run)
    values = found(result.solution)
    scores = [
        (values[f"station.{n}.{axis}"][0] - offsets[n][k]) / values[f"station.{n}.{axis}"][1]
        for n in "NW"
        for k, axis in enumerate(("east", "north", "up"))
    ]
    assert np.abs(scores).max() < 3.5
    assert values["station.W.up"][1] < 0.01
    assert "station.M.up" not in values
    assert 0.3 < result.geoid.mean_squared_score < 2.5


def test_no_net_rotation_fixes_the_datum_and_leaves_heights_free(load):
    keys = {
        "truth__station_offsets_m": {"W": [0.0, 0.0, 0.5]},
        "estimate__stations": {"sigma_m": 10.0, "no_net": ["rotation"]},
    }
    values = found(geodynpy.run(load(**keys), noise_free=True).solution)
    assert values["station.W.up"][0] == pytest.approx(0.5, abs=1e-3)
    assert abs(values["station.S.east"][0]) < 2e-3
    assert values["station.S.east"][1] < 0.02


def test_a_consider_parameter_adds_the_error_that_it_would_cause(load):
    plain = geodynpy.run(load(), noise_free=True).solution.arcs[0].estimates
    moved = geodynpy.run(load(truth__biases__data={"W": 0.005}), noise_free=True).solution.arcs[0].estimates
    run = load(
        {"bias": {"per": "run", "sigma": 0.005}},
        estimate__consider=["data.bias.*"],
        truth__biases__data={"W": 0.005},
    )
    shifts = [
        geodynpy.run(load(truth__biases__data={n: 0.005}), noise_free=True).solution.arcs[0].estimates.values
        - plain.values
        for n in "NMWST"
    ]
    solution = geodynpy.run(run, noise_free=True).solution
    np.testing.assert_allclose(solution.arcs[0].estimates.values, moved.values, atol=1e-6, rtol=0)
    np.testing.assert_allclose(
        solution.arcs[0].estimates.sigmas ** 2, plain.sigmas**2 + np.sum(np.square(shifts), axis=0), rtol=1e-3
    )
    np.testing.assert_allclose(solution.common.sigmas, 0.005, rtol=1e-6)


@pytest.mark.parametrize("axis", [7.3e6, 1.2e7])
def test_a_first_guess_kilometres_off_converges(load, axis):
    keys = {
        "time__duration": "5 d",
        "satellites__A__elements__eccentricity": 0.01,
        "observations__data__bias": "arc",
    }
    simulation = geodynpy.simulate(load(satellites__A__elements__semi_major_axis_m=axis, **keys))
    fitted = geodynpy.estimate(
        load(satellites__A__elements__semi_major_axis_m=axis + 3e3, **keys), data=simulation
    )
    assert np.abs(fitted.solution.orbits["A"].position - simulation.orbits["A"].position).max() < 0.02


def test_a_misplaced_station_is_rejected_whole_and_blunders_do_not_cost_a_station(load):
    run = load({"bias": "arc"}, time__duration="2 d", truth__station_offsets_m={"T": [30.0, 20.0, -15.0]})
    simulation = geodynpy.simulate(run)
    series = simulation.observations["data"]
    blunders = np.flatnonzero(series.tags["station"] == "S")[:40]
    series.values[blunders] += 3.0
    with pytest.warns(GeodynWarning, match="were rejected"):
        solution = geodynpy.estimate(run, data=simulation).solution
    wrong = (series.tags["station"] == "T") | np.isin(np.arange(len(series)), blunders)
    assert not solution.residuals["data"].accepted[wrong].any()
    assert solution.residuals["data"].accepted[~wrong].mean() > 0.995
    assert np.abs(solution.orbits["A"].position - simulation.orbits["A"].position).max() < 0.02


def test_editing_by_hand(load):
    rules = [
        {"station": "S"},
        {"type": "range", "start": "2021-07-01T02:00:00 UTC", "end": "2021-07-01T06:00:00 UTC"},
    ]
    run = load(estimate__exclude=rules)
    simulation = geodynpy.simulate(run)
    series = simulation.observations["data"]
    wanted = (series.tags["station"] != "S") & ((series.seconds < 7200) | (series.seconds > 21600))
    assert np.array_equal(
        build_problem(run, simulation).tracking["data"].observations.values, series.values[wanted]
    )
    assert 0 < wanted.sum() < (series.tags["station"] != "S").sum() < len(series)


def crd_pass(station, target, hour, weather=True):
    return (
        f"H1 CRD 2 2021 07 01 12\nH2 TEST {station} 1 1 4 ILRS\nH3 {target} 7603901 1155 8820 0 1 1\n"
        f"H4 1 2021 07 01 {hour} 0 0 2021 07 01 {hour} 5 0 0 0 0 0 1 0 2 0\nC0 0 532.0 std\n"
        + f"20 {3600 * hour} 1000.0 290.0 50 0\n" * weather
        + "".join(f"11 {3600 * hour + 120 * k} 0.04 std 2 120 9 9 na na na na 0 na\n" for k in range(hour))
        + "H8\nH9\n"
    )


def test_passes_that_cannot_be_used_are_counted(load, tmp_path):
    passes = (
        crd_pass(7001, "a", 1),
        crd_pass(7002, "a", 2),
        crd_pass(7001, "a", 3, False),
        crd_pass(7001, "b", 4),
    )
    (tmp_path / "a.npt").write_text("".join(passes) + "H9\n")
    run = load(
        {"file": "a.npt", "troposphere": "mendes-pavlis"},
        stations__sites__7001={"latitude_deg": 1, "longitude_deg": 2},
    )
    with pytest.warns(GeodynWarning) as caught:
        assert len(build_problem(run).tracking["data"].observations) == 1
    messages = " | ".join(str(each.message) for each in caught)
    assert re.fullmatch(
        r".*4 observations.*of b \| "
        r".*5 of 6 .*2 of stations without coordinates \(7002\); 3 without weather data \(7001\)",
        messages,
    )


def test_a_tdm_file_is_fitted(load, tmp_path):
    table = {"type": "doppler", "count": "20 s", "noise.sigma": 1e-4}
    simulation = geodynpy.simulate(load(table), noise_free=True)
    series, text = (
        simulation.observations["data"],
        "CCSDS_TDM_VERS = 2.0\nCREATION_DATE = 2021-07-02T00:00:00\nORIGINATOR = TEST\n",
    )
    for station in "NMWST":
        own = series.take(series.tags["station"] == station)
        text += f"META_START\nTIME_SYSTEM = UTC\nPARTICIPANT_1 = {station}\nPARTICIPANT_2 = A\n"
        text += "MODE = SEQUENTIAL\n"
        text += "PATH = 1,2,1\nINTEGRATION_INTERVAL = 20\nINTEGRATION_REF = MIDDLE\nMETA_STOP\nDATA_START\n"
        rows = zip(own.epoch.labels(own.seconds - 10), own.values[:, 0], strict=True)
        text += (
            "".join(f"DOPPLER_INTEGRATED = {label} {rate / 1e3:.15f}\n" for label, rate in rows)
            + "DATA_STOP\n"
        )
    (tmp_path / "a.tdm").write_text(text)
    assert geodynpy.estimate(load(table | {"file": "a.tdm"})).solution.residuals["data"].rms < 1e-8
    with pytest.raises(InputError, match="with count = 20"):
        geodynpy.estimate(load(table | {"file": "a.tdm", "count": "10 s"}))


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        ({"type": "doppler"}, {}, "needs the key count"),
        ({"type": "altimeter", "ways": 1}, {}, "altimeter has no ways"),
        ({"stations": ["Q"]}, {}, "no coordinates of Q"),
        ({"bias": {"per": "arc", "stations": ["Q"]}}, {}, "no station Q for a bias"),
        ({"relay": "Q"}, {}, "no satellite 'Q'"),
        ({"noise": "kbr"}, {}, "coloured noise belongs to one station"),
        ({"min_elevation_deg": 89.99}, {}, "no station ever sees"),
        ({}, {"stations": None}, r"add \[stations\]"),
        ({}, {"stations__sites__Q": {"position_m": [6378, 0, 0]}}, "not on the Earth's surface"),
        ({}, {"estimate__stations": {"names": ["Q"]}}, "no station Q"),
        ({"bias": "arc"}, {"estimate__consider": ["data.bias.N"]}, "no common parameter"),
        ({"bias": "run"}, {"estimate__consider": ["data.bias.N"]}, "has no sigma"),
    ],
)
def test_bad_keys_are_named(load, table, keys, message):
    with pytest.raises(InputError, match=message):
        geodynpy.run(load(table, **keys))


def test_the_campaign_finds_its_biases_and_field():
    result = geodynpy.run(geodynpy.load_run("lageos", {"time.duration": "3 d"}))
    value, sigma = found(result.solution)["slr1.bias.Graz"]
    assert abs(value - 0.02) < 4 * sigma < 0.005
    assert 0.3 < result.geoid.mean_squared_score < 2.5
