"""The one way in for text files: unpacked and decoded by their content, whatever their name."""

import codecs
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from geodynpy.core.errors import InputError, about
from geodynpy.formats.packing import unpack

AnyPath = str | PathLike[str]

MAX_BYTES = 2**30
LONGEST_LINE = 100_000
# The marks of UTF-32 come first, because one of them begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NETCDF_MARKS = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_WEB_PAGE = re.compile(r"\s*(<\?xml[^>]*>\s*)?<(!doctype\s+html|html|head|body|title|h1|error)\b", re.I)
_BLANK = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_UNSEEN = re.compile("[\u200b\u200e\u200f\u2060]")
# A dash is a minus sign only before a number, and not after a word unless that ends as an exponent begins.
_MINUS = re.compile(r"[\u2212\u2010\u2011]|[\u2012\u2013](?<![^\W\deEdD].)(?=[.,]?\d)")


def without_typography(text: str) -> str:
    """Plain blanks and minus signs for those of web pages and word processors. Columns stay in place."""
    return text if text.isascii() else _MINUS.sub("-", _BLANK.sub(" ", _UNSEEN.sub("", text)))


def read_text(path: AnyPath) -> str:
    """The text of a file of data, with plain blanks and minus signs."""
    return _checked(without_typography(_decoded(path)), path)


def read_verbatim(path: AnyPath) -> str:
    """The text of a file that may name others, whose names must keep every character."""
    return _checked(_decoded(path), path)


def _decoded(path: AnyPath) -> str:
    content = read_bytes(path)
    if content.startswith(_NETCDF_MARKS) and not is_netcdf(path):
        raise InputError(f"{path}: packed netCDF is not supported; unpack it")
    return decode(content, path)


def _checked(text: str, path: AnyPath) -> str:
    """The text with Unix line ends, unless it is something other than data."""
    text = text.rstrip("\x1a")
    if "\0" in text or _CONTROL.search(text, 0, 2**16):
        raise InputError(f"{path}: holds binary data whose format is not supported; check the file")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty; fetch or write it again")
    if _WEB_PAGE.match(text):
        if "<footer>Made by geodynpy" in text[-200:]:
            raise InputError(f"{path}: is a report, not data; open it in a browser")
        raise InputError(f"{path}: is an HTML page, not data; the download failed or needs a login")
    if text.startswith("{\\rtf"):
        raise InputError(f"{path}: rich text is not supported; save it as plain text")
    if text.startswith("version https://git-lfs"):
        raise InputError(f"{path}: is a Git LFS pointer, not the data; run 'git lfs pull'")
    text = re.sub(r"\r{1,3}\n|\r", "\n", text) if "\r" in text else text
    start = 0
    while start + LONGEST_LINE < len(text):
        if (end := text.rfind("\n", start, start + LONGEST_LINE + 1)) < 0:
            cause = f"is longer than {LONGEST_LINE:,} characters, which is not supported; check the file"
            raise line_error(path, text.count("\n", 0, start) + 1, cause)
        start = end + 1
    return text


def is_netcdf(path: AnyPath) -> bool:
    """Whether a file can be read and begins as netCDF does."""
    try:
        with Path(path).open("rb") as file:
            return file.read(8).startswith(_NETCDF_MARKS)
    except OSError:
        return False


def line_error(path: AnyPath, line: int, message: str) -> InputError:
    """The error for one line of a file, counted from 1."""
    return InputError(f"{path}, line {line}: {message}")


def quote(text: str) -> str:
    """A piece of a file, short enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[str]) -> str:
    """Names for a message, of which the first few stand for many."""
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


def check_last_number(path: AnyPath, line: int, column: Sequence[str]) -> None:
    """Refuse a file without a final line end whose last number is much shorter than those above it."""
    *above, last = (len(cell.strip().lstrip("+-")) for cell in column[-50:])
    if len(above) < 3 or min(above) < 7:  # short numbers are typed ones, whose length says nothing
        return
    if last < min(above) - (max(above) - min(above)):
        raise line_error(
            path,
            line,
            f"the file stops within the number {quote(column[-1])}; fetch it again, or end the line if "
            "it is whole",
        )


def unreadable(path: AnyPath, error: OSError) -> InputError:
    """The error for a file that cannot be opened."""
    if Path(path).is_dir():
        return InputError(f"{path}: is a folder; name a file in it")
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: no such file; check the path")
    return InputError(f"{path}: cannot be read ({error.strerror}); check the path and its permissions")


def read_bytes(path: AnyPath) -> bytes:
    """The content of a plain, gzip, zip or Unix compress file."""
    try:
        with Path(path).open("rb") as file:
            size = Path(path).stat().st_size  # 0 for a pipe
            content = b"" if size > MAX_BYTES else file.read(size or MAX_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if max(size, len(content)) > MAX_BYTES:
        raise InputError(f"{path}: holds more than {MAX_BYTES / 2**30:g} GiB of text; split it")
    with about(path):
        return unpack(content, MAX_BYTES)


def decode(content: bytes, path: AnyPath) -> str:
    """Bytes as text, in whichever encoding they are."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    even, odd = content[0:400:2], content[1:400:2]
    if encoding is None and (0 in even) != (0 in odd) and 2 * (even + odd).count(0) > len(odd):
        encoding = "utf-16-be" if 0 in even else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8").replace("\ufeff", "")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: the {encoding} text is cut short or damaged; save it again") from None
        content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("cp1252")  # Latin-1, with Windows' quotes and dashes
    except UnicodeDecodeError:
        return content.decode("latin-1")
