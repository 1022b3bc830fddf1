"""Wavefront OBJ meshes: vertices, polygons and the names of their materials."""

import re
from math import isfinite
from typing import Any

import numpy as np

from geodynpy.core.errors import about, warning_about
from geodynpy.formats.summary import describe_mesh
from geodynpy.formats.text import AnyPath, line_error, quote
from geodynpy.spacecraft.mesh import Mesh, closed_mesh

_VERTEX = re.compile(r"^[ \t]*v([ \t]+[-+.\d]\S*){3}", re.M)
# Groups, textures, lines and hints for drawing, none of which changes the surface.
_IGNORED = re.compile(r"v[tnp]|[ogslp]|mg|mtllib|maplib|usemap|bevel|[cd]_interp|lod|(shadow|trace)_obj")


def matches(text: str) -> bool:
    """Whether a line near the top is a vertex."""
    return bool(_VERTEX.search(text, 0, 2**16))


def coordinates(words: list[str], path: AnyPath, line: int) -> list[float]:
    """Three finite numbers."""
    try:
        if len(words) == 3 and all(map(isfinite, numbers := [float(word) for word in words])):
            return numbers
    except ValueError:
        pass
    raise line_error(path, line, f"a vertex needs three numbers such as 1.5, not {quote(' '.join(words))}")


def read_mesh(text: str, path: AnyPath) -> Mesh:
    """The mesh, in the file's own unit. Faces before any `usemtl` have the material ""."""
    vertices, faces, materials = [], [], []
    material, pending, highest = "", "", (0, 0)
    for line, content in enumerate([*text.split("\n"), ""], 1):
        content = pending + content.partition("#")[0].strip()
        pending = content[:-1] + " " if content.endswith("\\") else ""
        if pending or not content.strip():
            continue
        keyword, *words = content.split()
        if keyword == "v":  # a weight or a colour may follow
            vertices.append(coordinates(words[:3] if len(words) in (4, 6, 7) else words, path, line))
        elif keyword == "f":
            faces.append(_face(words, len(vertices), path, line))
            materials.append(material)
            highest = max(highest, (max(faces[-1]), line))
        elif keyword == "usemtl":
            material = " ".join(words)
        elif not _IGNORED.fullmatch(keyword):
            raise line_error(path, line, f"{quote(content)} is no part of a mesh of polygons; export one")
    if faces and highest[0] >= len(vertices):
        raise line_error(
            path, highest[1], f"there is no vertex {highest[0] + 1}; the file has {len(vertices)}"
        )
    with about(path), warning_about(str(path)):
        return closed_mesh(np.array(vertices), faces, materials)


def _face(words: list[str], known: int, path: AnyPath, line: int) -> list[int]:
    """Indices from 0. The file counts from 1, or backward from the last of the `known` vertices."""
    try:
        numbers = [int(word.partition("/")[0]) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) < 3:
        raise line_error(
            path, line, f"a face needs three or more vertex numbers, not {quote(' '.join(words))}"
        )
    for number in numbers:
        if number == 0 or number < -known:
            raise line_error(path, line, f"there is no vertex {number}; count from 1, or back from -1")
    return [number - 1 if number > 0 else known + number for number in numbers]


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary."""
    return describe_mesh(read_mesh(text, path))
