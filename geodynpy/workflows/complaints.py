"""pydantic's findings in a run file, as short messages that name the key and the mend."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from geodynpy.workflows.keys import TAGS, Section
from geodynpy.workflows.schema import RunFile

_MOST = 5
_WANTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "a text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in [brackets]",
    "dict_type": "a table",
    "model_type": "a table",
}


def explain(error: ValidationError, top: type[Section] = RunFile) -> str:
    """The first few findings, one a line."""
    findings = sorted(error.errors(), key=lambda finding: finding["type"] != "extra_forbidden")
    lines: list[str] = []
    meant: set[str] = set()
    for finding in findings:
        path = [part for part in finding["loc"] if part not in (*TAGS, "[key]")]
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:]
        if finding["type"] == "extra_forbidden":
            known, word = _keys(top, path[:-1]), str(path[-1]).lower()
            homes = [] if word in known else [home for home in all_keys(top) if home.endswith(f".{word}")]
            nearest = [name for name in known if name.startswith(f"{word}_")][:1]  # only its unit is missing
            nearest = nearest or get_close_matches(word, known, n=1, cutoff=0.75 if homes else 0.5)
            nearest = nearest or get_close_matches(key, homes, n=2, cutoff=0.4) or homes[:1]
            meant.update(key.removesuffix(str(path[-1])) + name for name in nearest)
            text = "unknown key; " + (
                f"did you mean {' or '.join(nearest)}?" if nearest else f"the keys are {', '.join(known)}"
            )
        else:
            text = finding_text(finding)
        line = f"{key}: {text}" if key else text
        # The truth repeats what it inherits from the model, faults included.
        if (
            not {key, key.replace("truth.", "model.", 1)} & meant
            and line.replace("truth.", "model.", 1) not in lines
        ):
            lines.append(line)
    return "\n  ".join(lines[:_MOST] + ([f"and {len(lines) - _MOST} more"] if len(lines) > _MOST else []))


def finding_text(finding: ErrorDetails) -> str:
    """What is wrong with one value."""
    kind, value, context = finding["type"], finding["input"], finding.get("ctx", {})
    shown = repr(value) if len(repr(value)) < 50 else repr(value)[:47] + "..."
    if kind == "missing":
        return "this key is needed; add it"
    if kind == "value_error":
        return str(context["error"])
    if kind == "string_type" and finding["loc"][-2:] == ("noise", TAGS[0]):
        return f"must be a model's name or a table, as in {{ sigma = 0.02 }}, not {shown}"
    if kind == "model_type" and finding["loc"][-1:] in (("bias",), ("time_bias",)):
        return f'must be "arc", "pass", "run" or a table, not {shown}'
    if kind in _WANTED:
        return f"must be {_WANTED[kind]}, not {shown}"
    if kind in ("too_short", "too_long"):
        bound = (
            f"at least {context['min_length']}" if kind == "too_short" else f"at most {context['max_length']}"
        )
        return f"needs {bound} entries, not {context['actual_length']}"
    return f"{finding['msg'].replace('Input should', 'must')}, not {shown}"


def _sections(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def all_keys(section: type[Section] = RunFile) -> Iterator[str]:
    """Every dotted key of a run file, with NAME where the user chooses a table's name."""
    for name, field in section.model_fields.items():
        yield name
        prefix = f"{name}.NAME" if get_origin(field.annotation) is dict else name
        for inner in _sections(field.annotation):
            yield from (f"{prefix}.{key}" for key in all_keys(inner))


def _keys(section: type[Section], path: Sequence[str | int]) -> list[str]:
    """The keys of the table at `path`."""
    names_follow = False
    for part in path:
        if names_follow or isinstance(part, int):
            names_follow = False
            continue
        annotation = section.model_fields[part].annotation
        section, names_follow = next(_sections(annotation)), get_origin(annotation) is dict
    return list(section.model_fields)
