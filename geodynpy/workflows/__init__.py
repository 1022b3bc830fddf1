"""From a run file to objects, and the jobs that are done with them."""

from geodynpy.workflows.comparison import OrbitDifference
from geodynpy.workflows.cost import Cost
from geodynpy.workflows.fitting import Result, build_problem
from geodynpy.workflows.propagation import Propagation
from geodynpy.workflows.runfile import Run, campaigns, load_run
from geodynpy.workflows.sensitivity import ranging_sensitivity
from geodynpy.workflows.simulation import Simulation
from geodynpy.workflows.study import Study
from geodynpy.workflows.study_file import studies

__all__ = [
    "Cost",
    "OrbitDifference",
    "Propagation",
    "Result",
    "Run",
    "Simulation",
    "Study",
    "build_problem",
    "campaigns",
    "load_run",
    "ranging_sensitivity",
    "studies",
]
