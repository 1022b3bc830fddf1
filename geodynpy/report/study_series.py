"""A study's regional means, and its monthly series."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from geodynpy.core.arrays import Floats
from geodynpy.report.canvas import GREY, error_bars, legend, panels, short
from geodynpy.report.page import Html, Page, row, table
from geodynpy.report.units import prefixed, quantity

if TYPE_CHECKING:
    from xarray import Dataset

_MOST_PANELS, _MOST_SERIES = 3, 6


class _Line(NamedTuple):
    label: str
    true: Floats
    estimated: Floats
    sigma: Floats


def regional_table(variants: dict[str, "Dataset"]) -> Html:
    """Each variant's means, as changes from the a-priori field."""
    rows = []
    for name, own in variants.items():
        for place in np.argwhere(np.isfinite(own.regional_change.values)):
            mean = own.isel(functional=place[0], region=place[1])
            sizes = (
                quantity(float(mean[f"regional_{key}"]), mean.unit.item())
                for key in ("change", "sigma", "error")
            )
            rows.append([name, mean.region.item(), mean.functional.item().replace("_", " "), *sizes])
    return table(("Variant", "Region", "Quantity", "Change", "Sigma", "Error"), rows, text_columns=3)


def _figure(title: str, months: np.ndarray, lines: list[_Line]) -> Figure:
    figure, stacked = panels(title, len(lines), height=2.2 + 1.1 * len(lines))
    numbers = months.astype("datetime64[M]").astype(float)
    for axes, line in zip(stacked, lines, strict=True):
        axes.plot(numbers, line.true, color=GREY, label="truth")
        error_bars(axes, numbers, line.estimated, line.sigma)
        axes.set_ylabel(line.label)
    ticks = np.arange(numbers[0], numbers[-1] + 1, 1 + np.ptp(numbers) // 6)
    stacked[-1].set_xticks(ticks, [str(np.datetime64(int(tick), "M")) for tick in ticks])
    margin = 0.5 + 0.06 * np.ptp(numbers)
    stacked[-1].set(xlabel="Month", xlim=(numbers[0] - margin, numbers[-1] + margin))
    legend(figure, stacked[0])
    return figure


def _coefficients(series: "Dataset") -> list[_Line]:
    known = series.dropna("coefficient", subset=["true_coefficient"])
    lines = []
    for place in np.argsort(-known.true_coefficient.std("variant").values.round(15), kind="stable")[
        :_MOST_PANELS
    ]:
        true, found, sigma = (
            1e10 * known[f"{key}_coefficient"].values[:, place] for key in ("true", "estimated", "sigma")
        )
        lines.append(
            _Line(
                f"{known.coefficient.values[place]} (10⁻¹⁰)", true - true.mean(), found - true.mean(), sigma
            )
        )
    return lines


def _regions(series: "Dataset") -> list[_Line]:
    lines = []
    for region in series.region.values[:_MOST_PANELS]:
        change, sigma, error = (
            series[f"regional_{key}"].sel(region=region).values for key in ("change", "sigma", "error")
        )
        if np.isfinite(change).all():
            scale, symbol = prefixed(float(np.abs(change).max()), series.unit.item())
            lines.append(
                _Line(f"{short(region)} ({symbol})", (change - error) / scale, change / scale, sigma / scale)
            )
    return lines


def series_figures(page: Page, dataset: "Dataset") -> Html:
    """For each variant, its months: the coefficients that vary most, and any regional means."""
    cases, figures = np.array([str(name).rpartition(", ")[0] for name in dataset.variant.values]), []
    for case in list(dict.fromkeys(cases))[:_MOST_SERIES]:
        series, named = dataset.isel(variant=cases == case), f": {short(case, 44)}" * bool(case)
        if lines := _coefficients(series):
            figure = _figure(f"Monthly coefficients{named}", series.month.values, lines)
            figures.append(
                page.figure(
                    f"series_{case}",
                    figure,
                    "The coefficients that vary most in truth, minus their true means.",
                )
            )
        for functional in series.functional.values if "functional" in series.dims else ():
            if lines := _regions(series.sel(functional=functional)):
                figure = _figure(f"Mean {functional.replace('_', ' ')}{named}", series.month.values, lines)
                figures.append(
                    page.figure(
                        f"series_{functional}_{case}",
                        figure,
                        "Regional means, as changes from the a-priori field.",
                    )
                )
    return row(*figures)
