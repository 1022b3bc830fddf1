"""What all our netCDF files share: their kind and version, variables, times and gravity fields."""

import os
import re
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import netCDF4
import numpy as np
from numpy.typing import ArrayLike

from geodynpy import __version__
from geodynpy.core.arrays import Floats, Integers
from geodynpy.core.errors import GeodynError, InputError
from geodynpy.core.machine import usable_bytes
from geodynpy.formats.atomic import atomic_path
from geodynpy.formats.packing import plausible_size
from geodynpy.formats.text import AnyPath, is_netcdf
from geodynpy.formats.versions import check_version
from geodynpy.frames import Epoch
from geodynpy.gravity import DegreeBand, GravityField

if TYPE_CHECKING:
    import xarray

Dataset = netCDF4.Dataset
FORMAT_VERSION = 1
_BLOCK = 2**17  # numbers that are checksummed, written and read together
_DEFLATE_RATIO = 1100  # no data deflate by more
_TEXT_BYTES = 64  # of a short name in memory
_turn = threading.RLock()  # the netCDF library is not safe for threads, even on different files


@contextmanager
def handle(path: AnyPath, mode: Literal["r", "w"] = "r") -> Iterator[Dataset]:
    """Any netCDF file, for this thread alone, whatever its path holds."""
    # The library takes some relative paths for addresses, turns backslashes round, and needs UTF-8.
    name = Path(path).resolve()
    with _turn, ExitStack() as stack:
        if os.name == "posix" and re.search(r"[\\\ud800-\udfff]", str(name)):
            link = Path(stack.enter_context(tempfile.TemporaryDirectory()), "link.nc")
            link.symlink_to(name)
            name = link
        dataset = stack.enter_context(Dataset(name, mode))
        if mode == "r":
            _check_declared(dataset, name.stat().st_size)
        yield dataset


def _check_declared(dataset: Dataset, stored: int) -> None:
    """Refuse dimensions that the file is too small to fill: what was never written takes no room in it."""
    declared = sum(
        prod(each.shape) * (getattr(each.dtype, "itemsize", 0) or _TEXT_BYTES)
        for each in dataset.variables.values()
    )
    if declared > plausible_size(stored, _DEFLATE_RATIO):
        raise InputError(
            f"its dimensions declare {declared / 1e6:,.0f} MB, far more than its {stored / 1e6:.2g} MB can "
            "hold; write it again, with all its values"
        )


def load(dataset: Dataset, *, decode_times: bool = True) -> "xarray.Dataset":
    """All of an open file, in memory."""
    import xarray

    if (size := 8 * sum(prod(each.shape) for each in dataset.variables.values())) > usable_bytes() / 2:
        raise InputError(f"its {size / 1e9:,.1f} GB do not fit in the memory; use xarray.open_dataset")
    source = xarray.backends.NetCDF4DataStore(dataset)
    loaded = xarray.open_dataset(source, decode_times=decode_times, decode_timedelta=False).load()
    loaded.set_close(None)  # the file is its caller's to close
    return loaded


def _encodable(attributes: dict[str, Any]) -> dict[str, Any]:
    """A name taken from a file's may hold bytes that are no UTF-8."""
    return {
        key: value.encode(errors="replace").decode() if isinstance(value, str) else value
        for key, value in attributes.items()
    }


def _header(content: str, title: str) -> dict[str, Any]:
    """The attributes that mark a file as ours."""
    return {
        "Conventions": "CF-1.10",
        "title": title,
        "source": f"geodynpy {__version__}",
        "geodynpy_content": content,
        "format_version": np.int32(FORMAT_VERSION),
    }


@contextmanager
def create(path: AnyPath, content: str, title: str) -> Iterator[Dataset]:
    """A new file of the kind `content`, which appears under its name once it is whole."""
    try:
        with atomic_path(path) as temporary, handle(temporary, "w") as dataset:
            dataset.setncatts(_encodable(_header(content, title)))
            yield dataset
    except RuntimeError as error:
        raise GeodynError(f"{path}: cannot be written ({error}); check the folder's free space") from error


