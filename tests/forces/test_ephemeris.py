"""The ephemeris, against Orekit and jplephem, and on files that the tests cut from DE421."""

import pickle
from importlib.resources import files

import numpy as np
import pytest
from jplephem.daf import DAF
from jplephem.excerpter import write_excerpt
from jplephem.spk import SPK

from geodynpy import InputError
from geodynpy.forces import Track
from geodynpy.forces.ephemeris import BODIES, Ephemeris
from geodynpy.frames import Epoch
from tests.forces.orekit_bodies import CASE

DE421 = files("skyfield_data") / "data/de421.bsp"
START, JULIAN, DAY = Epoch.parse("2021-07-01 TDB"), 2459396.5, 86400.0


def excerpt(path, spans, targets=(3, 10, 301, 399)):
    """A file with one segment for each body and span of days from the start."""
    with SPK.open(str(DE421)) as whole, path.open("w+b") as stream:
        kept = [each for each in whole.daf.summaries() if each[1][2] in targets]
        write_excerpt(whole, stream, JULIAN, JULIAN, [])
        target = DAF(stream)
        for first, last in spans:
            with path.with_suffix(".part").open("w+b") as piece:
                write_excerpt(whole, piece, JULIAN + first, JULIAN + last, kept)
                part, ends = DAF(piece), [(JULIAN + day - 2451545) * DAY for day in (first, last)]
                for name, values in list(part.summaries()):
                    target.add_array(name, (*ends, *values[2:]), part.read_array(*values[-2:]))
    return path


def test_positions_and_velocity_agree_with_orekit():
    """Orekit's TDB is good to 30 µs."""
    ephemeris, epoch = Ephemeris(), Epoch.parse(CASE["epoch_utc"], "UTC")
    for body, position in CASE["body_position_gcrf_m"].items():
        assert ephemeris.position(body, epoch, 0.0) == pytest.approx(
            position, abs=0.01 if body == "moon" else 1
        )
    assert ephemeris.velocity("sun", epoch, 0.0) == pytest.approx(CASE["sun_velocity_gcrf_m_s"], abs=1e-4)


def test_every_body_agrees_with_jplephem():
    seconds = np.linspace(0, 40 * DAY, 57)
    dates = START.julian("TDB", seconds)
    with SPK.open(str(DE421)) as kernel:
        earth = kernel[3, 399].compute(*dates)
        for body, code in zip(BODIES, (10, 301, 1, 2, 4, 5, 6, 7, 8, 9), strict=True):
            near = body == "moon"
            place = kernel[3 * near, code].compute(*dates) - (0 if near else kernel[0, 3].compute(*dates))
            error = Ephemeris().position(body, START, seconds) - 1e3 * (place - earth).T
            assert np.abs(error).max() < (1e-4 if near else 0.01), body


def test_several_segments_and_the_gaps_between_them(tmp_path):
    ephemeris = Ephemeris(excerpt(tmp_path / "cut.bsp", [(10, 20), (0, 10), (60, 70)]))
    seconds = np.linspace(1, 20 * DAY - 1, 99)
    for body in ("sun", "moon"):
        error = ephemeris.position(body, START, seconds) - Ephemeris().position(body, START, seconds)
        assert np.abs(error).max() < 1e-3
    with pytest.raises(
        InputError, match=r"cut.bsp lacks moon from 2021-07-21T00:00:00 to 2021-08-30T00:00:00"
    ):
        ephemeris.position("moon", START, [DAY, 65 * DAY])
    with pytest.raises(InputError, match=r"cut.bsp does not place mars"):
        ephemeris.position("mars", START, DAY)


def test_a_track_may_reach_beyond_the_file(tmp_path):
    ephemeris, seconds = Ephemeris(excerpt(tmp_path / "cut.bsp", [(0, 1)])), np.arange(-60, 1500) * 60.0
    track = Track("A", START + 1.0, DAY - 2, seconds, seconds, seconds, seconds, 60.0, 1e-3)
    assert np.abs(ephemeris.along(track, "moon") - Ephemeris().along(track, "moon")).max() < 0.01


def test_a_date_outside_the_default():
    with pytest.raises(InputError, match="DE421 lacks sun from 2060-01-01"):
        Ephemeris().position("sun", Epoch.parse("2060-01-01 TT"), 0.0)


@pytest.mark.parametrize("size", [0, 100, 1024, 3000, 100_000, None])
def test_a_bad_file_is_named_when_first_used(tmp_path, size):
    ephemeris = Ephemeris(tmp_path / "bad.bsp")
    if size is not None:
        with DE421.open("rb") as stream:
            (tmp_path / "bad.bsp").write_bytes(stream.read(size))
    with pytest.raises(InputError, match=r"bad.bsp(: No such file| is no SPK file)"):
        ephemeris.position("sun", START, 0.0)


def test_records_that_lead_in_a_circle_are_refused(tmp_path):
    with excerpt(tmp_path / "bad.bsp", []).open("r+b") as stream:
        daf = DAF(stream)
        daf.write_record(daf.fward, daf.summary_control_struct.pack(daf.fward, 0, 0))
    with pytest.raises(InputError, match="is no SPK file"):
        Ephemeris(tmp_path / "bad.bsp").position("sun", START, 0.0)


def test_masses_and_copies():
    ephemeris = Ephemeris(gm={"Moon": 5e12})
    before = ephemeris.position("moon", START, 0.0)
    copy = pickle.loads(pickle.dumps(ephemeris))
    assert copy.gm("moon") == 5e12
    assert np.array_equal(copy.position("moon", START, 0.0), before)
    with pytest.raises(InputError, match="no body 'vulcan'"):
        ephemeris.gm("vulcan")
