"""The intervals that a result gives: Wald's, replaced by a profile's where those may mislead.

The constants were set by hand; benchmarks/calibration.py measures the coverage that they give.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from kappafit.fitting.estimate import ORDER, POPULATION, Fitted, listed_values, r0_at
from kappafit.fitting.problem.quantity import Key
from kappafit.fitting.threads import Runner
from kappafit.fitting.uncertainty.bands import FEWEST_DRAWS, central_offsets
from kappafit.fitting.uncertainty.covariance import Z95
from kappafit.fitting.uncertainty.draws import Draws
from kappafit.fitting.uncertainty.feasibility import within_population
from kappafit.fitting.uncertainty.likelihood import Likelihood
from kappafit.fitting.uncertainty.precision import (
    WIDEST,
    Precision,
    holding,
    untransformed,
    within_bounds,
)
from kappafit.fitting.uncertainty.profile import WALKS, Refit, by_fixing, trace
from kappafit.fitting.uncertainty.r0_interval import r0_interval
from kappafit.fitting.uncertainty.wald import wald_intervals
from kappafit.schemas.fit_result import Estimate
from kappafit.solver.native import Floats

_NEARLY_LINEAR = 1.2
"""The ratio of an interval's ends up to which Wald's is trusted."""
_MOST_DOUBTED = 6
"""How many of the wider ones `standard` profiles."""


class Intervals(NamedTuple):
    values: dict[Key, Precision]
    r0: Precision
    visited: list[Floats]
    """Every refit of the profiles."""


def find_intervals(
    fitted: Fitted, likelihood: Likelihood, draws: Draws, runner: Runner
) -> Intervals:
    assumes = any(quantity.assumed for quantity in fitted.objective.transform.free)
    found = _from_draws(fitted, draws) if assumes else _from_likelihood(fitted, likelihood, runner)
    found = _without_confounded(fitted, found)
    return found._replace(values=within_population(fitted, found.values))


def _from_likelihood(fitted: Fitted, likelihood: Likelihood, runner: Runner) -> Intervals:
    transform, level = fitted.objective.transform, fitted.objective.plan.uncertainty
    values = wald_intervals(fitted, likelihood)
    listed = [column for column, each in enumerate(transform.free) if each.key in values]
    columns = listed if level == "full" else _doubtful(fitted, values, listed)
    tasks = [partial(_profile_of_value, fitted, likelihood, column) for column in columns]
    tasks.append(partial(r0_interval, fitted, likelihood))
    *walks, (r0, of_r0) = runner.run(tasks, 0.5, 0.7, "profiling parameters")
    values |= {transform.free[c].key: found for c, (found, _) in zip(columns, walks, strict=True)}
    refits = [*(refit for _, walk in walks for refit in walk), *of_r0]
    threshold = min((each.loss for each in refits), default=0.0) + Z95**2
    plausible = Draws(fitted.objective, [each.vector for each in refits if each.loss <= threshold])
    intervals = Intervals(values, r0, [refit.vector for refit in refits])
    return _stretched_over(fitted, intervals, plausible)


def _from_draws(fitted: Fitted, draws: Draws) -> Intervals:
    """Only the draws carry the uncertainty of a rate that is assumed, not estimated."""
    transform = fitted.objective.transform
    shifts = {quantity.key: quantity.shift for quantity in transform.free}
    drawn = [listed_values(fitted.objective, point) for point in draws.points]
    values = {
        key: _spread_of(entry, [each[key] for each in drawn], shifts.get(key, 0.0))
        for key, entry in fitted.estimates.items()
        if entry.fitted and key != ORDER
    }
    r0 = Precision()
    if fitted.r0:
        numbers = [r0_at(transform, point) for point in draws.points]
        r0 = _spread_of(Estimate(value=fitted.r0, fitted=True), numbers, 0.0)
    return Intervals(values, r0, [])


def _spread_of(entry: Estimate, drawn: list[float], shift: float) -> Precision:
    with np.errstate(all="ignore"):
        centre, logs = np.log(entry.value + shift), np.log(np.array(drawn) + shift)
    if entry.at_bound or len(drawn) < FEWEST_DRAWS or not np.isfinite([centre, *logs]).all():
        return Precision(identifiable=False)
    low, high = centre + central_offsets((logs - centre)[:, None])[:, 0]
    if high - low >= WIDEST:
        return Precision(identifiable=False)
    return Precision(within_bounds(entry, untransformed((low, high), shift)), True)


def _scale(fitted: Fitted, column: int) -> float:
    """The factor by which the fitted population scales a column's value."""
    transform = fitted.objective.transform
    return float(transform.scaling(fitted.estimates[POPULATION].value)[transform.free_rows[column]])


