import re

import numpy as np
import pytest

from geodynpy.core.errors import GeodynWarning, InputError
from geodynpy.formats import tdm
from geodynpy.formats.text import read_text
from geodynpy.frames import Epoch

C = 299792458
START = Epoch.parse("2020-02-29T00:00:00 UTC")
COUNT = {"INTEGRATION_INTERVAL": 10, "INTEGRATION_REF": "END"}
RATIO = {"TURNAROUND_NUMERATOR": 240, "TURNAROUND_DENOMINATOR": 221}


def section(*records, **keys):
    """A record is (keyword, second, value)."""
    keys = {"TIME_SYSTEM": "UTC", "PARTICIPANT_1": "Dish", "PARTICIPANT_2": "Ball", "PATH": "1,2,1"} | keys
    metadata = [f"{key} = {value}" for key, value in keys.items()]
    lines = [f"{key} = 2020-060T00:00:{second:02} {value}" for key, second, value in records]
    return "\n".join(["META_START", *metadata, "META_STOP", "DATA_START", *lines, "DATA_STOP\n"])


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "ball.tdm").write_text("CCSDS_TDM_VERS = 2.0\n" + text)
        return tdm.read_tdm(tmp_path / "ball.tdm", **options)

    return read


def first(segment):
    """The first time, from START, and its values."""
    series = segment.observations
    return [series.epoch - START + series.seconds[0], *series.values[0]]


@pytest.mark.parametrize(
    ("keys", "value", "round_trip", "metres"),
    [
        ({}, 2000, False, 2e6),
        ({}, 2000, True, 1e6),
        ({"PATH": "2,1"}, 2000, True, 2e6),
        ({"RANGE_UNITS": "s"}, 0.01, False, 0.005 * C),
        ({"RANGE_UNITS": "s", "PATH": "2,1"}, 0.01, False, 0.01 * C),
        ({"CORRECTION_RANGE": 2, "CORRECTIONS_APPLIED": "NO"}, 2000, False, 2002e3),
        ({"CORRECTION_RANGE": 2, "CORRECTIONS_APPLIED": "YES", "RANGE_MODULUS": 1e7}, 2000, False, 2e6),
    ],
)
def test_range(read, keys, value, round_trip, metres):
    (segment,) = read(section(("RANGE", 5, value), **keys).lower(), round_trip=round_trip)
    assert (segment.kind, segment.path[-2:], segment.time_tag) == ("range", ("ball", "dish"), "receive")
    assert first(segment) == pytest.approx([5, metres], abs=1e-6)


@pytest.mark.parametrize(("tag", "time"), [("RECEIVE", 5 - 2e-6), ("TRANSMIT", 5 + 1e-6)])
def test_delays_along_a_relay_path(read, tag, time):
    delays = {
        "TRANSMIT_DELAY_1": 1e-6,
        "RECEIVE_DELAY_1": 2e-6,
        "RECEIVE_DELAY_2": 4e-6,
        "TRANSMIT_DELAY_3": 8e-6,
    }
    keys = {"PARTICIPANT_3": "Relay", "PATH": "1,3,2,3,1", "RANGE_UNITS": "s", "TIMETAG_REF": tag}
    (segment,) = read(section(("RANGE", 5, 0.5 + 23e-6), **keys, **delays))
    assert (segment.path, segment.time_tag) == (("Dish", "Relay", "Ball", "Relay", "Dish"), tag.lower())
    assert first(segment) == pytest.approx([time, C / 4], abs=1e-7)


@pytest.mark.parametrize(("reference", "end"), [("START", 15), ("MIDDLE", 10), ("END", 5)])
def test_doppler_is_tagged_at_the_end_of_its_count(read, reference, end):
    records = ("DOPPLER_INTEGRATED", 5, -1.5), ("DOPPLER_INSTANTANEOUS", 5, 2)
    mean, instant = read(section(*records, **COUNT | {"INTEGRATION_REF": reference}))
    assert (mean.kind, mean.count, first(mean)) == ("doppler", 10, [end, -1500])
    assert (instant.kind, instant.count, first(instant)) == ("range_rate", None, [5, 2000])


def test_frequency_returned_by_a_receding_satellite(read):
    speed, sent = 3000, 2.1e9
    heard = sent * 240 / 221 * (C - speed) / (C + speed)
    uplink = section(("TRANSMIT_FREQ_1", 0, sent), ("TRANSMIT_FREQ_RATE_1", 0, 0), PATH="1,2")
    (segment,) = read(uplink + section(("RECEIVE_FREQ_1", 5, heard - 2e9), FREQ_OFFSET=2e9, **RATIO, **COUNT))
    assert segment.kind == "doppler"
    assert first(segment) == pytest.approx([5, speed / (1 + speed / C)], abs=1e-6)  # by the receiver's clock


