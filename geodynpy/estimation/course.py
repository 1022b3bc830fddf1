"""Where the outer iteration stands between two passes over the arcs: all that it needs to go on."""

from dataclasses import dataclass, field

import numpy as np

from geodynpy.core.arrays import Flags, Floats
from geodynpy.core.errors import ComputationError
from geodynpy.estimation.arcs import ArcState
from geodynpy.estimation.solution import Iteration
from geodynpy.estimation.tally import Tally
from geodynpy.estimation.variances import Component


@dataclass(eq=False)
class Course:
    """The next pass is at the values `common`. Once converged, `last` is the pass made there."""

    common: Floats
    states: list[ArcState]
    iterations: list[Iteration] = field(default_factory=list)
    passes: int = 0
    strict: bool = False
    weigh_down: bool = True
    built: int | None = None  # the pass whose normal matrix is in use
    built_for: Flags | None = None  # the epochs that it accepted
    last: Tally | None = None
    factors: dict[Component, float] = field(default_factory=dict)  # on the stated sigmas
    revisions: int = 0  # of those factors
    earlier: int = 0  # iterations under earlier factors

    @property
    def history(self) -> list[Iteration]:
        """The iterations under the present weights."""
        return self.iterations[self.earlier :]

    def reweight(self, common: Floats, factors: dict[Component, float]) -> None:
        """Begin again, from `common`, under other weights."""
        self.common, self.factors, self.revisions = common, dict(factors), self.revisions + 1
        self.earlier, self.strict, self.weigh_down = len(self.iterations), True, False
        self.built = self.last = None

    @property
    def converged(self) -> bool:
        """Whether what remains after the last step is negligible beside the errors that the residuals imply.

        Noise-free data thus iterate on, until rounding stops the steps from shrinking.
        """
        history = self.history
        step, rms = history[-1].step, history[-1].weighted_rms
        rate = step / history[-2].step if len(history) > 1 and history[-2].step else 1.0
        return (step < 0.3 * rms and step * min(rate, 1.0) < 0.003 * rms) or (
            step < 0.05 and (rate > 0.3 or step < 1e-7)
        )

    def check(self, most: int) -> None:
        """Raise `ComputationError` if the steps grow, or if `most` iterations have not converged."""
        history, last = self.history, self.iterations[-1]
        steps = [iteration.step for iteration in history[-4:]]
        grows = len(steps) == 4 and steps == sorted(steps) and last.step > last.weighted_rms
        if np.isfinite(last.step) and not grows and len(history) < most:
            return
        mend = "check the noise, the model and the a-priori field"
        if len(history) == most and not grows:
            mend = f"raise max_iterations, or {mend}"
        raise ComputationError(
            f"no convergence in {len(history)} iteration{'s' * (len(history) > 1)}: the last step was "
            f"{last.step:.3g} sigmas, at a weighted RMS of {last.weighted_rms:.3g}; {mend}"
        )
