"""The files of models as people have them: saved again, cut short, or not what their name says."""

import datetime
import re
import warnings

import numpy as np
import pytest

from geodynpy import InputError, formats
from geodynpy.core.errors import GeodynWarning
from geodynpy.formats.fields import read_field
from geodynpy.frames import Epoch, IersRotation
from tests.formats import test_blq, test_hw95, test_space_weather
from tests.formats import test_earth_orientation as eop
from tests.formats.test_gravity_files import OLD
from tests.formats.test_icgem import HEAD, ROWS, SMALL
from tests.variation_files import HEIGHTS_HEAD, STOKES_HEAD, tide_text, write_aod

YAML = """header:
  dimensions:
    degree : 2
    order  : 2
  global_attributes:
    title   : GRACE-FO: a month: RL06
    license : https://example.org:80/policy
    summary : The mean field of the
      Earth in one month. Words for it:
      normalization: not normalized ones are elsewhere
      permanent_tide_flag: inclusive at other centres
    time_coverage_start : 2010-01-01T00:00:00.00
  non-standard_attributes:
    normalization       : fully normalized
    permanent_tide_flag : exclusive
    earth_gravity_param :
      long_name : GM: that of the Earth
      value     : 4.0e+14
    mean_equator_radius :
      value     : 6.4e+06
# End of YAML header
""" + OLD[OLD.index("GRCOF2") :]
VARYING = HEAD + "".join(
    f"{key}{row[3:-1]} 20000101.0000 20300101.0000{period}\n"
    for row in ROWS
    for key, period in (("gfct", ""), ("trnd", ""), ("acos", " 1.0"), ("asin", " 1.0"))
)


def field(path):
    model = formats.load_field(path, epoch=Epoch.parse("2010-03-01 TT"))
    rows = np.hstack([model.cosine, model.sine] + [model.sine_sigma] * (model.sine_sigma is not None))
    return [(model.gm, model.radius, model.tide_system), *(row[row != 0] for row in rows)]


def days(path):
    return eop.in_mas(formats.read_earth_orientation(path))


def weather(path):
    found = formats.read_space_weather(path)
    return np.column_stack([found.flux, found.mean_flux, found.daily_ap, found.ap, found.kp])


def tides(path):
    return formats.read_tide_model(path, 3).coefficients


def waves(path):
    found = formats.read_catalogue(path)
    return np.column_stack([found.degrees, found.multiples, found.amplitudes])


# Each reader gives a sequence, of which a file that was cut may give only the beginning.
SAMPLES = {
    "icgem": (field, SMALL),
    "icgem 2.0": (field, VARYING),
    "gsm": (field, OLD),
    "gsm in YAML": (field, re.sub(" {6}(normalization|permanent).*\n", "", YAML)),
    "column_fields": (field, "4.0e14 6.4e6\n" + "".join(row[4:] for row in ROWS)),
    "aod1b": (lambda path: formats.read_aod1b(path, kind="oba").coefficients, None),
    "tide_coefficients": (tides, tide_text(3)),
    "tide_coefficients as heights": (tides, HEIGHTS_HEAD + "145.555 O1 3 0" + " 0.246354" * 8 + "\n"),
    "hw95": (waves, test_hw95.TEXT),
    "earth_orientation finals": (days, eop.FINALS),
    "earth_orientation finals CSV": (days, eop.FINALS_CSV),
    "earth_orientation 14 C04": (days, eop.C04_14),
    "earth_orientation 20 C04": (days, eop.C04_20),
    "space_weather": (weather, test_space_weather.text()),
    "space_weather CSV": (weather, test_space_weather.csv()),
    "blq": (lambda path: list(formats.read_loading(path).values()), test_blq.TEXT),
}
SAVINGS = {
    "capitals": str.upper,
    "small letters": str.lower,
    "tabs": lambda text: re.sub(" +", "\t", text),
    "blank lines": lambda text: "\n" + text.replace("\n", " \n\t\n"),
    "indented": lambda text: " " + text.replace("\n", "\n "),
    "old line ends, and none at last": lambda text: text.replace("\n", "\r").rstrip(),
    "notes": lambda text: f"# my copy\n{text}# the end\n",
}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file").write_text(text)
        return tmp_path / "file"

    return save


@pytest.fixture(params=SAMPLES)
def sample(request, tmp_path):
    read, text = SAMPLES[request.param]
    return request.param.split()[0], read, text or write_aod(tmp_path, 1, 2, 12).read_text()


