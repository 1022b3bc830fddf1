"""The report of a study."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geodynpy.report.canvas import BLUE, GREY, INK, LINE_OF_TEXT, distinct, line_styles, short
from geodynpy.report.degrees import Curve, degree_figure
from geodynpy.report.maps import grid_map
from geodynpy.report.page import Html, Page, remark, row, table, warnings
from geodynpy.report.study_series import regional_table, series_figures
from geodynpy.report.sweep import sweep_figure
from geodynpy.report.units import extremes, number, quantity

if TYPE_CHECKING:
    from xarray import Dataset

_MOST_MAPS, _MOST_CURVES = 12, 18
_ROUGH_FLOOR = 0.02  # of the largest map: one that is under this has a scale of its own


def _length(value: float | np.floating) -> str:
    return quantity(float(value), "m") if np.isfinite(value) else "–"


def _table(dataset: "Dataset", variants: dict[str, "Dataset"]) -> list[Html]:
    kinds = {
        title: key
        for title, key in (("Formal", "formal"), ("True", "error"), ("Scatter", "scatter"))
        if f"{key}_rms" in dataset
    }
    tops = {name: int(own.formal_by_degree.dropna("degree").degree.max()) for name, own in variants.items()}
    shared, best = min(tops.values()), "error" if "error_rms" in dataset else "formal"
    lowest, middle = int(dataset.degree[0]), (int(dataset.degree[0]) + shared) // 2
    bands = [(a, b) for a, b in ((lowest, lowest), (lowest + 1, middle), (middle + 1, shared)) if a <= b]
    header = [
        "Variant",
        "Highest degree",
        *kinds,
        *(f"Degrees {a}\u2060–\u2060{b}" if a < b else f"Degree {a}" for a, b in bands),
        "Meets the signal",
    ]
    rows = [
        [
            name,
            str(tops[name]),
            *(_length(own[f"{key}_rms"].item()) for key in kinds.values()),
            *(_length(np.linalg.norm(own[f"{best}_by_degree"].sel(degree=slice(*band)))) for band in bands),
            f"at {own.crossing_degree.item():.0f}"
            if np.isfinite(own.crossing_degree)
            else f"above {tops[name]}",
        ]
        for name, own in variants.items()
    ]
    word = "true" if best == "error" else "formal"
    return [
        table(header, rows),
        remark(
            f"Cumulative geoid errors, RMS. The later columns are of the {word} error; "
            "the last is the first degree at which it is as large as the static field."
        ),
    ]


def _degrees(page: Page, dataset: "Dataset", variants: dict[str, "Dataset"]) -> list[Html]:
    shown, figures = dict(list(variants.items())[:: 1 + (len(variants) - 1) // _MOST_CURVES]), []
    labels = distinct(shown, LINE_OF_TEXT)
    for key, title in (("formal", "Formal geoid errors"), ("error", "True geoid errors")):
        if f"{key}_by_degree" in dataset:
            curves = [
                Curve(labels[name], own[f"{key}_by_degree"].values, *style)
                for (name, own), style in zip(shown.items(), line_styles(), strict=False)
            ]
            signal = dataset.signal_by_degree.max("variant").values
            if (dataset[f"{key}_by_degree"] > 1e-3 * signal).any():  # or it would only flatten the curves
                curves.append(Curve("signal", signal, GREY))
            caption = (
                "Degree amplitudes: each degree alone, not summed."
                + f" {len(shown)} of the {len(variants)} variants." * (len(shown) < len(variants))
            )
            figures.append(
                page.figure(f"degrees_{key}", degree_figure(dataset.degree.values, curves, title), caption)
            )
    return figures


def _size(grid: np.ndarray) -> float:
    """What a map stays under in 95% of its area."""
    areas = np.sin(np.pi * (np.arange(len(grid)) + 0.5) / len(grid))[:, None] * np.ones(grid.shape)
    return float(np.percentile(np.abs(grid), 95, weights=areas, method="inverted_cdf"))


def _maps(page: Page, variants: dict[str, "Dataset"], key: str, label: str) -> Html:
    grids = {name: own[f"{key}_map"].values for name, own in list(variants.items())[:_MOST_MAPS]}
    grids = {name: grid for name, grid in grids.items() if np.isfinite(grid).all()}
    if not grids:
        return row()
    sizes = {name: _size(grid) for name, grid in grids.items()}
    top, figures = max(sizes.values()), []
    cut = next(iter(variants.values())).attrs.get("map_min_degree")
    lowest = f" from degree {cut}" * bool(cut)
    small = max((size for size in sizes.values() if size < _ROUGH_FLOOR * top), default=0.0)
    titles = distinct(grids, LINE_OF_TEXT)
    for name, grid in grids.items():
        limit = 1.5 * (top if sizes[name] >= _ROUGH_FLOOR * top else small)
        caption = (
            "On the common scale."
            if limit >= top
            else f"On a scale {number(1.5 * top / limit) if limit else '∞'} times finer."
        )
        figure = grid_map(grid, titles[name], label + lowest, "m", signed=key == "error", limit=limit)
        figures.append(page.figure(f"{key}_{name}", figure, f"{caption} It ranges {extremes(grid, 'm')}."))
    return row(*figures)


def _budget(page: Page, name: str, own: "Dataset") -> Html:
    sources = own.dropna("source", subset=["budget_rms"]).sortby("budget_rms", ascending=False)
    labels, largest = sources.source.values.tolist(), sources.budget_rms.max()
    styled = zip(own.source.values.tolist(), own.budget_by_degree.values, line_styles(), strict=False)
    curves = [
        Curve(label, values, *style)
        for label, values, style in styled
        if (values > 1e-4 * float(largest)).any()
    ]
    figure = degree_figure(
        own.degree.values,
        [*curves, Curve("all together", own.error_by_degree.values, INK)],
        f"Error budget: {short(name, 48)}",
    )
    sizes = [
        *zip(labels, sources.budget_rms.values, strict=True),
        ("root of the sum of squares", np.linalg.norm(sources.budget_rms)),
        ("all together", own.error_rms.item()),
    ]
    return row(
        page.figure(
            f"budget_{name}",
            figure,
            f"The error from each source alone, with the weights of the full fit. The largest: {labels[0]}.",
        ),
        table(("Source", "Geoid error, RMS"), [(label, _length(size)) for label, size in sizes]),
    )


def _scatter(page: Page, name: str, own: "Dataset") -> Html:
    curves = [
        Curve("scatter of the realisations", own.scatter_by_degree.values, BLUE),
        Curve("formal", own.formal_by_degree.values, INK, "--"),
    ]
    ratio = (own.scatter_map / own.formal_map).values
    spread = f"Its ratio to the formal error, over the map, is {ratio.mean():.2f} ± {ratio.std():.2f}."
    return row(
        page.figure(
            f"scatter_degrees_{name}",
            degree_figure(own.degree.values, curves, f"Monte Carlo: {short(name, 48)}"),
            "RMS over the realisations.",
        ),
        page.figure(
            f"scatter_{name}",
            grid_map(
                own.scatter_map.values,
                f"Scatter: {short(name, 48)}",
                "Geoid error, RMS",
                "m",
                signed=False,
                limit=1.5 * _size(own.formal_map.values),
            ),
            spread,
        ),
    )


def write_study_report(
    folder: Path, title: str, dataset: "Dataset", notes: Sequence[str], text: str
) -> list[Path]:
    """Write the page and its figures. `text` is the study file."""
    page = Page(title)
    page.add(*warnings(notes))
    variants = {
        name: own
        for name in dataset.variant.values.tolist()
        if not (own := dataset.sel(variant=name)).failure.item()
    }
    if "degree" in dataset.dims and "formal_rms" in dataset:
        swept = [
            str(key)
            for key, each in dataset.coords.items()
            if each.dims == ("variant",) and each.dtype.kind in "if"
        ]
        sweeps = [
            page.figure(f"sweep_{key}", sweep_figure(dataset, key), "Summed over all estimated degrees.")
            for key in swept
        ]
        page.section("Errors", *_table(dataset, variants), row(*_degrees(page, dataset, variants), *sweeps))
        for key, label in (("error", "True geoid error"), ("formal", "Formal geoid error")):
            if f"{key}_map" in dataset:
                page.section(
                    f"{label}s" + f", of the first {_MOST_MAPS}" * (len(variants) > _MOST_MAPS),
                    _maps(page, variants, key, label),
                )
    for key, heading, block in (
        ("budget_rms", "Error budget", _budget),
        ("scatter_rms", "Monte Carlo", _scatter),
    ):
        if key in dataset:
            page.section(
                heading,
                *(
                    block(page, name, own)
                    for name, own in list(variants.items())[:_MOST_MAPS]
                    if own[key].notnull().any()
                ),
            )
    if "regional_change" in dataset:
        page.section("Regional means", regional_table(variants))
    if "true_coefficient" in dataset:
        page.section("Series", series_figures(page, dataset.sel(variant=list(variants))))
    if "frequency" in dataset.dims:
        from geodynpy.report.sensitivity import sensitivity_figure

        figures = (
            page.figure(
                f"sensitivity_{name}",
                sensitivity_figure(own.dropna("frequency", how="all")),
                f"{name}: the spectrum of the range change that each degree and order causes.",
            )
            for name, own in variants.items()
        )
        page.section("Ranging sensitivity", row(*figures))
    page.source("study", text)
    return page.write(folder)
