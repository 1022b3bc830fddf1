"""A spacecraft's mass properties and cross-sections."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.design.arguments import calculator
from geodynpy.design.result import Design, Drawing
from geodynpy.formats.spacecraft_toml import load_spacecraft, spacecraft_files
from geodynpy.formats.summary import describe_spacecraft
from geodynpy.report.units import number
from geodynpy.spacecraft import Spacecraft
from geodynpy.workflows.keys import Positive

_SIDES = ("front", "starboard", "below", "rear", "port", "above")


@calculator
def spacecraft(
    *,
    source: str | Path = "grace",
    unit: Literal["m", "cm", "mm", "in", "ft"] | None = None,
    mass_kg: Positive | None = None,
) -> Design:
    """The mass properties and cross-sections of "grace", "cube", a spacecraft file, or a mesh.

    An OBJ or STL mesh needs its `unit` and `mass_kg`, and is taken as a uniform solid.

    >>> spacecraft(source="cube").summary["mean_cross_section_m2"]
    1.5
    """
    craft = load_spacecraft(source, unit=unit, mass=mass_kg)
    summary = describe_spacecraft(craft)
    sections = craft.cross_section(np.vstack([np.eye(3), -np.eye(3)]))
    summary |= {
        "volume_m3": float(craft._mesh.volumes.sum()) if craft._mesh else None,
        "inertia_kg_m2": craft.inertia.tolist(),
        "principal_axes": craft.principal_axes()[1].tolist(),
        "cross_sections_m2": dict(zip(_SIDES, sections.tolist(), strict=True)),
        "mean_cross_section_m2": summary["surface_area_m2"] / 4,
    }
    series = _turned(craft)

    def draw() -> Iterator[Drawing]:
        from geodynpy.report.spacecraft import body_figure, cross_section_figure

        plates = "" if craft._mesh else " Plates are drawn as rectangles of their areas."
        caption = f"The centre of mass and the principal axes, from the least moment to the largest.{plates}"
        yield "spacecraft", body_figure(craft), caption
        yield "cross-sections", cross_section_figure(series), "The area seen from each direction."

    rows = _rows(craft, summary["convex"], sections)
    inputs = tuple(spacecraft_files(source))
    return Design(f"Spacecraft {craft.name}", summary, rows, series=series, _draw=draw, _inputs=inputs)


def _turned(craft: Spacecraft) -> dict[str, Floats]:
    """The cross-sections from all directions in the planes of the body's axes."""
    angles = np.linspace(0.0, 360.0, 361)
    circle = np.column_stack([np.cos(np.radians(angles)), np.sin(np.radians(angles))])
    planes = {"x_to_y": [0, 1], "x_to_z": [0, 2], "y_to_z": [1, 2]}
    return {"angle_deg": angles} | {
        f"{name}_m2": craft.cross_section(circle @ np.eye(3)[pair]) for name, pair in planes.items()
    }


def _listed(values: Iterable[float], size: float) -> str:
    """Numbers, with zero for what is only the rounding of `size`."""
    return ", ".join(number(value if abs(value) > 1e-12 * size else 0.0, 6) for value in values)


def _rows(craft: Spacecraft, is_convex: bool, sections: Floats) -> dict[str, str]:
    (moments, axes), area = craft.principal_axes(), float(craft._plates.areas.sum())
    rows = {
        "Surface": f"{number(area, 6)} m² in {len(craft._plates.areas):,} plates",
        "Convex": "yes" if is_convex else "no: hidden parts count in the cross-sections",
    }
    if craft._mesh:
        rows["Size along x, y, z"] = f"{_listed(craft._mesh.extent, 0)} m"
        rows["Volume"] = f"{number(craft._mesh.volumes.sum(), 6)} m³"
    rows["Mass"] = f"{number(craft.mass, 6)} kg"
    rows["Centre of mass"] = f"{_listed(craft.centre_of_mass, area**0.5)} m"
    for name, row in zip("xyz", craft.inertia, strict=True):
        rows[f"Inertia, row {name}"] = f"{_listed(row, moments[2])} kg m²"
    for count, (moment, axis) in enumerate(zip(moments, axes, strict=True), 1):
        rows[f"Principal moment {count}"] = f"{_listed([moment], moments[2])} kg m² about {_listed(axis, 1)}"
    rows["Seen from +x, +y, +z"] = f"{_listed(sections[:3], area)} m²"
    rows["Seen from −x, −y, −z"] = f"{_listed(sections[3:], area)} m²"
    return rows | {"Mean cross-section": f"{number(area / 4, 6)} m²"}
