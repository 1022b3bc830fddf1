"""The keys of a table `[formations.NAME]`."""

from math import gcd
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from geodynpy.workflows.keys import Name, Positive, Section, at_most_one


class Repeat(Section):
    revolutions: Annotated[int, Field(ge=1)]
    """Of the cycle."""
    days: Annotated[int, Field(ge=1)]
    """The nodal days that they take."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (common := gcd(self.revolutions, self.days)) > 1:
            raise ValueError(
                f"that repeats after {self.days // common} days already; divide both by {common}"
            )
        return self


class Formation(Section):
    """A formation places its satellites, which then need no state. Give several for several pairs. The states
    are refined by trial flights in the model's field to degree 16, for the roundest orbit and a pair that
    does not drift. Drag is not allowed for.
    """

    type: Literal["single", "in-line", "pendulum", "cartwheel"]
    """The shape of the formation."""
    satellites: list[Name]
    """One name, or the leader and the follower."""
    altitude_km: Annotated[float, Field(ge=150, le=40000)] | None = None
    """The mean radius, less that of the field."""
    repeat: Repeat | None = None
    """In place of the altitude, a ground track that closes."""
    inclination_deg: Annotated[float, Field(ge=1, le=179)]
    """Of the leader."""
    node_deg: float = 0.0
    """Of the leader at `time.start`, in the GCRF."""
    argument_of_latitude_deg: float = 0.0
    """Of the leader at `time.start`, in the GCRF."""
    separation_km: Annotated[Positive, Field(le=2000)] | None = None
    """Along the track; a pair needs it. A cartwheel's satellites circle between half this and this."""
    cross_track_km: Annotated[float, Field(ge=0, le=2000)] | None = None
    """The largest swing, at the equator; a pendulum needs it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        at_most_one(self, "altitude_km", "repeat", needed=True)
        count = 1 if self.type == "single" else 2
        if len(set(self.satellites)) != count or len(self.satellites) != count:
            raise ValueError(
                f"{self.type} takes {'one satellite' if count == 1 else 'two different satellites'}"
            )
        if (self.separation_km is None) != (count == 1):
            raise ValueError("a pair needs separation_km, and a single satellite has none")
        if (self.cross_track_km is None) == (self.type == "pendulum"):
            raise ValueError("a pendulum needs cross_track_km, and no other type has it")
        return self
