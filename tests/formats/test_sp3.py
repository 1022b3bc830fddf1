import re
import warnings
from dataclasses import replace

import numpy as np
import pytest

from geodynpy.core.errors import GeodynWarning, InputError
from geodynpy.dynamics.orbit import Orbit
from geodynpy.formats import read_sp3, write_sp3
from geodynpy.frames import Epoch


def sp3(system="GPS", satellites=("L51", "L52"), per_m_s=10):
    """Three epochs, 10 s apart, of satellites that move along y at 7 km/s."""
    lines = [
        "#dV2021  7  1  0  0  0.25000000       3 ORBIT IGS14 FIT TEST",
        "## 2164 345600.25000000    10.00000000 59396 0.0000028935185",
        f"%c L  cc {system:3} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
    ]
    for step in range(3):
        lines.append(f"*  2021  7  1  0  0 {10 * step + 0.25:11.8f}")
        for name in satellites:
            lines.append(f"P{name}{-107000:14.6f}{70 * step:14.6f}{0:14.6f} 999999.999999")
            lines.append("EP    55   55   55     222")
            lines.append(f"V{name}{0:14.6f}{7000 * per_m_s:14.6f}{0:14.6f}")
    return "\n".join([*lines, "EOF", ""])


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "a.sp3").write_text(text)
        return read_sp3(tmp_path / "a.sp3")

    return read


@pytest.mark.parametrize("edit", [str, str.lower, lambda text: re.sub(" +", "\t", text)])
def test_values_and_units(read, edit):
    orbit = read(edit(sp3()))["L52"]
    assert (str(orbit.epoch), orbit.frame) == ("2021-07-01T00:00:00.25 GPS", "ITRF")
    assert orbit.seconds.tolist() == [0, 10, 20]
    assert orbit.position[2].tolist() == [-107e6, 140e3, 0]
    assert orbit.velocity[2].tolist() == [0, 7000, 0]


@pytest.mark.parametrize(("system", "late"), [("GAL", 0), ("UTC", 18), ("TAI", -19), ("BDT", 14)])
def test_time_systems(read, system, late):
    assert read(sp3(system))["L51"].epoch - Epoch.parse("2021-07-01T00:00:00.25 GPS") == late


def test_version_a_and_many_satellites(read):
    assert list(read(sp3("ccc", ("  1", " 12")).replace("#d", "#a"))) == ["G01", "G12"]
    names = [f"{system}{number:02d}" for system in "GREC" for number in range(1, 33)]
    assert list(read(sp3(satellites=names))) == names


@pytest.mark.parametrize("label", ["2021  6 30 23 59 60.00", "2021  6 30 23 60  0.00"])
def test_times_rounded_up_without_a_carry(read, label):
    orbit = read(sp3("UTC").replace("*  2021  7  1  0  0  0.25", f"*  {label}"))["L51"]
    assert orbit.epoch == Epoch.parse("2021-07-01 UTC") and orbit.seconds.tolist() == [0, 10.25, 20.25]


def test_absent_positions_are_left_out(read):
    text = sp3().replace("PL51-107000.000000      0.0", "PL51      0.000000      0.0")
    orbits = read(re.sub(r"PL52\S+ +70\.0.*\n", "", text))
    assert (orbits["L51"].seconds.tolist(), orbits["L52"].seconds.tolist()) == ([10, 20], [0, 20])
    orbits = read(sp3().replace("PL51-107000.000000     70.0", "PL51      0.000000     70.0"))
    assert orbits["L51"].seconds.tolist() == [0, 20]


@pytest.mark.parametrize(("per_m_s", "unit"), [(1, "m/s"), (0.001, "km/s"), (100, "cm/s")])
def test_velocities_in_the_wrong_unit(read, per_m_s, unit):
    with pytest.warns(GeodynWarning, match=f"L51, L52 are in {unit}"):
        assert read(sp3(per_m_s=per_m_s))["L51"].velocity[0, 1] == pytest.approx(7000)


def test_unusable_velocities_are_dropped(read):
    with pytest.warns(GeodynWarning, match="do not fit"):
        assert read(sp3(per_m_s=3))["L51"].velocity is None
    with pytest.warns(GeodynWarning, match="L51 are missing"):
        assert read(sp3().replace("70000.0", "    0.0", 1))["L51"].velocity is None


