"""gzip, zip and Unix compress, unpacked within a limit that is checked before the memory is taken."""

import gzip
import io
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from geodynpy.core.errors import InputError

_TRUSTED = 2**26  # bytes that are kept before the whole size is known
RATIO = 200  # numbers as text pack by 2 to 30
_DEPTH = 3  # browsers and archives sometimes pack a packed file
_UNSUPPORTED = {b"BZh91AY": "bzip2", b"\xfd7zXZ": "xz", b"7z\xbc\xaf": "7-Zip", b"\x28\xb5\x2f\xfd": "zstd"}


class _Sink(io.BytesIO):
    """Counts what is written, up to `most` bytes, and keeps the first `kept` of them."""

    def __init__(self, kept: int, most: int) -> None:
        super().__init__()
        self.size, self._kept, self._most = 0, kept, most

    def write(self, chunk: Any) -> int:
        self.size += len(chunk)
        if self.size > self._most:
            raise OverflowError
        return super().write(chunk) if self.size <= self._kept else len(chunk)


def plausible_size(packed: int, ratio: int = RATIO) -> int:
    """The most bytes to which so many may unpack."""
    return max(_TRUSTED, ratio * packed)


def unpack(content: bytes, most: int) -> bytes:
    """The content without its packings, if that is no more than `most` bytes."""
    limit = min(most, plausible_size(len(content)))
    for _ in range(_DEPTH):
        if method := next((method for mark, method in _METHODS.items() if content.startswith(mark)), None):
            try:
                content = _bounded(method, content, limit)
            except InputError:
                raise
            except OverflowError:
                size = f"{most / 2**30:g} GiB" if limit == most else f"{RATIO} times its size"
                raise InputError(
                    f"unpacks to more than {size}, which is the limit; if it is sound, unpack and split it"
                ) from None
            except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile):
                raise InputError("the compressed data are cut short or damaged; fetch it again") from None
    for mark, packing in _UNSUPPORTED.items():
        if content.startswith(mark):
            raise InputError(f"{packing} is not supported; unpack the file, or use gzip")
    return content


def _bounded(method: Callable[[io.BytesIO, _Sink], Any], content: bytes, limit: int) -> bytes:
    method(io.BytesIO(content), sink := _Sink(_TRUSTED, limit))
    if sink.size > _TRUSTED:
        method(io.BytesIO(content), sink := _Sink(limit, limit))
    return sink.getvalue()


def _gunzip(packed: io.BytesIO, sink: _Sink) -> None:
    shutil.copyfileobj(gzip.GzipFile(fileobj=packed), sink)


def _unzip(packed: io.BytesIO, sink: _Sink) -> None:
    with zipfile.ZipFile(packed) as archive:
        names = [name for name in archive.namelist() if not re.search(r"^__MACOSX/|\.DS_Store$|/$", name)]
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise InputError(
                "a spreadsheet or an office document is not supported; save it as CSV or plain text"
            )
        if len(names) != 1:
            raise InputError(
                f"the zip archive holds {len(names)} files, which is not supported; unpack the one you mean"
            )
        entry = archive.getinfo(names[0])
        # zipfile unpacks the other methods in pieces of no bounded size.
        if entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("a zip archive with a password or a rare method is not supported; unpack it")
        with archive.open(entry) as member:
            shutil.copyfileobj(member, sink)


def _uncompress(packed: io.BytesIO, sink: _Sink) -> None:
    """Unix compress: LZW codes that grow from 9 bits, in groups of eight. A group ends where they change."""
    flags = int.from_bytes(packed.read(3)[2:])
    widest, can_clear = flags & 0x1F, flags >> 7
    if not 9 <= widest <= 16:
        raise ValueError
    first = [bytes([code]) for code in range(256)] + [b""] * can_clear
    words, width, last = first.copy(), 9, b""
    while group := packed.read(width):
        bits, pieces = int.from_bytes(group, "little"), []
        for shift in range(0, 8 * len(group) - width + 1, width):
            code = bits >> shift & (1 << width) - 1
            if code == 256 and can_clear:
                words, width, last = first.copy(), 9, b""
                break
            if code > len(words) - (not last):
                raise ValueError
            pieces.append(word := words[code] if code < len(words) else last + last[:1])
            if last and len(words) < 1 << widest:
                words.append(last + word[:1])
            last = word
            if len(words) >> width and width < widest:
                width += 1
                break
        sink.write(b"".join(pieces))


_METHODS: dict[bytes, Callable[[io.BytesIO, _Sink], Any]] = {
    b"\x1f\x8b": _gunzip,
    b"\x1f\x9d": _uncompress,
    b"PK\x03\x04": _unzip,
    b"PK\x05\x06": _unzip,
}
