import csv

import numpy as np
import pytest

from geodynpy.core.errors import GeodynWarning, InputError
from geodynpy.dynamics.orbit import Orbit
from geodynpy.formats import (
    read_observations,
    read_orbit_csv,
    read_spectrum,
    write_observations,
    write_orbit_csv,
)
from geodynpy.formats.recognise import inspect_file
from geodynpy.frames import Epoch
from geodynpy.measurements.observations import Observations

START = Epoch.parse("2021-07-01T00:00:00 GPS")
T0, T1 = "2021-07-01T00:00:00", "2021-07-01T00:00:10.5"
A, B = "219858.351372806576", "219858.242092959085"
CLEAN = f"time,range_m\n{T0},{A}\n{T1},{B}\n"


@pytest.fixture
def write(tmp_path):
    def write(text, name="a.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


SAME = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";").replace("8.", "8,"),
    "tabs": CLEAN.replace(",", "\t"),
    "blanks": CLEAN.replace(",", "   ").replace("T", " "),
    "title": "Range, time and more\nExported,2021-07-02\n\n" + CLEAN.replace("\n", "\n,\n"),
    "numpy header": "# " + CLEAN,
    "quoted": f'"Time","Range (m)"\n"{T0}","{A}"\n"{T1}","{B}"\n',
    "shuffled": f"note, RANGE_M, TIME,\nb, {B}, {T1},\na, {A}, {T0}\n",
    "km": f"time,range_km\n{T0},219.858351372806576\n{T1},2.19858242092959085E2\n",
    "µm": f"time,range [µm]\n{T0},219858351372.806576\n{T1},219858242092.959085\n",
    "joined files": f"time,range_m\n{T0},{A}\n# next day\ntime,range_m\n{T1},{B}\n",
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_bits(write, form):
    result = read_observations(write(SAME[form]), ["range_m"], START)
    assert result.seconds.tolist() == [0, 10.5]
    assert result.values[:, 0].tolist() == [float(A), float(B)]


@pytest.mark.parametrize(
    "text",
    [
        "# time_scale: UTC\n" + CLEAN,
        CLEAN.replace("time", "Time (UTC)"),
        CLEAN.replace(",2", " utc,2"),
        CLEAN.replace(",2", "Z,2"),
        CLEAN.replace(",2", "+00:00,2"),
        CLEAN.replace(",2", ",UTC,2").replace("time", "time,time_scale"),
    ],
    ids=range(6),
)
def test_the_file_may_state_its_scale(write, text):
    assert read_observations(write(text), ["range_m"], START).seconds.tolist() == [18, 28.5]
    with pytest.raises(InputError, match="says UTC, but time_scale is GPS"):
        read_observations(write(text), ["range_m"], START, "gps")


def test_the_key_serves_where_the_file_is_silent(write):
    assert read_observations(write(CLEAN), ["range_m"], START, "TAI").seconds[0] == -19


FAULTS = {
    "line 3: range_m is 'NaN'": CLEAN.replace(B, "NaN"),
    "line 2: range_m is ''": CLEAN.replace(A, ""),
    "line 3: .*cut short": CLEAN.replace("," + B, ""),
    "line 2: .*3 cells": CLEAN.replace("8.", "8,"),
    "line 4: has the time of .*line 2": CLEAN + f"{T0},{B}\n",
    "line 2: .*not a time": CLEAN.replace(T0, "noon"),
    "line 3: only some times": CLEAN.replace(T1, T1 + "Z"),
    "line 2: .*decimals or thousands": f"time\trange_m\n{T0}\t219,858\n",
    "line 5: the file stops within": CLEAN + f"{T1}1,{A}\n{T1}2,2198",
    "has no unit": CLEAN.replace("range_m", "range"),
    "no column range_m": CLEAN.replace("range_m", "range_rate_m_s"),
    "2 columns give": f"time,range_m,range_km\n{T0},1,2\n",
    "GPS and as UTC": "# time_scale: GPS\n" + CLEAN.replace(",2", "Z,2"),
    "no header": f"{T0},{A}\n",
    "no rows": "time,range_m\n",
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_name_the_file_and_line(write, message):
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        read_observations(write(FAULTS[message]), ["range_m"], START)


def test_files_are_merged_and_repeats_dropped(write):
    paths = [write(CLEAN), write(f"time,range_m\n{T0},{A}\n2021-06-30T23:59:00,1\n", "b.csv")]
    with pytest.warns(GeodynWarning, match="b.csv, line 2: repeats"):
        assert read_observations(paths, ["range_m"], START).seconds.tolist() == [-60, 0, 10.5]


def test_written_observations_are_plain_and_exact_across_a_leap_second(tmp_path):
    start = Epoch.parse("2016-12-31T23:59:58 UTC")
    values = np.random.default_rng(1).normal(size=(40, 3)) * [7e6, 1, 1e-12]
    observations = Observations(start, np.arange(40) / 4, values, ("x_m", "y_m", "z_m"))
    path = tmp_path / "a.csv"
    write_observations(observations, path)
    assert path.read_text().startswith("time,x_m,y_m,z_m\n")
    assert "23:59:60.250," in path.read_text()
    assert (np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3)) == values).all()
    back = read_observations(path, observations.columns, start)
    assert (back.seconds == observations.seconds).all() and (back.values == values).all()
    write_observations(observations, path, frame="ITRF")
    assert read_orbit_csv(path).frame == "ITRF"
    with pytest.raises(InputError, match="says ITRF, but frame is GCRF"):
        read_observations(path, observations.columns, start, frame="GCRF")


