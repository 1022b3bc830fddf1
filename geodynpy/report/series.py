"""Figures of time series and of the iterations."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Flags, Floats
from geodynpy.estimation.solution import Iteration, Residuals
from geodynpy.frames import Epoch
from geodynpy.measurements.base import without_unit
from geodynpy.report.canvas import BLUE, COLOURS, INK, RED, legend, log_ticks, log_y, panels, positive, short
from geodynpy.report.spectrum import amplitude_spectrum, sampling_interval
from geodynpy.report.units import duration, prefixed, scientific, time_unit, with_unit

_MOST_DOTS = 10_000  # beyond these, points are counted in cells and shaded
_MOST_EPOCHS = 2**20  # in a spectrum
_CELLS = 160, 480  # up and across
_SHADES = LinearSegmentedColormap.from_list("density", ["#7db9de", BLUE, "#003a5c"])


def time_axis(axes: Axes, epoch: Epoch, first: float, last: float) -> float:
    """Label and limit the horizontal axis for seconds after `epoch`. Returns its unit's length in s."""
    length, name = time_unit(last - first)
    margin = 0.01 * (last - first) or 1.0
    axes.set_xlim((first - margin) / length, (last + margin) / length)
    axes.set_xlabel(f"{name.capitalize()} after {epoch}")
    return length


def _cells(axes: Axes, x: Floats, y: Floats) -> np.ndarray:
    """The cell of the panel in which each point lies."""
    row, column = (
        np.clip(((values - low) * (count / (high - low))).astype(int), 0, count - 1)
        for values, (low, high), count in zip((y, x), (axes.get_ylim(), axes.get_xlim()), _CELLS, strict=True)
    )
    return row * _CELLS[1] + column


