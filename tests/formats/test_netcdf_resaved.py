"""Our netCDF files after other programs have saved them, in awkward folders, and from many threads."""

import os
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import xarray

from geodynpy.core.errors import InputError
from geodynpy.formats import netcdf, netcdf_store, open_dataset
from geodynpy.formats.netcdf_study import read_study, write_study
from geodynpy.frames import Epoch
from geodynpy.measurements import Observations

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
TAGS = {"station": np.array(["Zürich", "", "7090"]), "pressure_pa": np.array([1e5, np.nan, 9e4])}
RANGES = Observations(
    Epoch.parse("2021-07-01T00:00:00 GPS"),
    np.arange(3.0),
    2e5 + np.arange(3)[:, None] / 3,
    ("range_m",),
    TAGS,
)


def resaved(folder, change=lambda dataset: dataset, **options):
    netcdf.write_observations(RANGES, folder / "ours.nc", name="laser")
    change(xarray.load_dataset(folder / "ours.nc")).to_netcdf(folder / "theirs.nc", **options)
    return netcdf.read_observations(folder / "theirs.nc")[0]


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_64BIT"])
def test_another_fill_value_and_layout_change_nothing(tmp_path, kind):
    back = resaved(tmp_path, format=kind, encoding={"pressure_pa": {"_FillValue": -9999.0}})
    np.testing.assert_equal((back.values, back.seconds, back.tags), (RANGES.values, RANGES.seconds, TAGS))


@pytest.mark.parametrize(
    ("encoding", "message"),
    [
        ({"_FillValue": -9999.0}, "missing value"),
        ({"dtype": "float32"}, "loses digits"),
        ({"dtype": "int32", "scale_factor": 1e-3, "_FillValue": -1}, "loses digits"),
    ],
)
def test_masked_or_packed_numbers_are_not_taken_for_data(tmp_path, encoding, message):
    with pytest.raises(InputError, match=message):
        resaved(
            tmp_path,
            lambda d: d.assign(range_m=d.range_m.where(d.seconds > 0)),
            encoding={"range_m": encoding},
        )


def test_a_study_has_checksums(tmp_path):
    values = np.arange(1000) / 7
    write_study(xarray.Dataset({"error": ("variant", values)}), path := tmp_path / "study.nc")
    assert np.array_equal(read_study(path).error, values)
    path.write_bytes(path.read_bytes().replace(values[500].tobytes(), values[501].tobytes()))
    with pytest.raises(InputError, match="damaged"):
        read_study(path)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
@pytest.mark.parametrize("name", [" é [1] $HOME", "c:", "a\\b", os.fsdecode(b"caf\xe9")], ids=ascii)
def test_any_folder_will_do(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    netcdf.write_observations(RANGES, path := Path(name, "laser.nc"), name="laser")
    assert np.array_equal(open_dataset(path).range_m, RANGES.values[:, 0])
    assert [each for each in Path().rglob("*") if each.is_file()] == [path]


def test_threads_take_turns(tmp_path):
    netcdf.write_observations(RANGES, tmp_path / "a.nc", name="laser")
    other = threading.Thread(target=netcdf.write_orbits, args=({}, tmp_path / "b.nc"))
    with netcdf_store.opened(tmp_path / "a.nc"):
        other.start()
        other.join(0.2)
        assert not (tmp_path / "b.nc").exists()
    other.join()
    assert (tmp_path / "b.nc").exists()
