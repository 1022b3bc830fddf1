"""The keys of a table `[observations.NAME]`."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from geodynpy.measurements.angles import COLUMNS
from geodynpy.measurements.element import UNITS, column
from geodynpy.measurements.gradient import COMPONENTS, DIAGONAL, gradient_columns
from geodynpy.workflows.keys import (
    AS_TABLE,
    AS_WORD,
    WORD_OR_TABLE,
    Duration,
    FieldSource,
    FilePath,
    FilePaths,
    Positive,
    Section,
    at_most_one,
    shorthand,
    together,
)


class Kind(NamedTuple):
    """A type of observation: its columns, a sigma for data without noise, and its special keys."""

    columns: tuple[str, ...]
    sigma: float
    keys: tuple[str, ...]


_LIGHT = ("light_time", "ways", "shapiro", "transponder_delays_s", "round_trip")
_GROUND = ("stations", "min_elevation_deg", "light_time", "wavelength_nm", "troposphere")
_RANGING = (*_GROUND, *_LIGHT, "relay", "transmitter", "centre_of_mass_m")
_ANGLES = (*_GROUND, "aberration")
KINDS = {
    "sst_range": Kind(("range_m",), 1e-8, _LIGHT),
    "sst_range_rate": Kind(("range_rate_m_s",), 1e-10, (*_LIGHT, "noise_of")),
    "sst_range_acceleration": Kind(("range_acceleration_m_s2",), 1e-11, ("noise_of",)),
    "energy": Kind(("energy_m2_s2",), 1e-2, ()),
    "gradient": Kind(gradient_columns(DIAGONAL), 1e-12, ("components",)),
    "position": Kind(("x_m", "y_m", "z_m"), 1e-3, ("frame",)),
    "velocity": Kind(("vx_m_s", "vy_m_s", "vz_m_s"), 1e-6, ("frame",)),
    "range": Kind(("range_m",), 1e-3, _RANGING),
    "range_rate": Kind(("range_rate_m_s",), 1e-6, _RANGING),
    "doppler": Kind(("range_rate_m_s",), 1e-6, (*_RANGING, "count")),
    "azimuth_elevation": Kind(COLUMNS["azimuth_elevation"], 1e-9, _ANGLES),
    "right_ascension_declination": Kind(COLUMNS["right_ascension_declination"], 1e-9, _ANGLES),
    "xy_angles": Kind(COLUMNS["xy_east"], 1e-9, (*_ANGLES, "x_towards")),
    "direction_cosines": Kind(COLUMNS["direction_cosines"], 1e-9, _ANGLES),
    "altimeter": Kind(("height_m",), 1e-3, ("geoid",)),
    "element": Kind((), 1e-9, ("element",)),
}


class PowerLaw(Section):
    asd: Positive
    """The term's ASD at 1 Hz."""
    exponent: float
    """The power of the frequency."""


class Noise(Section):
    """Give one form. Spectra are one-sided, in the observation's unit per √Hz."""

    sigma: Positive | None = None
    """White, in the observation's unit, on each axis."""
    white_asd: Positive | None = None
    """White, as a spectrum."""
    power_law: Annotated[list[PowerLaw], Field(min_length=1)] | None = None
    """Terms that are added in power."""
    frequency_hz: list[Positive] | None = None
    """The frequencies of a curve, which is interpolated on log-log axes."""
    asd: list[Positive] | None = None
    """The curve's values there."""
    file: FilePath | None = None
    """Such a curve, from a file."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        together(self, "frequency_hz", "asd")
        at_most_one(self, "sigma", "white_asd", "power_law", "frequency_hz", "file", needed=True)
        return self


Additions = Annotated[list[Literal["noise", "difference"]], Field(min_length=1)]


class Bias(Section):
    per: Literal["arc", "pass", "run"]
    """What one bias holds for."""
    value: float = 0.0
    """Its a-priori, in the observation's unit; in seconds for a time bias."""
    sigma: Positive | None = None
    """The sigma of that. Default: free."""
    gap: Duration | None = None
    """A longer gap ends a pass, as does an arc's end. Default: 30 min at a station, else 1.5 times the usual
    sampling.
    """
    stations: Annotated[list[str], Field(min_length=1)] | None = None
    """Only these stations have one. Default: all."""


