"""Spacecraft files: a shape, its materials and its masses, in TOML."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geodynpy.core.errors import InputError, about, warn
from geodynpy.core.resources import bundled, user_path
from geodynpy.formats.recognise import file_format, load_mesh
from geodynpy.formats.summary import describe_spacecraft
from geodynpy.formats.text import AnyPath, read_verbatim
from geodynpy.formats.toml_table import TomlTable
from geodynpy.formats.toml_text import parse_toml
from geodynpy.spacecraft.body import Spacecraft
from geodynpy.spacecraft.mass import Mass, combined, rigid, shell, solid
from geodynpy.spacecraft.mesh import Mesh
from geodynpy.spacecraft.plates import BANDS, Material, Plates

BUILT_IN = ("grace", "cube")
_VERSION = 1
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_MARK = re.compile(r"^[ \t]*(spacecraft_version *=|\[\[ *(mass|plates) *\]\]|\[ *mesh *\])", re.M | re.I)
_KEYS = ("spacecraft_version", "name", "mesh", "plates", "materials", "mass", "self_shadowing")
_MESH_KEYS = ("file", "unit", "material")
_MASS_KEYS = {"solid": (), "shell": (), "point": ("position_m",), "tensor": ("position_m", "inertia_kg_m2")}
_OPEN = 0.05  # of the plates' area, that may lack a back


def load_spacecraft(source: AnyPath, *, unit: str | None = None, mass: float | None = None) -> Spacecraft:
    """The built-in "grace" or "cube", or a spacecraft file; or an OBJ or STL mesh, as a uniform black solid.

    A mesh needs its `unit` of length and its `mass` in kg. For the others a `mass` scales all their masses.

    >>> load_spacecraft("grace")
    <Spacecraft GRACE: 487.2 kg, 8 plates>
    """
    if mass is not None and not 1e-12 <= mass < 1e12:
        raise InputError(f"the mass must be above zero and below 1e12 kg, not {mass}")
    path = _path(source)
    if (kind := file_format(path)) in ("obj", "stl"):
        if unit not in _METRES or mass is None:
            raise InputError(
                f"{path}: a mesh holds neither a unit of length ({', '.join(_METRES)}) nor a mass; "
                "name it in a spacecraft file, or give design spacecraft --unit and --mass-kg"
            )
        mesh = _scaled(load_mesh(path), _METRES[unit])
        plates = Plates.of(mesh, [Material()] * len(mesh.triangles))
        return _checked(Spacecraft(path.stem, *solid(mass, mesh), plates, mesh), path)
    if kind != "spacecraft_toml":
        raise InputError(f"{path}: holds no spacecraft ({kind}); give a spacecraft file, OBJ or STL")
    if unit is not None:
        raise InputError(f"{source}: a spacecraft file states its own units; give a unit only with a mesh")
    craft = _read(read_verbatim(path), path)
    return craft if mass is None else replace(craft, mass=mass, inertia=craft.inertia * mass / craft.mass)


def spacecraft_files(source: AnyPath) -> list[Path]:
    """The user's files that a spacecraft is read from, as far as they can be told."""
    if _is_built_in(source) or not (path := user_path(source)).is_file():
        return []
    try:
        mesh = path.parent / _top(read_verbatim(path)).table("mesh", _MESH_KEYS).text("file")
    except InputError:
        return [path]
    return [path, mesh] if mesh.is_file() else [path]


def matches(text: str) -> bool:
    """Whether this has a key or a table that marks a spacecraft file."""
    return bool(_MARK.search(text, 0, 2**20))


def describe(text: str, path: AnyPath) -> dict[str, Any]:
    """A summary."""
    return describe_spacecraft(_read(read_verbatim(path), Path(path)))


def _is_built_in(source: AnyPath) -> bool:
    return isinstance(source, str) and source.lower() in BUILT_IN


def _path(source: AnyPath) -> Path:
    if _is_built_in(source):
        return bundled("externdata", "spacecraft", f"{str(source).lower()}.toml")
    path = user_path(source)
    if not os.path.lexists(path) and not path.suffix:
        raise InputError(f"{source}: no such file; the built-in spacecraft are {' and '.join(BUILT_IN)}")
    return path


def _scaled(mesh: Mesh, metres: float) -> Mesh:
    return replace(mesh, triangles=mesh.triangles * metres)


def _top(text: str) -> TomlTable:
    raw = parse_toml(text)
    versions = (value for key, value in raw.items() if key.lower() == "spacecraft_version")
    if isinstance(version := next(versions, None), int) and version > _VERSION:
        raise InputError(f"spacecraft_version {version} is newer than this geodynpy; upgrade it")
    top = TomlTable(raw, "", _KEYS)
    if version != _VERSION:
        raise InputError(f"the file must begin with spacecraft_version = {_VERSION}")
    return top


