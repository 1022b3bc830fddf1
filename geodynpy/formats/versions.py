"""The rule for the format versions of our own files: older ones are read, and newer ones refused."""

from geodynpy.core.errors import InputError


def check_version(stated: object, newest: int) -> None:
    """Raise `InputError` unless `stated`, a number or its text, is a version from 1 to `newest`."""
    try:
        version = float(str(stated))
    except ValueError:
        version = 0.0
    if version > newest:
        raise InputError(
            f"format version {version:g} is newer than this geodynpy reads ({newest}); upgrade geodynpy"
        )
    if version not in range(1, newest + 1):
        raise InputError(f"its format_version should be a whole number such as {newest}; restore the file")
