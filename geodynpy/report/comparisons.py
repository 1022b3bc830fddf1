"""Reports on the difference of two gravity fields, or of two orbits."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.frames import Epoch
from geodynpy.gravity.differences import FieldDifference
from geodynpy.report.canvas import BLUE, GREEN, GREY, INK, RED, distinct, short
from geodynpy.report.degrees import Curve, degree_figure, triangle_figure
from geodynpy.report.maps import grid_map
from geodynpy.report.page import MOST_DRAWN, Page, headlines, remark, row, table, undrawn
from geodynpy.report.series import line_figure
from geodynpy.report.units import number, quantity

DIRECTIONS = ("Radial", "Along", "Cross")
SIZE_HEADINGS = ("Epochs", "Radial RMS", "Along-track RMS", "Cross-track RMS", "3D RMS", "3D largest")


def write_field_comparison(folder: str | Path, difference: FieldDifference) -> list[Path]:
    """Write `report.html` and `figures/*.png` on two fields, and return their paths, the page's first."""
    a, b, band = difference.a, difference.b, difference.band
    first, second = ("first", "second") if a.name == b.name else distinct([a.name, b.name]).values()
    page = Page(f"{a.name} minus {b.name}")
    page.add(
        headlines(
            {
                "Geoid difference, RMS": quantity(difference.rms, "m"),
                "Lowest": quantity(difference.map.min(), "m"),
                "Highest": quantity(difference.map.max(), "m"),
                "Degrees": f"{band.min_degree} to {band.max_degree}",
            }
        ),
        remark(
            f"Both are in the constants of the first: GM {number(a.gm, 12)} m³/s², radius {a.radius} m, "
            f"tide system: {a.tide_system.replace('_', ' ')}. Heights are in the spherical approximation."
        ),
    )
    signals, sigmas = difference.signals_by_degree, difference.sigmas_by_degree
    curves = [
        Curve(first, signals[0], INK),
        Curve(second, signals[1], GREY, ":"),
        Curve("difference", difference.difference_by_degree, RED),
        Curve(f"sigma of {first}", sigmas[0], BLUE, "--"),
        Curve(f"sigma of {second}", sigmas[1], GREEN, "--"),
    ]
    chart = grid_map(difference.map, f"{first} minus {second}", "Geoid height difference", "m", signed=True)
    degrees = degree_figure(difference.degrees, curves, "Signals and difference by degree")
    triangle = triangle_figure(
        difference.differences, band, "Differences of the coefficients", "Size (no unit)"
    )
    page.add(
        row(
            page.figure("geoid_difference", chart, f"RMS over the sphere {quantity(difference.rms, 'm')}."),
            page.figure("degree_differences", degrees, "No normal field is removed from the signals."),
            page.figure("coefficient_differences", triangle, "Fully normalised; equal ones are left blank."),
        )
    )
    return page.write(folder)


def difference_sizes(rsw: Floats) -> list[str]:
    """The cells under `SIZE_HEADINGS` for radial, along- and cross-track differences."""
    distance = np.linalg.norm(rsw, axis=1)
    sizes = [*np.sqrt(np.mean(rsw**2, axis=0)), np.sqrt(np.mean(distance**2)), distance.max()]
    return [f"{len(rsw):,}", *(quantity(size, "m") for size in sizes)]


def write_orbit_comparison(
    folder: str | Path, title: str, differences: Mapping[str, tuple[Epoch, Floats, Floats]]
) -> list[Path]:
    """Write `report.html` and `figures/*.png` on orbit differences, and return their paths.

    Each satellite has an epoch, seconds after it, and radial, along- and cross-track differences in metres.
    """
    page, rows, figures = Page(title), [], []
    for name, (epoch, seconds, rsw) in differences.items():
        if not len(seconds) or rsw.shape != (len(seconds), 3):
            raise InputError(f"{name}: differences need one or more epochs, and three components at each")
        rows.append((name, *difference_sizes(rsw)))
        if len(rows) > MOST_DRAWN:
            continue
        figure = line_figure(f"Orbit differences of {short(name)}", epoch, {name: (seconds, rsw)}, DIRECTIONS)
        means = ", ".join(quantity(mean, "m") for mean in rsw.mean(axis=0))
        figures.append(
            page.figure(
                f"differences_{name}", figure, f"Means of {name} (radial, along, cross track): {means}."
            )
        )
    page.add(table(("Satellite", *SIZE_HEADINGS), rows), row(*figures), *undrawn(len(rows)))
    return page.write(folder)
