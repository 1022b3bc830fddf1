"""The keys of `[propagate]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from geodynpy.dynamics.runge_kutta import TOLERANCE, TOLERANCES
from geodynpy.workflows.keys import Duration, Section


class Propagate(Section):
    interval: Duration = 60.0
    """The sampling of the CSV and netCDF orbits. The end is always included."""
    method: Literal["cowell", "kepler", "runge-kutta"] = "cowell"
    """The propagator."""
    tolerance: Annotated[float, Field(ge=TOLERANCES[0], le=TOLERANCES[1])] = TOLERANCE
    """Runge-Kutta's relative error in a step."""
    stop_height_km: Annotated[float, Field(ge=0)] | None = None
    """Runge-Kutta and Kepler: where a flight ends as a re-entry. Default: the ground."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.stop_height_km and self.method == "cowell":
            raise ValueError('Cowell\'s method cannot stop at a height; add method = "runge-kutta"')
        if self.tolerance != TOLERANCE and self.method != "runge-kutta":
            raise ValueError('only Runge-Kutta has a tolerance; add method = "runge-kutta", or remove it')
        return self
