"""A place for Numba's compiled code where neither the installation nor the home folder can be written."""

import os
import stat
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from numba import config, njit


def _private_folder() -> str:
    """One that lasts from run to run if it can. Numba executes what it finds, so nobody else may write it."""
    with suppress(OSError, AttributeError):  # Windows has no getuid
        folder = Path(tempfile.gettempdir(), f"geodynpy-cache-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and (found.st_uid, stat.S_IMODE(found.st_mode)) == (
            os.getuid(),
            0o700,
        ):
            return str(folder)
    return tempfile.mkdtemp(prefix="geodynpy-cache-")


@cache
def provide_cache() -> None:
    """Call this before the first kernel is defined: Numba refuses one that it has no place to keep."""
    try:
        njit(cache=True)(_private_folder)  # that looks for a place, and compiles nothing
    except (RuntimeError, ValueError):
        config.CACHE_DIR = _private_folder()
