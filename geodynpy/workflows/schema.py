"""The keys of a run file. `docs/run-file.md` says what each means."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from geodynpy.dynamics.steps import ACCURACY
from geodynpy.frames.ellipsoid import EARTH_RATE
from geodynpy.workflows.forces import ForceKeys
from geodynpy.workflows.forces.common import Estimable, switched_on
from geodynpy.workflows.formation_keys import Formation
from geodynpy.workflows.keeping_keys import Keeping, check_keeping
from geodynpy.workflows.keys import (
    AS_TABLE,
    AS_WORD,
    TAGS,
    WORD_OR_TABLE,
    Degree,
    Duration,
    FieldSource,
    FilePath,
    FilePaths,
    Instant,
    Name,
    Positive,
    Section,
    SignedDuration,
    Vector,
    at_most_one,
    shorthand,
    together,
)
from geodynpy.workflows.observation_keys import Additions, Noise, Observation
from geodynpy.workflows.propagate_keys import Propagate
from geodynpy.workflows.report_keys import Report
from geodynpy.workflows.spacecraft_keys import HeldAttitude, SpacecraftSource
from geodynpy.workflows.station_keys import ByStation, EarthOrientation, Exclusion, StationEstimates, Stations

QUATERNION = ("qw", "qx", "qy", "qz")
KAULA = 1e-5  # what prior = "kaula" stands for
# These name other files of an output folder.
_RESERVED = {"solution", "residuals", "normals", "geoid", "functionals", "orbits", "truth_orbits"}


class Time(Section):
    start: Instant
    duration: SignedDuration
    arc: Duration | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < abs(self.duration) <= 100 * 365.25 * 86400:
            raise ValueError("the duration must be more than zero and at most 100 years")
        if self.arc and abs(self.duration) / self.arc > 1e5:
            raise ValueError("that makes over 100,000 arcs; lengthen the arc")
        return self


class Gravity(Section):
    field: FieldSource
    fill: FieldSource | None = None
    fill_above: Degree | None = None
    degree: Degree | None = None
    tide_system: Literal["tide_free", "zero_tide", "mean_tide"] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fill_above is not None and not self.fill:
            raise ValueError("fill_above needs fill")
        return self


class Spin(Section):
    angle_deg: float = 0.0
    rate_rad_s: float = EARTH_RATE


class Gravitation(Section):
    gravity: Annotated[Gravity, shorthand("field")]
    ephemeris: FilePath | None = None
    earth_orientation: FilePath | None = None
    subdaily_rotation: bool = False
    earth_rotation: Annotated[
        Annotated[Literal["iers"], AS_WORD] | Annotated[Spin, AS_TABLE], WORD_OR_TABLE
    ] = "iers"
    step: Duration | None = None
    accuracy_m: Annotated[float, Field(ge=ACCURACY, le=1e-3)] = ACCURACY


class Model(ForceKeys, Gravitation):
    shape: Literal["plates", "sphere"] | None = None


class TrueCalibration(Section):
    scale: Annotated[list[Positive], Field(min_length=3, max_length=3)] | None = None
    bias_m_s2: Vector | None = None
    drift_m_s3: Vector | None = None


class Tone(Section):
    cycles_per_revolution: Positive
    amplitude_m: Positive


class Faults(Section):
    gaps_per_day: Annotated[float, Field(ge=0, le=1000)] = 0.0
    gap: Duration | None = None
    outlier_fraction: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    outlier_size: Positive | None = None
    phase_breaks_per_day: Annotated[float, Field(ge=0, le=1000)] = 0.0
    time_tag_sigma_s: Positive | None = None
    attitude_sigma_rad: Annotated[float, Field(gt=0, le=0.1)] | None = None
    tones: list[Tone] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for first, second in (("gaps_per_day", "gap"), ("outlier_fraction", "outlier_size")):
            if getattr(self, first) and not getattr(self, second):
                raise ValueError(f"{first} needs {second}")
        return self


class Truth(Model):
    inherit: bool = True
    biases: dict[str, ByStation] = Field(default_factory=dict)
    time_biases_s: dict[str, ByStation] = Field(default_factory=dict)
    faults: dict[Name, Faults] = Field(default_factory=dict)
    station_offsets_m: dict[str, Vector] = Field(default_factory=dict)
    accelerometers: dict[Name, TrueCalibration] = Field(default_factory=dict)


class Elements(Section):
    semi_major_axis_m: float
    eccentricity: Annotated[float, Field(ge=0)] = 0.0
    inclination_deg: Annotated[float, Field(ge=0, le=180)]
    node_deg: float = 0.0
    perigee_deg: float = 0.0
    mean_anomaly_deg: float = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.semi_major_axis_m * (1 - self.eccentricity) > 0:
            raise ValueError(
                "semi_major_axis_m must be positive for an eccentricity under 1, and negative for one over "
                "1; give a parabola by position_m and velocity_m_s"
            )
        return self


class Satellite(Section):
    position_m: Vector | None = None
    velocity_m_s: Vector | None = None
    elements: Elements | None = None
    orbit: FilePaths | None = None
    id: str | None = None
    mass_kg: Positive | None = None
    area_m2: Positive | None = None
    spacecraft: SpacecraftSource | None = None
    attitude: Annotated[HeldAttitude, shorthand("pointing")] | None = None
    position_sigma_m: Positive | None = None
    velocity_sigma_m_s: Positive | None = None
    covariance: (
        Annotated[
            list[Annotated[list[float], Field(min_length=6, max_length=6)]], Field(min_length=6, max_length=6)
        ]
        | None
    ) = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        together(self, "position_m", "velocity_m_s")
        together(self, "position_sigma_m", "velocity_sigma_m_s")
        at_most_one(self, "position_m", "elements", "orbit")
        at_most_one(self, "position_sigma_m", "covariance")
        if self.attitude and not self.spacecraft:
            raise ValueError('attitude turns a spacecraft; add one, as in spacecraft = "grace"')
        if self.id and not self.orbit:
            raise ValueError("id picks a satellite from an orbit file; add orbit, or remove id")
        return self


class NoiseByAxis(Section):
    x: Noise
    y: Noise
    z: Noise


def _noise_form(value: Any) -> str:
    by_axis = isinstance(value, NoiseByAxis) or (
        isinstance(value, dict) and bool(value.keys() & {"x", "y", "z"})
    )
    return TAGS[2] if by_axis else TAGS[isinstance(value, dict | Section)]


class Calibration(Estimable):
    value: Vector | None = None


class Accelerometer(Section):
    interval: Duration | None = None
    file: FilePaths | None = None
    time_scale: Literal["UTC", "GPS", "TAI", "TT"] | None = None
    towards: str | None = None
    id: str | None = None
    add: Additions | None = None
    skip_missing_days: bool = False
    noise: Annotated[
        Annotated[str, AS_WORD] | Annotated[Noise, AS_TABLE] | Annotated[NoiseByAxis, Tag(TAGS[2])],
        Discriminator(_noise_form),
    ]
    scale: Annotated[Calibration, switched_on("value")] = Calibration()
    bias_m_s2: Annotated[Calibration, switched_on("value")] = Calibration()
    drift_m_s3: Annotated[Calibration, switched_on("value")] = Calibration()

    @property
    def simulated(self) -> bool:
        return bool(self.interval and not self.add)

    @property
    def columns(self) -> tuple[str, ...]:
        return ("ax_m_s2", "ay_m_s2", "az_m_s2", *(QUATERNION if self.towards else ()))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.interval and self.interval > 60:
            raise ValueError("the interval must be 60 s or less")
        if self.add and not self.file:
            raise ValueError("add needs a file to add to")
        if min(self.scale.value or [1]) <= 0:
            raise ValueError("the scale must be positive")
        return self


def readings_name(satellite: str) -> str:
    """What a satellite's accelerometer readings are called among the simulated series and their files."""
    return f"accelerometer_{satellite}"


