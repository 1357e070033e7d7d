"""Errors of a curve against observations."""

import numpy as np

from kappafit.fitting.problem.loss_term import LossTerm
from kappafit.schemas.fit_result import Scores
from kappafit.solver.native import Floats

_EXACT = 1e-9
"""The share of the loss of expecting no cases below which residuals are the solver's."""


def score(observed: Floats, fitted: Floats) -> Scores | None:
    """Over the points that are not missing; None if there is none."""
    known = np.isfinite(observed)
    if not known.any():
        return None
    observed, errors = observed[known], np.abs(fitted - observed)[known]
    nonzero = np.abs(observed) > 1e-100
    return Scores(
        n=len(errors),
        mape=100 * np.mean(errors[nonzero] / np.abs(observed[nonzero])) if nonzero.any() else None,
        mae=errors.mean(),
        rmse=np.sqrt(np.mean(errors**2)),
        sse=errors @ errors,
    )


def lag_correlation(errors: Floats) -> float:
    """Σ e[i] e[i-1] / Σ e[i]², about the mean."""
    centred = errors - errors.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred + 1e-300))


def streakiness(term: LossTerm, curve: Floats) -> float:
    """The lag-1 correlation of a loss's residuals, or 0 within two standard errors, 1/√n, of it."""
    residuals = term.unscaled_residuals(curve)
    if term.scale**2 * (residuals @ residuals) < _EXACT * term.null_loss():
        return 0.0
    correlation = lag_correlation(residuals)
    return correlation if correlation > 2 / len(residuals) ** 0.5 else 0.0
