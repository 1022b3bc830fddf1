"""What all tracking and orbit formats share: files saved again, failed downloads, and leap seconds."""

import gzip
import io
import re
import zipfile
from datetime import date

import ncompress
import numpy as np
import pytest

from geodynpy.core.errors import InputError, noting
from geodynpy.formats import (
    crd,
    inspect_file,
    level1b,
    load_orbits,
    packing,
    sinex,
    sinex_normals,
    sp3,
    tdm,
)
from geodynpy.frames import Epoch
from tests.formats import (
    test_cpf,
    test_crd,
    test_level1b,
    test_oem,
    test_sinex,
    test_sinex_normals,
    test_sp3,
    test_tdm,
)

pytestmark = pytest.mark.filterwarnings("ignore::geodynpy.core.errors.GeodynWarning")


def table(epoch, seconds, *columns):
    """Rows that begin with the TAI seconds since 2000."""
    return np.column_stack([seconds + (epoch - Epoch.parse("2000-01-01 TAI")), *columns]).tolist()


def orbits(read):
    def rows(path):
        found = read(path).values()
        states = [row for each in found for row in table(each.epoch, each.seconds, each.position)]
        return states + [row for each in found if each.velocity is not None for row in each.velocity.tolist()]

    return rows


def tracking(read):
    def rows(path):
        series = [each.observations for each in read(path)]
        return [row for each in series for row in table(each.epoch, each.seconds, each.values)]

    return rows


def stations(path):
    return [each.solutions for each in sinex.read_stations(path).values()]


def normals(path):
    own, field = sinex_normals.read_sinex_normals(path)
    return [
        own.names,
        own.units,
        own.square_sum,
        field.gm,
        np.c_[own.apriori, own.vector, own.matrix].tolist(),
    ]


def quaternions(path):
    own = level1b.read_level1b(path)
    return table(own.epoch, own.seconds, own.fields["quaternion"], own.flags)


READERS = {
    "sp3": orbits(sp3.read_sp3),
    "cpf": orbits(load_orbits),
    "oem": orbits(load_orbits),
    "crd": tracking(crd.read_crd),
    "tdm": tracking(tdm.read_tdm),
    "sinex": stations,
    "sinex_normals": normals,
    "level1b": quaternions,
}
STATES = [f"{line}.125 1e-3 0 0.5" for line in test_oem.states(0, 1, 2, speed=7.5)]
TEXTS = {
    "sp3": test_sp3.sp3(),
    "cpf": test_cpf.prediction(*test_cpf.TWO),
    "oem": test_oem.HEAD + test_oem.segment(*STATES, STOP_TIME="2020-060T00:02:00"),
    "crd": 2 * (test_crd.HEAD + test_crd.block("00 a remark", test_crd.point(36000, 0.0412345))) + "H9\n",
    "tdm": "CCSDS_TDM_VERS = 2.0\n" + test_tdm.section(("RANGE", 0, 7000.125), ("RANGE", 5, 7001.125)),
    "sinex": test_sinex.FRAME,
    "sinex_normals": test_sinex_normals.TEXT,
    "level1b": test_level1b.PLAIN.decode(),
}


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("file", content)
    return packed.getvalue()


PACKINGS = gzip.compress, zipped, ncompress.compress, lambda content: gzip.compress(zipped(content))
EDITS = [
    str.lower,
    str.upper,
    lambda text: re.sub(" +", "\t", text),
    lambda text: re.sub("(?m)^ +| +$", "", text),
    lambda text: "\n" + text.replace("\n", " \n\t\n"),
    lambda text: text.rstrip(),
    *(lambda text, end=end: text.replace("\n", end) for end in ("\r", "\r\n", "\n\r")),
]


@pytest.fixture
def read(tmp_path):
    def read(name, content):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        with noting() as notes:
            return READERS[name](tmp_path / "file"), notes

    return read


