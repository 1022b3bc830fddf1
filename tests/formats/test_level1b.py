import gzip
import io
import json
import struct
import tarfile
from dataclasses import replace
from datetime import date

import erfa
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from geodynpy.core.errors import GeodynWarning, InputError, noting
from geodynpy.formats import inspect_file, load_orbits
from geodynpy.formats.level1b import Level1B, contents, file_name, read_level1b, write_level1b
from geodynpy.formats.level1b_data import LAYOUTS
from geodynpy.formats.level1b_scan import NUMBER, scan
from geodynpy.frames import Epoch

warns = pytest.mark.filterwarnings("ignore::geodynpy.core.errors.GeodynWarning")

START = Epoch.parse("2021-07-01T00:00:00 GPS")
T0 = 7852 * 86400 - 43200


def made(product="SCA1B", satellite="C", seconds=range(5), flags=0, **fields):
    seconds, random = np.array(seconds, float), np.random.default_rng(1)
    fields = fields or {
        each.name: random.normal(size=(len(seconds), *each.shape)) * 10.0 ** random.integers(-12, 8)
        for each in LAYOUTS[product].fields
    }
    return Level1B(product, satellite, START, seconds, flags + np.zeros(len(seconds), int), fields=fields)


def saved(folder, series, day=1):
    path = folder / file_name(series.product, series.satellite, date(2021, 7, day))
    write_level1b(series, path)
    return path


def ranging(seconds, bias=0.0, flags=0):
    seconds = np.array(seconds, float)
    return made("KBR1B", "Y", seconds, flags, range=bias + 2e5 + 900 * np.sin(seconds / 900))


def archive(path, members):
    with tarfile.open(path, "w:gz" if path.suffix == ".tgz" else "w") as file:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            file.addfile(info, io.BytesIO(content))
    return path


def old_file(body, count=3, binary=False):
    lines = [
        "PRODUCER AGENCY               : nobody",
        "FILE TYPE ipSCA1BF            : 6",
        f"FILE FORMAT 0=BINARY 1=ASCII  : {int(not binary)}",
        f"NUMBER OF DATA RECORDS        : {count}",
        "END OF HEADER",
    ]
    return "".join(f"{line:80}\n" for line in lines).encode() + body


def lines(*times):
    return "".join(
        f"{T0 + time} B 4 0.5 -0.5 0.5 0.5 {row}e-5 00001001\n" for row, time in enumerate(times)
    ).encode()


PLAIN = old_file(lines(0, 5, 10))
BINARY = old_file(
    b"".join(struct.pack(">icB5dB", T0 + 5 * n, b"B", 4, 0.5, -0.5, 0.5, 0.5, n * 1e-5, 9) for n in range(3)),
    binary=True,
)


