"""Kaula's eccentricity functions, by Fourier analysis along an ellipse."""

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.errors import InputError
from geodynpy.frames import KeplerElements

_MOST_TERMS = 8e6


class EccentricityFunctions:
    """G(n, k, q), such that (a/r)ⁿ⁺¹ exp(ikf) = Σq G exp(i (k + q) M). Kaula's p is (n - k)/2.

    Each method takes a k, and returns a row for each n from 0 to `degree` and a column for each of `q`.

    >>> functions = EccentricityFunctions(0.6, 2)
    >>> round(float(functions.values(0)[2, 0]), 6)  # q = 0: (1 - e²) to the power -3/2
    1.953125
    """

    def __init__(self, eccentricity: float, degree: int) -> None:
        if not 0 <= eccentricity < 1:
            raise InputError(f"the eccentricity must lie from 0 to below 1, not {eccentricity}")
        e, eta = eccentricity, np.sqrt(1 - eccentricity**2)
        # The series reaches as far as the haste at perigee carries it, and then falls off geometrically.
        haste, decay = eta / (1 - e) ** 2, np.arccosh(1 / max(e, 1e-3)) - eta
        count = 2 * np.ceil(2 * (degree + 1) * (haste - 1) + 30 / max(decay, 1e-9)) + 1
        if count * 2 * (degree + 1) ** 2 > _MOST_TERMS:
            raise InputError(
                f"at an eccentricity of {e:g} the series to degree {degree} is too long; lower the degree"
            )
        self.q = np.rint(np.fft.fftfreq(int(count), 1 / count)).astype(int)
        self.mean_anomaly = 2 * np.pi * self.q / count
        x, y, _ = KeplerElements(1.0, e, 0.0, 0.0, 0.0, self.mean_anomaly).to_state(1.0)[0].T
        self.radius, self.true_anomaly = np.hypot(x, y), np.arctan2(y, x)
        self._exponent = np.arange(1, degree + 2)[:, None]
        self._powers = self.radius**-self._exponent
        self._true_by_e = np.sin(self.true_anomaly) * (1 / self.radius + 1 / eta**2)

    def values(self, k: int) -> Floats:
        """G itself."""
        return self._analysed(k, 1.0)

    def derivatives(self, k: int) -> Floats:
        """dG/de."""
        return self._analysed(
            k, self._exponent * np.cos(self.true_anomaly) / self.radius + 1j * k * self._true_by_e
        )

    def _analysed(self, k: int, factor: Floats | float) -> Floats:
        samples = factor * self._powers * np.exp(1j * k * (self.true_anomaly - self.mean_anomaly))
        return np.asarray(np.fft.fft(samples, norm="forward").real)
