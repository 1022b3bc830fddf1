"""The figure of a study's geoid errors against a swept key."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from geodynpy.report.canvas import (
    COLOURS,
    INK,
    LINE_OF_TEXT,
    distinct,
    legend,
    log_limits,
    log_ticks,
    log_y,
    panels,
    positive,
    short,
)

if TYPE_CHECKING:
    from xarray import Dataset

_MARKERS = "osD"
_LOGARITHMIC = 50  # the ratio of the swept values from which their axis is logarithmic


def _case(variant: str, key: str) -> str:
    """A variant's name without its value of `key`."""
    own = (f"{key} = ", f"{key.rpartition('.')[2]} = ")
    return ", ".join(word for word in variant.split(", ") if not word.startswith(own))


def sweep_figure(dataset: "Dataset", key: str) -> Figure:
    """Lines of the true and the formal error, through the variants that differ in `key` alone."""
    figure, (axes,) = panels(f"Geoid error against {short(key.rpartition('.')[2])}")
    kinds = {
        (label, dashes): positive(dataset[name].values)
        for label, dashes, name in (("true error", "-", "error_rms"), ("formal error", "--", "formal_rms"))
        if name in dataset
    }
    log_y(axes, list(kinds.values()), "m")
    x, cases = dataset[key].values, np.array([_case(name, key) for name in dataset.variant.values.tolist()])
    if 0 < _LOGARITHMIC * x.min() <= x.max():
        axes.set(xlim=(limits := log_limits([x])), xscale="log")
        log_ticks(axes.xaxis, limits)
    labels = distinct(cases.tolist(), LINE_OF_TEXT)
    styles = [(colour, marker) for marker in _MARKERS for colour in COLOURS]
    for (case, label), (colour, marker) in zip(labels.items(), cycle(styles)):
        own = np.flatnonzero(cases == case)
        own = own[np.argsort(x[own])]
        for (_, dashes), errors in kinds.items():
            axes.plot(x[own], errors[own], dashes + marker, color=colour, markersize=4)
        if 1 < len(labels) <= len(styles):
            axes.plot([], [], marker, color=colour, markersize=4, label=label)
    for label, dashes in kinds:
        axes.plot([], [], dashes, color=INK if len(labels) > 1 else COLOURS[0], label=label)
    axes.set(xlabel=short(key, LINE_OF_TEXT), ylabel="Cumulative geoid error, RMS")
    legend(figure, axes)
    return figure