def noted(*arguments):
    with noting() as notes:
        return read_level1b(*arguments), notes


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        BINARY,
        gzip.compress(gzip.compress(BINARY)),
        PLAIN.lower().replace(b" ", b"\t").replace(b"\n", b"\r\n\r\n"),
        PLAIN.replace(b"\n", b"\r"),
        PLAIN.replace(b"e-5", b"D-05").rstrip(),
        PLAIN.replace(b"00001001", b"1001") + b"# the end",
        PLAIN.decode().encode("utf-16"),
        PLAIN.decode().encode("utf-8-sig"),
    ],
    ids=range(9),
)
def test_grace_files_in_any_guise(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    series = read_level1b(tmp_path / "a")
    assert (series.product, series.satellite, series.epoch, series.frame) == ("SCA1B", "B", START, None)
    assert series.seconds.tolist() == [0, 5, 10]
    assert series.flags.tolist() == [9] * 3
    assert series.fields["quaternion"][2].tolist() == [0.5, -0.5, 0.5, 0.5]
    assert series.fields["residual"].tolist() == [0, 1e-5, 2e-5]


@pytest.mark.parametrize("form", ["{!r}", "{:.15e}", "{:+.25E}", "{:.30f}"])
def test_numbers_are_read_as_python_reads_them(form):
    random = np.random.default_rng(2)
    numbers = random.normal(size=20000) * 10.0 ** random.integers(-40, 40, 20000)
    words = [*map(form.format, numbers.tolist()), ".5", "5.", "-0", "1e-400", "9007199254740993"]
    words = [word for word in words if form != "{:.30f}" or abs(float(word)) > 1e-12]
    rows, wrong = scan("\n".join(words).encode(), [NUMBER])
    assert wrong is None
    assert rows[:, 0].tolist() == list(map(float, words))


@pytest.mark.parametrize("product", LAYOUTS)
def test_written_files_keep_every_digit_whatever_their_name(tmp_path, product):
    series = made(product, "Y" if product in ("KBR1B", "LRI1B") else "D", flags=np.array([0, 1, 2, 128, 255]))
    path = saved(tmp_path, series).rename(tmp_path / "a")
    back = read_level1b(path)
    assert contents(path) == {(product, series.satellite)}
    assert back.frame == {"GNV1B": "ITRF", "GNI1B": "GCRF"}.get(product)
    np.testing.assert_equal(
        [back.fields, back.flags, back.seconds], [series.fields, series.flags, series.seconds]
    )
    dataset = back.to_dataset()
    assert dataset.time[1] == np.datetime64("2021-07-01T00:00:01")
    assert all(dataset[name].units for name in series.fields)


def test_colons_within_values_of_the_header(tmp_path):
    path = saved(tmp_path, made("LRI1B", "Y")).rename(tmp_path / "a")
    prose = """    comment: "see platform: GRACE A+B, num_records: 9 and title: K-Band Ranging Data"
    history:
      - "input: KBR1B_2021-07-01_X_04.txt: made at 12:00:00, see https://example.org"
    title: Note: Simulated"""
    path.write_text(path.read_text().replace("    title: Simulated", prose))
    series = read_level1b(path)
    assert (series.product, series.satellite, len(series)) == ("LRI1B", "Y", 5)


def test_the_written_layout(tmp_path):
    path = saved(tmp_path, made("KBR1B", "Y", [5], 1, range=[0.1], light_time=[[1.5, 2.5, 3.5]]))
    assert path.name == "KBR1B_2021-07-01_Y_04.txt"
    assert path.read_text().endswith(
        f"# End of YAML header\n{T0 + 5} 0.1 0 0 0 1.5 2.5 3.5 0 0 0 0 0 0 0 00000001\n"
    )
    rate = read_level1b(path).to_dataset().light_time_rate
    assert (rate.item(), rate.units) == (2.5, "m/s")
    write_level1b(replace(made(seconds=[0.5]), epoch=START + 0.5), path)
    assert read_level1b(path).epoch == START + 1
    for series, message in [
        (made(seconds=[0.5]), "whole seconds"),
        (replace(made(), epoch=START.to("TT") + 0.184), "whole seconds"),
        (made(satellite="one"), "one capital letter"),
        (made(residual=np.ones(5)), "needs the field quaternion"),
    ]:
        with pytest.raises(InputError, match=message):
            write_level1b(series, path)


@pytest.mark.parametrize(
    ("product", "bad"), [("KBR1B", [1, 7]), ("ACT1B", [0, 7]), ("SCA1B", [0]), ("GNI1B", [])]
)
def test_flags(product, bad):
    series = made(product, seconds=range(8), flags=2 ** np.arange(8))
    assert np.flatnonzero(series.bad).tolist() == bad
    assert np.flatnonzero(series.breaks).tolist() == [0] * (product == "KBR1B")


@warns
def test_a_break_outlives_its_record(tmp_path):
    series = ranging(range(4), flags=np.array([0, 1, 0, 0]))
    assert series.take([0, 2, 3]).breaks.tolist() == [False, True, False]
    path = saved(tmp_path, series)
    path.write_text(path.read_text().replace(repr(series.fields["range"].tolist()[1]), "NaN"))
    assert read_level1b(path).breaks.tolist() == [False, True, False]


@warns
@pytest.mark.parametrize(
    ("content", "message", "residuals"),
    [
        (PLAIN[:-20], "cut short within a record", [0, 1]),
        (PLAIN[:-3], "cut short within a record", [0, 1]),
        (BINARY[:-1], "cut short within a record", [0, 1]),
        (gzip.compress(PLAIN, 0)[:-30], "cut short", [0, 1]),
        (old_file(lines(0, 5), 9), "holds 2 records where its header says 9", [0, 1]),
        (old_file(lines(5, 0, 10)), "1 records are earlier", [1, 0, 2]),
        (old_file(lines(0, 0, 10)), "1 records repeat", [0, 2]),
        (PLAIN.replace(b"1e-5", b"-inf"), "1 records with values that are not finite", [0, 2]),
    ],
    ids=range(8),
)
def test_one_warning_says_what_was_done(tmp_path, content, message, residuals):
    (tmp_path / "day").write_bytes(content)
    series, (note,) = noted(tmp_path / "day")
    assert all(part in note for part in ("day: ", message, f"{len(residuals)} records are used"))
    assert series.fields["residual"] * 1e5 == pytest.approx(residuals)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *((PLAIN.replace(b"1e-5", word), "line 7") for word in (b"", b"1 1", b"1e", b"1,5", b"-", b"1.2.3")),
        (PLAIN.replace(b"00001001", b"9"), "line 6"),
        (PLAIN.replace(b" B ", b" A ", 1), "mix the satellites"),
        (gzip.compress(PLAIN)[:-8] + bytes(8), "damaged"),
        (BINARY.replace(b"\n", b"\r\n") + b"\r", "copied as text"),
        (PLAIN.replace(b"SCA1B", b"THR1B"), "none of the Level-1B products"),
    ],
    ids=range(11),
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    (tmp_path / "day").write_bytes(content)
    with pytest.raises(InputError, match=f"day.*{message}"):
        read_level1b(tmp_path / "day")


