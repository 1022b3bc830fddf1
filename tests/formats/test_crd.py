import re

import numpy as np
import pytest
from scipy.optimize import least_squares

from geodynpy.core.errors import GeodynWarning, InputError
from geodynpy.formats import crd, read_sp3
from geodynpy.formats.text import read_text

C = 299792458
HEAD = "H1 CRD 2 2021 3 1 12\nH2 SITE 7001 1 1 4 ILRS\nH3 Ball 105501 1 1 0 1 1\n"


def block(*records, start="2021 3 1 10 0 0", end="2021 3 1 10 30 0", flags="0 0 0 1 0 2"):
    return "\n".join([f"H4 1 {start} {end} 0 {flags} 0", "C0 0 532.0 a", *records, "H8\n"])


def point(second, flight=0.04, event=0, configuration="a"):
    return f"11 {second} {flight} {configuration} {event} 120 9 30 na -na na na 0 na"


def labels(one):
    return one.observations.epoch.labels(one.observations.seconds.round(6))


@pytest.fixture
def read(tmp_path):
    def read(text, end="H9\n"):
        (tmp_path / "ball.npt").write_text(text + end)
        return crd.read_crd(tmp_path / "ball.npt")

    return read


@pytest.mark.parametrize("edit", [str, str.lower, lambda text: text.replace(" ", "\t").replace("\n", "\n\n")])
def test_every_event_is_tagged_at_reception_and_sorted(read, edit):
    records = point(36200, event=2), point(36100, event=1), "00 a remark", point(36000, 0.05)
    (one,) = read(edit(HEAD + block(*records, flags="1 0 0 0 0 2")))
    assert (one.station, one.target, one.target_id, one.ways) == ("7001", "ball", "0105501", 2)
    assert not one.system_delay_applied
    assert labels(one) == [f"2021-03-01T10:{end}" for end in ("00:00.000", "01:40.020", "03:20.040")]
    assert one.observations.values[:, 0] == pytest.approx([0.025 * C, 0.02 * C, 0.02 * C], abs=1e-8)
    tags = one.observations.tags
    assert (tags["troposphere_applied"][0], tags["centre_of_mass_applied"][0]) == (1, 0)
    assert np.isnan(tags["pressure_pa"]).all()


def test_one_way_range_is_the_whole_flight(read):
    (one,) = read(HEAD + block(point(36000, 0.02, 4), flags="0 0 0 1 0 1"))
    assert one.observations.values[0, 0] == pytest.approx(0.02 * C)
    assert labels(one) == ["2021-03-01T10:00:00.020"]


def test_weather_is_interpolated_held_and_screened(read):
    weather = "20 36200 1002 282 na 0", "20 36100 1000 280 50 0", "20 36150 0 -1 999 0"
    (one,) = read(HEAD + block(point(36000), point(36125), point(36300), *weather))
    assert one.observations.tags["pressure_pa"] == pytest.approx([100000, 100050, 100200])
    assert one.observations.tags["temperature_k"] == pytest.approx([280, 280.5, 282])
    assert one.observations.tags["humidity"] == pytest.approx([0.5] * 3)


@pytest.mark.parametrize("end", ["2017 1 1 0 10 0", "-1 -1 -1 -1 -1 -1"])
def test_midnight_with_a_leap_second(read, end):
    (one,) = read(HEAD + block(point(86399), point(86400.5), point(1), start="2016 12 31 23 50 0", end=end))
    assert np.diff(one.observations.seconds).tolist() == [1.5, 1.5]
    assert labels(one)[1:] == ["2016-12-31T23:59:60.500", "2017-01-01T00:00:01.000"]


def test_a_long_pass_without_an_end_keeps_its_day(read):
    (one,) = read(HEAD + block(point(36000), point(3600), end="na na na na na na"))
    assert labels(one) == ["2021-03-01T10:00:00", "2021-03-02T01:00:00"]


def test_weather_from_the_evening_before(read):
    records = "20 86300 1000 280 50 0", "20 300 1004 280 50 0", point(100)
    (one,) = read(HEAD + block(*records, start="2021 3 1 0 1 0", end="2021 3 1 0 9 0"))
    assert one.observations.tags["pressure_pa"] == pytest.approx([100200])


