"""The damped forecast: the model solved onward with controlled transmission, tied to the data."""

from dataclasses import replace
from typing import NamedTuple

from kappafit.counts.faulty_reports import steep_rise
from kappafit.counts.grid import WEEK
from kappafit.fitting.estimate import Fitted
from kappafit.fitting.problem.observations import observe
from kappafit.fitting.problem.prediction import FINE
from kappafit.fitting.problem.screening import screen
from kappafit.forecasting.history import SeriesHistory
from kappafit.forecasting.projection import checks
from kappafit.forecasting.projection.controlled import Projection
from kappafit.forecasting.projection.explanation import describe
from kappafit.forecasting.projection.growth_path import plan_growth
from kappafit.forecasting.projection.level_correction import LevelCorrection
from kappafit.forecasting.projection.outlook import Outlook
from kappafit.schemas.result import Notice
from kappafit.schemas.settings import Damping
from kappafit.solver.native import Floats


class DampedForecast(NamedTuple):
    point: Floats
    quantiles: Floats | None
    method: str


def damped_forecasts(
    fitted: Fitted, damping: Damping
) -> tuple[dict[int, DampedForecast], list[Notice]]:
    """By the index of each series that has points after the split; and the reasons for doubt."""
    objective, whole = fitted.objective, fitted.objective.predict_whole.observed
    plan, means = objective.plan, objective.predict(fitted.point, FINE)
    calendar, unwindowed = observe(replace(plan, train_days=None))
    kept, faults = zip(*(screen(plan, calendar, each) for each in unwindowed), strict=True)
    histories = [SeriesHistory(each.extended(plan.horizon)) for each in kept]
    outlooks = [Outlook(plan, history, calendar) for history in histories]
    trends = [outlook.trend(damping.half_life) for outlook in outlooks]
    projection = Projection(objective, fitted.optimum.vector, damping.rate)
    path = plan_growth(damping, histories[0], projection.growth, trends[0][1])
    curves, follows = projection.curves(path, whole)
    forecasts, findings = {}, [] if follows else [checks.not_damped(damping.rate)]
    for index, (history, outlook, fault) in enumerate(
        zip(histories, outlooks, faults, strict=True)
    ):
        observed = whole[index]
        if observed.train_points == len(observed.times):
            continue
        correction = LevelCorrection(SeriesHistory(observed), means[index].values, len(whole) == 1)
        # In a steep rise a week's sum lags the last day, and scaling to it would step down.
        steep = observed.spacing < WEEK and not fault and steep_rise(outlook.regular)
        least_growth = max(path.initial, 0) * observed.spacing / WEEK if steep else None
        point = correction.forecast(
            curves[index], trends[index][0] * damping.adaptive, least_growth
        )
        backlog = fault.backlog if fault else 0.0
        quantiles = None if plan.uncertainty == "none" else outlook.quantiles(point) + backlog
        method = describe(path, follows, correction.weekdays is not None, quantiles is not None)
        forecasts[index] = DampedForecast(point + backlog, quantiles, method)
        findings += checks.ending(outlook.regular, observed.name, fault, damping)
        findings += checks.doubts(history, correction)
    return forecasts, findings