def _read(text: str, path: Path) -> Spacecraft:
    with about(path):
        top = _top(text)
        if ("mesh" in top.raw) == ("plates" in top.raw):
            raise InputError("give the shape either as [mesh] or as [[plates]]")
        tables = top.table("materials", None)
        materials = {name: _material(tables.table(name, BANDS)) for name in tables.raw}
        mesh, plates = _meshed(top, materials, path) if "mesh" in top.raw else (None, _plates(top, materials))
        parts = top.tables("mass", ("type", "mass_kg", *_MASS_KEYS["tensor"]))
        whole = combined([_mass(part, mesh or plates) for part in parts])
        craft = Spacecraft(top.text("name", path.stem), *whole, plates, mesh)
        is_accepted = top.text("self_shadowing", "warn", ("warn", "ignore")) == "ignore"
    if np.linalg.norm(plates.areas @ plates.normals) > _OPEN * plates.areas.sum():
        warn(f"{path}: the plates do not enclose a body, and feel nothing from behind; give their backs too")
    return craft if is_accepted else _checked(craft, path)


def _checked(craft: Spacecraft, path: Path) -> Spacecraft:
    if not craft.is_convex:
        warn(
            f"{path}: the shape is not convex. Its parts cast no shadows on each other, so cross-sections "
            "and forces are too large where they would, and parts that overlap count twice"
        )
    return craft


def _material(table: TomlTable) -> Material:
    bands = []
    for band in BANDS:
        parts = table.table(band, ("specular", "diffuse"))
        specular, diffuse = (
            float(parts.numbers(k)) if k in parts.raw else 0.0 for k in ("specular", "diffuse")
        )
        if min(specular, diffuse) < 0 or specular + diffuse > 1 + 1e-12:
            raise table.error(band, "specular and diffuse must be zero or more, and together at most 1")
        bands.append((specular, diffuse))
    return Material(*bands)


def _named(table: TomlTable, materials: dict[str, Material]) -> Material:
    """The material that a table names. Only a file without materials is black."""
    if not materials and "material" in table.raw:
        raise table.error("material", "there are no materials; add a table [materials.NAME]")
    return materials[table.text("material", among=materials)] if materials else Material()


def _meshed(top: TomlTable, materials: dict[str, Material], path: Path) -> tuple[Mesh, Plates]:
    table = top.table("mesh", _MESH_KEYS)
    metres = _METRES[table.text("unit", among=_METRES)]
    mesh = _scaled(load_mesh(path.parent / table.text("file")), metres)
    names = set(mesh.materials)
    for name in sorted(materials.keys() - names - {table.text("material", "")}):
        known = ", ".join(sorted(names - {""})) or "none"
        raise top.error(
            f"materials.{name}", f"neither mesh.material nor a face names it; the faces name {known}"
        )
    if materials and "material" not in table.raw and (missing := sorted(names - materials.keys())):
        what = f"the material {missing[-1]!r} has no table" if missing[-1] else "some faces name no material"
        raise table.error("material", f"{what}; name the one for such faces here")
    by_name = {name: materials.get(name) or _named(table, materials) for name in names}
    return mesh, Plates.of(mesh, [by_name[name] for name in mesh.materials])


def _plates(top: TomlTable, materials: dict[str, Material]) -> Plates:
    rows = []
    for table in top.tables("plates", ("area_m2", "normal", "centre_m", "edge_m", "material")):
        normal, centre = table.direction("normal"), table.numbers("centre_m", 3)
        edge = table.numbers("edge_m", 3) if "edge_m" in table.raw else np.zeros(3)
        if "edge_m" in table.raw and abs(table.direction("edge_m") @ normal) > 1e-3:
            raise table.error("edge_m", "must lie in the plate, at right angles to its normal")
        rows.append((table.positive("area_m2"), normal, centre, _named(table, materials), edge))
    areas, normals, centres, surfaces, edges = zip(*rows, strict=True)
    return Plates(np.array(areas), np.array(normals), np.array(centres), surfaces, np.array(edges))


def _mass(table: TomlTable, surface: Mesh | Plates) -> Mass:
    kind, mass = table.text("type", among=_MASS_KEYS), table.positive("mass_kg")
    for key in sorted(table.raw.keys() - {"type", "mass_kg", *_MASS_KEYS[kind]}):
        raise table.error(key, f'the type "{kind}" has no such key; remove it')
    if kind == "shell":
        return shell(mass, surface)
    if kind == "solid":
        if not isinstance(surface, Mesh):
            raise table.error("type", 'plates have no inside; give a [mesh], or the type "shell" or "tensor"')
        return solid(mass, surface)
    centre = table.numbers("position_m", 3)
    inertia = table.numbers("inertia_kg_m2", 3, 3) if kind == "tensor" else np.zeros((3, 3))
    try:
        return rigid(mass, centre, inertia)
    except InputError as error:
        raise table.error("inertia_kg_m2", str(error)) from None
