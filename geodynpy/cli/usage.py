"""Help that is whole, and answers to the slips that people make on a command line."""

from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn

import typer
from typer.core import TyperCommand, TyperGroup

from geodynpy.cli.terminal import Terminal

_UsageError: Any = typer.BadParameter.__base__  # typer does not export it
_TAILS = {"d", "h", "min", "s", "ms", "UTC", "GPS", "TAI", "TT"}  # of durations and epochs


def _refuse(context: Any, words: Sequence[str], message: str) -> NoReturn:
    Terminal("--json" in words).fail(f"{message}\nSee: {context.command_path} --help", 2)


class Group(TyperGroup):
    """Commands, listed with their whole first sentences."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, each.get_short_help_str(200)) for name, each in self.commands.items()])

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args[:1] == ["help"]:
            args = [*args[1:], "--help"]
        own = [flag for each in self.get_params(ctx) for flag in each.opts]
        if args and args[0] not in (*own, *self.commands):
            _refuse(ctx, args, self._advice(ctx, args))
        return super().parse_args(ctx, args)

    def _advice(self, context: Any, words: list[str]) -> str:
        first, names = words[0], list(self.commands)
        if meant := next((word for word in words if word in names), None):
            return f"the command comes first, as in: {context.command_path} {meant} ..."
        near = [name for name in names if name.startswith(first.lower())]
        near = near or get_close_matches(first.lower(), names, n=1)
        hint = f"did you mean {' or '.join(near)}? " * bool(near)
        return f"'{first}' is no command; {hint}begin with one of {', '.join(names)}"


class Command(TyperCommand):
    """A command whose refusals say what to type."""

    allow_extra_args = True  # to be refused here, with advice

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [
            "[OPTIONS]",
            *(_name(each) if each.required else f"[{_name(each)}]" for each in self._arguments),
        ]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        options = [each.get_help_record(ctx) for each in self.get_params(ctx) if each not in self._arguments]
        arguments = [(_name(each), each.help) for each in self._arguments]
        for heading, rows in (("Arguments", arguments), ("Options", options)):
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)

    @property
    def _arguments(self) -> list[Any]:
        return [each for each in self.params if each.param_type_name == "argument"]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = list(args)
        for flag, setting, tail in zip(words, words[1:], words[2:], strict=False):
            if flag == "--set" and "=" in setting and tail in _TAILS and not Path(tail).exists():
                _refuse(ctx, words, f'put a value with spaces in quotes: --set "{setting} {tail}"')
        try:
            extra = super().parse_args(ctx, args)
        except _UsageError as error:
            _refuse(ctx, words, _reworded(error))
        if extra:
            _refuse(ctx, words, f"unexpected '{' '.join(extra)}'; {self._use_of(extra[0], words)}")
        return extra

    def _use_of(self, word: str, words: list[str]) -> str:
        """What a word too many may have been meant as."""
        flags = {flag for each in self.params for flag in each.opts}
        if "--set" in words:
            return 'give each key a --set of its own, in quotes if it has spaces: --set "time.duration=4 d"'
        if "--set" in flags and "=" in word:
            return f"to override a key, write --set {word}"
        takes = " and ".join(map(_name, self._arguments)) or "options"
        output = ", and the output follows -o" * ("-o" in flags and "-o" not in words)
        return f"{self.name} takes only {takes}{output}. Put a name with spaces in quotes"


def _name(argument: Any) -> str:
    return str(argument.metavar)


def _reworded(error: Any) -> str:
    """The parser's complaint, with the help of the argument or option at fault."""
    message = error.format_message().replace("Value error, ", "").partition(", unable to parse")[0]
    if parameter := getattr(error, "param", None):
        return f"{message.rstrip('.')}. {parameter.help}"
    return str(message)
