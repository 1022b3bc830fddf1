"""`predict` against the full solution and against gfeatpy, if that is installed; and its speed."""

import warnings
from collections.abc import Iterator
from importlib.util import find_spec
from time import process_time

import numpy as np
from scipy.linalg.blas import dsyrk

import geodynpy
from geodynpy.core.parallel import blas_threads
from geodynpy.gravity import DegreeBand
from geodynpy.noise import WhiteNoise
from geodynpy.theory.circle import Circle
from geodynpy.theory.hill import Flyer, Link, Train
from geodynpy.theory.lumped import Series, Spectrum
from geodynpy.theory.orders import solve_orders
from geodynpy.workflows import Run
from geodynpy.workflows.prediction import predict_run
from validation.common import Figure

_CAMPAIGNS = ("grace", "grace-fo", "bender")
_CASES = ((8, 30), (4, 20))  # days and degree
_LOWEST, _FACTOR = 10, 1.5


def measure() -> Iterator[Figure]:
    with warnings.catch_warnings(action="ignore", category=geodynpy.GeodynWarning):
        for name in _CAMPAIGNS:
            for days, degree in _CASES:
                run = _campaign(name, days, degree)
                ratio = predict_run(run).formal_by_degree / geodynpy.run(run).geoid.formal_by_degree
                yield from _extremes(f"`{name}`, {days} d, degree {degree}: predicted over full", ratio)
        yield from _speed()
    if find_spec("gfeatpy"):
        yield from _gfeatpy()


def _campaign(name: str, days: int, degree: int) -> Run:
    keys = ("model.gravity.degree", "truth.gravity.degree", "estimate.stokes.max_degree")
    return geodynpy.load_run(name, {"time.duration": f"{days} d", **dict.fromkeys(keys, degree)})


def _extremes(name: str, ratio: np.ndarray) -> Iterator[Figure]:
    """Of a ratio from degree 2, between degree 10 and the last but one."""
    yield Figure(f"{name}, least", ratio[_LOWEST - 2 : -1].min(), least=round(1 / _FACTOR, 2))
    yield Figure(f"{name}, most", ratio[_LOWEST - 2 : -1].max(), most=_FACTOR)


def _speed() -> Iterator[Figure]:
    """Against the product that forms the normal matrix from every row of ranging, scaled from a small one."""
    began = process_time()
    band = predict_run(_campaign("grace-fo", 30, 120)).band
    seconds, rows = process_time() - began, np.ones((3000, 3000), order="F")
    with blas_threads(1):
        began = process_time()
        dsyrk(1.0, rows)
        product = (process_time() - began) * (30 * 86400 / 5) * len(band) ** 2 / len(rows) ** 3
    yield Figure("`grace-fo`, 30 d, degree 120: CPU time", seconds, "s", 10)
    yield Figure("A bare `dsyrk` of that closed loop's rows, over it", product / seconds, least=200)


def _gfeatpy(degree: int = 60, revolutions: int = 445, days: int = 29) -> Iterator[Figure]:
    """Ranges with white noise over one repeat, as one arc.

    The pair of gfeatpy shares a ground track, and ours an orbital plane. That parts them at high orders.
    """
    from gfeatpy import observation, planet

    inclination, separation, level = np.radians(89), 2e5, 1e-6
    peer = observation.Range(degree, revolutions, days, inclination, separation)
    peer.set_observation_error(lambda _: level, lambda _: 0.0)
    peer.solve()
    radius, band = peer.get_radius(), DegreeBand(2, degree)
    rate = np.sqrt(planet.mu / radius**3)
    circle = Circle(radius, inclination, rate, -rate * days / revolutions)
    spectrum, duration = Spectrum(circle, band, planet.mu, planet.ae), revolutions * circle.period
    flyers, link = [Flyer(), Flyer(separation / radius)], Link((0, 1), 0, Series(WhiteNoise(asd=level), 5.0))
    sigmas = solve_orders([Train(spectrum, flyers, [link], duration, duration)], duration).sigmas
    ratio = np.sqrt(np.bincount(band.indices()[0], sigmas**2)[2:] / peer.degree_variance()[2:])
    yield from _extremes(f"Range, {days} d, degree {degree}: ours over gfeatpy's", ratio)
