"""Presents a fit."""

from typing import TYPE_CHECKING, Any

from kappafit.report.fit_figures import figures
from kappafit.report.presentation import Cell, Table, number, span
from kappafit.schemas.fit_result import (
    Curve,
    Estimate,
    FitResult,
    Forecast,
    OrderEstimate,
    Scores,
    SeriesResult,
)

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["figures", "frame", "sentences", "tables", "title"]

_VERDICTS = {
    "fractional": "The data favour a fractional order.",
    "integer": "The data are consistent with an ordinary model, of order 1.",
    "undetermined": "The data do not settle whether the order is fractional.",
    None: "Whether it differs from 1 was not tested.",
}


def title(result: FitResult) -> str:
    return f"Fit of {result.model.name} to {', '.join(series.name for series in result.series)}"


def sentences(result: FitResult) -> list[str]:
    said = [*map(_accuracy, result.series), _order(result.order), _against_naive(result)]
    if result.r0.value is not None:
        said.append(f"R0 is {_with_interval(result.r0.value, result.r0.interval)}.")
    loose = [name for name, found in _estimates(result).items() if found.identifiable is False]
    if loose:
        said.append(f"The data do not determine {', '.join(loose)}: do not quote these values.")
    return said


def _accuracy(series: SeriesResult) -> str:
    train, test = series.metrics.train, series.metrics.test
    held_out = f", and by {_miss(test)} over the {test.n} held out" if test else ""
    return (
        f"On average the model misses {series.name} by {_miss(train)} "
        f"over the {train.n} training points{held_out}."
    )


def _miss(scores: Scores) -> str:
    return number(scores.mae) if scores.mape is None else f"{scores.mape:.1f}%"


def _order(order: OrderEstimate) -> str:
    if not order.fitted:
        return f"The order was fixed at {number(order.value)}."
    verdict = order.explanation or _VERDICTS[order.verdict]
    return f"The order is {_with_interval(order.value, order.interval)}. {verdict}"


def _against_naive(result: FitResult) -> str:
    test, baselines = result.metrics.test, result.metrics.baselines
    if test is None:
        return "No data were held out, so nothing here shows how well the model forecasts."
    if not baselines:
        return "The forecast was not compared with a naive one."
    name, best = min(baselines.items(), key=lambda baseline: baseline[1].mae)
    return (
        f"On the held-out data it {'beats' if test.mae < best.mae else 'does not beat'} the best "
        f"naive forecast ({name.replace('_', ' ')}): its mean absolute error is "
        f"{number(test.mae)} against {number(best.mae)}."
    )


def _with_interval(value: float, interval: tuple[float, float] | None) -> str:
    return number(value) + (f" (95% interval {span(interval)})" if interval else "")


def _estimates(result: FitResult) -> dict[str, Estimate]:
    return {
        **result.parameters,
        **{f"{name}(0)": estimate for name, estimate in result.initial.items()},
        "population": result.population,
        **{f"reporting of {s.name}": s.reporting for s in result.series if s.reporting},
    }


def tables(result: FitResult) -> dict[str, Table]:
    estimates: list[tuple[str, Estimate | OrderEstimate]] = [("order", result.order)]
    estimates += _estimates(result).items()
    rows: list[tuple[Cell, ...]] = [
        (name, estimate.value, *(estimate.interval or (None, None)), _status(estimate))
        for name, estimate in estimates
    ]
    if result.r0.value is not None:
        rows.append(("R0", result.r0.value, *(result.r0.interval or (None, None)), "derived"))
    errors = [
        (series.name, split, scores.n, scores.mape, scores.mae, scores.rmse, scores.sse)
        for series in result.series
        for split, scores in _scores(series).items()
    ]
    return {
        "parameters": Table(
            f"Estimates, with 95% intervals (rate scaling: {result.rate_scaling})",
            ("name", "value", "lower", "upper", "status"),
            rows,
        ),
        "metrics": Table(
            "Errors", ("series", "split", "n", "MAPE %", "MAE", "RMSE", "SSE"), errors
        ),
    }


def _scores(series: SeriesResult) -> dict[str, Scores]:
    metrics = series.metrics
    naive = {f"test, {name.replace('_', ' ')}": s for name, s in (metrics.baselines or {}).items()}
    return {"train": metrics.train, **({"test": metrics.test} if metrics.test else {}), **naive}


def _status(estimate: Estimate | OrderEstimate) -> str:
    notes = ["fitted" if estimate.fitted else "fixed"]
    if estimate.at_bound:
        notes.append("on a bound")
    if isinstance(estimate, Estimate) and estimate.identifiable is False:
        notes.append("not identifiable")
    return ", ".join(notes)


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
                _row(series.name, forecast, index, "forecast", None, point)
                for index, point in enumerate(forecast.point)
                if forecast.days[index] > curve.days[-1]
            ]
    data = pd.DataFrame(rows).astype(dict.fromkeys(("observed", "lower", "upper"), float))
    if result.series[0].curve.dates is None:
        return data.drop(columns="date")
    return data.assign(date=pd.to_datetime(data["date"]))


def _row(
    name: str, line: Curve | Forecast, index: int, split: str, observed: float | None, fitted: float
) -> dict[str, Any]:
    return {
        "series": name,
        "date": line.dates and line.dates[index],
        "day": line.days[index],
        "split": split,
        "observed": observed,
        "fitted": fitted,
        "lower": line.quantiles["0.025"][index] if line.quantiles else None,
        "upper": line.quantiles["0.975"][index] if line.quantiles else None,
    }
