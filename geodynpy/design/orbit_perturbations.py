"""What a gravity field does to an orbit, by the theory alone."""

from collections.abc import Iterator

import numpy as np

from geodynpy.core.errors import warn
from geodynpy.design.arguments import calculator
from geodynpy.design.orbit_request import (
    DEGREE,
    Altitude,
    Angle,
    Degree,
    Eccentricity,
    Inclination,
    checked_axis,
)
from geodynpy.design.orbit_trials import Aim, Trials
from geodynpy.design.orbits import DEGREES_A_DAY
from geodynpy.design.result import Design, Drawing
from geodynpy.design.runs import FIELD, START
from geodynpy.frames.labels import DAY
from geodynpy.report.units import duration, number, quantity
from geodynpy.theory import ZonalTheory, kaula_perturbations
from geodynpy.theory.repeats import revolutions_a_day

_LONGEST = 365 * DAY  # of the long-period history
_MOST_RESONANCES = 8
_ANGLES = ("node", "perigee", "mean_anomaly")
_AXES = ("radial", "along", "cross")


@calculator
def perturbations(
    *,
    altitude_km: Altitude,
    inclination_deg: Inclination,
    eccentricity: Eccentricity = 0.0,
    perigee_deg: Angle = 90.0,
    node_deg: Angle = 0.0,
    start: str = START,
    field: str = FIELD,
    degree: Degree = DEGREE,
) -> Design:
    """The secular rates, long-period changes, spectrum and resonances for these mean elements."""
    trials = Trials(start, field, degree)
    zonals, gravity = trials.zonals, trials.dynamics.field
    axis, inclination = checked_axis(zonals, altitude_km, eccentricity), float(np.radians(inclination_deg))
    aim = Aim(axis, eccentricity * np.exp(1j * np.radians(perigee_deg)), inclination, np.radians(node_deg))
    mean = aim.elements()
    lines = kaula_perturbations(gravity, mean)
    rates = zonals.rates(axis, eccentricity, inclination)
    span = 2 * np.pi / max(abs(rates.perigee), 2 * np.pi / _LONGEST)
    seconds = np.linspace(0, span, 181)
    slow = ZonalTheory(gravity).advance(mean, seconds)
    shapes, tilts = np.asarray(slow.eccentricity), np.degrees(slow.inclination)
    if axis * (1 - shapes.max()) < zonals.radius:
        warn(f"the zonals take the perigee underground within {duration(span)}")
    if any(each.along is None for each in lines.resonances):
        warn(
            "the orbit is in a deep resonance, where no linear theory holds: those orders are left out, "
            "and the amplitudes of the other resonances are rough"
        )
    spread = np.sqrt((np.abs(lines.amplitude[lines.order > 0]) ** 2).sum(axis=0) / 2).tolist()
    resonances = [
        {"order": order, "cycles": cycles, "period_days": 1 / (frequency * DAY), "along_m": along}
        for order, cycles, frequency, along in lines.resonances
    ]
    summary = {
        **{f"{name}_rate_deg_day": DEGREES_A_DAY * rate for name, rate in zip(_ANGLES, rates, strict=True)},
        "nodal_period_s": 2 * np.pi / rates.latitude,
        "revolutions_per_day": revolutions_a_day(zonals, axis, eccentricity, inclination),
        "long_period_span_days": span / DAY,
        "eccentricity_range": [float(shapes.min()), float(shapes.max())],
        "inclination_range_deg": [float(tilts.min()), float(tilts.max())],
        **{f"{name}_rms_m": value for name, value in zip(_AXES, spread, strict=True)},
        "resonances": resonances,
    }
    rows = {
        f"{name.replace('_', ' ').capitalize()}'s rate": f"{number(DEGREES_A_DAY * rate, 7)}° a day"
        for name, rate in zip(_ANGLES, rates, strict=True)
    }
    rows |= {
        "Revolutions in a nodal day": f"{summary['revolutions_per_day']:.5f}",
        f"Eccentricity over {duration(span)}": f"from {shapes.min():.6f} to {shapes.max():.6f}",
        "Inclination meanwhile": f"from {tilts.min():.5f}° to {tilts.max():.5f}°",
        "Orders above 0, RMS": ", ".join(
            f"{quantity(x, 'm')} {n}" for n, x in zip(_AXES, spread, strict=True)
        ),
    }
    for order, _, frequency, along in lines.resonances[:_MOST_RESONANCES]:
        size = "deep" if along is None else f"{quantity(along, 'm')} along the track"
        rows[f"Resonance of order {order}"] = f"{size}, beating in {duration(1 / frequency)}"
    series = {"time_s": seconds, "eccentricity": shapes, "inclination_deg": tilts}

    def draw() -> Iterator[Drawing]:
        from geodynpy.report.orbit_design import long_period_figure, spectrum_figure

        yield spectrum_figure(lines, rates.latitude / (2 * np.pi))
        yield long_period_figure(series)

    return Design("Perturbations", summary, rows, trials.run_text(aim, DAY), series, draw)