def test_an_orbit_file_states_its_scale_and_frame(tmp_path, write):
    position, velocity = np.random.default_rng(2).normal(size=(2, 5, 3))
    write_orbit_csv(
        Orbit("A", START.to("TT"), np.arange(5.0), position, velocity, "GCRF"), tmp_path / "A.csv"
    )
    row = next(csv.DictReader((tmp_path / "A.csv").read_text().splitlines()))
    assert (row["time"], row["time_scale"], row["frame"]) == ("2021-07-01T00:00:51.184", "TT", "GCRF")
    back = read_orbit_csv(tmp_path / "A.csv")
    assert (back.name, back.epoch, back.epoch.scale, back.frame) == ("A", START, "TT", "GCRF")
    assert (back.position == position).all() and (back.velocity == velocity).all()
    bare = f"time,x_km,y_km,z_km\n{T1},4,5,6\n{T0},1,2,3\n"
    with pytest.raises(InputError, match="must state its time scale and frame"):
        read_orbit_csv(write(bare))
    orbit = read_orbit_csv(write("# time_scale: GPS\n# frame: ITRF2020\n" + bare))
    assert (orbit.epoch, orbit.frame, orbit.velocity, orbit.position[0, 2]) == (START, "ITRF", None, 3000)


@pytest.mark.parametrize(
    "text",
    [
        "frequency_hz,asd\n0.001,2.5e-7\n0.1,1e-8\n",
        "0.001,2.5e-7\n0.1,1e-8",
        "# my laser, by frequency\n 0.1   1e-8\n\n 0.001 2.5e-7\n",
        "0,001;2,5E-07\n0,1;1E-08\n",
        "0,001 2,5e-7\n0,1 1e-8\n",
        "Laser\nASD (nm/√Hz)\tFrequency (mHz)\n250\t1\n10\t100\n",
        "# f [Hz]  ASD [m/sqrt(Hz)]\n0.001 2.5e-7\n0.1 1e-8\n",
    ],
    ids=range(7),
)
def test_noise_curves(write, text):
    assert np.array(read_spectrum(write(text))).tolist() == [[0.001, 0.1], [2.5e-7, 1e-8]]


def test_a_typed_curve_needs_no_last_line_end(write):
    assert read_spectrum(write("1 1.5e-6\n2 2.5e-7\n3 3.5e-8\n4 1e-8"))[1][-1] == 1e-8


SPECTRUM_FAULTS = {
    "line 1: .*above zero": "0 1e-6\n1 1e-8\n",
    "line 1: .*not two numbers": "0.01 nan\n0.1 1e-6\n1 1e-8\n",
    "line 3: repeats": "0.1 1e-6\n1 1e-8\n1 2e-8\n",
    "line 2: .*#N/A": "f,asd\n#N/A,1e-5\n0.1,1e-6\n1,1e-8\n",
    "power density": "frequency,psd\n0.1,1e-6\n1,1e-8\n",
    "says 'mHz'": "Fourier frequency in mHz, noise\n1,1e-6\n10,1e-8\n",
    "which column": "0.1 1 2\n1 1 2\n",
    "at least two": "0.1 1\n",
}


@pytest.mark.parametrize("message", SPECTRUM_FAULTS)
def test_faults_of_noise_curves(write, message):
    with pytest.raises(InputError, match=message):
        read_spectrum(write(SPECTRUM_FAULTS[message]))


