"""Checks of the residuals, and warnings about what they show."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from kappafit.counts.weekdays import weekday_p_value
from kappafit.counts.weekly import once_a_week
from kappafit.fitting.diagnostics.metrics import lag_correlation
from kappafit.fitting.diagnostics.remedies import (
    Advice,
    better_loss,
    let_transmission_vary,
    of_series,
)
from kappafit.fitting.estimate import Fitted
from kappafit.fitting.problem.patterns import is_daily
from kappafit.fitting.uncertainty.likelihood import Likelihood
from kappafit.notices.notice import named, notice
from kappafit.schemas.fit_result import ResidualChecks
from kappafit.schemas.result import Notice
from kappafit.schemas.series import spoken
from kappafit.solver.native import Floats
from kappafit.text import plural, say

# Each threshold was set by hand, well beyond what chance gives under the right model.
_OUTLYING = 5.0
"""Robust standard deviations from which an innovation is an outlier."""
_UNEVEN = 5.0
"""The ratio of the noise at high counts to that at low ones from which `squares` is wasteful."""
_OVERDISPERSED = 3.0
"""The mean Poisson deviance from which counts are not Poisson's; it is 1 if they are."""
_EXACT = 1e-6
"""The unexplained share of the variance below which residuals are the solver's."""


def check_residuals(
    fitted: Fitted, likelihood: Likelihood
) -> tuple[list[ResidualChecks], list[Notice]]:
    checks: list[ResidualChecks] = []
    findings: list[Notice] = []
    # It takes a trial fit, and is the same for every series.
    other_loss = cache(partial(better_loss, fitted))
    for index, curve in enumerate(fitted.training_curves):
        checks.append(_check(likelihood, index, curve))
        findings += _findings(fitted, index, checks[-1], other_loss)
    return checks, findings


def _check(likelihood: Likelihood, index: int, curve: Floats) -> ResidualChecks:
    objective, innovations = likelihood.objective, likelihood.innovations[index]
    training, noise = objective.training[index], likelihood.residuals.noises[index]
    values, unit = training.values, objective.terms[index].counts.unit
    errors = curve - values
    times = training.times[len(training.times) - len(innovations) :]
    # 1.4826 times the median absolute value is a normal's standard deviation.
    typical = max(1.4826 * float(np.median(np.abs(innovations))), 0.5)
    far = np.abs(innovations) > _OUTLYING * typical
    # Where hardly any case is expected, one or two are many deviations, yet no artefact.
    far &= np.abs(noise.standardise(errors)) * noise.deviations > _OUTLYING * unit
    # One wrong point also gives the point after it a large innovation.
    far[1:] &= ~far[:-1]
    dated = objective.calendar.dated and is_daily(training)
    quiet, loud = np.quantile(noise.deviations, [0.1, 0.9])
    return ResidualChecks(
        lag1_correlation=lag_correlation(errors),
        noise_ratio=loud / quiet,
        unexplained=errors @ errors / (np.sum((values - values.mean()) ** 2) or 1.0),
        weekday_p_value=weekday_p_value(times, noise.standardise(errors)) if dated else None,
        outliers=[objective.calendar.moment(time) for time in times[far]],
    )


def _findings(
    fitted: Fitted, index: int, checks: ResidualChecks, other_loss: Callable[[], Advice]
) -> Iterator[Notice]:
    objective, curve = fitted.objective, fitted.training_curves[index]
    training, loss = objective.training[index], objective.plan.loss
    name, series = training.name, training.series
    if checks.unexplained < _EXACT:
        return
    threshold = max(0.5, 2.5 / len(curve) ** 0.5)
    if checks.lag1_correlation > threshold and series.kind != "cumulative":
        advice, remedy = let_transmission_vary(objective)
        yield notice(
            "correlated_residuals",
            f"The residuals of {name} run in streaks (lag-1 correlation "
            f"{checks.lag1_correlation:.2f}). The intervals allow for that.",
            advice if remedy else "",
            remedy,
        )
    if loss == "squares" and checks.noise_ratio > _UNEVEN:
        yield notice(
            "uneven_noise",
            f"The noise of {name} is {checks.noise_ratio:,.0f} times larger at high counts than at "
            "low ones, so a least-squares fit is ruled by its peak.",
            *other_loss(),
        )
    if loss == "poisson":
        excess = float(np.mean(objective.terms[index].unscaled_residuals(curve) ** 2))
        if excess > _OVERDISPERSED:
            fact = f"{name} varies {excess:.0f} times more than Poisson counts do."
            yield notice("overdispersed", fact, *other_loss())
    if checks.weekday_p_value is not None and checks.weekday_p_value < 1e-4:
        daily = series.kind == "new" and np.all(training.times - training.since == 1)
        advice = "Use weekly values."
        remedy = of_series("Keep one value a week", index, once_a_week(series))
        if daily and not series.weekday_effect:
            advice = say("Use {weekday_effect}.", weekday_effect=True)
            remedy = of_series("Fit a weekday effect", index, {"weekday_effect": True})
        cause = f"The residuals of {name} follow the day of the week."
        yield notice("weekday_pattern", cause, advice, remedy)
    if checks.outliers:
        points = zip(series.times, series.values or [], strict=True)
        kept = [None if time in checks.outliers else value for time, value in points]
        yield notice(
            "outliers",
            f"{name} has {plural(len(checks.outliers), 'point')} far from both the curve and the "
            f"points nearby: {named([spoken(time) for time in checks.outliers])}.",
            "Leave out any that is a fault of reporting, by marking it as missing.",
            # A total that is left out is still in the next one.
            None
            if series.kind == "cumulative"
            else of_series("Leave those points out", index, {"values": kept}),
        )
