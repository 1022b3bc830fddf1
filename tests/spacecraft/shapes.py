"""Meshes whose properties are known, and their files."""

import struct

import numpy as np
from scipy.spatial import ConvexHull

from geodynpy.formats import load_spacecraft

RECTANGLE = [(0, 0), (2, 0), (2, 3), (0, 3)]
ELL = [(2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 0)]  # a fan from its first corner would leave it


def prism(outline=RECTANGLE, height=5.0):
    """Vertices and polygons."""
    n = len(outline)
    vertices = np.array([(*corner, z) for z in (0.0, height) for corner in outline])
    walls = [[k, (k + 1) % n, n + (k + 1) % n, n + k] for k in range(n)]
    return vertices, [list(range(n))[::-1], list(range(n, 2 * n)), *walls]


def hull(points):
    found = ConvexHull(points)
    corners = points[found.simplices]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    outward = np.vecdot(normals, found.equations[:, :3]) > 0
    return points, np.where(outward[:, None], found.simplices, found.simplices[:, ::-1]).tolist()


def ball(count):
    """A sphere with a cross-section of one."""
    z, angle = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - 5**0.5) * np.arange(count)
    ring = np.sqrt(1 - z**2)
    return hull(np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z]) / np.pi**0.5)


def obj(vertices, faces):
    lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in vertices.tolist()]
    return "\n".join(lines + ["f " + " ".join(str(k + 1) for k in face) for face in faces]) + "\n"


def ascii_stl(vertices, faces):
    loops = ("".join(f"   vertex {x:e} {y:e} {z:e}\n" for x, y, z in vertices[face]) for face in faces)
    facets = "".join(f" facet normal 0 0 0\n  outer loop\n{loop}  endloop\n endfacet\n" for loop in loops)
    return f"solid part\n{facets}endsolid part\n"


def binary_stl(vertices, faces):
    records = (struct.pack("<12fH", 0, 0, 0, *vertices[face].ravel(), 0) for face in faces)
    return b"solid, as some programs begin".ljust(80) + struct.pack("<I", len(faces)) + b"".join(records)


def described(folder, mesh=None, text="", mass='{ type = "solid", mass_kg = 12 }', keys='unit = "m"'):
    """The spacecraft of a file with this mesh, if any, and this text."""
    head = f"spacecraft_version = 1\nmass = [{mass}]\n"
    if mesh is not None:
        content = obj(*mesh) if isinstance(mesh, tuple) else mesh
        (folder / "shape").write_bytes(content if isinstance(content, bytes) else content.encode())
        head += f'mesh = {{ file = "shape", {keys} }}\n'
    (folder / "craft.toml").write_text(head + text)
    return load_spacecraft(folder / "craft.toml")
