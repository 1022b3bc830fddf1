"""An arc's weighted design matrix, block by block, as it is never stored whole."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from geodynpy.core.arrays import Flags, Floats, Integers
from geodynpy.core.parameters import Scope
from geodynpy.dynamics.partials import RunningTotal
from geodynpy.estimation.linearisation import Linearisation

_NODES_A_BLOCK = 60
MOST_BACKWARD = 80  # combinations; more are cheaper to take from the rows themselves


class RowBlock(NamedTuple):
    """`matrix` turns the epochs `inputs` of the observations `name` into weighted `rows`, epoch by column."""

    name: str
    inputs: Integers
    matrix: Floats
    rows: slice


def _view(places: Integers) -> slice | Integers:
    """Consecutive places as a slice, which spares a copy."""
    is_run = places[-1] - places[0] == len(places) - 1 and (places[1:] > places[:-1]).all()
    return slice(places[0], places[-1] + 1) if is_run else places


def row_blocks(linear: Linearisation, accepted: Mapping[str, Flags]) -> list[RowBlock]:
    """The weighted rows of the accepted epochs, in order of time."""
    layout, found = linear.model.layout, []
    band = layout.problem.stokes if layout.problem.compress else None
    for name, window in linear.model.data.items():
        flights = [linear.model.flights[satellite] for satellite, _ in linear.responses[name]]
        duration = _NODES_A_BLOCK * min((flight.partials_grid.step for flight in flights), default=60.0)
        for block in layout.whiteners[name].blocks(window.seconds, accepted[name], duration):
            matrix, seconds = block.matrix, window.seconds[block.inputs]
            if band and flights and "station" not in window.tags:
                frequency = max(flight.pace.frequency(band.max_degree) for flight in flights)
                parts = [each[name].partials[block.inputs] for each in linear.direct.values() if name in each]
                check = np.concatenate(parts, axis=2).reshape(len(seconds), -1)
                broad = linear.broad[name][block.inputs]
                matrix = layout.compressor.matrix(block, seconds, frequency, check, broad)
            found.append((seconds[0], name, block.inputs, matrix))
    blocks, row = [], 0
    for _, name, inputs, matrix in sorted(found, key=lambda item: item[0]):
        count = len(matrix) * linear.residuals[name].shape[1]
        blocks.append(RowBlock(name, inputs, matrix, slice(row, row + count)))
        row += count
    return blocks


def design_rows(linear: Linearisation, scope: Scope, blocks: list[RowBlock]) -> Iterator[Floats]:
    """The design matrix for the parameters of one scope, block by block."""
    tables, sources = linear.tabulated if scope == "arc" else ({}, linear.sources[scope])
    totals = [RunningTotal(linear.transitions[source.satellite], source.partials) for source in sources]
    first_nodes = _first_nodes(linear, blocks) if sources else []
    for number, block in enumerate(blocks):
        out = np.zeros((block.rows.stop - block.rows.start, linear.model.widths[scope]))
        for direct in filter(None, [linear.direct[scope].get(block.name), *tables.get(block.name, ())]):
            partials = direct.partials[_view(block.inputs)].reshape(len(block.inputs), -1)
            out[:, _view(direct.columns)] += (block.matrix @ partials).reshape(len(out), -1)
        for band, by_field in linear.by_field(scope, block.name):
            columns = linear.residuals[block.name].shape[1]
            each = np.einsum("rk,cd->rckd", block.matrix, np.eye(columns)).reshape(len(out), -1, columns)
            out[:, : len(band)] += by_field.contract(band, block.inputs, each)
        for satellite, response in linear.responses[block.name] if sources else ():
            factors, nodes, weights = response.local(
                block.inputs, block.matrix, first_nodes[number][satellite]
            )
            for source, total in zip(sources, totals, strict=True):
                if source.satellite == satellite:
                    out[:, source.columns] += source.partials.contract(nodes, weights)
                    out[:, source.columns] += factors @ total.before(nodes.start)
        yield out


def _first_nodes(linear: Linearisation, blocks: list[RowBlock]) -> list[dict[str, int]]:
    """For each block and satellite, the earliest node that it or any later block needs apart."""
    earliest: dict[str, int] = {}
    backward = []
    for block in reversed(blocks):
        for satellite, response in linear.responses[block.name]:
            node = response.first_node(block.inputs)
            earliest[satellite] = min(node, earliest.get(satellite, node))
        backward.append(dict(earliest))
    return backward[::-1]


def pull_back(linear: Linearisation, blocks: list[RowBlock], combinations: Floats) -> Floats:
    """`combinations` (row, r) transposed, times the common parameters' design matrix."""
    count = combinations.shape[1]
    if count > MOST_BACKWARD:
        total = np.zeros((count, linear.model.widths["common"]))
        for block, part in zip(blocks, design_rows(linear, "common", blocks), strict=True):
            total += combinations[block.rows].T @ part
        return total
    spread = {name: np.zeros((*residuals.shape, count)) for name, residuals in linear.residuals.items()}
    for name, inputs, matrix, rows in blocks:
        part = matrix.T @ combinations[rows].reshape(len(matrix), -1)
        spread[name][inputs] += part.reshape(len(inputs), -1, count)
    out = np.zeros((count, linear.model.widths["common"]))
    for name, direct in linear.direct["common"].items():
        out[:, direct.columns] += np.tensordot(spread[name], direct.partials, axes=([0, 1], [0, 1]))
    for name, part in spread.items():
        for band, by_field in linear.by_field("common", name):
            out[:, : len(band)] += by_field.contract(band, np.arange(len(part)), part.transpose(2, 0, 1))
    weights: dict[str, Floats] = {}
    for name, responses in linear.responses.items() if linear.sources["common"] else ():
        for satellite, response in responses:
            weights[satellite] = weights.get(satellite, 0.0) + response.pull_back(spread[name])
    for satellite, partials, columns in linear.sources["common"]:
        if satellite in weights:
            out[:, columns] += partials.contract(slice(None), weights[satellite])
    return out


def weighted(blocks: list[RowBlock], values: Mapping[str, Floats]) -> Floats:
    """Values by name, such as residuals, as one vector of weighted rows."""
    return np.concatenate([(block.matrix @ values[block.name][block.inputs]).ravel() for block in blocks])
