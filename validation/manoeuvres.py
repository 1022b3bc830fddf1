"""Plans and relative motion against the numerical propagator, and Formation's rendezvous and phasing."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import geodynpy
from geodynpy import design
from geodynpy.core.arrays import Floats
from geodynpy.design.runs import FIELD, START, dynamics_of, epoch_of
from geodynpy.dynamics import Dynamics, Satellite
from geodynpy.dynamics.formations import Designer
from geodynpy.forces import Empirical, Force
from geodynpy.forces.empirical import AXES
from geodynpy.frames import rsw_matrix
from geodynpy.theory import Hill, PrecessingHill, relative_state
from validation.common import Figure

EPOCH = epoch_of(START)
J2 = 1.0826e-3


def zonal(degree: int) -> Dynamics:
    """A point mass for degree 0, and J2 alone for degree 2."""
    model = {"gravity": {"field": FIELD, "degree": degree}, "earth_rotation": {}}
    dynamics = dynamics_of(EPOCH, 1.0, model)
    field = dynamics.field
    cosine = field.cosine * (np.arange(degree + 1) == 0)
    return replace(dynamics, field=replace(field, cosine=cosine, sine=0 * cosine))


def fly(dynamics: Dynamics, state: Floats, seconds: Floats, *forces: Force) -> Floats:
    satellite = Satellite("A", state[:3], state[3:], forces=forces)
    states = dynamics.propagate(satellite, EPOCH, seconds[-1]).states(seconds)
    return np.hstack([states.position, states.velocity])


def flown_plan(plan: design.Design) -> dict[str, Floats]:
    """The satellites' positions in the propagated run file, from the second burn on."""
    orbits = geodynpy.propagate(plan.run(), workers=1).orbits
    last = plan.summary["burns"][1]["time_s"]
    return {name: orbit.position[orbit.seconds >= last] for name, orbit in orbits.items()}


def final_offsets(plan: design.Design) -> Floats:
    """The chaser's distances from the target after the second burn; negative behind it."""
    chaser, target = flown_plan(plan).values()
    apart = chaser - target
    return np.asarray(np.linalg.norm(apart, axis=1) * np.sign(apart[0] @ (target[1] - target[0])))


def _swing(states: Floats, rate: float) -> float:
    """The greatest size of relative states, less their along-track offsets, with the rates over `rate`."""
    return float(np.linalg.norm(states * [1, 0, 1, *[1 / rate] * 3], axis=1).max())


def hill_miss(radius: float, kick: Floats, acceleration: Floats, cycles: int) -> tuple[float, float]:
    """Hill's worst error in five revolutions, and its bound.

    `kick` changes the follower's inertial state, and `acceleration` goes with cos(`cycles` u).
    """
    dynamics = zonal(0)
    hill = Hill(np.sqrt(dynamics.field.gm / radius**3))
    seconds = np.linspace(0, 10 * np.pi / hill.rate, 200)
    start = radius * np.array([1, 0, 0, 0, 0.6 * hill.rate, 0.8 * hill.rate])
    wave = f".cos{cycles}" if cycles else ""
    force = Empirical({axis + wave: size for axis, size in zip(AXES, acceleration, strict=True)})
    flown = relative_state(fly(dynamics, start, seconds), fly(dynamics, start + kick, seconds, force))
    ideal = hill.motion(flown[0], seconds) + hill.response(acceleration, seconds, cycles * hill.rate)
    bound = 3 * _swing(ideal, hill.rate) ** 2 / radius * (1 + hill.rate * seconds[-1])
    return float(np.linalg.norm((flown - ideal)[:, :3], axis=1).max()), float(bound)


