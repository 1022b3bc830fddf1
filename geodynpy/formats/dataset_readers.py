"""For each text format that holds data, the way from its file to the parts of a dataset."""

from collections.abc import Callable
from pathlib import Path

from geodynpy.formats import aod1b, sinex
from geodynpy.formats import dataset_models as models
from geodynpy.formats.blq import read_loading
from geodynpy.formats.crd import read_crd
from geodynpy.formats.dataset_tables import Parts, of_observations, of_orbits, of_table, variable
from geodynpy.formats.earth_orientation import read_earth_orientation
from geodynpy.formats.fields import read_field
from geodynpy.formats.hw95 import read_catalogue
from geodynpy.formats.recognise import load_orbits
from geodynpy.formats.sinex_normals import read_sinex_normals
from geodynpy.formats.space_weather import read_space_weather
from geodynpy.formats.spectrum_csv import read_spectrum
from geodynpy.formats.stations_csv import read_stations
from geodynpy.formats.tdm import read_tdm
from geodynpy.formats.text import read_text
from geodynpy.formats.tide_coefficients import read_tide_model
from geodynpy.formats.time_series import parse_time_table, read_frame, read_labels


def _crd(path: Path) -> Parts:
    keys = ("station_name", "target", "ways", "system_delay_applied")
    series = [
        (each.observations, {"pass_number": number} | {key: getattr(each, key) for key in keys})
        for number, each in enumerate(read_crd(path), 1)
    ]
    return of_observations(series, "UTC")


def _tdm(path: Path) -> Parts:
    series = []
    for each in read_tdm(path):
        constants = {"kind": each.kind, "path": ",".join(each.path), "time_tag": each.time_tag}
        optional = {"count_s": each.count, "x_axis": each.axis}
        series.append(
            (each.observations, constants | {key: value for key, value in optional.items() if value})
        )
    return of_observations(series, series[0][0].epoch.scale if series else "UTC")


def _orbit_csv(path: Path) -> Parts:
    """Positions that lack their scale or frame are no orbit, only observations."""
    table = parse_time_table(read_text(path), path)
    return of_orbits(load_orbits(path)) if read_labels(table)[1] and read_frame(table) else of_table(table)


def _sinex(path: Path) -> Parts:
    file = sinex.File(read_text(path), path)
    return models.of_stations(
        solution=file.solutions, eccentricity=file.eccentricities, relaxation=file.relaxations
    )


def _aod1b(path: Path) -> Parts:
    kinds = aod1b.describe(read_text(path), path)["types"]
    return models.of_series({kind: aod1b.read_aod1b(path, kind=kind) for kind in kinds})


def _spectrum(path: Path) -> Parts:
    frequency, asd = read_spectrum(path)
    meaning = "one-sided amplitude spectral density, over the SI unit of the observation"
    variables = {
        "frequency": variable("frequency", frequency, "frequency", "Hz"),
        "asd": variable("frequency", asd, meaning, "Hz-0.5"),
    }
    return Parts(variables, {})


READERS: dict[str, Callable[[Path], Parts]] = {
    **dict.fromkeys(("icgem", "gsm", "column_fields"), lambda path: models.of_field(read_field(path))),
    **dict.fromkeys(("sp3", "cpf", "oem"), lambda path: of_orbits(load_orbits(path))),
    "orbit_csv": _orbit_csv,
    "observations_csv": lambda path: of_table(parse_time_table(read_text(path), path)),
    "crd": _crd,
    "tdm": _tdm,
    "sinex": _sinex,
    "sinex_normals": lambda path: models.of_normals(*read_sinex_normals(path)),
    "stations_csv": lambda path: models.of_stations(
        solution={name: each.solutions for name, each in read_stations(path).items()}
    ),
    "blq": lambda path: models.of_loading(read_loading([path])),
    "earth_orientation": lambda path: models.of_orientation(read_earth_orientation(path)),
    "space_weather": lambda path: models.of_weather(read_space_weather(path)),
    "tide_coefficients": lambda path: models.of_tide_model(read_tide_model(path)),
    "hw95": lambda path: models.of_catalogue(read_catalogue(path)),
    "aod1b": _aod1b,
    "spectrum_csv": _spectrum,
}
