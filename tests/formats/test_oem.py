import re
from dataclasses import replace

import numpy as np
import pytest

from geodynpy.core.errors import GeodynWarning, InputError
from geodynpy.dynamics.orbit import Orbit
from geodynpy.formats import load_orbits, oem
from geodynpy.formats.text import read_text
from geodynpy.frames import Epoch

HEAD = "CCSDS_OEM_VERS = 3.0\nCOMMENT made up\nORIGINATOR = TEST\n"


def segment(*lines, **keys):
    keys = {"OBJECT_NAME": "ball", "CENTER_NAME": "Earth", "REF_FRAME": "GCRF", "TIME_SYSTEM": "UTC"} | keys
    return "\n".join(
        ["META_START", *(f"{key} = {value}" for key, value in keys.items()), "META_STOP", *lines, ""]
    )


def states(*minutes, speed=7):
    return [f"2020-060T00:{minute:02}:00Z 7000 {minute} 0 0 {speed} 0" for minute in minutes]


def read(text):
    return oem.read_orbits(text, "ball.oem")["ball"]


@pytest.mark.parametrize("edit", [str, str.lower, lambda text: text.replace(" ", "\t")])
def test_useable_states_without_accelerations_and_covariance(edit):
    lines = [line + " 0 0 0" for line in states(0, 1, 2, 3)]
    covariance = "COVARIANCE_START", "EPOCH = 2020-060T00:00:00", "1e-4", "COVARIANCE_STOP"
    span = {"USEABLE_START_TIME": "2020-02-29T00:00:30", "USEABLE_STOP_TIME": "2020-060T00:02:00"}
    orbit = read(edit(HEAD + segment(*lines, *covariance, REF_FRAME="ITRF-97", **span)))
    assert (orbit.frame, orbit.epoch) == ("ITRF", Epoch.parse("2020-02-29T00:01:00 UTC"))
    assert orbit.position.tolist() == [[7e6, 1000, 0], [7e6, 2000, 0]]
    assert orbit.velocity.tolist() == [[0, 7000, 0]] * 2


def test_segments_are_joined_and_a_jump_is_told():
    assert read(HEAD + segment(*states(1, 2)) + segment(*states(0, 1))).seconds.tolist() == [0, 60, 120]
    with pytest.warns(GeodynWarning, match="may jump .* 2020-02-29T00:01:00 UTC"):
        orbit = read(HEAD + segment(*states(0, 1, 2)) + segment(*states(1, 3, speed=8)))
    assert orbit.velocity[:, 1].tolist() == [7000, 8000, 8000]


# Vallado, Crawford, Hujsak and Kelso, AIAA 2006-6753, and Vallado's Fundamentals, example 3-15. His MOD and
# TOD rest on the precession of 1976, which is up to a metre from that of 2006 here.
@pytest.mark.parametrize(
    ("frame", "state", "metres"),
    [
        ("TEME", "5094.18016210 6127.64465950 6380.34453270 -4.746131487 0.785818041 5.531931288", 0.01),
        ("TOD", "5094.5147804 6127.3664612 6380.3445328 -4.746088567 0.786077222 5.531931288", 0.3),
        ("MOD", "5094.0283745 6127.8708164 6380.2485164 -4.746263052 0.786014045 5.531790562", 1.5),
    ],
)
def test_frames_against_a_published_state(frame, state, metres):
    orbit = read(HEAD + segment(f"2004-04-06T07:51:28.386009 {state}", REF_FRAME=frame))
    assert np.linalg.norm(orbit.position[0] - [5102508.958, 6123011.401, 6378136.928]) < metres
    assert orbit.velocity[0] == pytest.approx([-4743.22016, 790.53650, 5533.75528], abs=2e-3)


