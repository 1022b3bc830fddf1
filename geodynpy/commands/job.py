"""What the commands on a run share: its output folder, its timing and its warnings."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import perf_counter
from typing import Any

from geodynpy import __version__
from geodynpy.core.cluster import connect
from geodynpy.core.errors import InputError, noting, warn
from geodynpy.core.machine import release_memory
from geodynpy.core.parallel import Progress, no_progress, ticker
from geodynpy.core.work import Work
from geodynpy.formats.summary_json import FORMAT_VERSION
from geodynpy.formats.text import AnyPath
from geodynpy.workflows.folder import Claim, Folder, fingerprint, open_folder
from geodynpy.workflows.runfile import Run, load_run, with_keys

Writers = Mapping[str, Callable[[Path], list[Path] | None]]
"""By file name, the function that writes it. One that writes further files returns all their paths."""


def summary_text(summary: dict[str, Any]) -> str:
    """The text of `summary.json`."""
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def stamped(summary: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    """A summary with its format version and the warnings."""
    return {"format_version": FORMAT_VERSION, "geodynpy": __version__} | summary | {"warnings": list(notes)}


def title_of(source: AnyPath) -> str:
    """A file's name for the head of a report, after its folder's if the name alone says nothing."""
    path = Path(source)
    is_common = path.stem in ("run", "study")
    return f"{path.parent.name}/{path.name}" if is_common and path.parent.name else path.name


def claim(run: Run, *, reads: tuple[str, ...] = (), fitted: Run | None = None, **stages: str) -> Claim:
    """A folder for the `stages` of a run, each with a text on what else decides it.

    A run is known by its keys and the content of its files. `fitted` is the run with its data filled in.
    """
    doing = fitted or run
    files = fingerprint("", doing._inputs())
    marks = {
        name: fingerprint(f"{__version__} {more} {files} {doing.to_toml()}") for name, more in stages.items()
    }
    # Noise is the simulation's own matter: the estimate of its data needs no --noise-free to join it.
    family = f"{__version__} {'propagate' in stages} {with_keys(run, noise_free=False).to_toml()}"
    return Claim(fingerprint(family, run._inputs()), marks, reads)


@dataclass
class Job:
    """One command at work on `run`. Without a `folder` it writes nothing."""

    run: Run
    folder: Folder | None
    _work: Work
    notes: list[str]
    seconds: dict[str, float] = field(default_factory=dict)
    _began: float = field(default_factory=perf_counter)

    @contextmanager
    def timed(self, stage: str) -> Iterator[None]:
        """Count a `with` block's wall time towards a stage."""
        began = perf_counter()
        try:
            yield
        finally:
            self.seconds[stage] = round(self.seconds.get(stage, 0.0) + perf_counter() - began, 3)

    def work(self, stage: str) -> Work:
        """Where a stage runs, and where it keeps what it has done."""
        if not self.folder:
            return self._work
        return replace(self._work, checkpoint=self.folder.checkpoint(stage, self.notes))

    def resumed(self, stage: str) -> dict[str, Any] | None:
        """The summary of a stage that the folder already holds. Its warnings are given again."""
        summary = self.folder and self.folder.finished(stage)
        if not summary:
            return None
        self._work.progress(f"Already in {self.path}: {stage}", 1, 1)
        for note in summary["warnings"]:
            warn(note)
        self._describe(stage, summary)
        return dict(summary)

    @property
    def path(self) -> Path:
        """The output folder."""
        assert self.folder
        return self.folder.path

    def store(self, stage: str, writers: Writers, summary: dict[str, Any], *, finished: bool = True) -> None:
        """Write a stage's files, and complete its `summary` in place."""
        paths: list[Path] = []
        if self.folder:
            self.folder.begin(stage, writers)
            tick = ticker(self._work.progress, f"Writing {self.path}", len(writers)) if writers else None
            for name, write in writers.items():
                release_memory()
                with self.timed("report" if name == "report.html" else "write"):
                    paths += write(self.path / name) or [self.path / name]
                if tick:
                    tick()
        seconds = self.seconds | {"total": round(perf_counter() - self._began, 3)}
        ordered = stamped(summary | {"seconds": seconds}, self.notes)
        summary.clear()
        summary.update(ordered)
        if self.folder:
            self._describe(stage, summary)
            if finished:
                self.folder.end(stage, paths, summary)

    def _describe(self, stage: str, summary: dict[str, Any]) -> None:
        assert self.folder
        if stage == "simulate" and self.folder.finished("estimate"):
            return  # the folder is described by its last stage
        texts = {"summary.json": summary_text(summary)}
        for name in ("run.toml", "run-resolved.toml"):  # the user's own run file stays as it is
            if not self.folder.is_input(name):
                texts[name] = self.run.to_toml()
            if name in texts or self._is_repeated_by(self.path / name):
                break
        self.folder.describe(texts)

    def _is_repeated_by(self, path: Path) -> bool:
        with suppress(InputError):
            return load_run(path).to_toml() == self.run.to_toml()
        return False


@contextmanager
def start(
    run: Run,
    output: AnyPath | None,
    identify: Callable[[], Claim],
    *,
    force: bool,
    workers: int,
    progress: Progress | None,
    scheduler: str | None = None,
) -> Iterator[Job]:
    """A job. `identify` is called only if there is an output."""
    progress, folder = progress or no_progress, None
    with noting() as notes, ExitStack() as stack:
        cluster = stack.enter_context(connect(scheduler, progress))
        if output is not None:
            folder = stack.enter_context(open_folder(output, identify(), [run._path, *run._inputs()], force))
        yield Job(run, folder, Work(workers, progress, cluster), notes)
