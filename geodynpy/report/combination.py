"""The report on a combination of normal equations."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from geodynpy.estimation.solution import Solution
from geodynpy.gravity.geoid import GeoidErrors
from geodynpy.report.page import Html, Page, collapsible, headlines, remark, row, table, warnings
from geodynpy.report.parameters import parameter_blocks
from geodynpy.report.patterns import add_patterns
from geodynpy.report.solution import coefficient_figures, constants_remark, geoid_headlines, geoid_maps
from geodynpy.report.units import NO_VALUE, estimate, number, quantity

_MOST_LISTED = 2000


def write_combination_report(
    folder: Path, solution: Solution, geoid: GeoidErrors | None, summary: Mapping[str, Any], notes: list[str]
) -> list[Path]:
    """Write `report.html` and its figures, and return their paths."""
    page, figures = Page("Combination of normal equations"), geoid_headlines(geoid) if geoid else {}
    figures |= {"Sources": f"{len(summary['sources']):,}", "Parameters": f"{len(solution.normals.names):,}"}
    page.add(headlines(figures), *warnings(notes))
    page.section("Sources", *_sources(summary), *_eliminated(summary))
    if geoid:
        with np.errstate(invalid="ignore"):  # a coefficient that was not solved for has no score
            charts = row(*geoid_maps(page, geoid), *coefficient_figures(page, geoid))
        page.section("Gravity field", constants_remark(solution, geoid), charts)
        add_patterns(page, geoid, solution.common.covariance, {})
    page.section("Parameters", *parameter_blocks(page, solution))
    return page.write(folder)


def _sources(summary: Mapping[str, Any]) -> list[Html]:
    parts = [*summary["sources"], *([summary["prior"] | {"name": "Prior"}] if summary["prior"] else [])]
    rows = [
        (
            each["name"],
            *(f"{each[key]:,}" if each.get(key) else NO_VALUE for key in ("parameters", "observations")),
            number(each["weight"]),
            f"{each['contribution']:.1%}",
            number(each["weighted_rms"]),
            quantity(each.get("held_rms_m"), "m"),
        )
        for each in parts
    ]
    header = (
        "Source",
        "Parameters",
        "Observations",
        "Weight",
        "Contribution",
        "Weighted RMS",
        "Held degrees",
    )
    note = (
        "The contribution is the share of the parameters that a source decides. The weighted RMS is near 1 "
        "if its weight fits. Under Held degrees is the RMS geoid height by which the result differs from "
        "the coefficients that the source kept fixed."
    )
    return [table(header, rows), remark(note)]


def _eliminated(summary: Mapping[str, Any]) -> list[Html]:
    rows = [
        (source["name"], name, estimate(own["value"], own["sigma"]), number(own["sigma"]))
        for source in summary["sources"]
        for name, own in source["eliminated"].items()
    ]
    if not 0 < len(rows) <= _MOST_LISTED:
        return []
    listing = table(("Source", "Parameter", "Value", "Sigma"), rows, text_columns=2)
    return [collapsible("Each source's own parameters, which were eliminated", listing)]
