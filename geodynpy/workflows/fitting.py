"""A run file as an estimation problem, and its solution as a result."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geodynpy.core.errors import InputError, warn
from geodynpy.dynamics import Dynamics, Satellite
from geodynpy.estimation import Prior, Problem, Residuals, Solution, Tracking, kaula_sigmas
from geodynpy.formats import load_field, netcdf
from geodynpy.frames import KeplerElements
from geodynpy.gravity import DegreeBand, GravityField
from geodynpy.gravity.geoid import GeoidErrors, geoid_errors
from geodynpy.measurements import Measurement, Observations, Position
from geodynpy.noise import WhiteNoise
from geodynpy.stations import Network
from geodynpy.workflows import assembly, data, measuring, schema, selection, stations
from geodynpy.workflows.accelerometers import equipped, gaps
from geodynpy.workflows.functionals import Functionals, evaluate, regions
from geodynpy.workflows.keeping import check_arcs
from geodynpy.workflows.observation_keys import Bias
from geodynpy.workflows.runfile import Run
from geodynpy.workflows.simulation import Simulation


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The `solution`, its `geoid` errors if coefficients were estimated, and the `truth` if it is known.

    `summary` is what `summary.json` holds. `functionals` are those that the run's `[report]` asks for.
    """

    solution: Solution
    geoid: GeoidErrors | None
    truth: GravityField | None
    summary: dict[str, Any] = field(default_factory=dict)
    functionals: Functionals | None = None

    def __repr__(self) -> str:
        return f"<Result: {self.solution!r}>"


def build_problem(run: Run, simulation: Simulation | None = None) -> Problem:
    """The run as a `Problem`, to change from Python and `solve`.

    Observations come from `simulation` where it has them, and else from their files.
    """
    keys, duration = run._keys, assembly.forward_duration(run)
    if not keys.observations:
        raise InputError(f"{run.name}: there are no observations to fit; add a table [observations.<name>]")
    check_arcs(run, simulation.summary if simulation else {})
    regions(run)  # a bad mask shows now, and not after the fit
    setting = assembly.model_setting(run)
    dynamics, satellites = setting.dynamics, assembly.satellites(run, setting)
    placed = {table.satellites[0] for table in keys.observations.values() if table.type == "position"}
    for satellite in satellites:
        if satellite.position is None and satellite.name not in placed:
            raise InputError(
                f"{run.name}: satellites.{satellite.name}: nothing gives its initial state; add position_m "
                "and velocity_m_s, elements, orbit, or position observations"
            )
    stokes = keys.estimate.stokes
    band = DegreeBand(stokes.min_degree, stokes.max_degree) if stokes else None
    if band and band.min_degree == 0 and keys.model.gm_change and keys.model.gm_change.estimate:
        raise InputError(f"{run.name}: model.gm_change: GM and C(0,0) are one unknown; estimate only one")
    with run._about("estimate.stokes.prior"):
        priors = [_prior(run, stokes, dynamics.field)] if stokes and stokes.prior else []
    network = stations.network(run, setting)
    selection.check_names(run, network)
    observed = {name: _observations(run, name, network, simulation) for name in keys.observations}
    ground, tracking = None, {}
    if network:
        ground, constraints = stations.estimated(
            run, setting, network, [series for series, _ in observed.values()]
        )
        priors += constraints
    for name, (observations, frame) in observed.items():
        with run._about(f"observations.{name}"):
            measurement = measuring.measurement(keys.observations[name], setting, frame, ground)
        if len(observations):
            tracking[name] = _tracking(run, name, measurement, observations)
    simulated = simulation.observations if simulation else {}
    unknown = [name for name, table in keys.observations.items() if table.noise == "estimate"]
    satellites = [
        equipped(run, each, _period(each, tracking, dynamics), simulated)
        if each.name in keys.accelerometers
        else each
        for each in satellites
    ]
    return Problem(
        dynamics=dynamics,
        satellites=satellites,
        tracking=tracking,
        variance_components=keys.estimate.variance_components,
        noise_spectra=[*keys.estimate.noise_spectra, *unknown],
        start=keys.time.start,
        duration=duration,
        arc=keys.time.arc,
        stokes=band,
        priors=priors,
        edit_threshold=keys.estimate.edit_threshold if keys.estimate.edit else None,
        max_iterations=keys.estimate.max_iterations,
        consider=keys.estimate.consider,
        gaps=gaps(run, satellites),
        compress=keys.estimate.compress,
    )


def _period(satellite: Satellite, tracking: dict[str, Tracking], dynamics: Dynamics) -> float:
    """The time of a revolution, from the satellite's state or else from the mean radius of its positions."""
    gm = dynamics.field.gm
    if satellite.position is not None and satellite.velocity is not None:
        axis = float(KeplerElements.from_state(satellite.position, satellite.velocity, gm).semi_major_axis)
    else:
        own = (t for t in tracking.values() if t.measurement.satellites == (satellite.name,))
        positions = next(t.observations.values for t in own if t.observations.columns == Position.columns)
        axis = float(np.median(np.linalg.norm(positions, axis=1)))
    return float(2 * np.pi * np.sqrt(axis**3 / gm))


