"""How wide a forecast's bands are: as wide as the series has proved hard to foresee."""

import numpy as np
from scipy import special

from kappafit.fitting.baselines import WEEK, History, at_leads
from kappafit.schemas.fit_result import QUANTILE_LEVELS
from kappafit.solver.native import Floats

# Chosen on the tuning half of benchmarks/forecast.py.
_USUAL_ERROR, _ERROR_GROWTH = 0.2, 0.9
"""A typical epidemic's mean log error a week ahead, and the power of the lead it grows by."""
_USUAL_WEEKS = 4.0
"""How many weeks of a series' own errors that typical figure counts for."""
_HALF_LIFE_WEEKS = 3.0
_DEGREES_OF_FREEDOM = 4
_WIDEST = 2.0


def quantiles(history: History, point: Floats) -> Floats:
    """A row for each quantile level: Student's t about the point, on a log scale.

    The errors of the damped trend stand in for the model's own, which are of much the same size
    and would cost a refit for each past origin.
    """
    past, week = history.past_errors("damped_trend"), max(WEEK, history.each.spacing)
    error = _usual_error(history.leads)
    if past.errors.size:
        weights = 0.5 ** (past.ages / (_HALF_LIFE_WEEKS * week)) * history.each.spacing / week
        total = weights @ np.nan_to_num(np.abs(past.errors))
        total += _USUAL_WEEKS * _usual_error(past.leads)
        own = total / (weights @ np.isfinite(past.errors) + _USUAL_WEEKS)
        error = at_leads(history.leads, past.leads, own)
    counting_noise = np.sqrt(history.unit / ((point - history.floor).clip(0) + history.unit))
    scale = np.minimum(np.maximum(error, 0.7 * counting_noise), _WIDEST)
    deviations = special.stdtrit(_DEGREES_OF_FREEDOM, QUANTILE_LEVELS)
    rows = history.spread(point, np.outer(deviations, scale))
    return np.maximum.accumulate(rows, axis=1) if history.each.series.kind == "cumulative" else rows


def _usual_error(leads: Floats) -> Floats:
    return np.asarray(_USUAL_ERROR * (leads / WEEK) ** _ERROR_GROWTH)
