"""Jumps and kinks in an acceleration, as an integrator with a fixed step must be given them.

Sampling a jump misplaces it by up to half a step, and the orbit drifts away for good. Here each node gets
instead the mean of the acceleration under that node's interpolating function. The impulse and its first
eleven moments are then exact, wherever the jump falls, and so is the orbit six steps away from it.
"""

from functools import cache

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.forces.track import Track, lagrange_weights

_HALF = 6


@cache
def _integrals(order: int) -> Floats:
    """Polynomials (power, node) in a jump's place between nodes 5 and 6, for the nodes 0 to 11.

    They give what a unit step (`order` 1) or ramp (2) at that place needs beyond its plain values at the
    nodes, which for a step count as 0 up to node 5 and 1 from node 6.
    """
    places = (1 + np.cos(np.linspace(0, np.pi, 2 * _HALF))) / 2
    pieces = np.polynomial.polynomial.polyfit(
        places - 0.5, lagrange_weights(places + _HALF - 1, 2 * _HALF), 2 * _HALF - 1
    )
    for _ in range(order):
        # Node j's function, integrated from the place onward, also spans the pieces of the nodes before j.
        pieces = -np.polynomial.polynomial.polyint(pieces, lbnd=0.5)
        whole = np.polynomial.polynomial.polyval(-0.5, pieces)
        pieces[0] += np.cumsum(whole) - whole
    later = np.arange(2 * _HALF) - (_HALF - 0.5)
    if order == 1:
        pieces[0] -= later > 0
    else:
        pieces[0] -= np.maximum(later, 0)
        pieces[1] += later > 0
    return pieces


def _corrections(track: Track, times: Floats, sizes: Floats, order: int) -> Floats:
    total = np.zeros(len(track.seconds))
    if track.interval is not None and len(times):
        before = np.searchsorted(track.seconds, times) - 1
        near = (before >= 0) & (before < len(total) - 1)
        place = (times[near] - track.seconds[before[near]]) / track.interval
        # The jumps within one interval share their nodes, so their moments are summed first.
        intervals, firsts = np.unique(before[near], return_index=True)
        powers = np.vander(place - 0.5, len(_integrals(order)), increasing=True) * sizes[near, None]
        weights = np.add.reduceat(powers, firsts) @ _integrals(order) * track.interval ** (order - 1)
        nodes = intervals[:, None] + np.arange(1 - _HALF, _HALF + 1)
        kept = (nodes >= 0) & (nodes < len(total))
        total += np.bincount(nodes[kept], weights[kept], len(total))
    return total


def piecewise_constant(track: Track, times: Floats, levels: Floats) -> Floats:
    """At the track's epochs, a function that turns from `levels[i]` to `levels[i + 1]` at `times[i]`.

    `times` are increasing seconds after the track's epoch. Many small jumps describe a steep edge.
    """
    plain = levels[np.searchsorted(times, track.seconds, side="right")]
    return plain + _corrections(track, times, np.diff(levels), 1)


def piecewise_linear(track: Track, times: Floats, levels: Floats) -> Floats:
    """At the track's epochs, straight lines through `levels` at `times`, held constant beyond the ends."""
    kinks = np.diff(np.diff(levels) / np.diff(times), prepend=0, append=0)
    return np.interp(track.seconds, times, levels) + _corrections(track, times, kinks, 2)
