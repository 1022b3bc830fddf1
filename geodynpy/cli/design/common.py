"""What the subcommands of `design` share. Each passes its options to the function of its name."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

import geodynpy
from geodynpy.cli.terminal import session

design = typer.Typer(
    name="design",
    help="Design orbits, manoeuvres, spacecraft and their pointing.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


def option(metavar: str, meaning: str) -> Any:
    """An option. One that is left out takes the function's default, which `meaning` should name."""
    return typer.Option(metavar=metavar, help=meaning, show_default=False)


Folder = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="DIR", help="Also write a report into this folder.")
]
Altitude = Annotated[float, option("KM", "The mean semi-major axis less the equatorial radius.")]
Inclination = Annotated[float | None, option("DEG", "Of the orbit's plane. Default: 89.")]
Node = Annotated[float | None, option("DEG", "Right ascension of the ascending node. Default: 0.")]
Eccentricity = Annotated[float | None, option("E", "The mean eccentricity. Default: 0.")]
Perigee = Annotated[float | None, option("DEG", "Argument of perigee, with --eccentricity. Default: 90.")]
Start = Annotated[str | None, option("DATE", "The epoch. Default: 2021-07-01, 0 h UTC.")]
Field = Annotated[str | None, option("NAME", "A bundled gravity field, or a file. Default: EGM2008.")]


def deliver(name: str, options: dict[str, Any]) -> None:
    """Call `geodynpy.design.<name>` with the `options` that were given, and print or write its answer."""
    output, force, json = (options.pop(key) for key in ("output", "force", "json"))
    with session(json) as terminal:
        try:
            found = getattr(geodynpy.design, name)(**{k: v for k, v in options.items() if v is not None})
        except geodynpy.InputError as error:
            raise geodynpy.InputError(_with_flags(str(error), options)) from None
        if output:
            found.write(output.expanduser(), force=force)
        if json:
            text = {"run_file": found.run_file} if found.run_file else {}
            return terminal.show(found.summary | text, list, output)
        print(found)
        if output:
            typer.echo(f"Report: {output / 'report.html'}", err=True)  # standard output stays a run file


def _with_flags(message: str, options: dict[str, Any]) -> str:
    """The message with flags for the arguments that it names."""

    def flag(word: re.Match[str]) -> str:
        is_named = word[0] in options and ("_" in word[0] or message[: word.end() + 1] == f"{word[0]}:")
        return "--" + word[0].replace("_", "-") if is_named else word[0]

    return re.sub(r"(?<![\w./])\w+", flag, message)