@warns
def test_choosing_among_files(tmp_path):
    c, d = (saved(tmp_path, made("ACT1B", letter)) for letter in "CD")
    with pytest.raises(InputError, match="ACT1B of C, ACT1B of D"):
        read_level1b([c, d])
    with pytest.raises(InputError, match=f"{d.name}: holds ACT1B of D, not ACT1B of A or C"):
        read_level1b([c, d], "ACT1B", "AC")
    raw = [saved(tmp_path, made("ACC1B", seconds=[86400 * day]), day + 1) for day in (0, 1)]
    series, (note,) = noted([*raw, c], ("ACT1B", "ACC1B"))
    assert series.sources == (str(c),)
    assert note.startswith(f"{raw[1]}: passed over")
    empty = saved(tmp_path, made("ACT1B", seconds=[]))
    series, (note,) = noted([*raw, empty], ("ACT1B", "ACC1B"))
    assert series.product == "ACC1B"
    assert "has no records" in note
    with pytest.raises(InputError, match="no records"):
        read_level1b(empty)
    assert contents(tmp_path) == contents(tmp_path / "absent") == set()


@pytest.mark.parametrize("name", ["day.tar", "day.tgz"])
def test_archives(tmp_path, name):
    c, d = (saved(tmp_path, made("GNV1B", letter, range(100))) for letter in "CD")
    members = {
        "THR1B_2021-07-01_C_04.txt": c.read_bytes()[:2500],
        "notes": b"\0\1",
        "in/a.gz": gzip.compress(BINARY),
    }
    path = archive(tmp_path / name, members | {each.name: each.read_bytes() for each in (c, d)})
    assert contents(path) == {("SCA1B", "B"), ("GNV1B", "C"), ("GNV1B", "D")}
    assert read_level1b(path, satellite="AB").sources == (f"{path}:in/a.gz",)
    summary = json.loads(json.dumps(inspect_file(path)))
    assert (summary["format"], summary["records"], summary["members"]["in/a.gz"]["bad"]) == (
        "level1b",
        203,
        3,
    )
    orbits = load_orbits(path)
    assert list(orbits) == ["C", "D"]
    np.testing.assert_equal(orbits["D"].position, read_level1b(d).fields["position"])
    with pytest.raises(InputError, match=r"holds GNV1B of C.*not KBR1B"):
        read_level1b(path, "KBR1B")
    path.write_bytes(path.read_bytes()[: -500 if name == "day.tgz" else -15000])
    if name == "day.tar":
        with pytest.warns(GeodynWarning, match=f"{d.name}: is cut short"):
            assert 0 < len(read_level1b(path, "GNV1B", "D")) < 100
    with pytest.warns(GeodynWarning, match="archive is cut short"):
        assert len(read_level1b(path, "SCA1B")) == 3


def test_overlaps_and_missing_days(tmp_path):
    def day(number, value):
        seconds = np.arange(-2, 27) * 3600 + 86400 * (number - 1)
        return saved(tmp_path, made("ACT1B", seconds=seconds, acceleration=np.full((29, 3), value)), number)

    assert len(read_level1b([day(2, 1.0), day(1, 1.0)])) == 53
    with pytest.warns(GeodynWarning, match="5 records differ"):
        series = read_level1b([day(2, 2.0), day(1, 1.0)])
    assert series.fields["acceleration"][:, 0].tolist() == [1] * 26 + [2] * 27
    with pytest.warns(GeodynWarning, match="ACT1B of C: no file for 2021-07-02, 2021-07-04 to 2021-07-05;"):
        read_level1b([day(number, 1.0) for number in (1, 3, 6)])


