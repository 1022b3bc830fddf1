"""The options that several commands share, and what they stand for."""

import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import geodynpy
from geodynpy.core.resources import user_path


def option(metavar: str, meaning: str) -> Any:
    """An option that takes a value. `meaning` should name any default."""
    return typer.Option(metavar=metavar, help=meaning, show_default=False)


def argument(metavar: str, meaning: str) -> Any:
    """A word without a flag."""
    return typer.Argument(metavar=metavar, help=meaning)


RUN_HELP = "A run file, or a built-in campaign: init --list names them."
Source = Annotated[str, argument("RUN", RUN_HELP)]
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="DIR", help="The output folder. Default: <name>-<command>, here."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a key of the run file, as in time.duration=4d. Repeatable.",
    ),
]
Workers = Annotated[int | None, option("N", "Cores to use. Default: all that the memory allows.")]
NoiseFree = Annotated[bool, typer.Option("--noise-free", help="Add no noise; the weights stay as they are.")]
Force = Annotated[bool, typer.Option("--force", help="Write even where other results or files are.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, for programs.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Work on a Dask cluster, as in tcp://head:8786.")]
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
        except (ValueError, RecursionError):
            overrides[key] = value.strip()
    return overrides


def load(source: str, settings: list[str] | None) -> Any:
    """The run with its `--set`."""
    overrides = overrides_of(settings)
    try:
        return geodynpy.load_run(source, overrides)
    except geodynpy.InputError as error:
        for key, value in overrides.items():
            if isinstance(value, str) and value.startswith(("[", "{")) and key in str(error):
                raise geodynpy.InputError(
                    f"--set {key}: {value} is not TOML. Keep the shell off its quotes and braces, as in "
                    """--set 'KEY=["A", "B"]' or --set 'KEY={ sigma = 0.02 }'"""
                ) from None
        if kind := _other_kind(Path(source)):
            raise geodynpy.InputError(
                f"{source} is no run file, but {kind}; data files are named in a run file, such as "
                "'geodynpy init sample' writes"
            ) from None
        raise


def _other_kind(path: Path) -> str | None:
    """The format of a data file that was given in place of a run file."""
    with suppress(geodynpy.InputError, OSError):
        if path.suffix != ".toml" and path.is_file():
            kind = geodynpy.inspect(path)["format"]
            return None if kind == "run_toml" else str(kind)
    return None


def folder_for(output: Path | None, command: str, *sources: str) -> Path:
    """By default the folder is named after the run file, or after its folder if it is `run.toml`."""
    paths = [Path(source).resolve() for source in sources]
    names = [
        path.parent.name if path.name in ("run.toml", "study.toml") else path.name.partition(".")[0]
        for path in paths
    ]
    return user_path(output) if output else Path("-".join([*filter(None, names), command]))
