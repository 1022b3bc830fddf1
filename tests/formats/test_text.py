import gzip
import io
import os
import zipfile

import pytest

from geodynpy.core.errors import GeodynError, InputError
from geodynpy.formats import text
from geodynpy.formats.atomic import atomic_path, write_text
from geodynpy.formats.text import read_text

TEXT = "Mayer-Gürr\n1 2\n\n3 4\n"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


READABLE = {
    **{
        encoding: TEXT.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")
    },
    **{repr(end): TEXT.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n")},
    "gzip": gzip.compress(TEXT.encode("utf-16")),
    "zip": zipped({"a/b.txt": TEXT, "__MACOSX/a/._b.txt": "x"}),
    "gzip in zip": zipped({"b.gz": gzip.compress(TEXT.encode())}),
}
UNREADABLE = {
    "empty": b" \n",
    "HTML page": b"\n<!DOCTYPE html><html><body>404</body></html>",
    "binary": bytes(range(256)),
    "cut short or damaged; fetch": gzip.compress(TEXT.encode() * 50)[:-12],
    "compressed data are cut": zipped({"a": TEXT})[:-30],
    "holds 2 files": zipped({"a": TEXT, "b": TEXT}),
    "spreadsheet": zipped({"[Content_Types].xml": "", "xl/workbook.xml": ""}),
    "unpack the file": b"\xfd7zXZ\0abc",
    "utf-16 text is cut": TEXT.encode("utf-16")[:-1],
}


@pytest.mark.parametrize("form", READABLE)
def test_content_decides_not_the_name(tmp_path, form):
    (tmp_path / "file.gz").write_bytes(READABLE[form])
    assert read_text(tmp_path / "file.gz") == TEXT


@pytest.mark.parametrize("cause", UNREADABLE)
def test_what_is_not_data_is_named(tmp_path, cause):
    (tmp_path / "field.gfc").write_bytes(UNREADABLE[cause])
    with pytest.raises(InputError, match=f"field.gfc: .*{cause}"):
        read_text(tmp_path / "field.gfc")


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    (tmp_path / "big").write_bytes(gzip.compress(b"1" * 2000))
    with pytest.raises(InputError, match="split it"):
        read_text(tmp_path / "big")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "new folder" / "a.txt"
    write_text(target, "old")
    with pytest.raises(KeyboardInterrupt), atomic_path(target) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert target.read_text() == "old"
    assert list(target.parent.iterdir()) == [target]


@pytest.mark.skipif(os.name != "posix", reason="file modes")
def test_written_files_have_the_usual_permissions(tmp_path):
    write_text(tmp_path / "a.gz", "text")
    (tmp_path / "b").write_text("text")
    assert (tmp_path / "a.gz").stat().st_mode == (tmp_path / "b").stat().st_mode
    assert gzip.decompress((tmp_path / "a.gz").read_bytes()) == b"text"


def test_an_impossible_target_is_a_short_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(GeodynError, match="cannot be written"):
        write_text(tmp_path / "file" / "a.txt", "text")
