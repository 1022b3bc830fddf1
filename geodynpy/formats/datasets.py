"""Any file of data as an `xarray.Dataset`."""

from typing import TYPE_CHECKING

from geodynpy.core.errors import InputError
from geodynpy.core.resources import user_path
from geodynpy.formats.fields import BUNDLED_FIELDS, locate_field
from geodynpy.formats.recognise import file_format
from geodynpy.formats.text import AnyPath

if TYPE_CHECKING:
    import xarray


def open_dataset(path: AnyPath) -> "xarray.Dataset":
    """A file of any supported format, or a bundled field, in memory and in SI units.

    Units, frame and time scale are attributes, and `time` holds labels in that scale.

    >>> open_dataset("EGM96").cosine.sel(degree=2, order=0).item()
    -0.000484165371736
    """
    import xarray  # these are slow to import

    from geodynpy.formats import dataset_readers, netcdf, netcdf_store

    file = user_path(path)
    file = locate_field(file) if str(path).upper() in BUNDLED_FIELDS else file
    name = file_format(file)
    if name == "netcdf":
        netcdf.describe(file)
        with netcdf_store.opened(file) as dataset:
            return netcdf_store.load(dataset)
    if name == "level1b":
        from geodynpy.formats.level1b import read_level1b

        return read_level1b(file).to_dataset()
    if name not in dataset_readers.READERS:
        raise InputError(f"{path}: holds no arrays of data ({name}); open it as text")
    variables, attributes = dataset_readers.READERS[name](file)
    return xarray.Dataset(variables, attrs={"format": name, "source": file.name} | attributes)
