"""Labels that stay inside their figure, off each other, and different for different things."""

from itertools import combinations

import numpy as np
import xarray

from geodynpy.report import comparisons
from geodynpy.report.canvas import distinct, legend, panels, render
from geodynpy.report.comparisons import write_orbit_comparison
from geodynpy.report.page import table
from geodynpy.report.sweep import sweep_figure
from tests.report.synthetic import START


def test_names_that_differ_anywhere_get_different_labels():
    for pattern in ("{}" + "x" * 60, "x" * 30 + "{}" + "x" * 30, "x" * 60 + "{}"):
        assert len(set(distinct(pattern.format(k) for k in range(3)).values())) == 3
    assert max(map(len, distinct("x" * 60 + str(k) for k in range(3)).values())) < 30


def test_long_labels_stay_inside_the_figure_and_off_each_other():
    figure, axes = panels("W" * 58, 3)
    for panel in axes:
        panel.set(ylabel="The change of the local time (s)", xlim=(-200.11, -199.89))
        panel.ticklabel_format(useOffset=False)
    axes[-1].set_xlabel("Along track (km)")
    for k in range(18):
        axes[0].plot([], [], label=f"{k} {'W' * 60}")
    legend(figure, axes[0])
    render(figure)
    ticks = [tick for tick in axes[-1].get_xticklabels() if -200.11 <= tick.get_position()[0] <= -199.89]
    texts = [*figure.texts, *ticks, axes[-1].xaxis.label, *(panel.yaxis.label for panel in axes)]
    boxes = [text.get_window_extent() for text in texts]
    assert len(ticks) >= 3 and all(panel.bbox.height > 0.7 * figure.dpi for panel in axes)
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_sweep_joins_the_variants_that_differ_in_its_key_alone():
    names = [f"{case}, altitude_km = {height}" for case in ("in-line", "pendulum") for height in (450, 350)]
    coordinates = {"variant": names, "pair.altitude_km": ("variant", [450, 350] * 2)}
    dataset = xarray.Dataset({"formal_rms": ("variant", [2.0, 1.0, 4.0, 3.0])}, coordinates)
    figure = sweep_figure(dataset, "pair.altitude_km")
    lines = [line.get_xydata().tolist() for line in figure.axes[0].lines if len(line.get_xdata())]
    assert lines == [[[350, 1], [450, 2]], [[350, 3], [450, 4]]]
    assert {"in-line", "pendulum"} <= {text.get_text() for text in figure.texts}


def test_only_a_wide_table_labels_its_cells_for_narrow_screens_and_as_text():
    header = ["Name", '"><script>', *["Rejected"] * 5]
    wide = table(header, [["A", *"123456"]]).markup
    assert wide.count("data-label") == 7 and "<script>" not in wide
    assert "data-label" not in table(header[:2], [["A", "1"]]).markup


def test_a_constellation_is_listed_whole_and_drawn_in_part(tmp_path, monkeypatch):
    monkeypatch.setattr(comparisons, "MOST_DRAWN", 1)
    differences = {f"G{k:02}": (START, np.arange(3.0), np.ones((3, 3))) for k in range(30)}
    page, *figures = write_orbit_comparison(tmp_path, "GPS", differences)
    assert len(figures) == 1 and all(
        text in page.read_text("utf-8") for text in ("G29", "of the 30 satellites")
    )
