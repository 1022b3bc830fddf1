"""Checked values from the tables of a small TOML file."""

from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError

_LARGEST = 1e12
_SHAPES = {(): "a number", (3,): "a list of three numbers", (3, 3): "three lists of three numbers"}


class TomlTable:
    """The table `raw`, at the dotted key `where`. It may hold the `known` keys; any, if those are `None`."""

    def __init__(self, raw: Any, where: str, known: Collection[str] | None) -> None:
        if not isinstance(raw, dict):
            raise InputError(f"{where}: must be a table")
        self.raw: dict[str, Any] = {}
        for key, value in raw.items():
            is_known = key.lower() in (known or ()) and key.lower() not in (*raw, *self.raw)
            self.raw[key.lower() if is_known else key] = value
        self._prefix = f"{where}." if where else ""
        for key in self.raw:
            if known is not None and key not in known:
                near = get_close_matches(key, known, n=1)
                hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(known)}"
                raise self.error(key, f"unknown key; {hint}")

    def error(self, key: str, message: str) -> InputError:
        return InputError(f"{self._prefix}{key}: {message}")

    def table(self, key: str, known: Collection[str] | None) -> "TomlTable":
        """The table under `key`; an empty one if there is none."""
        return TomlTable(self.raw.get(key, {}), self._prefix + key, known)

    def tables(self, key: str, known: Collection[str]) -> list["TomlTable"]:
        """The list of one or more tables under `key`."""
        if not isinstance(items := self.raw.get(key), list) or not items:
            raise self.error(key, f"needs one or more tables, each headed [[{key}]]")
        return [TomlTable(item, f"{self._prefix}{key}[{n}]", known) for n, item in enumerate(items, 1)]

    def text(self, key: str, default: str | None = None, among: Collection[str] | None = None) -> str:
        value = self.raw.get(key, default)
        if among and isinstance(value, str):
            value = next(
                (word for word in among if value not in among and word.lower() == value.lower()), value
            )
        if not isinstance(value, str) or (among is not None and value not in among):
            wanted = "one of " + ", ".join(f'"{word}"' for word in among) if among else "a text in quotes"
            raise self._wrong(key, wanted)
        return value

    def numbers(self, key: str, *shape: int) -> Floats:
        cells = np.array(self.raw.get(key), dtype=object)
        if cells.shape != shape or not all(type(x) in (int, float) and abs(x) < _LARGEST for x in cells.flat):
            raise self._wrong(key, f"{_SHAPES[shape]} below {_LARGEST:g}")
        return cells.astype(float)

    def direction(self, key: str) -> Floats:
        """Three numbers, scaled to a length of one."""
        if (length := np.linalg.norm(vector := self.numbers(key, 3))) < 1 / _LARGEST:
            raise self.error(key, "must not be zero")
        return vector / length

    def positive(self, key: str) -> float:
        if (value := float(self.numbers(key))) < 1 / _LARGEST:
            raise self._wrong(key, "above zero")
        return value

    def _wrong(self, key: str, wanted: str) -> InputError:
        if key not in self.raw:
            return self.error(key, f"this key is needed: {wanted}")
        return self.error(key, f"must be {wanted}, not {self.raw[key]!r:.50}")
