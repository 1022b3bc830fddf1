"""What the subcommands of `design` share. Each passes its options to the function of its name."""

import re
from collections.abc import Callable
from inspect import Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

import geodynpy
from geodynpy.cli.options import Force, Json, option
from geodynpy.cli.terminal import session
from geodynpy.core.resources import user_path

Folder = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="DIR", help="Also write a report into this folder.")
]
HEIGHT = "The mean semi-major axis less the equatorial radius."
Altitude = Annotated[float, option("KM", HEIGHT)]
Inclination = Annotated[float | None, option("DEG", "The orbit's inclination. Default: 89.")]
Node = Annotated[float | None, option("DEG", "Right ascension of the ascending node. Default: 0.")]
Eccentricity = Annotated[float | None, option("E", "The mean eccentricity. Default: 0.")]
Perigee = Annotated[float | None, option("DEG", "Argument of perigee, with --eccentricity. Default: 90.")]
Start = Annotated[str | None, option("DATE", "The epoch. Default: 2021-07-01, 0 h UTC.")]
Field = Annotated[str | None, option("NAME", "A bundled gravity field, or a file. Default: EGM2008.")]
Atmosphere = Annotated[
    str | None,
    option("NAME", "exponential, harris-priester, jacchia71, msis2, msis2.0, or by default nrlmsise00."),
]
Flux = Annotated[float | None, option("SFU", "A constant solar flux F10.7. Default: 150.")]
Ap = Annotated[float | None, option("INDEX", "A constant geomagnetic index. Default: 15.")]


def _delivery(*, output: Folder = None, force: Force = False, json: Json = False) -> None:
    """The options of every calculator."""


def calculator(own: Callable[..., None], *shared: Callable[..., None]) -> Callable[..., None]:
    """The subcommand with the name and help of `own`, and the options that it and `shared` declare.

    An option that is left out takes the default of the library's function.
    """

    def command(*, output: Path | None, force: bool, json: bool, **options: Any) -> None:
        _deliver(own.__name__, options, output, force, json)

    parameters = [each for part in (own, *shared, _delivery) for each in signature(part).parameters.values()]
    command.__name__, command.__doc__ = own.__name__, own.__doc__
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    vars(command)["__signature__"] = Signature(parameters)
    return command


def _deliver(name: str, options: dict[str, Any], output: Path | None, force: bool, json: bool) -> None:
    """Call `geodynpy.design.<name>` with the `options` that were given, and print or write its answer."""
    with session(json) as terminal:
        try:
            found = getattr(geodynpy.design, name)(**{k: v for k, v in options.items() if v is not None})
        except geodynpy.InputError as error:
            raise geodynpy.InputError(_with_flags(str(error), options)) from None
        if output:
            found.write(user_path(output), force=force)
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
