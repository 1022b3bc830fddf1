"""Solutions and geoid grids as netCDF."""

from collections.abc import Iterator, Sequence

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.dynamics import Orbit
from geodynpy.estimation.solution import ArcSolution, Estimates, Iteration, Normals, Residuals, Solution
from geodynpy.formats import netcdf_store as store
from geodynpy.formats.netcdf_store import Dataset, cf_unit, get, get_part, get_texts, put
from geodynpy.formats.text import AnyPath
from geodynpy.gravity import GravityField
from geodynpy.gravity.differences import FieldDifference
from geodynpy.gravity.geoid import GeoidErrors

# A matrix has two dimensions of one length, since xarray takes no dimension twice.
VECTOR, MATRIX = ["parameter"], ["parameter", "other_parameter"]
_COLUMNS = (
    ("apriori", "apriori", "a-priori value, in the parameter's unit", None),
    ("value", "values", "estimate, in the parameter's unit", None),
    ("sigma", "sigmas", "formal standard deviation, in the parameter's unit", None),
    ("condition_number", "condition_numbers", "condition number", "1"),
)
_COVARIANCE = "formal covariance, in the product of the parameters' units"


def put_names(dataset: Dataset, names: Sequence[str]) -> None:
    """Label both dimensions of the common parameters."""
    for dimension in MATRIX:
        put(dataset, dimension, [dimension], np.array(names, dtype=str), "name of the common parameter")


def write_solution(solution: Solution, path: AnyPath) -> None:
    """Write the field, the common and the arcs' parameters with their covariances, and the iterations."""
    with store.create(path, "solution", "Estimated gravity field and parameters") as dataset:
        store.put_band(dataset, solution.band)
        store.put_field(dataset, solution.field)
        store.put_field(dataset, solution.apriori, "apriori_")
        common = solution.common
        put_names(dataset, common.names)
        put(dataset, "unit", VECTOR, np.array(common.units, dtype=str), "unit of the common parameter")
        for name, key, meaning, unit in _COLUMNS:
            put(dataset, name, VECTOR, getattr(common, key), meaning, unit)
        put(dataset, "covariance", MATRIX, common.covariance.reshape(len(common), len(common)), _COVARIANCE)
        if solution.arcs:
            _put_arcs(dataset, solution.arcs)
        _put_iterations(dataset, solution)
        factors = solution.variance_factors
        put(dataset, "component", ["component"], np.array(list(factors), dtype=str), "observation or prior")
        put(
            dataset,
            "variance_factor",
            ["component"],
            np.array([*factors.values()]),
            "factor on its sigmas",
            "1",
        )


def _put_arcs(dataset: Dataset, arcs: Sequence[ArcSolution]) -> None:
    width = max(len(arc.estimates) for arc in arcs)

    def padded(key: str) -> Floats:
        return np.array(
            [
                np.pad(getattr(arc.estimates, key), (0, width - len(arc.estimates)), constant_values=np.nan)
                for arc in arcs
            ]
        )

    first, table = arcs[0].start, ["arc", "arc_parameter"]
    put(dataset, "arc", ["arc"], [arc.number for arc in arcs], "number of the arc", "1")
    starts = np.array([arc.start - first for arc in arcs])
    store.put_times(dataset, "arc", first, starts, "arc_start", "arc_seconds")
    put(dataset, "arc_duration", ["arc"], [float(arc.duration) for arc in arcs], "length of the arc", "s")
    put(dataset, "arc_count", ["arc"], [len(arc.estimates) for arc in arcs], "number of parameters", "1")
    for key in ("name", "unit"):
        texts = [[*getattr(arc.estimates, key + "s"), *[""] * (width - len(arc.estimates))] for arc in arcs]
        put(dataset, f"arc_{key}", table, np.array(texts, dtype=str), f"{key} of the arc's parameter")
    for name, key, meaning, unit in _COLUMNS:
        put(dataset, f"arc_{name}", table, padded(key), meaning, unit, _FillValue=np.nan, frame="GCRF")
    cube = [*table, "other_arc_parameter"]
    put(dataset, "arc_covariance", cube, padded("covariance"), _COVARIANCE, _FillValue=np.nan, frame="GCRF")


