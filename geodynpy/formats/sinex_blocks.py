"""The blocks of a SINEX file, in pieces: a normal matrix may take more text than there is memory."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from geodynpy.core.errors import InputError
from geodynpy.formats import sinex
from geodynpy.formats.streams import check_unpacked
from geodynpy.formats.text import AnyPath, decode, line_error, read_text, without_typography

HEADER = "%=SNX"
_PIECE = 2**20  # characters
_LONGEST_LINE = 2**16
_NORMALS = re.compile(r"\+SOLUTION/NORMAL_EQUATION_", re.I)
_MARK = re.compile(r"\n[ \t]*([+-][A-Za-z]+/[^\n]*|%[^\n]*)")


class Piece(NamedTuple):
    """Whole lines of the block `title`, the first of them numbered `line`."""

    title: str
    line: int
    text: str

    def records(self) -> Iterator[tuple[int, str]]:
        """The lines that are neither empty nor comments, each with its number."""
        for number, line in enumerate(self.text.split("\n"), self.line):
            if line.strip() and not line.lstrip().startswith("*"):
                yield number, line.rstrip()


def _open(path: AnyPath, errors: str) -> io.TextIOBase:
    with Path(path).open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    return (gzip.open if packed else open)(path, "rt", encoding="utf-8-sig", errors=errors)  # type: ignore[operator]


def is_plain(path: AnyPath) -> bool:
    """Whether a file begins as SINEX, in UTF-8 and perhaps under gzip, so that it can be streamed."""
    try:
        with _open(path, "replace") as file:
            return sinex.matches(file.read(100))
    except (OSError, EOFError, zlib.error):
        return False


def _texts(path: AnyPath) -> Iterator[str]:
    size = 0
    try:
        with _open(path, "surrogateescape") if is_plain(path) else io.StringIO(read_text(path)) as file:
            while text := file.read(_PIECE):
                check_unpacked(path, size := size + len(text))
                if len(rest := file.readline(_LONGEST_LINE)) == _LONGEST_LINE:
                    raise InputError(
                        f"{path}: has a line far over the 80 characters of SINEX; fetch it again"
                    )
                if not (text := text + rest).isascii():  # it may be Latin-1
                    text = without_typography(decode(text.encode(errors="surrogateescape"), path))
                yield text.removesuffix("\n")
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: is cut short or damaged; fetch it again") from None


def holds_normals(path: AnyPath) -> bool:
    """Whether a SINEX file has normal equations. It is read only as far as they begin."""
    return any(map(_NORMALS.search, _texts(path)))


def pieces(path: AnyPath) -> Iterator[Piece]:
    """The header line, under the title `HEADER`, and then the blocks. A block's first piece may be empty."""
    title, line, ended = "", 0, False
    for text in _texts(path):
        if not line and not sinex.matches(text):
            raise InputError(f"{path}: does not begin with {HEADER}; give a SINEX file")
        # Text between marks, and marks, in turn. The former begins with the line end that precedes it.
        for place, part in enumerate(_MARK.split("\n" + text)):
            if place % 2 == 0:
                if title:
                    yield Piece(title, line + 1, part[1:])
                line += part.count("\n")
                continue
            line, mark = line + 1, " ".join(part.upper().split())
            if title and mark.split()[0] != f"-{title.split()[0]}":
                if title == "FILE/COMMENT" and not mark.startswith("+SOLUTION/"):
                    continue  # free text
                raise line_error(
                    path, line, f"the block {title} is still open; close it, or fetch the file again"
                )
            if mark.startswith(HEADER):
                if ended:
                    raise line_error(path, line, "another SINEX file follows; give them as two files")
                yield Piece(HEADER, line, mark)
            title, ended = mark[1:] if mark[0] == "+" else "", ended or mark.startswith("%ENDSNX")
    if not ended:
        raise sinex.cut_short(path)
