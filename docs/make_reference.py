"""`python docs/make_reference.py` writes the tables of `run-file.md` from the classes that check the keys.

The meanings are the texts under the keys. They are read from the source, so they cost the package no time.
"""

import ast
import inspect
import json
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BeforeValidator
from pydantic.fields import FieldInfo

from geodynpy.workflows import keys
from geodynpy.workflows.forces.common import Period
from geodynpy.workflows.keys import Section
from geodynpy.workflows.model_keys import Model, Truth
from geodynpy.workflows.observation_keys import KINDS, Observation
from geodynpy.workflows.schema import RunFile
from geodynpy.workflows.study_file import StudyFile

PAGE = Path(__file__).with_name("run-file.md")
MARK = "<!-- make_reference.py writes all that follows. -->\n"
_KINDS = (
    (keys.Duration, "duration"),
    (keys.SignedDuration, "duration"),
    (Period, '`"run"`, `"arc"` or duration'),
    (keys.Instant, "epoch"),
    (keys.Name, "name"),
    (keys.Positive, "number > 0"),
    (keys.FilePaths, "paths"),
    (keys.FilePath, "path"),
    (keys.FieldSource, "field"),
)
_PLAIN = {float: "number", int: "integer", bool: "boolean", str: "text", Any: "value"}
_BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


@cache
def _texts(section: type) -> dict[str, str]:
    """The text under each key that the class itself defines."""
    body = ast.parse(inspect.getsource(section)).body[0].body
    return {
        key.target.id: " ".join(text.value.value.split())
        for key, text in pairwise(body)
        if isinstance(key, ast.AnnAssign) and isinstance(text, ast.Expr)
    }


def _code(value: Any) -> str:
    return f"`{json.dumps(value)}`"


def _limits(marks: list[Any], names: Any) -> dict[str, Any]:
    rules = [rule for mark in marks if isinstance(mark, FieldInfo) for rule in mark.metadata]
    return {name: getattr(rule, name) for name in names for rule in rules if hasattr(rule, name)}


def _needs_keys(annotation: Any) -> bool:
    fields = getattr(annotation, "model_fields", {}).values()
    return any(field.is_required() for field in fields) or any(map(_needs_keys, get_args(annotation)))


def _bounds(marks: list[Any]) -> str:
    limits = _limits(marks, _BOUNDS)
    if limits.keys() == {"ge", "le"}:
        return "{ge:g} to {le:g}".format(**limits)
    return ", ".join(f"{_BOUNDS[name]} {limit:g}" for name, limit in limits.items())


def _short_forms(bare: Any, marks: list[Any]) -> Iterator[str]:
    """What may stand for a table or a list, as found by trying the key's own conversions."""
    for convert in (mark.func for mark in marks if isinstance(mark, BeforeValidator)):
        if convert(True) == {} and not _needs_keys(bare):
            yield "`true`"
        try:
            long = convert("short")
        except ValueError:
            continue
        if isinstance(long, dict):
            yield f"just its `{next(iter(long))}`"
        elif long == ["short"]:
            yield "just one"


class _Tables:
    """The tables of one kind of file. One that serves in several places is described at the first."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.homes: dict[type[Section], str] = {}
        self.found: list[type[Section]] = []

    def form(self, annotation: Any, path: str) -> str:
        """The type, choices and limits of a key."""
        bare, *marks = get_args(annotation) if get_origin(annotation) is Annotated else (annotation,)
        bounds = _bounds(marks)
        for kind, word in _KINDS:
            if all(mark in marks for mark in kind.__metadata__):
                return f"{word}, {bounds}" if bounds else word
        origin, inner = get_origin(bare), get_args(bare)
        if origin in (Union, UnionType):
            text = " or ".join(self.form(each, path) for each in inner if each is not NoneType)
        elif origin is Literal:
            text = ", ".join(map(_code, inner))
        elif origin is list:
            most = _limits(marks, ["max_length"]).get("max_length")
            text = f"[{self.form(inner[0], path)}{f' × {most}' if most else ', …'}]"
        elif origin is dict:
            text = f"{{ NAME = {self.form(inner[1], f'{path}.NAME')} }}"
        elif bare in _PLAIN:
            text = f"{_PLAIN[bare]} {bounds}".strip()
        else:
            if bare not in self.homes:
                self.homes[bare] = path
                self.found.append(bare)
            text = f"[table](#{(self.prefix + self.homes[bare]).lower().replace('.', '').replace(' ', '-')})"
        return "; ".join([text, *(f"or {form}" for form in _short_forms(bare, marks))])

    def row(self, section: type[Section], key: str, path: str) -> str:
        owner = next(base for base in section.__mro__ if key in inspect.get_annotations(base))
        if key not in _texts(owner):
            raise ValueError(f"{owner.__name__}.{key} has no meaning; write one under it")
        meaning, _, otherwise = _texts(owner)[key].partition(" Default: ")
        form = self.form(inspect.get_annotations(owner)[key], f"{path}.{key}".lstrip("."))
        return f"| `{key}` | {form} | {otherwise.removesuffix('.') or _default(section, key)} | {meaning} |"

    def describe(self, section: type[Section], title: str, path: str = "") -> Iterator[str]:
        """A table's heading and keys, and then those of the tables within it."""
        own = [key for key in section.model_fields if section is not Truth or key not in Model.model_fields]
        own.sort(key=lambda key: not section.model_fields[key].is_required())
        self.found = within = []
        rows = [self.row(section, key, path) for key in own]
        yield title
        if section.__doc__:
            yield inspect.cleandoc(section.__doc__)
        yield "\n".join(["| Key | Value | Default | Meaning |", "|---|---|---|---|", *rows])
        if section is Observation:
            yield _own_keys()
        for inner in within:
            home = self.homes[inner]
            level = "###" if path or self.prefix else "##"
            yield from self.describe(inner, f"{level} {self.prefix}`{home}`", home)


def _default(section: type[Section], key: str) -> str:
    field = section.model_fields[key]
    if field.is_required():
        return "needed"
    value = field.get_default(call_default_factory=True)
    if value is None or isinstance(value, Section) or value in ([], {}):
        return ""
    return _code(section.model_construct(**{key: value}).model_dump(include={key})[key])


def _own_keys() -> str:
    """Which types of observation take the keys that not all do."""
    takers: dict[str, list[str]] = {}
    for key in Observation.model_fields:
        if types := ", ".join(f"`{name}`" for name, kind in KINDS.items() if key in kind.keys):
            takers.setdefault(types, []).append(f"`{key}`")
    rows = [f"| {', '.join(names)} | {types} |" for types, names in takers.items()]
    return "\n".join(["| These keys | Are only for the types |", "|---|---|", *rows])


def page() -> str:
    """The page as it should be."""
    parts = [
        *_Tables("").describe(RunFile, "## Top level"),
        *_Tables("Study ").describe(StudyFile, "## Study files"),
    ]
    return PAGE.read_text("utf-8").partition(MARK)[0] + MARK + "\n" + "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
