"""Dead bands about a near-circular orbit.

By Hill's equations a change of speed u makes a satellite drift along the track at -3u on average. Under a
steady difference of drag, a separation therefore follows a parabola.
"""

import numpy as np

DRIFT = -3.0  # the mean drift along the track, for a unit change of speed


def turning_rate(distance: float, acceleration: float) -> float:
    """The rate that `acceleration` brings to rest in `distance`."""
    return float(np.sqrt(2 * max(distance, 0.0) * abs(acceleration)))


def cycle(band: float, difference: float) -> float:
    """The longest time between burns that hold a separation within ±`band`, for a `difference` of drag."""
    return 2 * turning_rate(2 * band, DRIFT * difference) / abs(DRIFT * difference)


def next_rate(offset: float, acceleration: float, aim: float, limit: float, span: float) -> float:
    """The drift with which a separation, now `offset` from its place, turns back `aim` beyond it.

    The next burn is at least `span` seconds away. By then it is within ±`limit`, or as near as the
    `acceleration` allows for long.
    """
    if acceleration < 0:
        return -next_rate(-offset, -acceleration, aim, limit, span)
    bend = acceleration * span**2 / 2
    lowest, highest = ((end - offset - bend) / span for end in (-limit, max(limit, bend / 8)))
    return min(max(-turning_rate(offset + aim, acceleration), lowest), highest)
