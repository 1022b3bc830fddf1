"""Orbit determination and gravity-field recovery.

The names here do what the commands of the same name do. They are imported on first use, so that the
command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geodynpy.core.errors import ComputationError, GeodynError, GeodynWarning, InputError

if TYPE_CHECKING:
    from geodynpy import design
    from geodynpy.commands.combination import combine
    from geodynpy.commands.files import compare, init, inspect
    from geodynpy.commands.forecast import dry_run
    from geodynpy.commands.jobs import estimate, propagate, run, simulate
    from geodynpy.commands.prediction import predict
    from geodynpy.commands.study_job import study
    from geodynpy.formats import load_field
    from geodynpy.workflows import campaigns, load_run, studies

__version__ = "0.1.0"
__all__ = [
    "ComputationError",
    "GeodynError",
    "GeodynWarning",
    "InputError",
    "campaigns",
    "combine",
    "compare",
    "design",
    "dry_run",
    "estimate",
    "init",
    "inspect",
    "load_field",
    "load_run",
    "predict",
    "propagate",
    "run",
    "simulate",
    "studies",
    "study",
]
_HOMES = {
    "commands.combination": ("combine",),
    "commands.files": ("compare", "init", "inspect"),
    "commands.forecast": ("dry_run",),
    "commands.jobs": ("estimate", "propagate", "run", "simulate"),
    "commands.prediction": ("predict",),
    "commands.study_job": ("study",),
    "formats": ("load_field",),
    "workflows": ("campaigns", "load_run", "studies"),
}


def __getattr__(name: str) -> Any:
    if name == "design":
        return import_module("geodynpy.design")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"geodynpy.{module}"), name)
    raise AttributeError(f"module 'geodynpy' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
