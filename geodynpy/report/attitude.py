"""Figures of a body's turning, and of the torques on it."""

from collections.abc import Iterator, Mapping, Sequence
from math import floor, log10

import numpy as np
from matplotlib.figure import Figure

from geodynpy.core.arrays import Floats
from geodynpy.frames import Epoch
from geodynpy.report.canvas import COLOURS, legend, panels
from geodynpy.report.series import time_axis
from geodynpy.report.units import scientific, with_unit
from geodynpy.spacecraft.attitude import Attitude

_Drawings = Iterator[tuple[str, Figure, str]]
_RATE = "The angular velocity against the stars, in body axes."
_FLAT = 1e-6  # of a figure's largest value: less than this is not magnified


def vector_figure(
    title: str,
    epoch: Epoch,
    seconds: Floats,
    lines: Mapping[str, Floats],
    unit: str,
    labels: Sequence[str] = "xyz",
) -> Figure:
    """Vectors (n, 3) in time, a panel for each component."""
    figure, axes = panels(title, 3)
    time = seconds / time_axis(axes[-1], epoch, seconds[0], seconds[-1])
    size = max(float(np.abs(values).max()) for values in lines.values()) or 1.0
    scale = 1.0 if unit == "deg" else 1e3 ** floor(log10(size) / 3)
    for column, (panel, label) in enumerate(zip(axes, labels, strict=True)):
        for colour, (name, values) in zip(COLOURS, lines.items(), strict=False):
            panel.plot(time, values[:, column] / scale, color=colour, label=name, linewidth=1.0)
        low, high = panel.get_ylim()
        margin = max(_FLAT * size / scale - (high - low) / 2, 0.0)
        panel.set_ylim(low - margin, high + margin)
        panel.set_ylabel(with_unit(label, unit if scale == 1 else f"{scientific(scale)} {unit}"), fontsize=9)
        panel.ticklabel_format(axis="y", useOffset=False, style="plain")
    if len(lines) > 1:
        legend(figure, axes[0])
    return figure


def _shared(epoch: Epoch, motion: Attitude, parts: Mapping[str, Floats]) -> _Drawings:
    yield "rate", vector_figure("Rate", epoch, motion.seconds, {"rate": motion.rate}, "rad/s"), _RATE
    if parts:
        figure = vector_figure("The environment's torques", epoch, motion.seconds, parts, "N m")
        yield "environment", figure, f"By {', '.join(parts)}, in body axes."


def motion_figures(epoch: Epoch, motion: Attitude, angles: Floats, parts: Mapping[str, Floats]) -> _Drawings:
    """Of free motion, with its `angles` in degrees from the nadir axes."""
    labels = ("Roll", "Pitch", "Yaw")
    figure = vector_figure("Offset from nadir", epoch, motion.seconds, {"offset": angles}, "deg", labels)
    yield "offset", figure, "The turn from the nadir axes to the body's: yaw, then pitch, then roll."
    yield from _shared(epoch, motion, parts)


def pointing_figures(
    epoch: Epoch, motion: Attitude, torques: Mapping[str, Floats], momentum: Floats
) -> _Drawings:
    """Of a pointing law. `torques` holds "total", "actuator" and the environment's."""
    parts = dict(torques)
    demand = {name: parts.pop(name) for name in ("total", "actuator")}
    figure = vector_figure("Torque demanded", epoch, motion.seconds, demand, "N m")
    yield "torque", figure, "In body axes: the total, and what the environment leaves to the actuators."
    figure = vector_figure("Accumulated momentum", epoch, motion.seconds, {"momentum": momentum}, "N m s")
    yield "momentum", figure, "The integral of the actuators' torque, in the GCRF. Wheels store its opposite."
    yield from _shared(epoch, motion, parts)
