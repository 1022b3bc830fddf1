"""World maps in Mollweide's equal-area projection. Angles are in degrees."""

from collections.abc import Mapping
from functools import cache
from itertools import cycle
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats
from geodynpy.core.resources import bundled
from geodynpy.report.canvas import COLOURS, DIVERGING, GREY, INK, SEQUENTIAL, distinct, legend, new_figure
from geodynpy.report.units import number, prefixed

_PIXELS = 480  # from pole to pole
_TAIL = 0.1  # percent of the area that may lie beyond each end of a colour scale


def _latitude(angle: Floats) -> Floats:
    """The latitude that belongs to Mollweide's auxiliary angle."""
    return np.degrees(np.arcsin(np.clip((2 * angle + np.sin(2 * angle)) / np.pi, -1, 1)))


def project(latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
    """Map coordinates, x from -2 to 2 and y from -1 to 1."""
    angles = np.linspace(-np.pi / 2, np.pi / 2, 2001)
    angle = np.interp(np.asarray(latitude, dtype=float), _latitude(angles), angles)
    return np.asarray(longitude) / 90 * np.cos(angle), np.sin(angle)


@cache
def coastlines() -> Floats:
    """Rows of latitude and longitude, with a row of NaN after each stretch of coast."""
    lines = bundled("externdata", "coastlines", "coastlines.txt").read_text(encoding="ascii").splitlines()
    pairs = [pair for line in lines if not line.startswith("#") for pair in [*line.split(), "nan,nan"]]
    return np.array([pair.split(",")[::-1] for pair in pairs], dtype=float)


def world(title: str, *, colour_bar: bool = False) -> tuple[Figure, Axes]:
    """A map with outline, graticule and coasts."""
    figure = new_figure(title, 3.9, colour_bar=colour_bar)
    axes = figure.add_subplot(xlim=(-2.02, 2.02), ylim=(-1.02, 1.02), aspect="equal", xticks=[], yticks=[])
    axes.set_axis_off()
    axes.set_title("", y=1)
    sweep = np.append(np.sin(np.linspace(-np.pi / 2, np.pi / 2, 121)), np.nan)
    lines = [project(90 * sweep, np.full_like(sweep, longitude)) for longitude in range(-120, 180, 60)]
    for latitude in range(-60, 90, 30):
        lines.append(project(np.full_like(sweep, latitude), 180 * sweep))
        x, y = project(latitude, -180)
        label = f"{abs(latitude)}°{'N' if latitude > 0 else 'S' if latitude else ''}"
        axes.text(float(x) - 0.04 - 0.1 * float(y) ** 2, float(y), label, size=8, ha="right", va="center")
    axes.plot(*np.concatenate(lines, axis=1), color=GREY, linewidth=0.4, alpha=0.7, zorder=3)
    axes.plot(*project(*coastlines().T), color=INK, linewidth=0.55, zorder=4)
    axes.add_patch(Ellipse((0, 0), 4, 2, fill=False, edgecolor=INK, linewidth=0.8, zorder=5))
    return figure, axes


def resample(values: Floats) -> Floats:
    """A global grid of cell centres, from the south-west, as an image of the map; NaN off the map."""
    y = (np.arange(_PIXELS) + 0.5) * 2 / _PIXELS - 1
    x = (np.arange(2 * _PIXELS) + 0.5) * 2 / _PIXELS - 2
    angle = np.arcsin(y)
    rows, columns = values.shape
    place = np.clip((_latitude(angle) + 90) * rows / 180 - 0.5, 0, rows - 1)
    below = np.minimum(place.astype(int), rows - 2)
    share = (place - below)[:, None]
    parallels = (1 - share) * values[below] + share * values[below + 1]
    ringed = np.pad(parallels, ((0, 0), (1, 1)), mode="wrap")
    centres = (np.arange(-1, columns + 1) + 0.5) * 360 / columns - 180
    longitudes = 90 * x / np.cos(angle)[:, None]
    image = np.array([np.interp(at, centres, ring) for at, ring in zip(longitudes, ringed, strict=True)])
    return np.where(np.abs(longitudes) <= 180, image, np.nan)


def grid_map(
    values: Floats, title: str, label: str, unit: str, *, signed: bool, limit: float = 0.0
) -> Figure:
    """A global grid on a diverging scale about zero if `signed`, and else on a sequential one.

    With a `limit` the scale ends there, and a sequential one starts at zero.
    """
    image = resample(values)
    low, high = (0.0, limit) if limit else np.nanpercentile(image, [_TAIL, 100 - _TAIL])
    if signed:
        high = max(-low, high) or 1.0
        low = -high
    elif high - low <= 0.02 * high:  # so that a flat map looks flat
        low, high = 0.98 * low, 1.02 * high or 1.0
    scale, symbol = prefixed(high, unit)
    ends: list[Literal["neither", "min", "max", "both"]] = ["neither", "min", "max", "both"]
    figure, axes = world(title, colour_bar=True)
    if not signed:  # the scale's dark end would hide the coasts
        axes.plot(*project(*coastlines().T), color="white", linewidth=1.4, alpha=0.6, zorder=3)
    shown = axes.imshow(
        image / scale,
        cmap=DIVERGING if signed else SEQUENTIAL,
        vmin=low / scale,
        vmax=high / scale,
        extent=(-2, 2, -1, 1),
        origin="lower",
        interpolation="nearest",
    )
    figure.colorbar(
        shown,
        orientation="horizontal",
        label=f"{label} ({symbol})",
        extend=ends[int(values.min() < low) + 2 * int(values.max() > high)],
        format=FuncFormatter(lambda value, _: number(value)),
        shrink=0.7,
        aspect=32,
        pad=0.03,
    )
    return figure


def cut_at_antimeridian(latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
    """A line that runs up to the map's edge, and on from the other edge, wherever it crosses 180°."""
    at = np.flatnonzero(np.abs(np.diff(longitude)) > 180)
    edge = np.copysign(180.0, longitude[at])
    stride = longitude[at + 1] + 2 * edge - longitude[at]
    share = np.divide(edge - longitude[at], stride, out=np.zeros(len(at)), where=stride != 0)
    crossing, hole = latitude[at] + share * (latitude[at + 1] - latitude[at]), np.full(len(at), np.nan)
    places = np.repeat(at + 1, 3)
    return (
        np.insert(latitude, places, np.column_stack([crossing, hole, crossing]).ravel()),
        np.insert(longitude, places, np.column_stack([edge, hole, -edge]).ravel()),
    )


def track_map(tracks: Mapping[str, tuple[Floats, Floats]], title: str, *, faint: bool = False) -> Figure:
    """Lines of latitude and longitude by name, the finer the longer they are. NaN breaks a line."""
    figure, axes = world(title)
    lines = {name: project(*cut_at_antimeridian(*track)) for name, track in tracks.items()}
    length = sum(np.nansum(np.hypot(*np.diff(line))) for line in lines.values())
    labels = distinct(lines)
    for colour, (name, line) in zip(cycle(COLOURS), lines.items()):
        width = np.clip(200 / (length + 1), 0.12, 1.0)
        axes.plot(*line, color=colour, linewidth=width, alpha=0.3 if faint else 1, zorder=2)
        if len(lines) <= len(COLOURS):
            axes.plot([], [], color=colour, label=labels[name])
    legend(figure, axes)
    return figure
