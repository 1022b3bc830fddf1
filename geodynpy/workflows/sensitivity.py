"""The range between two satellites that single coefficients cause, by frequency (OSTK 1.4.1)."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.dynamics import Dynamics, Satellite, Trajectory
from geodynpy.dynamics.model import initial_state, plan_flight
from geodynpy.dynamics.partials import Response
from geodynpy.dynamics.steps import Pace
from geodynpy.dynamics.transition import Transition
from geodynpy.formats import load_field
from geodynpy.frames import Epoch
from geodynpy.gravity import DegreeBand, GravityField
from geodynpy.gravity.harmonics import differentiate, synthesize
from geodynpy.workflows import assembly, measuring
from geodynpy.workflows.limits import check_size
from geodynpy.workflows.runfile import Run

if TYPE_CHECKING:
    import xarray

_LONGEST_SEGMENT = 86400.0  # seconds
_FEWEST_REVOLUTIONS = 4
_KAISER_BETA = 20.0  # side lobes at -155 dB
_FIRST_BIN = 7  # the first beyond the window's main lobe


def ranging_sensitivity(
    run: Run, observations: str, coefficients: Sequence[tuple[int, int]]
) -> "xarray.Dataset":
    """The range that each (degree, order) of the model's field causes on a link, C and S together.

    `range_asd` (coefficient, frequency) and, unless the link has no noise, `noise_asd` (frequency) are
    one-sided, in m/√Hz. The signal consists of lines: one of amplitude A peaks at A / √(2 bandwidth), with
    the attribute `bandwidth_hz`. Only the model's static field acts on the pair.
    """
    import xarray

    links = {name: table for name, table in run._keys.observations.items() if table.type.startswith("sst_")}
    if observations not in links:
        raise InputError(
            f"{run.name}: {observations!r} is no inter-satellite link; "
            + (f"choose from {', '.join(links)}" if links else "add observations of type sst_range")
        )
    check_size(run, ["simulate"])
    link, start, duration = links[observations], run._keys.time.start, assembly.forward_duration(run)
    setting = assembly.model_setting(run)
    dynamics = Dynamics(setting.dynamics.field, setting.dynamics.rotation, accuracy=1e-3)
    series = _acceleration_series(run, dynamics.field, coefficients)
    named = {each.name: replace(each, forces=()) for each in assembly.satellites(run, setting)}
    pair = [named[name] for name in link.satellites]
    paces = [Pace.of(dynamics.field, *initial_state(each)[::2]) for each in pair]
    if duration < (shortest := _FEWEST_REVOLUTIONS * 2 * np.pi / paces[0].rate):
        raise InputError(f"{run.name}: time.duration: a spectrum needs {ceil(shortest / 3600)} h or more")
    degree = max(degree for degree, _ in coefficients)
    segments = ceil(duration / _LONGEST_SEGMENT)
    length = duration / segments
    count = ceil(length / min(pace.partials_interval(degree) for pace in paces))
    seconds, window = np.linspace(0, length, count, endpoint=False), np.kaiser(count, _KAISER_BETA)
    power = np.zeros((len(coefficients), count // 2 + 1))
    for segment in range(segments):
        (first, one), (second, other) = (
            _displacements(dynamics, each, start + segment * length, seconds, series, window) for each in pair
        )
        line = first.states(seconds).relative_to(second.states(seconds))[0]
        if not line.any(axis=1).all():
            raise InputError(f"{run.name}: {' and '.join(link.satellites)} are in one place; move one")
        ranges = np.einsum("ni,nic->cn", line, one - other) / np.linalg.norm(line, axis=1)
        pair = [Satellite(each.name, *np.array(each.states(length))[::2, 0]) for each in (first, second)]
        power += np.abs(np.fft.rfft(ranges * window)) ** 2 * (2 * seconds[1] / (window @ window) / segments)
    frequency = np.fft.rfftfreq(count, seconds[1])[_FIRST_BIN:-1]
    unit = {"units": "m Hz-1/2"}
    variables = {"range_asd": (["coefficient", "frequency"], np.sqrt(power[:, _FIRST_BIN:-1]), unit)}
    is_rate = link.type.endswith("rate")
    if noise := measuring.noise(run, observations, "m/s" if is_rate else "m"):
        with run._about(f"observations.{observations}.noise"):
            level = noise.asd(frequency, link.interval) / (2 * np.pi * frequency if is_rate else 1)
        variables["noise_asd"] = (["frequency"], level, unit)
    return xarray.Dataset(
        variables,
        {
            "coefficient": [f"{degree},{order}" for degree, order in coefficients],
            "degree": ("coefficient", [degree for degree, _ in coefficients]),
            "order": ("coefficient", [order for _, order in coefficients]),
            "frequency": ("frequency", frequency, {"units": "Hz"}),
        },
        {
            "observations": observations,
            "field": dynamics.field.name,
            "bandwidth_hz": float(window @ window / window.sum() ** 2 / seconds[1]),
        },
    )


def _acceleration_series(run: Run, model: GravityField, coefficients: Sequence[tuple[int, int]]) -> Floats:
    """The packed series of the x, y and z accelerations, three rows for each coefficient."""
    keys, time = run._keys.model.gravity, run._keys.time
    source = assembly.field_source(keys.fill or keys.field)
    whole = model.completed(load_field(source, epoch=time.start + time.duration / 2))
    if not len(coefficients):
        raise InputError("name one or more coefficients, each as (degree, order)")
    for each in coefficients:
        if np.shape(each) != (2,) or not all(isinstance(index, Integral) for index in each):
            raise InputError(f"{each} is no coefficient; give its degree and order, as in (110, 2)")
        if not 0 <= each[1] <= each[0] or not 2 <= each[0] <= whole.max_degree:
            raise InputError(
                f"{whole.name} has no coefficient {each}: the degree must be from 2 to {whole.max_degree}, "
                "and the order from 0 to the degree"
            )
        if not (whole.cosine[*each] or whole.sine[*each]):
            raise InputError(f"the coefficient {each} of {whole.name} is zero; choose another")
    band = DegreeBand(0, max(degree for degree, _ in coefficients))
    (degrees, orders, _), potential = band.indices(), whole.vector(band) * (whole.gm / whole.radius)
    return np.concatenate(
        [differentiate(potential * ((degrees == n) & (orders == m)), whole.radius) for n, m in coefficients]
    )


def _displacements(
    dynamics: Dynamics, satellite: Satellite, epoch: Epoch, seconds: Floats, series: Floats, window: Floats
) -> tuple[Trajectory, Floats]:
    """The orbit, and how far each coefficient moves the satellite from it: shape (epoch, 3, coefficient).

    The free motion that fits best under the `window` is taken out. That drift, and swing once a revolution,
    says only where the segment began.
    """
    field, state = dynamics.field, initial_state(satellite)
    flight = plan_flight(dynamics, satellite, epoch, seconds[-1] + seconds[1], state)
    flight = replace(flight, partials_interval=seconds[1])
    trajectory = flight.integrate(field, state)
    transition = Transition(flight, field, trajectory, {})
    track, response = transition.track, Response(transition, seconds, np.eye(3, 6))
    fixed = synthesize(series, field.radius, track.fixed_position).reshape(len(track.seconds), -1, 3)
    forced = np.dstack([response.change(each) for each in (fixed @ track.to_fixed).transpose(1, 0, 2)])
    free = response.by_initial_state
    weighted = [(each * window[:, None, None]).reshape(3 * len(seconds), -1) for each in (free, forced)]
    return trajectory, forced - free @ np.linalg.lstsq(weighted[0], weighted[1], rcond=None)[0]