@pytest.mark.parametrize("name", READERS)
def test_a_file_saved_again_gives_the_same(read, tmp_path, name):
    text, (expected, notes) = TEXTS[name], read(name, TEXTS[name])
    contents = [edit(text) for edit in EDITS] + [pack(text.encode()) for pack in PACKINGS]
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be"):
        contents += [text.encode(encoding), gzip.compress(text.encode(encoding))]
    for content in contents:
        assert read(name, content) == (expected, notes), content
        assert inspect_file(tmp_path / "file")["format"] == name


@pytest.mark.parametrize("name", READERS)
def test_a_failed_download_is_named(read, name):
    for content, message in {b"": "empty", b"<!DOCTYPE html>\n<html>Log in</html>": "HTML page"}.items():
        for packed in (content, gzip.compress(content)):
            with pytest.raises(InputError, match=message):
                read(name, packed)


@pytest.mark.parametrize("name", READERS)
def test_a_cut_is_noticed_and_gives_no_wrong_number(read, name):
    text, (whole, _) = TEXTS[name].encode(), read(name, TEXTS[name])
    cuts = [text[:length] for length in range(len(text)) if length % 17 == 0 or length > len(text) - 170]
    for content in (*(pack(text) for pack in PACKINGS[:3]), TEXTS[name].encode("utf-16")):
        cuts += [content[:length] for length in range(len(content) - 9, 0, -len(content) // 9)]
    for content in cuts:
        try:
            rows, notes = read(name, content)
        except InputError:
            continue
        assert all(row in whole for row in rows), content
        assert rows == whole or any(re.search("cut short|header says", note) for note in notes), content


@pytest.mark.parametrize("name", ["sinex_normals", "level1b"])
def test_streamed_files_unpack_within_a_limit(read, monkeypatch, name):
    monkeypatch.setattr(packing, "_TRUSTED", 0)
    with pytest.raises(InputError, match="200 times its size"):
        read(name, gzip.compress(TEXTS[name].encode() + b"\n" * 10**6))


@pytest.mark.parametrize(("eve", "offset"), [(date(2015, 6, 30), 35), (date(2016, 12, 31), 36)])
@pytest.mark.parametrize("name", ["sp3", "cpf", "oem", "crd", "tdm", "level1b"])
def test_the_three_seconds_around_a_leap_second(read, name, eve, offset):
    next_day, days = date.fromordinal(eve.toordinal() + 1), (eve - date(2000, 1, 1)).days
    labels = [f"{eve}T23:59:59", f"{eve}T23:59:60", f"{next_day}T00:00:00"]
    first, _, last = spaced = [re.sub("[-T:]", " ", label) for label in labels]
    expected = [86400 * days + 86399 + offset + step for step in range(3)]
    points = map(test_crd.point, (86399, 86400, 0))
    clocks = (days + 51544, 86399), (days + 51544, 86400), (days + 51545, 0)
    position = f"PL51{7000:14.6f}{1:14.6f}{1:14.6f}\n"
    texts = {
        "sp3": test_sp3.sp3("UTC").partition("*")[0]
        + "".join(f"*  {at}\n{position}" for at in spaced)
        + "EOF",
        "cpf": test_cpf.prediction(*(f"10 0 {day} {second} 0 7e6 0 0" for day, second in clocks)),
        "oem": test_oem.HEAD + test_oem.segment(*(f"{label} 7000 0 0 0 7 0" for label in labels)),
        "crd": test_crd.HEAD + test_crd.block(*points, start=first, end=last) + "H9",
        "tdm": TEXTS["tdm"].partition("RANGE")[0]
        + "".join(f"RANGE = {at} 7\n" for at in labels)
        + "DATA_STOP",
        "level1b": test_level1b.old_file(
            test_level1b.lines(*(time - 19 - 43200 - test_level1b.T0 for time in expected))
        ),
    }
    rows, notes = read(name, texts[name])
    assert [row[0] for row in rows[:3]] == expected and not notes
