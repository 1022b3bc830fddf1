"""Figures of manoeuvre plans and of relative motion."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geodynpy.core.arrays import Floats
from geodynpy.report.canvas import BLUE, GREY, RED, legend, panels
from geodynpy.report.units import prefixed, time_unit, with_unit

_PLAN = {"altitude_km": ("Height", 1), "distance_m": ("From the target", 1e3)}  # labels, and units in a km
_AXES = ("Radial", "Along track", "Cross track")


def plan_figure(title: str, series: Mapping[str, Floats], burns: Sequence[float]) -> Figure:
    """The chaser's height, and its distance from any target, with the times of the `burns`."""
    shown = [key for key in _PLAN if key in series]
    figure, axes = panels(title, len(shown))
    length, unit = time_unit(series["time_s"][-1])
    for panel, key in zip(axes, shown, strict=True):
        label, scale = _PLAN[key]
        panel.plot(series["time_s"] / length, (series[key] / scale).round(6), color=BLUE)
        panel.set_ylabel(with_unit(label, "km"))
        panel.ticklabel_format(useOffset=False)
        for time in burns:
            panel.axvline(time / length, color=GREY, linestyle=":")
    axes[-1].set_xlabel(with_unit("Time", unit))
    return figure


def _pair(panel: Axes, axis: int, across: Sequence[Floats], flown: Floats, ideal: Floats) -> None:
    """One axis of both motions, each against its own values `across`."""
    heights = [offsets[:, axis].round(6) for offsets in (flown, ideal)]
    scale, unit = prefixed(np.abs(heights).max(), "m")
    panel.plot(across[0], heights[0] / scale, color=BLUE, linewidth=0.9, label="flown")
    marker = "o" if np.ptp(across[1]) + np.ptp(heights[1]) < 1e-9 else ""
    panel.plot(across[1], heights[1] / scale, f"--{marker}", color=RED, label="Hill's equations")
    panel.set_ylabel(with_unit(_AXES[axis], unit))
    panel.ticklabel_format(useOffset=False)


def relative_figure(flown: Floats, ideal: Floats) -> Figure:
    """Offsets (n, 3), from the side and from above."""
    figure, axes = panels("Relative motion", 2, 5.0)
    scale, unit = prefixed(np.abs(flown[:, 1]).max(), "m")
    across = [offsets[:, 1].round(6) / scale for offsets in (flown, ideal)]
    for panel, axis in zip(axes, (0, 2), strict=True):
        _pair(panel, axis, across, flown, ideal)
    axes[-1].set_xlabel(with_unit(_AXES[1], unit))
    legend(figure, axes[0])
    return figure


def offsets_figure(seconds: Floats, flown: Floats, ideal: Floats) -> Figure:
    """Offsets (n, 3) in time."""
    figure, axes = panels("Offsets from the leader", 3, 5.0)
    length, unit = time_unit(seconds[-1])
    for axis, panel in enumerate(axes):
        _pair(panel, axis, [seconds / length] * 2, flown, ideal)
    axes[-1].set_xlabel(with_unit("Time", unit))
    legend(figure, axes[0])
    return figure