class Observation(Section):
    """`run` and `simulate` make the observations that have an `interval`; `run` reads the others. `estimate`
    reads them all. A key that the type does not take is an error.
    """

    type: Literal[tuple(KINDS)]  # type: ignore[valid-type]
    """What is measured."""
    satellites: list[str]
    """Two names for the `sst_` types, else one."""
    interval: Duration | None = None
    """The sampling to simulate."""
    file: FilePaths | None = None
    """CSV, netCDF from `simulate`, CRD, TDM or Level-1B; for positions and velocities, any orbit."""
    time_scale: Literal["UTC", "GPS", "TAI", "TT"] | None = None
    """Of the times in CSV files, read or written. Default: the file's, else the run's."""
    frame: Literal["GCRF", "ITRF"] | None = None
    """Of the coordinates. Default: the file's, else `"GCRF"`."""
    id: str | None = None
    """Which satellite of an orbit, CRD, TDM or Level-1B file. Default: its only one, or by name."""
    product: Literal["KBR1B", "LRI1B", "GNV1B", "GNI1B"] | None = None
    """The Level-1B product to read or write. Default: LRI1B if the table's name or noise holds `laser` or
    `lri`; for positions by `frame`, else GNV1B; the other if there is no such file.
    """
    add: Additions | None = None
    """Make a simulation take the `file`, and add fresh noise or the models' difference to it."""
    round_trip: bool | None = None
    """A TDM file's two-way values in km are of the whole path, not of half. Default: `false`."""
    every: Duration | None = None
    """Thin a file to one epoch in each such span; ranging between satellites is low-passed first."""
    noise: Annotated[Annotated[str, AS_WORD] | Annotated[Noise, AS_TABLE], WORD_OR_TABLE]
    """Generates the noise and sets the weights: a model's name, `"none"`, `"estimate"` or a table."""
    noise_of: Literal["range"] | None = None
    """`noise` is that of the range, and is differentiated to suit. Named ranging models always are."""
    bias: Annotated[Bias, shorthand("per")] | None = None
    """Estimate a bias for each column and station."""
    time_bias: Annotated[Bias, shorthand("per")] | None = None
    """Estimate the true time less the tag. One for every station needs a sigma, as the orbit can absorb their
    mean.
    """
    light_time: bool | None = None
    """`false` takes all positions at the time tag. Default: `true`, but `false` for `sst_` types."""
    ways: Literal[1, 2] | None = None
    """1: the satellite sends. 2: the receiver sends, and the satellite returns it. Default: 2."""
    stations: Annotated[list[str], Field(min_length=1)] | None = None
    """Those to simulate; of a file, those to keep. One name serves a file without a `station` column.
    Default: all sites; all of the file.
    """
    min_elevation_deg: Annotated[float, Field(ge=0, lt=90)] | None = None
    """The mask of a simulation. A relay must also see the satellite 100 km up. Default: 10."""
    transmitter: str | None = None
    """Three ways: the station that sends."""
    relay: str | None = None
    """A satellite that passes the signal on in each direction."""
    transponder_delays_s: dict[str, Annotated[float, Field(ge=0, le=0.5)]] | None = None
    """By satellite, how long it holds a signal that it passes on or returns."""
    count: Duration | None = None
    """The duration of a Doppler count. Default: needed."""
    troposphere: Literal["mendes-pavlis", "marini-murray", "radio", False] | None = None
    """The delay of light, or of radio (Saastamoinen, with Niell's mapping); for angles, refraction."""
    wavelength_nm: Annotated[float, Field(ge=300, le=2000)] | None = None
    """Of light, where the file gives none. Default: 532."""
    shapiro: bool | None = None
    """The delay in the Earth's gravity. Default: `false`."""
    centre_of_mass_m: Annotated[float, Field(ge=-50, le=50)] | None = None
    """How far before its centre a sphere reflects. Default: 0."""
    aberration: Literal["diurnal", "annual", False] | None = None
    """Diurnal: as a moving antenna sees the angles. Annual: as measured among catalogue stars."""
    x_towards: Literal["east", "north"] | None = None
    """Where a positive X angle tilts the beam; Y tilts it towards the other. Default: `"east"`."""
    geoid: FieldSource | None = None
    """What heights are measured from. Default: `"EGM2008"`."""
    element: Literal[tuple(UNITS)] | None = None  # type: ignore[valid-type]
    """The osculating element that is observed. Default: needed."""
    components: Annotated[list[Literal[COMPONENTS]], Field(min_length=1)] | None = None  # type: ignore[valid-type]
    """Those of the tensor that are observed. Default: `["xx", "yy", "zz"]`."""

    @property
    def simulated(self) -> bool:
        return bool(self.interval and not self.add)

    @property
    def columns(self) -> tuple[str, ...]:
        if self.components:
            return gradient_columns(self.components)
        return (column(self.element),) if self.element else KINDS[self.type].columns

    @property
    def nominal_sigma(self) -> float:
        return 1e-3 if self.element == "semi_major_axis" else KINDS[self.type].sigma

    @property
    def has_frame(self) -> bool:
        return "frame" in KINDS[self.type].keys

    @property
    def from_ground(self) -> bool:
        return "stations" in KINDS[self.type].keys

    @property
    def involved(self) -> list[str]:
        """All satellites that take part."""
        return [*self.satellites, *([self.relay] if self.relay else [])]

    @model_validator(mode="after")
    def _check(self) -> Self:
        count = 2 if self.type.startswith("sst_") else 1
        if len(self.satellites) != count or len(set(self.satellites)) != count:
            raise ValueError(
                f"{self.type} needs {'two different satellites' if count == 2 else 'one satellite'}"
            )
        own = KINDS[self.type].keys
        for key in sorted({key for kind in KINDS.values() for key in kind.keys} - set(own)):
            if getattr(self, key) is not None and getattr(self, key) is not False:
                raise ValueError(f"{self.type} has no {key}; remove that key")
        for key in {"count", "element"} & set(own):
            if getattr(self, key) is None:
                raise ValueError(f"{self.type} needs the key {key}")
        if count == 2 and not self.light_time and (self.ways or self.shapiro or self.transponder_delays_s):
            raise ValueError(
                "an instantaneous link has no ways, Shapiro delay or transponder; set light_time = true"
            )
        if self.ways == 1 and (self.transmitter or self.centre_of_mass_m):
            raise ValueError("a one-way link has no transmitter on the ground, and no reflector")
        for name in set(self.transponder_delays_s or ()) - set(self.involved):
            raise ValueError(f"transponder_delays_s: {name} is no satellite of this link")
        if self.product and (self.product[0] != "G") != (count == 2):
            raise ValueError(f"{self.product} holds no {self.type}")
        if self.components and len(set(self.components)) < len(self.components):
            raise ValueError("components: name each one once")
        if self.add and not self.file:
            raise ValueError("add needs a file to add to")
        if self.relay in self.satellites:
            raise ValueError("the relay must be another satellite")
        return self
