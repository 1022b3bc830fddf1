"""The commands that work on a run."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from geodynpy.commands.job import Job, Writers, claim, start, title_of
from geodynpy.core.errors import ComputationError, InputError, about, warn
from geodynpy.core.parallel import Progress
from geodynpy.core.resources import user_path
from geodynpy.dynamics import Orbit
from geodynpy.estimation import Problem
from geodynpy.estimation.estimator import solve_and_draw
from geodynpy.formats import (
    load_field,
    netcdf,
    sp3,
    write_icgem,
    write_observations,
    write_oem,
    write_orbit_csv,
)
from geodynpy.formats.level1b import write_level1b
from geodynpy.formats.netcdf_grids import write_functionals
from geodynpy.formats.text import AnyPath
from geodynpy.frames import EarthRotation, IersRotation
from geodynpy.gravity import GravityField
from geodynpy.workflows import (
    Propagation,
    Result,
    Run,
    Simulation,
    assembly,
    build_problem,
    level1b_export,
    load_run,
)
from geodynpy.workflows.accelerometers import read_readings
from geodynpy.workflows.data import read
from geodynpy.workflows.fitting import assess
from geodynpy.workflows.folder import Claim
from geodynpy.workflows.memory import fitting_workers
from geodynpy.workflows.propagation import propagate_run
from geodynpy.workflows.runfile import with_keys
from geodynpy.workflows.schema import readings_name
from geodynpy.workflows.simulation import simulate_run
from geodynpy.workflows.stations import station_positions
from geodynpy.workflows.stored import TRUTH_FILE, with_files, with_folder

_RESULT_FILES = ("solution.gfc", "solution.nc", "residuals.nc", "normals.nc", "orbits.nc")


def _loaded(source: Run | AnyPath, noise_free: bool = False) -> Run:
    loaded = source if isinstance(source, Run) else load_run(source)
    return with_keys(loaded, noise_free=True) if noise_free else loaded


def simulated_series(run: Run) -> dict[str, Any]:
    """By name, the tables of the series that the command `run` simulates."""
    return {
        name: table
        for name, table in run._keys.series.items()
        if table.add or (table.interval and name in run._keys.observations)
    }


def run(
    source: Run | AnyPath = "demo",
    output: AnyPath | None = None,
    *,
    noise_free: bool = False,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Simulate the observations that have an interval, read the others, and estimate.

    `source` is a run file, a campaign's name, or a `Run` from `load_run`. With `output`, the files and the
    report go into that folder: one that holds the same run is resumed, and one that holds anything else
    needs `force`. `workers` defaults to the cores that the memory allows. With `scheduler`, the address of a
    Dask cluster, the arcs are fitted there. `progress(label, done, total)` follows the work.
    """
    loaded = _loaded(source, noise_free)
    simulated = simulated_series(loaded)
    if not simulated:
        if noise_free:
            raise InputError(f"{loaded.name}: nothing is simulated, so nothing can be made noise-free")
        return estimate(loaded, output, force=force, workers=workers, scheduler=scheduler, progress=progress)
    workers = fitting_workers(loaded, ("simulate", "estimate"), workers)
    identify = partial(claim, loaded, simulate="nc", estimate="simulated")
    with start(
        loaded, output, identify, force=force, workers=workers, progress=progress, scheduler=scheduler
    ) as job:
        if unread := [name for name, table in simulated.items() if table.file and not table.add]:
            warn(f"simulated, and not read from file: {', '.join(unread)}; to fit the files, use estimate")
        simulation, writers = _simulate(job, "nc")
        problem, truth = _prepare(job, simulation)  # bad input shows before anything is written
        if writers:
            job.store("simulate", writers, simulation.summary)
        kept = {key: value for key, value in simulation.summary.items() if key == "keeping"}
        return _estimate(job, problem, truth, **kept)