def _cloud(axes: Axes, x: Floats, y: Floats, chosen: Flags) -> None:
    if chosen.sum() <= _MOST_DOTS:
        x, y = x[chosen], y[chosen]
        axes.plot(x, y, ".", color=BLUE, markersize=4 if len(x) < 1000 else 2, markeredgewidth=0)
        return
    counts = np.zeros(_CELLS)
    for part in (slice(k, k + _MOST_EPOCHS // 4) for k in range(0, len(x), _MOST_EPOCHS // 4)):
        cells = _cells(axes, x[part][chosen[part]], y[part][chosen[part]])
        counts += np.bincount(cells, minlength=counts.size).reshape(_CELLS)
    axes.imshow(
        np.sqrt(positive(counts)),
        cmap=_SHADES,
        extent=(*axes.get_xlim(), *axes.get_ylim()),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        zorder=2,
    )


def _mark(axes: Axes, x: Floats, y: Floats, marker: str, colour: str) -> None:
    """Mark points, at most one in a cell."""
    _, first = np.unique(_cells(axes, x, y), return_index=True)
    size = 5 if len(first) < 100 else 2.5
    axes.plot(x[first], y[first], marker, color=colour, markersize=size, markeredgewidth=size / 6, zorder=3)


def column_labels(residuals: Residuals) -> list[str]:
    """The names of the columns, without their unit."""
    return [short(without_unit(column, residuals.unit).replace("_", " ")) for column in residuals.columns]


def residual_scale(residuals: Residuals) -> tuple[float, str, float]:
    """The size and symbol of a unit for the residuals, and in it the end of a scale that no outlier sets."""
    kept = residuals.accepted
    sizes = np.abs(residuals.values[kept] if kept.any() else residuals.values)
    reach = min(sizes.max(), 3 * np.quantile(sizes, 0.99, method="lower")) or sizes.max() or 1.0
    scale, symbol = prefixed(reach, residuals.unit)
    if symbol == "1":
        scale = 1e3 ** np.floor(np.log10(reach) / 3)
        symbol = scientific(scale) if scale != 1 else symbol
    return scale, symbol, 1.2 * reach / scale


def residual_figure(name: str, residuals: Residuals) -> Figure:
    """Residuals in time, a panel for each column."""
    kept = residuals.accepted
    scale, symbol, limit = residual_scale(residuals)
    figure, axes = panels(f"Residuals of {short(name)}", len(residuals.columns))
    x = residuals.seconds / time_axis(axes[-1], residuals.epoch, *residuals.seconds[[0, -1]])
    for panel, label, y in zip(axes, column_labels(residuals), residuals.values.T / scale, strict=True):
        panel.set(ylim=(-1.1 * limit, 1.1 * limit), ylabel=with_unit(label, symbol))
        inside = np.abs(y) <= limit
        _cloud(panel, x, y, kept & inside)
        _mark(panel, x[~kept & inside], y[~kept & inside], "x", RED)
        for chosen, colour in ((kept, BLUE), (~kept, RED)):
            for beyond, marker in ((chosen & (y > limit), "^"), (chosen & (y < -limit), "v")):
                _mark(panel, x[beyond], y[beyond].clip(-limit, limit), marker, colour)
    beyond = (np.abs(residuals.values) > limit * scale).any(axis=1)
    for chosen, marker, colour, label in (
        (kept & ~beyond, ".", BLUE, "accepted"),
        (kept & beyond, "^", BLUE, "accepted, off scale"),
        (~kept & ~beyond, "x", RED, "rejected"),
        (~kept & beyond, "^", RED, "rejected, off scale"),
    ):
        if chosen.any():
            axes[0].plot([], [], marker, color=colour, label=f"{label} ({chosen.sum():,})")
    legend(figure, axes[0])
    return figure


def spectrum_figure(name: str, residuals: Residuals, breaks: ArrayLike) -> Figure | None:
    """The ASD of the accepted residuals over the noise model's, or `None` if they have no spectrum."""
    kept = np.flatnonzero(residuals.accepted[:_MOST_EPOCHS])
    seconds = residuals.seconds[kept]
    spectrum = amplitude_spectrum(seconds, residuals.values[kept], breaks)
    if spectrum is None or not spectrum[1].any():
        return None
    frequency, asd = spectrum
    model = positive(residuals.noise.asd(frequency, sampling_interval(seconds)))
    scale, symbol = prefixed(float(np.median(asd)), residuals.unit)
    asd, model = asd / scale, model / scale
    part = f", first {duration(np.ptp(seconds))}" if residuals.count > _MOST_EPOCHS else ""
    figure, (axes,) = panels(f"Spectrum of the residuals of {short(name)}{part}")
    limits = 0.9 * frequency[0], 1.1 * frequency[-1]
    axes.set(xlim=limits, xscale="log", xlabel="Frequency (Hz)", ylabel=f"ASD ({symbol}/√Hz)")
    log_ticks(axes.xaxis, limits)
    log_y(axes, [asd, model])
    for colour, label, column in zip(cycle(COLOURS), column_labels(residuals), asd.T):
        axes.plot(frequency, positive(column), color=colour, linewidth=1, label=label)
    axes.plot(frequency, model, "--", color=INK, linewidth=1.2, label="noise model")
    legend(figure, axes)
    return figure


def convergence_figure(iterations: Sequence[Iteration]) -> Figure:
    """The weighted RMS and the size of the step, by iteration."""
    figure, (axes,) = panels("Convergence", height=3.4)
    numbers = [iteration.number for iteration in iterations]
    rms, step = positive([i.weighted_rms for i in iterations]), positive([i.step for i in iterations])
    log_y(axes, [rms, step, [1]])
    axes.axhline(1, color=INK, linewidth=0.7)
    axes.plot(numbers, rms, "o-", color=BLUE, label="weighted RMS of residuals")
    if not np.isnan(step).all():
        axes.plot(numbers, step, "s--", color=RED, label="step of common parameters")
    axes.set(xlabel="Iteration", ylabel="Multiples of sigma", xlim=(numbers[0] - 0.5, numbers[-1] + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend(figure, axes)
    return figure


def broken_at_gaps(seconds: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The series with NaN put into each step of more than five usual ones, so that no line crosses it."""
    if len(seconds) < 2:
        return seconds, values
    gaps = np.flatnonzero(np.diff(seconds) > 5 * sampling_interval(seconds)) + 1
    return np.insert(seconds, gaps, np.nan), np.insert(values, gaps, np.nan, axis=0)


def line_figure(
    title: str, epoch: Epoch, lines: Mapping[str, tuple[Floats, Floats]], labels: Sequence[str]
) -> Figure:
    """Lengths in time, a panel for each label. A line has seconds, and metres of shape (epochs, labels)."""
    figure, axes = panels(title, len(labels), height=3.4)
    times, lengths = (np.concatenate(parts) for parts in zip(*lines.values(), strict=True))
    unit = time_axis(axes[-1], epoch, times.min(), times.max())
    style = {"marker": "." * (len(times) < 100), "linewidth": 1.0 if len(times) < 5000 else 0.6}
    broken = {name: broken_at_gaps(*line) for name, line in lines.items()}
    for column, (panel, label) in enumerate(zip(axes, labels, strict=True)):
        scale, symbol = prefixed(np.abs(lengths[:, column]).max(), "m")
        for colour, (name, (seconds, values)) in zip(cycle(COLOURS), broken.items()):
            panel.plot(seconds / unit, values[:, column] / scale, color=colour, label=name)[0].set(**style)
        panel.set_ylabel(with_unit(label, symbol))
        panel.ticklabel_format(axis="y", useOffset=False)
    if 1 < len(lines) <= len(COLOURS):
        legend(figure, axes[0])
    return figure
