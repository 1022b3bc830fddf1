"""The keys that give a satellite a shape and an attitude."""

from math import radians
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo

from geodynpy.formats.spacecraft_toml import BUILT_IN
from geodynpy.spacecraft import Orientation
from geodynpy.workflows.keys import Section, name_or_path


def _source(text: str, info: ValidationInfo) -> str:
    return text.lower() if text.lower() in BUILT_IN else name_or_path(text, info)


SpacecraftSource = Annotated[str, Field(min_length=1), AfterValidator(_source)]
_Angle = Annotated[float, Field(ge=-360, le=360)]


class HeldAttitude(Section):
    pointing: Literal["nadir", "velocity"] = "nadir"
    """Nadir: z down, x level and ahead. Velocity: x along the GCRF velocity, z nearest to nadir."""
    yaw_deg: _Angle = 0.0
    """A fixed turn from there about z; positive moves the nose to starboard."""
    pitch_deg: _Angle = 0.0
    """Then about the new y; positive moves the nose up."""
    roll_deg: _Angle = 0.0
    """Then about the new x; positive moves starboard down."""

    def orientation(self) -> Orientation:
        return Orientation(self.pointing, *map(radians, (self.yaw_deg, self.pitch_deg, self.roll_deg)))
