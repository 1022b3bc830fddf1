"""The one way out: a file appears whole under its name, or not at all."""

import gzip
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from geodynpy.core.errors import GeodynError, InputError
from geodynpy.formats.text import AnyPath

PARTIAL = ".partial-"


def check_writable(folder: Path) -> None:
    """Raise `InputError` unless files can be made in `folder`, which need not exist. Nothing is left."""
    try:
        nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
        if not nearest.is_dir():
            raise InputError(f"{folder} cannot be a folder, as a file is in the way; choose another output")
        tempfile.TemporaryFile(dir=nearest, prefix=PARTIAL).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}); choose another output") from None


@contextmanager
def atomic_path(path: AnyPath) -> Iterator[Path]:
    """Yield a temporary path, with the same suffix and folder, that becomes `path` if the block succeeds.

    Missing folders are made. On failure the temporary file is removed and an earlier file stays as it was.
    """
    target = Path(path)
    temporary = target.parent / f"{PARTIAL}{secrets.token_hex(6)}{target.suffix}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        reason = error.strerror or error
        with suppress(OSError):  # netCDF calls a full disk a lack of permission
            reason = "the disk is full" if shutil.disk_usage(target.parent).free < 2**16 else reason
        raise GeodynError(
            f"{target}: cannot be written ({reason}); check the folder and its free space"
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_text(path: AnyPath, text: str) -> None:
    """Write UTF-8 text atomically, compressed if the name ends in `.gz`."""
    write_pieces(path, [text])


def write_pieces(path: AnyPath, pieces: Iterable[str]) -> None:
    """`write_text` of a text that comes in pieces, and is never held whole."""
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        is_packed = temporary.suffix == ".gz"
        with gzip.GzipFile("", "wb", fileobj=file, mtime=0) if is_packed else nullcontext(file) as stream:
            stream.writelines(piece.encode(errors="replace") for piece in pieces)
