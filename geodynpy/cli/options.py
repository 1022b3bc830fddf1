"""The options that several commands share, and what they stand for."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

import geodynpy

Source = Annotated[str, typer.Argument(metavar="RUN", help="A run file, or a built-in campaign.")]
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="DIR", help="The output folder. Default: <name>-<command>, here."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override one key of the run file, as in time.duration='4 d'."
    ),
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Cores to use. Default: all that the memory allows.")
]
NoiseFree = Annotated[bool, typer.Option("--noise-free", help="Add no noise; the weights stay as they are.")]
Force = Annotated[bool, typer.Option("--force", help="Write where other results or files are.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result for programs.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on a Dask cluster, as in tcp://head:8786.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Print the size, memory and rough time, and stop.")]


def overrides_of(settings: list[str] | None) -> dict[str, Any]:
    """The keys and values of `--set`."""
    overrides: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            raise geodynpy.InputError(f"--set {setting}: write KEY=VALUE, as in --set seed=2")
        overrides.pop(key, None)  # the last one given is applied last
        try:
            overrides[key] = tomllib.loads(f"value = {value}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            overrides[key] = value.strip()
    return overrides


def load(source: str, settings: list[str] | None) -> Any:
    """The run with its `--set`."""
    return geodynpy.load_run(source, overrides_of(settings))


def folder_for(output: Path | None, command: str, *sources: str) -> Path:
    """By default the folder is named after the run file, or after its folder if it is `run.toml`."""
    paths = [Path(source).resolve() for source in sources]
    names = [
        path.parent.name if path.name in ("run.toml", "study.toml") else path.name.partition(".")[0]
        for path in paths
    ]
    return output.expanduser() if output else Path("-".join([*filter(None, names), command]))
