"""The keys of a table `[satellites.NAME]`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from geodynpy.workflows.keys import (
    FilePaths,
    Positive,
    Section,
    Vector,
    at_most_one,
    shorthand,
    together,
)
from geodynpy.workflows.spacecraft_keys import HeldAttitude, SpacecraftSource


class Elements(Section):
    semi_major_axis_m: float
    """Negative for a hyperbola."""
    eccentricity: Annotated[float, Field(ge=0)] = 0.0
    """Not 1: give a parabola by position and velocity."""
    inclination_deg: Annotated[float, Field(ge=0, le=180)]
    """To the GCRF's equator."""
    node_deg: float = 0.0
    """The right ascension of the ascending node."""
    perigee_deg: float = 0.0
    """The argument of perigee."""
    mean_anomaly_deg: float = 0.0
    """For a hyperbola, e sinh H - H."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.semi_major_axis_m * (1 - self.eccentricity) > 0:
            raise ValueError(
                "semi_major_axis_m must be positive for an eccentricity under 1, and negative for one over "
                "1; give a parabola by position_m and velocity_m_s"
            )
        return self


class Satellite(Section):
    """The state at `time.start` is given by a position and a velocity, by elements, by an orbit file or by a
    formation. With none of them it comes from the satellite's position observations, which for a simulation
    must have a `file`. In a fit the state is only a first guess, unless it has sigmas or a covariance.
    """

    position_m: Vector | None = None
    """In the GCRF."""
    velocity_m_s: Vector | None = None
    """In the GCRF."""
    elements: Elements | None = None
    """Osculating Kepler elements in the GCRF, with the model's GM."""
    orbit: FilePaths | None = None
    """SP3, CPF, OEM, orbit CSV or `orbits.nc`. The first that covers the start of the run, or of an arc, is
    interpolated. If none covers the run's, the nearest state within 3 days is flown there, with a warning.
    """
    id: str | None = None
    """Which satellite of the orbit file. Default: its only one, or NAME."""
    mass_kg: Positive | None = None
    """For drag and radiation. Default: that of the `spacecraft`."""
    area_m2: Positive | None = None
    """The cross-section, read only for a sphere."""
    spacecraft: SpacecraftSource | None = None
    """Plates for drag and radiation: `"grace"`, `"cube"` or a spacecraft file. Default: a sphere."""
    attitude: Annotated[HeldAttitude, shorthand("pointing")] | None = None
    """How the plates are held. An accelerometer has its own frame. Default: `"nadir"`."""
    position_sigma_m: Positive | None = None
    """A prior on each axis of the given position."""
    velocity_sigma_m_s: Positive | None = None
    """A prior on each axis of the given velocity."""
    covariance: (
        Annotated[
            list[Annotated[list[float], Field(min_length=6, max_length=6)]], Field(min_length=6, max_length=6)
        ]
        | None
    ) = None
    """A full prior in their place, of m and m/s in the GCRF."""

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
