"""A checkpoint in a folder: one file a value, each whole or not there.

A file is a NumPy archive of arrays, with a JSON text that says how they make up the value. Nothing in it is
pickled, and only the classes listed here are ever built from it.
"""

import dataclasses
import json
import shutil
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from geodynpy.core.checkpoint import Checkpoint
from geodynpy.core.errors import about, warn
from geodynpy.dynamics import Orbit, Reentry
from geodynpy.dynamics.budget import ForceSizes
from geodynpy.estimation import ArcSolution, Estimates, Iteration
from geodynpy.estimation.arc_result import ArcResult
from geodynpy.estimation.arcs import ArcState
from geodynpy.estimation.course import Course
from geodynpy.estimation.tally import Tally
from geodynpy.formats.atomic import PARTIAL, atomic_path
from geodynpy.formats.versions import check_version
from geodynpy.frames import Epoch
from geodynpy.gravity import GravityField
from geodynpy.measurements import Observations
from geodynpy.workflows.passages import Flown

FORMAT_VERSION = 1
_KINDS = (ArcResult, ArcSolution, ArcState, Course, Epoch, Estimates, ForceSizes, GravityField, Iteration)
_CLASSES = {kind.__name__: kind for kind in (*_KINDS, Flown, Observations, Orbit, Reentry, Tally)}
_UNREADABLE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)
_DAMAGE = (*_UNREADABLE, ValueError, LookupError, TypeError, AttributeError)


def _encode(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        value = value.astype(str) if value.dtype == object else value  # or NumPy would pickle it
        arrays[name := str(len(arrays))] = np.packbits(value) if value.dtype == bool else value
        return ["flags", name, value.shape] if value.dtype == bool else ["array", name]
    if isinstance(value, list | tuple):
        return ["list" if isinstance(value, list) else "tuple", *(_encode(each, arrays) for each in value)]
    if isinstance(value, dict):
        return ["dict", *(_encode(pair, arrays) for pair in value.items())]
    if type(value) in _CLASSES.values():
        fields = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
        return [type(value).__name__, _encode(fields, arrays)]
    return value


def _decode(value: Any, arrays: Any) -> Any:
    if not isinstance(value, list):
        return value
    kind, *parts = value
    if kind == "array":
        return arrays[parts[0]]
    if kind == "flags":
        return np.unpackbits(arrays[parts[0]], count=int(np.prod(parts[1]))).astype(bool).reshape(parts[1])
    parts = [_decode(each, arrays) for each in parts]
    if kind in _CLASSES:
        return _CLASSES[kind](**parts[0])
    return {"list": list, "tuple": tuple, "dict": dict}[kind](parts)


def check_versions(folder: Path) -> None:
    """Refuse the checkpoints under a folder if a newer geodynpy wrote any. They stay as they are."""
    for path in folder.rglob("*.npz"):
        version = 0
        with suppress(*_DAMAGE), path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            version = int(arrays["format_version"])
        if version > FORMAT_VERSION:
            with about(path):
                check_version(version, FORMAT_VERSION)


class FolderCheckpoint(Checkpoint):
    """Values in the files of a folder, with the warnings `notes` so far."""

    def __init__(self, path: Path, notes: list[str], top: "FolderCheckpoint | None" = None) -> None:
        super().__init__()
        self._path, self._notes, self._top, self._noted = path, notes, top or self, 0
        if not top:
            for remnant in path.rglob(f"{PARTIAL}*"):
                remnant.unlink()
            for note in self.load("warnings") or ():
                warn(note)

    def within(self, name: str) -> Checkpoint:
        return FolderCheckpoint(self._path / name, self._notes, self._top)

    def load(self, name: str) -> Any:
        path = self._path / f"{name}.npz"
        if not path.is_file():
            return None
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                if arrays["format_version"] != FORMAT_VERSION:
                    raise ValueError
                return _decode(json.loads(arrays["value"].tobytes()), arrays)
        except _DAMAGE:
            warn(f"the checkpoint {path} is damaged, so its work is done again")
            path.unlink()
            return None

    def save(self, name: str, value: Any) -> None:
        if len(self._notes) > self._top._noted:
            self._top._noted = len(self._notes)
            self._top.save("warnings", list(self._notes))
        arrays: dict[str, Any] = {}
        text = np.frombuffer(json.dumps(_encode(value, arrays)).encode(), np.uint8)
        with atomic_path(self._path / f"{name}.npz") as temporary:
            np.savez(temporary, format_version=FORMAT_VERSION, value=text, **arrays)

    def drop(self, name: str) -> None:
        (self._path / f"{name}.npz").unlink(missing_ok=True)
        shutil.rmtree(self._path / name, ignore_errors=True)
