"""STL meshes, ASCII and binary. The order of the corners says where outside is; the normals are not read."""

import re
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, about, warning_about
from geodynpy.formats.obj import coordinates
from geodynpy.formats.summary import describe_mesh
from geodynpy.formats.text import AnyPath, line_error, quote
from geodynpy.spacecraft.mesh import Mesh, closed_mesh

_START = re.compile(r"\s*solid\b.*\n\s*(facet|endsolid|color)\b", re.I)
_HEADER = 84
_FEWEST = 4  # triangles that enclose anything
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def matches(text: str) -> bool:
    """Whether this begins as ASCII STL does."""
    return bool(_START.match(text))


def is_binary(content: bytes) -> bool:
    """Whether this has the length that a binary STL's header promises, or else begins with facets."""
    if len(content) == _HEADER + _RECORD.itemsize * _promised(content):
        return True
    if len(content) < _HEADER + _FEWEST * _RECORD.itemsize:
        return False
    facets = np.frombuffer(content, _RECORD, _FEWEST, _HEADER)
    with np.errstate(all="ignore"):
        sizes, spans = np.linalg.norm(facets["normal"], axis=1), np.ptp(facets["corners"], axis=1).max(axis=1)
        return bool((((sizes == 0) | (np.abs(sizes - 1) < 1e-3)) & (spans > 1e-12) & (spans < 1e12)).all())


def _promised(content: bytes) -> int:
    return int.from_bytes(content[80:_HEADER], "little")


def read_binary(content: bytes, path: AnyPath) -> Mesh:
    """The mesh of a binary file, in its own unit. Less than a facet's bytes may pad its end."""
    if (count := (len(content) - _HEADER) // _RECORD.itemsize) != _promised(content):
        raise InputError(
            f"{path}: holds {count:,} triangles, but its header counts {_promised(content):,}; "
            "fetch or export it again"
        )
    with np.errstate(invalid="ignore"):
        return _mesh(np.frombuffer(content, _RECORD, count, _HEADER)["corners"].astype(float), path)


def read_mesh(text: str, path: AnyPath) -> Mesh:
    """The mesh of an ASCII file, in its own unit."""
    triangles: list[list[list[float]]] = []
    corners, keyword = [], ""
    for line, content in enumerate(text.lower().split("\n"), 1):
        if not content.strip():
            continue
        keyword, *words = content.split()
        if keyword == "vertex":
            corners.append(coordinates(words, path, line))
        elif keyword == "endfacet" or (corners and keyword != "endloop"):
            if len(corners) != 3 or keyword != "endfacet":
                raise line_error(path, line, "a facet needs three vertices, then endloop and endfacet")
            triangles.append(corners)
            corners = []
        elif keyword not in ("solid", "color", "facet", "outer", "endloop", "endsolid", "end"):
            raise line_error(path, line, f"{quote(content)} is not STL; export the file again")
    if keyword not in ("endsolid", "end"):
        raise InputError(f"{path}: stops before endsolid; fetch or export it again")
    return _mesh(np.array(triangles), path)


def _mesh(triangles: Floats, path: AnyPath) -> Mesh:
    faces = [range(first, first + 3) for first in range(0, 3 * len(triangles), 3)]
    with about(path), warning_about(str(path)):
        return closed_mesh(triangles.reshape(-1, 3), faces, [""] * len(faces))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary."""
    return describe_mesh(read_mesh(text, path))
