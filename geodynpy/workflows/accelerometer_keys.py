"""The keys of a table `[accelerometers.NAME]`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Tag, model_validator

from geodynpy.workflows.forces.common import Estimable, switched_on
from geodynpy.workflows.keys import (
    AS_TABLE,
    AS_WORD,
    TAGS,
    Duration,
    FilePaths,
    Section,
    Vector,
)
from geodynpy.workflows.observation_keys import Additions, Noise

QUATERNION = ("qw", "qx", "qy", "qz")


class NoiseByAxis(Section):
    x: Noise
    """The noise along the instrument's x axis, in m/s²."""
    y: Noise
    """Along y."""
    z: Noise
    """Along z."""


def _noise_form(value: Any) -> str:
    by_axis = isinstance(value, NoiseByAxis) or (
        isinstance(value, dict) and bool(value.keys() & {"x", "y", "z"})
    )
    return TAGS[2] if by_axis else TAGS[isinstance(value, dict | Section)]


class Calibration(Estimable):
    """Also for the bias and the drift. The parameters are `A.accelerometer.bias.x` and so on."""

    value: Vector | None = None
    """For x, y and z, or their a-priori. Default: 1 for the scale, else 0."""


class Accelerometer(Section):
    """NAME is the satellite's."""

    interval: Duration | None = None
    """The sampling to simulate, 60 s or less."""
    file: FilePaths | None = None
    """CSV or netCDF readings; or Level-1B, with SCA1B beside ACT1B or ACC1B."""
    time_scale: Literal["UTC", "GPS", "TAI", "TT"] | None = None
    """Of the times in CSV files, read or written. Default: the file's, else the run's."""
    towards: str | None = None
    """The satellite that x points at. Default: nadir-pointing."""
    id: str | None = None
    """The satellite's letter in Level-1B files. Default: by its name."""
    add: Additions | None = None
    """Make a simulation take the `file`, and add fresh noise or the models' difference to it."""
    skip_missing_days: bool = False
    """Split the arcs at a missing day too, which otherwise is an error."""
    noise: Annotated[
        Annotated[str, AS_WORD] | Annotated[Noise, AS_TABLE] | Annotated[NoiseByAxis, Tag(TAGS[2])],
        Discriminator(_noise_form),
    ]
    """`"superstar"`, `"nggm-accelerometer"`, `"none"`, one table for all axes, or one for each."""
    scale: Annotated[Calibration, switched_on("value")] = Calibration()
    """The factor on the readings. Default: 1."""
    bias_m_s2: Annotated[Calibration, switched_on("value")] = Calibration()
    """Added to them. Default: 0."""
    drift_m_s3: Annotated[Calibration, switched_on("value")] = Calibration()
    """The rate of that bias. Default: 0."""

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
