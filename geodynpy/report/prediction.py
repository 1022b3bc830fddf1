"""The report on a prediction."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from geodynpy.gravity.geoid import degree_amplitudes, global_grid
from geodynpy.report.canvas import BLUE, INK, log_y, panels
from geodynpy.report.degrees import Curve, degree_figure, triangle_figure
from geodynpy.report.page import Html, Page, element, headlines, row, table, warnings
from geodynpy.report.units import fixed, quantity
from geodynpy.workflows.prediction import Prediction


def write_prediction_report(
    folder: str | Path, title: str, prediction: Prediction, notes: Sequence[str] = (), run_text: str = ""
) -> list[Path]:
    """Write `report.html` and `figures/*.png` into `folder`, and return their paths, the page's first."""
    page, band = Page(title), prediction.band
    figures = {
        "Predicted geoid error": quantity(prediction.formal_rms, "m"),
        "Degrees": f"{band.min_degree} to {band.max_degree}",
    }
    page.add(
        element("p", "Formal errors from instrument noise alone, predicted on circular orbits."),
        headlines(figures),
        *warnings(notes),
    )
    page.section("Gravity field", row(*_figures(page, prediction)))
    orbits = [
        [
            name,
            f"{each['altitude_m'] / 1e3:.1f}",
            f"{each['inclination_deg']:.2f}",
            f"{each['period_s']:.1f}",
            fixed(each["ahead_m"] / 1e3, 1),
        ]
        for name, each in prediction.summary["satellites"].items()
    ]
    header = [
        "Satellite",
        "Altitude (km)",
        "Inclination (°)",
        "Period (s)",
        "Ahead of its formation's first (km)",
    ]
    page.section("Mean orbits", table(header, orbits))
    page.source("run", run_text)
    return page.write(folder)


def _figures(page: Page, prediction: Prediction) -> list[Html]:
    band, field, errors = prediction.band, prediction.field, prediction.formal_by_degree
    curves = [
        Curve(f"Signal of {field.name}", degree_amplitudes(field.vector(band), band, field.radius), INK),
        Curve("Predicted error", errors, BLUE),
        Curve("Cumulative error", np.sqrt(np.cumsum(errors**2)), BLUE, ":"),
    ]
    return [
        page.figure(
            "degree_errors",
            degree_figure(np.arange(band.min_degree, band.max_degree + 1), curves, "Errors by degree"),
            "The field is resolved up to the degree at which the error meets the model's signal.",
        ),
        page.figure(
            "sigmas",
            triangle_figure(prediction.sigmas, band, "Predicted sigmas", "Sigma (no unit)"),
            "Weak high orders show as north-south stripes, and weak low orders as a polar gap.",
        ),
        page.figure(
            "sigma_by_latitude",
            _latitude_figure(prediction),
            "From the covariance within each order. It is the same at all longitudes.",
        ),
    ]


def _latitude_figure(prediction: Prediction) -> Figure:
    latitude = global_grid(prediction.band.max_degree)[0]
    sigmas = prediction.sigma_grid(latitude, 0.0)[:, 0]
    figure, (axes,) = panels("Geoid error by latitude")
    log_y(axes, [sigmas], "m")
    axes.plot(latitude, sigmas, color=BLUE)
    axes.set(
        xlabel="Latitude (°)", ylabel="Sigma of the geoid height", xlim=(-90, 90), xticks=range(-90, 91, 30)
    )
    return figure