class StokesPrior(Section):
    kaula: Positive | None = None
    sigma: Positive | None = None
    file: FieldSource | None = None
    towards: Literal["model", "zero"] | None = None
    min_degree: Degree | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        at_most_one(self, "kaula", "sigma", "file", needed=True)
        at_most_one(self, "file", "towards")
        return self


class Stokes(Section):
    min_degree: Degree = 2
    max_degree: Degree
    prior: (
        Annotated[Annotated[Literal["kaula"], AS_WORD] | Annotated[StokesPrior, AS_TABLE], WORD_OR_TABLE]
        | None
    ) = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_degree > self.max_degree:
            raise ValueError(f"min_degree ({self.min_degree}) is above max_degree ({self.max_degree})")
        if isinstance(self.prior, StokesPrior) and (self.prior.min_degree or 0) > self.max_degree:
            raise ValueError(f"prior.min_degree is above max_degree ({self.max_degree}); lower it")
        return self


class Estimate(Section):
    stokes: Stokes | None = None
    stations: StationEstimates | None = None
    earth_orientation: EarthOrientation | None = None
    consider: list[str] = Field(default_factory=list)
    exclude: list[Exclusion] = Field(default_factory=list)
    edit: bool = True
    edit_threshold: Annotated[float, Field(ge=2)] = 4.0
    max_iterations: Annotated[int, Field(ge=1)] = 20
    compress: bool = True
    variance_components: bool = False
    noise_spectra: list[str] = Field(default_factory=list)


class RunFile(Section):
    format_version: Annotated[int, Field(ge=1)] = 1
    seed: Annotated[int, Field(ge=0)] = 0
    noise_free: bool = False
    time: Time
    model: Model
    truth: Truth | None = None
    formations: dict[Name, Formation] = Field(default_factory=dict)
    satellites: Annotated[dict[Name, Satellite], Field(min_length=1)]
    keeping: dict[Name, Keeping] = Field(default_factory=dict)
    stations: Stations | None = None
    observations: dict[Name, Observation] = Field(default_factory=dict)
    accelerometers: dict[Name, Accelerometer] = Field(default_factory=dict)
    estimate: Estimate = Estimate()
    propagate: Propagate = Propagate()
    report: Report | None = None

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