@pytest.mark.parametrize(
    ("mount", "kind", "axis", "degrees"),
    [
        ("AZEL", "azimuth_elevation", None, 330),
        ("XEYN", "xy_angles", "east", -30),
        ("XSYE", "xy_angles", "north", 30),
        ("RADEC", "right_ascension_declination", None, 330),
    ],
)
def test_angles(read, mount, kind, axis, degrees):
    keys = {"REFERENCE_FRAME": "ICRF", "CORRECTION_ANGLE_2": 1, "CORRECTIONS_APPLIED": "NO"}
    with pytest.warns(GeodynWarning, match="1 angles without their partner"):
        (segment,) = read(
            section(("ANGLE_1", 1, 9), ("ANGLE_2", 5, 349), ("ANGLE_1", 5, -30), ANGLE_TYPE=mount, **keys)
        )
    assert (segment.kind, segment.axis) == (kind, axis)
    assert first(segment) == pytest.approx([5, *np.radians([degrees, -10])], abs=1e-12)


def test_the_equinox_of_eme2000_has_its_published_offset(read):
    (segment,) = read(
        section(("ANGLE_1", 0, 0), ("ANGLE_2", 0, 0), ANGLE_TYPE="RADEC", REFERENCE_FRAME="EME2000")
    )
    assert 3.6e6 * (np.degrees(first(segment)[1:]) - [360, 0]) == pytest.approx([-14.6, 16.617], abs=0.01)


def test_weather_comes_from_the_segment_or_from_its_station(read):
    weather = ("PRESSURE", 2, 1000), ("PRESSURE", 12, 1010), ("RHUMIDITY", 2, 40)
    alone = section(("RANGE", 5, 2000))
    for text in (section(("RANGE", 5, 2000), *weather), alone + section(*weather, PATH="")):
        tags = read(text)[0].observations.tags
        assert [tags["pressure_pa"][0], tags["humidity"][0]] == pytest.approx([100300, 0.4])
        assert np.isnan(tags["temperature_k"]).all()
    with pytest.warns(GeodynWarning, match="2 PRESSURE"):
        assert not read(alone + section(*weather, PATH="", PARTICIPANT_1="Other"))[0].observations.tags


def test_degraded_data_are_used_with_a_warning(read):
    with pytest.warns(GeodynWarning, match="line 2: .* DEGRADED"):
        assert len(read(section(("RANGE", 0, 1), DATA_QUALITY="degraded"))) == 1


RANGE, HEARD, SENT = ("RANGE", 0, 1), ("RECEIVE_FREQ", 0, 2e9), ("TRANSMIT_FREQ_1", 0, 2e9)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (section(RANGE, RANGE_UNITS="RU"), "1 RANGE with RANGE_UNITS = RU"),
        (section(RANGE, RANGE_MODULUS=100), "RANGE_MODULUS"),
        (section(RANGE, MODE="SINGLE_DIFF", PATH=""), "SINGLE_DIFF"),
        (section(RANGE, TIME_SYSTEM="SCLK"), "SCLK"),
        (section(RANGE, CORRECTION_RANGE=1), "without CORRECTIONS_APPLIED"),
        (section(HEARD, SENT), "turnaround"),
        (section(HEARD, SENT, ("TRANSMIT_FREQ_RATE_1", 0, 0.5), **RATIO), "constant TRANSMIT_FREQ"),
        (section(HEARD, SENT, ("TRANSMIT_FREQ_1", 9, 2.1e9), **RATIO), "constant TRANSMIT_FREQ"),
        (section(("DOPPLER_INTEGRATED", 0, 1)), "without INTEGRATION_INTERVAL"),
        (section(("ANGLE_1", 0, 1), ("ANGLE_2", 0, 1), ANGLE_TYPE="RADEC"), "without REFERENCE_FRAME"),
        (section(("CLOCK_BIAS", 0, 1), ("CLOCK_BIAS", 1, 1)), "2 CLOCK_BIAS"),
    ],
)
def test_what_cannot_be_used_is_skipped_in_one_warning(read, text, reason):
    with pytest.warns(GeodynWarning, match=reason) as caught:
        assert len(read(text + section(RANGE))) == 1
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (section(RANGE)[:-4], "cut short"),
        (section(("RANGE", 0, "1,5")), "line 9: '1,5' is not a number"),
        (section(("RANGE", 0, "")), "line 9"),
        (section(RANGE, ("RANGE", 61, 1)), "line 10"),
        (section(RANGE, ("RANGE", 0, 2)), "line 10: repeats"),
        (section(RANGE, PATH="1,3,1"), "line 6: PATH"),
    ],
)
def test_bad_files(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.filterwarnings("ignore::geodynpy.core.errors.GeodynWarning")
@pytest.mark.parametrize(
    ("number", "kinds"),
    [
        (2, ["doppler"]),
        (4, []),
        (6, ["azimuth_elevation"]),
        (8, ["doppler", "xy_angles", "range", "doppler", "azimuth_elevation"]),
    ],
)
def test_real_samples(data, number, kinds):
    path = data / f"ccsds/TDMExample{number}.txt"
    text = read_text(path)
    assert tdm.describe(text, path)["records"] == len(re.findall(r"= \S+T\S+ +\S+\n", text))
    assert [segment.kind for segment in tdm.read_tdm(path)] == kinds
