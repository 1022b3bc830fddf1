"""The command that stacks stored normal equations."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from math import inf
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any, Literal

from geodynpy import __version__
from geodynpy.commands.job import stamped, summary_text
from geodynpy.core.errors import ComputationError, InputError, noting, warn
from geodynpy.core.machine import usable_bytes
from geodynpy.core.parallel import Progress, blas_threads, no_progress, worker_count
from geodynpy.core.resources import user_path
from geodynpy.estimation import Solution
from geodynpy.estimation.combination import stack
from geodynpy.estimation.combination_plan import Plan, plan
from geodynpy.estimation.priors import listing
from geodynpy.formats import load_field, netcdf, write_icgem
from geodynpy.formats.fields import locate_field
from geodynpy.formats.sinex_normals_write import write_sinex_normals
from geodynpy.formats.text import AnyPath
from geodynpy.gravity import GravityField
from geodynpy.workflows import Result
from geodynpy.workflows import combination as workflow
from geodynpy.workflows.folder import Claim, Folder, fingerprint, open_folder
from geodynpy.workflows.stored import TRUTH_FILE

_STAGE = "combine"
_FILES = ("solution.gfc", "solution.nc", "normals.nc", "geoid.nc", "report.html")


def combine(
    sources: Sequence[AnyPath] | AnyPath,
    output: AnyPath | None = None,
    *,
    weights: Sequence[float] | Literal["estimate"] | None = None,
    prior: Literal["kaula"] | Mapping[str, Any] | None = None,
    min_degree: int | None = None,
    max_degree: int | None = None,
    fix: Sequence[str] | str = (),
    eliminate: Sequence[str] | str = (),
    apriori: GravityField | AnyPath | None = None,
    truth: GravityField | AnyPath | None = None,
    sinex: bool = False,
    force: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Stack normal equations and solve them: `normals.nc` files, folders that hold one, or SINEX files.

    `weights` multiply the sources' equations. `prior` is as `estimate.stokes.prior`. Parameters that match
    `fix`, and coefficients outside the degrees, stay at their a-priori values: those of the field `apriori`,
    or else of the first source. Each source keeps its own of those that match `eliminate`. `sinex` also
    writes `normals.snx`. Raises `ComputationError` when parameters are undetermined. See `run` for the rest.
    """
    began, count = perf_counter(), worker_count(workers)
    paths = [user_path(each) for each in ([sources] if isinstance(sources, str | PathLike) else sources)]
    if not paths:
        raise InputError("there is nothing to combine; give one or more files or folders")
    factors, files = _factors(weights, len(paths)), [workflow.normals_file(path) for path in paths]
    fix, eliminate = ([each] if isinstance(each, str) else list(each) for each in (fix, eliminate))
    with noting() as notes, blas_threads(count), ExitStack() as held:
        ready = plan(
            [workflow.open_source(path) for path in paths],
            apriori=_field(apriori),
            min_degree=min_degree,
            max_degree=max_degree,
            fix=fix,
            eliminate=eliminate,
        )
        _check_memory(ready)
        rule, truths = workflow.stokes_prior(prior, ready), workflow.truth_files(files)
        known = _field(truth) or workflow.shared_truth(truths)
        folder = None
        if output is not None:
            fields = [
                (f.vector().tolist(), f.gm, f.radius, f.tide_system) for f in (ready.apriori, known) if f
            ]
            options = paths, factors, prior, min_degree, max_degree, fix, eliminate, sinex, fields
            mark = fingerprint(f"{__version__} {options}", files)
            named = [locate_field(each) for each in (apriori, truth) if isinstance(each, str | PathLike)]
            inputs = [*files, *truths, *named]
            folder = held.enter_context(open_folder(output, Claim(mark, {_STAGE: mark}), inputs, force))
            folder.check([*_FILES, *["normals.snx"] * sinex])
            if summary := folder.finished(_STAGE):
                return _resumed(folder.path, known, summary)
        try:
            found = stack(ready, factors, rule, progress or no_progress)
        except ComputationError as error:
            if folder:
                folder.begin(_STAGE, [])
                failure = stamped({"converged": False, "error": str(error)}, notes)
                folder.describe({"summary.json": summary_text(failure)})
            raise
        solution = workflow.solution_of(ready, found)
        geoid = workflow.geoid_of(solution, known)
        result = Result(solution, geoid, known, workflow.summary_of(ready, found, solution, geoid))
        del found
        written = _write(folder, result, sinex, notes) if folder else []
        summary = stamped(result.summary | {"seconds": {"total": round(perf_counter() - began, 3)}}, notes)
        if folder:
            folder.describe({"summary.json": summary_text(summary)})
            folder.end(_STAGE, written, summary)
    return Result(solution, geoid, known, summary)


def _factors(weights: Sequence[float] | str | None, count: int) -> list[float] | None:
    if isinstance(weights, str):
        if weights != "estimate":
            raise InputError(f'weights: give a number for each source, or "estimate", not {weights}')
        return None
    factors = [1.0] * count if weights is None else [float(weight) for weight in weights]
    if len(factors) != count or not all(0 < factor < inf for factor in factors):
        raise InputError(f"weights: give one positive number for each source, {count} in all")
    return factors


def _field(given: GravityField | AnyPath | None) -> GravityField | None:
    return given if given is None or isinstance(given, GravityField) else load_field(given)


def _check_memory(ready: Plan) -> None:
    size, largest = len(ready.header.names), max(len(source.header.names) for source in ready.sources)
    if (needed := 8 * (2 * size**2 + largest**2)) > usable_bytes():
        raise InputError(
            f"{size:,} parameters need {needed / 1e9:,.1f} GB of memory, and this machine has "
            f"{usable_bytes() / 1e9:,.1f} GB; lower the degree"
        )


def _resumed(path: Path, truth: GravityField | None, summary: dict[str, Any]) -> Result:
    for note in summary["warnings"]:
        warn(note)
    common, field = netcdf.read_common_estimates(path / "solution.nc")
    normals, apriori, band = netcdf.read_normals(path / "normals.nc")
    solution = Solution(field, apriori, band, common, normals, (), {}, {}, ())
    return Result(solution, workflow.geoid_of(solution, truth), truth, summary)


def _write(folder: Folder, result: Result, sinex: bool, notes: list[str]) -> list[Path]:
    from geodynpy.report.combination import write_combination_report

    solution, normals, path = result.solution, result.solution.normals, folder.path
    truth = None if folder.is_input(TRUTH_FILE) else result.truth
    names = ["solution.nc", "normals.nc", *["solution.gfc", "geoid.nc"] * bool(result.geoid)]
    names += [*["normals.snx"] * sinex, *[TRUTH_FILE] * bool(truth)]
    folder.begin(_STAGE, [*names, "report.html"])
    netcdf.write_solution(solution, path / "solution.nc")
    netcdf.write_normals(normals, solution.apriori, solution.band, path / "normals.nc")
    if result.geoid:
        write_icgem(solution.field, path / "solution.gfc")
        netcdf.write_geoid(result.geoid, path / "geoid.nc")
    if truth:
        write_icgem(truth.like(solution.field), path / TRUTH_FILE)
    if sinex:
        if held := [name for each in normals.constraints or () for name in each.names]:
            warn(f"normals.snx lacks the priors on {listing(held, 3)}; eliminate those to have them applied")
        write_sinex_normals(normals, solution.apriori, path / "normals.snx", solution.common)
    report = write_combination_report(path, solution, result.geoid, result.summary, notes)
    return [*(path / name for name in names), *report]