def test_colours_blocks_and_joined_files(read):
    colours = block("C0 0 1064 b", point(36000), point(36000, configuration="b"))
    later = block(point(36500)).replace("532.0", "423")
    passes = read(
        HEAD + colours + block() + later + "H9" + HEAD.replace("7001", "7002") + block(point(36600))
    )
    assert [(one.station, one.line) for one in passes] == [
        ("7001", 4),
        ("7001", 4),
        ("7001", 13),
        ("7002", 20),
    ]
    assert [one.observations.tags["wavelength_m"][0] for one in passes] == [532e-9, 1064e-9, 423e-9, 532e-9]


def test_full_rate_noise_is_left_out(read):
    (one,) = read(HEAD + block(*(f"10 {36000 + flag} 0.04 a 0 {flag} 0 0 na na" for flag in (0, 1, 2))))
    assert one.observations.seconds.tolist() == [36000, 36002]


def test_unusable_points_share_one_warning(read):
    odd = (
        point(36000),
        point(36000),
        point(36001, "na"),
        point(36002, event=3),
        point(36003, configuration="z"),
    )
    with pytest.warns(GeodynWarning, match="skipped 6 .* 2 of range type 3") as caught:
        (one,) = read(HEAD + block(*odd) + block(point(1), point(2), flags="0 0 0 1 0 3"))
    assert len(caught) == len(one.observations) == 1


def test_a_cut_anywhere_in_a_pass_is_noticed_and_never_misread(read):
    first = HEAD + block(point(36000, 0.0412345))
    text = first + first
    for length in range(len(first), len(text) + 1):
        with pytest.warns(GeodynWarning, match="cut short"):
            passes = read(text[:length], end="")
        assert {one.observations.values[0, 0] for one in passes} == {C * 0.0412345 / 2}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.04", "0,04", "line 6: .* not a whole CRD record"),
        ("11 36000", "11 nan", "line 6"),
        ("H4 1 2021 3", "H4 1 2021 13", "line 4"),
        ("H2 SITE 7001", "00", "no H2"),
        ("H4", "00", "outside any pass"),
        ("CRD 2", "CRD 3", "version 3"),
        ("CRD", "CPF", "not a CRD file"),
    ],
)
def test_bad_files(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read((HEAD + block(point(36000))).replace(old, new))


def test_real_samples_are_counted(data):
    for name in ("lageos1-test.npt", "crd201_all_samples", "Rollover.frd", "lageos2_20160214.npt"):
        text = read_text(data / "slr/samples" / name)
        summary = crd.describe(text, name)
        counts = [len(re.findall(rf"(?im)^{record} ", text)) for record in ("h4", "11", "10")]
        assert [summary[key] for key in ("passes", "normal_points", "full_rate_points")] == counts


def test_real_ranges_meet_a_published_orbit(data):
    (orbit,) = read_sp3(data / "slr/lageos1/nsgf.orb.lageos1.260425.v80.sp3.gz").values()
    passes = [one for path in data.glob("slr/lageos1/*2026042[0-4].np2.gz") for one in crd.read_crd(path)]
    series = [one.observations for one in passes if one.station == "7090"]
    ranges = np.concatenate([each.values[:, 0] for each in series])
    bounce = np.concatenate([each.seconds + (each.epoch - orbit.epoch) for each in series]) - ranges / C
    position = orbit.interpolate(np.sort(bounce)).position
    ranges = ranges[np.argsort(bounce)]

    def misfit(unknowns):
        sight = position - unknowns[:3]
        distance = np.linalg.norm(sight, axis=1)
        sine = sight @ unknowns[:3] / distance / np.linalg.norm(unknowns[:3])
        return distance + unknowns[3] / sine + unknowns[4] - ranges

    # With the place and a crude atmosphere free, a time tag off by half a flight leaves tens of metres.
    fit = least_squares(misfit, [-2389e3, 5043e3, -3078e3, 2, 0], "3-point")
    assert len(ranges) > 50
    assert fit.fun.std() < 0.1
