"""The keys of `[estimate]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from geodynpy.workflows.keys import (
    AS_TABLE,
    AS_WORD,
    WORD_OR_TABLE,
    Degree,
    FieldSource,
    Positive,
    Section,
    at_most_one,
)
from geodynpy.workflows.station_keys import EarthOrientation, Exclusion, StationEstimates

KAULA = 1e-5  # what prior = "kaula" stands for


class StokesPrior(Section):
    """Give one of `kaula`, `sigma` and `file`."""

    kaula: Positive | None = None
    """The sigma of a coefficient of degree n is this over n²."""
    sigma: Positive | None = None
    """One sigma for all coefficients."""
    file: FieldSource | None = None
    """Its values and sigmas, or the full covariance of a `solution.nc`. Coefficients without a sigma there
    stay free.
    """
    towards: Literal["model", "zero"] | None = None
    """The values that `kaula` and `sigma` draw towards. Default: `"model"`."""
    min_degree: Degree | None = None
    """Lower degrees stay free. Default: all are held."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        at_most_one(self, "kaula", "sigma", "file", needed=True)
        at_most_one(self, "file", "towards")
        return self


class Stokes(Section):
    min_degree: Degree = 2
    """The lowest degree."""
    max_degree: Degree
    """The highest. Above the model's degree, coefficients start from zero."""
    prior: (
        Annotated[Annotated[Literal["kaula"], AS_WORD] | Annotated[StokesPrior, AS_TABLE], WORD_OR_TABLE]
        | None
    ) = None
    """A constraint. `"kaula"` is short for `{ kaula = 1e-5 }`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_degree > self.max_degree:
            raise ValueError(f"min_degree ({self.min_degree}) is above max_degree ({self.max_degree})")
        if isinstance(self.prior, StokesPrior) and (self.prior.min_degree or 0) > self.max_degree:
            raise ValueError(f"prior.min_degree is above max_degree ({self.max_degree}); lower it")
        return self


class Estimate(Section):
    """Each arc's initial states are always estimated."""

    stokes: Stokes | None = None
    """The gravity coefficients to estimate."""
    stations: StationEstimates | None = None
    """Estimate `station.NAME.east`, `.north` and `.up`: offsets at `time.start`, for all arcs."""
    earth_orientation: EarthOrientation | None = None
    """Estimate corrections to the pole and the length of day."""
    consider: list[str] = Field(default_factory=list)
    """Names or patterns, such as `"station.*.up"`, of parameters to hold but allow for."""
    exclude: list[Exclusion] = Field(default_factory=list)
    """Observations to leave out."""
    edit: bool = True
    """Reject outliers."""
    edit_threshold: Annotated[float, Field(ge=2)] = 4.0
    """In standard deviations."""
    max_iterations: Annotated[int, Field(ge=1)] = 20
    """Outer iterations before the fit counts as failed."""
    compress: bool = True
    """`false` forms the normal equations from every row in every iteration: a slow reference."""
    variance_components: bool = False
    """Rescale the sigmas of each observation and prior to fit the residuals."""
    noise_spectra: list[str] = Field(default_factory=list)
    """Observations whose whole spectrum is estimated, with their `noise` as the first guess."""
