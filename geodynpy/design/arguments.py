"""The check of a calculator's arguments, from their annotations."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import ParamSpec

from pydantic import ConfigDict, ValidationError, validate_call

from geodynpy.core.errors import InputError, noting
from geodynpy.design.result import Design
from geodynpy.workflows.complaints import finding_text

Arguments = ParamSpec("Arguments")
_CONFIG = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)


def calculator(function: Callable[Arguments, Design]) -> Callable[Arguments, Design]:
    """`function`, which now refuses what its annotations rule out, and keeps its warnings for the report."""
    checked = validate_call(config=_CONFIG)(function)

    @wraps(function)
    def call(*values: Arguments.args, **named: Arguments.kwargs) -> Design:
        try:
            with noting() as notes:
                return replace(checked(*values, **named), _notes=notes)
        except ValidationError as error:
            finding = error.errors()[0]
            if finding["type"].startswith(("missing_", "unexpected_")):
                raise TypeError(
                    f"{function.__name__}(): {finding['loc'][0]}: {finding['msg'].lower()}"
                ) from None
            raise InputError(f"{finding['loc'][0]}: {finding_text(finding)}") from None

    return call
