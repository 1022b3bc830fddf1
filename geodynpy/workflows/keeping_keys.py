"""The keys of a table `[keeping.NAME]`."""

from collections.abc import Collection, Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from geodynpy.workflows.keys import Name, Section

Band = Annotated[float, Field(ge=0.001, le=100)]


class Keeping(Section):
    """The values at the start are held. Give one band or both, and several tables for several pairs."""

    satellites: list[Name]
    """One name, or a pair."""
    separation_band_km: Band | None = None
    """How far the pair's mean separation along the track may stray, either way. Default: not held."""
    altitude_band_km: Band | None = None
    """How far the mean altitude may stray, either way. Default: not held."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.satellites) not in (1, 2):
            raise ValueError("name one satellite, or a pair")
        if not self.bands:
            raise ValueError("give separation_band_km, altitude_band_km or both")
        if self.separation_band_km and len(self.satellites) < 2:
            raise ValueError("separation_band_km needs two satellites")
        return self

    @property
    def bands(self) -> dict[str, float]:
        """In metres, by what they hold. The altitude is first, as its burns disturb the separation."""
        given = {"altitude": self.altitude_band_km, "separation": self.separation_band_km}
        return {purpose: 1e3 * band for purpose, band in given.items() if band}


def check_keeping(tables: Mapping[str, Keeping], satellites: Collection[str], duration: float) -> None:
    """Raise `ValueError` unless the tables suit the rest of the run."""
    kept = [(label, name) for label, table in tables.items() for name in table.satellites]
    for label, name in kept:
        if name not in satellites:
            raise ValueError(
                f"keeping.{label}: there is no satellite {name!r}; there are {', '.join(satellites)}"
            )
        if sum(name == other for _, other in kept) > 1:
            raise ValueError(f"keeping.{label}: {name} is named twice; keep each satellite once")
        if duration < 0:
            raise ValueError("keeping: burns are planned forward; make time.duration positive")
