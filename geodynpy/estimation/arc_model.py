"""What stays the same while one arc is fitted."""

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.parameters import Scope
from geodynpy.dynamics.flight import Flight, state_array
from geodynpy.dynamics.model import plan_flight
from geodynpy.estimation.arcs import Arc, Layout


class ArcModel:
    """An arc with its observations and the common parameters' values: all but its own parameters."""

    def __init__(self, layout: Layout, arc: Arc, common: Floats) -> None:
        self.layout, self.arc = layout, arc
        self.field = layout.field(common)
        self.data = layout.problem.observed(arc.start, arc.duration)
        others = range(layout.stokes_count, len(common))
        self.common_values = {layout.common[i].name: float(common[i]) for i in others}
        self.columns: dict[Scope, dict[str, int]] = {
            "arc": {parameter.name: i for i, parameter in enumerate(arc.parameters)},
            "common": {layout.common[i].name: i for i in others},
        }
        self.widths: dict[Scope, int] = {"arc": len(arc.parameters), "common": len(common)}
        self.state_columns = {s.name: np.arange(6 * i, 6 * i + 6) for i, s in enumerate(arc.satellites)}
        degree = layout.problem.stokes.max_degree if layout.problem.stokes else 0
        self.flights: dict[str, Flight] = {
            s.name: plan_flight(
                layout.dynamics,
                s,
                arc.start,
                arc.duration,
                state_array(arc.anchors.start[self.state_columns[s.name]]),
                degree,
                max(measurement.reach for measurement in arc.measurements.values()),
            )
            for s in arc.satellites
        }