@contextmanager
def opened(path: AnyPath, *contents: str) -> Iterator[Dataset]:
    """One of our files, of one of the kinds `contents` if any are given. Faults become input errors."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file")
    if not is_netcdf(path):
        raise InputError(f"{path}: not a readable netCDF file")
    try:
        with handle(path) as dataset:
            if "geodynpy_content" not in dataset.ncattrs():
                raise InputError("a netCDF file, but not one that geodynpy wrote")
            check_version(getattr(dataset, "format_version", None), FORMAT_VERSION)
            if contents and dataset.geodynpy_content not in contents:
                raise InputError(f"its content is {dataset.geodynpy_content}, not {' or '.join(contents)}")
            yield dataset
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (OSError, RuntimeError, LookupError, AttributeError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: damaged or cut short ({cause}); write or copy it again") from error


def cf_unit(unit: str) -> str:
    """A unit as the CF conventions spell it.

    >>> cf_unit("m/s²"), cf_unit("m/s"), cf_unit("")
    ('m s-2', 'm s-1', '1')
    """
    plain = unit.translate(str.maketrans("²³", "23", "^"))
    return (
        re.sub(r"/([A-Za-z]+)(\d?)", lambda part: f" {part[1]}-{part[2] or 1}", plain).removeprefix("1 ")
        or "1"
    )


def _blocks(shape: tuple[int, ...]) -> list[slice]:
    rows = max(1, _BLOCK // max(1, int(np.prod(shape[1:]))))
    return [slice(first, min(first + rows, shape[0])) for first in range(0, shape[0], rows)]


def put(
    dataset: Dataset,
    name: str,
    dimensions: Sequence[str],
    values: ArrayLike,
    long_name: str,
    unit: str | None = None,
    **attributes: Any,
) -> None:
    """Write a variable, and any dimensions that are new. Numbers carry checksums and are not compressed."""
    array = np.asarray(values)
    for dimension, size in zip(dimensions, array.shape, strict=True):
        if dimension not in dataset.dimensions:
            dataset.createDimension(dimension, size)
    if array.dtype == bool:
        array = array.astype(np.int8)
        attributes["dtype"] = "bool"  # xarray then reads it as such
    options: dict[str, Any] = {"datatype": array.dtype, "fill_value": attributes.pop("_FillValue", False)}
    if array.dtype.kind == "U":
        array, options = array.astype(object), {"datatype": str}
    elif array.ndim and array.size:
        options |= {"fletcher32": True, "chunksizes": array[_blocks(array.shape)[0]].shape}
    variable = dataset.createVariable(name, dimensions=tuple(dimensions), **options)
    variable.set_auto_maskandscale(False)
    variable.set_var_chunk_cache(size=2**20)  # each chunk is written once
    labels = {"long_name": long_name} | ({} if unit is None else {"units": unit})
    variable.setncatts(_encodable(labels | attributes))
    if not array.ndim:
        variable.assignValue(array)
    elif array.size:
        for rows in _blocks(array.shape):
            variable[rows] = array[rows]


def get_part(variable: netCDF4.Variable, index: Any = ...) -> np.ndarray:
    """Values that may have gaps. Those are NaN, whichever fill value another program has given them."""
    if variable.dtype in (str, "S1"):
        return np.asarray(variable[index], dtype=str)
    if variable.dtype == np.float32 or "scale_factor" in variable.ncattrs():
        raise InputError(f"{variable.name} was packed, which loses digits; save it as float64")
    values = variable[index]
    return np.ma.filled(values.astype(float), np.nan) if np.ma.is_masked(values) else np.asarray(values)


def get(dataset: Dataset, name: str, *shape: int) -> Floats:
    """A variable's numbers, which must be finite, and of `shape` if that is given."""
    variable = dataset[name]
    if shape and variable.shape != shape:
        raise ValueError(f"{name} has the shape {variable.shape}, not {shape}")
    array = np.empty(variable.shape)
    for rows in _blocks(array.shape) if array.ndim else [...]:
        array[rows] = get_part(variable, rows)
        if not np.isfinite(array[rows]).all():
            raise InputError(f"{name} holds NaN or infinity, or a missing value")
    return array


def get_texts(dataset: Dataset, name: str) -> tuple[str, ...]:
    """A list of names."""
    return tuple(str(text) for text in dataset[name][:])