def test_real_observations_agree_with_numpy(cases):
    path = cases / "recovery/range.csv.gz"
    result = read_observations(path, ["range_m"], START)
    times = np.loadtxt(path, "M8[s]", delimiter=",", skiprows=1, usecols=0)
    assert (result.seconds == (times - times[0]).astype(float)).all()
    assert (result.values[:, 0] == np.loadtxt(path, delimiter=",", skiprows=1, usecols=1)).all()


def test_tags_round_trip_with_stations_that_share_an_epoch(tmp_path):
    tags = {
        "station": np.array(["7090", "0012", 'Mount "A", B', "0012"]),
        "pressure_pa": np.array([98765.4321, np.nan, 1e5, 8e4]),
        "troposphere_applied": np.array([1, 0, np.nan, 0]),
        "wavelength_m": np.array([532e-9, 1064e-9, np.nan, np.nan]),
    }
    written = Observations(START, [0, 0, 0, 1], np.arange(4) / 3, ("elevation_rad",), tags)
    write_observations(written, tmp_path / "a.csv")
    read = read_observations(tmp_path / "a.csv", written.columns, START)
    np.testing.assert_equal((read.seconds, read.values, read.tags), (written.seconds, written.values, tags))
    assert inspect_file(tmp_path / "a.csv")["stations"] == ["0012", "7090", 'Mount "A", B']


@pytest.mark.parametrize(
    "header",
    [
        "time,station,x_deg,y_arcsec,pressure_hpa,temperature_c,humidity_percent,wavelength_nm",
        "Time,Station,X (°),Y [arcsec],Pressure (mbar),Temperature (°C),Humidity (%),Wavelength (nm)",
    ],
)
def test_angles_and_weather_come_in_everyday_units(write, header):
    path = write(f"{header}\n{T0}, 0012 ,-90,3600,1013.25,-10,55,532\n{T1},0012,180,0,,NA, ,")
    read = read_observations(path, ["x_rad", "y_rad"], START)
    np.testing.assert_allclose(read.values, np.radians([[-90, 1], [180, 0]]), rtol=1e-15)
    expected = {"pressure_pa": 101325, "temperature_k": 263.15, "humidity": 0.55, "wavelength_m": 532e-9}
    np.testing.assert_equal(
        read.tags, {"station": ["0012"] * 2} | {k: [v, np.nan] for k, v in expected.items()}
    )


def test_files_with_other_tags_merge_by_station_and_epoch(write):
    paths = [
        write(f"time,station,range_m,humidity\n{T1},B,1,0.5\n{T1},A,2,0.25\n"),
        write(f"time,station,range_m,pressure_pa\n{T1},B,1,9e4\n{T0},LONGER,3,8e4\n", "b.csv"),
        write(f"time,range_m\n{T1},4\n", "c.csv"),
    ]
    with pytest.warns(GeodynWarning, match="b.csv, line 2: repeats an earlier row; 1 such"):
        read = read_observations(paths, ["range_m"], START)
    assert read.values[:, 0].tolist() == [3, 1, 2, 4]
    gap = np.nan
    np.testing.assert_equal(
        read.tags,
        {
            "station": ["LONGER", "B", "A", ""],
            "humidity": [gap, 0.5, 0.25, gap],
            "pressure_pa": [8e4, 9e4, gap, gap],
        },
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"time,x_rad,station\n{T0},1,A\n{T0},2,B\n{T0},3,A\n",
            "line 4: has the time and station of .*line 2",
        ),
        (f"time,x_rad,humidity\n{T0},1,\n{T0},1,0.1\n{T0},1,0.2\n", "other values"),
        (f"time,x_rad,pressure_pa\n{T0},1,1013\n", "line 2: pressure_pa cannot be '1013'.*pressure_hpa"),
        (f"time,x_rad,humidity\n{T0},1,55\n", "humidity_percent"),
        (f"time,x_rad,humidity\n{T0},1,wet\n", "line 2: humidity is 'wet'"),
        (f"time,x_rad,humidity\n{T0},,0.5\n", "line 2: x_rad is ''"),
        (f"time,x_rad,station,station\n{T0},1,A,B\n", "2 columns give station"),
        (f"time,x_rad,x_deg\n{T0},1,57\n", "2 columns give x_rad"),
        (f"time,x\n{T0},1\n", "'x' has no unit"),
    ],
)
def test_doubtful_tags_and_angles_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_observations(write(text), ["x_rad"], START)


def test_weather_without_a_unit_is_left_out_with_a_warning(write):
    with pytest.warns(GeodynWarning, match="'pressure' is not used"):
        assert not read_observations(write(f"time,x_rad,pressure\n{T0},1,1013\n"), ["x_rad"], START).tags
