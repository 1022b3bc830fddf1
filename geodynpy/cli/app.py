"""The commands and their options. Nothing heavy is imported until one runs."""

import gc
import sys
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import geodynpy
from geodynpy.cli import text
from geodynpy.cli.combine import combine
from geodynpy.cli.design import design
from geodynpy.cli.options import (
    DryRun,
    Force,
    Json,
    NoiseFree,
    Output,
    Scheduler,
    Settings,
    Source,
    Workers,
    folder_for,
    load,
    overrides_of,
)
from geodynpy.cli.terminal import session

app = typer.Typer(
    name="geodynpy",
    help="Orbit determination and gravity-field recovery. Start with: geodynpy run",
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


@app.command()
def run(
    source: Source = "demo",
    output: Output = None,
    settings: Settings = None,
    noise_free: NoiseFree = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    dry_run: DryRun = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Simulate, estimate and report."""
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


@app.command()
def simulate(
    source: Source,
    output: Output = None,
    format: Annotated[Format, typer.Option(help="The format of the observations' files.")] = Format.nc,
    settings: Settings = None,
    noise_free: NoiseFree = False,
    workers: Workers = None,
    dry_run: DryRun = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Make observations, and write them with the truth."""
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


@app.command()
def estimate(
    source: Source,
    output: Output = None,
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder that simulate wrote.")] = None,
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


@app.command()
def propagate(
    source: Source,
    output: Output = None,
    settings: Settings = None,
    workers: Workers = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Fly the orbits only."""
    with session(json) as terminal:
        folder = folder_for(output, "propagate", source)
        flown = geodynpy.propagate(
            load(source, settings), folder, force=force, workers=workers, progress=terminal.progress
        )
        terminal.show(flown.summary, text.propagation, folder)


@app.command()
def study(
    source: Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a built-in study.")],
    output: Output = None,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Compare variants of a run: sweeps, constellations, error budgets, Monte Carlo."""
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


@app.command()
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


app.command()(combine)
app.add_typer(design)


@app.command()
def compare(
    a: Annotated[
        str, typer.Argument(metavar="A", help="A gravity field, as a file or a bundled name, or an orbit.")
    ],
    b: Annotated[str, typer.Argument(metavar="B", help="Another of the same kind.")],
    output: Output = None,
    min_degree: Annotated[int, typer.Option(metavar="N", help="The lowest degree compared.")] = 2,
    max_degree: Annotated[
        int | None, typer.Option(metavar="N", help="The highest. Default: all that both hold.")
    ] = None,
    epoch: Annotated[
        str | None, typer.Option(metavar="DATE", help="When to take a time-variable field.")
    ] = None,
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


@app.command()
def init(
    campaign: Annotated[str | None, typer.Argument(metavar="[CAMPAIGN]", help="Default: demo.")] = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="PATH", help="A file ending in .toml, or a folder.")
    ] = Path("run.toml"),
    only_list: Annotated[bool, typer.Option("--list", help="List the campaigns, and write nothing.")] = False,
    force: Force = False,
    json: Json = False,
) -> None:
    """Write a run file to start from; list the campaigns."""
    with session(json) as terminal:
        path = None if only_list else str(geodynpy.init(campaign or "demo", output, force=force))
        terminal.show(
            {"campaigns": geodynpy.campaigns(), "studies": geodynpy.studies(), "file": path}, text.campaigns
        )


@app.command()
def inspect(file: Annotated[Path, typer.Argument(metavar="FILE")], json: Json = False) -> None:
    """Recognise a file by its content, and summarise it."""
    with session(json) as terminal:
        terminal.show(geodynpy.inspect(file), text.description)


def main() -> None:
    """The entry point of the `geodynpy` command."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a console that lacks µ or ° must not stop a run
    gc.set_threshold(100_000)  # imports and readers make many objects, and hardly any garbage
    app(prog_name="geodynpy")