def precessing_miss(
    altitude: float, inclination_deg: float, argument: float, offset: Floats, revolutions: int = 15
) -> tuple[float, float, float]:
    """The worst errors with the node's drift and without it, and the former's bound.

    `offset` is roughly the follower's first relative state.
    """
    dynamics, tilt = zonal(2), np.radians(inclination_deg)
    field, radius = dynamics.field, dynamics.field.radius + altitude
    rate, flat = np.sqrt(field.gm / radius**3), J2 * (field.radius / radius) ** 2
    seconds = np.linspace(0, 2 * np.pi * revolutions / rate, 500)
    start = Designer(dynamics, EPOCH).circular(tilt, 0.0, argument, altitude=altitude)
    axes = rsw_matrix(start[:3], start[3:])
    kick = np.append(offset[:3] @ axes, (offset[3:] + np.cross([0, 0, rate], offset[:3])) @ axes)
    cross = float(field.acceleration(start[:3]) @ axes[2])
    flown = relative_state(fly(dynamics, start, seconds), fly(dynamics, start + kick, seconds))
    initial = relative_state(start, start + kick, cross)
    errors = [
        float(np.linalg.norm((theory.motion(initial, seconds) - flown)[:, :3], axis=1).max())
        for theory in (PrecessingHill(field, radius, tilt, argument), Hill(rate))
    ]
    size, swing, angle = np.linalg.norm(flown[:, :3], axis=1).max(), _swing(flown, rate), rate * seconds[-1]
    bound = size * (1 + angle) * (30 * flat**2 + 3 * swing / radius) + swing * (flat * angle) ** 2
    return errors[0], errors[1], float(bound)


def formation_miss(
    altitude_km: float, inclination_deg: float, shape_km: tuple[float, float, float], degree: int, **more: Any
) -> tuple[design.Design, float]:
    """A formation of these along-track, radial and cross-track sizes, and the bound of its `hill_error_m`."""
    more |= dict(zip(("along_track_km", "radial_km", "cross_track_km"), shape_km, strict=True))
    found = design.formation(altitude_km=altitude_km, inclination_deg=inclination_deg, degree=degree, **more)
    along, radial, cross = 1e3 * np.abs(shape_km)
    swing, radius = 2 * radial + cross, zonal(0).field.radius + 1e3 * altitude_km
    curving = swing * (along + 2 * radial + cross / np.sin(np.radians(inclination_deg))) / radius
    return found, float(curving + 3 * J2 * bool(degree) * (along + swing * (1 + 15 * 2 * np.pi)))


def measure() -> Iterator[Figure]:
    meeting = design.rendezvous(from_radius_km=6876.19, to_radius_km=6878, offset_km=100)
    moving = design.phasing(radius_km=6878, shift_km=900, from_offset_km=100)
    yield Figure("Formation's rendezvous: delta-v", meeting.summary["delta_v_m_s"], "m/s", 1.05, 0.95)
    yield Figure("Flown: farthest from 100 km", np.abs(final_offsets(meeting) - 1e5).max(), "m", 1e3)
    yield Figure("Formation's phasing: delta-v", moving.summary["delta_v_m_s"], "m/s", 108.5, 107.5)
    yield Figure("Flown: farthest from 1,000 km", np.abs(final_offsets(moving) - 1e6).max(), "m", 1e3)
    for first, last in (6678, 42164), (42164, 6678), (6678, 384400):
        ends = flown_plan(design.hohmann(from_radius_km=first, to_radius_km=last))["chaser"]
        miss = np.abs(np.linalg.norm(ends, axis=1) - 1e3 * last).max()
        yield Figure(f"Hohmann, {first:,} to {last:,} km: error of the final radius", miss, "m", 1e-3)
    kick, push = np.array([100, -200, 300, 0.2, 0.1, -0.1]), np.array([1e-6, 2e-6, -3e-6])
    cases = {
        "free": (kick, 0 * push, 0),
        "constant force": (0 * kick, push, 0),
        "once a revolution": (0 * kick, push, 1),
        "twice a revolution": (0 * kick, push, 2),
    }
    for name, case in cases.items():
        miss, bound = hill_miss(6878e3, *case)
        yield Figure(f"Hill, {name}: error in 5 revolutions", miss, "m", float(f"{bound:.2g}"))
    offset = np.array([50, 100, 40, 0.02, -0.11, 0.1])
    for tilt in 1.0, 63.4, 97.4:
        miss, plain, bound = precessing_miss(5e5, tilt, 0.7, offset)
        yield Figure(f"With J2 at {tilt:g}°: error in 15 revolutions", miss, "m", float(f"{bound:.2g}"))
        yield Figure("The same by Hill's equations", plain, "m")
    for degree in 0, 2:
        found, bound = formation_miss(500, 97.4, (-100, 1, 5), degree)
        miss, drift = found.summary["hill_error_m"], abs(found.summary["drift_m_day"])
        yield Figure(f"Formation, degree {degree}: from Hill's solution", miss, "m", float(f"{bound:.2g}"))
        yield Figure("Its drift in a day", drift, "m")
