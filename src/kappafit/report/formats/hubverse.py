"""Forecasts in the quantile format that hubverse hubs, such as FluSight, accept."""

import datetime
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from kappafit.errors import InputError, invalid, require_known
from kappafit.schemas.backtest import BacktestResult
from kappafit.schemas.fit_result import FitResult, Quantiles, SeriesResult
from kappafit.schemas.forecast import ForecastResult, SeriesForecast
from kappafit.schemas.hubs import HUBS, HubRules
from kappafit.text import say

_STEPS = {1: "day", 7: "wk", 30: "month"}
_KINDS = {"active": "prev", "new": "inc", "cumulative": "cum"}


class _Forecast(NamedTuple):
    name: str
    kind: str
    observe: str
    origin: object
    dates: list[datetime.date] | None
    quantiles: Quantiles | None


def to_hubverse(
    result: FitResult | BacktestResult | ForecastResult,
    *,
    location: str | None = None,
    target: str | None = None,
    reference_date: datetime.date | str | None = None,
    hub: str | None = None,
) -> pd.DataFrame:
    """A forecast, a fit's, or that from every origin of a backtest: a row for each quantile.

    `horizon` counts the series' steps from `reference_date`, by default the last training date.
    `location` defaults to the series' name, and `target` to a name like "wk inc new_cases".
    `hub`, by default that of the request, applies and checks that hub's rules.
    """
    hub = hub or getattr(result, "hub", None)
    require_known("hub", [hub] if hub else [], HUBS, "a hub whose rules are known")
    reference = _date(reference_date) if reference_date else None
    if isinstance(result, BacktestResult):
        if reference:
            raise invalid("reference_date", "is each origin in a backtest. Leave it out.")
        forecasts = list(_from_backtest(result))
    elif isinstance(result, ForecastResult):
        forecasts = [_from_forecast(series, with_nowcast=bool(hub)) for series in result.series]
    else:
        forecasts = [_from_fit(series) for series in result.series]
    rows = [
        row
        for each in forecasts
        for row in _rows(each, location, target, reference, HUBS[hub] if hub else None)
    ]
    table = pd.DataFrame(rows)
    if table.drop(columns="value").duplicated().any():
        raise InputError(
            "location",
            say("{location} and {target} would name several series alike. Leave them out."),
        )
    return table


def _from_fit(series: SeriesResult) -> _Forecast:
    curve, forecast = series.curve, series.forecast
    if forecast is None:
        raise InputError("horizon", say("This fit has no forecast. Fit again with a {horizon}."))
    origin = curve.dates and curve.dates[curve.train_points - 1]
    named = series.name, series.kind, series.observe
    return _Forecast(*named, origin, forecast.dates, forecast.quantiles)


def _from_forecast(series: SeriesForecast, with_nowcast: bool) -> _Forecast:
    now, dates, quantiles = series.nowcast, series.forecast.dates, series.forecast.quantiles
    if with_nowcast and now.dates and dates and now.quantiles and quantiles:
        dates = now.dates + dates
        quantiles = {level: now.quantiles[level] + row for level, row in quantiles.items()}
    return _Forecast(
        series.name, series.kind, "cases", now.dates and now.dates[0], dates, quantiles
    )


def _from_backtest(result: BacktestResult) -> Iterator[_Forecast]:
    others = {each.name: each for each in result.other_series}
    for each in result.forecasts:
        series, said = others.get(each.series or "", result.series), each.predictions["model"]
        named = series.name, series.kind, series.observe
        yield _Forecast(*named, each.origin, each.dates, said.quantiles)


def _date(given: datetime.date | str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(given)[:10])
    except ValueError:
        raise invalid("reference_date", f"is '{given}'. Write it like '2024-01-06'.") from None


def _rows(
    forecast: _Forecast,
    location: str | None,
    target: str | None,
    reference: datetime.date | None,
    rules: HubRules | None,
) -> Iterator[dict[str, object]]:
    name, kind, observe, origin, dates, quantiles = forecast
    if quantiles is None:
        raise InputError(
            "uncertainty",
            "This forecast has no quantiles. "
            + say("Run again with {uncertainty}.", uncertainty="standard"),
        )
    if dates is None or not isinstance(origin, datetime.date):
        raise InputError("series", "A hubverse forecast needs dates. Give those, not days.")
    gaps = [(later - date).days for date, later in pairwise(sorted({origin, *dates}))]
    step = _step(gaps)
    if rules:
        rules.require_weeks("series", kind, min(gaps), origin)
        location = rules.location(location or name, "location" if location else "series.name")
        target, reference = target or rules.target, reference or origin + datetime.timedelta(7)
    reference = reference or origin
    target = target or f"{_STEPS[step]} {_KINDS[kind]} {observe}"
    if target.startswith("wk ") and step != 7:
        raise invalid(
            "target",
            f"is '{target}', a weekly one, but {name} has a point every {min(gaps)} day(s). Add "
            f"the counts up to weeks before forecasting, or name a '{_STEPS[step]}' target.",
        )
    if step == 7 and (reference - origin).days % step:
        raise invalid(
            "reference_date",
            f"is a {reference:%A}, but the weeks of this series end on a {origin:%A}. Choose such "
            "a day.",
        )
    horizons = [round((date - reference).days / (30.44 if step == 30 else step)) for date in dates]
    if rules and (missing := sorted(set(range(rules.horizons.stop)) - set(horizons))):
        moved = reference != origin + datetime.timedelta(7)
        raise InputError(
            "reference_date" if moved else "horizon",
            f"{rules.title} asks for horizon {missing[0]} from the reference date {reference}, "
            f"which the forecast of “{name}”, of {dates[0]} to {dates[-1]}, lacks. "
            + (
                say("Raise {horizon}, or change {reference_date}.")
                if moved
                else say("Raise {horizon}, and give the series every week, even if missing.")
            ),
        )
    for index, (date, horizon) in enumerate(zip(dates, horizons, strict=True)):
        if rules and horizon not in rules.horizons:
            continue
        for level, values in quantiles.items():
            yield {
                "reference_date": reference,
                "location": location or name,
                "horizon": horizon,
                "target": target,
                "target_end_date": date,
                "output_type": "quantile",
                "output_type_id": float(level),
                "value": max(round(values[index]), 0) if rules else values[index],
            }


def _step(gaps: list[int]) -> int:
    if all(gap % 7 == 0 for gap in gaps):
        return 7
    return 30 if all(28 <= gap <= 31 for gap in gaps) else 1
