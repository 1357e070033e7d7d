"""The damped forecast: the model solved onward with controlled transmission, tied to the data."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from kappafit.counts.grid import WEEK, Regular, steep_rise
from kappafit.fitting.estimate import Fitted
from kappafit.fitting.problem.observations import observe
from kappafit.fitting.problem.prediction import FINE
from kappafit.fitting.problem.screening import screen
from kappafit.forecasting.bands import Bands
from kappafit.forecasting.endings import doubt_ending
from kappafit.forecasting.history import SeriesHistory
from kappafit.forecasting.projection.controlled import Projection
from kappafit.forecasting.projection.explanation import describe
from kappafit.forecasting.projection.growth_path import plan_growth
from kappafit.forecasting.projection.level_correction import LevelCorrection
from kappafit.forecasting.projection.outlook import Outlook
from kappafit.notices.notice import notice
from kappafit.schemas.result import Notice
from kappafit.schemas.settings import Damping
from kappafit.solver.native import Floats
from kappafit.text import Mention, say

_MISSED = 1.5
"""The factor between the latest counts and the curve from which that is said."""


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
    kept, screens = zip(*(screen(plan, calendar, each) for each in unwindowed), strict=True)
    histories = [SeriesHistory(each.extended(plan.horizon)) for each in kept]
    outlooks = [Outlook(Regular(each.series)) for each in screens]
    trends = [outlook.trend(damping.half_life) for outlook in outlooks]
    projection = Projection(objective, fitted.optimum.vector, damping.rate)
    path = plan_growth(damping, histories[0], projection.growth, trends[0][1])
    curves, follows = projection.curves(path, whole)
    forecasts, findings = {}, [] if follows else [_not_damped(damping.rate)]
    for index, (history, outlook, screened) in enumerate(
        zip(histories, outlooks, screens, strict=True)
    ):
        observed = whole[index]
        if observed.train_points == len(observed.times):
            continue
        correction = LevelCorrection(SeriesHistory(observed), means[index].values, len(whole) == 1)
        # In a steep rise a week's sum lags the last day, and scaling to it would step down.
        steep = observed.spacing < WEEK and not screened.set_aside and steep_rise(outlook.regular)
        least_growth = max(path.initial, 0) * observed.spacing / WEEK if steep else None
        point = correction.forecast(
            curves[index], trends[index][0] * damping.adaptive, least_growth
        )
        bands, quantiles = Bands(screened, outlook.regular), None
        if plan.uncertainty != "none":
            quantiles = bands.about(point, outlook.quantiles(history.leads))
        method = describe(path, follows, correction.weekdays is not None, quantiles is not None)
        forecasts[index] = DampedForecast(bands.restored(point), quantiles, method)
        trusting = {"damping": damping.model_copy(update={"adaptive": False})}
        findings += screened.warnings(Mention("damping.adaptive", False), trusting)
        findings += doubt_ending(outlook.regular, observed.name, history.leads[-1])
        findings += _missed(observed.name, correction)
    return forecasts, findings


def _missed(name: str, correction: LevelCorrection) -> Iterator[Notice]:
    if abs(correction.last_residual) > math.log(_MISSED):
        yield notice(
            "latest_missed",
            f"The latest counts of {name} are {math.exp(correction.last_residual):.2g} times "
            "what the fitted curve gives, so the forecast may start from the wrong level and pace.",
            say(
                "Mark faulty reports as missing. If the outbreak turns within days, let the rate "
                "change more often ({varying})."
            ),
        )


def _not_damped(rate: str) -> Notice:
    return notice(
        "not_damped",
        f"Growth does not rise and fall with {rate}, so the model runs on undamped.",
        say(
            "Name the transmission rate in {}, and see that the population is not used up.",
            Mention("damping.rate"),
        ),
    )
