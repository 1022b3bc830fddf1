"""Attitude motion and torques, against conservation laws, closed forms and sums over point masses."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from geodynpy import design
from geodynpy.core.arrays import Floats
from geodynpy.design import Design, Torques, pointing_attitude
from geodynpy.dynamics import Dynamics, Satellite, Trajectory
from geodynpy.forces import Ephemeris, HarrisPriester
from geodynpy.formats import load_field, load_spacecraft
from geodynpy.frames import Epoch, KeplerElements, UniformRotation
from geodynpy.spacecraft import Attitude, integrate_attitude
from validation.common import Figure

EPOCH = Epoch.parse("2021-07-01T00:00:00 UTC")
ROTATION = UniformRotation(EPOCH, 0.3, 7.292115e-5)
MOMENTS = (80.0, 420.0, 470.0)
UPRIGHT = (400.0, 470.0, 150.0)  # stable about nadir


def flown(duration: float, degree: int = 20, node: float = 0.0, anomaly: float = 0.0) -> Trajectory:
    """A low, slightly eccentric orbit."""
    field = load_field("EGM2008").to_degree(degree)
    state = KeplerElements(6.85e6, 0.01, 1.2, node, 0.5, anomaly).to_state(field.gm)
    return Dynamics(field, ROTATION).propagate(Satellite("A", *state), EPOCH, duration)


def angle_between(first: Floats, second: Floats) -> float:
    """The largest angle between two histories of axes."""
    return float(Rotation.from_matrix(first @ second.mT).magnitude().max())


def tumbling(turns: float) -> Iterator[Figure]:
    """An asymmetric body with products of inertia, which flips about its middle axis."""
    tilt = Rotation.from_rotvec([0.3, -0.5, 0.4]).as_matrix()
    inertia, rate = tilt @ np.diag([3.0, 5.0, 7.0]) @ tilt.T, tilt @ [0.02, 0.2, 0.01]
    motion = integrate_attitude(inertia, [1, 0, 0, 0], rate, np.linspace(0, turns * np.pi / 0.1, 2000))
    energy, momentum = motion.energy(inertia), motion.momentum(inertia)
    yield Figure(
        f"Tumbling, {turns:,} turns: change of energy", np.abs(energy / energy[0] - 1).max(), most=1e-10
    )
    change = np.linalg.norm(momentum - momentum[0], axis=1).max() / np.linalg.norm(momentum[0])
    yield Figure("Change of the angular momentum's vector", change, most=1e-10)


def top(turns: float) -> Iterator[Figure]:
    """The axis goes round the momentum at L/A, while the body turns about it at (A - C)/A of its spin."""
    inertia, rate = np.array([5.0, 5.0, 8.0]), np.array([0.05, -0.02, 0.2])
    seconds = np.linspace(0, turns * np.pi / 0.1, 500)
    precession = Rotation.from_rotvec(np.outer(seconds, inertia * rate / 5))
    exact = precession * Rotation.from_rotvec(np.outer(seconds, [0, 0, (5 - 8) / 5 * rate[2]]))
    error = angle_between(integrate_attitude(inertia, [1, 0, 0, 0], rate, seconds).axes, exact.as_matrix().mT)
    yield Figure(f"Symmetric top, {turns:,} turns: from its closed form", error, "rad", most=1e-10)


def librations(revolutions: float) -> Iterator[Figure]:
    """Swings of 0.01°. Roll and yaw hold two waves, whose periods Prony's method reads from the flight."""
    found = design.attitude(
        moments_kg_m2=UPRIGHT, offset_deg=(0.01, 0.01, 0.01), degree=0, revolutions=revolutions
    )
    summary, (x, y, z) = found.summary, UPRIGHT
    textbook = summary["orbit_period_s"] / np.sqrt(3 * (x - z) / y)
    for name, key in (("as stated", "pitch_period_s"), ("as flown", "flown_pitch_period_s")):
        yield Figure(f"Pitch period {name}: from the textbook's", abs(summary[key] / textbook - 1), most=1e-3)
    roll, step = found.series["roll_deg"][::150], found.series["time_s"][150]
    outer, inner = np.linalg.lstsq(
        np.column_stack([roll[1:-3] + roll[3:-1], roll[2:-2]]), roll[:-4] + roll[4:]
    )[0]
    periods = np.sort(2 * np.pi * step / np.arccos(np.roots([1, -outer, -inner - 2]) / 2))
    error = np.abs(periods / summary["roll_yaw_periods_s"] - 1).max()
    yield Figure("Roll and yaw periods as flown: from the linear theory's", error, most=1e-3)


