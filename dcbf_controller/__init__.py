"""A distributed safety filter for robot teams, and the optimisation library beneath it.

The names in ``__all__`` are the public Python interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import DivergenceError, InputError, SolverError
    from .models.barriers import Barrier, TeamBarrier
    from .models.scan import Scan
    from .optimization.central import Optimum, lipschitz_bound, solve_central
    from .optimization.iteration import Iterate, iterate
    from .optimization.problem import Agent, CoupledProblem, LocalSolver
    from .safety_filter import SafetyFilter

__version__ = "0.1.0"
__all__ = [
    "Agent",
    "Barrier",
    "CoupledProblem",
    "DivergenceError",
    "InputError",
    "Iterate",
    "LocalSolver",
    "Optimum",
    "SafetyFilter",
    "Scan",
    "SolverError",
    "TeamBarrier",
    "iterate",
    "lipschitz_bound",
    "solve_central",
]

# Loaded on first use, so that the command line can limit BLAS threads before numpy starts them.
_MODULES = {
    "models.barriers": ("Barrier", "TeamBarrier"),
    "models.scan": ("Scan",),
    "errors": ("DivergenceError", "InputError", "SolverError"),
    "optimization.central": ("Optimum", "lipschitz_bound", "solve_central"),
    "optimization.iteration": ("Iterate", "iterate"),
    "optimization.problem": ("Agent", "CoupledProblem", "LocalSolver"),
    "safety_filter": ("SafetyFilter",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
