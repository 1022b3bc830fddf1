"""One command at a time in a folder. The system frees the lock when its process ends, however that is."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geodynpy.core.errors import GeodynError, InputError, warn

LOCK = ".geodynpy.lock"


def _take(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _acquire(path: Path) -> int:
    while True:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_symlink():  # opening it would make a file wherever it points
            path.unlink(missing_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _take(descriptor)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                warn(f"{path.parent} cannot be locked ({error.strerror}); let no other run write there")
                return descriptor
            os.close(descriptor)
            raise InputError(
                f"another run is writing to {path.parent}; wait for it, or choose another folder with -o"
            ) from None
        with suppress(FileNotFoundError):  # its last holder may have removed the file meanwhile
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder. It is made if need be, and then removed again if nothing is written there."""
    made = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        descriptor = _acquire(folder / LOCK)
    except OSError as error:
        raise GeodynError(f"{folder}: cannot be written ({error.strerror}); check its free space") from None
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / LOCK).unlink()
        os.close(descriptor)
        with suppress(OSError):
            for each in made:
                each.rmdir()
