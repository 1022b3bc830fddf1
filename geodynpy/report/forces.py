"""The size of each force along the orbit."""

from collections.abc import Mapping
from itertools import cycle, product

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import isotonic_regression

from geodynpy.core.arrays import Floats
from geodynpy.dynamics.budget import ForceSizes
from geodynpy.report.canvas import COLOURS, INK, log_limits, log_ticks, panels, positive, short
from geodynpy.report.layout import margins, text_width
from geodynpy.report.page import MOST_DRAWN, Page, collapsible, row, table, titled
from geodynpy.report.series import time_axis
from geodynpy.report.units import number

_OPEN = 2  # satellites that are shown without being asked for
_LINE = 0.034  # a label's height, as a part of the panel's
_BELOW = 30  # the scale ends at the least RMS over this


def _ranked(forces: ForceSizes) -> dict[str, float]:
    """The RMS by label, the greatest first."""
    rms = {label: float(np.sqrt(np.mean(sizes**2))) for label, sizes in forces.sizes.items()}
    return dict(sorted(rms.items(), key=lambda entry: -entry[1]))


def _spread(heights: Floats) -> Floats:
    """The places nearest to falling `heights` from 1 to 0 at which labels do not touch."""
    steps = min(_LINE, 1 / (len(heights) + 1)) * np.arange(len(heights))
    level = isotonic_regression(heights + steps, increasing=False).x
    return np.asarray(np.clip(level, steps[-1], 1) - steps)


def force_figure(name: str, forces: ForceSizes) -> Figure:
    """A line for each force on a logarithmic scale, named in the margin at the height of its RMS."""
    rms = {label: value for label, value in _ranked(forces).items() if value > 0}
    figure, (axes,) = panels(f"Accelerations of {short(name)}", height=min(3.2 + 0.2 * len(rms), 6.4))
    x = forces.seconds / time_axis(axes, forces.epoch, forces.seconds.min(), forces.seconds.max())
    floor = min(rms.values(), default=1.0) / _BELOW
    limits = log_limits([[floor], *(forces.sizes[label].clip(floor) for label in rms)])
    axes.set(ylim=limits, yscale="log", ylabel="Size (m/s²)")
    log_ticks(axes.yaxis, limits, most=24)
    if not rms:
        return figure
    margins(figure).right = 0.6 + text_width(figure, [short(label) for label in rms], 8.5)
    heights = np.log(np.array(list(rms.values())) / limits[0]) / np.log(limits[1] / limits[0])
    styles = cycle(product(("-", (0, (4, 1)), (0, (1, 1))), (INK, *COLOURS)))
    for label, height, place, (dashes, colour) in zip(rms, heights, _spread(heights), styles, strict=False):
        style = {"color": colour, "linestyle": dashes, "linewidth": 1.1}
        axes.plot(x, positive(forces.sizes[label]), marker="." * (len(x) < 10))[0].set(**style)
        (leader,) = axes.plot([1.01, 1.05, 1.1], [height, place, place], transform=axes.transAxes)
        leader.set(**style, clip_on=False)
        axes.text(1.11, place, short(label), transform=axes.transAxes, fontsize=8.5, va="center")
    return figure


def add_forces(page: Page, forces: Mapping[str, ForceSizes] | None) -> None:
    """Append the section on forces, if there are any."""
    shown = {name: each for name, each in (forces or {}).items() if each.sizes and len(each.seconds)}
    if shown:
        page.section("Forces")
    for place, (name, each) in enumerate(shown.items()):
        caption = "Each is named at the height of its RMS. A line breaks off at zero, as in an eclipse."
        rows = [
            (label, number(rms), number(each.sizes[label].min()), number(each.sizes[label].max()))
            for label, rms in _ranked(each).items()
        ]
        drawn = (
            [page.figure(f"forces_{name}", force_figure(name, each), caption)] if place < MOST_DRAWN else []
        )
        block = row(
            *drawn,
            titled(f"Accelerations of {name}, in m/s²", table(("Force", "RMS", "Least", "Greatest"), rows)),
        )
        page.add(block if place < _OPEN else collapsible(f"Accelerations of {name}", block))
