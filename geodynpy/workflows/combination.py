"""Files of normal equations as the sources of a combination, and its solution as a result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from geodynpy.core.errors import InputError, warn, warning_about
from geodynpy.estimation import Estimates, Solution, kaula_sigmas
from geodynpy.estimation.combination import Share, Stack
from geodynpy.estimation.combination_plan import Plan
from geodynpy.estimation.priors import listing
from geodynpy.estimation.solution import Constraint
from geodynpy.estimation.sources import Source
from geodynpy.estimation.stored import stokes_places
from geodynpy.formats import inspect_file, load_field, netcdf
from geodynpy.formats.sinex_normals import read_sinex_normals
from geodynpy.gravity import DegreeBand, GravityField
from geodynpy.gravity.geoid import GeoidErrors, geoid_errors
from geodynpy.workflows import schema
from geodynpy.workflows.complaints import explain
from geodynpy.workflows.stored import TRUTH_FILE

_SIGNIFICANT = 5.0  # sigmas by which a held coefficient may differ from its estimate
_ROUNDING = 1e-14  # of a coefficient


def normals_file(path: Path) -> Path:
    """The file itself, or a folder's `normals.nc`."""
    if path.is_dir() and not (path / "normals.nc").is_file():
        raise InputError(f"{path}: holds no normals.nc; give a folder that estimate or run wrote, or a file")
    return path / "normals.nc" if path.is_dir() else path


def open_source(path: Path) -> Source:
    """The equations in a folder, a netCDF file or a SINEX file, of which all but the matrix is read."""
    file = normals_file(path)
    whole = netcdf.is_netcdf(file)
    read = netcdf.read_normals if whole else read_sinex_normals
    try:
        header, field, *_ = read(file, matrix=False)
    except InputError:
        if whole or (kind := inspect_file(file)["format"]).startswith("sinex"):
            raise
        raise InputError(
            f"{path} holds no normal equations, but {kind}; give a normals.nc or SINEX"
        ) from None
    if not header.names:
        raise InputError(f"{path}: its run had no common parameters; leave it out")
    return Source(str(path), header, field, whole, lambda: read(file)[0])


def truth_files(files: Sequence[Path]) -> list[Path]:
    """The truths of the sources, if all are in output folders that hold one."""
    truths = [file.with_name(TRUTH_FILE) for file in files if file.stem == "normals"]
    return truths if len(truths) == len(files) and all(map(Path.is_file, truths)) else []


def shared_truth(paths: Sequence[Path]) -> GravityField | None:
    """The field in these files, if it is the same in all, whatever their constants."""
    if not paths:
        return None
    first = load_field(paths[0])
    for path in paths[1:]:
        with warning_about(None):
            other = load_field(path).like(first)
        if other.max_degree != first.max_degree or not np.allclose(
            other.vector(), first.vector(), rtol=10 * _ROUNDING, atol=0
        ):
            warn(f"{path} differs from {paths[0]}, so no true errors are given; name a truth to have them")
            return None
    return first


def stokes_prior(keys: str | Mapping[str, Any] | None, plan: Plan) -> Constraint | None:
    """The prior that the keys of `estimate.stokes.prior` describe."""
    if keys is None:
        return None
    if keys != "kaula" and not isinstance(keys, Mapping):
        raise InputError(f'prior: must be "kaula" or a table such as {{ kaula = 1e-5 }}, not {keys}')
    try:
        table = schema.StokesPrior.model_validate({"kaula": schema.KAULA} if keys == "kaula" else keys)
    except ValidationError as error:
        raise InputError(f"prior: {explain(error, schema.StokesPrior)}") from None
    if table.file is not None:
        raise InputError("prior: a file is not taken here; add that solution's normals as a source")
    places = stokes_places(plan.header.names)
    own = np.flatnonzero(places >= (table.min_degree or 0) ** 2)
    if not len(own) or not plan.band:
        raise InputError("prior: no coefficient of its degrees is solved for; lower min_degree, or drop it")
    band = DegreeBand(0, plan.band.max_degree)
    sigmas = kaula_sigmas(band, table.kaula) if table.kaula else np.full(len(band), table.sigma)
    values = plan.apriori.vector(band) * (table.towards != "zero")
    names = tuple(plan.header.names[i] for i in own)
    return Constraint("prior on the coefficients", names, values[places[own]], sigmas[places[own]])