def point_masses() -> Iterator[Figure]:
    """Pairs of opposite masses, so that the first term that the tensor omits vanishes."""
    random, trajectory = np.random.default_rng(1), flown(3000.0, 60)
    arms, masses = np.kron([[1], [-1]], random.normal(0, 30, (6, 3))), np.tile(random.uniform(1, 9, 6), 2)
    second = arms.T * masses @ arms
    inertia, seconds = np.trace(second) * np.eye(3) - second, np.sort(random.uniform(0, 3000, 40))
    turns = random.normal(size=(40, 4))
    held = Attitude(seconds, turns / np.linalg.norm(turns, axis=1)[:, None], *np.zeros((2, 40, 3)))
    to_fixed = ROTATION.matrix(EPOCH, seconds)
    points = (trajectory.states(seconds).position[:, None] + arms @ held.axes) @ to_fixed.mT
    pulls = masses[:, None] * (trajectory.field.acceleration(points) @ to_fixed @ held.axes.mT)
    summed = np.cross(arms, pulls).sum(axis=1)
    for gravity, least, most in (("full", None, 1e-8), ("monopole", 1e-3, 1e-2)):
        torque = Torques(inertia, trajectory, 3000.0, ROTATION, gravity=gravity).along(held)["gravity"]
        error = np.abs(torque - summed).max() / np.abs(summed).max()
        yield Figure(f"Gravity torque, {gravity}: from a sum over point masses", error, "", most, least)


def steered(law: str, roll: str, duration: float) -> Figure:
    """The actuators' torque, without feedback, together with the environment's on the body as it is."""
    body, seconds = load_spacecraft("grace"), np.linspace(0, duration, int(duration))
    trajectory = flown(duration)
    target = flown(duration, node=0.01, anomaly=0.03) if law == "line-of-sight" else None
    wanted = pointing_attitude(law, trajectory, seconds, target, roll)
    outside = Torques(body, trajectory, duration, ROTATION, atmosphere=HarrisPriester(), sun=Ephemeris())
    control = make_interp_spline(seconds, wanted.torque(body.inertia) - sum(outside.along(wanted).values()))
    motion = integrate_attitude(
        body.inertia,
        wanted.quaternion[0],
        wanted.rate[0],
        seconds,
        lambda second, axes, rate: control(second) + outside(second, axes, rate),
    )
    name = f"Flying the torque for {law}, roll {roll}, for {duration:,.0f} s: pointing error"
    return Figure(name, angle_between(motion.axes, wanted.axes), "rad", most=1e-5)


def total_torque(found: Design) -> Floats:
    return np.column_stack([found.series[f"total_torque_{axis}_n_m"] for axis in "xyz"])


def pairs() -> Iterator[Figure]:
    """OSTK's figures 1.3 and 1.4, against the closed forms of docs/attitude.md."""
    keys = {
        "moments_kg_m2": MOMENTS,
        "torques": "none",
        "altitude_km": 1000,
        "separation_km": 200,
        "revolutions": 1,
    }
    (x, y, z), round_pair = MOMENTS, design.pointing(**keys, degree=0)
    n = 2 * np.pi / round_pair.summary["orbit_period_s"]
    yield Figure(
        "In line, circular, point mass: torque", np.abs(total_torque(round_pair)).max(), "N m", 1e-12
    )
    for name, orbit, expected in (
        ("e = 0.0001, point mass", {"degree": 0, "eccentricity": 1e-4}, y * n**2 * 1e-4),
        ("degree 2", {"degree": 2}, 2.5 * y * n**2 * 1.0826e-3 * (6378.1363 / 7378.1363) ** 2),
    ):
        peak = design.pointing(**keys, **orbit).summary["peak_total_torque_n_m"][1]
        yield Figure(
            f"In line, {name}: peak torque about y, from its closed form", abs(peak / expected - 1), most=0.03
        )
    pendulum = design.pointing(**keys, degree=0, cross_track_km=50)
    phase = n * pendulum.series["time_s"] - 100 / 7378.1363  # of the point between the two
    slope, swing = -0.25 * np.cos(phase), 0.25 * n * np.sin(phase)
    yaw, rate = np.arctan(slope), swing / (1 + slope**2)
    change = -(n**2 + 2 * rate**2 * (1 + slope**2)) * slope / (1 + slope**2)
    closed = np.column_stack(
        [
            -(x + z - y) * n * rate * np.cos(yaw),
            (y + z - x) * n * rate * np.sin(yaw),
            z * change + (y - x) * n**2 * np.sin(yaw) * np.cos(yaw),
        ]
    )
    error = (np.abs(total_torque(pendulum) - closed).max(axis=0) / np.abs(closed).max(axis=0)).max()
    yield Figure("Pendulum, point mass: from its closed form, worst axis", error, most=0.03)


def measure() -> Iterator[Figure]:
    yield from tumbling(2000)
    yield from top(200)
    yield from librations(10)
    yield from point_masses()
    for law, roll in (
        ("nadir", "nadir"),
        ("velocity", "nadir"),
        ("line-of-sight", "nadir"),
        ("line-of-sight", "still"),
    ):
        yield steered(law, roll, 2000.0)
    yield from pairs()