def test_a_file_saved_again_is_the_same(saved, sample):
    name, read, text = sample
    clean = read(saved(text))
    for how, edit in SAVINGS.items():
        np.testing.assert_equal(read(saved(edit(text))), clean, how)
        assert formats.inspect_file(saved(edit(text)))["format"] == name, how


def test_a_web_page_or_nothing_is_named(saved, sample):
    for text, message in (("<!DOCTYPE html>\n<title>404</title>", "an HTML page"), ("", "empty")):
        with pytest.raises(InputError, match=f"file: .*{message}"):
            sample[1](saved(text))


def test_a_cut_never_changes_a_number_silently(saved, sample):
    _, read, text = sample
    whole = read(saved(text))
    for size in (*range(1, len(text), len(text) // 20), *range(len(text) - 70, len(text))):
        with warnings.catch_warnings(action="error", category=GeodynWarning):
            try:
                part = read(saved(text[:size]))
            except (InputError, GeodynWarning):
                continue
        np.testing.assert_equal(list(part), list(whole)[: len(part)], repr(text[:size][-40:]))


def test_colons_and_prose_in_yaml_values(saved):
    np.testing.assert_equal(field(saved(YAML)), field(saved(OLD)))


def test_an_icgem_header_that_hides_the_units(saved):
    with pytest.warns(GeodynWarning, match="write 'norm unnormalized'"):
        read_field(saved(SMALL.replace("-4.8d-04", "-1.08263d-03")))
    for metres, kilometres in (("63d7", "63d4"), ("D+15", "D+06")):
        with pytest.raises(InputError, match="in kilometres"):
            read_field(saved(SMALL.replace(metres, kilometres)))


def test_a_tide_file_cut_in_a_wave_of_a_new_degree(saved):
    longer = tide_text(6).splitlines(keepends=True)[-27:]
    text = tide_text(2).replace("255.555 M2", "273.555 S2")
    assert len(formats.read_tide_model(saved(text + "".join(longer))).waves) == 6
    for start in (text, STOKES_HEAD):
        with pytest.raises(InputError, match="of M2; it is cut short"):
            formats.read_tide_model(saved(start + "".join(longer[:-5])))


def test_space_weather_from_a_spreadsheet(saved):
    text = test_space_weather.csv()
    clean = weather(saved(text))
    head, _, rows = text.replace(",", ";").partition("\n")
    turned = "".join(",".join(line.split(",")[::-1]) + "\n" for line in text.splitlines())
    for other in (f"{head}\n{rows.replace('.', ',')}", text.replace(",", "\t").replace("-", "/"), turned):
        np.testing.assert_equal(weather(saved(other)), clean)
    with pytest.raises(InputError, match="line 2: '7/1/2021' is no date as year-month-day"):
        weather(saved(text.replace("2021-07-01", "7/1/2021")))


def test_a_blank_index_does_not_shift_the_others(saved):
    text = test_space_weather.text()
    np.testing.assert_equal(weather(saved(text.replace("0  50  77.7", "0      77.7"))), weather(saved(text)))
    with pytest.raises(InputError, match=r"line 6: .*not a whole"):
        weather(saved(text.replace("  31  32", "      32")))


def test_loading_within_the_text_of_a_mail(saved):
    path = saved(f"Dear user,\nyour table:\n{test_blq.TEXT}Errors:\nWarnings:\n")
    assert list(formats.read_loading(path)) == ["PIER ONE", "9002"]
    assert formats.inspect_file(path)["stations"] == 2


@pytest.mark.parametrize("after", [datetime.date(2015, 7, 1), datetime.date(2017, 1, 1)], ids=str)
def test_ut1_runs_evenly_through_a_leap_second(saved, after):
    dates = {day: after + datetime.timedelta(day) for day in range(-3, 4)}
    mjd = (after - datetime.date(1858, 11, 17)).days
    rows = (
        f"{date:%Y %m %d} {mjd + day} 0.0 0.0 {(day >= 0) - 0.6 - day / 1e3:.7f}{' 0.0' * 9}\n"
        for day, date in dates.items()
    )
    rotation = IersRotation(formats.read_earth_orientation(saved("".join(rows))))
    seconds = np.array([-86400, -43200, -1.5, -0.5, 0, 0.5, 43200, 86400])
    turns = rotation.matrix(Epoch.parse(f"{after} UTC"), seconds)
    change = turns @ turns[4].T
    rate = 2 * np.pi * 1.00273781191135448 / 86400 * (1 - 1e-3 / 86400)
    lag = np.angle((change[:, 0, 0] + 1j * change[:, 0, 1]) * np.exp(-1j * rate * seconds))
    assert np.abs(lag / rate).max() < 1e-6  # seconds
