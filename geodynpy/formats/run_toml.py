"""Run files, as far as recognising them goes. Their keys are checked where they are used."""

import re
from typing import Any

from geodynpy.core.errors import about
from geodynpy.formats.text import AnyPath
from geodynpy.formats.toml_text import parse_toml
from geodynpy.formats.versions import check_version

FORMAT_VERSION = 1  # of run files and study files
_TABLE = re.compile(
    r"^[^\S\n]*(\[ *(time|satellites|observations) *[\].]|time *(\.\w+ *=|= *\{)|base[^\S\n]*=)", re.M | re.I
)


def matches(text: str) -> bool:
    """Whether this has one of the TOML tables that mark a run file, or the `base` of a study."""
    return bool(_TABLE.search(text, 0, 2**20))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary."""
    with about(path):
        run = _lowered(parse_toml(text))
        check_version(run.get("format_version", 1), FORMAT_VERSION)
    if "base" in run and "time" not in run:
        return {"study_of": str(run["base"])}
    time, satellites, observations = (
        table if isinstance(table := run.get(key), dict) else {}
        for key in ("time", "satellites", "observations")
    )
    time = _lowered(time)
    span = {key: str(time[key]) for key in ("start", "duration", "arc") if key in time}
    return span | {"satellites": list(satellites), "observations": list(observations)}


def _lowered(table: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in table.items()}
