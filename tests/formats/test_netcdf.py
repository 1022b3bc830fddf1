import json
import shutil
import tracemalloc
from dataclasses import replace

import netCDF4
import numpy as np
import pytest
import xarray as xr

from geodynpy.core.errors import InputError
from geodynpy.estimation.solution import Normals
from geodynpy.formats import netcdf
from geodynpy.frames import Epoch
from geodynpy.gravity.differences import compare_fields
from geodynpy.gravity.geoid import geoid_errors
from geodynpy.measurements.observations import Observations
from tests.report.synthetic import START, synthetic_solution

pytestmark = pytest.mark.filterwarnings("error")
SOLUTION, TRUTH = synthetic_solution()
KINDS = ["solution", "normals", "residuals", "orbits", "geoid_errors", "geoid_difference", "observations"]


def errors(truth):
    s = SOLUTION
    return geoid_errors(s.field, s.band, s.common.covariance, apriori=s.apriori, truth=truth)


def assert_same(read, written):
    for key, value in vars(written).items():
        np.testing.assert_array_equal(getattr(read, key), value, err_msg=key)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, orbit = tmp_path_factory.mktemp("résultats 1"), SOLUTION.orbits["A"]
    netcdf.write_solution(SOLUTION, folder / "solution.nc")
    netcdf.write_normals(SOLUTION.normals, SOLUTION.apriori, SOLUTION.band, folder / "normals.nc")
    netcdf.write_residuals(SOLUTION.residuals, folder / "residuals.nc")
    netcdf.write_orbits(SOLUTION.orbits, folder / "orbits.nc")
    netcdf.write_geoid(errors(TRUTH), folder / "geoid_errors.nc")
    netcdf.write_geoid(compare_fields(SOLUTION.field, TRUTH), folder / "geoid_difference.nc")
    velocities = Observations(START, orbit.seconds, orbit.velocity, ("vx_m_s", "vy_m_s", "vz_m_s"))
    netcdf.write_observations(velocities, folder / "observations.nc", name="gnss", frame="GCRF")
    return folder


@pytest.mark.parametrize("kind", KINDS)
def test_xarray_opens_every_kind_and_describe_gives_json(folder, kind):
    dataset = xr.load_dataset(folder / f"{kind}.nc")
    assert (dataset.geodynpy_content, dataset.format_version) == (kind, 1)
    for name, variable in dataset.variables.items():
        meaning = variable.attrs["long_name"]
        assert variable.dtype.kind != "f" or "units" in variable.attrs or "unit" in meaning, name
    summary = json.loads(json.dumps(netcdf.describe(folder / f"{kind}.nc"), allow_nan=False))
    assert (summary["format"], summary["content"], summary["format_version"]) == ("netcdf", kind, 1)


def test_describe_gives_the_figures_of_each_kind(folder):
    solution, orbits = netcdf.describe(folder / "solution.nc"), netcdf.describe(folder / "orbits.nc")
    assert (solution["max_degree"], solution["c20"]) == (8, SOLUTION.field.cosine[2, 0])
    assert (orbits["epochs"], orbits["satellites"], orbits["end"]) == (721, ["A", "B"], str(START + 43200))
    assert netcdf.describe(folder / "observations.nc")["records"] == 721
    assert netcdf.describe(folder / "residuals.nc")["records"] == sum(
        r.count for r in SOLUTION.residuals.values()
    )
    assert netcdf.describe(folder / "geoid_errors.nc")["error_rms_m"] == errors(TRUTH).error_rms


def test_solution_and_normals_return_bit_for_bit(folder):
    common, field = netcdf.read_common_estimates(folder / "solution.nc")
    normals, apriori, band = netcdf.read_normals(folder / "normals.nc")
    assert_same(common, SOLUTION.common)
    assert_same(field, SOLUTION.field)
    assert_same(netcdf.read_solution_field(folder / "solution.nc"), SOLUTION.field)
    assert_same(normals, SOLUTION.normals)
    assert_same(apriori, SOLUTION.apriori)
    assert band == SOLUTION.band


def test_solution_is_labelled_and_its_arcs_may_differ(folder):
    dataset = xr.load_dataset(folder / "solution.nc")
    assert dataset.value.sel(parameter="S(3,1)") == dataset.sine.sel(degree=3, order=1) != 0
    assert dataset.covariance.sel(parameter="C(2,0)", other_parameter="C(4,0)") > 0
    assert dataset.arc_name.values[:, -1].tolist() == ["laser.bias", ""]
    second = dataset.sel(arc=2)
    assert second.arc_start == np.datetime64("2021-07-01T06:00")
    np.testing.assert_array_equal(second.arc_value, [*SOLUTION.arcs[1].estimates.values, np.nan])
    np.testing.assert_array_equal(second.arc_covariance[:12, :12], SOLUTION.arcs[1].estimates.covariance)
    assert dataset.iteration_rms.sel(iteration=2, observation="laser") == SOLUTION.iterations[1].rms["laser"]


