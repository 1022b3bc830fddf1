import re

import numpy as np
import pytest
import xarray

from geodynpy.core.errors import InputError
from geodynpy.dynamics import Orbit
from geodynpy.formats import dataset_readers, load_field, netcdf, open_dataset, recognise
from geodynpy.formats.dataset_tables import of_orbits
from geodynpy.frames import Epoch
from tests.formats import (
    test_blq,
    test_crd,
    test_earth_orientation,
    test_hw95,
    test_sinex,
    test_space_weather,
)
from tests.formats.test_recognise import SAMPLES
from tests.variation_files import aod_values, tide_text, write_aod

# netCDF4 says this of NumPy on its first import
pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")


def checked(path, folder):
    """The dataset, whose numbers have units, whose times have a scale, and which survives netCDF."""
    dataset = open_dataset(path)
    for name, each in dataset.variables.items():
        assert each.dtype.kind != "f" or "units" in each.attrs or name == "extra", (path, name)
        assert each.dtype.kind != "M" or "time_scale" in each.attrs | dataset.attrs, (path, name)
    dataset.to_netcdf(folder / "saved.nc")
    xarray.testing.assert_equal(xarray.load_dataset(folder / "saved.nc"), dataset)
    return dataset


@pytest.fixture
def opened(tmp_path):
    def open_text(text):
        (tmp_path / "file").write_text(text)
        return checked(tmp_path / "file", tmp_path)

    return open_text


def test_every_format_with_data_has_a_dataset(opened):
    others = {"run_toml", "summary_json", "spacecraft_toml", "obj", "stl"}  # shapes have load_spacecraft
    assert set(recognise._TEXT_FORMATS) - set(dataset_readers.READERS) == others
    with pytest.raises(InputError, match="no arrays"):
        opened(SAMPLES["run_toml"])


def test_fields(opened, tmp_path):
    static = checked("GGM05S", tmp_path)
    assert static.sine.sel(degree=3, order=1) == load_field("GGM05S").sine[3, 1]
    assert (static.tide_system, static.radius) == ("zero_tide", 6378136.3)
    moving = opened(SAMPLES["icgem"])
    assert moving.term_function.values.tolist() == ["offset", "cosine"]
    assert moving.term_cosine.values.tolist() == [-4.8e-4, 1e-10]


def test_orbits(opened):
    orbit = opened(SAMPLES["sp3"])
    assert orbit.position.sel(satellite="L51", time="2021-07-01T00:00:10").values.tolist() == [7e6, 7e4, 0]
    assert (orbit.frame, orbit.time_scale, orbit.velocity.max()) == ("ITRF", "UTC", 7000)
    assert opened(SAMPLES["orbit_csv"]).position.values[0, 1].tolist() == [4, 5, 6000]


def test_orbits_with_their_own_epochs_share_one_time():
    start, ones = Epoch.parse("2021-07-01T00:00:00 UTC"), np.ones((2, 3))
    a = Orbit("a", start, np.array([0.0, 10]), ones, None, "ITRF")
    b = Orbit("b", (start + 10).to("GPS"), np.array([0.0, 10]), 2 * ones, None, "GCRF")
    both = xarray.Dataset(of_orbits({"a": a, "b": b}).variables)
    np.testing.assert_equal(both.position.values[..., 0], [[1, 1, np.nan], [np.nan, 2, 2]])
    assert both.satellite_frame.values.tolist() == ["ITRF", "GCRF"]


def test_a_table_is_in_si_units_and_keeps_a_leap_second(opened):
    table = opened(
        "time,range_km,range_rate_mm_s,azimuth_deg,station,extra\n"
        "2016-12-31T23:59:59.1Z,1.5,2,180,0012,7\n2016-12-31T23:59:60.1Z,2.5,3,90,0013,8\n"
    )
    first = table.sel(time=np.datetime64("2016-12-31T23:59:59.1"))
    assert [first[name] for name in ("range_m", "range_rate_m_s", "azimuth_rad")] == [1500, 0.002, np.pi]
    assert (first.station, first.extra, table.range_rate_m_s.units) == ("0012", 7, "m s-1")
    assert (table.time[1], table.seconds[1]) == (np.datetime64("2016-12-31T23:59:59.999999"), 1)
    assert opened(SAMPLES["observations_csv"]).time_scale == "unknown"


def test_laser_passes_are_one_table(opened):
    passes = opened(
        test_crd.HEAD + "".join(test_crd.block(test_crd.point(t)) for t in (36100, 36050)) + "H9\n"
    )
    assert passes.pass_number.values.tolist() == [2, 1]
    assert passes.time[0] == np.datetime64("2021-03-01T10:00:50")
    assert passes.range_m[0] == pytest.approx(0.02 * 299792458)


def test_models(opened, tmp_path):
    series = checked(write_aod(tmp_path, 2), tmp_path)
    assert series.sine.sel(kind="ocn", time="2021-07-02T03")[3, 2] == aod_values(2, 3, "ocn", 4)[1, 3, 2]
    assert opened(tide_text()).multiplier.sel(wave="O1").values.tolist() == [1, -1, 0, 0, 0, 0]
    loading = opened(test_blq.TEXT)
    assert loading.amplitude.sel(direction="west", wave="S2")[0] == pytest.approx(12e-4)
    assert opened(test_earth_orientation.FINALS).time[0] == np.datetime64("2023-02-25")
    assert opened(test_space_weather.text()).time[0] == np.datetime64("2021-07-01")
    assert opened(SAMPLES["spectrum_csv"]).asd.sel(frequency=0.1) == 1e-8
    assert "sine_change" in opened(test_hw95.TEXT)
    assert opened(test_sinex.FRAME).solution_position.units == "m"
    assert "eccentricity_offset" in opened(test_sinex.OFFSETS)
    assert "relaxation_amplitude" in opened(test_sinex.QUAKES)


def test_a_table_of_stations(opened):
    stations = opened("station,x_m,y_m,z_m\nA,6378137.5,0.25,0\n")
    assert stations.solution_position.values.tolist() == [[6378137.5, 0.25, 0]]


def test_our_netcdf(tmp_path):
    (tmp_path / "a.sp3").write_text(SAMPLES["sp3"])
    netcdf.write_orbits(recognise.load_orbits(tmp_path / "a.sp3"), tmp_path / "a.nc")
    assert checked(tmp_path / "a.nc", tmp_path).L51_position[1, 1] == 7e4


@pytest.mark.filterwarnings("ignore::geodynpy.core.errors.GeodynWarning")
def test_one_real_file_of_each_series(data, tmp_path):
    files = sorted(
        (path for path in data.glob("*/**/*") if path.is_file()), key=lambda path: path.stat().st_size
    )
    # Left out: ICGEM's grids, a Level-1B excerpt without records, and two orbits about Mars.
    small = [
        path
        for path in files
        if path.stat().st_size < 150_000 and not re.search("gdf|2024-04|OEMExample[13]", path.name)
    ]
    series = {re.sub(r"\d|nsgf.*|.*(?=\.np2)|_[A-D]_", "", path.name): path for path in reversed(small)}
    assert len(series) > 20
    for path in series.values():
        checked(path, tmp_path)