def _doubtful(fitted: Fitted, values: dict[Key, Precision], columns: list[int]) -> list[int]:
    """The columns with the widest intervals, along which the valley may bend."""
    free = fitted.objective.transform.free
    ratios = {
        column: (interval[1] + shift) / (interval[0] + shift)
        for column in columns
        if (interval := values[free[column].key].interval)
        for shift in [_scale(fitted, column) * free[column].shift]
    }
    wide = [column for column, ratio in ratios.items() if ratio > _NEARLY_LINEAR]
    # At 0 a spread has no slope, and so no interval of Wald's.
    spreads = [column for column in columns if free[column].may_vanish and column not in ratios]
    return sorted(wide, key=ratios.__getitem__)[-_MOST_DOUBTED:] + spreads


def _profile_of_value(
    fitted: Fitted, likelihood: Likelihood, column: int
) -> tuple[Precision, list[Refit]]:
    transform, scale = fitted.objective.transform, _scale(fitted, column)
    quantity, limits = transform.free[column], (transform.lower[column], transform.upper[column])
    level = fitted.objective.plan.uncertainty
    (stride, steps), full = WALKS[level], level == "full"
    profile = trace(
        by_fixing(likelihood.residuals, transform, column, steps),
        Refit(likelihood.peak[column], likelihood.least, likelihood.peak),
        limits,
        float(np.linalg.norm(likelihood.covariance_root[column])),
        stride,
        longest=stride * (limits[1] - limits[0]) / 5,
    )
    low, high = holding(profile.interval(), fitted.optimum.vector[column])
    closed_below = limits[0] < low or quantity.may_vanish
    identifiable = bool(closed_below and high < limits[1] and high - low < WIDEST)
    interval = None
    # One end that the data set is worth knowing, even if the other is a bound.
    if identifiable or (full and (limits[0] < low or high < limits[1])):
        ends = untransformed((low + np.log(scale), high + np.log(scale)), scale * quantity.shift)
        interval = within_bounds(fitted.estimates[quantity.key], ends)
    points = profile.points(quantity.shift, scale) if full else None
    return Precision(interval, identifiable, points), profile.refits


def _stretched_over(fitted: Fitted, intervals: Intervals, plausible: Draws) -> Intervals:
    """One quantity's profile can find a valley that another's missed."""
    transform, values, r0 = fitted.objective.transform, dict(intervals.values), intervals.r0
    for column, (row, quantity) in enumerate(zip(transform.free_rows, transform.free, strict=True)):
        if (known := values.get(quantity.key)) and known.interval:
            seen = [*known.interval, *(float(p.quantities.values[row]) for p in plausible.points)]
            low, high, shift = min(seen), max(seen), _scale(fitted, column) * quantity.shift
            narrow = high + shift <= np.exp(WIDEST) * (low + shift)
            identifiable = bool(known.identifiable and narrow)
            values[quantity.key] = known._replace(interval=(low, high), identifiable=identifiable)
    if r0.interval:
        seen = [*r0.interval, *(r0_at(transform, point) for point in plausible.points)]
        r0 = r0._replace(interval=(min(seen), max(seen)) if np.isfinite(seen).all() else None)
    return intervals._replace(values=values, r0=r0)


def _without_confounded(fitted: Fitted, intervals: Intervals) -> Intervals:
    """Their intervals would show only the defaults that hold them in place."""
    keys, r0 = [q.key for q in fitted.objective.transform.free if q.confounded], intervals.r0
    if any(block == "parameters" for block, _ in keys):
        keys += [("parameters", name) for name in fitted.objective.plan.varying]
        r0 = Precision()
    withdrawn = {key: Precision(identifiable=False) for key in keys if key in intervals.values}
    return intervals._replace(values=intervals.values | withdrawn, r0=r0)