def test_no_common_parameters(tmp_path):
    solution, _ = synthetic_solution(degree=None, arcs=1)
    netcdf.write_solution(solution, tmp_path / "s.nc")
    netcdf.write_normals(solution.normals, solution.apriori, None, tmp_path / "n.nc")
    assert_same(netcdf.read_common_estimates(tmp_path / "s.nc")[0], solution.common)
    normals, _, band = netcdf.read_normals(tmp_path / "n.nc")
    assert (normals.matrix.shape, band) == ((0, 0), None)
    for path in tmp_path.iterdir():
        assert xr.load_dataset(path).sizes["parameter"] == netcdf.describe(path)["parameters"] == 0


def test_residuals_keep_their_units_and_flags(folder):
    dataset, laser = xr.load_dataset(folder / "residuals.nc"), SOLUTION.residuals["laser"]
    assert (dataset.laser_residual.units, dataset.time_scale) == ("m s-1", "GPS")
    np.testing.assert_array_equal(
        dataset.laser_residual[dataset.laser_accepted], laser.values[laser.accepted]
    )
    assert dataset["gnss-a_column"].values.tolist() == ["x_m", "y_m", "z_m"]


def test_geoid_maps_lie_on_their_coordinates(folder, tmp_path):
    dataset = xr.load_dataset(folder / "geoid_errors.nc")
    assert dataset.error.sel(latitude=-89.5, longitude=-170.5) == errors(TRUTH).error_map[0, 9]
    netcdf.write_geoid(errors(None), tmp_path / "g.nc")
    names = set(xr.load_dataset(tmp_path / "g.nc"))
    assert "change" in names and not any("error" in name for name in names)


def test_times_are_exact_for_us_and_dates_for_xarray_across_a_leap_second(tmp_path):
    epoch = Epoch.parse("2016-12-31T23:59:58.000000123456789 UTC")
    written = Observations(epoch, np.array([1 / 3, 2.5, 3.25, 1e6 + 0.1]), np.arange(4) / 7, ("range_m",))
    netcdf.write_observations(written, tmp_path / "o.nc", name="laser")
    read, frame = netcdf.read_observations(tmp_path / "o.nc")
    assert_same(read, written)
    assert (read.epoch.scale, frame) == ("UTC", None)
    dates = ["2016-12-31T23:59:58.333333", "2016-12-31T23:59:59.999999", "2017-01-01T00:00:00.25"]
    np.testing.assert_array_equal(
        xr.load_dataset(tmp_path / "o.nc").time[:3], np.array(dates, "datetime64[us]")
    )


def test_observations_keep_their_frame_and_units(folder):
    assert netcdf.read_observations(folder / "observations.nc")[1] == "GCRF"
    assert xr.load_dataset(folder / "observations.nc").vx_m_s.units == "m s-1"


def test_orbits_return_under_any_names(tmp_path):
    orbit = SOLUTION.orbits["A"]
    bare = replace(orbit, epoch=START.to("TT") + 0.1, velocity=None, frame="ITRF")
    names = {"a/b": orbit, "a b": bare, "a_b_time": orbit, "1 Ørsted": bare}
    written = {name: replace(orbit, name=name) for name, orbit in names.items()}
    netcdf.write_orbits(written, tmp_path / "o.nc")
    read = netcdf.read_orbits(tmp_path / "o.nc")
    assert list(read) == list(written)
    for name in written:
        assert_same(read[name], written[name])


def test_a_large_matrix_is_not_copied(tmp_path):
    matrix = np.asfortranarray(np.random.default_rng(0).random((1200, 1200)))
    normals = Normals(tuple(map(str, range(1200))), matrix[0], matrix, matrix[1], 1.0, 2, 3)
    tracemalloc.start()
    netcdf.write_normals(normals, SOLUTION.apriori, None, tmp_path / "n.nc")
    writing = tracemalloc.get_traced_memory()[1]
    read = netcdf.read_normals(tmp_path / "n.nc")[0]
    reading = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert writing < 0.4 * matrix.nbytes and reading < 1.4 * matrix.nbytes
    assert np.array_equal(read.matrix, matrix)


