"""Tables of adjusted parameters, their condition numbers and their correlations."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from geodynpy.estimation.solution import ArcSolution, Estimates, Solution
from geodynpy.report.families import (
    arc_families,
    common_families,
    family_figures,
    family_table,
    is_nuisance,
    state_count,
)
from geodynpy.report.page import Html, Page, collapsible, element, flow, remark, table, titled
from geodynpy.report.station_parameters import station_blocks, station_pattern
from geodynpy.report.units import duration, estimate, number, quantity, typeset

_LISTED = 10
_BLOCK = 128  # rows of a covariance looked at together


def strongest_correlations(estimates: Estimates, count: int) -> list[tuple[float, int, int]]:
    """The `count` correlations of greatest size, each with its two parameters, the strongest first."""
    sigmas = estimates.sigmas
    inverse = np.divide(1, sigmas, out=np.zeros(len(sigmas)), where=sigmas > 0)
    best: list[tuple[float, int, int]] = []
    for first in range(0, len(estimates), _BLOCK):
        rows = slice(first, first + _BLOCK)
        block = np.triu(estimates.covariance[rows, first:], 1) * inverse[first:] * inverse[rows, None]
        sizes = np.abs(block).ravel()
        found = np.flatnonzero(sizes > (abs(best[-1][0]) if len(best) == count else 0))
        if len(found) > count:
            found = found[np.argpartition(sizes[found], -count)[-count:]]
        for i, j in zip(*np.unravel_index(found, block.shape), strict=True):
            best.append((float(block[i, j]), first + int(i), first + int(j)))
        best = sorted(best, key=lambda entry: -abs(entry[0]))[:count]
    return best


def _correlation(value: float) -> str:
    """Four decimals, or as many as tell the value from one."""
    decimals = int(np.clip(np.ceil(1 - np.log10(max(1 - abs(value), 1e-16))), 4, 12))
    return f"{value:+.{decimals}f}".replace("-", "−")


def _diagnostics(kind: str, groups: dict[str, Estimates]) -> Html:
    """The worst of several sets of parameters, whose names are followed by their set's key."""
    conditions = [
        (float(estimates.condition_numbers[i]), estimates.names[i] + key)
        for key, estimates in groups.items()
        for i in np.argsort(estimates.condition_numbers)[-_LISTED:]
    ]
    pairs = [
        (value, estimates.names[i], estimates.names[j] + key)
        for key, estimates in groups.items()
        for value, i, j in strongest_correlations(estimates, _LISTED)
    ]
    conditions.sort(key=lambda entry: -entry[0])
    pairs.sort(key=lambda entry: -abs(entry[0]))
    rows = [(name, number(value)) for value, name in conditions[:_LISTED]]
    blocks = [titled(f"Largest condition numbers: {kind}", table(("Parameter", "Condition number"), rows))]
    if pairs:
        lines = [(one, other, _correlation(value)) for value, one, other in pairs[:_LISTED]]
        listing = table(("Parameter", "With", "Correlation"), lines, text_columns=2)
        blocks.append(titled(f"Strongest correlations: {kind}", listing))
    return flow(*blocks)


def _values(estimates: Estimates, chosen: Iterable[int]) -> Html:
    sigmas = estimates.sigmas
    rows = [
        (
            estimates.names[i],
            typeset(estimates.units[i]),
            estimate(estimates.values[i], sigmas[i]),
            quantity(sigmas[i], estimates.units[i]),
            quantity(estimates.values[i] - estimates.apriori[i], estimates.units[i]),
        )
        for i in chosen
    ]
    return table(("Parameter", "Unit", "Value", "Sigma", "Minus a-priori"), rows, text_columns=2)


def _without(estimates: Estimates, skip: Callable[[str], bool]) -> Estimates:
    kept = [i for i, name in enumerate(estimates.names) if not skip(name)]
    if len(kept) == len(estimates):
        return estimates
    return Estimates(
        tuple(estimates.names[i] for i in kept),
        tuple(estimates.units[i] for i in kept),
        estimates.apriori[kept],
        estimates.values[kept],
        estimates.covariance[np.ix_(kept, kept)],
        estimates.condition_numbers[kept],
    )


def _arc_tables(arcs: Sequence[ArcSolution]) -> Html:
    """Each arc's states, and its other parameters too if no arc has many."""
    few = all(len(arc.estimates) - state_count(arc) <= _LISTED for arc in arcs)
    each = (
        collapsible(
            f"Arc {arc.number}: {duration(arc.duration)} from {arc.start}",
            _values(arc.estimates, range(len(arc.estimates) if few else state_count(arc))),
        )
        for arc in arcs
    )
    return collapsible(f"The arcs' states (GCRF){' and other parameters' * few}, with sigmas", *each)


def parameter_blocks(page: Page, solution: Solution) -> list[Html]:
    """The values of the parameters that are no Stokes coefficients, and diagnostics of all."""
    of_station = station_pattern(solution.residuals)

    def apart(name: str) -> bool:
        return is_nuisance(name) or bool(of_station.fullmatch(name))

    arcs = [replace(arc, estimates=_without(arc.estimates, apart)) for arc in solution.arcs]
    own = arc_families(arcs)
    groups = {"Common parameters": common_families(solution, apart), "Arc parameters": own}
    tables = [titled(title, family_table(families)) for title, families in groups.items() if families]
    overview, details = station_blocks(page, solution)
    blocks = [flow(element("div", *tables), *overview), *details, *family_figures(page, own, arcs)]
    blocks.append(
        remark(
            "A condition number is the product of a parameter's diagonal entries in the normal matrix and in "
            "the covariance: 1 if it correlates with no other."
            + " Sigmas are not scaled by the residuals."
            * (not solution.variance_factors)
        )
    )
    if len(solution.common):
        blocks.append(_diagnostics("common parameters", {"": solution.common}))
    if arcs:
        each = {
            f", arc {arc.number}" * (len(arcs) > 1): _without(arc.estimates, is_nuisance)
            for arc in solution.arcs
        }
        blocks += [_diagnostics("arc parameters", each), _arc_tables(arcs)]
    return blocks
