"""An output folder, which knows the run that it holds and how far that got."""

import hashlib
import json
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geodynpy.core.checkpoint import Checkpoint
from geodynpy.core.errors import ComputationError, GeodynError, InputError, MachineError
from geodynpy.core.resources import user_path
from geodynpy.formats.atomic import PARTIAL, check_writable, write_text
from geodynpy.formats.text import AnyPath
from geodynpy.workflows.checkpoints import FolderCheckpoint, check_versions
from geodynpy.workflows.lock import LOCK, locked
from geodynpy.workflows.manifest import FORMAT_VERSION, MANIFEST, is_inside, read_manifest

CHECKPOINTS = ".checkpoint"
_SUBFOLDERS = (CHECKPOINTS, "figures", "fields")
# What operating systems leave in any folder, and the remains of a write that was cut off.
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini", PARTIAL, LOCK)


def fingerprint(text: str, paths: Iterable[Path] = ()) -> str:
    """A digest of a text and of the content of files."""
    digest = hashlib.sha256(text.encode(errors="replace"))
    for path in paths:
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError:
            digest.update(b"unreadable")  # its reader says why
    return digest.hexdigest()


def _mark(path: Path) -> str | None:
    """What shows that an output is as it was written. The large ones are netCDF, which has checksums."""
    if not path.is_file():
        return None
    size = path.stat().st_size
    return str(size) if size > 2**24 and path.suffix == ".nc" else fingerprint("", [path])


@dataclass(frozen=True)
class Claim:
    """What a command wants of a folder: its `stages`, each with the fingerprint of all that decides it.

    Stages of one `run` may share a folder. Those in `reads` wrote the command's input, and so stay.
    """

    run: str
    stages: Mapping[str, str]
    reads: tuple[str, ...] = ()


