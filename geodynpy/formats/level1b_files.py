"""Find Level-1B files inside gzip and tar. Everything is read as a stream, and nothing is extracted."""

import gzip
import io
import tarfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from geodynpy.core.errors import InputError
from geodynpy.formats.level1b_header import END_OF_HEADER, Header, read_header
from geodynpy.formats.streams import check_unpacked, most_unpacked
from geodynpy.formats.text import MAX_BYTES, AnyPath, decode, read_bytes, unreadable, without_typography

_HEAD = 2**17  # bytes; the longest headers have 20,000 characters
_UNSTREAMED = (b"PK\3\4", b"\x1f\x9d")  # zip and compress
_MAX_ARCHIVE = 16 * MAX_BYTES
_MAX_MEMBERS = 10_000
_LONGEST_ENTRY = 2**16  # bytes of a member's name and attributes
_DAMAGE = (gzip.BadGzipFile, zlib.error)


@dataclass(frozen=True)
class Index:
    """The Level-1B files under one path. An archive gives each its `places`: an offset and a size."""

    headers: tuple[Header, ...] = ()
    places: tuple[tuple[int, int], ...] = ()
    cut: bool = False


class _Entries:
    """An archive's stream as tarfile sees it. That reads a long name whole, whatever length it claims."""

    def __init__(self, stream: Any, path: str) -> None:
        self.seek, self.tell, self._stream, self._path = stream.seek, stream.tell, stream, path

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LONGEST_ENTRY:
            raise tarfile.ReadError
        check_unpacked(self._path, self.tell() + size)
        return bytes(self._stream.read(size))


def index_of(path: AnyPath) -> Index:
    """What a file holds; nothing, if it cannot be opened. Only a damaged archive is an error."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return Index()
    if not Path(path).is_file():  # a pipe can be read only once
        return Index()
    return _index(str(path), (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


def read_files(
    path: AnyPath, index: Index, wanted: Collection[Header]
) -> Iterator[tuple[Header, bytes, bool]]:
    """Each wanted file's header and content, and whether its packing stops short."""
    with _opened(path) as stream:
        most = min(MAX_BYTES, most_unpacked(path))
        if not index.places:
            content, cut = _read(stream, most + 1)
            yield index.headers[0], _checked(content, index.headers[0], path), cut
        total = 0  # members may be packed themselves, and share the archive's limit
        for header, (offset, size) in zip(index.headers, index.places, strict=False):
            if header in wanted:
                stream.seek(offset)
                packed, _ = _read(stream, size)
                content, cut = _read(_unpacked(io.BytesIO(packed)), most + 1)
                check_unpacked(path, total := total + len(content))
                yield header, _checked(content, header, path), cut or len(packed) < size


@lru_cache(maxsize=4096)
def _index(path: str, _version: tuple[int, ...]) -> Index:
    head = b""
    try:
        with _opened(path) as stream:
            head, _ = _read(stream, _HEAD)
            if _is_tar(head):
                return _index_archive(stream, path)
    except InputError:
        if _is_tar(head):
            raise
    header = _header(head, path, Path(path).name)
    return Index((header,) if header else ())


def _header(head: bytes, name: str, file_name: str) -> Header | None:
    return read_header(head if END_OF_HEADER.search(head) else _narrow(head), name, file_name)


def _is_tar(head: bytes) -> bool:
    return head[257:263] in (b"ustar\0", b"ustar ")


def _index_archive(stream: Any, path: str) -> Index:
    headers, places = [], []
    entries: Any = _Entries(stream, path)
    stream.seek(0)
    try:
        with tarfile.open(fileobj=entries, mode="r:") as archive:
            for count, member in enumerate(archive):
                if count >= _MAX_MEMBERS or member.size > MAX_BYTES or member.offset > _MAX_ARCHIVE:
                    raise InputError(f"{path}: the archive is too large; unpack the files that you need")
                check_unpacked(path, member.offset_data + member.size)
                if not member.isfile():
                    continue
                stream.seek(member.offset_data)
                head, _ = _read(stream, min(member.size, _HEAD))
                head, _ = _read(_unpacked(io.BytesIO(head)), _HEAD)
                if header := _header(head, f"{path}:{member.name}", Path(member.name).name):
                    headers.append(header)
                    places.append((member.offset_data, member.size))
            # tarfile stops quietly at a broken entry. The rest must be padding, and end with gzip's checksum.
            whole = stream.tell() == archive.offset + tarfile.BLOCKSIZE
            rest, cut = _read(stream, min(MAX_BYTES, most_unpacked(path)))
            cut = cut or not whole or bool(rest.strip(b"\0"))
    except (tarfile.TarError, EOFError, RecursionError):  # tarfile recurses along a chain of long names
        cut = True
    return Index(tuple(headers), tuple(places), cut)


@contextmanager
def _opened(path: AnyPath) -> Iterator[Any]:
    try:
        with Path(path).open("rb") as file:
            stream = _unpacked(file)
            magic, _ = _read(stream, 4)
            stream.seek(0)
            yield io.BytesIO(read_bytes(path)) if magic.startswith(_UNSTREAMED) else stream
    except (*_DAMAGE, EOFError):
        raise InputError(f"{path}: the compressed data are damaged; fetch it again") from None
    except OSError as error:
        raise unreadable(path, error) from None


def _unpacked(stream: Any) -> Any:
    for _ in range(3):  # browsers and archives sometimes pack a packed file
        magic, _cut = _read(stream, 2)
        stream.seek(0)
        if magic != b"\x1f\x8b":
            break
        stream = gzip.GzipFile(fileobj=stream, mode="rb")
    return stream


def _read(stream: Any, size: int) -> tuple[bytes, bool]:
    """Up to `size` bytes, and whether compressed data stopped short. What came before that is kept."""
    chunks = []
    try:
        while size > 0 and (chunk := stream.read1(min(size, 2**22))):
            chunks.append(chunk)
            size -= len(chunk)
    except EOFError:
        return b"".join(chunks), True
    return b"".join(chunks), False


def _narrow(content: bytes) -> bytes:
    """Text that an editor has saved again, as plain bytes with Unix line ends."""
    wide = b"\0" in content[:200]
    if wide or not content.isascii():
        with suppress(InputError):  # wide text may be cut within a character
            whole = content[: len(content) - len(content) % 2] if wide else content
            content = without_typography(decode(whole, "")).encode()
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _checked(content: bytes, header: Header, path: AnyPath) -> bytes:
    check_unpacked(path, len(content))
    if len(content) > MAX_BYTES:
        raise InputError(f"{header.name}: holds more than {MAX_BYTES / 2**30:g} GiB; split it")
    return content if header.binary else _narrow(content)