def test_a_file_cut_between_epochs_is_reported(read):
    with pytest.warns(GeodynWarning, match="2 of its 3 epochs"):
        read(sp3().rpartition("*")[0])
    assert len(read(sp3().removesuffix("EOF\n"))["L52"]) == 3


FAULTS = {
    "stops within this line": sp3()[:-8],
    "line 12: .*not a whole": sp3().replace("     70.000000", " " * 14, 1),
    "line 11: .*not in the calendar": sp3().replace(" 7  1  0  0 10", "13  1  0  0 10"),
    "line 12: repeats": sp3().replace("10.25", " 0.25"),
    "after EOF": sp3() + sp3(),
    "'XYZ' is not known": sp3("XYZ"),
    "J2000 is not supported": sp3().replace("IGS14", "J2000"),
    "not an SP3 file": "time,x_m\n",
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named(read, message):
    with pytest.raises(InputError, match=message):
        read(FAULTS[message])


def test_written_columns_and_round_trip_across_a_leap_second(tmp_path):
    seconds = np.array([0, 30 - 1e-10, 60, 90])
    velocity = np.tile([1.2345678, -7000, 0], (4, 1))
    position = [7e6, 0.1234, -1e6] + seconds[:, None] * velocity
    orbit = Orbit("Grâce A " * 8, Epoch.parse("2016-12-31T23:59:00 UTC"), seconds, position, velocity, "ITRF")
    write_sp3(orbit, tmp_path / "a.sp3")
    lines = (tmp_path / "a.sp3").read_text("ascii").splitlines()
    assert lines[0] == "#dV2016 12 31 23 59  0.00000000       4 ORBIT ITRF  FIT GDPY"
    assert lines[1] == "## 1929 604740.00000000    30.00000000 57753 0.9993055555556"
    assert lines[2].startswith("+    1   L01  0") and lines[12][9:12] == "UTC"
    assert {len(line) for line in lines[:18]} == {60} and max(map(len, lines)) <= 80
    assert lines[22:26] == [
        "*  2016 12 31 23 59  0.00000000",
        "PL01   7000.000000      0.000123  -1000.000000 999999.999999",
        "VL01     12.345678 -70000.000000      0.000000 999999.999999",
        "*  2016 12 31 23 59 30.00000000",
    ]
    assert lines[28:32:3] == ["*  2016 12 31 23 59 60.00000000", "*  2017  1  1  0  0 29.00000000"]
    back = read_sp3(tmp_path / "a.sp3")[orbit.name]
    assert back.epoch == orbit.epoch and back.seconds.tolist() == [0, 30, 60, 90]
    assert abs(back.position - position).max() <= 5e-4
    with pytest.raises(InputError, match="Earth-fixed"):
        write_sp3(replace(orbit, frame="GCRF"), tmp_path / "a.sp3")


def test_real_velocities_are_the_derivatives_of_real_positions(data):
    paths = [
        *data.glob("orbits/leo/*.gz"),
        *data.glob("slr/samples/*.sp3.gz"),
        *data.glob("slr/*/*260425*sp3*"),
    ]
    for path in [*paths, min(data.glob("orbits/swarm_a/*"))]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            (orbit,) = read_sp3(path).values()
        assert len(caught) == path.name.startswith("grg"), path
        derived = replace(orbit, velocity=None).interpolate(orbit.seconds[10:200])
        assert np.median(abs(derived.velocity - orbit.velocity[10:200])) < 1e-3, path


def test_a_hole_in_an_orbit_is_written_as_zeros(tmp_path):
    seconds = np.array([0.0, 60, 120, 300, 360])
    orbit = Orbit("A01", Epoch.parse("2021-07-01 GPS"), seconds, np.full((5, 3), 4e6), None, "ITRF")
    write_sp3(orbit, tmp_path / "a.sp3")
    text = (tmp_path / "a.sp3").read_text()
    assert (int(text[32:39]), text.count("\n*  "), text.count("PL01      0.000000")) == (7, 7, 2)
    assert read_sp3(tmp_path / "a.sp3")["A01"].seconds.tolist() == seconds.tolist()
