"""The kinds of value that a run file holds."""

import glob
import os
import re
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    PlainValidator,
    Tag,
    ValidationInfo,
)

from geodynpy.core.errors import InputError
from geodynpy.core.resources import user_path
from geodynpy.formats import BUNDLED_FIELDS
from geodynpy.frames import Epoch

_UNITS: dict[str, tuple[int | Fraction, str]] = {
    "d": (86400, "day"),
    "h": (3600, "hour"),
    "min": (60, "minute"),
    "s": (1, "second"),
    "ms": (Fraction(1, 1000), "millisecond"),
}
_DURATION = re.compile(
    r"\s*([-+]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,2})?)\s*([a-zA-Z]+)\s*"
)
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}")


class Section(BaseModel):
    """A table of a run file. It has no unknown keys, and no text passes for a number."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


@dataclass(frozen=True)
class Origin:
    """Where a run file's paths start. The `overridden` texts may also start at the working directory.

    For a built-in campaign they start only there: its own files must not stand in for the user's.
    """

    folder: Path
    overridden: frozenset[str]
    built_in: bool = False


def at_most_one(section: Section, *keys: str, needed: bool = False) -> None:
    given = [key for key in keys if getattr(section, key) is not None]
    if len(given) > 1:
        raise ValueError(f"give only one of {' and '.join(given)}")
    if needed and not given:
        raise ValueError(f"give one of {', '.join(keys)}")


def together(section: Section, first: str, second: str) -> None:
    if (getattr(section, first) is None) != (getattr(section, second) is None):
        raise ValueError(f"give both {first} and {second}, or neither")


def parse_duration(text: Any) -> float:
    """A duration of a run file, in seconds."""
    parts = _DURATION.fullmatch(text) if isinstance(text, str) else None
    for unit, (size, word) in _UNITS.items():
        if parts and parts[2].lower() in (unit, word, word + "s"):
            return float(Fraction(parts[1]) * size)
    raise ValueError(f'{text!r} is no duration; write a number and d, h, min, s or ms in quotes, as in "5 s"')


def duration_text(seconds: float) -> str:
    """A duration as a run file gives it.

    >>> duration_text(129600), duration_text(0.1)
    ('36 h', '0.1 s')
    """
    for unit, (size, _) in list(_UNITS.items())[:-1]:
        if seconds and seconds % size == 0:
            return f"{int(seconds // size)} {unit}"
    return f"{seconds!r} s"


def _positive(seconds: float) -> float:
    if not seconds > 0:
        raise ValueError("must be longer than zero")
    return seconds


def _moderate(value: float) -> float:
    if not 1e-40 <= value <= 1e40:  # so that its square and its inverse stay finite
        raise ValueError(f"must be above zero, from 1e-40 to 1e40, not {value:g}")
    return value


def _epoch(text: Any) -> Epoch:
    if isinstance(text, datetime) and text.utcoffset() is not None and not text.utcoffset():
        return Epoch.parse(text.replace(tzinfo=None).isoformat(), "UTC")
    if not isinstance(text, str):
        example = text.isoformat()[:19] if isinstance(text, date) else "2021-07-01T00:00:00"
        raise ValueError(f'write the epoch as a text that ends in its time scale, as in "{example} GPS"')
    epoch = Epoch.parse(text)
    if epoch.scale not in ("UTC", "GPS", "TAI", "TT"):
        raise ValueError(f"a run is timed in UTC, GPS, TAI or TT, not {epoch.scale}")
    return epoch


def _name(text: str) -> str:
    if not _NAME.fullmatch(text):
        raise ValueError("a name is up to 60 letters, digits, _ and -, as it also names files")
    return text


def located(folder: Path, text: str) -> str:
    """A path or glob made absolute. The folders that exist are taken literally, whatever their names hold."""
    path = folder / text
    if glob.escape(text) == text or os.path.lexists(path):
        return str(path)
    start = next(filter(os.path.isdir, path.parents), Path(path.anchor))
    return str(glob.escape(str(start)) / path.relative_to(start))


def _path(text: str, info: ValidationInfo) -> str:
    origin: Origin = info.context or Origin(Path.cwd(), frozenset())
    is_resolved = Path(text).is_absolute() and matches(text)  # any $ in it is then part of a name
    expanded = text if is_resolved else str(user_path(os.path.expandvars(text)))
    folders = [origin.folder]
    if text in origin.overridden:
        folders = [Path.cwd()] if origin.built_in else [origin.folder, Path.cwd()]
    candidates = [located(folder, expanded) for folder in folders]
    path = next((candidate for candidate in candidates if matches(candidate)), None)
    if path is None and (unset := re.search(r"\$\{?(\w+)", expanded)):
        raise ValueError(f"the environment variable {unset[1]} is not set")
    return (
        os.path.normpath(path) if path and os.path.lexists(os.path.normpath(path)) else path or candidates[0]
    )


def _field(text: str, info: ValidationInfo) -> str:
    return text.strip().upper() if text.strip().upper() in BUNDLED_FIELDS else name_or_path(text, info)


def name_or_path(text: str, info: ValidationInfo) -> str:
    """A path. A word that is no file stays as it is: it may be a misspelt name."""
    path = _path(text, info)
    return text if re.fullmatch(r"[\w-]+", text) and not matches(path) else path


def matches(pattern: str) -> list[Path]:
    """What an absolute path or glob finds."""
    if os.path.lexists(pattern):
        return [Path(pattern)]
    return sorted(map(Path, glob.glob(pattern)))  # noqa: PTH207  the pattern is absolute


def files(patterns: str | list[str]) -> list[Path]:
    """The files that paths or globs of a run file stand for."""
    found = []
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        if not (paths := matches(pattern)):
            raise InputError(
                f"{os.path.normpath(pattern)}: no such file; paths start at the run file's folder"
            )
        found += paths
    return list(dict.fromkeys(found))


def within_folders(paths: list[Path]) -> list[Path]:
    """The paths, with each folder replaced by the files in it."""
    listed = (sorted(path.iterdir()) if path.is_dir() else [path] for path in paths)
    return [path for group in listed for path in group if path.is_file() and not path.name.startswith(".")]


def one_file(pattern: str) -> Path:
    """The single file that a path or glob stands for."""
    first, *others = files(pattern)
    if others:
        raise InputError(f"{pattern} matches {len(others) + 1} files, where one is needed")
    return first


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def shorthand(key: str) -> BeforeValidator:
    """Let a bare text stand for a table with that one `key`."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


# For a key that is either a word or a table. Messages leave these tags out.
TAGS = ("<word>", "<table>", "<other table>")
AS_WORD, AS_TABLE = map(Tag, TAGS[:2])
WORD_OR_TABLE = Discriminator(lambda value: TAGS[isinstance(value, dict | BaseModel)])

SignedDuration = Annotated[float, PlainValidator(parse_duration), PlainSerializer(duration_text)]
Duration = Annotated[SignedDuration, AfterValidator(_positive)]
Instant = Annotated[Epoch, PlainValidator(_epoch), PlainSerializer(str)]
Name = Annotated[str, AfterValidator(_name)]
Positive = Annotated[float, AfterValidator(_moderate)]
Degree = Annotated[int, Field(ge=0, le=1800)]
Vector = Annotated[list[float], Field(min_length=3, max_length=3)]
FilePath = Annotated[str, Field(min_length=1), AfterValidator(_path)]
FilePaths = Annotated[list[FilePath], Field(min_length=1), BeforeValidator(_listed)]
FieldSource = Annotated[str, Field(min_length=1), AfterValidator(_field)]
