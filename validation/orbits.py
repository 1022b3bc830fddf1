"""Orbit theory and designed orbits, against the numerical propagator."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import geodynpy
from geodynpy.core.arrays import Floats
from geodynpy.design import Design, frozen, repeat, sun_synchronous
from geodynpy.dynamics import Dynamics, Satellite
from geodynpy.frames import Epoch, KeplerElements, UniformRotation, rsw_matrix
from geodynpy.frames.ellipsoid import EARTH_RATE
from geodynpy.gravity import GravityField
from geodynpy.theory import ZonalTheory, kaula_perturbations
from validation.common import Figure

DAY, EARTH_ANGLE = 86400.0, 0.7
EPOCH = Epoch.parse("2021-07-01 TT")
ORBITS = {  # semi-major axis in km, eccentricity, inclination in degrees
    "circular, polar": (6850, 0.0, 89.0),
    "circular, equatorial": (7000, 0.0, 0.0),
    "retrograde, equatorial": (7300, 0.02, 180.0),
    "critical inclination": (7500, 0.05, 63.435),
    "eccentric": (10000, 0.3, 40.0),
    "transfer": (24400, 0.72, 28.0),
}


def mean_of(name: str) -> KeplerElements:
    axis, eccentricity, inclination = ORBITS[name]
    return KeplerElements(1e3 * axis, eccentricity, np.radians(inclination), 0.4, 1.0, 2.0)


def zonal(field: GravityField) -> GravityField:
    return replace(field, cosine=field.cosine * np.eye(len(field.cosine))[0], sine=0 * field.sine)


def flown(field: GravityField, state: Floats, seconds: Floats) -> tuple[Floats, Floats]:
    dynamics = Dynamics(field, UniformRotation(EPOCH, EARTH_ANGLE, EARTH_RATE), accuracy=1e-4)
    states = dynamics.propagate(Satellite("A", state[:3], state[3:]), EPOCH, seconds[-1]).states(seconds)
    return states.position, states.velocity


def zonal_error(field: GravityField, mean: KeplerElements, days: float) -> float:
    """The worst position error over its bound: J2² a (k + 150 J2 n t), with J2 scaled to the perigee."""
    theory, seconds = ZonalTheory(field), np.linspace(0, days * DAY, 500)
    position = flown(field, np.concatenate(theory.to_state(mean)), seconds)[0]
    error = np.linalg.norm(theory.to_state(theory.advance(mean, seconds))[0] - position, axis=1)
    axis, motion = mean.semi_major_axis, np.sqrt(field.gm / mean.semi_major_axis**3)
    small = -np.sqrt(5) * field.cosine[2, 0] * (field.radius / (axis * (1 - mean.eccentricity))) ** 2
    short = max(20, 13 * axis * (1 - mean.eccentricity) / field.radius)  # J3 fades more slowly than J2²
    return float(np.max(error / (small**2 * axis * (short + 150 * small * motion * seconds))))


def kaula_error(field: GravityField, mean: KeplerElements, days: float) -> float:
    """RMS of the tesserals' flown effect less Kaula's, over the effect; both without any free motion."""
    smooth, seconds = zonal(field), np.linspace(0, days * DAY, 400)
    state = np.concatenate(ZonalTheory(smooth).to_state(mean))
    lines = kaula_perturbations(field, mean, EARTH_ANGLE)
    lines = replace(lines, amplitude=lines.amplitude * (lines.order > 0)[:, None])
    position, velocity = flown(smooth, state, seconds)
    offset = np.einsum("nij,ni->nj", rsw_matrix(position, velocity), lines.displacement(seconds)).ravel()
    steps = np.diag(np.repeat([0.1, 1e-4], 3))
    free = np.column_stack([(flown(smooth, state + step, seconds)[0] - position).ravel() for step in steps])
    for _ in range(3):
        error = (flown(field, state, seconds)[0] - position).ravel() - offset
        state = state - np.linalg.lstsq(free, error)[0] @ steps
    return float(np.std(error) / np.std(offset - free @ np.linalg.lstsq(free, offset)[0]))


def node_drift(design: Design) -> float:
    """Of the osculating node in the GCRF from end to end of 60 days, in degrees a day."""
    (orbit,) = geodynpy.propagate(design.run({"time.duration": "60 d"})).orbits.values()
    pole = np.cross(orbit.position, np.asarray(orbit.velocity))
    node = np.unwrap(np.arctan2(pole[:, 0], -pole[:, 1]))
    return float(np.degrees(node[-1] - node[0]) / 60)


def closure(design: Design) -> float:
    """The Earth-fixed distance from start to end of the run file."""
    flight = geodynpy.propagate(design.run())
    (orbit,) = flight.orbits.values()
    position = orbit.to_frame("ITRF", flight.rotation).position
    return float(np.linalg.norm(position[-1] - position[0]))


def height_change(design: Design) -> float:
    """The range of the radius at the ascending node, in means of ten days that smooth the tesserals."""
    (orbit,) = geodynpy.propagate(design.run()).orbits.values()
    z, radius = orbit.position[:, 2], np.linalg.norm(orbit.position, axis=1)
    at = np.flatnonzero((z[:-1] < 0) & (z[1:] >= 0))
    crossings = radius[at] + (radius[at + 1] - radius[at]) * z[at] / (z[at] - z[at + 1])
    return float(np.ptp([part.mean() for part in np.array_split(crossings, 6)]))


def measure() -> Iterator[Figure]:
    field = geodynpy.load_field("EGM2008").to_degree(20)
    for name in ORBITS:
        error = zonal_error(zonal(field), mean_of(name), 30)
        yield Figure(f"Mean elements, 30 days, {name}: error over its bound", error, most=1)
    for name in ORBITS:
        error = 100 * kaula_error(field, mean_of(name), 2)
        yield Figure(f"Kaula's theory, 2 days, {name}: error over signal", error, "%", most=1)
    for height, time in ((250, "18:00"), (800, "10:30"), (3440, "00:00"), (5500, "06:00")):
        error = 100 * abs(node_drift(sun_synchronous(altitude_km=height, local_time=time)) / 0.9856 - 1)
        yield Figure(f"Sun-synchronous, {height} km, {time}: drift's error in 60 days", error, "%", most=0.1)
    for revolutions, days, inclination in (
        (15, 1, 89),
        (43, 3, 0),
        (413, 30, 63.43),
        (2, 1, 55),
        (467, 30, 89),
    ):
        gap = closure(repeat(revolutions=revolutions, days=days, inclination_deg=inclination))
        yield Figure(f"Repeat {revolutions}/{days} at {inclination}°: closure", gap, "m", most=1000)
    design = repeat(revolutions=501, days=35, sun_synchronous=True)
    yield Figure("Repeat 501/35, sun-synchronous: closure", closure(design), "m", most=1000)
    change = height_change(frozen(altitude_km=800, sun_synchronous=True))
    yield Figure("Frozen, 800 km: change of height at the node in 60 days", change, "m", most=50)
    change = height_change(sun_synchronous(altitude_km=800, eccentricity=0))
    yield Figure("The same, started as a circle", change, "m")