class Folder:
    """Where a command writes.

    Before `begin`, only checkpoints are written. With `force`, what an earlier run wrote is removed
    then; other files stay, and the files in `inputs` are never written over.
    """

    def __init__(self, path: Path, claim: Claim, inputs: Iterable[Path], force: bool) -> None:
        self.path, self._wanted, self._inputs = path, claim.stages, {each.resolve() for each in inputs}
        found = read_manifest(path)
        for each in (*(path / name for name in _SUBFOLDERS), *(path / CHECKPOINTS).rglob("*")):
            if each.is_symlink():
                raise InputError(f"{each} is a link, which would lead out of the folder; remove it")
        check_versions(path / CHECKPOINTS)
        stored = found["stages"] if found else {}
        agree = [stored[name]["inputs"] == claim.stages[name] for name in stored.keys() & claim.stages.keys()]
        same = all(agree) if agree else bool(found and found["run"] == claim.run)
        occupied = any(
            not each.name.startswith(_LITTER) and each.name != CHECKPOINTS for each in path.iterdir()
        )
        unfinished = [
            each
            for each in path.glob(f"{CHECKPOINTS}/*")
            if each not in map(self._checkpoint, claim.stages)
            and (not same or each.name.partition("-")[0] in claim.stages)
        ]
        if (unfinished or (occupied and not same)) and not force:
            holds = "the results of another run" if found else "other files"
            holds = "an unfinished run with other settings or input files" if unfinished else holds
            raise InputError(
                f"{path} holds {holds}; choose another folder with -o, or add --force to write there"
            )
        self._discard(unfinished)
        self._obsolete = {
            name: stage
            for name, stage in stored.items()
            if name not in claim.reads and (not same or (force and name in claim.stages))
        }
        self._manifest: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "run": claim.run,
            "stages": {name: stage for name, stage in stored.items() if name not in self._obsolete},
            "descriptions": found["descriptions"] if found else [],
        }

    def _checkpoint(self, stage: str) -> Path:
        return self.path / CHECKPOINTS / f"{stage}-{self._wanted[stage][:32]}"

    def _discard(self, checkpoints: Iterable[Path]) -> None:
        for path in checkpoints:
            shutil.rmtree(path, ignore_errors=True)
        with suppress(OSError):
            (self.path / CHECKPOINTS).rmdir()  # only if that left it empty

    def checkpoint(self, stage: str, notes: list[str]) -> Checkpoint:
        """Where a stage keeps its work, and the warnings `notes`, until it ends."""
        return FolderCheckpoint(self._checkpoint(stage), notes)

    def is_input(self, name: str) -> bool:
        """Whether the run reads the file of this name in the folder."""
        return (self.path / name).resolve() in self._inputs

    def finished(self, stage: str) -> dict[str, Any] | None:
        """The summary of a stage whose files are all there as it wrote them."""
        entry = self._manifest["stages"].get(stage)
        if not entry or not entry["summary"]:
            return None
        whole = all(_mark(self.path / name) == mark for name, mark in entry["files"].items())
        return entry["summary"] if whole else None

    def check(self, names: Iterable[str]) -> None:
        """Refuse to go on if one of these files, which are to be written, is an input or lies elsewhere."""
        for name in names:
            if not is_inside(name):
                raise InputError(f"{name!r} cannot name a file in {self.path}; choose another name for it")
            if self.is_input(name):
                raise InputError(
                    f"{self.path / name} is an input of this run and would be written over; "
                    "choose another output"
                )

    def begin(self, stage: str, names: Iterable[str]) -> None:
        """Claim the folder for a stage that will write the files `names`."""
        names, stages = list(names), self._manifest["stages"]
        self.check(names)
        earlier = [*self._obsolete.values(), *([stages[stage]] if stage in stages else [])]
        stale = {name for entry in earlier for name in entry["files"]}
        stale -= {name for other, entry in stages.items() if other != stage for name in entry["files"]}
        if self._obsolete:
            stale.update(self._manifest["descriptions"])
        self._remove([*stale, *(path.name for path in self.path.glob(f"{PARTIAL}*"))])
        self._obsolete = {}
        self._record(stage, dict.fromkeys(names), None)

    def end(self, stage: str, paths: Iterable[Path], summary: dict[str, Any]) -> None:
        """Record that a stage has written all its files."""
        self._record(stage, {path.relative_to(self.path).as_posix(): _mark(path) for path in paths}, summary)
        self._discard([self._checkpoint(stage)])

    def describe(self, texts: Mapping[str, str]) -> None:
        """Write, by name, the files that tell of the folder as a whole, in place of the earlier ones."""
        self.check(texts)
        self._remove(set(self._manifest["descriptions"]) - texts.keys())
        self._manifest["descriptions"] = list(texts)
        self._save()
        for name, text in texts.items():
            write_text(self.path / name, text)

    def _remove(self, names: Iterable[str]) -> None:
        for name in names:
            path = self.path / name
            if path.parent.resolve().is_relative_to(self.path.resolve()) and not self.is_input(name):
                try:
                    path.unlink(missing_ok=True)
                except OSError as error:
                    raise GeodynError(f"{path}: cannot be removed ({error.strerror})") from None
                if path.parent != self.path:
                    with suppress(OSError):
                        path.parent.rmdir()  # only if that left it empty

    def _record(self, stage: str, files: Mapping[str, str | None], summary: dict[str, Any] | None) -> None:
        self._manifest["stages"][stage] = {"inputs": self._wanted[stage], "files": files, "summary": summary}
        self._save()

    def _save(self) -> None:
        write_text(self.path / MANIFEST, json.dumps(self._manifest, indent=1))


@contextmanager
def open_folder(output: AnyPath, claim: Claim, inputs: Iterable[Path], force: bool) -> Iterator[Folder]:
    """A folder, locked against other commands. Its checkpoints stay if trying again could help."""
    path = user_path(output)
    check_writable(path)
    with locked(path):
        folder = Folder(path, claim, inputs, force)
        own = [folder._checkpoint(stage) for stage in claim.stages]
        try:
            yield folder
        except (InputError, ComputationError) as error:
            folder._discard(() if isinstance(error, MachineError) else own)
            raise
        except GeodynError as error:
            raise GeodynError(f"{error}. The same command then goes on from where this one stopped") from None
        folder._discard(own)