def _microseconds(epoch: Epoch, seconds: Floats, origin: str) -> Integers:
    year, month, day, hour, minute, second = epoch.calendar(seconds)
    dates = ((year - 1970) * 12 + month - 1).astype("datetime64[M]").astype("datetime64[D]") + (day - 1)
    minutes = ((dates - np.datetime64(origin)).astype(np.int64) * 24 + hour) * 60 + minute
    # This calendar has no leap seconds, so one is held at the last microsecond of its minute.
    return np.asarray(
        minutes * 60_000_000 + np.rint(np.where(second < 60, second, 59.999999) * 1e6).astype(np.int64)
    )


def put_times(dataset: Dataset, dimension: str, epoch: Epoch, seconds: Floats, name: str, exact: str) -> None:
    """Write times twice: in the variable `name` as dates for others to read, and in `exact` as they are."""
    origin, microseconds = str(epoch)[:10], np.empty(len(seconds), dtype=np.int64)
    for rows in _blocks(seconds.shape):
        microseconds[rows] = _microseconds(epoch, seconds[rows], origin)
    put(
        dataset,
        name,
        [dimension],
        microseconds,
        f"time ({epoch.scale})",
        f"microseconds since {origin} 00:00:00",
        standard_name="time",
        calendar="proleptic_gregorian",
        time_scale=epoch.scale,
    )
    put(dataset, exact, [dimension], seconds, "exact time elapsed since the epoch", "s", epoch=str(epoch))
    scales = {*getattr(dataset, "time_scale", "").split(), epoch.scale}
    dataset.time_scale = " ".join(sorted(scales))


def get_times(dataset: Dataset, exact: str) -> tuple[Epoch, Floats]:
    """The epoch and the seconds that `put_times` was given."""
    return Epoch.parse(dataset[exact].epoch), get(dataset, exact)


def put_band(dataset: Dataset, band: DegreeBand | None) -> None:
    """Record the degrees that were estimated or compared, if any."""
    if band is not None:
        dataset.setncatts({"min_degree": np.int32(band.min_degree), "max_degree": np.int32(band.max_degree)})


def get_band(dataset: Dataset) -> DegreeBand | None:
    """The inverse of `put_band`."""
    if "max_degree" not in dataset.ncattrs():
        return None
    return DegreeBand(int(dataset.min_degree), int(dataset.max_degree))


def put_field(dataset: Dataset, field: GravityField, prefix: str = "") -> None:
    """Write a gravity field, with its constants, under names that begin with `prefix`."""
    dimensions = [prefix + "degree", prefix + "order"]
    for dimension, meaning in zip(dimensions, ("degree", "order"), strict=True):
        put(dataset, dimension, [dimension], np.arange(field.max_degree + 1), f"harmonic {meaning}", "1")
    for key, meaning in (
        ("cosine", "fully normalised Stokes coefficient C"),
        ("sine", "fully normalised Stokes coefficient S"),
        ("cosine_sigma", "standard deviation of C"),
        ("sine_sigma", "standard deviation of S"),
    ):
        if getattr(field, key) is not None:
            put(dataset, prefix + key, dimensions, getattr(field, key), meaning, "1", frame="ITRF")
    put(dataset, prefix + "gm", [], float(field.gm), "gravitational constant times mass", "m3 s-2")
    put(dataset, prefix + "radius", [], float(field.radius), "reference radius", "m")
    dataset.setncatts(
        _encodable({prefix + "field_name": field.name, prefix + "tide_system": field.tide_system})
    )


def get_field(dataset: Dataset, prefix: str = "") -> GravityField:
    """The inverse of `put_field`."""
    for axis in (prefix + "degree", prefix + "order"):
        if not np.array_equal(numbers := get(dataset, axis), np.arange(len(numbers))):
            raise InputError(f"{axis} does not count from 0; save the field without cutting its start")
    has_sigmas = prefix + "cosine_sigma" in dataset.variables
    return GravityField(
        get(dataset, prefix + "cosine"),
        get(dataset, prefix + "sine"),
        float(get(dataset, prefix + "gm")),
        float(get(dataset, prefix + "radius")),
        dataset.getncattr(prefix + "tide_system"),
        dataset.getncattr(prefix + "field_name"),
        get(dataset, prefix + "cosine_sigma") if has_sigmas else None,
        get(dataset, prefix + "sine_sigma") if has_sigmas else None,
    )
