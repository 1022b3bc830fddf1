"""An arc's own results, once the common parameters are solved for."""

from dataclasses import dataclass, replace

import numpy as np

from geodynpy.core.arrays import Flags, Floats
from geodynpy.dynamics import Orbit
from geodynpy.dynamics.budget import ForceSizes, force_sizes
from geodynpy.estimation import variances
from geodynpy.estimation.arc_fit import fit_arc
from geodynpy.estimation.arc_model import ArcModel
from geodynpy.estimation.arcs import ArcState, Layout
from geodynpy.estimation.elimination import Elimination
from geodynpy.estimation.linearisation import Linearisation
from geodynpy.estimation.reduction import whitened_squares
from geodynpy.estimation.solution import ArcSolution, Estimates


@dataclass(frozen=True, eq=False)
class ArcResult:
    """An arc at the end. Its residuals and orbits come from a last integration, not from a linear step."""

    solution: ArcSolution
    residuals: dict[str, Floats]
    tags: dict[str, dict[str, np.ndarray]]
    whitened_squares: dict[str, float]
    orbits: dict[str, Orbit]
    forces: dict[str, ForceSizes]
    evidence: variances.Evidence


@dataclass(frozen=True, eq=False)
class PendingResult:
    """A result without the common parameters' uncertainty, so that their covariance need not travel.

    `coupling` is how the arc's parameters follow them, and `information` their normal matrix's diagonal.
    """

    result: ArcResult
    coupling: Floats
    information: Floats
    idle: Flags
    findings: variances.Findings | None

    def completed(self, formal: Floats, covariance: Floats) -> ArcResult:
        """Given their `covariance`, and the `formal` one without any consider parameters."""
        solution = self.result.solution
        own = solution.estimates.covariance + self.coupling @ covariance @ self.coupling.T
        own = (own + own.T) / 2
        conditions = self.information * np.diag(own)
        own[self.idle, self.idle] = np.inf
        estimates = replace(solution.estimates, covariance=own, condition_numbers=conditions)
        evidence = self.findings.completed(formal) if self.findings else {}
        return replace(self.result, solution=replace(solution, estimates=estimates), evidence=evidence)


def finish_arc(layout: Layout, place: tuple[int, ArcState], common: Floats) -> PendingResult:
    """Fit an arc, given by its place and state, in the final field."""
    model, state = ArcModel(layout, layout.arcs[place[0]], common), place[1]
    arc, fit = model.arc, fit_arc(model, state, strict=True, edit=False)
    elimination = Elimination(fit.equations, dict.fromkeys(model.data, 1.0))
    kept = np.array([not parameter.nuisance for parameter in arc.parameters])
    inverse = np.linalg.inv(elimination.factor)[kept]
    coupling = elimination.pull_back(elimination.top @ inverse.T) if len(common) else inverse[:, :0]
    information = np.sum(elimination.factor[:, kept] ** 2, axis=0)
    offset = fit.offset + fit.step
    names, units = zip(*((p.name, p.unit) for p in arc.parameters if not p.nuisance), strict=True)
    values = (arc.anchors.start + offset)[kept]
    estimates = Estimates(names, units, arc.anchors.apriori[kept], values, inverse @ inverse.T, information)
    final = Linearisation(model, offset, fit.equations.linearisation.trajectories)
    problem, forces = model.layout.problem, {}
    for name, flight in model.flights.items() if arc is model.layout.arcs[0] else ():
        forces[name] = force_sizes(flight, model.field, final.trajectories[name], final.values)
    reweights = problem.variance_components or problem.noise_spectra
    minutes = arc.start.whole_minutes(arc.duration)
    result = ArcResult(
        ArcSolution(arc.number, arc.start, arc.duration, estimates),
        final.residuals,
        {name: final.tags(name) for name in model.data},
        whitened_squares(model, state.accepted, final.residuals),
        {name: trajectory.sample(minutes) for name, trajectory in final.trajectories.items() if len(minutes)},
        forces,
        {},
    )
    findings = variances.gather(elimination, final.residuals, offset) if reweights else None
    return PendingResult(result, coupling, information, fit.equations.idle[kept], findings)
