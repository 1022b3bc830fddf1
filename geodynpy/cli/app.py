"""The commands and their options. Nothing heavy is imported until one runs."""

import gc
import shlex
import sys
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import geodynpy
from geodynpy.cli import text
from geodynpy.cli.combine import combine
from geodynpy.cli.design import design
from geodynpy.cli.options import (
    RUN_HELP,
    DryRun,
    Force,
    Json,
    NoiseFree,
    Output,
    Scheduler,
    Settings,
    Source,
    Workers,
    argument,
    folder_for,
    load,
    option,
    overrides_of,
)
from geodynpy.cli.terminal import session
from geodynpy.cli.usage import Command, Group

app = typer.Typer(
    name="geodynpy",
    cls=Group,
    help="Orbit determination and gravity-field recovery.\n\n\b\n"
    "geodynpy run           recovers a field in a demo, and writes a report\n"
    "geodynpy init          writes the demo's run.toml for you to edit\n"
    "geodynpy run run.toml  runs yours",
    epilog="Exit status: 0 done, 1 the computation failed, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Format(StrEnum):
    nc = "nc"
    csv = "csv"
    l1b = "l1b"


def _version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"geodynpy {geodynpy.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def run(
    source: Annotated[str, argument("RUN", f"{RUN_HELP} Default: demo.")] = "demo",
    output: Output = None,
    settings: Settings = None,
    noise_free: NoiseFree = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    dry_run: DryRun = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Simulate observations, fit them and write a report."""
    with session(json) as terminal:
        if dry_run:
            cost = geodynpy.dry_run(load(source, settings), "run", workers=workers)
            return terminal.show(asdict(cost), text.cost)
        folder = folder_for(output, "run", source)
        result = geodynpy.run(
            load(source, settings),
            folder,
            noise_free=noise_free,
            force=force,
            workers=workers,
            scheduler=scheduler,
            progress=terminal.progress,
        )
        terminal.show(result.summary, text.fit, folder)


def simulate(
    source: Source,
    output: Output = None,
    format: Annotated[
        Format,
        typer.Option(
            metavar="nc|csv|l1b", case_sensitive=False, help="Write netCDF, CSV or GRACE Level-1B files."
        ),
    ] = Format.nc,
    settings: Settings = None,
    noise_free: NoiseFree = False,
    workers: Workers = None,
    dry_run: DryRun = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Simulate observations, and write them with the true field."""
    with session(json) as terminal:
        if dry_run:
            cost = geodynpy.dry_run(load(source, settings), "simulate", workers=workers)
            return terminal.show(asdict(cost), text.cost)
        folder = folder_for(output, "simulate", source)
        simulation = geodynpy.simulate(
            load(source, settings),
            folder,
            format=format.value,
            noise_free=noise_free,
            force=force,
            workers=workers,
            progress=terminal.progress,
        )
        terminal.show(simulation.summary, text.simulation, folder)


def estimate(
    source: Source,
    output: Output = None,
    data: Annotated[
        Path | None, option("DIR", "Fit a folder that simulate wrote, or one of Level-1B files.")
    ] = None,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    dry_run: DryRun = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Fit orbits and a gravity field to observation files."""
    with session(json) as terminal:
        if dry_run:
            cost = geodynpy.dry_run(load(source, settings), "estimate", data=data, workers=workers)
            return terminal.show(asdict(cost), text.cost)
        folder = folder_for(output, "estimate", source)
        result = geodynpy.estimate(
            load(source, settings),
            folder,
            data=data,
            force=force,
            workers=workers,
            scheduler=scheduler,
            progress=terminal.progress,
        )
        terminal.show(result.summary, text.fit, folder)


def propagate(
    source: Source,
    output: Output = None,
    settings: Settings = None,
    workers: Workers = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Integrate the orbits, with no observations and no fit."""
    with session(json) as terminal:
        folder = folder_for(output, "propagate", source)
        flown = geodynpy.propagate(
            load(source, settings), folder, force=force, workers=workers, progress=terminal.progress
        )
        terminal.show(flown.summary, text.propagation, folder)


def study(
    source: Annotated[str, argument("STUDY", "A study file, or a built-in study: init --list names them.")],
    output: Output = None,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Compare variants of a run: sweeps, error budgets, Monte Carlo."""
    with session(json) as terminal:
        folder = folder_for(output, "study", source)
        found = geodynpy.study(
            source,
            folder,
            overrides=overrides_of(settings),
            force=force,
            workers=workers,
            scheduler=scheduler,
            progress=terminal.progress,
        )
        terminal.show(found.summary, text.study, folder)


def predict(
    source: Source,
    output: Output = None,
    settings: Settings = None,
    workers: Workers = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Predict the field's errors semi-analytically, in seconds."""
    with session(json) as terminal:
        folder = folder_for(output, "predict", source)
        found = geodynpy.predict(
            load(source, settings), folder, force=force, workers=workers, progress=terminal.progress
        )
        terminal.show(found.summary, text.prediction, folder)


def compare(
    a: Annotated[str, argument("A", "An orbit file, a gravity file, or a bundled field such as EGM2008.")],
    b: Annotated[str, argument("B", "A second orbit or field, to subtract from A.")],
    output: Output = None,
    min_degree: Annotated[int, option("N", "The lowest degree compared. Default: 2.")] = 2,
    max_degree: Annotated[
        int | None, option("N", "The highest degree compared. Default: all that both hold.")
    ] = None,
    epoch: Annotated[str | None, option("DATE", "The date at which to take a time-variable field.")] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Compare two gravity fields, or two orbits: A minus B."""
    with session(json) as terminal:
        folder = folder_for(output, "compare", a, b)
        difference = geodynpy.compare(
            a, b, folder, min_degree=min_degree, max_degree=max_degree, epoch=epoch, force=force
        )
        terminal.show(difference.summary, text.comparison, folder)


def init(
    campaign: Annotated[
        str, argument("CAMPAIGN", "A built-in campaign or study to copy. Default: demo.")
    ] = "demo",
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="PATH",
            help="A .toml file, or a folder. Default: run.toml or study.toml, here.",
        ),
    ] = None,
    only_list: Annotated[
        bool, typer.Option("--list", help="List the campaigns and studies, and write nothing.")
    ] = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Write a run file to start from; list the campaigns."""
    with session(json) as terminal:
        found: dict[str, Any] = {
            "campaigns": geodynpy.campaigns(),
            "studies": geodynpy.studies(),
            "file": None,
        }
        if not only_list:
            path = str(geodynpy.init(campaign, output or ".", force=force))
            command = "study" if campaign in found["studies"] else "run"
            found |= {"file": path, "next": shlex.join(["geodynpy", command, path])}
        terminal.show(found, text.campaigns)


def inspect(
    file: Annotated[Path, argument("FILE", "A file of any supported format, or a bundled field.")],
    json: Json = False,
) -> None:
    """Recognise a file by its content, and summarise it."""
    with session(json) as terminal:
        terminal.show(geodynpy.inspect(file), text.description)


for _command in (init, run, simulate, estimate, propagate, predict, study, combine, compare, inspect):
    app.command(cls=Command)(_command)
app.add_typer(design)


def main() -> None:
    """The entry point of the `geodynpy` command."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a console that lacks µ or ° must not stop a run
    gc.set_threshold(100_000)  # imports and readers make many objects, and hardly any garbage
    app(prog_name="geodynpy")
