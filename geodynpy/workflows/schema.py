"""A run file as a whole, and under one name the tables that the workflows take.

The text under each key goes into `docs/run-file.md`: after a change, run `python docs/make_reference.py`.
That text may end with "Default: " and what happens if the key is left out.
"""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from geodynpy.workflows.accelerometer_keys import QUATERNION, Accelerometer, NoiseByAxis, readings_name
from geodynpy.workflows.estimate_keys import KAULA, Estimate, Stokes, StokesPrior
from geodynpy.workflows.formation_keys import Formation
from geodynpy.workflows.keeping_keys import Keeping, check_keeping
from geodynpy.workflows.keys import (
    Duration,
    Instant,
    Name,
    Section,
    SignedDuration,
)
from geodynpy.workflows.model_keys import Faults, Gravity, Model, Truth
from geodynpy.workflows.observation_keys import Observation
from geodynpy.workflows.propagate_keys import Propagate
from geodynpy.workflows.report_keys import Report
from geodynpy.workflows.satellite_keys import Satellite
from geodynpy.workflows.station_keys import Stations

__all__ = [
    "KAULA",
    "QUATERNION",
    "Accelerometer",
    "Faults",
    "Gravity",
    "Model",
    "NoiseByAxis",
    "Observation",
    "RunFile",
    "Satellite",
    "Stokes",
    "StokesPrior",
    "Time",
    "Truth",
    "readings_name",
]

# These name other files of an output folder.
_RESERVED = {"solution", "residuals", "normals", "geoid", "functionals", "orbits", "truth_orbits"}


