"""A run with the content of its files, for a worker that does not share our disk."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from geodynpy.core.errors import GeodynError, InputError
from geodynpy.workflows.runfile import Run


def _moved(value: Any, root: Path) -> Any:
    """A run's keys with each absolute path under `root`, which no `..` can leave."""
    if isinstance(value, BaseModel):
        return value.model_copy(update={key: _moved(each, root) for key, each in value})
    if isinstance(value, dict):
        return {key: _moved(each, root) for key, each in value.items()}
    if isinstance(value, list):
        return [_moved(each, root) for each in value]
    is_path = isinstance(value, str) and Path(value).is_absolute()
    return str(root.joinpath(*Path(os.path.normpath(value)).parts[1:])) if is_path else value


@dataclass(frozen=True, eq=False)
class Parcel:
    """`contents` are by path."""

    run: Run
    contents: dict[str, bytes]

    @classmethod
    def of(cls, run: Run) -> "Parcel":
        """Read the run's files."""
        try:
            return cls(run, {str(path): path.read_bytes() for path in run._inputs()})
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}") from None

    @contextmanager
    def opened(self) -> Iterator[Run]:
        """The run, with its files in a temporary folder. Errors name them as the user did."""
        with tempfile.TemporaryDirectory(prefix="geodynpy-") as root:
            for name, content in self.contents.items():
                path = Path(_moved(name, Path(root)))
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
            try:
                yield replace(self.run, _keys=_moved(self.run._keys, Path(root)))
            except GeodynError as error:
                raise type(error)(str(error).replace(root, "")) from None
