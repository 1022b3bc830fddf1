"""Averaged decay and the budgets of keeping, against numerical flights."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import geodynpy
from geodynpy import design
from geodynpy.formats import load_field
from geodynpy.theory import ZonalTheory
from validation.common import Figure

DAY = 86400.0
ORBITS: dict[str, dict[str, Any]] = {
    "300 km, polar, NRLMSISE-00": {"altitude_km": 300},
    "300 km, equatorial, Harris-Priester": {
        "altitude_km": 300,
        "inclination_deg": 0,
        "atmosphere": "harris-priester",
    },
    "350 km, 140°, exponential": {"altitude_km": 350, "inclination_deg": 140, "atmosphere": "exponential"},
    "e = 0.1, 63.4°, Jacchia": {
        "altitude_km": 1000,
        "eccentricity": 0.1,
        "inclination_deg": 63.4,
        "perigee_deg": 50,
        "atmosphere": "jacchia71",
    },
}
_POSITIONS = {"type": "position", "interval": "1 min", "noise": {"sigma": 0.02}}
MISSION: dict[str, Any] = {
    "time.arc": "1 d",
    "model.gravity.degree": 12,
    "truth.gravity": {"field": "GGM05S", "degree": 12},
    "estimate.stokes.max_degree": 12,
    "observations": {
        **{f"gnss_{name}": _POSITIONS | {"satellites": [name]} for name in "AB"},
        "link": {
            "type": "sst_range_rate",
            "satellites": ["A", "B"],
            "interval": "30 s",
            "light_time": True,
            "noise": {"sigma": 1e-6},
        },
    },
}


def loss_error(days: float, **orbit: Any) -> float:
    """The relative error of the predicted loss of semi-major axis. Daily means remove the tesserals' part."""
    found = design.decay(duration_days=days, **orbit)
    flown = geodynpy.propagate(found.run({"propagate.interval": "10 min"})).orbits["A"]
    theory = ZonalTheory(load_field("EGM2008").to_degree(3))
    axis = np.asarray(theory.to_mean(flown.position, np.asarray(flown.velocity)).semi_major_axis)
    predicted = 1e3 * np.interp(flown.seconds, found.series["time_s"], found.series["altitude_km"])
    ours, true = (each[:144].mean() - each[-144:].mean() for each in (predicted, axis))
    return float(ours / true - 1)


def lifetimes(**orbit: Any) -> tuple[float, float]:
    """In days: averaged, and flown by Runge-Kutta to a height of 120 km."""
    found = design.decay(**orbit)
    days = found.summary["lifetime_days"]
    method = {"method": "runge-kutta", "stop_height_km": 120, "interval": "1 h"}
    flown = geodynpy.propagate(found.run({"time.duration": f"{1.5 * days} d", "propagate": method}))
    return days, flown.summary["satellites"]["A"]["reentry"]["elapsed_s"] / DAY


def stray(orbits: dict[str, Any]) -> float:
    """The largest change of a pair's distance, as a mean over six hours."""
    distance = np.linalg.norm(orbits["A"].position - orbits["B"].position, axis=1)
    means = np.convolve(distance, np.full(370, 1 / 370), "valid")
    return float(np.abs(means - means[0]).max())


def measure() -> Iterator[Figure]:
    """Each figure beside its target."""
    for name, orbit in ORBITS.items():
        yield Figure(f"{name}: error of 10 days' loss", 100 * abs(loss_error(10, **orbit)), "%", 1)
    for name, more in {
        "circular": {},
        "e = 0.02": {"altitude_km": 330, "eccentricity": 0.02, "perigee_deg": 0},
    }.items():
        ours, flown = lifetimes(**{"altitude_km": 260, "mass_kg": 100, "atmosphere": "exponential"} | more)
        bound = round(24 * 0.01 * flown + 4.5, 1)
        yield Figure(f"Lifetime of {flown:.1f} days, {name}: error", 24 * abs(ours - flown), "h", bound)
    cube = design.decay(
        altitude_km=500, inclination_deg=98, mass_kg=30, area_m2=0.09, drag_coefficient=0.8, duration_days=7
    )
    yield Figure("Formation's cube: loss in a week, where it gives 1.15 m", cube.summary["loss_m"], "m")
    plan = design.keeping(altitude_km=400)
    budget, field = plan.summary, {"model.gravity.degree": 16}
    flight = geodynpy.propagate(plan.run(field))
    yield Figure("A pair at 400 km, kept for 30 days: stray of its distance", stray(flight.orbits), "m", 1e3)
    unkept = geodynpy.propagate(plan.run(field | {"keeping": None}))
    yield Figure("The same, not kept", stray(unkept.orbits), "m", least=1e3)
    for purpose, kept in flight.summary["keeping"]["pair"].items():
        if purpose != "burns":
            farthest = max(kept["greatest_m"] - kept["target_m"], kept["target_m"] - kept["least_m"])
            yield Figure(f"Stray of its mean {purpose}", farthest, "m", 1e3)
            total, half = budget[f"{purpose}_delta_v_m_s"], budget[f"{purpose}_burn_m_s"] / 2
            limits = (round(1e3 * (total + side * half), 1) for side in (1, -1))
            name = f"Delta-v for it, budgeted at {1e3 * total:.1f} mm/s"
            yield Figure(name, 1e3 * kept["delta_v_m_s"]["B"], "mm/s", *limits)
    fit = geodynpy.run(design.keeping(altitude_km=330, altitude_band_km=0.5, duration_days=4).run(MISSION))
    yield Figure("A simulation of 4 days: burns", len(fit.summary["keeping"]["pair"]["burns"]), least=3)
    yield Figure("Its field: mean of (error/sigma)²", fit.geoid.mean_squared_score, most=1.4, least=0.7)
