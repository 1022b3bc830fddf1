"""Drawings of a spacecraft."""

from collections.abc import Mapping

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from geodynpy.core.arrays import Floats
from geodynpy.report.canvas import BLUE, GREEN, INK, RED, legend, new_figure, panels, short
from geodynpy.spacecraft import Spacecraft

# A view's horizontal and vertical axes. The vertical one runs down, so their cross product points away.
_VIEWS = {"From behind": (1, 2), "From starboard": (0, 2), "From above": (0, 1)}
_LAMP = np.array([-0.4, 0.5, -0.77])
_CORNERS = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) / 2
_MOST_OUTLINES = 2000


def body_figure(craft: Spacecraft) -> Figure:
    """Three views to one scale, with the centre of mass and the principal axes."""
    plates, centre = craft._plates, craft.centre_of_mass
    faces = craft._mesh.triangles if craft._mesh else plates.centres[:, None] + _CORNERS @ plates.sides
    reach = 1.15 * np.abs(faces - centre).max()
    colours = np.outer(0.8 + 0.18 * plates.normals @ _LAMP, [0.86, 0.93, 1.0])
    figure = new_figure(short(craft.name), 6.4, colour_bar=True)
    for place, (title, (right, down)) in enumerate(_VIEWS.items()):
        panel, shown = figure.add_subplot(2, 2, (2, 1, 3)[place]), [right, down]
        away = np.cross(*np.eye(3)[shown])
        # What faces us comes last.
        order = np.lexsort([-plates.centres @ away, plates.normals @ away < -1e-9])
        width = 0.5 if len(faces) <= _MOST_OUTLINES else 0
        outlines = list(faces[order][:, :, shown])
        panel.add_collection(
            PolyCollection(outlines, facecolors=colours[order], edgecolors=INK, linewidths=width)
        )
        for count, (axis, colour) in enumerate(
            zip(craft.principal_axes()[1], (RED, GREEN, BLUE), strict=True)
        ):
            line = np.array([centre, centre + 0.95 * reach * axis])[:, shown].T
            panel.plot(*line, color=colour, linewidth=2, label=f"principal axis {count + 1}")
        panel.plot(*centre[shown], "o", color=INK, label="centre of mass")
        panel.set(title=title, xlabel=f"{'xyz'[right]} (m)", ylabel=f"{'xyz'[down]} (m)", aspect=1)
        panel.set_xlim(centre[right] - reach, centre[right] + reach)
        panel.set_ylim(centre[down] + reach, centre[down] - reach)
    figure.legend(handles=list(panel.lines), loc="center", bbox_to_anchor=(0.78, 0.27), frameon=False)
    return figure


def cross_section_figure(series: Mapping[str, Floats]) -> Figure:
    """The cross-sections against `angle_deg`."""
    figure, (panel,) = panels("Cross-sections")
    names = [name for name in series if name != "angle_deg"]
    for name, colour, style in zip(names, (BLUE, RED, GREEN), ("-", "--", ":"), strict=True):
        label = "from " + name.removesuffix("_m2").replace("_to_", " towards ")
        panel.plot(series["angle_deg"], series[name], style, color=colour, label=label)
    panel.set(xlabel="Angle (°)", ylabel="Area (m²)", xlim=(0, 360), xticks=range(0, 361, 45))
    panel.set_ylim(bottom=0)
    legend(figure, panel)
    return figure
