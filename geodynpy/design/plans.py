"""A transfer as a design: its figures, its history, and the run file that flies it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import degrees, tau
from typing import Any

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.design.result import Design, Drawing
from geodynpy.design.runs import FIELD, dynamics_of, run_text
from geodynpy.frames import Epoch
from geodynpy.gravity import GravityField
from geodynpy.report.units import duration, fixed, number
from geodynpy.theory.transfers import Transfer, mean_motion

_POINT_MASS = {"gravity": {"field": FIELD, "degree": 0}, "earth_rotation": {"angle_deg": 0.0}}
_LONGEST = 10 * 365.25 * 86400
_AIR = 150e3  # m, below which drag spoils a plan within a revolution or so


def span_text(seconds: float) -> str:
    """A time in seconds, and in the unit that suits it."""
    return f"{fixed(seconds, 1)} s" + (f" ({duration(seconds)})" if seconds > 150 else "")


@dataclass(frozen=True)
class Planner:
    """Plans that begin at `start`, when the chaser is at the ascending node of a plane so inclined."""

    start: Epoch
    inclination_deg: float

    @cached_property
    def earth(self) -> GravityField:
        """The point mass."""
        return dynamics_of(self.start, 1.0, _POINT_MASS).field

    def radius(self, name: str, kilometres: float) -> float:
        """The argument `name`, in metres."""
        if kilometres * 1e3 <= self.earth.radius:
            raise InputError(
                f"{name}: {kilometres:g} km is underground; give the distance from the Earth's centre, "
                f"which is the height plus {self.earth.radius / 1e3:.3f} km"
            )
        return kilometres * 1e3

    def design(
        self,
        title: str,
        transfer: Transfer,
        lead: float | None = None,
        summary: dict[str, float] | None = None,
        rows: dict[str, str] | None = None,
    ) -> Design:
        """The design, with further figures. Any target starts on the final circle, `lead` radians ahead."""
        (begin, first), (end, second) = transfer.burns
        if end > _LONGEST:
            raise InputError(f"the plan would take {duration(end)}, and the limit is ten years")
        low, high = sorted(radius - self.earth.radius for radius in (transfer.radius, transfer.apsis))
        if low < _AIR:
            warn(f"the orbit comes down to {low / 1e3:.0f} km, where drag, which the plan ignores, is strong")
        total, rate = abs(first) + abs(second), mean_motion(transfer.gm, transfer.final_radius)
        last = end + min(tau / rate, 86400.0)
        figures = {
            "delta_v_m_s": total,
            "duration_s": transfer.duration,
            "burns": [{"time_s": time, "delta_v_m_s": change} for time, change in transfer.burns],
            "perigee_altitude_km": low / 1e3,
            "apogee_altitude_km": high / 1e3,
        }
        lines = {
            "Total delta-v": f"{number(total, 5)} m/s",
            "First burn": f"{number(first, 5)} m/s along the track, at {span_text(begin)}",
            "Second burn": f"{number(second, 5)} m/s along the track, at {span_text(end)}",
            "Between the burns": span_text(transfer.duration),
            "Heights on the way": f"{fixed(low / 1e3, 3)} to {fixed(high / 1e3, 3)} km",
        }
        series = self._series(transfer, lead, last)

        def draw() -> Iterator[Drawing]:
            from geodynpy.report.manoeuvres import plan_figure

            caption = "The plan, about a point mass. Dotted lines mark the burns."
            yield "plan", plan_figure(title, series, (begin, end)), caption

        text = self._run_file(transfer, lead, last)
        return Design(title, figures | (summary or {}), lines | (rows or {}), text, series, draw)

    def _series(self, transfer: Transfer, lead: float | None, last: float) -> dict[str, Floats]:
        ends = pairwise([0.0, *(time for time, _ in transfer.burns), last])
        counts = 200, max(200, 10 * transfer.half_turns), 50
        seconds = np.unique(np.concatenate([np.linspace(*s, n) for s, n in zip(ends, counts, strict=True)]))
        radius, angle = transfer.path(seconds)
        series = {"time_s": seconds, "altitude_km": (radius - self.earth.radius) / 1e3}
        if lead is not None:
            target = lead + mean_motion(transfer.gm, transfer.final_radius) * seconds
            series["distance_m"] = np.abs(radius * np.exp(1j * (angle - target)) - transfer.final_radius)
        return series

    def _run_file(self, transfer: Transfer, lead: float | None, seconds: float) -> str:
        def circle(radius: float, angle: float) -> dict[str, Any]:
            plane = {"semi_major_axis_m": radius, "inclination_deg": self.inclination_deg}
            return {"elements": plane | {"mean_anomaly_deg": degrees(angle) % 360}}

        satellites = {"chaser": circle(transfer.radius, 0.0)}
        if lead is not None:
            satellites["target"] = circle(transfer.final_radius, lead)
        burns = [
            {"satellite": "chaser", "time": str(self.start + time), "delta_v_m_s": [0.0, change, 0.0]}
            for time, change in transfer.burns
        ]
        model = _POINT_MASS | {"manoeuvres": burns}
        return run_text(self.start, seconds, model, satellites)