@warns
@pytest.mark.parametrize(
    ("start", "bias", "broken"), [(0, 0, 0), (0, 1e-4, 1), (-20, 0, 0), (-20, 1e-4, 1), (60, 0, 1)]
)
def test_a_new_bias_at_midnight_is_a_break(tmp_path, start, bias, broken):
    first = saved(tmp_path, ranging(86400 + np.arange(-200, 0, 5)))
    series = read_level1b([first, saved(tmp_path, ranging(86400 + np.arange(start, 200, 5), bias), 2)])
    assert np.flatnonzero(series.breaks).tolist() == [40] * broken


@warns
@settings(max_examples=150, deadline=None)
@given(
    st.sampled_from([PLAIN, BINARY, gzip.compress(BINARY, mtime=0)]),
    st.lists(st.tuples(st.integers(0, 600), st.integers(0, 50), st.binary(max_size=3)), max_size=3),
)
def test_damage_gives_data_or_an_input_error(tmp_path_factory, content, edits):
    for at, length, piece in edits:
        content = content[:at] + piece + content[at + length :]
    path = tmp_path_factory.mktemp("level1b") / "damaged"
    path.write_bytes(content)
    try:
        json.dumps(inspect_file(path), allow_nan=False)
    except InputError as error:
        assert "damaged" in str(error)


def test_real_binary_files_equal_their_ascii_twins(data):
    twins = [(path, path.with_suffix(".asc")) for path in (data / "grace/samples_2003").glob("*.dat")]
    twins.append(sorted((data / "grace/2014-01-15").glob("KBR1B*")))
    assert len(twins) == 5
    for binary, text in (map(read_level1b, pair) for pair in twins):
        assert (binary.epoch, binary.satellite, binary.frame) == (text.epoch, text.satellite, text.frame)
        np.testing.assert_equal([binary.seconds, binary.flags], [text.seconds, text.flags])
        for name, values in binary.fields.items():
            assert [float(f"{value:.16g}") for value in values.flat] == text.fields[name].ravel().tolist()


def test_the_conventions_on_a_real_day(data):
    def read(name):
        return read_level1b(
            data / "grace/2014-01-15" / name.replace("_", "_2014-01-15_").replace(".", "_02.dat.gz")
        )

    def at(series, times):
        return series.take(np.isin(series.seconds + (series.epoch - link.epoch), times)).fields

    link, camera = read("KBR1B_X."), read("SCA1B_A.")
    assert link.seconds[link.breaks].tolist() == [3340]  # the end of the gap
    times = np.intersect1d(link.seconds[link.seconds >= 3340], camera.seconds)
    sight = at(read("GNV1B_B."), times)["position"] - at(read("GNV1B_A."), times)["position"]
    distance, fields = np.linalg.norm(sight, axis=1), at(link, times)
    misfit = [np.std(fields["range"] + sign * fields["light_time"][:, 0] - distance) for sign in (1, 0, -1)]
    assert misfit[0] < misfit[1] < misfit[2] < 5e-3
    to_earth = erfa.c2t00b(*link.epoch.julian("TT", times), *link.epoch.julian("UTC", times), 0, 0)
    axis = Rotation.from_quat(np.roll(at(camera, times)["quaternion"], -1, axis=1)).apply([1, 0, 0])
    assert (np.einsum("nij,nj,ni->n", to_earth, axis, sight) / distance > np.cos(np.radians(0.5))).all()


@warns
def test_real_grace_fo_files(data):
    folder = data / "grace/gracefo_excerpts"
    for path in folder.glob("*2023*"):
        series, (note,) = noted(path)
        assert (series.product, series.satellite, len(series)) == (path.name[:5], path.name[17], 100)
        assert "holds 100 records where its header says" in note
    radio, laser = (read_level1b(folder / f"{name}_2023-06-01_Y_04.txt") for name in ("KBR1B", "LRI1B"))
    radio, laser = radio.take(slice(0, 40, 2)).fields, laser.take(slice(0, 100, 5)).fields
    difference = sum(
        sign * (each["range"] + each["light_time"][:, 0] + each["antenna"][:, 0])
        for sign, each in ((1, laser), (-1, radio))
    )
    assert np.std(difference) < 4e-7 < np.std(difference + laser["scale"] * laser["range"])
