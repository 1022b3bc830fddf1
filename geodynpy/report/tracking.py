"""Residuals of tracking from the ground, by station."""

from collections import Counter
from collections.abc import Mapping
from itertools import cycle, product

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from geodynpy.core.arrays import Floats
from geodynpy.estimation.solution import Residuals
from geodynpy.measurements.bias import PASS_GAP
from geodynpy.report.canvas import COLOURS, INK, distinct, new_figure, short, stack
from geodynpy.report.layout import key
from geodynpy.report.page import Html, Page, remark, row, table, titled
from geodynpy.report.series import column_labels, residual_scale, time_axis
from geodynpy.report.units import NO_VALUE, duration, fixed, quantity, with_unit

_SHAPES = {"o": 1.0, "s": 0.9, "D": 0.8, "P": 1.3, "*": 1.6}  # with the sizes at which they look alike
_MOST_NAMED = len(_SHAPES) * (len(COLOURS) + 1)


def by_station(residuals: Residuals) -> dict[str, np.ndarray]:
    """The indices of each station's epochs, in the order of the names; empty if there are no stations."""
    names, places = np.unique(residuals.tags.get("station", []), return_inverse=True)
    return {str(name): np.flatnonzero(places == place) for place, name in enumerate(names)}


def station_counts(series: Mapping[str, Residuals]) -> Counter[str]:
    """The number of epochs of each station, over all observations."""
    counts: Counter[str] = Counter()
    for residuals in series.values():
        counts.update({station: len(rows) for station, rows in by_station(residuals).items()})
    return counts


def station_table(residuals: Residuals) -> Html:
    """A line of statistics for each station, and for each column if there are several (GEODYN 11.2)."""
    scale, symbol, _ = residual_scale(residuals)
    labels = column_labels(residuals)
    several, rows = len(labels) > 1, []
    for station, epochs in by_station(residuals).items():
        kept = residuals.accepted[epochs]
        ends = np.diff(residuals.seconds[epochs]) > PASS_GAP
        if "segment" in residuals.tags:
            ends |= np.diff(residuals.tags["segment"][epochs]) != 0
        passes = 1 + ends.sum()
        counts = [f"{count:,}" for count in (len(epochs), (~kept).sum(), passes)]
        for label, values in zip(labels, residuals.values[epochs].T, strict=True):
            good, figures = values[kept] / scale, [NO_VALUE] * 2
            if len(good):
                figures = [fixed(good.mean(), 2), fixed(np.sqrt(np.mean(good**2)), 2)]
            off = NO_VALUE if kept.all() else quantity(np.median(values[~kept]), residuals.unit)
            rows.append((station, *[label] * several, *counts, *figures, off))
            counts = [""] * 3
    header = [
        "Count",
        "Rejected",
        "Passes",
        with_unit("Mean", symbol),
        with_unit("RMS", symbol),
        "Median rejected",
    ]
    return table(("Station", *[""] * several, *header), rows, text_columns=1 + several)


def tracking_figure(name: str, residuals: Residuals) -> Figure:
    """Residuals against time and against elevation, with a mark for each station."""
    scale, symbol, limit = residual_scale(residuals)
    labels, stations = column_labels(residuals), by_station(residuals)
    has_elevation = "elevation_rad" in residuals.tags
    count = len(labels) * (1 + has_elevation)
    figure = new_figure(f"Residuals of {short(name)}", 2.4 + 1.1 * count + 2 * has_elevation)
    axes = stack(figure, len(labels))
    span = residuals.seconds.min(), residuals.seconds.max()
    times = residuals.seconds / time_axis(axes[-1], residuals.epoch, *span)
    sweeps = [(times, axes)]
    if has_elevation:
        axes, degrees = stack(figure, len(labels)), np.degrees(residuals.tags["elevation_rad"])
        axes[-1].set(xlim=(np.nanmin(degrees, initial=1) - 1, 91), xlabel="Elevation (degrees)")
        sweeps.append((degrees, axes))
    size = float(np.interp(np.log10(residuals.count), [2, 3, 5], [5, 3.4, 1]))
    styles = dict(zip(stations, cycle(product(_SHAPES, (*COLOURS, INK))), strict=False))
    for x, panels in sweeps:
        for panel, label, y in zip(panels, labels, residuals.values.T / scale, strict=True):
            panel.set(ylim=(-1.1 * limit, 1.1 * limit), ylabel=with_unit(label, symbol))
            # The busiest stations go first, so that they hide no other.
            for station, epochs in sorted(stations.items(), key=lambda entry: -len(entry[1])):
                shape, colour = styles[station]
                markers = np.where(residuals.accepted[epochs], shape, "x")
                markers[y[epochs] > limit], markers[y[epochs] < -limit] = "^", "v"
                for marker in np.unique(markers).tolist():
                    at = epochs[markers == marker]
                    panel.add_artist(_marks(x[at], y[at].clip(-limit, limit), marker, colour, size))
    named = (
        dict(zip(distinct(styles).values(), styles.values(), strict=True))
        if len(styles) <= _MOST_NAMED
        else {}
    )
    key(figure, [_marks(times[:0], times[:0], *style, 5.5, label=label) for label, style in named.items()])
    return figure


def _marks(x: Floats, y: Floats, marker: str, colour: str, size: float, label: str = "") -> Line2D:
    return Line2D(
        x,
        y,
        linestyle="none",
        marker=marker,
        color=colour,
        markersize=size * _SHAPES.get(marker, 1.5),
        markeredgewidth=0 if marker in _SHAPES else 0.9,
        markerfacecolor="none" if marker in "^v" else colour,
        zorder=2 if marker in _SHAPES else 3,
        label=label,
    )


def tracking_block(page: Page, name: str, residuals: Residuals) -> Html:
    """The figure and the table of one observation's residuals."""
    caption = "Observed minus computed, after the fit. Crosses are rejected; open triangles are off scale."
    if len(by_station(residuals)) > _MOST_NAMED:
        caption += " There are too many stations for a key."
    note = remark(f"Mean and RMS are of the accepted. A gap of over {duration(PASS_GAP)} ends a pass.")
    return row(
        page.figure(f"residuals_{name}", tracking_figure(name, residuals), caption),
        titled(f"{name} by station", station_table(residuals), note),
    )
