"""Grids in netCDF: a user's mask in, and `functionals.nc` out."""

from pathlib import Path
from typing import TYPE_CHECKING

from geodynpy.core.errors import InputError, about
from geodynpy.formats import netcdf_store as store
from geodynpy.formats.text import AnyPath, is_netcdf
from geodynpy.gravity import Mask

if TYPE_CHECKING:
    import xarray

_AXES = (("latitude", "lat"), ("longitude", "lon"))


def read_mask(path: AnyPath, variable: str | None = None) -> Mask:
    """The grid `variable` of a netCDF file, or its only one, by lat or latitude and lon or longitude."""
    with about(str(path)):
        if not (Path(path).is_file() and is_netcdf(path)):
            raise InputError("no netCDF file; a mask is a grid by latitude and longitude in one")
        try:
            with store.handle(path) as file:
                dataset = store.load(file, decode_times=False)
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"damaged or cut short ({error}); copy it again") from error
        found = {str(name).lower(): name for name in dataset.coords}
        axes = [found[name] for names in _AXES for name in names if name in found]
        grids = {
            str(name): grid.transpose(*axes)
            for name, grid in dataset.squeeze().data_vars.items()
            if len(axes) == 2 and set(grid.dims) == set(axes) and grid.dtype.kind in "biuf"
        }
        if not grids:
            raise InputError("it holds no grid by lat and lon, or by latitude and longitude")
        if variable not in grids and (variable or len(grids) > 1):
            raise InputError(f"its grids are {', '.join(grids)}; choose one with the key variable")
        grid = grids[variable or next(iter(grids))]
        return Mask(grid.values, grid[axes[0]].values, grid[axes[1]].values)


def write_functionals(grids: "xarray.Dataset", path: AnyPath) -> None:
    """Write the grids of a run's `[report]`."""
    with store.create(path, "functionals", "Functionals of the estimated field") as dataset:
        dataset.setncatts({"frame": "ITRF"} | grids.attrs)
        for name, each in grids.variables.items():
            labels = each.attrs["long_name"], each.attrs["units"]
            store.put(dataset, str(name), [str(axis) for axis in each.dims], each.values, *labels)
