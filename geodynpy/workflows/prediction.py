"""A run's formal errors, predicted without simulating it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, about, warn
from geodynpy.core.parallel import Progress, no_progress
from geodynpy.dynamics import Dynamics, Satellite
from geodynpy.estimation.priors import listing
from geodynpy.estimation.problem import split_into_arcs
from geodynpy.gravity import DegreeBand, GravityField
from geodynpy.gravity.geoid import degree_amplitudes
from geodynpy.measurements.gradient import DIAGONAL
from geodynpy.noise import WhiteNoise
from geodynpy.theory.hill import Flyer, Link, Train
from geodynpy.theory.lumped import Gradiometer, Sensor, Series, Spectrum
from geodynpy.theory.orders import OrderCovariance, solve_orders
from geodynpy.workflows import accelerometers, assembly, fitting, measuring
from geodynpy.workflows.limits import check_size
from geodynpy.workflows.mean_geometry import INSTEAD, Trial, check_coverage, fly_together
from geodynpy.workflows.runfile import Run

_LINKS = {"sst_range": "m", "sst_range_rate": "m/s", "sst_range_acceleration": "m/s^2"}
_UNITS = _LINKS | {"position": "m", "gradient": "1/s^2"}


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """The model's `field` with predicted sigmas, and their `covariance` order by order.

    `summary` is what `summary.json` holds.
    """

    field: GravityField
    covariance: OrderCovariance
    summary: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Prediction to degree {self.band.max_degree}: formal {self.formal_rms:.3g} m>"

    @property
    def band(self) -> DegreeBand:
        """The degrees that the run estimates."""
        return self.covariance.band

    @property
    def sigmas(self) -> Floats:
        """Those of the band's packed coefficients, without a unit."""
        return self.covariance.sigmas

    @property
    def formal_by_degree(self) -> Floats:
        """Degree amplitudes of the sigmas, in metres of geoid height."""
        return degree_amplitudes(self.sigmas, self.band, self.field.radius)

    @property
    def formal_rms(self) -> float:
        """The RMS of the geoid's sigma over the sphere, in metres."""
        return float(np.linalg.norm(self.formal_by_degree))

    def sigma_grid(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """The geoid's sigma in metres, of shape (latitudes, longitudes). The angles are in degrees."""
        return self.covariance.sigma_grid(self.field.radius, latitude, longitude)


def predict_run(run: Run, workers: int = 1, progress: Progress = no_progress) -> Prediction:
    """The formal errors that the run would give. Raises `InputError` for what the theory does not cover."""
    check_size(run)
    keys, duration = run._keys, assembly.forward_duration(run)
    if not (keys.estimate.stokes and keys.observations):
        raise InputError(f"{run.name}: predict needs estimate.stokes, and a table [observations.<name>]")
    band = DegreeBand(keys.estimate.stokes.min_degree, keys.estimate.stokes.max_degree)
    series = {name: _series(run, name) for name in keys.observations}
    setting = assembly.model_setting(run)
    dynamics, model = setting.dynamics, setting.dynamics.field
    satellites = {each.name: each for each in assembly.satellites(run, setting)}
    weights = _prior_weights(run, band, model)
    sensors: list[Sensor] = []
    geometry: dict[str, dict[str, float]] = {}
    for names in _linked(run):
        with about(run.name):
            trials = fly_together([satellites[n] for n in names], dynamics, keys.time.start, band.max_degree)
            leads = [0.0, *(trial.lead_over(trials[0], duration) for trial in trials[1:])]
            check_coverage(trials[0], duration, band.max_degree, weights is not None)
        spectrum = Spectrum(trials[0].circle, band, model.gm, model.radius)
        sensors += _sensors(run, spectrum, model.to_degree(2).cosine[2, 0], names, leads, series)
        geometry |= {t.name: _geometry(t, lead, model) for t, lead in zip(trials, leads, strict=True)}
    _check_sampling(run, series, min(each["period_s"] for each in geometry.values()), band)
    if ignored := list(dict.fromkeys(_ignored(run, dynamics, [satellites[name] for name in geometry]))):
        warn(f"predict ignores {listing(ignored)}; the full solution's errors may be larger")
    covariance = solve_orders(sensors, duration, weights, workers, progress)
    predicted = model.with_vector(band, model.vector(band), covariance.sigmas)
    prediction = Prediction(predicted, covariance, {"satellites": geometry})
    prediction.summary["geoid"] = {
        "min_degree": band.min_degree,
        "max_degree": band.max_degree,
        "formal_rms_m": prediction.formal_rms,
        "formal_by_degree_m": prediction.formal_by_degree.tolist(),
    }
    return prediction


def _series(run: Run, name: str) -> Series:
    table = run._keys.observations[name]
    with run._about(f"observations.{name}"):
        if table.type not in _UNITS:
            raise InputError(f"predict covers {', '.join(_UNITS)}, and not {table.type}; {INSTEAD}")
        if not table.interval:
            raise InputError("predict reads no observations, so it needs their sampling; add interval")
        if table.noise == "estimate":
            raise InputError("predict needs to know the noise; name a model, or give a table")
    noise = measuring.noise(run, name, _UNITS[table.type])
    if noise is None:
        noise = WhiteNoise(sigma=table.nominal_sigma)
        warn(
            f'{name} has noise = "none": it is weighted with a sigma of {noise.sigma:g} {_UNITS[table.type]}'
        )
    return Series(
        noise, max(table.interval, table.every or 0.0), bool(table.bias and table.bias.per != "run")
    )


def _linked(run: Run) -> list[list[str]]:
    """The observed satellites, in the groups that links join."""
    groups: list[set[str]] = []
    for table in run._keys.observations.values():
        joined = set(table.satellites).union(*(group for group in groups if group & set(table.satellites)))
        groups = [*(group for group in groups if not group & joined), joined]
    return sorted(sorted(group) for group in groups)


def _sensors(
    run: Run, spectrum: Spectrum, c20: float, names: list[str], leads: list[float], series: dict[str, Series]
) -> Iterator[Sensor]:
    keys = run._keys
    duration = keys.time.duration
    arc = duration / len(split_into_arcs(duration, keys.time.arc))
    if arc < spectrum.circle.period:
        raise InputError(
            f"{run.name}: time.arc: predict needs a revolution or more; lengthen it, or {INSTEAD}"
        )
    links, positions = [], {name: list[Series]() for name in names}
    for name, table in keys.observations.items():
        if table.satellites[0] not in names:
            continue
        if table.type == "gradient":
            yield Gradiometer(spectrum, tuple(table.components or DIAGONAL), series[name], duration, arc)
        elif table.type == "position":
            positions[table.satellites[0]].append(series[name])
        else:
            first, second = map(names.index, table.satellites)
            links.append(Link((first, second), list(_LINKS).index(table.type), series[name]))
    if links or any(positions.values()):
        flyers = [_flyer(run, name, lead, positions[name]) for name, lead in zip(names, leads, strict=True)]
        yield Train(spectrum, flyers, links, duration, arc, c20)


def _flyer(run: Run, name: str, lead: float, positions: list[Series]) -> Flyer:
    if not (table := run._keys.accelerometers.get(name)):
        return Flyer(lead, positions)
    models = accelerometers.noise(run, name) or ()
    if models and not table.interval:
        raise InputError(f"{run.name}: accelerometers.{name}: predict reads no file; add interval")
    terms = 2 if table.drift_m_s3.estimate == "arc" else int(table.bias_m_s2.estimate == "arc")
    return Flyer(lead, positions, [Series(model, table.interval or 0.0) for model in models], terms)


def _geometry(trial: Trial, lead: float, model: GravityField) -> dict[str, float]:
    return {
        "altitude_m": trial.circle.radius - model.radius,
        "inclination_deg": float(np.degrees(trial.circle.inclination)),
        "period_s": trial.circle.period,
        "ahead_m": lead * trial.circle.radius,
    }


def _check_sampling(run: Run, series: dict[str, Series], period: float, band: DegreeBand) -> None:
    """Lines beyond the Nyquist frequency fold onto others. Sparse positions beside dense data do no harm."""
    longest, tables = period / (2 * band.max_degree + 2), run._keys.observations
    precise = [name for name in series if tables[name].type != "position"]
    for name in precise or [min(series, key=lambda name: series[name].interval)]:
        if series[name].interval > longest:
            raise InputError(
                f"{run.name}: observations.{name}.interval: predict needs {longest:.3g} s or less for degree "
                f"{band.max_degree}; shorten it, lower max_degree, or {INSTEAD}"
            )


def _prior_weights(run: Run, band: DegreeBand, model: GravityField) -> Floats | None:
    stokes = run._keys.estimate.stokes
    if not (stokes and stokes.prior):
        return None
    with run._about("estimate.stokes.prior"):
        prior = fitting._prior(run, stokes, model)
        if prior._root.ndim > 1:
            raise InputError(f"a full covariance ties the orders together; give its .gfc file, or {INSTEAD}")
    known = dict(zip(prior.names, prior._root**2, strict=True))
    return np.array([known.get(name, 0.0) for name in band.names])


def _ignored(run: Run, dynamics: Dynamics, satellites: list[Satellite]) -> Iterator[str]:
    """What the full solution estimates or leaves out, and the theory does not."""
    keys = run._keys
    for satellite in satellites:
        for force in (*dynamics.forces, *satellite.forces):
            replaced = force.sensed and satellite.name in keys.accelerometers
            if not replaced and force.parameters(satellite.name, keys.time.start, keys.time.duration):
                yield f"the parameters of {force.label.lower()}"
    for name, instrument in keys.accelerometers.items():
        for key in ("scale", "bias_m_s2", "drift_m_s3"):
            if (per := getattr(instrument, key).estimate) and (per != "arc" or key == "scale"):
                yield f"accelerometers.{name}.{key}"
    for name, table in keys.observations.items():
        if table.bias and table.bias.per == "run":
            yield f"observations.{name}.bias"
        if table.time_bias:
            yield f"observations.{name}.time_bias"
    yield from (f"estimate.{key}" for key in ("consider", "exclude") if getattr(keys.estimate, key))
    if keys.truth and any(f.gaps_per_day or f.phase_breaks_per_day for f in keys.truth.faults.values()):
        yield "the gaps and phase breaks of truth.faults"
