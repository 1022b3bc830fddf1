"""Each command as one Python call: a workflow, its files and its report. `geodynpy` exports them."""

from geodynpy.commands.combination import combine
from geodynpy.commands.files import compare, init, inspect
from geodynpy.commands.forecast import dry_run
from geodynpy.commands.jobs import estimate, propagate, run, simulate
from geodynpy.commands.prediction import predict
from geodynpy.commands.study_job import study

__all__ = [
    "combine",
    "compare",
    "dry_run",
    "estimate",
    "init",
    "inspect",
    "predict",
    "propagate",
    "run",
    "simulate",
    "study",
]
