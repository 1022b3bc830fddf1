"""The manifest of an output folder: the stages that it holds, with their files and summaries."""

import json
import re
import sys
from pathlib import Path
from typing import Any

from geodynpy.core.errors import about
from geodynpy.formats import summary_json
from geodynpy.formats.versions import check_version

MANIFEST = ".geodynpy.json"
FORMAT_VERSION = 1
_FILE = re.compile(r"((figures|fields)/)?[\w-][\w.-]*")
_DEVICE = re.compile(r"(.*/)?(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)


def is_inside(name: str) -> bool:
    """Whether this is a name that we would give a file of the folder. On Windows, `aux.nc` is a device."""
    return bool(_FILE.fullmatch(name)) and not (sys.platform == "win32" and _DEVICE.fullmatch(name))


def _is_sound(stage: dict[str, Any]) -> bool:
    summary = stage["summary"]
    return (
        "inputs" in stage
        and all(map(is_inside, stage["files"].keys()))
        and (summary is None or isinstance(summary["warnings"], list))
    )


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """`None` if it is missing or damaged, or names files elsewhere. A newer one is refused."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        version = manifest["format_version"]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
    with about(folder / MANIFEST):
        check_version(version, FORMAT_VERSION)
        try:
            stages = manifest["stages"].values()
            versions = [stage["summary"]["format_version"] for stage in stages if stage["summary"]]
            sound = "run" in manifest and all(map(is_inside, manifest["descriptions"]))
            sound = sound and all(map(_is_sound, stages))
        except (LookupError, TypeError, AttributeError):
            return None
        for version in versions:
            check_version(version, summary_json.FORMAT_VERSION)
    return manifest if sound else None


def stored_summary(folder: Path, stage: str) -> dict[str, Any] | None:
    """The summary of a stage that once ended in `folder`."""
    manifest = read_manifest(folder)
    return manifest["stages"].get(stage, {}).get("summary") if manifest else None
