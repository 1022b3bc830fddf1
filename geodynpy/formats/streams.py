"""The limit on gzip for the readers that stream a file, and so never see the whole of it."""

from pathlib import Path

from geodynpy.core.errors import InputError
from geodynpy.formats.packing import RATIO, plausible_size
from geodynpy.formats.text import AnyPath


def most_unpacked(path: AnyPath) -> int:
    """The bytes to which a file may unpack."""
    return plausible_size(Path(path).stat().st_size)


def check_unpacked(path: AnyPath, size: int) -> None:
    """Refuse a file that has given `size` bytes, if that is too many."""
    if size > most_unpacked(path):
        raise InputError(f"{path}: unpacks to more than {RATIO} times its size; if it is sound, unpack it")