def _observations(
    run: Run, name: str, network: Network | None, simulation: Simulation | None
) -> tuple[Observations, str | None]:
    if simulation and name in simulation.observations:
        observations, frame = simulation.observations[name], simulation.frames.get(name)
    else:
        observations, frame = data.read(run, name)
    return selection.usable(run, name, observations, network), frame


def _tracking(run: Run, name: str, measurement: Measurement, observations: Observations) -> Tracking:
    table = run._keys.observations[name]
    if table.type == "sst_range" and "segment" in observations.tags and not table.bias:
        table = table.model_copy(update={"bias": Bias(per="arc")})  # such a range means nothing without
    first_guess = WhiteNoise(sigma=100 * table.nominal_sigma)
    noise = first_guess if table.noise == "estimate" else measuring.noise(run, name, measurement.unit)
    if noise is None:
        noise = WhiteNoise(sigma=table.nominal_sigma)
        warn(f'{name} has noise = "none": it is weighted with a sigma of {noise.sigma:g} {measurement.unit}')
    with run._about(f"observations.{name}"):
        return Tracking(measuring.with_biases(measurement, name, table), observations, noise)


def _prior(run: Run, stokes: schema.Stokes, model: GravityField) -> Prior:
    keys = (
        stokes.prior
        if isinstance(stokes.prior, schema.StokesPrior)
        else schema.StokesPrior(kaula=schema.KAULA)
    )
    lowest = max(stokes.min_degree, keys.min_degree or 0)
    if keys.file is None:
        band = DegreeBand(lowest, stokes.max_degree)
        values = np.zeros(len(band)) if keys.towards == "zero" else model.vector(band)
        return Prior(band.names, values, sigmas=kaula_sigmas(band, keys.kaula) if keys.kaula else keys.sigma)
    source, time = assembly.field_source(keys.file), run._keys.time
    stored = load_field(source, epoch=time.start + time.duration / 2)
    band, converted = DegreeBand(lowest, stokes.max_degree), stored.like(model)
    sigmas = converted.sigma_vector(band)
    if sigmas is None or not sigmas.any():
        raise InputError(f"{source} has no sigmas for degrees {band.min_degree} to {band.max_degree}")
    known = sigmas > 0
    names, values = np.array(band.names)[known].tolist(), converted.vector(band)[known]
    if not netcdf.is_netcdf(source):
        return Prior(names, values, sigmas=sigmas[known])
    estimates = netcdf.read_common_estimates(source)[0]
    index = {name: i for i, name in enumerate(estimates.names)}
    places = [index[name] for name in names]
    scale = sigmas[known] / estimates.sigmas[places]
    return Prior(
        names, values, covariance=estimates.covariance[np.ix_(places, places)] * scale * scale[:, None]
    )


def assess(solution: Solution, truth: GravityField | None, run: Run | None = None) -> Result:
    """The solution with its geoid errors and its summary, and the functionals that `run` asks for."""
    geoid, band = None, solution.band
    if band:
        geoid = geoid_errors(
            solution.field, band, solution.common.covariance, apriori=solution.apriori, truth=truth
        )
    conditions = [
        solution.common.condition_numbers,
        *(arc.estimates.condition_numbers for arc in solution.arcs),
    ]
    summary = {
        "converged": True,
        "iterations": len(solution.iterations),
        "arcs": len(solution.arcs),
        "parameters": {
            "common": len(solution.common),
            "arc": sum(len(arc.estimates) for arc in solution.arcs),
        },
        "largest_condition_number": {
            "common": float(conditions[0].max()) if len(solution.common) else None,
            "arc": float(np.concatenate(conditions[1:]).max()),
        },
        "residuals": {
            name: {
                "count": series.count,
                "rejected": series.rejected,
                "rms": series.rms,
                "unit": series.unit,
                "mean": series.mean,
                "sigma": _finite(series.sigma),
                "randomness": _finite(series.randomness),
                "weighted_rms": series.weighted_rms,
                **({"stations": _by_station(series)} if "station" in series.tags else {}),
            }
            for name, series in solution.residuals.items()
        },
        "variance_factors": solution.variance_factors,
        "geoid": {
            "min_degree": band.min_degree if band else None,
            "max_degree": band.max_degree if band else None,
            "formal_rms_m": geoid and geoid.formal_rms,
            "error_rms_m": geoid and geoid.error_rms,
            "omitted_rms_m": geoid and geoid.omitted_rms,
            "mean_squared_score": geoid and geoid.mean_squared_score,
        },
    }
    if functionals := evaluate(run, solution, truth) if run else None:
        summary["functionals"] = functionals.summary
    return Result(solution, geoid, truth, summary, functionals)


def _by_station(series: Residuals) -> dict[str, dict[str, Any]]:
    rows = {str(name): series.tags["station"] == name for name in np.unique(series.tags["station"])}
    return {
        name: {
            "count": int(own.sum()),
            "rejected": int((own & ~series.accepted).sum()),
            "rms": float(np.sqrt(np.mean(kept**2)))
            if (kept := series.values[own & series.accepted]).size
            else None,
        }
        for name, own in rows.items()
    }


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None