def test_wrong_files_are_refused_in_a_line(folder, tmp_path):
    whole = (folder / "normals.nc").read_bytes()
    flipped = bytearray(whole)
    flipped[whole.index(SOLUTION.normals.matrix[40].tobytes())] ^= 1
    for name, content in {"cut": whole[:-999], "flipped": flipped, "page": b"<html>", "empty": b""}.items():
        (tmp_path / name).write_bytes(content)
    xr.Dataset({"a": ("x", [1.0])}).to_netcdf(tmp_path / "foreign")
    xr.load_dataset(folder / "normals.nc").drop_vars("vector").to_netcdf(tmp_path / "part")
    with netCDF4.Dataset(shutil.copy(folder / "normals.nc", tmp_path / "newer"), "a") as dataset:
        dataset.format_version = 2
    shutil.copy(folder / "orbits.nc", tmp_path / "other")
    for name, message in {
        "cut": "damaged",
        "flipped": "damaged",
        "part": "vector",
        "page": "not a readable netCDF",
        "empty": "not a readable netCDF",
        "foreign": "not one that geodynpy wrote",
        "newer": "version 2 is newer",
        "other": "orbits, not normals",
        "absent": "no such file",
    }.items():
        with pytest.raises(InputError, match=f"^[^\n]*{name}: [^\n]*{message}[^\n]*$"):
            netcdf.read_normals(tmp_path / name)


TAGS = {
    "station": np.array(["7090", "0012", "Zimmerwald é"]),
    "pressure_pa": np.array([98765.4321, np.nan, 1e5]),
    "temperature_k": np.array([280.0, 290.0, np.nan]),
    "humidity": np.full(3, np.nan),
    "wavelength_m": np.full(3, 532e-9),
    "centre_of_mass_applied": np.array([0.0, 1.0, np.nan]),
}


def test_observations_keep_their_tags_and_units_where_stations_share_an_epoch(tmp_path):
    units = dict.fromkeys(["elevation_rad", "right_ascension_rad", "x_rad", "mean_anomaly_rad"], "rad")
    units |= {"cosine_east": "1", "eccentricity": "1", "height_m": "m", "semi_major_axis_m": "m"}
    written = Observations(START, [0, 0, 5], np.arange(24).reshape(3, 8) / 7, tuple(units), TAGS)
    netcdf.write_observations(written, tmp_path / "a.nc", name="slr")
    read = netcdf.read_observations(tmp_path / "a.nc")[0]
    np.testing.assert_equal(vars(read), vars(written))
    assert read.tags["station"].dtype.kind == "U"
    dataset = xr.load_dataset(tmp_path / "a.nc")
    units |= {"pressure_pa": "Pa", "temperature_k": "K", "humidity": "1", "centre_of_mass_applied": "1"}
    assert {name: dataset[name].units for name in units} == units
    assert dataset.x_rad.sel(time=dataset.time.values[0]).station.values.tolist() == ["7090", "0012"]
    netcdf.write_observations(written.take(slice(0)), tmp_path / "none.nc", name="slr")
    assert list(netcdf.read_observations(tmp_path / "none.nc")[0].tags) == list(TAGS)


def test_residuals_keep_their_tags_and_the_unit_of_each_column(tmp_path):
    plain = replace(
        next(iter(SOLUTION.residuals.values())),
        seconds=np.array([0.0, 1.0, 2.0]),
        values=np.arange(6.0).reshape(3, 2),
        accepted=np.ones(3, bool),
        columns=("semi_major_axis_m", "eccentricity"),
        tags={},
    )
    tags = TAGS | {"elevation_rad": np.array([0.1, 0.2, 0.3])}
    angles = replace(
        plain, seconds=np.zeros(3), columns=("azimuth_rad", "elevation_rad"), unit="rad", tags=tags
    )
    netcdf.write_residuals({"a": angles, "a_station": plain}, tmp_path / "a.nc")
    read = netcdf.read_residuals(tmp_path / "a.nc")
    np.testing.assert_equal(
        (read["a"].tags, read["a"].values, read["a_station"].tags), (tags, angles.values, {})
    )
    dataset = xr.load_dataset(tmp_path / "a.nc")
    assert (dataset.a_residual.units, dataset.a_elevation.units, dataset.a_pressure.units) == (
        "rad",
        "rad",
        "Pa",
    )
    assert dataset.a_residual.a_station.values.tolist() == TAGS["station"].tolist()
    assert "units" not in dataset.a_station_residual.attrs
    assert dataset.a_station_unit.values.tolist() == ["m", "1"]
