"""Run files and built-in campaigns: read, overridden, and written as resolved."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from pydantic import ValidationError

from geodynpy.core.errors import InputError, about
from geodynpy.core.resources import bundled, user_path
from geodynpy.formats.level1b import contents
from geodynpy.formats.run_toml import FORMAT_VERSION
from geodynpy.formats.spacecraft_toml import spacecraft_files
from geodynpy.formats.text import AnyPath, read_verbatim
from geodynpy.formats.toml_text import parse_toml
from geodynpy.formats.versions import check_version
from geodynpy.workflows.complaints import explain
from geodynpy.workflows.keys import Origin, matches, within_folders
from geodynpy.workflows.letter_case import as_spelt
from geodynpy.workflows.schema import KAULA, RunFile

# A bare text is short for a table with this key.
_SHORTHAND = {"gravity": "field", "bias": "per", "time_bias": "per", "attitude": "pointing"}


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A checked run file, as `load_run` gives it. `name` is the campaign's name or the file's path."""

    name: str
    _path: Path
    _keys: RunFile

    def __repr__(self) -> str:
        return f"<Run {self.name}>"

    def to_toml(self) -> str:
        """The run with its defaults filled in and its paths absolute, so that it can be repeated."""
        return tomli_w.dumps(self._keys.model_dump(exclude_none=True))

    def _inputs(self) -> list[Path]:
        """The files that the run names, as far as they exist."""
        texts = [text for text in _texts(self._keys.model_dump()) if Path(text).is_absolute()]
        found = [path for text in texts for path in matches(text)]
        crafts = [each.spacecraft for each in self._keys.satellites.values() if each.spacecraft]
        found += [path for craft in crafts for path in spacecraft_files(craft) if path not in found]
        return [path for path in within_folders(found) if path in found or contents(path)]

    def _about(self, key: str) -> AbstractContextManager[None]:
        """Name the run file and `key` in any input error inside a `with` block."""
        return about(f"{self.name}: {key}")


def campaigns() -> dict[str, str]:
    """The built-in campaigns, each with a line on what it is."""
    paths = sorted(bundled("observations").glob("*.toml"))
    return {path.stem: read_verbatim(path).partition("\n")[0].lstrip("# ") for path in paths}


def campaign_path(name: str) -> Path:
    """Where a built-in campaign's run file is."""
    known = list(campaigns())
    if bundled("observations", "studies", f"{name}.toml").is_file():
        raise InputError(f"{name} is a study; use the command study")
    if name not in known:
        nearest = get_close_matches(name.lower(), known, n=1)
        hint = f"did you mean {nearest[0]}? " if nearest else ""
        raise InputError(f"'{name}' is no built-in campaign; {hint}the campaigns are {', '.join(known)}")
    return bundled("observations", f"{name}.toml")


def load_run(source: AnyPath = "demo", overrides: Mapping[str, Any] | None = None) -> Run:
    """Read a run file, or a built-in campaign by its name. `overrides` maps dotted keys to new values.

    >>> print(load_run("demo", {"time.duration": "48 h"}).to_toml())  # doctest: +ELLIPSIS
    format_version = 1
    ...
    duration = "2 d"
    ...
    """
    name, path = str(source), user_path(source)
    if not path.is_file():
        if name not in campaigns() and (path / "run.toml").is_file():
            path = path / "run.toml"
        elif name not in campaigns() and path.is_dir():
            raise InputError(f"{name}: is a folder without a run.toml; name the run file")
        elif len(path.parts) == 1 and not path.suffix:
            with about("no such run file"):
                path = campaign_path(name)
    return parse_run(read_verbatim(path), name, path, overrides)


def parse_run(text: str, name: str, path: Path, overrides: Mapping[str, Any] | None = None) -> Run:
    """The run that `text` describes, if it stood in the file `path`."""
    with about(name):
        raw = as_spelt(parse_toml(text), RunFile)
    if "base" in raw and "time" not in raw:
        raise InputError(f"{name}: is a study file; use the command study")
    changes = {key: plain(value) for key, value in (overrides or {}).items()}
    for key, value in changes.items():
        override(raw, key, value)
    with about(name):
        check_version(raw.get("format_version", 1), FORMAT_VERSION)
    origin = Origin(
        path.absolute().parent, frozenset(_texts(changes)), path.parent == bundled("observations")
    )
    try:
        return Run(name, path, RunFile.model_validate(as_spelt(raw, RunFile), context=origin))
    except ValidationError as error:
        raise InputError(f"{name}: {explain(error)}") from None


def with_keys(run: Run, **keys: Any) -> Run:
    """The run with some of its top-level keys, already checked, replaced."""
    return replace(run, _keys=run._keys.model_copy(update=keys))


def plain(value: Any) -> Any:
    """A Python value as TOML would give it."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return fspath(value) if isinstance(value, PathLike) else copy.copy(value)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def override(raw: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key, or remove it for `None`."""
    *tables, last = parts = [part.strip().strip("\"'") for part in key.split(".")]
    if not all(parts):
        raise InputError(f"'{key}' is no key; write its tables and its name with dots, as in time.duration")
    for table in tables:
        if table == "prior" and raw.get(table) == "kaula" and last in ("towards", "min_degree"):
            raw[table] = {"kaula": KAULA}
        elif isinstance(raw.get(table), str) and table in _SHORTHAND:
            raw[table] = {_SHORTHAND[table]: raw[table]}
        elif isinstance(raw.get(table), list):
            raise InputError(f"'{key}' is no key, as {table} is a list; give the whole list")
        elif not isinstance(raw.get(table), dict):
            raw[table] = {}
        raw = raw[table]
    if value is None:
        raw.pop(last, None)
    else:
        raw[last] = value
