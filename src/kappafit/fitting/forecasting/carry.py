"""Puts the damped forecast into a fit's result."""

from dataclasses import replace

import numpy as np

from kappafit.errors import InputError
from kappafit.fitting.baselines import History
from kappafit.fitting.forecasting import bands
from kappafit.fitting.forecasting.path import damped_paths
from kappafit.fitting.metrics import score
from kappafit.fitting.objective import Objective
from kappafit.fitting.observations import observe
from kappafit.fitting.plan import Plan
from kappafit.fitting.search import Optimum
from kappafit.schemas.fit_result import (
    QUANTILE_LEVELS,
    FitResult,
    Forecast,
    Quantiles,
    SeriesResult,
    Track,
)
from kappafit.schemas.settings import Damping
from kappafit.solver.native import Floats


def check_damping(plan: Plan) -> Damping | None:
    """The request's `damping` or else the preset's, or `InputError`."""
    damping = plan.request.damping or plan.model.preset(plan.request.preset).damping
    if damping is not None:
        plan.model.require_parameters("damping.rate", [damping.rate])
    return damping


def whole_histories(plan: Plan) -> list[History]:
    """All data up to the split, including what `train_days` keeps from the fit."""
    _, observed = observe(replace(plan, train_days=None))
    return [History(each.extended(plan.horizon)) for each in observed]


def carry_forward(objective: Objective, optimum: Optimum, result: FitResult) -> FitResult:
    """The result with damped forecasts and their test scores, if the plan has `damping`."""
    plan, damping = objective.plan, check_damping(objective.plan)
    if damping is None or not any(each.forecast for each in result.series):
        return result
    if result.rt is None:
        raise InputError(
            "damping", "damping needs a reproduction number, which this model lacks. Leave it out."
        )
    end = max(each.times[-1] for each in objective.training)
    rt = _until(result.rt, end)
    histories = whole_histories(plan)
    elevation = histories[0].elevation
    feedback = (
        f" Counts are {np.exp(elevation):.2g} times their level of the last half year, which "
        f"{'lowers' if elevation > 0 else 'raises'} transmission for a while."
    )
    method = (
        f"The fitted model, solved onward while {damping.rate} takes the effective reproduction "
        f"number from {rt.values[-1]:.2f} toward 1 with a half-life of {damping.half_life:g} days, "
        "and scaled to set out from the latest data."
        f"{feedback if damping.feedback else ''} "
        "The bands are as wide as the past errors of a damped trend on this series."
    )
    paths = damped_paths(objective, optimum.position, damping, rt.values[-1], elevation)
    series = [
        _with_forecast(each, history, path, method)
        for each, history, path in zip(result.series, histories, paths, strict=True)
    ]
    return result.model_copy(update={"series": series, "metrics": series[0].metrics, "rt": rt})


def _until(track: Track, end: float) -> Track:
    """Without the days after `end`, which were solved with undamped rates."""
    count = int(end + 1e-9) + 1
    return Track(**{name: None if row is None else row[:count] for name, row in track})


def _with_forecast(
    series: SeriesResult, history: History, point: Floats, method: str
) -> SeriesResult:
    if series.forecast is None:
        return series
    forecast, series = series.forecast, series.model_copy(deep=True)
    curve, rows = series.curve, bands.quantiles(history, point)
    split, tested = curve.train_points, len(curve.fitted) - curve.train_points
    quantiles = {f"{p:g}": row.tolist() for p, row in zip(QUANTILE_LEVELS, rows, strict=True)}
    series.forecast = Forecast(
        dates=forecast.dates,
        days=forecast.days,
        point=point.tolist(),
        quantiles=quantiles,
        method=method,
    )
    curve.fitted[split:] = point[:tested].tolist()
    curve.quantiles = _continued(curve.quantiles, quantiles, split, tested)
    if tested:
        curve.confidence = None
    series.metrics.test = score(np.array(curve.observed[split:], float), point[:tested])
    return series


def _continued(
    trained: Quantiles | None, ahead: Quantiles, split: int, tested: int
) -> Quantiles | None:
    return trained and {key: row[:split] + ahead[key][:tested] for key, row in trained.items()}
