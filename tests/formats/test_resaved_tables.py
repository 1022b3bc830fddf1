"""Times, stations and packings as people have them."""

import gzip
import tracemalloc
from datetime import datetime, timedelta
from decimal import Decimal

import erfa
import ncompress
import numpy as np
import pytest

from geodynpy.core.errors import GeodynWarning, InputError
from geodynpy.formats import inspect_file, packing, read_observations, read_orbit_csv, read_spectrum
from geodynpy.formats.observations_csv import read_with_frame
from geodynpy.formats.stations_csv import read_stations
from geodynpy.formats.text import read_bytes
from geodynpy.frames import Epoch
from geodynpy.noise import WhiteNoise

START = Epoch.parse("2021-07-13T00:00:00 GPS")
FIRST = datetime(2021, 7, 13)
SECONDS = [3590 * k for k in range(20)]
MJD = (FIRST - datetime(1858, 11, 17)).days
GPS = int((FIRST - datetime(1980, 1, 6)).total_seconds())
LEVEL1B = int((FIRST - datetime(2000, 1, 1, 12)).total_seconds())


@pytest.fixture
def write(tmp_path):
    def write(content):
        (tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "a.csv"

    return write


def table(name, spell, seconds=SECONDS, value="{!r}".format):
    return f"{name};range_m\n" + "".join(f"{spell(s)};{value(2e5 + s * 0.7123456789123)}\n" for s in seconds)


def dated(pattern, ahead=0):
    return lambda seconds: (FIRST + timedelta(seconds=seconds + ahead)).strftime(pattern)


TIMES = [
    ("MJD", lambda s: MJD + s / 86400),
    ("Time (MJD)", lambda s: f"{MJD + s / 86400:.15f}".replace(".", ",")),
    ("mjd_utc", lambda s: f"{MJD + (s - 18) / 86400:.8f}"),
    ("jd", lambda s: MJD + 2400000.5 + s / 86400),
    ("mjd;sod", lambda s: f"{MJD};{s}"),
    ("GPS seconds", lambda s: GPS + s),
    ("gps_time", lambda s: LEVEL1B + s),
    ("gps_seconds_since_2000", lambda s: f"{LEVEL1B + s:.10e}"),
    ("time", dated("%d/%m/%Y %H:%M:%S")),
    ("time", dated("%m/%d/%Y %I:%M:%S %p")),
    ("time", dated("%d.%m.%Y %H:%M:%S,000")),
    ("time", dated("%d-%b-%Y %H:%M:%S")),
    ("time", dated("%Y-%jT%H:%M:%S")),
    ("time", dated("%Y%m%dT%H%M%S")),
    ("time", dated("%Y-%m-%dT%H:%M:%S+05:30", 19800 - 18)),
    ("Date;Time", dated("%Y/%m/%d;%H:%M:%S")),
]


@pytest.mark.parametrize(("name", "spell"), TIMES)
def test_every_spelling_gives_the_same_times(write, name, spell):
    assert read_observations(write(table(name, spell)), ["range_m"], START).seconds.tolist() == SECONDS


@pytest.mark.parametrize(
    ("name", "spell"),
    [
        ("gps_seconds_since_1980", lambda s: f"{GPS + s}.000000025"),
        ("mjd", lambda s: MJD + (s + Decimal("25e-9")) / 86400),
    ],
)
def test_counts_keep_what_a_float_would_lose(write, name, spell):
    seconds = read_observations(write(table(name, spell)), ["range_m"], START).seconds
    np.testing.assert_allclose(seconds - SECONDS, 25e-9, rtol=1e-3)


def test_numbers_without_a_unit_are_read_only_where_they_suit_the_start(write):
    path = write(table("time", lambda s: MJD + s / 86400))
    with pytest.warns(GeodynWarning, match="taken as MJD"):
        assert read_observations(path, ["range_m"], START).seconds.tolist() == SECONDS
    with pytest.raises(InputError, match=r"line 2: .*no unit or origin"):
        inspect_file(path)
    with pytest.raises(InputError, match="ambiguous: GPS seconds count from 1980"):
        inspect_file(write(table("gps_time", lambda s: GPS + s)))


DOUBTFUL = {
    "order of day and month": table("time", dated("%d/%m/%Y %H:%M:%S", -5 * 86400)),
    "year of two digits": table("time", dated("%d/%m/%y %H:%M:%S")),
    "it has no date": table("time", dated("%M:%S.0")),
    "no unit or origin": table("time", str),
    "other values": table("gps_seconds", lambda s: f"{GPS + s:.5E}"),
    "day with a leap second": table("mjd_utc", lambda s: 57753 + s / 86400),
    "scale without leap seconds": table("utc_seconds_since_2000", str),
    "is no date": table("mjd", lambda s: GPS + s),
}


@pytest.mark.parametrize("cause", DOUBTFUL)
def test_doubtful_times_are_refused(write, cause):
    with pytest.raises(InputError, match=cause):
        read_observations(write(DOUBTFUL[cause]), ["range_m"], START)


def test_digits_must_suffice_for_the_noise(write):
    def read(text, sigma):
        return read_with_frame(write(text), ["range_m"], START, None, None, [WhiteNoise(sigma=sigma)])

    iso = dated("%Y-%m-%dT%H:%M:%S.%f")
    read(table("time", iso), 1e-13)
    for value in ("{:.4f}".format, "{:.9E}".format, lambda x: f"{x:.4f}0000", "{:,.4f}".format):
        read(text := table("time", iso, value=value), 1e-4)
        with pytest.warns(GeodynWarning, match="too few digits"):
            read(text, 5e-5)
        with pytest.raises(InputError, match=r"range_m has too few digits: it is rounded to 0.0001"):
            read(text, 2e-5)
    uneven = np.sort(np.random.default_rng(1).uniform(0, 9000, 20)).tolist()
    read(text := table("mjd", lambda s: f"{MJD + s / 86400:.8f}", uneven), 1e-3)
    with pytest.raises(InputError, match=r"times have too few digits: they are rounded to 0.0009 s"):
        read(text, 1e-4)
    with pytest.warns(GeodynWarning, match=r"seem rounded to 0.001 s"):
        read(table("time", lambda s: iso(s)[:-3], uneven), 1e-4)


def test_a_line_of_units_and_marks_of_thousands(write):
    path = write('Time;Range;Station\n[UTC];[km];\n2021-07-13 0:00;"6.123,5";7090,0\n')
    read = read_observations(path, ["range_m"], START)
    assert (read.seconds[0], read.values[0, 0], read.tags["station"][0]) == (18, 6123500, "7090")


PLACE = erfa.gd2gc(1, np.radians(115.25), np.radians(-29.5), 244.5).tolist()
STATIONS = [
    "station,x_m,y_m,z_m\n7090,{!r},{!r},{!r}\n".format(*PLACE),
    "Our sites\n\nZ (km)\tCode\tX (km)\tY (km)\n{2}\t7090\t{0}\t{1}\n".format(*(x / 1e3 for x in PLACE)),
    "Name;Lon (°);Lat (°);H (mm)\n7090;115,25;-29,5;244500\n",
]


@pytest.mark.parametrize("text", STATIONS, ids=range(3))
def test_station_tables(write, text):
    np.testing.assert_allclose(read_stations(write(text))["7090"].position, PLACE, rtol=0, atol=1e-8)
    assert inspect_file(write(text)) == {"format": "stations_csv", "records": 1, "stations": ["7090"]}


@pytest.mark.parametrize("epoch", ["2015.0", "2015-01-01"])
def test_a_moving_station(write, epoch):
    path = write(f"station,x_m,y_m,z_m,vx_mm_yr,vy_mm_yr,vz_m_yr,epoch\nA,6378137,0,0,-47,8,0.05,{epoch}\n")
    (solution,) = read_stations(path)["A"].solutions
    np.testing.assert_allclose(np.multiply(solution.velocity, 31557600), [-0.047, 0.008, 0.05])
    assert solution.reference == pytest.approx(15 * 31557600, abs=86400)


STATION_FAULTS = {
    "'latitude' has no unit": "name,lat,lon,h\nA,1,2,3\n",
    "line 2: .*which column is the latitude": "name,lat_deg,lon_deg,h_m\nA,115,-29,3\n",
    "line 2: .*not on the ground": "name,x_m,y_m,z_m\nA,6378.137,0,0\n",
    "line 3: repeats the station 'A'": "name,x_m,y_m,z_m\nA,6378137,0,0\nA,6378138,0,0\n",
    "'vx' is not known": "name,x_m,y_m,z_m,vx\nA,6378137,0,0,1\n",
}


@pytest.mark.parametrize("cause", STATION_FAULTS)
def test_faults_of_station_tables(write, cause):
    with pytest.raises(InputError, match=cause):
        read_stations(write(STATION_FAULTS[cause]))


@pytest.mark.parametrize("read", [read_stations, read_spectrum, read_orbit_csv, inspect_file])
def test_failed_downloads(write, read):
    whole = STATIONS[0].encode()
    for cause, content in {
        "HTML page": "<html><h1>404 Not Found</h1></html>",
        "empty": "",
        "cut short": gzip.compress(whole)[:-20],
        "not supported": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    }.items():
        with pytest.raises(InputError, match=f"a.csv: .*{cause}"):
            read(write(content))


def test_unix_compress_against_its_own_program(write):
    """Long enough to fill the dictionary, and with a change of content that makes the encoder clear it."""
    rng = np.random.default_rng(1)
    content = table("time", str, range(12000)).encode() + rng.bytes(60000) + b"a" * 5000
    for size in (0, 1, 700, len(content)):
        assert read_bytes(write(ncompress.compress(content[:size]))) == content[:size]


@pytest.mark.parametrize("packer", [gzip, ncompress])
def test_a_bomb_is_refused_before_it_takes_memory(write, monkeypatch, packer):
    monkeypatch.setattr(packing, "_TRUSTED", 2**16)
    path = write(packer.compress(b"0" * 2**23))
    tracemalloc.start()
    with pytest.raises(InputError, match="unpacks to more than 200 times"):
        read_bytes(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**21
    sound = table("time", str, range(5000)).encode()
    assert read_bytes(write(packer.compress(sound))) == sound
