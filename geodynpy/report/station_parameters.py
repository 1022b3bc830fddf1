"""Biases, offsets and velocities of stations, whose names are often numbers but count nothing."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from geodynpy.estimation.solution import Residuals, Solution
from geodynpy.report.canvas import GRID, INK, distinct, error_bars, legend, panels
from geodynpy.report.layout import margins, text_width
from geodynpy.report.page import Html, Page, collapsible, remark, row, table, titled
from geodynpy.report.tracking import station_counts
from geodynpy.report.units import NO_VALUE, customary, plus_minus, prefixed, with_unit

_MOST_LISTED = 2000


class Entry(NamedTuple):
    """One parameter of a station, in the unit of its kind."""

    label: str
    value: float
    sigma: float


def station_pattern(series: Mapping[str, Residuals]) -> re.Pattern[str]:
    """What the name of a station's parameter matches, such as `slr.bias.7090.3` or `station.7090.up`."""
    tracked = [name for name, residuals in series.items() if "station" in residuals.tags]
    known = sorted(station_counts(series), key=len, reverse=True)
    observations, stations = ("|".join(map(re.escape, names)) or "(?!)" for names in (tracked, known))
    return re.compile(
        rf"(?:(?P<bias>(?:{observations})\.(?:time_)?bias)|station)"
        rf"\.(?P<station>{stations}|(?(bias)(?!)|[^.]+))(?:\.\d+)?(?P<part>\.\w+)?"
    )


def _kinds(solution: Solution) -> dict[tuple[str, str], dict[str, list[Entry]]]:
    """The stations' parameters by their kind and its unit, and then by station."""
    pattern, found = station_pattern(solution.residuals), defaultdict(list)
    sets = {f", arc {arc.number}" * (len(solution.arcs) > 1): arc.estimates for arc in solution.arcs}
    for suffix, each in [("", solution.common), *sets.items()]:
        for name, unit, value, sigma in zip(each.names, each.units, each.values, each.sigmas, strict=True):
            if match := pattern.fullmatch(name):
                kind = ((match["bias"] or "") + (match["part"] or "")).lstrip(".")
                found[kind, unit].append((match["station"], name + suffix, value, sigma))
    kinds: dict[tuple[str, str], dict[str, list[Entry]]] = {}
    for (kind, unit), rows in found.items():
        scale, symbol = customary(rows[0][1], unit)
        if symbol == unit:
            scale, symbol = prefixed(
                float(np.median([max(abs(v), s) for _, _, v, s in rows if s < np.inf] or [0])), unit
            )
        stations = kinds[kind, symbol] = {}
        for station, label, value, sigma in sorted(rows, key=lambda row: row[0]):
            stations.setdefault(station, []).append(Entry(label, value / scale, sigma / scale))
    return kinds


def _text(entry: Entry) -> str:
    return plus_minus(entry.value, entry.sigma) if entry.sigma < np.inf else "undetermined"


def _cell(entries: list[Entry]) -> str:
    entries = [entry for entry in entries if entry.sigma < np.inf] or entries[:1]
    if len(entries) < 2:
        return _text(entries[0]) if entries else NO_VALUE
    ends = (min(entries, key=lambda e: e.value), max(entries, key=lambda e: e.value))
    return " to ".join(_text(end).partition(" ")[0] for end in ends) + f" ({len(entries):,})"


def bias_figure(kind: str, symbol: str, stations: Mapping[str, list[Entry]]) -> Figure:
    """Estimates with error bars, in a lane for each station, in their order in time."""
    figure, (axes,) = panels(f"Estimates: {kind}")
    lanes = [
        (lane + 0.8 * (place + 0.5) / len(entries) - 0.4, entry.value, entry.sigma)
        for lane, entries in enumerate(stations.values())
        for place, entry in enumerate(entries)
        if entry.sigma < np.inf
    ]
    x, values, sigmas = np.array(lanes).T
    low, high = (values - sigmas).min(), (values + sigmas).max()
    quartiles = np.quantile(values, [0.25, 0.75])
    reach = 5 * max(np.ptp(quartiles), np.median(sigmas))  # a station far off must not set the scale
    low, high = max(low, quartiles[0] - reach), min(high, quartiles[1] + reach)
    error_bars(axes, x, values, sigmas)
    beyond = (values < low) | (values > high)
    if beyond.any():
        axes.plot(x[beyond], values[beyond].clip(low, high), "d", color=INK, ms=4, label="off scale")
    margin = 0.05 * (high - low) or 1.0
    axes.set(xlim=(-0.5, len(stations) - 0.5), ylim=(low - margin, high + margin))
    axes.set_ylabel(with_unit("Estimate", symbol))
    names = list(distinct(stations).values())
    axes.set_xticks(range(len(names)), names, rotation=90, size=min(9, 360 / len(names)))
    axes.grid(False, axis="x")
    axes.vlines(np.arange(len(names) - 1) + 0.5, *axes.get_ylim(), color=GRID, linewidth=0.6, zorder=0)
    legend(figure, axes)
    margins(figure).bottom += 0.1 + text_width(figure, names, 9)
    return figure


def station_blocks(page: Page, solution: Solution) -> tuple[list[Html], list[Html]]:
    """A table by station and kind; and for kinds with several values a station, figures and lists."""
    kinds = _kinds(solution)
    if not kinds:
        return [], []
    names = sorted({station for stations in kinds.values() for station in stations})
    rows = [(name, *(_cell(stations.get(name, [])) for stations in kinds.values())) for name in names]
    listing = table(("Station", *(with_unit(*heading) for heading in kinds)), rows)
    overview = [titled("Parameters of the stations, with sigmas", listing)]
    many = {
        heading: each
        for heading, each in kinds.items()
        if any(len(own) > 1 and min(e.sigma for e in own) < np.inf for own in each.values())
    }
    if not many:
        return overview, []
    caption = "Each station's values, in their order in time."
    figures = (page.figure(f"parameters_{h[0]}", bias_figure(*h, each), caption) for h, each in many.items())
    blocks = [remark("A range stands for several passes or arcs, as many as in brackets."), row(*figures)]
    for (kind, symbol), stations in many.items():
        lines = [(e.label, _text(e)) for entries in stations.values() for e in entries]
        if len(lines) <= _MOST_LISTED:
            header = ("Parameter", with_unit("Estimate", symbol))
            blocks.append(collapsible(f"All {len(lines):,} values of {kind}", table(header, lines)))
    return overview, blocks
