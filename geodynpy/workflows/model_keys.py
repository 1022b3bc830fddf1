"""The keys of `[model]` and `[truth]`, but for those of the forces."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from geodynpy.dynamics.steps import ACCURACY
from geodynpy.frames.ellipsoid import EARTH_RATE
from geodynpy.workflows.forces import ForceKeys
from geodynpy.workflows.keys import (
    AS_TABLE,
    AS_WORD,
    WORD_OR_TABLE,
    Degree,
    Duration,
    FieldSource,
    FilePath,
    Name,
    Positive,
    Section,
    Vector,
    shorthand,
)
from geodynpy.workflows.station_keys import ByStation


class Gravity(Section):
    field: FieldSource
    """The static field. One that varies with time does so about its value at mid-run."""
    fill: FieldSource | None = None
    """A static field that completes it above its degree, as a monthly one needs."""
    fill_above: Degree | None = None
    """Complete it from above this degree already. Default: its own degree."""
    degree: Degree | None = None
    """Where the field is cut. Default: all of it; for a truth with its own field, the model's degree or
    `stokes.max_degree`, whichever is higher.
    """
    tide_system: Literal["tide_free", "zero_tide", "mean_tide"] | None = None
    """For a file that states none. Default: the file's."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fill_above is not None and not self.fill:
            raise ValueError("fill_above needs fill")
        return self


class Spin(Section):
    """A uniform rotation about z, in place of the real Earth's."""

    angle_deg: float = 0.0
    """The angle at `time.start`."""
    rate_rad_s: float = EARTH_RATE
    """The rate."""


class Gravitation(Section):
    gravity: Annotated[Gravity, shorthand("field")]
    """The Earth's gravity field."""
    ephemeris: FilePath | None = None
    """An SPK file for the Sun, the Moon and the planets. Default: DE421."""
    earth_orientation: FilePath | None = None
    """Your own table of Earth orientation, finals2000A or C04. Default: the bundled one."""
    subdaily_rotation: bool = False
    """Add the diurnal and semidiurnal terms of pole and UT1."""
    earth_rotation: Annotated[
        Annotated[Literal["iers"], AS_WORD] | Annotated[Spin, AS_TABLE], WORD_OR_TABLE
    ] = "iers"
    """The real Earth's, or a uniform one."""
    step: Duration | None = None
    """The integration step. One that is too long is reported. Default: suits orbit and degree."""
    accuracy_m: Annotated[float, Field(ge=ACCURACY, le=1e-3)] = ACCURACY
    """The numerical error after a day to aim for. For data of millimetres, 1e-6 halves the time."""


class Model(ForceKeys, Gravitation):
    """A force is off unless it is named."""

    shape: Literal["plates", "sphere"] | None = None
    """Plates for the satellites that have a `spacecraft`, or a sphere for all. Default: `"plates"`."""


class TrueCalibration(Section):
    scale: Annotated[list[Positive], Field(min_length=3, max_length=3)] | None = None
    """Of each axis. Default: the model's."""
    bias_m_s2: Vector | None = None
    """Of each axis. Default: the model's."""
    drift_m_s3: Vector | None = None
    """Of each axis. Default: the model's."""


class Tone(Section):
    cycles_per_revolution: Positive
    """The frequency."""
    amplitude_m: Positive
    """The amplitude."""


class Faults(Section):
    """NAME is a table of observations, or `accelerometer_` and a satellite. Faults are random by the run's
    seed, are added in every output format, and stay under `--noise-free`.
    """

    gaps_per_day: Annotated[float, Field(ge=0, le=1000)] = 0.0
    """How many gaps there are."""
    gap: Duration | None = None
    """How long each is."""
    outlier_fraction: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    """The share of epochs that are outliers."""
    outlier_size: Positive | None = None
    """Each is off by 0.5 to 1.5 times this, in the series' unit."""
    phase_breaks_per_day: Annotated[float, Field(ge=0, le=1000)] = 0.0
    """How often the range jumps, by up to 1 km, and is flagged."""
    time_tag_sigma_s: Positive | None = None
    """White jitter of the time tags. For an offset, use `truth.time_biases_s`."""
    attitude_sigma_rad: Annotated[float, Field(gt=0, le=0.1)] | None = None
    """White noise of an accelerometer's attitude, about each axis. It does not reach the ranging."""
    tones: list[Tone] = Field(default_factory=list)
    """Sine waves in the range, at random phases."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for first, second in (("gaps_per_day", "gap"), ("outlier_fraction", "outlier_size")):
            if getattr(self, first) and not getattr(self, second):
                raise ValueError(f"{first} needs {second}")
        return self


class Truth(Model):
    """Any key of `[model]` whose value differs in the simulated world, and the keys below. `false` switches a
    force of the model off. A list, or a table that names its own `field` or `file`, replaces the model's; any
    other table adds to it. The field is converted to the model's GM, radius and tide system. `estimate`
    reports true errors against `[truth]` if it is there, so leave it out for real data.
    """

    inherit: bool = True
    """`false` takes nothing from the model, as in a resolved run."""
    biases: dict[str, ByStation] = Field(default_factory=dict)
    """By observation, a constant added to every column, in its unit: `{ laser = 0.25 }`; or by station too,
    `{ slr = { Graz = 0.02 } }`.
    """
    time_biases_s: dict[str, ByStation] = Field(default_factory=dict)
    """As `biases`, for the seconds by which observations are later than their tags."""
    faults: dict[Name, Faults] = Field(default_factory=dict)
    """Gaps, outliers and other faults, by series."""
    station_offsets_m: dict[str, Vector] = Field(default_factory=dict)
    """By station, how far it truly lies east, north and up of its coordinates."""
    accelerometers: dict[Name, TrueCalibration] = Field(default_factory=dict)
    """By satellite, the simulated instrument's calibration."""
