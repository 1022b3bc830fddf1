"""Tell a file's format by its content.

A text format is a module with `matches(text)` and `describe(text, path)`, and with `read_orbits(text, path)`
if it holds orbits. To add one, write the module and name it in `_TEXT_FORMATS`.
"""

from importlib import import_module
from types import ModuleType
from typing import Any

from geodynpy.core.errors import InputError
from geodynpy.dynamics.orbit import Orbit
from geodynpy.formats.summary import describe_mesh
from geodynpy.formats.text import AnyPath, is_netcdf, read_bytes, read_text
from geodynpy.spacecraft.mesh import Mesh

# The first that matches is taken, so the formats with the surest marks come first.
_TEXT_FORMATS = (
    "sp3",
    "sinex",
    "crd",
    "cpf",
    "oem",
    "tdm",
    "summary_json",
    "stl",
    "obj",
    "spacecraft_toml",
    "aod1b",
    "hw95",
    "space_weather",
    "blq",
    "tide_coefficients",
    "earth_orientation",
    "icgem",
    "gsm",
    "column_fields",
    "run_toml",
    "stations_csv",
    "orbit_csv",
    "observations_csv",
    "spectrum_csv",
)


def inspect_file(path: AnyPath) -> dict[str, Any]:
    """Read a file of any supported format, and return `format` and a summary, ready for JSON."""
    if is_netcdf(path):
        return {"format": "netcdf", **_module("netcdf").describe(path)}
    if _module("level1b").contents(path):
        return {"format": "level1b", **_module("level1b").describe(path)}
    if _is_streamed(path):
        return {"format": "sinex_normals", **_module("sinex_normals").describe("", path)}
    if isinstance(text := _text_or_stl(path), bytes):
        return {"format": "stl", **describe_mesh(_module("stl").read_binary(text, path))}
    name = _recognise(text, path)
    return {"format": name, **_module(name).describe(text, path)}


def file_format(path: AnyPath) -> str:
    """The `format` that `inspect_file` gives, without checking the data."""
    if is_netcdf(path):
        return "netcdf"
    if _is_streamed(path):
        return "sinex_normals"
    if _module("level1b").contents(path):
        return "level1b"
    return "stl" if isinstance(text := _text_or_stl(path), bytes) else _recognise(text, path)


def load_mesh(path: AnyPath) -> Mesh:
    """The closed mesh in an OBJ or STL file, in the file's own unit of length."""
    if isinstance(text := _text_or_stl(path), bytes):
        return _module("stl").read_binary(text, path)
    if not hasattr(_module(name := _recognise(text, path)), "read_mesh"):
        raise InputError(f"{path}: holds no mesh ({name}); give OBJ or STL")
    return _module(name).read_mesh(text, path)


def load_orbits(path: AnyPath) -> dict[str, Orbit]:
    """The orbits, by satellite, in an SP3, CPF, OEM, Level-1B or orbit CSV file, or geodynpy's netCDF."""
    if is_netcdf(path):
        return _module("netcdf").read_orbits(path)
    if _module("level1b").contents(path):
        return _module("level1b").read_orbits(path)
    text = read_text(path)
    name = _recognise(text, path)
    if not hasattr(_module(name), "read_orbits"):
        raise InputError(
            f"{path}: holds no orbit ({name}); give SP3, CPF, OEM, or CSV with the columns time,x_m,y_m,z_m"
        )
    return _module(name).read_orbits(text, path)


def _module(name: str) -> ModuleType:
    return import_module(f"geodynpy.formats.{name}")


def _text_or_stl(path: AnyPath) -> str | bytes:
    """A file's text, or its bytes if it is binary STL."""
    try:
        return read_text(path)
    except InputError:
        if _module("stl").is_binary(content := read_bytes(path)):
            return content
        raise


def _is_streamed(path: AnyPath) -> bool:
    """Whether these are normal equations, which may be too large to read as one text."""
    return bool(_module("sinex_blocks").is_plain(path) and _module("sinex_blocks").holds_normals(path))


def _recognise(text: str, path: AnyPath) -> str:
    for name in _TEXT_FORMATS:
        if _module(name).matches(text):
            is_normals = name == "sinex" and _module("sinex_blocks").holds_normals(path)
            return "sinex_normals" if is_normals else name
    known = ", ".join(_TEXT_FORMATS)
    raise InputError(f"{path}: its format is not supported; known are {known}, level1b and netcdf")