@pytest.mark.parametrize(("frame", "scale"), [("GCRF", "UTC"), ("ITRF", "GPS")])
def test_writing_keeps_the_digits_and_letters_that_the_standard_allows(tmp_path, frame, scale):
    position, velocity = np.random.default_rng(1).normal(size=(2, 50, 3)) * [[[7e6]], [[7e3]]]
    epoch = Epoch.parse("2016-12-31T23:59:50.123456789", scale)
    orbit = Orbit("My  Bäll", epoch, np.arange(50) / 2, position, velocity, frame)
    oem.write_oem(orbit, tmp_path / "ball.oem")
    back = load_orbits(tmp_path / "ball.oem")["My Ball"]
    assert (back.epoch, back.epoch.scale, back.frame) == (epoch, scale, frame)
    for key in ("seconds", "position", "velocity"):
        np.testing.assert_allclose(getattr(back, key), getattr(orbit, key), rtol=7e-16)
    for word in (tmp_path / "ball.oem").read_text("ascii").splitlines()[-1].split()[1:]:
        assert re.fullmatch(r"-?\d\.\d{15}e[-+]\d\d", word)
    oem.write_oem(replace(orbit, position=np.outer(orbit.seconds, [1, 2, 3]), velocity=None), tmp_path / "b")
    assert load_orbits(tmp_path / "b")["My Ball"].velocity == pytest.approx(np.tile([1, 2, 3], (50, 1)))


@pytest.mark.parametrize(
    ("key", "value"), [("CENTER_NAME", "MARS"), ("REF_FRAME", "RTN"), ("TIME_SYSTEM", "TCB")]
)
def test_what_is_no_earth_orbit_is_refused_but_summarised(key, value):
    text = HEAD + segment(*states(0, 1), **{key: value})
    assert oem.describe(text, "ball.oem")["epochs"] == 2
    with pytest.raises(InputError, match=rf"line \d: {key} = {value} is not supported"):
        read(text)


def test_blanks_and_underscores_in_a_name_are_the_same():
    text = (
        HEAD + segment(*states(0, 1), OBJECT_NAME="My\t Ball") + segment(*states(1, 2), OBJECT_NAME="MY_BALL")
    )
    assert {name: len(orbit) for name, orbit in oem.read_orbits(text, "a").items()} == {"My Ball": 3}


def test_a_cut_is_noticed():
    lines = [line + ".12345678" for line in states(0, 1, 2, 3, 4)]
    text = HEAD + segment(*lines, STOP_TIME="2020-060T00:04:00")
    with pytest.warns(GeodynWarning, match="cut short"):
        read(text.replace(lines[-1], ""))
    for length in (40, 100, text.index(lines[0]), -20, -4):
        with pytest.raises(InputError, match="fetch"):
            read(text[:length])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + segment(*states(0, speed="nan")), "line 10: 'nan' is not a number"),
        (HEAD + segment(*states(0), "2021-366T00:00:00 1 2 3 4 5 6"), "line 11: .* not a time"),
        (HEAD + segment(*states(0), *states(0, speed=8)), "line 11: repeats"),
        (HEAD + segment(*states(0), CENTER_NAME=""), "lack CENTER_NAME"),
        (HEAD + segment(*states(0), REF_FRAME="TOD", REF_FRAME_EPOCH="2020-001"), "freezes TOD"),
        (HEAD + segment(*states(0), USEABLE_START_TIME="2021-001T00:00:00"), "no state lies"),
        (HEAD + segment(*states(0)) + segment(*states(1), REF_FRAME="ITRF"), "one frame"),
        (HEAD.replace("3.0", "4.0") + segment(*states(0)), "version '4.0'"),
    ],
)
def test_bad_files(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.filterwarnings("ignore:.*ends before its STOP_TIME")
def test_real_samples(data):
    for name, epochs in {"OEMExample1.txt": 8, "OEMExample3.txt": 6}.items():
        summary = oem.describe(read_text(data / "ccsds" / name), name)
        assert (summary["epochs"], summary["satellites"]) == (epochs, ["MARS GLOBAL SURVEYOR"])
    for name, epochs in {"OEMExample5.txt": 49, "ISS.resampled.truncated.txt": 25}.items():
        orbit = load_orbits(data / "ccsds" / name)["ISS"]
        pole = np.cross(orbit.position, orbit.velocity)
        assert len(orbit) == epochs
        assert np.degrees(np.arccos(pole[:, 2] / np.linalg.norm(pole, axis=1))) == pytest.approx(
            51.64, abs=0.2
        )
