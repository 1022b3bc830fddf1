"""What all figures share: size, colours, axes and rendering, without pyplot or any global setting."""

from collections.abc import Iterable, Iterator, Sequence
from io import BytesIO
from itertools import cycle
from math import ceil, floor, log10
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter, NullFormatter
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats
from geodynpy.report.layout import Stack, key, text_width
from geodynpy.report.units import number, prefixed, quantity, scientific

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = BLUE, RED, GREEN, ORANGE, PURPLE, SKY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#cc79a7",
    "#56b4e9",
)
INK, GREY, GRID = "#1c2430", "#8a939e", "#e3e7ec"
DIVERGING, SEQUENTIAL = "RdBu_r", "viridis"
WIDTH = 6.4  # inches
_DPI = 170
LINE_OF_TEXT = 64  # letters that fit a title, or a key of one column
_LONGEST_NAME = 28


def new_figure(title: str, height: float, *, colour_bar: bool = False) -> Figure:
    """An empty figure of the common width; `height` is in inches."""
    figure = Figure(figsize=(WIDTH, height), dpi=_DPI, layout="constrained" if colour_bar else Stack())
    FigureCanvasAgg(figure)
    figure.suptitle(title, fontsize=12 / max(1, text_width(figure, [title], 12) / (WIDTH - 0.3)))
    return figure


def add_panel(figure: Figure, above: Axes | None = None) -> Axes:
    """A panel under the others. It takes over the horizontal axis of the one `above`."""
    panel = figure.add_axes((0, 0, 1, 1), sharex=above, axisbelow=True)
    panel.set_title("", y=1)  # or Matplotlib measures every tick to place it
    panel.grid(color=GRID, linewidth=0.6)
    if above:
        above.tick_params(labelbottom=False)
    return panel


def stack(figure: Figure, count: int) -> list[Axes]:
    """`count` more panels, with a common horizontal axis."""
    axes = [add_panel(figure)]
    while len(axes) < count:
        axes.append(add_panel(figure, axes[-1]))
    return axes


def panels(title: str, count: int = 1, height: float = 3.8) -> tuple[Figure, list[Axes]]:
    """A figure of `count` stacked panels with a common horizontal axis."""
    figure = new_figure(title, max(height, 0.9 + 1.1 * count))
    return figure, stack(figure, count)


def short(name: str, most: int = _LONGEST_NAME) -> str:
    """A user's name for something, cut to fit a label. Its end stays, as like names mostly differ there.

    >>> short("Next_Generation_Gravity_Mission_plane_12")
    'Next_Generati…ssion_plane_12'
    """
    name = " ".join(name.split())
    return name if len(name) <= most else f"{name[: (most - 1) // 2]}…{name[-(most // 2) :]}"


def distinct(names: Iterable[str], most: int = _LONGEST_NAME) -> dict[str, str]:
    """By name, labels that are cut no shorter than keeps them apart."""
    labels = {name: short(name, most) for name in names}
    if len(set(labels.values())) == len(labels) or most >= max(map(len, labels)):
        return labels
    return distinct(labels, most + most // 4)


def line_styles() -> Iterator[tuple[str, str]]:
    """Colours and dashes for many curves."""
    return cycle((colour, line) for line in ("-", "--", ":") for colour in COLOURS)


def legend(figure: Figure, axes: Axes) -> None:
    """The key to the labelled lines of `axes`, under the panels, where it hides nothing."""
    key(figure, [line for line in axes.lines if not str(line.get_label()).startswith("_child")])


def error_bars(axes: Axes, x: Floats, values: Floats, sigmas: Floats) -> None:
    """Dots with bars, the finer the more there are."""
    size = float(np.interp(np.log10(len(values)), [1, 2, 3, 4], [7, 5, 2.5, 1.2]))
    bars = np.column_stack([values - sigmas, values + sigmas, np.nan * values]).ravel()
    axes.plot(np.repeat(x, 3), bars, color=SKY, linewidth=size / 4, label="± one sigma")
    axes.plot(x, values, ".", color=BLUE, markersize=size, markeredgewidth=0, label="estimate")


def positive(values: ArrayLike) -> np.ndarray:
    """The values that a logarithmic axis can show; NaN for the others."""
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array) & (array > 0), array, np.nan)


def log_limits(series: Sequence[ArrayLike]) -> tuple[float, float]:
    """Limits that hold all positive values with a margin, and span a decade or more."""
    values = positive(np.concatenate([np.ravel(values) for values in series]))
    if np.isnan(values).all():
        return 0.1, 10.0
    low, high = np.log10(np.nanmin(values)), np.log10(np.nanmax(values))
    margin = max(0.04 * (high - low), (1.1 - (high - low)) / 2)
    return float(10 ** (low - margin)), float(10 ** (high + margin))


def log_ticks(axis: Axis, limits: tuple[float, float], unit: str = "", most: int = 11) -> None:
    """Tick a logarithmic axis in plain text: as prefixed lengths, say, if there is a `unit`.

    Up to `most` decades are each labelled.
    """
    low, high = limits
    decades = range(floor(log10(low)), ceil(log10(high)) + 1)
    span = log10(high / low)
    stride = 1 if span < most else 3 * ceil(span / 33)

    def within(factors: Sequence[int], every: int) -> list[float]:
        ticks = [float(f"{k}e{decade}") for decade in decades if decade % every == 0 for k in factors]
        return [tick for tick in ticks if low <= tick <= high]

    def label(value: float, _: int) -> str:
        if unit and prefixed(1e3, unit)[0] != 1:
            return quantity(value, unit)
        return number(value) if low > 1e-3 and high < 1e4 else scientific(value)

    axis.set_major_locator(FixedLocator(within((1,) if span >= 2 else (1, 2, 5), stride)))
    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_locator(FixedLocator(within(range(1, 10), 1) if span < 4 else within((1,), 1)))
    axis.set_minor_formatter(NullFormatter())


def log_y(axes: Axes, series: Sequence[ArrayLike], unit: str = "") -> None:
    """Make the vertical axis logarithmic, to hold `series`."""
    limits = log_limits(series)
    axes.set_ylim(limits)
    axes.set_yscale("log")
    log_ticks(axes.yaxis, limits, unit)


def render(figure: Figure) -> bytes:
    """The figure as PNG. All its text is taken literally, dollar signs included."""
    for text in figure.findobj(Text):
        text.set(text=text.get_text().encode(errors="replace").decode(), parse_math=False, usetex=False)
    buffer = BytesIO()
    cast(FigureCanvasAgg, figure.canvas).print_png(buffer, pil_kwargs={"compress_level": 3})
    return buffer.getvalue()
