"""A pair that stays together: Hill's drift-free start, and its refinement in a gravity field."""

from collections.abc import Iterator
from math import radians, tau
from typing import Annotated

import numpy as np
from pydantic import Field

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError, warn
from geodynpy.design.arguments import calculator
from geodynpy.design.orbit_request import Angle, Inclination
from geodynpy.design.result import Design, Drawing
from geodynpy.design.runs import (
    FIELD,
    INCLINATION,
    START,
    dynamics_of,
    epoch_of,
    gravity_keys,
    run_text,
    state_keys,
)
from geodynpy.dynamics import Satellite
from geodynpy.dynamics.formations import Designer
from geodynpy.forces.empirical import AXES
from geodynpy.frames import rsw_matrix
from geodynpy.report.units import extremes, quantity
from geodynpy.theory.relative import Hill, relative_state
from geodynpy.theory.transfers import mean_motion

_SAMPLES = 120  # in a revolution
_LEAST_TILT = 0.01  # degrees; the refinement counts angles from the node
_LOWEST = 150.0  # km
_CLOSE = 0.01  # of the greatest distance


def _flown(designer: Designer, state: Floats, seconds: Floats) -> Floats:
    satellite = Satellite("trial", state[:3], state[3:])
    states = designer.dynamics.propagate(satellite, designer.epoch, seconds[-1]).states(seconds)
    return np.hstack([states.position, states.velocity])


def _drift(seconds: Floats, along: Floats) -> float:
    """The trend of the means over whole revolutions, in m/s."""
    times, means = (values[:-1].reshape(-1, _SAMPLES).mean(axis=1) for values in (seconds, along))
    return float(np.polyfit(times, means, 1)[0])


def _closest(apart: Floats) -> float:
    """The least length of a vector that moves straight from each sample to the next."""
    step = np.diff(apart, axis=0)
    share = np.clip(-np.vecdot(apart[:-1], step) / np.vecdot(step, step).clip(1e-30), 0, 1)
    return float(np.linalg.norm(apart[:-1] + share[:, None] * step, axis=1).min())


@calculator
def formation(
    *,
    altitude_km: Annotated[float, Field(ge=_LOWEST, le=40_000)],
    inclination_deg: Inclination = INCLINATION,
    along_track_km: Annotated[float, Field(ge=-2000, le=2000)] = 0.0,
    radial_km: Annotated[float, Field(ge=0, le=200)] = 0.0,
    cross_track_km: Annotated[float, Field(ge=0, le=2000)] = 0.0,
    argument_of_latitude_deg: Angle = 0.0,
    revolutions: Annotated[int, Field(ge=2, le=500)] = 15,
    field: str = FIELD,
    degree: Annotated[int, Field(ge=0, le=120)] = 2,
    start: str = START,
) -> Design:
    """A follower that stays `along_track_km` ahead of a leader on average; behind it, if negative.

    It swings by `radial_km`, starting at the top, and by `cross_track_km`, most at the equator. Both
    satellites have one inclination, so that J2 turns their planes alike.
    """
    if max(abs(along_track_km), radial_km, cross_track_km) < 1e-6:
        raise InputError("the two would be in one place; give along_track_km, radial_km or cross_track_km")
    if (lowest := altitude_km - radial_km) < _LOWEST:
        where = "underground" if lowest <= 0 else f"at {lowest:g} km, under the least of {_LOWEST:g} km"
        raise InputError(f"radial_km: the follower's perigee would lie {where}")
    tilt = min(max(inclination_deg, _LEAST_TILT), 180 - _LEAST_TILT)
    if tilt != inclination_deg:
        warn(f"the inclination is taken as {tilt:g}°, so that the orbit has a node")
    epoch, argument = epoch_of(start), radians(argument_of_latitude_deg)
    model = {"gravity": gravity_keys(field, degree), "earth_rotation": {"angle_deg": 0.0}}
    designer = Designer(dynamics_of(epoch, 1.0, model), epoch)
    earth = designer.dynamics.field
    along, radial, cross = 1e3 * along_track_km, 1e3 * radial_km, 1e3 * cross_track_km
    leader = designer.circular(radians(tilt), 0.0, argument, altitude=1e3 * altitude_km)
    radius = earth.radius + 1e3 * altitude_km
    hill = Hill(mean_motion(earth.gm, radius))
    seconds = np.linspace(0, revolutions * tau / hill.rate, revolutions * _SAMPLES + 1)
    first = _flown(designer, leader, seconds)
    trial = _flown(designer, designer.follower(leader, -along, cross, radial), seconds)
    excess = relative_state(first, trial)[:-1, 1].mean() - along  # J2's, and of second order in the swings
    states = {"leader": leader, "follower": designer.follower(leader, excess - along, cross, radial)}
    second = _flown(designer, states["follower"], seconds)

    initial = hill.drift_free(along, radial, -cross * np.exp(1j * (argument + along / radius)))
    flown, ideal = relative_state(first, second)[:, :3], hill.motion(initial, seconds)[:, :3]
    distance = np.linalg.norm(second[:, :3] - first[:, :3], axis=1)
    least = _closest(np.matvec(rsw_matrix(first[:, :3], first[:, 3:]), second[:, :3] - first[:, :3]))
    if least < _CLOSE * distance.max():
        warn(f"the two come within {quantity(least, 'm')} and could collide; change the along-track offset")
    drift, error = 86400 * _drift(seconds, flown[:, 1]), float(np.linalg.norm(flown - ideal, axis=1).max())
    summary = {
        "hill_position_m": initial[:3].tolist(),
        "hill_velocity_m_s": initial[3:].tolist(),
        "hill_error_m": error,
        "drift_m_day": drift,
        "least_distance_m": least,
        "greatest_distance_m": float(distance.max()),
    }
    rows = {
        "Hill's start: radial, along, cross": ", ".join(quantity(x, "m") for x in initial[:3].round(6)),
        "Their rates": ", ".join(quantity(x, "m/s") for x in initial[3:].round(9)),
        f"Distance in {revolutions} revolutions": extremes(np.append(distance, least), "m"),
        "Drift along the track": f"{quantity(drift, 'm')} a day",
        "Farthest from Hill's solution": quantity(error, "m"),
    }
    series = {"time_s": seconds, "distance_m": distance}
    series |= {f"{axis}_m": values for axis, values in zip(AXES, flown.T, strict=True)}

    def draw() -> Iterator[Drawing]:
        from geodynpy.report.manoeuvres import offsets_figure, relative_figure

        yield "relative", relative_figure(flown, ideal), "The follower's path, as the leader sees it."
        yield "offsets", offsets_figure(seconds, flown, ideal), "The offsets are arcs at the leader's radius."

    text = run_text(epoch, seconds[-1], model, {name: state_keys(state) for name, state in states.items()})
    return Design("Drift-free formation", summary, rows, text, series, draw)
