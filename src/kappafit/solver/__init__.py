"""Integration of Caputo systems D^α y = f(t, y, p), 0 < α ≤ 1. It knows nothing of epidemics."""

from kappafit.solver.accuracy import solve, warm_up
from kappafit.solver.collocation import integrate
from kappafit.solver.problem import Directions, Problem, Solution
from kappafit.solver.system import Expression, System

__all__ = [
    "Directions",
    "Expression",
    "Problem",
    "Solution",
    "System",
    "integrate",
    "solve",
    "warm_up",
]
