"""The figures of an orbit's decay, and of its keeping."""

from matplotlib.figure import Figure

from geodynpy.core.arrays import Floats
from geodynpy.frames.labels import YEAR
from geodynpy.report.canvas import BLUE, GREY, RED, legend, panels
from geodynpy.report.units import time_unit


def plot_decay(seconds: Floats, perigee: Floats, apogee: Floats) -> Figure:
    """The heights of perigee and apogee, given in metres."""
    length, unit = (YEAR, "years") if seconds[-1] > 2.5 * YEAR else time_unit(seconds[-1])
    figure, (axes,) = panels("Decay")
    axes.plot(seconds / length, apogee / 1e3, color=RED, label="apogee")
    axes.plot(seconds / length, perigee / 1e3, color=BLUE, label="perigee")
    axes.set(xlabel=f"Time ({unit})", ylabel="Height (km)")
    axes.ticklabel_format(useOffset=False)
    legend(figure, axes)
    return figure


def plot_keeping(seconds: Floats, kept: Floats, unkept: Floats, band: float, spent: Floats) -> Figure:
    """The change of separation in metres, with burns and without, and the delta-v `spent` so far."""
    length, unit = time_unit(seconds[-1])
    figure, (above, below) = panels("Keeping the separation", 2, 4.6)
    above.plot(seconds / length, unkept / 1e3, color=RED, label="without burns")
    above.plot(seconds / length, kept / 1e3, color=BLUE, label="kept")
    above.axhline(band / 1e3, color=GREY, linestyle="--", label="dead band")
    above.axhline(-band / 1e3, color=GREY, linestyle="--")
    above.set(ylabel="Change (km)", ylim=(-2 * band / 1e3, 2 * band / 1e3))
    below.plot(seconds / length, 1e3 * spent, color=BLUE, drawstyle="steps-post")
    below.set(xlabel=f"Time ({unit})", ylabel="Delta-v (mm/s)")
    legend(figure, above)
    return figure
