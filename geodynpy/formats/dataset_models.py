"""Gravity fields, tides, stations and the tables of the environment as the parts of a dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.estimation.solution import Normals
from geodynpy.estimation.stored import stokes_places
from geodynpy.forces.catalogue import TideCatalogue
from geodynpy.forces.space_weather import SpaceWeather
from geodynpy.formats.dataset_tables import Parts, Variable, dates, times, variable
from geodynpy.formats.netcdf_solutions import MATRIX
from geodynpy.frames.labels import DAY
from geodynpy.frames.orientation import EarthOrientation
from geodynpy.gravity.field import GravityField
from geodynpy.gravity.packing import unpack
from geodynpy.gravity.series import CoefficientSeries
from geodynpy.gravity.tide_model import TideModel
from geodynpy.gravity.variable import VariableField
from geodynpy.stations.ocean_loading import WAVES, LoadingTable

_STOKES = {
    "cosine": "fully normalised Stokes coefficient C",
    "sine": "fully normalised Stokes coefficient S",
    "cosine_sigma": "standard deviation of C",
    "sine_sigma": "standard deviation of S",
}
_DOODSON = ["tau", "s", "h", "p", "N'", "ps"]
# For each kind of SINEX entry: the meaning and unit of its numbers.
_STATION_NUMBERS = {
    "solution": {
        "position": ("position of the marker at the reference time", "m"),
        "velocity": ("velocity of the marker", "m s-1"),
        "sigma": ("standard deviation of the position", "m"),
    },
    "eccentricity": {
        "offset": ("from the marker to the instrument: up, north and east if local, else x, y and z", "m"),
        "local": ("whether the offset is up, north and east", "1"),
    },
    "relaxation": {
        "amplitude": ("post-seismic amplitude up, north and east", "m"),
        "duration": ("relaxation time", "s"),
        "logarithmic": ("whether it is logarithmic rather than exponential", "1"),
    },
}


def _harmonics(leading: str, arrays: Sequence[Any], gm: float, radius: float) -> dict[str, Variable]:
    """C, S and any sigmas, whose last dimensions are degree and order."""
    index = np.arange(arrays[0].shape[-1])
    return {
        **{name: variable(name, index, f"harmonic {name}", "1") for name in ("degree", "order")},
        **{
            name: variable(f"{leading} degree order", values, meaning, "1", frame="ITRF")
            for (name, meaning), values in zip(_STOKES.items(), arrays, strict=False)
            if values is not None
        },
        "gm": variable("", gm, "gravitational constant times mass", "m3 s-2"),
        "radius": variable("", radius, "reference radius", "m"),
    }


def _unpacked(vectors: Floats) -> list[Floats]:
    return list(np.moveaxis(np.apply_along_axis(unpack, -1, vectors), -3, 0))


def of_field(model: GravityField | VariableField) -> Parts:
    """Coefficients by degree and order, named as in `solution.nc`, and any terms that add to them."""
    field = model.static if isinstance(model, VariableField) else model
    variables = _harmonics("", [getattr(field, name) for name in _STOKES], field.gm, field.radius)
    attributes = {"field_name": field.name, "tide_system": field.tide_system, "frame": "ITRF"}
    if isinstance(model, VariableField):
        attributes["comment"] = "the field is cosine and sine plus the terms that hold at the time"
        functions = [terms.function for terms in model.terms for _ in terms.degree]
        variables["term_function"] = variable("term", functions, "offset, trend, cosine or sine of time")
        for name, meaning, unit in (
            ("degree", "degree", "1"),
            ("order", "order", "1"),
            ("reference", "decimal year from which its time counts", "year"),
            ("period", "period, if it is periodic", "year"),
            ("start", "decimal year from which it holds", "year"),
            ("end", "decimal year until which it holds", "year"),
        ):
            column = np.concatenate([getattr(terms, name) for terms in model.terms])
            variables[f"term_{name}"] = variable("term", column, meaning, unit)
        values = np.concatenate([terms.values for terms in model.terms])
        for (name, meaning), column in zip(_STOKES.items(), values.T, strict=False):
            variables[f"term_{name}"] = variable("term", column, f"{meaning}; of a trend, per year", "1")
    return Parts(variables, attributes)


def of_normals(normals: Normals, field: GravityField) -> Parts:
    """Normal equations, named as in `normals.nc`. Their numbers have the units of their parameters."""
    variables = {
        **{name: variable(name, normals.names, "name of the parameter") for name in MATRIX},
        "unit": variable("parameter", normals.units, "unit of the parameter"),
        "apriori": variable("parameter", normals.apriori, "a-priori value, in the parameter's unit"),
        "value": variable("parameter", normals.values, "point of linearisation, in the parameter's unit"),
        "vector": variable("parameter", normals.vector, "right-hand side, over the parameter's unit"),
        "matrix": (MATRIX, normals.matrix, {"long_name": "normal matrix"}),  # too large to copy
        "square_sum": variable("", normals.square_sum, "weighted sum of squared residuals", "1"),
        "observation_count": variable("", normals.count, "number of observed numbers; 0 if not stated", "1"),
        "eliminated": variable("", normals.eliminated, "number of parameters reduced out", "1"),
        "prior_count": variable("", normals.prior_count, "number of their priors", "1"),
    }
    attributes = {"comment": "matrix (x - value) = vector"}
    if (stokes_places(normals.names, variations=True) >= 0).any():
        variables["apriori_gm"] = variable("", field.gm, "gravitational constant times mass", "m3 s-2")
        variables["apriori_radius"] = variable("", field.radius, "reference radius", "m")
        attributes |= {"apriori_field_name": field.name, "apriori_tide_system": field.tide_system}
    return Parts(variables, attributes)


def of_series(kinds: Mapping[str, CoefficientSeries]) -> Parts:
    """Coefficients by kind, time, degree and order; NaN where a kind lacks an epoch."""
    first = next(iter(kinds.values()))
    own = [series.seconds + (series.epoch - first.epoch) for series in kinds.values()]
    seconds = np.unique(np.concatenate(own))
    cube = np.full((len(kinds), len(seconds), first.coefficients.shape[1]), np.nan)
    for rows, series, instants in zip(cube, kinds.values(), own, strict=True):
        rows[np.searchsorted(seconds, instants)] = series.coefficients
    variables = _harmonics("kind time", _unpacked(cube), first.gm, first.radius) | times(first.epoch, seconds)
    variables["kind"] = variable("kind", list(kinds), "type of the data")
    attributes = {
        "frame": "ITRF",
        "time_scale": first.epoch.scale,
        "comment": "degrees 0 and 1 are left at 0",
    }
    return Parts(variables, attributes)


def of_tide_model(model: TideModel) -> Parts:
    """Coefficients by wave, phase, degree and order."""
    variables = _harmonics("wave phase", _unpacked(model.coefficients), model.gm, model.radius) | {
        "wave": variable("wave", model.names, "name of the wave"),
        "phase": variable("phase", ["cos", "sin"], "function of the wave's argument that they multiply"),
        "argument": variable("argument", _DOODSON, "Doodson argument"),
        "multiplier": variable("wave argument", model.waves, "multiplier of the argument", "1"),
    }
    return Parts(variables, {"frame": "ITRF", "comment": "degrees 0 and 1 are left at 0"})


def of_catalogue(catalogue: TideCatalogue) -> Parts:
    """The waves of the tide-generating potential."""
    arguments = [*_DOODSON, "Mercury", "Venus", "Mars", "Jupiter", "Saturn"]
    variables = {
        "argument": variable("argument", arguments, "Doodson argument, or mean longitude of a planet"),
        "body": variable("wave", catalogue.bodies.astype(str), "body that raises the wave"),
        "degree": variable("wave", catalogue.degrees, "harmonic degree", "1"),
        "multiplier": variable("wave argument", catalogue.multiples, "multiplier of the argument", "1"),
    }
    for name, (value, change) in (
        ("cosine", catalogue.amplitudes.T[::2]),
        ("sine", catalogue.amplitudes.T[1::2]),
    ):
        variables[name] = variable("wave", value, f"amplitude of the {name} at J2000", "m2 s-2")
        variables[f"{name}_change"] = variable("wave", change, "its change in a century", "m2 s-2")
    return Parts(variables, {"frame": "ITRF"})


def of_stations(**kinds: Mapping[str, Sequence[Any]]) -> Parts:
    """A table for each kind of entry by station: `solution`, `eccentricity` and `relaxation`."""
    variables = {}
    for kind, stations in kinds.items():
        if not (entries := [entry for own in stations.values() for entry in own]):
            continue
        names = [name for name, own in stations.items() for _ in own]
        variables[f"{kind}_station"] = variable(kind, names, "code of the station")
        for key in vars(entries[0]):
            values, name = np.array([getattr(entry, key) for entry in entries]), f"{kind}_{key}"
            if key in ("reference", "start", "end"):
                variables[name] = dates(kind, "2000-01-01", values, f"{key} time")
            else:
                meaning, unit = _STATION_NUMBERS[kind].get(key, (key, None))
                variables[name] = variable(kind + " component" * (values.ndim - 1), values, meaning, unit)
    return Parts(variables, {"frame": "ITRF", "time_scale": "UTC"})


def of_loading(table: LoadingTable) -> Parts:
    """Amplitudes and lags by station, direction and wave."""
    entries, cube = np.array(list(table.values())), "station direction wave"
    latitude, longitude = np.transpose([table.places.get(name, (np.nan, np.nan)) for name in table])
    variables = {
        "station": variable("station", list(table), "name of the station"),
        "direction": variable("direction", ["up", "west", "south"], "direction of the displacement"),
        "wave": variable("wave", list(WAVES), "name of the wave"),
        "amplitude": variable(cube, entries[:, :3], "amplitude", "m"),
        "lag": variable(cube, np.radians(entries[:, 3:]), "phase lag behind Greenwich", "rad"),
        "latitude": variable("station", latitude, "latitude", "rad"),
        "longitude": variable("station", longitude, "longitude", "rad"),
    }
    return Parts(variables, {"frame": "local"})


def of_orientation(table: EarthOrientation) -> Parts:
    """The pole, UT1 and the celestial pole's offsets by day."""
    predicted = table.mjd >= (table.predicted_from or np.inf)
    variables = {
        "time": dates("time", "1858-11-17", table.mjd * DAY),
        "pole_x": variable("time", table.pole_x, "x of the pole", "rad", frame="ITRF"),
        "pole_y": variable("time", table.pole_y, "y of the pole", "rad", frame="ITRF"),
        "ut1_minus_utc": variable("time", table.ut1_minus_utc, "UT1 minus UTC", "s"),
        "dx": variable("time", table.dx, "X of the celestial pole less IAU 2006/2000A", "rad", frame="GCRF"),
        "dy": variable("time", table.dy, "Y of the celestial pole less IAU 2006/2000A", "rad", frame="GCRF"),
        "predicted": variable("time", predicted, "whether the day is a prediction", "1"),
    }
    return Parts(variables, {"time_scale": "UTC"})


def of_weather(weather: SpaceWeather) -> Parts:
    """Solar flux and geomagnetic indices by day."""
    days, flux = (weather.first_day or 0) + np.arange(len(weather.flux)), "1e-22 W m-2 Hz-1"
    variables = {
        "time": dates("time", "1970-01-01", days * DAY),
        "hour": variable("hour", np.arange(0, 24, 3), "start of the three hours", "h"),
        "flux": variable("time", weather.flux, "F10.7 as observed", flux),
        "mean_flux": variable("time", weather.mean_flux, "centred 81-day mean of F10.7", flux),
        "daily_ap": variable("time", weather.daily_ap, "daily Ap", "1"),
        "ap": variable("time hour", weather.ap.reshape(-1, 8), "ap", "1"),
        "kp": variable("time hour", weather.kp.reshape(-1, 8), "Kp", "1"),
        "predicted": variable("time", days >= (weather.predicted or np.inf), "whether it is a forecast", "1"),
    }
    return Parts(variables, {"time_scale": "UTC"})
