"""SP3 and netCDF orbits as observations."""

import gzip
from dataclasses import replace

import numpy as np
import pytest

from geodynpy import load_run
from geodynpy.core.errors import GeodynWarning, InputError
from geodynpy.dynamics import Orbit
from geodynpy.formats import netcdf, write_observations, write_sp3
from geodynpy.frames import Epoch
from geodynpy.measurements import Observations
from geodynpy.workflows.data import read

START = Epoch.parse("2021-07-01T00:00:00 GPS")
RATES = np.sqrt([2, 3, 5])


def circle(begin, end, shift=0.0, name="L47"):
    seconds = np.arange(begin, end + 1, 60.0)
    cosine, sine, zero = np.cos(seconds / 1e3), np.sin(seconds / 1e3), 0 * seconds
    position = 7e6 * np.column_stack([cosine, sine, zero]) + [0, 0, 1e3 + shift]
    return Orbit(name, START, seconds, position, 7e3 * np.column_stack([-sine, cosine, zero]), "ITRF")


def observed(folder, file, keys="", kind="position", noise="{ sigma = 0.01 }"):
    satellites = '["A", "B"]' if kind.startswith("sst") else '["A"]'
    (folder / "run.toml").write_text(f"""
        time = {{ start = "{START}", duration = "2 h" }}
        model.gravity = {{ field = "EGM96", degree = 2 }}
        satellites = {{ A = {{}}, B = {{}} }}
        [observations.gnss]
        type = "{kind}"
        satellites = {satellites}
        file = "{file}"
        noise = {noise}
        {keys}""")
    return read(load_run(folder / "run.toml"), "gnss")


@pytest.mark.parametrize("kind", ["position", "velocity"])
def test_sp3_is_known_by_its_content_and_brings_its_frame_and_time_scale(tmp_path, kind):
    orbit = circle(600, 3600)
    write_sp3(replace(orbit, epoch=START.to("UTC")), tmp_path / "plain")
    (tmp_path / "orbit.csv").write_bytes(gzip.compress((tmp_path / "plain").read_bytes()))
    series, frame = observed(tmp_path, "orbit.csv", kind=kind)
    assert frame == "ITRF"
    np.testing.assert_allclose(series.seconds, orbit.seconds, rtol=0, atol=1e-8)
    np.testing.assert_allclose(series.values, getattr(orbit, kind), rtol=0, atol=6e-4)


def test_overlapping_files_change_over_in_the_middle_and_fill_each_others_gaps(tmp_path):
    early, late = circle(0, 3600), circle(2400, 7200, shift=0.25)
    kept = late.seconds != 3300
    write_sp3(early, tmp_path / "b.sp3")
    write_sp3(Orbit("L47", START, late.seconds[kept], late.position[kept], None, "ITRF"), tmp_path / "a.sp3")
    with pytest.warns(GeodynWarning, match=r"a.sp3 and b.sp3 overlap from 2021-07-01T00:40.* up to 0.25 m"):
        series, _ = observed(tmp_path, "*.sp3")
    np.testing.assert_array_equal(series.seconds, np.arange(0, 7201, 60))
    np.testing.assert_array_equal(
        series.values[:, 2] > 1000.1, (series.seconds > 3000) & (series.seconds != 3300)
    )


def test_overlapping_files_with_other_epochs_are_not_interleaved(tmp_path):
    write_sp3(circle(0, 3600), tmp_path / "a.sp3")
    write_sp3(circle(2430, 7200), tmp_path / "b.sp3")
    with pytest.warns(GeodynWarning, match="overlap"):
        series, _ = observed(tmp_path, "*.sp3")
    assert np.count_nonzero(np.diff(series.seconds) != 60) == 1


def test_the_satellite_is_chosen_by_id_and_then_by_name(tmp_path):
    orbits = {name: replace(circle(0, 600, shift, name), frame="GCRF") for shift, name in enumerate("BAC")}
    netcdf.write_orbits(orbits, tmp_path / "orbits.nc")
    for keys, name in (("", "A"), ('id = "C"', "C")):
        series, frame = observed(tmp_path, "orbits.nc", keys)
        assert frame == "GCRF"
        np.testing.assert_array_equal(series.values, orbits[name].position)
    del orbits["A"]
    netcdf.write_orbits(orbits, tmp_path / "orbits.nc")
    with pytest.raises(InputError, match="holds B, C, but not A; choose one with the key id"):
        observed(tmp_path, "orbits.nc")


@pytest.mark.parametrize(
    ("file", "keys", "kind", "message"),
    [
        ("a.sp3", 'frame = "GCRF"', "position", "a.sp3: the file says ITRF, but frame is GCRF"),
        ("a.sp3", 'time_scale = "UTC"', "position", "says GPS, but time_scale is UTC"),
        ("a.sp3", 'id = "L48"', "position", "holds L47, but not L48"),
        ("*.sp3", "", "position", "give files of one satellite"),
        ("b.sp3", "", "velocity", "b.sp3 holds no velocities"),
        ("a.sp3", "", "sst_range", "holds orbits"),
        ("a.*", "", "position", "give files of one kind"),
    ],
)
def test_what_does_not_fit_is_refused(tmp_path, file, keys, kind, message):
    write_sp3(circle(0, 600), tmp_path / "a.sp3")
    write_sp3(replace(circle(660, 1200, name="L48"), velocity=None), tmp_path / "b.sp3")
    (tmp_path / "a.csv").write_text("time,x_m,y_m,z_m\n2021-07-01T00:00:00,7e6,0,0\n")
    with pytest.raises(InputError, match=message):
        observed(tmp_path, file, keys, kind)


def test_every_thins_any_file(tmp_path):
    seconds = np.delete(np.arange(0, 100, 5.0), 6)
    write_observations(
        Observations(START, seconds, np.outer(seconds, RATES), ("x_m", "y_m", "z_m")), tmp_path / "a.csv"
    )
    series, _ = observed(tmp_path, "a.csv", 'every = "30 s"', "position")
    assert series.seconds.tolist() == [0, 35, 60, 90]
    assert (series.values == np.outer([0, 35, 60, 90], RATES)).all()
    write_sp3(circle(0, 600), tmp_path / "a.sp3")
    with pytest.warns(GeodynWarning, match="thinned, not averaged"):
        observed(tmp_path, "a.sp3", 'every = "5 min"', "position", noise="{ white_asd = 0.1 }")
