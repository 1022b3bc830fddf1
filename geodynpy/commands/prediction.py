"""The command that predicts a run's errors."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from geodynpy.commands.job import Writers, claim, start, title_of
from geodynpy.core.parallel import Progress, worker_count
from geodynpy.formats import write_icgem
from geodynpy.formats.text import AnyPath
from geodynpy.workflows import Run, load_run
from geodynpy.workflows.folder import Claim
from geodynpy.workflows.prediction import Prediction, predict_run


def predict(
    source: Run | AnyPath,
    output: AnyPath | None = None,
    *,
    force: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Prediction:
    """The run's formal errors by semi-analytic theory, with no simulation. See `run` for the arguments.

    Raises `InputError` for what the theory does not cover.
    """
    loaded = source if isinstance(source, Run) else load_run(source)

    def identify() -> Claim:  # as a run of its own, so that it never replaces the report of a fit
        wanted = claim(loaded, predict="")
        return replace(wanted, run=wanted.stages["predict"])

    with start(
        loaded, output, identify, force=force, workers=worker_count(workers), progress=progress
    ) as job:
        with job.timed("predict"):
            work = job.work("predict")
            prediction = predict_run(loaded, work.threads, work.progress)

        def report(path: Path) -> list[Path]:
            from geodynpy.report.prediction import write_prediction_report

            return write_prediction_report(
                path.parent, title_of(loaded.name), prediction, job.notes, loaded.to_toml()
            )

        named = replace(prediction.field, name=f"{prediction.field.name}_with_predicted_sigmas")
        writers: Writers = {"prediction.gfc": partial(write_icgem, named), "report.html": report}
        job.store("predict", writers, prediction.summary)
        return prediction
