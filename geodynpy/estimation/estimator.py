"""The outer iteration: all arcs reduced to the common parameters, which are then solved for.

The residuals and the right-hand side are always exact, so an older normal matrix only slows the
convergence. It is therefore kept for as long as the weights and the edits leave it right.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from geodynpy.core.arrays import Floats
from geodynpy.core.cluster import connect
from geodynpy.core.parallel import Progress, blas_threads, no_progress, worker_count
from geodynpy.core.work import Work
from geodynpy.estimation import consider, diagnosis
from geodynpy.estimation.arc_result import ArcResult, finish_arc
from geodynpy.estimation.arcs import Layout, lay_out
from geodynpy.estimation.course import Course
from geodynpy.estimation.normals import MEANINGLESS_SIGMA, NormalMatrix
from geodynpy.estimation.problem import Problem
from geodynpy.estimation.realisations import draw_errors
from geodynpy.estimation.results import assemble
from geodynpy.estimation.solution import Iteration, Solution
from geodynpy.estimation.tally import Tally, tally_arcs
from geodynpy.estimation.variances import Weighting

_STALE_EDITS = 5e-4  # of the observed numbers may change their fate before the matrix is built again
_SLOW = 0.03  # a step this large, over the one before, calls for a new matrix


def solve(
    problem: Problem,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Solution:
    """Fit the problem, with its arcs spread over `workers` cores (default: all) or over a Dask cluster.

    `progress(label, done, total)` is called as the work goes on. Raises `ComputationError` when parameters
    are undetermined or the iteration does not converge.
    """
    with connect(scheduler, progress) as cluster:
        return solve_and_draw(problem, Work(worker_count(workers), progress, cluster))[0]


def solve_and_draw(problem: Problem, work: Work, count: int = 0, seed: int = 0) -> tuple[Solution, Floats]:
    """The solution, and the errors (draw, common parameter) that `count` other noises would leave."""
    with blas_threads(work.threads):
        stated = lay_out(problem, work)
        fit = _Fit(stated, work.within("fit"))
        while True:
            common, normals = fit.converge()
            layout, course = fit.layout, fit.course
            covariance = consider.widened(normals.covariance, layout.considered)
            results = fit.finish(common, normals.covariance, covariance)
            weighting = Weighting(stated, dict(course.factors), course.revisions)
            evidence = [result.evidence for result in results]
            if not (any(evidence) and weighting.revise(layout, evidence, common, normals.covariance)):
                break
            del normals, covariance, results
            fit.reweight(common, weighting)
        solution = assemble(layout, course, common, normals, covariance, results, weighting.variance_factors)
        return solution, draw_errors(layout, common, course.states, normals.covariance, count, seed, work)


class _Fit:
    """The passes over the arcs. Its checkpoint holds the course, and the pass that built the matrix."""

    def __init__(self, stated: Layout, work: Work) -> None:
        self.work, self.normals = work, None
        course: Course | None = work.checkpoint.load("course")
        built = work.checkpoint.load(f"pass {course.built}") if course and course.built else None
        if not course or (course.built and not built):
            course = Course(stated.anchors.start, [stated.first_state(arc) for arc in stated.arcs])
        self.course = course
        self.layout = Weighting(stated, course.factors).layout() if course.revisions else stated
        if built:
            self.normals = self._inverted(built[1])
        if course.passes:
            work.progress(f"Going on after iteration {len(course.iterations)}", 1, 1)

    def converge(self) -> tuple[Floats, NormalMatrix]:
        """The common parameters under the present weights, and their normal matrix."""
        while not self.course.last:
            needless = {self.course.built, self.course.passes + 1}
            self._pass()
            self._keep(*(f"pass {number}" for number in needless - {self.course.built}))
        assert self.normals
        return self.course.common + self.normals.covariance @ self._gradient(self.course.last), self.normals

    def finish(self, common: Floats, formal: Floats, covariance: Floats) -> list[ArcResult]:
        """The arcs' own results."""
        return self.work.map(
            f"final {self.course.passes}",
            "Final orbits",
            partial(finish_arc, common=common),
            self.layout,
            list(enumerate(self.course.states)),
            lambda pending: pending.completed(formal, covariance),
        )

    def reweight(self, common: Floats, weighting: Weighting) -> None:
        """Begin again under other weights."""
        needless = f"pass {self.course.built}", f"final {self.course.passes}"
        self.course.reweight(common, weighting.factors)
        self.layout, self.normals = weighting.layout(), None
        self._keep(*needless)

    def _keep(self, *needless: str) -> None:
        self.work.checkpoint.save("course", self.course)
        for name in needless:
            self.work.checkpoint.drop(name)

    def _gradient(self, tally: Tally) -> Floats:
        anchors = self.layout.anchors
        return tally.gradient + anchors.gradient(self.course.common - anchors.start)

    def _inverted(self, tally: Tally) -> NormalMatrix:
        layout, normals = self.layout, NormalMatrix.unpacked(np.asarray(tally.triangle))
        normals.absorbed += tally.absorbed
        tally.triangle = 0.0
        error = partial(diagnosis.undetermined, layout, tally.count)
        normals.invert(layout.anchors, error)
        meaningless = np.diag(normals.covariance) > MEANINGLESS_SIGMA**2
        meaningless[layout.stokes_count :] = False
        if meaningless.any():
            raise error(meaningless)
        return normals

    def _pass(self) -> None:
        """Go over all arcs, and take a step unless their edits have left the normal matrix behind."""
        course, layout, size = self.course, self.layout, len(self.course.common)
        build, number = self.normals is None, len(course.iterations) + 1
        course.passes += 1
        tally = self.work.fold(
            f"pass {course.passes}",
            f"Iteration {number}" + (", normal equations" if build and size else ""),
            partial(
                tally_arcs,
                common=course.common,
                build=build,
                strict=course.strict,
                weigh_down=course.weigh_down,
            ),
            layout,
            list(enumerate(course.states)),
            Tally.merge,
            together=build and size > 0,
        )
        course.states, course.weigh_down = tally.states, tally.weighted_down
        if self.normals is None:
            self.normals, course.built, course.built_for = (
                self._inverted(tally),
                course.passes,
                tally.accepted,
            )
        elif size and np.sum(tally.accepted != course.built_for) > _STALE_EDITS * tally.count:
            self.normals = course.built = None
            return

        gradient = self._gradient(tally)
        step = self.normals.covariance @ gradient
        gain = abs(float(step @ gradient))
        course.iterations.append(
            Iteration(
                number,
                float(np.sqrt(tally.square_sum / tally.count)),
                {name: float(np.sqrt(total / count)) for name, (total, count) in tally.squares.items()},
                int((~tally.accepted).sum()),
                float(np.sqrt(gain / max(size, 1))),
                tally.integrations,
                build and size > 0,
            )
        )
        if all(state.strict for state in tally.states) and course.converged:
            course.last = replace(tally, states=[])
            return
        course.check(layout.problem.max_iterations)
        cost = tally.square_sum + layout.anchors.square_sum(course.common - layout.anchors.start)
        course.common, history = course.common + step, course.history
        course.strict |= gain < 0.9 * cost  # the common parameters have little left to explain
        slow = len(history) > 1 and history[-1].step > max(
            _SLOW * history[-2].step, 0.05 * history[-1].weighted_rms
        )
        if tally.weighted_down or not layout.problem.compress or (slow and not build):
            self.normals = course.built = None
