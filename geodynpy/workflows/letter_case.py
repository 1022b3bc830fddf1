"""A run file's keys and fixed words, in whichever letter case they are typed."""

from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from geodynpy.workflows.keys import Section


def as_spelt(value: Any, annotation: Any) -> Any:
    """`value` with its keys and words as `annotation` spells them. Names and paths stay as they are."""
    choices = list(_choices(annotation))
    inner = {get_origin(choice): get_args(choice) for choice in choices}
    fields = {
        name: field.annotation
        for choice in choices
        if get_origin(choice) is None and isinstance(choice, type) and issubclass(choice, Section)
        for name, field in choice.model_fields.items()
    }
    if isinstance(value, str):
        if str not in choices:  # a word may be short for a table that holds it
            choices += [choice for field in fields.values() for choice in _choices(field)]
        words = [word for choice in choices if get_origin(choice) is Literal for word in get_args(choice)]
        return next(
            (word for word in words if isinstance(word, str) and word.lower() == value.lower()), value
        )
    if isinstance(value, list) and list in inner:
        return [as_spelt(item, inner[list][0]) for item in value]
    if isinstance(value, dict) and fields:
        spelt: dict[str, Any] = {}
        for key, item in value.items():
            name = key.lower()
            name = name if name in fields and name not in value and name not in spelt else key
            is_model = name == "noise" and isinstance(item, str)
            spelt[name] = item.lower() if is_model else as_spelt(item, fields.get(name))
        return spelt
    if isinstance(value, dict) and dict in inner:
        return {key: as_spelt(item, inner[dict][1]) for key, item in value.items()}
    return value


def _choices(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _choices(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for argument in get_args(annotation):
            yield from _choices(argument)
    else:
        yield annotation