def simulate(
    source: Run | AnyPath,
    output: AnyPath | None = None,
    *,
    format: Literal["nc", "csv", "l1b"] = "nc",
    noise_free: bool = False,
    force: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Make the run's observations in its true world. `format` is their files'; see `run` for the rest."""
    if format not in ("nc", "csv", "l1b"):
        raise InputError(f"observations can be written as nc, csv or l1b, not {format}")
    loaded = _loaded(source, noise_free)
    workers = fitting_workers(loaded, ["simulate"], workers)
    if format == "l1b":
        level1b_export.check(loaded)
    identify = partial(claim, loaded, simulate=format)
    with start(loaded, output, identify, force=force, workers=workers, progress=progress) as job:
        simulation, writers = _simulate(job, format)
        if writers:
            job.store("simulate", writers, simulation.summary)
        return simulation


def estimate(
    source: Run | AnyPath,
    output: AnyPath | None = None,
    *,
    data: Simulation | AnyPath | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Fit the run to its files, or to `data`: a `Simulation`, or a folder of `simulate` or of Level-1B.

    Raises `ComputationError` when parameters are undetermined or the fit diverges. See `run` for the rest.
    """
    loaded = _loaded(source)
    workers = fitting_workers(loaded, ["estimate"], workers)
    simulation = data if isinstance(data, Simulation) else None
    folder = None if data is None or isinstance(data, Simulation) else user_path(data)
    fitted = with_folder(loaded, folder) if folder else loaded

    def identify() -> Claim:
        in_place = folder and folder.resolve() == user_path(output or "").resolve()
        return claim(
            loaded,
            fitted=fitted,
            reads=("simulate",) if in_place else (),
            estimate=simulation._digest() if simulation else "",
        )

    with start(
        fitted, output, identify, force=force, workers=workers, progress=progress, scheduler=scheduler
    ) as job:
        return _estimate(job, *_prepare(job, simulation))


def propagate(
    source: Run | AnyPath,
    output: AnyPath | None = None,
    *,
    force: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Propagation:
    """Fly the run's satellites in its model, backward if its duration is negative. See `run` for the rest."""
    loaded = _loaded(source)
    workers = fitting_workers(loaded, ["propagate"], workers)
    identify = partial(claim, loaded, propagate="")
    with start(loaded, output, identify, force=force, workers=workers, progress=progress) as job:
        if summary := job.resumed("propagate"):
            orbits = netcdf.read_orbits(job.path / "orbits.nc")
            return Propagation(orbits, assembly.model_setting(loaded).dynamics.rotation, summary)
        with job.timed("propagate"):
            flown, minutes = propagate_run(loaded, job.work("propagate"))

        def report(path: Path) -> list[Path]:
            from geodynpy.report.orbits import write_orbit_report

            finest = flown.orbits | (minutes if loaded._keys.propagate.interval > 60 else {})
            return write_orbit_report(
                path.parent, title_of(loaded.name), finest, flown.rotation, flown.forces, job.notes
            )

        writers: Writers = {
            "orbits.nc": partial(netcdf.write_orbits, flown.orbits),
            **{f"{name}.csv": partial(write_orbit_csv, orbit) for name, orbit in flown.orbits.items()},
            **_orbit_writers(minutes, flown.rotation),
            "report.html": report,
        }
        job.store("propagate", writers, flown.summary)
        return flown


def _orbit_writers(orbits: dict[str, Orbit], rotation: EarthRotation) -> Writers:
    writers = {f"{name}.oem": partial(write_oem, orbit) for name, orbit in orbits.items()}
    for name, orbit in orbits.items() if isinstance(rotation, IersRotation) else ():
        if sp3.fits(fixed := orbit.to_frame("ITRF", rotation)):
            writers[f"{name}.sp3"] = partial(sp3.write_sp3, fixed)
        else:
            warn(f"{name}.sp3 is not written: the orbit goes too far for the columns of SP3")
    return writers


def _simulate(job: Job, kind: str) -> tuple[Simulation, Writers]:
    """The simulation, and the files that are yet to be written for it."""
    if kind != "l1b" and (summary := job.resumed("simulate")):
        return _stored_simulation(job, kind, summary), {}
    with job.timed("simulate"):
        simulation = simulate_run(job.run, job.work("simulate"), whole=kind == "l1b")
    writers = {TRUTH_FILE: partial(write_icgem, simulation.truth)}
    if simulation.orbits:
        writers["truth_orbits.nc"] = partial(netcdf.write_orbits, simulation.orbits)
    if kind == "l1b":
        rotation = assembly.true_setting(job.run).dynamics.rotation
        files, job.run = level1b_export.daily_files(job.run, simulation, rotation)  # run.toml names the files
        return simulation, writers | {name: partial(write_level1b, data) for name, data in files.items()}
    for name, series in simulation.observations.items():
        frame = simulation.frames.get(name)
        if kind == "nc":
            writers[f"{name}.nc"] = partial(netcdf.write_observations, series, name=name, frame=frame)
        else:  # the GCRF goes without saying, which keeps the table all numbers
            scale = simulation.summary["observations"][name]["time_scale"]
            writers[f"{name}.csv"] = partial(
                write_observations,
                replace(series, epoch=series.epoch.to(scale)),
                frame=None if frame == "GCRF" else frame,
            )
    return simulation, writers


def _stored_simulation(job: Job, kind: str, summary: dict) -> Simulation:
    files = {name: job.path.absolute() / f"{name}.{kind}" for name in summary["observations"]}
    stored = with_files(
        job.run,
        {
            name: {"file": [str(path)], "every": None}
            if name in job.run._keys.observations
            else {"file": [str(path)]}
            for name, path in files.items()
        },
    )
    both = {name: read(stored, name) for name in files if name in stored._keys.observations}
    both |= {
        readings_name(name): (read_readings(stored, name), None)
        for name in stored._keys.accelerometers
        if readings_name(name) in files
    }
    observations = {name: series for name, (series, _) in both.items()}
    frames = {name: frame for name, (_, frame) in both.items() if frame}
    orbits = netcdf.read_orbits(path) if (path := job.path / "truth_orbits.nc").is_file() else {}
    return Simulation(observations, frames, load_field(job.path / TRUTH_FILE), orbits, summary)


def _prepare(job: Job, simulation: Simulation | None) -> tuple[Problem, GravityField | None]:
    """The problem, and the true field if it is known."""
    with job.timed("read"):
        problem = build_problem(job.run, simulation)
        truth = simulation.truth if simulation else None
        if not simulation and job.run._keys.truth:
            truth = assembly.true_field(job.run, problem.dynamics.field)[0]
    if job.folder:  # now, and not after the fit
        ends = ("oem", "sp3") if isinstance(problem.dynamics.rotation, IersRotation) else ("oem",)
        job.folder.check(
            [*_RESULT_FILES, *(f"{each.name}.{end}" for each in problem.satellites for end in ends)]
        )
    return problem, truth


def _estimate(job: Job, problem: Problem, truth: GravityField | None, **more: Any) -> Result:
    if summary := job.resumed("estimate"):
        solution = netcdf.read_solution(
            job.path / "solution.nc",
            netcdf.read_normals(job.path / "normals.nc")[0],
            netcdf.read_residuals(job.path / "residuals.nc"),
            netcdf.read_orbits(job.path / "orbits.nc"),
        )
        return replace(assess(solution, truth, job.run), summary=summary)
    try:
        with job.timed("estimate"), about(job.run.name):
            solution = solve_and_draw(problem, job.work("estimate"))[0]
    except ComputationError as error:
        job.store("estimate", {}, {"converged": False, "error": str(error)}, finished=False)
        raise
    with job.timed("geoid"):
        result = assess(solution, truth, job.run)
    result.summary.update(more)
    job.store("estimate", _result_writers(job, problem, result), result.summary)
    return result


def _result_writers(job: Job, problem: Problem, result: Result) -> Writers:
    solution, rotation = result.solution, problem.dynamics.rotation

    def report(path: Path) -> list[Path]:
        from geodynpy.report import write_report

        return write_report(
            path.parent,
            title=title_of(job.run.name),
            solution=solution,
            geoid=result.geoid,
            rotation=rotation,
            notes=job.notes,
            stations=station_positions(problem),
            references={each.name: each.orbits for each in problem.satellites if each.orbits},
            run_text=job.run.to_toml(),
            functionals=result.functionals,
        )

    writers = {
        "solution.gfc": partial(write_icgem, solution.field),
        "solution.nc": partial(netcdf.write_solution, solution),
        "residuals.nc": partial(netcdf.write_residuals, solution.residuals),
        "normals.nc": partial(netcdf.write_normals, solution.normals, solution.apriori, solution.band),
        "orbits.nc": partial(netcdf.write_orbits, solution.orbits),
    }
    if result.geoid:
        writers["geoid.nc"] = partial(netcdf.write_geoid, result.geoid)
    if result.functionals:
        writers["functionals.nc"] = partial(write_functionals, result.functionals.grids)
    if result.truth and job.folder and not job.folder.is_input(TRUTH_FILE):
        writers[TRUTH_FILE] = partial(write_icgem, result.truth)
    return {**writers, **_orbit_writers(solution.orbits, rotation), "report.html": report}
