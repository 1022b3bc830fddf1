"""The keys of the table `[report]`."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from geodynpy.core.errors import InputError
from geodynpy.gravity import Polygon
from geodynpy.gravity.functionals import Quantity
from geodynpy.workflows.keys import AS_TABLE, TAGS, FilePath, Name, Section, shorthand


class MaskFile(Section):
    file: FilePath
    """A netCDF mask by `lat` and `lon`, or `latitude` and `longitude`."""
    variable: str | None = None
    """The mask's name in that file. Default: its only grid."""


def _ring(corners: list[list[float]]) -> list[list[float]]:
    try:
        Polygon(corners)
    except InputError as error:
        raise ValueError(str(error)) from None
    return corners


def _width(kilometres: float) -> float:
    if kilometres and not 1 <= kilometres <= 20000:
        raise ValueError(f"must be from 1 to 20000, or 0 for no smoothing, not {kilometres:g}")
    return kilometres


def _form(value: Any) -> str:
    return TAGS[1] if isinstance(value, dict | MaskFile) else TAGS[2]


RegionKeys = Annotated[
    Annotated[list[list[float]], AfterValidator(_ring), Tag(TAGS[2])] | Annotated[MaskFile, AS_TABLE],
    Discriminator(_form),
    shorthand("file"),
]


class Report(Section):
    functionals: Annotated[
        list[Quantity],
        Field(min_length=1),
        BeforeValidator(lambda value: [value] if isinstance(value, str) else value),
    ] = Field(default=["water_height"])
    """What is mapped."""
    gaussian_km: Annotated[float, AfterValidator(_width)] = 0.0
    """The distance at which the smoothing falls to half, from 1 to 20,000; 0 for none."""
    regions: dict[Name, RegionKeys] = Field(default_factory=dict)
    """By name, a polygon's corners as `[longitude, latitude]` in degrees, or a mask."""