def solution_of(plan: Plan, found: Stack) -> Solution:
    """The solution. Coefficients within its band that were fixed or eliminated are a-priori, of sigma 0."""
    common, field, band = found.estimates, plan.apriori, plan.band
    if band:
        places = stokes_places(common.names)
        count = int((places >= 0).sum())
        if count < len(band):
            own = np.append(places[:count] - band.slice.start, len(band) + np.arange(len(common) - count))
            names, units = (*band.names, *common.names[count:]), ("1",) * len(band) + common.units[count:]
            apriori = np.append(field.vector(band), common.apriori[count:])
            values, conditions, covariance = apriori.copy(), np.ones(len(names)), np.zeros((len(names),) * 2)
            values[own], conditions[own] = common.values, common.condition_numbers
            covariance[np.ix_(own, own)] = common.covariance
            common = Estimates(names, units, apriori, values, covariance, conditions)
        field = field.with_vector(band, common.values[: len(band)], common.sigmas[: len(band)])
    return Solution(
        replace(field, name="solution"), plan.apriori, band, common, found.normals, (), {}, {}, ()
    )


def geoid_of(solution: Solution, truth: GravityField | None) -> GeoidErrors | None:
    """The errors of the solved coefficients. Those of all others count as omitted."""
    field, band = solution.field, solution.band
    if not band:
        return None
    unsolved = np.zeros(len(band))
    if truth:
        truth, held = truth.like(field), solution.common.sigmas[: len(band)] == 0
        unsolved = held * (field.vector(band) - truth.vector(band))
        truth = truth.with_vector(band, np.where(held, field.vector(band), truth.vector(band)))
    geoid = geoid_errors(field, band, solution.common.covariance, apriori=solution.apriori, truth=truth)
    if geoid.omitted_rms is not None:
        omitted = np.hypot(geoid.omitted_rms, field.radius * np.linalg.norm(unsolved))
        geoid = replace(geoid, omitted_rms=float(omitted))
    return geoid


def _held_rms(source: Source, plan: Plan, field: GravityField) -> float | None:
    """The geoid RMS of the solution less what the source held, with a warning if that is significant."""
    band, own = DegreeBand(0, field.max_degree), stokes_places([*source.header.names, *plan.eliminated])
    held, sigmas = ~np.isin(np.arange(len(band)), own), field.sigma_vector()
    sigmas, values = np.zeros(len(band)) if sigmas is None else sigmas, field.vector()
    if not source.whole:
        if source.field.max_degree and (unknown := held & (sigmas > 0)).any():
            names = listing(np.array(band.names)[unknown].tolist(), 3)
            warn(f"{source.name} does not say at what it held {names}; any error in those biases the result")
        return None
    differences = held * (values - source.field.vector(band))
    rms = float(field.radius * np.linalg.norm(differences))
    if (off := np.abs(differences) > _SIGNIFICANT * sigmas + _ROUNDING * np.abs(values)).any():
        warn(
            f"{source.name} held {listing(np.array(band.names)[off].tolist(), 3)} at other values than the "
            f"result has ({rms:.2g} m of geoid); its equations cannot be corrected, and may bias the result"
        )
    return rms


def _share(share: Share, count: int) -> dict[str, float | None]:
    known = isfinite(share.square_sum) and share.square_sum >= 0 and share.redundancy > 0
    return {
        "weight": share.weight,
        "contribution": share.decided / count,
        "redundancy": share.redundancy if known else None,
        "weighted_rms": float(np.sqrt(share.weight * share.square_sum / share.redundancy)) if known else None,
    }


def summary_of(plan: Plan, found: Stack, solution: Solution, geoid: GeoidErrors | None) -> dict[str, Any]:
    """The figures of `summary.json`."""
    count, band = len(plan.header.names), plan.band
    return {
        "converged": True,
        "iterations": found.rounds,
        "parameters": {"common": count, "fixed": len(plan.fixed), "eliminated": len(plan.eliminated)},
        "largest_condition_number": {"common": float(found.estimates.condition_numbers.max())},
        "sources": [
            {
                "name": source.name,
                "parameters": len(source.header.names),
                "observations": source.header.count or None,
                **_share(share, count),
                "held_rms_m": _held_rms(source, plan, solution.field),
                "eliminated": {n: {"value": v, "sigma": s} for n, (v, s) in share.eliminated.items()},
            }
            for source, share in zip(plan.sources, found.shares, strict=True)
        ],
        "prior": found.prior and _share(found.prior, count),
        "geoid": {
            "min_degree": band.min_degree if band else None,
            "max_degree": band.max_degree if band else None,
            **{
                f"{key}_m": geoid and getattr(geoid, key)
                for key in ("formal_rms", "error_rms", "omitted_rms")
            },
            "mean_squared_score": geoid and geoid.mean_squared_score,
        },
    }