class Time(Section):
    start: Instant
    """The first epoch. Outputs use its time scale."""
    duration: SignedDuration
    """Up to 100 years; negative only for `propagate`. Observations at the very end do not count."""
    arc: Duration | None = None
    """Each arc has its own initial states. Default: one arc."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < abs(self.duration) <= 100 * 365.25 * 86400:
            raise ValueError("the duration must be more than zero and at most 100 years")
        if self.arc and abs(self.duration) / self.arc > 1e5:
            raise ValueError("that makes over 100,000 arcs; lengthen the arc")
        return self


class RunFile(Section):
    format_version: Annotated[int, Field(ge=1)] = 1
    """Of the run file."""
    seed: Annotated[int, Field(ge=0)] = 0
    """With an observation's name, it alone decides the random numbers of its noise."""
    noise_free: bool = False
    """Simulate without noise, as `--noise-free` does. Weights and true biases stay."""
    time: Time
    """The span of the run, and its arcs."""
    model: Model
    """What the estimator assumes, and what `propagate` flies."""
    truth: Truth | None = None
    """What differs in the simulated world."""
    formations: dict[Name, Formation] = Field(default_factory=dict)
    """Satellites placed by their altitude and separation."""
    satellites: Annotated[dict[Name, Satellite], Field(min_length=1)]
    """The state and build of each. Those of a formation need no table."""
    keeping: dict[Name, Keeping] = Field(default_factory=dict)
    """Burns that hold a separation and an altitude."""
    stations: Stations | None = None
    """Ground stations."""
    observations: dict[Name, Observation] = Field(default_factory=dict)
    """What is simulated, read and fitted."""
    accelerometers: dict[Name, Accelerometer] = Field(default_factory=dict)
    """Readings that stand for a satellite's surface forces."""
    estimate: Estimate = Estimate()
    """What is estimated, and how."""
    propagate: Propagate = Propagate()
    """The method and sampling of the command `propagate`."""
    report: Report | None = None
    """Functionals and regional means to report. It needs `estimate.stokes`."""

    @property
    def series(self) -> dict[str, Observation | Accelerometer]:
        """All that is simulated or read, by the name of its file."""
        return {
            **self.observations,
            **{readings_name(name): table for name, table in self.accelerometers.items()},
        }

    @model_validator(mode="before")
    @classmethod
    def _complete_satellites(cls, raw: Any) -> Any:
        """A formation's satellites need no tables of their own."""
        try:
            named = [name for table in raw["formations"].values() for name in table["satellites"]]
            return raw | {"satellites": {name: {} for name in named} | raw.get("satellites", {})}
        except (KeyError, TypeError, AttributeError):  # the keys' own checks say what is wrong
            return raw

    @model_validator(mode="before")
    @classmethod
    def _complete_truth(cls, raw: Any) -> Any:
        """`[truth]` holds only what differs from `[model]`."""
        model, truth = raw.get("model"), raw.get("truth")
        if (
            not (isinstance(model, dict) and isinstance(truth, dict))
            or truth.get("inherit", True) is not True
        ):
            return raw
        merged = model | truth | {"inherit": False}  # so that the resolved run is not completed again
        for key in model.keys() & truth.keys():
            base, own = model[key], truth[key]
            if key == "gravity" and isinstance(own, dict):
                base = {"field": base} if isinstance(base, str) else base
            if isinstance(base, dict) and isinstance(own, dict):
                if own.keys() & (weather := {"space_weather", "f107_sfu", "f107_mean_sfu", "ap"}):
                    rivals = weather if "space_weather" in own else {"space_weather"}
                    base = {name: value for name, value in base.items() if name not in rivals}
                merged[key] = own if own.keys() & {"field", "file"} else base | own
        return raw | {"truth": merged}

    @model_validator(mode="after")
    def _check(self) -> Self:
        for table, names in (("satellites", self.satellites), ("observations", self.observations)):
            if len({name.lower() for name in names}) < len(names):
                raise ValueError(f"{table}: two names differ only in case, which file names cannot")
        check_keeping(self.keeping, self.satellites, self.time.duration)
        flying = [name for formation in self.formations.values() for name in formation.satellites]
        for name in flying:
            given = self.satellites[name]
            if flying.count(name) > 1 or given.position_m or given.elements or given.orbit:
                raise ValueError(f"formations: {name} is placed twice; remove its state, or one formation")
        for name, observation in self.observations.items():
            taken = [*_RESERVED, *self.satellites, *map(readings_name, self.accelerometers)]
            if name.lower() in map(str.lower, taken):
                raise ValueError(f"observations.{name}: an output file has that name already; choose another")
            for satellite in set(observation.involved) - set(self.satellites):
                raise ValueError(
                    f"observations.{name}.satellites: there is no satellite {satellite!r}; "
                    f"there are {', '.join(self.satellites)}"
                )
            if observation.from_ground and not (
                self.stations and (self.stations.file or self.stations.sites)
            ):
                raise ValueError(
                    f"observations.{name}: they need stations; add [stations] with a file or sites"
                )
        for key in ("stations", "earth_orientation"):
            if getattr(self.estimate, key) and not any(
                each.from_ground for each in self.observations.values()
            ):
                raise ValueError(f"estimate.{key}: that needs observations from the ground")
        for number, rule in enumerate(self.estimate.exclude, 1):
            if rule.observations not in (None, *self.observations):
                raise ValueError(
                    f"estimate.exclude[{number}]: no observations are named {rule.observations!r}"
                )
            if rule.type not in (None, *(each.type for each in self.observations.values())):
                raise ValueError(f"estimate.exclude[{number}]: no observations are of type {rule.type!r}")
        for name, accelerometer in self.accelerometers.items():
            for satellite in {name, accelerometer.towards or name} - set(self.satellites):
                raise ValueError(f"accelerometers.{name}: there is no satellite {satellite!r}")
            if accelerometer.towards == name:
                raise ValueError(f"accelerometers.{name}.towards: name another satellite")
        for name in set(self.truth.accelerometers if self.truth else ()) - set(self.accelerometers):
            raise ValueError(f"truth.accelerometers.{name}: there is no table [accelerometers.{name}]")
        for name, faults in self.truth.faults.items() if self.truth else ():
            if name not in self.series:
                raise ValueError(f"truth.faults.{name}: there are only {', '.join(self.series)}")
            own = self.observations.get(name)
            if (faults.tones or faults.phase_breaks_per_day) and not (own and len(own.satellites) == 2):
                raise ValueError(
                    f"truth.faults.{name}: only inter-satellite ranging has tones and phase breaks"
                )
            if faults.time_tag_sigma_s and own and (own.from_ground or own.element):
                raise ValueError(f"truth.faults.{name}: {own.type} takes no jitter; use truth.time_biases_s")
        if not self.truth and any("difference" in (table.add or ()) for table in self.series.values()):
            raise ValueError('add = ["difference"] needs a [truth] that differs from the [model]')
        if self.report and not self.estimate.stokes:
            raise ValueError("report: functionals need estimated coefficients; add estimate.stokes")
        for name in set(self.estimate.noise_spectra) - set(self.observations):
            raise ValueError(f"estimate.noise_spectra: no observations are named {name!r}")
        for key in ("biases", "time_biases_s") if self.truth else ():
            for name in set(getattr(self.truth, key)) - set(self.observations):
                raise ValueError(f"truth.{key}.{name}: no observations have that name")
        return self
