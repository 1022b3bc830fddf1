"""The page of a design."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from geodynpy.report.page import Page, element, row, table, warnings


def write_design_report(
    folder: Path,
    title: str,
    rows: Mapping[str, str],
    figures: Iterable[tuple[str, Figure, str]],
    notes: Sequence[str],
    run_text: str | None,
) -> list[Path]:
    """Write `report.html` and its figures, and return their paths."""
    page = Page(title)
    page.add(*warnings(notes))
    page.add(table(["Quantity", "Value"], rows.items(), text_columns=2))
    page.add(row(*(page.figure(*figure) for figure in figures)))
    if run_text:
        page.section("Run file", element("pre", run_text))
    return page.write(folder)
