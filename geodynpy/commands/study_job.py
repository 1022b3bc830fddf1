"""The command that compares variants of a run."""

import re
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

from geodynpy import __version__
from geodynpy.commands.job import stamped, summary_text, title_of
from geodynpy.core.cluster import connect
from geodynpy.core.errors import noting, warn
from geodynpy.core.parallel import Progress, no_progress, worker_count
from geodynpy.core.resources import user_path
from geodynpy.core.work import Work
from geodynpy.formats import load_field, write_icgem
from geodynpy.formats.netcdf_study import read_study, write_study
from geodynpy.formats.text import AnyPath
from geodynpy.workflows import Run
from geodynpy.workflows.folder import Claim, Folder, fingerprint, open_folder
from geodynpy.workflows.study import Study, run_study
from geodynpy.workflows.study_file import Plan, load_study


def _field_files(plan: Plan) -> dict[str, str]:
    """By variant. The number keeps apart the names that differ only in signs that a file's name lacks."""
    stems = (re.sub(r"[^A-Za-z0-9.-]+", "_", variant.name)[:80] for variant in plan.variants)
    return {
        each.name: f"fields/{k}_{stem}.gfc"
        for k, (each, stem) in enumerate(zip(plan.variants, stems, strict=True), 1)
    }


def _folder(plan: Plan, output: AnyPath, force: bool) -> AbstractContextManager[Folder]:
    runs = [variant.run for variant in plan.variants if isinstance(variant.run, Run)]
    inputs = list(dict.fromkeys(path for run in runs for path in run._inputs()))
    mark = fingerprint(" ".join([__version__, plan.to_toml(), *(run.to_toml() for run in runs)]), inputs)
    sources = [plan.path, *(run._path for run in runs), *inputs]
    return open_folder(output, Claim(mark, {"study": mark}), sources, force)


def study(
    source: AnyPath,
    output: AnyPath | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Study:
    """Run the variants of a study file, a folder's `study.toml` or a built-in study, and compare them.

    `overrides` maps dotted keys of the study, or else of all its runs, to new values. See `run` for the rest.
    """
    if (inside := user_path(Path(source, "study.toml"))).is_file():
        source = inside
    began, plan, count = perf_counter(), load_study(source, overrides), worker_count(workers)
    progress = progress or no_progress
    with (
        connect(scheduler, progress) as cluster,
        nullcontext() if output is None else _folder(plan, output, force) as folder,
    ):
        return _study(plan, folder, Work(count, progress, cluster), began)


def _study(plan: Plan, folder: Folder | None, work: Work, began: float) -> Study:
    names = _field_files(plan)
    if folder and (summary := folder.finished("study")):
        for note in summary["warnings"]:
            warn(note)
        fields = {
            name: load_field(path) for name, file in names.items() if (path := folder.path / file).is_file()
        }
        return Study(read_study(folder.path / "study.nc"), fields, summary)
    with noting() as notes:
        found = run_study(
            plan, replace(work, checkpoint=folder.checkpoint("study", notes)) if folder else work
        )
    summary = stamped(found.summary | {"seconds": {"total": round(perf_counter() - began, 3)}}, notes)
    if folder:
        from geodynpy.report.study import write_study_report

        paths = [folder.path / name for name in ("study.nc", *(names[name] for name in found.fields))]
        folder.begin("study", ["report.html", "study.nc", *names.values()])
        write_study(found.dataset, paths[0])
        for field, path in zip(found.fields.values(), paths[1:], strict=True):
            write_icgem(field, path)
        paths += write_study_report(folder.path, title_of(plan.name), found.dataset, notes, plan.to_toml())
        own = "study-resolved.toml" if folder.is_input("study.toml") else "study.toml"
        folder.describe({"summary.json": summary_text(summary), own: plan.to_toml()})
        folder.end("study", paths, summary)
    return Study(found.dataset, found.fields, summary)
