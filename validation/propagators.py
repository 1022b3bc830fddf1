"""Kepler, Runge-Kutta and Cowell against one another, and a re-entry against a plain integration."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.integrate import solve_ivp

from geodynpy import load_field
from geodynpy.core.arrays import Floats
from geodynpy.dynamics import Dynamics, Passage, Satellite, Trajectory
from geodynpy.forces import (
    Drag,
    EarthRadiation,
    Exponential,
    Manoeuvre,
    Msis,
    Relativity,
    SolarPressure,
    SolidTide,
    SpaceWeather,
    ThirdBodies,
)
from geodynpy.frames import WGS84, Epoch, IersRotation, KeplerElements, UniformRotation
from geodynpy.frames.ellipsoid import EARTH_RATE
from validation.common import Figure

DAY = 86400.0
START = Epoch.parse("2021-07-01T00:00:00 GPS")
POINT = Dynamics(load_field("EGM2008", degree=0), UniformRotation(START, 0.0, EARTH_RATE))


def satellite(axis: float, eccentricity: float, anomaly: float = 0.0) -> Satellite:
    elements = KeplerElements(axis, eccentricity, 1.107, 0.3, 4.712, anomaly)
    return Satellite("A", *elements.to_state(POINT.field.gm))


LOW, MOLNIYA = satellite(6.83e6, 0.001), satellite(26.56e6, 0.74)
HYPERBOLA = Satellite("A", [7e6, 0, 0], [-1e3, 12e3, 5e3])


def distance(one: Passage | Trajectory, other: Passage | Trajectory, duration: float) -> float:
    """The largest between two orbits."""
    seconds = np.linspace(0, duration, 1001)
    return float(np.linalg.norm(one.states(seconds).position - other.states(seconds).position, axis=1).max())


def from_cowell(dynamics: Dynamics, flier: Satellite, duration: float) -> float:
    """How far Runge-Kutta strays from Cowell."""
    flown = dynamics.follow(flier, START, duration), dynamics.propagate(flier, START, duration)
    return distance(*flown, duration)


def full_model(degree: int) -> Dynamics:
    field = load_field("EGM2008", degree=degree)
    forces = [
        ThirdBodies(),
        SolidTide(field),
        Relativity(field.gm),
        Drag(0.002, 2.2, Msis(SpaceWeather.constant(150, 12))),
        SolarPressure(0.002, 1.3),
        EarthRadiation(0.002, 1.3),
        Manoeuvre(START + 1000.5, [0.1, 1.0, -0.2]),
    ]
    return Dynamics(field, IersRotation(), forces)


def reentry_errors(height: float) -> tuple[float, float]:
    """In seconds and metres, of a fall from a circular orbit, against equations that are written out here."""
    flier, spin = satellite(WGS84.semi_major_axis + height, 0.0), np.array([0, 0, EARTH_RATE])

    def above(_: float, state: Floats) -> float:
        return float(WGS84.to_geodetic(state[:3])[2])

    def rates(_: float, state: Floats) -> Floats:
        position, flow = state[:3], state[3:] - np.cross(spin, state[:3])
        drag = 0.5 * 0.01 * 2.2 * 1.3 * np.exp(-above(0, state) / 7e3) * np.linalg.norm(flow) * flow
        return np.append(state[3:], -POINT.field.gm * position / np.linalg.norm(position) ** 3 - drag)

    above.terminal = True  # type: ignore[attr-defined]
    first = np.append(flier.position, flier.velocity)  # type: ignore[arg-type]
    plain = solve_ivp(rates, (0, DAY), first, "DOP853", events=above, rtol=1e-12, atol=1e-9)
    ours = replace(POINT, forces=[Drag(0.01, 2.2, Exponential(1.3, 0.0, 7e3))]).follow(flier, START, DAY)
    apart = np.linalg.norm(ours.states(ours.duration).position[0] - plain.y[:3, -1])
    return abs(ours.duration - plain.t[-1]), float(apart)


def measure() -> Iterator[Figure]:
    for name, flier in (("450 km", LOW), ("Molniya", MOLNIYA), ("hyperbola", HYPERBOLA)):
        exact = POINT.follow(flier, START, DAY, "kepler")
        cowell, adaptive = POINT.propagate(flier, START, DAY), POINT.follow(flier, START, DAY)
        yield Figure(f"Point mass, {name}: Cowell from Kepler", 1e6 * distance(cowell, exact, DAY), "µm", 10)
        yield Figure(
            f"Point mass, {name}: Runge-Kutta from Kepler", 1e3 * distance(adaptive, exact, DAY), "mm", 5
        )
    full = full_model(60)
    for name, flier, span in (
        ("450 km", LOW, DAY),
        ("450 km, backward", LOW, -DAY),
        ("Molniya", MOLNIYA, DAY),
        ("hyperbola", HYPERBOLA, DAY),
    ):
        yield Figure(
            f"Full model, {name}: Runge-Kutta from Cowell", 1e3 * from_cowell(full, flier, span), "mm", 5
        )
    transfer = satellite(24.4e6, 1 - 6.528e6 / 24.4e6, 3.0)
    air = replace(POINT, forces=[Drag(0.01, 2.2, Exponential())])
    effect = distance(air.follow(transfer, START, DAY), POINT.follow(transfer, START, DAY), DAY)
    yield Figure(
        "Transfer orbit, perigee at 150 km in layered air: the same", from_cowell(air, transfer, DAY), "m"
    )
    yield Figure("The effect of its drag", effect / 1e3, "km")
    seconds, metres = reentry_errors(125e3)
    yield Figure("Re-entry from 125 km: time of impact", seconds, "s", 0.1)
    yield Figure("Its place", metres, "m", 50)