def _put_iterations(dataset: Dataset, solution: Solution) -> None:
    for name, key, kind, meaning in (
        ("iteration", "number", int, "number of the outer iteration"),
        ("iteration_weighted_rms", "weighted_rms", float, "weighted RMS of the residuals"),
        ("iteration_step", "step", float, "step of the common parameters over their formal errors"),
        ("iteration_rejected", "rejected", int, "number of rejected epochs"),
        ("iteration_inner", "inner", int, "most orbit integrations that an arc needed"),
        ("iteration_built_normals", "built_normals", bool, "whether the normal matrix was built anew"),
    ):
        values = np.array([getattr(iteration, key) for iteration in solution.iterations], dtype=kind)
        put(dataset, name, ["iteration"], values, meaning, "1")
    names = list(solution.residuals)
    units = [cf_unit(residuals.unit) for residuals in solution.residuals.values()]
    put(dataset, "observation", ["observation"], np.array(names, dtype=str), "name of the observation")
    put(dataset, "observation_unit", ["observation"], np.array(units, dtype=str), "unit of the observation")
    rms = [[iteration.rms.get(name, np.nan) for name in names] for iteration in solution.iterations]
    put(
        dataset,
        "iteration_rms",
        ["iteration", "observation"],
        np.reshape(rms, (len(rms), len(names))),
        "unweighted RMS of the residuals, in the observation's unit",
        _FillValue=np.nan,
    )


def _get_common(dataset: Dataset) -> Estimates:
    names = get_texts(dataset, "parameter")
    return Estimates(
        names=names,
        units=get_texts(dataset, "unit"),
        apriori=get(dataset, "apriori", len(names)),
        values=get(dataset, "value", len(names)),
        covariance=get(dataset, "covariance", len(names), len(names)),
        condition_numbers=get(dataset, "condition_number", len(names)),
    )


def _get_arcs(dataset: Dataset) -> Iterator[ArcSolution]:
    first, starts = store.get_times(dataset, "arc_seconds")
    for i, (number, count) in enumerate(zip(dataset["arc"][:], dataset["arc_count"][:], strict=True)):
        names, units, apriori, values, conditions = (
            get_part(dataset[f"arc_{key}"], np.s_[i, :count])
            for key in ("name", "unit", "apriori", "value", "condition_number")
        )
        covariance = get_part(dataset["arc_covariance"], np.s_[i, :count, :count])
        estimates = Estimates(
            tuple(names.tolist()), tuple(units.tolist()), apriori, values, covariance, conditions
        )
        yield ArcSolution(int(number), first + float(starts[i]), float(dataset["arc_duration"][i]), estimates)


def _get_iterations(dataset: Dataset) -> Iterator[Iteration]:
    names = get_texts(dataset, "observation")
    keys = ("", "_weighted_rms", "_rms", "_rejected", "_step", "_inner", "_built_normals")
    for number, weighted, rms, rejected, step, inner, built in zip(
        *(get_part(dataset["iteration" + key]).tolist() for key in keys), strict=True
    ):
        yield Iteration(
            number, weighted, dict(zip(names, rms, strict=True)), rejected, step, inner, bool(built)
        )


def read_solution(
    path: AnyPath, normals: Normals, residuals: dict[str, Residuals], orbits: dict[str, Orbit]
) -> Solution:
    """A stored solution, completed by the parts that have files of their own."""
    with store.opened(path, "solution") as dataset:
        return Solution(
            store.get_field(dataset),
            store.get_field(dataset, "apriori_"),
            store.get_band(dataset),
            _get_common(dataset),
            normals,
            tuple(_get_arcs(dataset)),
            residuals,
            orbits,
            tuple(_get_iterations(dataset)),
            dict(zip(get_texts(dataset, "component"), get(dataset, "variance_factor").tolist(), strict=True)),
        )


