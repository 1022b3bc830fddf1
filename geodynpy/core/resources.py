"""Where the bundled files are, and the user's."""

import os
from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent.parent


def user_path(path: str | os.PathLike[str]) -> Path:
    """With `~` expanded. Unlike pathlib's call, it leaves a `~` that stands for no known home."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def bundled(folder: Literal["externdata", "observations"], *parts: str) -> Path:
    """Path of a bundled file: inside the package when installed, beside it in a checkout."""
    root = _PACKAGE if (_PACKAGE / folder).is_dir() else _PACKAGE.parent
    return root.joinpath(folder, *parts)
