"""`study.nc`: a study's dataset as it is, under the header of all our netCDF files."""

from typing import TYPE_CHECKING, Any

from geodynpy.formats import netcdf_store as store
from geodynpy.formats.text import AnyPath

if TYPE_CHECKING:
    from xarray import Dataset


def write_study(dataset: "Dataset", path: AnyPath) -> None:
    """Write it whole, or not at all."""
    from xarray.backends import NetCDF4DataStore

    arrays = [name for name, each in dataset.data_vars.items() if each.dtype.kind == "f" and each.ndim]
    with store.create(path, "study", "Geoid errors of the variants of a run") as file:
        dataset.dump_to_store(
            NetCDF4DataStore(file), encoding={name: {"fletcher32": True} for name in arrays}
        )


def read_study(path: AnyPath) -> "Dataset":
    """The inverse of `write_study`."""
    with store.opened(path, "study") as file:
        return store.load(file)


def describe_study(dataset: store.Dataset) -> dict[str, Any]:
    """Its variants."""
    return {"variants": list(store.get_texts(dataset, "variant"))}
