"""Kaula's linear perturbations of a precessing ellipse, as lines in the spectrum of its position."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geodynpy.core.arrays import Floats, Integers
from geodynpy.frames import KeplerElements
from geodynpy.frames.ellipsoid import EARTH_RATE
from geodynpy.frames.labels import DAY
from geodynpy.gravity import GravityField
from geodynpy.theory.eccentricity import EccentricityFunctions
from geodynpy.theory.inclination import Complexes, InclinationFunctions
from geodynpy.theory.mean_elements import ZonalTheory
from geodynpy.theory.secular import Zonals

_LEAST = 1e-6  # of e and sin i: the elements' terms divide by them, though the position's do not
_FAINT = 1e-5  # m; weaker lines are dropped
_NONLINEAR = 0.1  # rad: a term that moves its own phase further is not linear


class Resonance(NamedTuple):
    """The strongest slow term of an `order`, which beats against `cycles` a revolution at `frequency` Hz.

    `along` is its amplitude along the track in metres, or `None` if it is too deep for a linear theory.
    """

    order: int
    cycles: int
    frequency: float
    along: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Perturbations:
    """Lines of `frequency` in Hz, each caused by the coefficients of one `order`.

    `amplitude` (lines, 3) is complex, in metres: radial, along track and across. `resonances` has the
    strongest first.
    """

    frequency: Floats
    order: Integers
    amplitude: Complexes
    resonances: list[Resonance]

    def displacement(self, seconds: ArrayLike) -> Floats:
        """The sum of the lines: the offset (n, 3) from the mean orbit, along its `rsw_matrix`."""
        rate = 2j * np.pi * self.frequency
        return np.array([(np.exp(rate * time) @ self.amplitude).real for time in np.ravel(seconds)])


def kaula_perturbations(field: GravityField, mean: KeplerElements, earth_angle: float = 0.0) -> Perturbations:
    """The periodic effects of `field` on an orbit with `mean` elements, when the Earth is at `earth_angle`.

    The zonals' secular and long-period terms belong to the mean elements, and are left out. So is any order
    that is in deep resonance.
    """
    terms = _Terms(field, mean)
    lines, resonances = [], []
    for order in range(field.max_degree + 1):
        rate, changes, resonance = terms.elements(order)
        phase = terms.k * mean.perigee + terms.cycles * mean.mean_anomaly + order * (mean.node - earth_angle)
        amplitude = terms.position(changes) * np.exp(1j * phase)[..., None]
        if order == 0:  # each line has a twin of the opposite frequency
            amplitude = (
                (amplitude + amplitude[::-1, -terms.shape.q].conj()) * (1 + np.sign(rate))[..., None] / 2
            )
        kept = np.abs(amplitude).max(axis=-1) > _FAINT
        positive = np.where(rate[kept, None] < 0, amplitude[kept].conj(), amplitude[kept])
        lines.append((np.abs(rate[kept]) / (2 * np.pi), np.full(kept.sum(), order), positive))
        resonances += [resonance] if resonance else []
    frequency, orders, amplitudes = map(np.concatenate, zip(*lines, strict=True))
    return Perturbations(
        frequency, orders, amplitudes, sorted(resonances, key=lambda r: -(r.along or np.inf))
    )


class _Terms:
    """The terms exp(i (kω + (k + q) M + m (Ω - θ))) of one order m at a time, in arrays indexed [k, q]."""

    def __init__(self, field: GravityField, mean: KeplerElements) -> None:
        self.field, self.rates = field, ZonalTheory(field).secular_rates(mean)
        self.a, self.e = float(mean.semi_major_axis), max(float(mean.eccentricity), _LEAST)
        self.inclination = float(np.clip(mean.inclination, _LEAST, np.pi - _LEAST))
        self.eta, self.motion = np.sqrt(1 - self.e**2), np.sqrt(field.gm / self.a**3)
        self.shape = EccentricityFunctions(self.e, field.max_degree)
        self.tilt = InclinationFunctions(self.inclination, field.max_degree)
        ks = range(-field.max_degree - 1, field.max_degree + 2)  # the motion across the track adds one
        self.k = np.array(ks)[:, None]
        self.cycles = self.k + self.shape.q
        self.g, self.g_by_e = (
            np.array([f(k) for k in ks]) for f in (self.shape.values, self.shape.derivatives)
        )
        zonals, point, steps = (
            Zonals.of(field),
            np.array([self.a, self.e, self.inclination]),
            [1.0, 1e-6, 1e-6],
        )
        self.rates_by_elements = np.column_stack(
            [np.subtract(zonals.rates(*point + step), zonals.rates(*point - step)) for step in np.diag(steps)]
        ) / np.multiply(2, steps)

    def elements(self, order: int) -> tuple[Floats, Complexes, Resonance | None]:
        """The terms' rates; Lagrange's equations integrated; and any resonance.

        The changes are those of a, e, i, sin i Ω, e (ω + cos i Ω) and M + ω + cos i Ω.
        """
        field, a, e, eta, k, cycles = self.field, self.a, self.e, self.eta, self.k, self.cycles
        sine, cosine = np.sin(self.inclination), np.cos(self.inclination)
        degree = np.arange(order, field.max_degree + 1)
        stokes = (field.cosine[order:, order] - 1j * field.sine[order:, order]) * (degree >= 2)
        size = self.motion * (field.radius / a) ** degree * stokes  # the potential over n a²
        f, f_by_i = (
            np.pad(values(order), ((1, 1), (0, 0))) * size
            for values in (self.tilt.values, self.tilt.derivatives)
        )
        rate = (
            k * self.rates.perigee + cycles * self.rates.mean_anomaly + order * (self.rates.node - EARTH_RATE)
        )
        is_periodic = (cycles != 0) | (order != 0)
        integral = is_periodic / (1j * np.where(np.abs(rate) < 1e-20, 1e-20, rate))

        def lumped(inclined: Complexes, eccentric: Floats) -> Complexes:
            return np.asarray(np.einsum("kn,knq->kq", inclined, eccentric[:, order:]) * integral)

        plain, by_e = lumped(f, self.g), lumped(f, self.g_by_e)
        factors = 2 * a * cycles, eta * (eta * cycles - k) / e, (k * cosine - order) / (eta * sine)
        slow = np.array([1j * plain * factor for factor in factors])
        # Changes of a, e and i change the secular rates in their turn.
        node, perigee, anomaly = np.tensordot(self.rates_by_elements, slow, 1) * integral
        apse = perigee + cosine * node
        along = eta * e / (1 + eta) * by_e + lumped(2 * (degree + 1) * f, self.g) + apse + anomaly
        if e == _LEAST:  # on a circle these vanish, and a resonance must not magnify what is left
            along *= self.shape.q == 0
        changes = np.array([*slow, lumped(f_by_i, self.g) / eta + sine * node, eta * by_e + e * apse, along])
        is_deep = np.maximum(np.abs(cycles * along), np.abs(changes[1:5]).max(axis=0)) > _NONLINEAR
        is_slow = np.abs(rate) < min(2 * np.pi / DAY, self.motion / 2)
        strength = a * np.abs(along) * (is_deep | is_slow & (cycles != 0))
        at = np.unravel_index(np.argmax(strength), strength.shape)
        found = Resonance(
            order,
            abs(int(cycles[at])),
            abs(float(rate[at])) / (2 * np.pi),
            None if is_deep.any() else float(strength[at]),
        )
        return rate, changes * ~is_deep.any(), found if strength[at] > 100 * _FAINT else None

    def position(self, changes: Complexes) -> Complexes:
        """The terms [k, q, 3] of the position. The products are formed at points along the ellipse."""
        a, e, eta, radius, true = self.a, self.e, self.eta, self.shape.radius, self.shape.true_anomaly
        axis, eccentricity, inclination, node, apse, longitude = np.fft.ifft(changes, norm="forward")
        anomaly = longitude - apse / e
        radial = radius * axis + a * (e / eta * np.sin(true) * anomaly - np.cos(true) * eccentricity)
        along = (
            radius * apse / e + eta / radius * anomaly + np.sin(true) * (1 + radius / eta**2) * eccentricity
        )
        turn = np.exp(1j * (true - self.shape.mean_anomaly))  # exp(iu) is this, and one more in k
        cross = np.roll((-1j * inclination - node) * turn, 1, 0) + np.roll(
            (1j * inclination - node) / turn, -1, 0
        )
        return np.fft.fft(
            np.stack([radial, a * along, a * radius * cross / 2], axis=-1), axis=1, norm="forward"
        )
