"""The errors and the warning that geodynpy raises on purpose."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_stack

_notebooks: dict[int, list[str]] = {}
_subjects: list[str | None] = []


class GeodynError(Exception):
    """Base of the errors whose message is meant for the user."""


class InputError(GeodynError, ValueError):
    """A file, key or argument is wrong. The message says which, and how to mend it."""


class MachineError(InputError):
    """The machine or the cluster does not suit a run that is sound, so the run's checkpoint stays."""


class ComputationError(GeodynError, RuntimeError):
    """The input was understood but has no answer: no convergence, or undetermined parameters."""


class GeodynWarning(UserWarning):
    """The result stands, but the user should know something about it."""


def warn(message: str) -> None:
    """Issue a `GeodynWarning`."""
    if None in _subjects:
        return
    message = ": ".join([*map(str, _subjects), message])
    for notes in list(_notebooks.values()):
        if message not in notes:
            notes.append(message)
    warnings.warn(message, GeodynWarning, stacklevel=_callers_level())


def _callers_level() -> int:
    """The `stacklevel` of the line that called into the package."""
    modules = [frame.f_globals.get("__name__", "") for frame, _ in walk_stack(sys._getframe(1))]
    return 2 + max(level for level, name in enumerate(modules) if name.partition(".")[0] == "geodynpy")


@contextmanager
def noting() -> Iterator[list[str]]:
    """A list that receives, once each, the warnings of all threads inside a `with` block."""
    notes: list[str] = []
    _notebooks[id(notes)] = notes
    try:
        yield notes
    finally:
        del _notebooks[id(notes)]


@contextmanager
def warning_about(subject: str | None) -> Iterator[None]:
    """Begin the warnings of all threads inside a `with` block with `subject`; `None` drops them."""
    _subjects.append(subject)
    try:
        yield
    finally:
        _subjects.remove(subject)


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Begin the message of any `InputError` inside a `with` block with `subject`."""
    try:
        yield
    except InputError as error:
        raise (MachineError if isinstance(error, MachineError) else InputError)(
            f"{subject}: {error}"
        ) from None
