"""Orbit determination and gravity-field recovery.

The names here do what the commands of the same name do. They are imported on first use, so that the
command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geodynpy.core.errors import ComputationError, GeodynError, GeodynWarning, InputError

if TYPE_CHECKING:
    from geodynpy import design
    from geodynpy.commands import (
        combine,
        compare,
        dry_run,
        estimate,
        init,
        inspect,
        predict,
        propagate,
        run,
        simulate,
        study,
    )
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
_HOMES = {"campaigns": "workflows", "load_run": "workflows", "studies": "workflows", "load_field": "formats"}


def __getattr__(name: str) -> Any:
    if name == "design":
        return import_module("geodynpy.design")
    if name not in __all__:
        raise AttributeError(f"module 'geodynpy' has no attribute '{name}'")
    return getattr(import_module(f"geodynpy.{_HOMES.get(name, 'commands')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
