"""A fit's tables, and its data as a frame."""

import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

from kappafit.report.parts import Table
from kappafit.report.plotting.axes import times
from kappafit.report.results.fit import notation, posterior
from kappafit.report.results.fit.values import estimates
from kappafit.report.wording import Cell, spaced, unit_of
from kappafit.schemas.base import MAX_DAYS
from kappafit.schemas.fit_result import (
    Curve,
    Estimate,
    FitResult,
    Forecast,
    OrderEstimate,
    ReproductionNumber,
    Scores,
    SeriesResult,
)
from kappafit.schemas.time_units import DAYS_IN
from kappafit.text import NOT_QUOTED

if TYPE_CHECKING:
    import pandas as pd

_EXPRESSIONS = {"equations", "flows", "helpers", "outputs"}
_LEVELS = {"lower_50": "0.25", "upper_50": "0.75", "lower_95": "0.025", "upper_95": "0.975"}


def tables(result: FitResult) -> dict[str, Table]:
    found = {"parameters": _parameters(result), "metrics": _metrics(result)}
    if result.posterior:
        found["posterior"] = posterior.summary_table(result, result.posterior)
    if result.memory and result.memory.rivals:
        rivals = [(e.name, e.description, e.difference) for e in result.memory.rivals]
        title = "Rivals to memory, at order 1 (a difference below 0 favours the rival)"
        found["rivals"] = Table(title, ("name", "description", "difference"), rivals)
    if result.choices:
        choices = [(choice.field, choice.reason) for choice in result.choices]
        found["choices"] = Table("Chosen from the data", ("field", "reason"), choices)
    if not (forecast := _forecast(result)).rows:
        return found
    return (
        {"forecast": forecast} | found if result.nuisance_values else found | {"forecast": forecast}
    )


def _parameters(result: FitResult) -> Table:
    named: list[tuple[str, Estimate | OrderEstimate | ReproductionNumber]] = [
        *[("order", result.order)] * result.shares_order,
        *estimates(result).items(),
        *[("R0", result.r0)] * (result.r0.value is not None),
    ]
    rows: list[tuple[Cell, ...]] = [
        (name, each.value, *(each.interval or (None, None)), _status(result, name, each))
        for name, each in named
    ]
    what = "Working values" if result.nuisance_values else "Estimates"
    if result.posterior and not result.nuisance_values:
        what = "The best fit"
    whose = "the posterior's " if result.posterior else ""
    bounded = any(each.interval for _, each in named)
    what += f", with {whose}95% intervals" if bounded else ""
    per = "" if result.model.time_unit == "day" else f"rates per {result.model.time_unit}; "
    return Table(
        f"{what} ({per}rate scaling: {result.rate_scaling})",
        ("name", "value", "lower", "upper", "status"),
        rows,
        result.nuisance_values,
        partial(notation.quantities, result, [str(row[0]) for row in rows]),
        [each for _, each in named],
        ("value", "lower", "upper"),
    )


def _status(
    result: FitResult, name: str, estimate: Estimate | OrderEstimate | ReproductionNumber
) -> str:
    if isinstance(estimate, ReproductionNumber):
        return ", ".join(filter(None, ["derived", estimate.standing]))
    notes = ["fitted" if estimate.fitted else ""]
    if name in result.varying:
        notes.append("first of several values")
    if name in result.parameters and _is_step_time(result, name):
        notes.append(f"a step at {_series_time(result, estimate.value)}")
    if estimate.at_bound and estimate is not result.order:
        notes.append("on a bound")
    notes += [estimate.caveat or "", "" if estimate.quotable else NOT_QUOTED]
    return ", ".join(filter(None, dict.fromkeys(notes)))


def _is_step_time(result: FitResult, name: str) -> bool:
    if "step" not in result.model.model_dump_json(include=_EXPRESSIONS):
        return False
    # Reading a model loads the solver, which most reports do without.
    from kappafit.models.model import load_model

    model = load_model(result.model)
    return model.parameter_symbols[model.parameters.index(name)] in model.switches.moments_alone


def _series_time(result: FitResult, time: float) -> str:
    """A value of the model's `t`, as a date or in the series' own numbers."""
    days, unit = time * DAYS_IN[result.model.time_unit], result.series[0].curve.time_unit or "day"
    if isinstance(result.origin, datetime.date) and abs(days) <= MAX_DAYS:
        return str(result.origin + datetime.timedelta(days=round(days)))
    start = result.origin if isinstance(result.origin, float) else 0.0
    return f"{unit} {round((start + days) / DAYS_IN[unit], 2):g}"


def _metrics(result: FitResult) -> Table:
    rows = [
        (series.name, split, scores.n, scores.mape, scores.mae, scores.rmse, scores.sse)
        for series in result.series
        for split, scores in _scores(series).items()
    ]
    return Table("Errors", ("series", "split", "n", "mape", "mae", "rmse", "sse"), rows)


def _scores(series: SeriesResult) -> dict[str, Scores]:
    metrics = series.metrics
    naive = {f"test, {spaced(name)}": each for name, each in (metrics.baselines or {}).items()}
    return {"train": metrics.train, **({"test": metrics.test} if metrics.test else {}), **naive}


def _forecast(result: FitResult) -> Table:
    """The steps beyond the data."""
    rows = [
        (
            series.name,
            times(forecast)[index],
            forecast.point[index],
            *(_quantile(forecast, level, index) for level in _LEVELS.values()),
        )
        for series in result.series
        if (forecast := series.forecast)
        for index in _beyond(series.curve, forecast)
    ]
    time = unit_of(times(result.series[0].curve)[0])
    return Table("Forecast", ("series", time, "forecast", *_LEVELS), rows)


def frame(result: FitResult) -> "pd.DataFrame":
    """One row for each point of each series, then for each step forecast beyond the data."""
    import pandas as pd

    rows = []
    for series in result.series:
        curve, forecast = series.curve, series.forecast
        for index, (observed, fitted) in enumerate(zip(curve.observed, curve.fitted, strict=True)):
            split = "train" if index < curve.train_points else "test"
            rows.append(_row(series.name, curve, index, split, observed, fitted))
        if forecast:
            rows += [
                _row(series.name, forecast, index, "forecast", None, forecast.point[index])
                for index in _beyond(curve, forecast)
            ]
    return pd.DataFrame(rows).astype(dict.fromkeys(("observed", "lower", "upper"), float))


def _row(
    name: str, line: Curve | Forecast, index: int, split: str, observed: float | None, fitted: float
) -> dict[str, Any]:
    return {
        "series": name,
        **({"date": line.dates[index]} if line.dates else {}),
        **({line.time_unit: line.times[index]} if line.times and line.time_unit else {}),
        "day": line.days[index],
        "split": split,
        "observed": observed,
        "fitted": fitted,
        "lower": _quantile(line, "0.025", index),
        "upper": _quantile(line, "0.975", index),
    }


def _beyond(curve: Curve, forecast: Forecast) -> list[int]:
    return [index for index, day in enumerate(forecast.days) if day > curve.days[-1]]


def _quantile(line: Curve | Forecast, level: str, index: int) -> float | None:
    return line.quantiles[level][index] if line.quantiles else None