def read_common_estimates(path: AnyPath) -> tuple[Estimates, GravityField]:
    """The common parameters of a stored solution, with their full covariance, and its field."""
    with store.opened(path, "solution") as dataset:
        return _get_common(dataset), store.get_field(dataset)


def read_solution_field(path: AnyPath) -> GravityField:
    """The field of a stored solution, without reading the covariance."""
    with store.opened(path, "solution") as dataset:
        return store.get_field(dataset)


def write_geoid(geoid: GeoidErrors | FieldDifference, path: AnyPath) -> None:
    """Write geoid errors, or the difference of two fields: maps, degree amplitudes and RMS values."""
    heights: dict[str, tuple[str, Floats | float | None]]
    if isinstance(geoid, GeoidErrors):
        content, title, radius = "geoid_errors", "Geoid errors", geoid.radius
        heights = {
            "formal": ("formal geoid error, from the full covariance", geoid.formal_map),
            "error": ("true geoid error, estimate minus truth", geoid.error_map),
            "change": ("geoid change, estimate minus a-priori", geoid.change_map),
            "signal_by_degree": ("degree amplitude of the signal", geoid.signal_by_degree),
            "formal_by_degree": ("degree amplitude of the formal error", geoid.formal_by_degree),
            "error_by_degree": ("degree amplitude of the true error", geoid.error_by_degree),
            "apriori_error_by_degree": (
                "degree amplitude of a-priori minus truth",
                geoid.apriori_error_by_degree,
            ),
            "change_by_degree": ("degree amplitude of estimate minus a-priori", geoid.change_by_degree),
            "formal_rms": ("RMS of the formal error", geoid.formal_rms),
            "error_rms": ("RMS of the true error", geoid.error_rms),
            "omitted_rms": ("RMS of the field minus the truth outside the band", geoid.omitted_rms),
        }
    else:
        content, title, radius = "geoid_difference", f"{geoid.a.name} minus {geoid.b.name}", geoid.a.radius
        heights = {
            "difference": (f"geoid height of {title}", geoid.map),
            "difference_by_degree": ("degree amplitude of the difference", geoid.difference_by_degree),
            "difference_rms": ("RMS of the difference", geoid.rms),
        }
        pairs = zip("ab", (geoid.a, geoid.b), geoid.signals_by_degree, geoid.sigmas_by_degree, strict=True)
        for key, field, signal, sigma in pairs:
            heights[f"{key}_signal_by_degree"] = (f"degree amplitude of {field.name}", signal)
            heights[f"{key}_sigma_by_degree"] = (f"degree amplitude of the sigmas of {field.name}", sigma)
    with store.create(path, content, title) as dataset:
        dataset.setncatts({"frame": "ITRF", "comment": "geoid heights in the spherical approximation"})
        store.put_band(dataset, geoid.band)
        for name, unit in (("latitude", "degrees_north"), ("longitude", "degrees_east")):
            put(dataset, name, [name], getattr(geoid, name), f"geocentric {name}", unit, standard_name=name)
        put(dataset, "degree", ["degree"], geoid.degrees, "harmonic degree", "1")
        put(dataset, "radius", [], float(radius), "reference radius", "m")
        for name, (meaning, values) in heights.items():
            if values is not None:
                put(
                    dataset,
                    name,
                    ([], ["degree"], ["latitude", "longitude"])[np.ndim(values)],
                    values,
                    meaning,
                    "m",
                )
        if isinstance(geoid, FieldDifference):
            dataset.tide_system = geoid.a.tide_system
        elif (score := geoid.mean_squared_score) is not None:
            put(dataset, "mean_squared_score", [], score, "mean of (error / sigma) squared", "1")
