"""The last refinement: lmfit's `least_squares`, a trust-region reflective method.

It gets the exact Jacobian. Being a second method, it also checks where Levenberg-Marquardt stopped.
"""

from functools import lru_cache

import numpy as np

from kappafit.errors import SolveError
from kappafit.fitting.optimize.levenberg_marquardt import ResidualFunction
from kappafit.fitting.problem.dual import Dual
from kappafit.fitting.problem.prediction import FINE
from kappafit.solver.native import Floats

_SOLVES = 15


def polish(
    residuals: ResidualFunction, start: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, float]:
    """The best vector met, and its loss.

    The method keeps strictly inside the bounds, so what the gradient presses against one is held.
    """
    # The import takes longer than a small fit, and only a search needs it.
    import lmfit

    first = residuals(start)
    best, least = start, first.sum_of_squares
    gradient = first.values.dot(first.jacobian)
    held = ((start <= lower) & (gradient >= 0)) | ((start >= upper) & (gradient <= 0))
    moved = np.flatnonzero(~held)
    if not gradient[moved].any():
        return best, least
    parameters = lmfit.Parameters()
    for index in moved:
        parameters.add(f"x{index}", start[index], min=lower[index], max=upper[index])

    @lru_cache(maxsize=2)
    def at(*values: float) -> Dual:
        # A run that uses up its solves returns its last point, so the best one is kept here.
        nonlocal best, least
        vector = start.copy()
        vector[moved] = values
        try:
            found = first if np.array_equal(vector, start) else residuals(vector)
        except SolveError:
            # The method then shortens its step.
            return Dual(np.full_like(first.values, np.inf), first.jacobian)
        if found.sum_of_squares < least:
            best, least = vector, found.sum_of_squares
        return found

    with np.errstate(all="ignore"):
        lmfit.minimize(
            lambda trial: at(*trial.valuesdict().values()).values,
            parameters,
            method="least_squares",
            jac=lambda trial: at(*trial.valuesdict().values()).jacobian[:, moved],
            nan_policy="propagate",
            scale_covar=False,
            max_nfev=_SOLVES,
            ftol=FINE,
            xtol=FINE,
            gtol=None,
        )
    return best, least
