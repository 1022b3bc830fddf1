"""The keys that place ground stations, and those that estimate or exclude them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from geodynpy.workflows.keys import (
    AS_TABLE,
    AS_WORD,
    WORD_OR_TABLE,
    Duration,
    FilePaths,
    Instant,
    Name,
    Positive,
    Section,
    Vector,
    at_most_one,
    together,
)


class Site(Section):
    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Geodetic, on WGS84."""
    longitude_deg: Annotated[float, Field(ge=-180, le=360)] | None = None
    """Positive to the east."""
    height_m: Annotated[float, Field(ge=-500, le=9000)] | None = None
    """Above WGS84. Default: 0."""
    position_m: Vector | None = None
    """Earth-fixed x, y and z, in place of those three."""
    velocity_m_yr: Vector | None = None
    """Earth-fixed. Default: at rest."""
    epoch: Instant | None = None
    """That of the position, where there is a velocity."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        together(self, "latitude_deg", "longitude_deg")
        together(self, "velocity_m_yr", "epoch")
        at_most_one(self, "latitude_deg", "position_m", needed=True)
        at_most_one(self, "height_m", "position_m")
        return self


class Stations(Section):
    file: FilePaths | None = None
    """SINEX files of coordinates, eccentricities and post-seismic terms, in any order."""
    ocean_loading: FilePaths | None = None
    """BLQ files."""
    solid_tide: bool | None = None
    """Displace the stations by it. Default: `true` with `earth_rotation = "iers"`."""
    pole_tide: bool | None = None
    """Displace the stations by it. Default: `true` with `earth_rotation = "iers"`."""
    sites: dict[Name, Site] = Field(default_factory=dict)
    """Stations by name, which replace those of a file."""


class StationEstimates(Section):
    names: Annotated[list[str], Field(min_length=1)] | None = None
    """Which stations. Default: all that have observed."""
    sigma_m: Positive | None = None
    """The prior of each offset. Default: free."""
    rate_sigma_m_yr: Positive | None = None
    """Estimate velocities too, as `station.NAME.east_rate` and so on, with this prior."""
    tied: list[Annotated[list[str], Field(min_length=2)]] = Field(default_factory=list)
    """Groups of nearby stations that move together, under the name of the first."""
    no_net: list[Literal["translation", "rotation", "scale"]] = Field(default_factory=list)
    """Motions of the whole network that are held at zero. It needs `sigma_m`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.no_net and not self.sigma_m:
            raise ValueError("no_net needs sigma_m, which may be loose: 1 m, say")
        tied = [name for group in self.tied for name in group]
        if len(set(tied)) < len(tied):
            raise ValueError("tied: a station is named twice; join its groups")
        return self


class EarthOrientation(Section):
    """Intervals are of an hour or more, and count from `time.start`."""

    pole: Duration | None = None
    """The interval of the corrections `pole.x.1`, `pole.y.1` and so on."""
    pole_sigma_mas: Positive | None = None
    """Their prior. Default: free."""
    length_of_day: Duration | None = None
    """The interval of `lod.1` and so on. UT1 is held at each arc's start."""
    length_of_day_sigma_ms: Positive | None = None
    """Their prior. Default: free."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.pole or self.length_of_day) or min(self.pole or 3600, self.length_of_day or 3600) < 3600:
            raise ValueError('give pole or length_of_day an interval of an hour or more, as in pole = "1 d"')
        return self


class Exclusion(Section):
    """An observation is left out if it meets all keys of a table."""

    station: str | None = None
    """Its station. Default: any."""
    observations: str | None = None
    """The name of its table. Default: any."""
    type: str | None = None
    """Its type. Default: any."""
    start: Instant | None = None
    """The first epoch, which is included. Default: any."""
    end: Instant | None = None
    """The last, which is included. Default: any."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if all(value is None for _, value in self):
            raise ValueError("that would exclude everything; give a station, observations, a type or a span")
        if self.start and self.end and self.start >= self.end:
            raise ValueError("the end must be after the start")
        return self


ByStation = Annotated[Annotated[float, AS_WORD] | Annotated[dict[str, float], AS_TABLE], WORD_OR_TABLE]
