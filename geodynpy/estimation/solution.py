"""What the estimator returns."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from geodynpy.core.arrays import Flags, Floats
from geodynpy.dynamics.budget import ForceSizes
from geodynpy.dynamics.orbit import Orbit
from geodynpy.frames import Epoch
from geodynpy.gravity import DegreeBand, GravityField
from geodynpy.noise import NoiseModel


@dataclass(frozen=True, eq=False, repr=False)
class Estimates:
    """Adjusted parameters with their formal covariance, in SI units.

    A condition number is the product of a parameter's diagonal entries in the normal matrix and in the
    covariance (GEODYN 10.5): 1 for a parameter that correlates with no other.
    """

    names: tuple[str, ...]
    units: tuple[str, ...]
    apriori: Floats
    values: Floats
    covariance: Floats
    condition_numbers: Floats

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Estimates of {len(self)} parameters>"

    @property
    def sigmas(self) -> Floats:
        """Formal standard deviations, from the stated noise: the residuals do not rescale them."""
        return np.sqrt(np.diag(self.covariance))

    def correlations(self) -> Floats:
        """The correlation matrix."""
        return self.covariance / self.sigmas / self.sigmas[:, None]


@dataclass(frozen=True, eq=False)
class ArcSolution:
    """One arc's own parameters. Their covariance includes the uncertainty of the common ones.

    `number` counts from 1. Each satellite's GCRF state at `start` comes first, as `A.x` … `A.vz`.
    """

    number: int
    start: Epoch
    duration: float
    estimates: Estimates


@dataclass(frozen=True, eq=False, repr=False)
class Residuals:
    """Observed minus computed, of shape (epochs, columns), in `unit`; rejected epochs are included.

    `weighted_rms` is of the accepted residuals after whitening: near 1 if `noise` describes them. For
    tracking from the ground, `tags` holds each epoch's `station` and `elevation_rad`.
    """

    epoch: Epoch
    seconds: Floats
    values: Floats
    accepted: Flags
    columns: tuple[str, ...]
    unit: str
    noise: NoiseModel
    weighted_rms: float
    tags: dict[str, np.ndarray] = dataclasses.field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Residuals: {self.count} epochs, {self.rejected} rejected, RMS {self.rms:.3g} {self.unit}>"

    @property
    def count(self) -> int:
        """Number of epochs, the rejected included."""
        return len(self.seconds)

    @property
    def rejected(self) -> int:
        """Number of epochs that the editing left out."""
        return int((~self.accepted).sum())

    @property
    def mean(self) -> float:
        """Mean of the accepted residuals, over all columns."""
        return float(self.values[self.accepted].mean())

    @property
    def rms(self) -> float:
        """Unweighted root mean square of the accepted residuals, over all columns."""
        return float(np.sqrt(np.mean(self.values[self.accepted] ** 2)))

    @property
    def sigma(self) -> float:
        """Standard deviation about each column's mean, with Bessel's correction; NaN for one epoch."""
        kept = self.values[self.accepted]
        return float(np.sqrt(kept.var(axis=0, ddof=1).mean())) if len(kept) > 1 else np.nan

    @property
    def randomness(self) -> float:
        """Half the mean square successive difference over the variance (GEODYN 11.3).

        It is 1 ± 1/√n for white residuals, and falls towards 0 for smooth ones.
        """
        if not self.sigma > 0:
            return np.nan
        return float(np.mean(np.diff(self.values[self.accepted], axis=0) ** 2) / (2 * self.sigma**2))


@dataclass(frozen=True)
class Iteration:
    """One outer iteration: the residuals once the arcs were fitted, and the step that followed.

    `rms` is unweighted, by observation name. `step` is the change of the common parameters in units of
    their formal errors, √(δᵀNδ / count). `inner` is the most orbit integrations that any arc needed.
    """

    number: int
    weighted_rms: float
    rms: dict[str, float]
    rejected: int
    step: float
    inner: int
    built_normals: bool


@dataclass(frozen=True, eq=False)
class Constraint:
    """A prior that is stored beside normal equations. `spread` holds its sigmas, or its covariance."""

    label: str
    names: tuple[str, ...]
    values: Floats
    spread: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Normals:
    """Normal equations `matrix @ (x - values) = vector` of the common parameters x, without their priors.

    `square_sum` is the weighted sum of squared residuals at `values`, `count` the number of observed
    numbers in it, and `eliminated` the number of arc parameters that were reduced out.
    `prior_count` is the number of those parameters' priors, whose misfit is in `square_sum` too.

    The rest is for combining, and is empty where it is not known. `constraints` are the priors of the
    parameters that are no Stokes coefficients, and `considered` the sigmas of those that were only held.
    `span` is the data's start and end. `origins` identify the sources of equations that were combined.
    """

    names: tuple[str, ...]
    values: Floats
    matrix: Floats
    vector: Floats
    square_sum: float
    count: int
    eliminated: int
    prior_count: int = 0
    units: tuple[str, ...] = ()
    apriori: Floats | None = None
    constraints: tuple[Constraint, ...] | None = None
    considered: dict[str, float] = dataclasses.field(default_factory=dict)
    span: tuple[Epoch, Epoch] | None = None
    origins: tuple[str, ...] = ()

    @property
    def freedom(self) -> int:
        """The degrees of freedom of `square_sum`, before any common parameter is solved for."""
        return self.count + self.prior_count - self.eliminated


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A converged fit.

    `field` holds the estimated `band` with its sigmas, and the rest as in `apriori`. The coefficients of
    `band` are the first entries of `common`. `orbits` are in the GCRF, on every whole minute.
    `variance_factors` are those estimated for the sigmas of observations and priors. `forces` holds, by
    satellite, the size of each force over the first revolutions.
    """

    field: GravityField
    apriori: GravityField
    band: DegreeBand | None
    common: Estimates
    normals: Normals
    arcs: tuple[ArcSolution, ...]
    residuals: dict[str, Residuals]
    orbits: dict[str, Orbit]
    iterations: tuple[Iteration, ...]
    variance_factors: dict[str, float] = dataclasses.field(default_factory=dict)
    forces: dict[str, ForceSizes] = dataclasses.field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Solution: {len(self.common)} common parameters, {len(self.arcs)} arcs>"
