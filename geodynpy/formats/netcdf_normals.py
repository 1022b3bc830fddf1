"""Normal equations as netCDF, with all that it takes to combine them."""

from collections.abc import Iterator, Sequence

import numpy as np

from geodynpy.estimation.solution import Constraint, Normals
from geodynpy.formats import netcdf_store as store
from geodynpy.formats.netcdf_solutions import MATRIX, VECTOR, put_names
from geodynpy.formats.netcdf_store import Dataset, get, get_texts, put
from geodynpy.formats.text import AnyPath
from geodynpy.frames import Epoch
from geodynpy.gravity import DegreeBand, GravityField

_COVERAGE = ("time_coverage_start", "time_coverage_end")


def write_normals(
    normals: Normals, apriori_field: GravityField, band: DegreeBand | None, path: AnyPath
) -> None:
    """Write normal equations, with the field whose constants and other degrees they assume."""
    with store.create(
        path, "normals", "Normal equations of the common parameters, without priors"
    ) as dataset:
        dataset.comment = "matrix (x - value) = vector"
        store.put_band(dataset, band)
        store.put_field(dataset, apriori_field, "apriori_")
        put_names(dataset, normals.names)
        matrix = normals.matrix.reshape(len(normals.names), len(normals.names))
        put(dataset, "value", VECTOR, normals.values, "point of linearisation, in the parameter's unit")
        put(dataset, "matrix", MATRIX, matrix, "normal matrix, over the product of the parameters' units")
        put(dataset, "vector", VECTOR, normals.vector, "right-hand side, over the parameter's unit")
        put(dataset, "square_sum", [], float(normals.square_sum), "weighted sum of squared residuals", "1")
        put(dataset, "observation_count", [], int(normals.count), "number of observed numbers", "1")
        put(dataset, "eliminated", [], int(normals.eliminated), "number of parameters reduced out", "1")
        put(dataset, "prior_count", [], int(normals.prior_count), "number of their priors", "1")
        if normals.units:
            _put_texts(dataset, "unit", VECTOR[0], normals.units, "unit of the common parameter")
        if normals.apriori is not None:
            put(dataset, "apriori", VECTOR, normals.apriori, "a-priori value, in the parameter's unit")
        if normals.constraints is not None:
            _put_constraints(dataset, normals.constraints)
        _put_texts(dataset, "considered", "considered", list(normals.considered), "parameter that was held")
        sigmas = np.array(list(normals.considered.values()))
        put(dataset, "considered_sigma", ["considered"], sigmas, "its sigma, in the parameter's unit")
        _put_texts(dataset, "origin", "origin", normals.origins, "digest of a source that was combined")
        if normals.span:
            dataset.setncatts(dict(zip(_COVERAGE, map(str, normals.span), strict=True)))


def _put_texts(dataset: Dataset, name: str, dimension: str, texts: Sequence[str], meaning: str) -> None:
    put(dataset, name, [dimension], np.array(texts, dtype=str), meaning)


def _put_constraints(dataset: Dataset, constraints: Sequence[Constraint]) -> None:
    _put_texts(dataset, "prior", "prior", [each.label for each in constraints], "label of the prior")
    for number, each in enumerate(constraints, 1):
        name = f"prior_{number}"
        _put_texts(dataset, name, name, each.names, "parameter that the prior holds")
        put(dataset, f"{name}_value", [name], each.values, "value, in the parameter's unit")
        meaning = "sigmas or covariance, in the parameters' units"
        put(dataset, f"{name}_spread", [name, f"other_{name}"][: each.spread.ndim], each.spread, meaning)


def _get_constraints(dataset: Dataset) -> Iterator[Constraint]:
    for number, label in enumerate(get_texts(dataset, "prior"), 1):
        values, spread = (get(dataset, f"prior_{number}_{key}") for key in ("value", "spread"))
        yield Constraint(label, get_texts(dataset, f"prior_{number}"), values, spread)


def read_normals(path: AnyPath, *, matrix: bool = True) -> tuple[Normals, GravityField, DegreeBand | None]:
    """What `write_normals` was given. Without `matrix`, that is left empty."""
    with store.opened(path, "normals") as dataset:
        names, held = get_texts(dataset, "parameter"), get_texts(dataset, "considered")
        ends = [Epoch.parse(dataset.getncattr(key)) for key in _COVERAGE if key in dataset.ncattrs()]
        normals = Normals(
            names=names,
            values=get(dataset, "value", len(names)),
            matrix=get(dataset, "matrix", len(names), len(names)) if matrix else np.zeros((0, 0)),
            vector=get(dataset, "vector", len(names)),
            square_sum=float(store.get_part(dataset["square_sum"])),  # NaN if a source did not state its own
            count=int(get(dataset, "observation_count")),
            eliminated=int(get(dataset, "eliminated")),
            prior_count=int(get(dataset, "prior_count")),
            units=get_texts(dataset, "unit") if "unit" in dataset.variables else (),
            apriori=get(dataset, "apriori", len(names)) if "apriori" in dataset.variables else None,
            constraints=tuple(_get_constraints(dataset)) if "prior" in dataset.variables else None,
            considered=dict(zip(held, get(dataset, "considered_sigma").tolist(), strict=True)),
            span=(ends[0], ends[1]) if ends else None,
            origins=get_texts(dataset, "origin"),
        )
        return normals, store.get_field(dataset, "apriori_"), store.get_band(dataset)
