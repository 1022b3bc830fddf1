"""Files in, objects out: one module a format, each recognised by its content."""

from geodynpy.formats.aod1b import read_aod1b
from geodynpy.formats.blq import read_loading
from geodynpy.formats.crd import read_crd
from geodynpy.formats.datasets import open_dataset
from geodynpy.formats.earth_orientation import read_earth_orientation
from geodynpy.formats.fields import BUNDLED_FIELDS, load_field
from geodynpy.formats.gsm import write_gsm
from geodynpy.formats.hw95 import read_catalogue
from geodynpy.formats.icgem import read_icgem, write_icgem
from geodynpy.formats.level1b import Level1B, read_level1b, write_level1b
from geodynpy.formats.observations_csv import read_observations, write_observations
from geodynpy.formats.oem import write_oem
from geodynpy.formats.orbit_csv import read_orbit_csv, write_orbit_csv
from geodynpy.formats.recognise import inspect_file, load_orbits
from geodynpy.formats.sp3 import read_sp3, write_sp3
from geodynpy.formats.space_weather import read_space_weather
from geodynpy.formats.spacecraft_toml import load_spacecraft
from geodynpy.formats.spectrum_csv import read_spectrum
from geodynpy.formats.stations_csv import read_stations
from geodynpy.formats.tdm import read_tdm
from geodynpy.formats.tide_coefficients import read_tide_model

__all__ = [
    "BUNDLED_FIELDS",
    "Level1B",
    "inspect_file",
    "load_field",
    "load_orbits",
    "load_spacecraft",
    "open_dataset",
    "read_aod1b",
    "read_catalogue",
    "read_crd",
    "read_earth_orientation",
    "read_icgem",
    "read_level1b",
    "read_loading",
    "read_observations",
    "read_orbit_csv",
    "read_sp3",
    "read_space_weather",
    "read_spectrum",
    "read_stations",
    "read_tdm",
    "read_tide_model",
    "write_gsm",
    "write_icgem",
    "write_level1b",
    "write_observations",
    "write_oem",
    "write_orbit_csv",
    "write_sp3",
]
