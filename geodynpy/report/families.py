"""Parameters beside states and Stokes coefficients, by family, such as `A.cd.1` … `A.cd.48` of all arcs."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from geodynpy.core.arrays import Floats
from geodynpy.estimation.solution import ArcSolution, Solution
from geodynpy.report.canvas import INK, error_bars, legend, panels, short
from geodynpy.report.page import Html, Page, remark, row, table
from geodynpy.report.series import time_axis
from geodynpy.report.units import customary, estimate, number, prefixed, typeset

_STATE = ["x", "y", "z", "vx", "vy", "vz"]
_COUNTER = re.compile(r"\.\d+(?=\.|$)")
_HARMONIC = re.compile(r"\(\d+,\d+\)")
_LONG = 12  # a family of more than these is summarised
_PANELS, _MOST_FIGURES = 4, 24


@dataclass(frozen=True, eq=False)
class Family:
    """Parameters of one kind. The columns of `numbers` are seconds, a-priori, value and sigma."""

    name: str
    unit: str
    numbers: Floats


def _family(name: str, unit: str, numbers: Floats) -> Family:
    """A family in its customary unit."""
    scale, symbol = customary(name, unit)
    return Family(name, typeset(symbol), numbers / [1, scale, scale, scale])


def is_nuisance(name: str) -> bool:
    """Whether this parameter only stands for noise."""
    return ".noise." in name


def state_count(arc: ArcSolution) -> int:
    """How many of an arc's first parameters are states."""
    count, names = 0, arc.estimates.names
    while [name.rpartition(".")[2] for name in names[count : count + 6]] == _STATE:
        count += 6
    return count


def arc_families(arcs: Sequence[ArcSolution]) -> list[Family]:
    """The arcs' parameters, those of a family spread evenly over their arc, in seconds from the first arc."""
    parts: dict[tuple[str, str], list[Floats]] = defaultdict(list)
    for arc in arcs:
        own, members = arc.estimates, defaultdict(list)
        for i in range(state_count(arc), len(own)):
            members[_COUNTER.sub(".*", own.names[i]), own.units[i]].append(i)
        numbers, begin = np.column_stack([own.apriori, own.values, own.sigmas]), arc.start - arcs[0].start
        for key, rows in members.items():
            seconds = begin + arc.duration * (np.arange(len(rows)) + 0.5) / len(rows)
            parts[key].append(np.column_stack([seconds, numbers[rows]]))
    return [_family(name, unit, np.concatenate(blocks)) for (name, unit), blocks in parts.items()]


def common_families(solution: Solution, skip: Callable[[str], bool]) -> list[Family]:
    """The common parameters that are no Stokes coefficients, singly unless their family is long."""
    common = solution.common
    numbers = np.column_stack([np.zeros(len(common)), common.apriori, common.values, common.sigmas])
    rows = range(0 if solution.band is None else len(solution.band), len(common))
    kept = (i for i in rows if not skip(common.names[i]))
    return _joined([_family(common.names[i], common.units[i], numbers[[i]]) for i in kept])


def _joined(families: Sequence[Family]) -> list[Family]:
    """The families, with each long run that differs only in a counter or in degree and order made one."""
    kin: dict[tuple[str, str], list[Family]] = defaultdict(list)
    for family in families:
        kin[_HARMONIC.sub("(n,m)", _COUNTER.sub(".*", family.name)), family.unit].append(family)
    joined = []
    for (name, unit), members in kin.items():
        is_long = len(members) > _LONG
        joined += [Family(name, unit, np.concatenate([m.numbers for m in members]))] if is_long else members
    return joined


def _span(texts: Sequence[str]) -> str:
    return " to ".join(dict.fromkeys(texts))


def family_table(families: Sequence[Family]) -> Html:
    """A line for each family: its values, or their ranges."""
    rows = []
    for family in _joined(families):
        _, apriori, values, sigmas = family.numbers.T
        rows.append(
            (
                family.name,
                family.unit,
                f"{len(values):,}",
                _span([number(value, 12) for value in (apriori.min(), apriori.max())]),
                _span([estimate(values[i], sigmas[i]) for i in (values.argmin(), values.argmax())]),
                _span([number(sigma) for sigma in (sigmas.min(), sigmas.max())]),
            )
        )
    return table(("Parameter", "Unit", "Count", "A-priori", "Estimate", "Sigma"), rows, text_columns=2)


def _parent(family: Family) -> tuple[str, str]:
    """What a family shares its figure by, and the last part of its name."""
    parent, _, last = family.name.replace(".*", "").rpartition(".")
    return parent, last


def family_figure(title: str, families: Sequence[Family], arcs: Sequence[ArcSolution]) -> Figure:
    """Estimates with error bars against time, a panel for each family."""
    figure, axes = panels(title, len(families), height=1.9 + 0.9 * len(families))
    ends = [arc.start - arcs[0].start + part for arc in arcs for part in (0.0, arc.duration)]
    length = time_axis(axes[-1], arcs[0].start, min(ends), max(ends))
    for panel, family in zip(axes, families, strict=True):
        seconds, apriori, values, sigmas = family.numbers.T
        # A few values that the data hardly determine must not set the scale with their bars.
        reach = np.minimum(sigmas, 3 * np.median(sigmas))
        low, high = (values - reach).min(), (values + reach).max()
        near = apriori[np.abs(apriori - (low + high) / 2) < 2 * (high - low)]
        low, high = near.min(initial=low), near.max(initial=high)
        scale, symbol = prefixed(max(-low, high), family.unit)
        margin = 0.08 * (high - low) or abs(high) or 1.0
        x = seconds / length
        error_bars(panel, x, values / scale, sigmas / scale)
        line = panel.axhline(apriori[0] / scale) if not np.ptp(apriori) else panel.plot(x, apriori / scale)[0]
        line.set(color=INK, linestyle="--", linewidth=0.8, label="a-priori, if in view")
        label = short(_parent(family)[1]) + ("" if symbol in ("", "1") else f"\n({symbol})")
        panel.set(ylim=((low - margin) / scale, (high + margin) / scale), ylabel=label)
        panel.ticklabel_format(axis="y", useOffset=False)
    legend(figure, axes[0])
    return figure


def family_figures(page: Page, families: Sequence[Family], arcs: Sequence[ArcSolution]) -> list[Html]:
    """Figures of the families with several values. Those whose names differ only at the end share one."""
    groups: dict[str, list[Family]] = defaultdict(list)
    # Coefficients of a field come last: they can be many.
    for family in sorted(families, key=lambda family: bool(_HARMONIC.search(family.name))):
        if len(family.numbers) > 1:
            groups[_parent(family)[0]].append(family)
    sheets = [
        (name, each[i : i + _PANELS]) for name, each in groups.items() for i in range(0, len(each), _PANELS)
    ]
    figures = []
    for name, members in sheets[:_MOST_FIGURES]:
        alone = ", ".join(_parent(family)[1] for family in members)
        figure = family_figure(f"Estimates: {short(name or alone, 48)}", members, arcs)
        caption = ", ".join(family.name for family in members) + "."
        if any(".*" in family.name for family in members):
            caption += " Numbered parameters are spread evenly over their arc."
        figures.append(page.figure(f"parameters_{name}".rstrip("_"), figure, caption))
    blocks = [row(*figures)] if figures else []
    if left := sum(len(members) for _, members in sheets[_MOST_FIGURES:]):
        blocks.append(remark(f"{left:,} more families are not drawn; solution.nc holds all values."))
    return blocks
