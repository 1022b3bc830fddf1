"""Margins and keys placed by a few measurements: Matplotlib's own layout costs more than the drawing."""

from collections.abc import Sequence
from math import ceil
from typing import cast

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import LayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator, MaxNLocator

# All lengths are in inches.
_EDGE, _TITLE, _TIME_LABELS, _GAP = 0.08, 0.4, 0.48, 0.14
_LINE, _TICK, _SAMPLE = 0.17, 0.16, 0.3
_KEY_SIZE = 9  # points
_KEY_ROWS = 3  # a key of more makes its figure taller


def text_width(figure: Figure, texts: Sequence[str], size: float) -> float:
    """The width in inches of the longest of some lines of text, of `size` points."""
    renderer = cast(FigureCanvasAgg, figure.canvas).get_renderer()
    longest = sorted(texts, key=len)[-3:]
    widths = (renderer.get_text_width_height_descent(t, FontProperties(size=size), False)[0] for t in longest)
    return float(max(widths, default=0) / figure.dpi)


class Stack(LayoutEngine):
    """Panels of one size above each other, with margins of `right` and `bottom` inches."""

    _adjust_compatible = _colorbar_gridspec = False

    def __init__(self) -> None:
        super().__init__()
        self.right, self.bottom = 0.2, _EDGE

    def execute(self, fig: Figure) -> None:
        """Place the panels and their labels."""
        width, height = fig.get_size_inches()
        below = [_TIME_LABELS * bool(axes.get_xlabel()) for axes in fig.axes]
        tall = (height - _TITLE - self.bottom - sum(below) - _GAP * (len(below) - 1)) / len(below)

        def place(left: float) -> None:
            top = height - _TITLE
            for axes, labels in zip(fig.axes, below, strict=True):
                wide = width - left - self.right
                axes.set_position((left / width, (top - tall) / height, wide / width, tall / height))
                axes.xaxis.set_label_coords(0.5, -(_LINE + 0.12) / tall)
                axes.yaxis.set_label_coords((label_width - left) / wide, 0.5)
                top -= tall + labels + _GAP

        for axes in fig.axes:
            _fit_label(fig, axes, tall + _GAP / 2)
        label_width = _EDGE + _LINE * max(len(axes.get_ylabel().splitlines()) for axes in fig.axes)
        place(label_width)  # the ticks depend on a panel's height
        place(label_width + _TICK + max(_tick_width(fig, axes.yaxis) for axes in fig.axes))
        _thin_ticks(fig, fig.axes[-1])


def _fit_label(figure: Figure, axes: Axes, room: float) -> None:
    """Put the unit of a label that is taller than its panel on a second line, and then shrink it."""
    label = axes.yaxis.label
    size = float(label.get_fontsize())
    if text_width(figure, label.get_text().splitlines(), size) > room:
        label.set_text("\n(".join(label.get_text().rsplit(" (", 1)))
        label.set_fontsize(size * min(1, room / text_width(figure, label.get_text().splitlines(), size)))


def _thin_ticks(figure: Figure, axes: Axes) -> None:
    """Take fewer automatic ticks along a panel if their labels would touch."""
    ticks, room = axes.xaxis.get_major_locator(), axes.get_position().width * figure.get_figwidth()
    if isinstance(ticks, AutoLocator):
        fitting = int(room / (_tick_width(figure, axes.xaxis) + _TICK))
        if fitting < len(ticks()) - 1:
            axes.xaxis.set_major_locator(MaxNLocator(max(fitting - 1, 2), steps=[1, 2, 5, 10]))


def _tick_width(figure: Figure, axis: Axis) -> float:
    labels = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
    return text_width(figure, labels, 10)


def margins(figure: Figure) -> Stack:
    """The layout of a figure of stacked panels."""
    return cast(Stack, figure.get_layout_engine())


def key(figure: Figure, samples: Sequence[Line2D]) -> None:
    """The labels and styles of `samples`, in rows under the panels, where they hide nothing."""
    if not samples:
        return
    labels = [str(sample.get_label()) for sample in samples]
    lined = any(sample.get_linestyle() != "None" for sample in samples)
    reach, width = _SAMPLE if lined else _SAMPLE / 3, figure.get_figwidth()
    longest = text_width(figure, labels, _KEY_SIZE)
    shrunk = min(1, (width - reach - 0.4) / (longest or 1))
    pitch, size = reach + shrunk * longest + 0.22, shrunk * _KEY_SIZE
    rows = ceil(len(labels) / max(1, int(width / pitch)))
    columns = ceil(len(labels) / rows)
    for place, (sample, label) in enumerate(zip(samples, labels, strict=True)):
        x = (width - columns * pitch + 0.16) / 2 + place % columns * pitch
        y = _EDGE + (rows - 0.5 - place // columns) * _LINE
        mark = Line2D([x, x + reach / 2, x + reach], [y] * 3)
        mark.update_from(sample)
        mark.set(transform=figure.dpi_scale_trans, markevery=[1], clip_on=False)
        figure.add_artist(mark)
        figure.text(x + reach + 0.06, y, label, size=size, va="center", transform=figure.dpi_scale_trans)
    figure.set_figheight(figure.get_figheight() + max(rows - _KEY_ROWS, 0) * _LINE)
    margins(figure).bottom += rows * _LINE + _EDGE
