"""Fitted orbits against the orbits that files gave as first guesses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.dynamics.orbit import Orbit
from geodynpy.frames import EarthRotation
from geodynpy.report.canvas import short
from geodynpy.report.comparisons import DIRECTIONS, SIZE_HEADINGS, difference_sizes
from geodynpy.report.page import Html, Page, remark, table, titled
from geodynpy.report.series import line_figure
from geodynpy.report.units import NO_VALUE, duration
from geodynpy.workflows.comparison import compare_orbits

_SPARE = 10  # samples kept beyond each end of the fit, to interpolate between


def difference(fitted: Orbit, reference: Orbit, rotation: EarthRotation) -> tuple[Floats, Floats] | None:
    """The fitted orbit's seconds that `reference` covers, if any, and the radial, along and cross offsets."""
    seconds = fitted.seconds + (fitted.epoch - reference.epoch)
    first, last = np.searchsorted(reference.seconds, seconds[[0, -1]])
    near = slice(max(first - _SPARE, 0), last + _SPARE)
    velocity = None if reference.velocity is None else reference.velocity[near]
    part = replace(
        reference, seconds=reference.seconds[near], position=reference.position[near], velocity=velocity
    )
    if not part.covers(seconds).any():
        return None
    pair = ({"": orbit.to_frame("GCRF", rotation)} for orbit in (fitted, part))
    return compare_orbits(*pair).satellites[""][1:]


def reference_blocks(
    page: Page,
    orbits: Mapping[str, Orbit],
    references: Mapping[str, Sequence[Orbit]],
    rotation: EarthRotation,
) -> tuple[list[Html], list[Html]]:
    """A figure for each satellite with a reference, and the table of all differences."""
    figures, rows = [], []
    for name, orbit in orbits.items():
        lines = {}
        for count, reference in enumerate(references.get(name, ()), 1):
            span = duration(reference.seconds[-1] - reference.seconds[0])
            label = f"{count}: " * (len(references[name]) > 1)
            label += f"{span} from {reference.epoch + reference.seconds[0]}"
            if found := difference(orbit, reference, rotation):
                lines[f"reference {count}"] = found
            sizes = difference_sizes(found[1]) if found else ["0", *[NO_VALUE] * (len(SIZE_HEADINGS) - 1)]
            rows.append((name, label, *sizes))
        if lines:
            figure = line_figure(
                f"Fitted orbit of {short(name)} minus reference", orbit.epoch, lines, DIRECTIONS
            )
            figures.append(
                page.figure(f"differences_{name}", figure, f"{name}: radial, along track and cross track.")
            )
    if not rows:
        return [], []
    note = remark("The references are the orbits given as first guesses. Their own errors are included.")
    listing = table(("Satellite", "Reference", *SIZE_HEADINGS), rows, text_columns=2)
    return figures, [titled("Fitted orbit minus reference", listing, note)]
