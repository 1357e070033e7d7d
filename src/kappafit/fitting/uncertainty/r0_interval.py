"""The interval of R0, from its profile likelihood.

R0 is often a ratio of rates that trade off along a bent valley, so its curvature at the peak can
reach values that fit far worse. It is used only where the interval is too narrow for that.
"""

from contextlib import suppress
from functools import partial

import numpy as np

from kappafit.errors import SolveError
from kappafit.fitting.estimate import Fitted, r0_at
from kappafit.fitting.problem.dual import Dual
from kappafit.fitting.problem.quantity import ORDER_BLOCKS, Block
from kappafit.fitting.problem.transform import Transform
from kappafit.fitting.uncertainty.covariance import Z95
from kappafit.fitting.uncertainty.likelihood import Likelihood
from kappafit.fitting.uncertainty.precision import (
    WIDEST,
    Precision,
    holding,
    logarithm,
    untransformed,
)
from kappafit.fitting.uncertainty.profile import WALKS, Profile, Refit, by_penalty, trace
from kappafit.solver.native import Floats

_REACH = float(np.log(100))
"""R0 has no bounds, so its profile stops at this factor from the peak."""
_LINEAR = 0.1
"""Wald's interval is kept if it spans less than this share of the distance from R0 = 1, where the
valley bends most: both on the log scale. Set by hand."""
_NUDGE = 1e-5
"""The step of a forward difference of R0, which is exact to rounding."""


def r0_interval(fitted: Fitted, likelihood: Likelihood) -> tuple[Precision, list[Refit]]:
    """And the refits of its profile."""
    with suppress(SolveError):
        if fitted.r0:
            return _interval(likelihood, float(np.log(fitted.r0)))
    return Precision(), []


def _interval(likelihood: Likelihood, estimate: float) -> tuple[Precision, list[Refit]]:
    transform, level = likelihood.objective.transform, likelihood.objective.plan.uncertainty
    blocks: tuple[Block, ...] = (*ORDER_BLOCKS, "parameters", "population", "initial")
    peak = log_r0(transform, [c for b in blocks for c in transform.columns(b)], likelihood.peak)
    centre = float(peak.values[0])
    error = float(np.linalg.norm(peak.jacobian @ likelihood.covariance_root))
    width, full = 2 * Z95 * error, level == "full"
    if width >= WIDEST and not full:
        return Precision(), []
    if error == 0 or (width < _LINEAR * abs(centre) and not full):
        ends = holding((centre - width / 2, centre + width / 2), estimate)
        return Precision(untransformed(ends, 0.0)), []

    columns = np.flatnonzero(np.abs(peak.jacobian[0]) > 1e-8).tolist()
    (stride, steps), error = WALKS[level], min(error, 0.2)
    derived = partial(log_r0, transform, columns)
    refit = by_penalty(likelihood.residuals, transform, derived, error, steps)
    best, limits = (
        Refit(centre, likelihood.least, likelihood.peak),
        (centre - _REACH, centre + _REACH),
    )
    profile = trace(refit, best, limits, error, stride, longest=0.5)
    # Only the profile itself may take the interval across R0 = 1.
    low, high = holding(profile.interval(), estimate, most=abs(estimate) / 2)
    closed = limits[0] < low and high < limits[1] and (full or high - low < WIDEST)
    quotable = closed and not _set_by_a_bound(transform, columns, profile)
    interval = untransformed((low, high), 0.0) if quotable else None
    return Precision(interval, None, profile.points() if full else None), profile.refits


def _set_by_a_bound(transform: Transform, columns: list[int], profile: Profile) -> bool:
    """Whether a rate behind R0 meets a bound within the interval. A bound of 0 is nature's."""
    inside = np.array([r.vector for r in profile.refits if profile.statistic(r) <= Z95**2])
    return any(
        inside[:, column].max() > transform.upper[column] - 1e-6
        or (quantity.lower != 0 and inside[:, column].min() < transform.lower[column] + 1e-6)
        for column in columns
        if (quantity := transform.free[column]).block == "parameters"
    )


def log_r0(transform: Transform, columns: list[int], vector: Floats) -> Dual:
    """With its gradient along `columns`, or `SolveError`."""
    value = r0_at(transform, transform.point(vector))
    gradient = np.zeros(len(vector))
    for column in columns:
        moved = vector.copy()
        nudge = -_NUDGE if vector[column] + _NUDGE > transform.upper[column] else _NUDGE
        moved[column] += nudge
        gradient[column] = (r0_at(transform, transform.point(moved)) - value) / nudge
    if not (value > 0 and np.isfinite(gradient).all()):
        raise SolveError("not_finite", "R0 is undefined at these values.")
    return logarithm(value, gradient)
