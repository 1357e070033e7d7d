"""The `forecast` job."""

from dataclasses import replace
from typing import Any

import numpy as np

from kappafit.counts.grid import day_numbers, points
from kappafit.fitting.problem.calendar import to_number
from kappafit.forecasting.doubts import doubts, gather, of_nowcast
from kappafit.forecasting.ensemble import Combined, Ensemble, Mended, mend
from kappafit.forecasting.learned.network import MEDIAN, SCORES
from kappafit.forecasting.members import members
from kappafit.forecasting.protocol import Forecast, Past
from kappafit.forecasting.regions import Regions
from kappafit.progress import Progress, silent, within
from kappafit.schemas import fit_result
from kappafit.schemas import forecast as schema
from kappafit.schemas.fit_result import by_level
from kappafit.schemas.forecast import ForecastRequest, ForecastResult
from kappafit.solver.native import Floats

_HISTORY_POINTS = 120
"""Enough for a chart: two seasons of weeks, or four months of days."""
_ACROSS_A_GAP = "The forecast from the reports before."


def check(request: ForecastRequest) -> None:
    Regions(request)
    members(request, 1)


def run(request: ForecastRequest, progress: Progress = silent, workers: int = 1) -> ForecastResult:
    regions, ensemble = Regions(request), Ensemble(members(request, workers))
    progress(0.0, "checking the last reports")
    dates = [regions.dates(index) for index in range(len(regions.series))]
    vintages = regions.vintages[: regions.versions_by(to_number(regions.origin))]
    mended = mend(Past(regions.series, [each[1:] for each in dates], vintages), request.screen)
    reported = [_reported(mended, index, each[0]) for index, each in enumerate(dates)]
    combined = ensemble(_asking(regions, mended, reported), within(progress, 0.1, 0.9))
    nowcasts = [
        report or (np.asarray(each.forecast.quantiles)[:, [-len(own)]], _ACROSS_A_GAP)
        for report, each, own in zip(reported, combined, dates, strict=True)
    ]
    combined = [_last(each, len(own) - 1) for each, own in zip(combined, dates, strict=True)]
    warnings = [
        [
            *doubts(regions, mended, index, each, request),
            *of_nowcast(regions.series[index].name, nowcasts[index][0], request),
        ]
        for index, each in enumerate(combined)
    ]
    series = [
        schema.SeriesForecast(
            name=each.name or "",
            kind=each.kind,
            spacing=regions.spacings[index],
            history=_history(regions, mended, index),
            nowcast=_forecast(regions, dates[index][:1], *nowcasts[index]),
            forecast=_forecast(
                regions,
                dates[index][1:],
                combined[index].forecast.quantiles,
                _method(combined[index]),
            ),
            members=[_member(*member) for member in combined[index].members.items()],
            warnings=list(dict.fromkeys(found.code for found in warnings[index])),
        )
        for index, each in enumerate(regions.series)
    ]
    gathered = gather([each.name for each in series], warnings, request)
    return ForecastResult(origin=regions.origin, series=series, hub=request.hub, warnings=gathered)


def _reported(mended: Mended, index: int, date: Any) -> tuple[Floats, str] | None:
    """The quantiles of a series on its last date and how they were found, if it has a report."""
    series = mended.past.series[index]
    *earlier, last = series.values or []
    if last is None or series.times[-1] != date:
        return None
    # Only what a report added to a running total is open to revision.
    known = [value for value in earlier if value is not None]
    settled = min(known[-1], last) if known and series.kind == "cumulative" else 0.0
    factors = np.exp(mended.past.unsettled.get(index, 0.0) * SCORES)[:, None]
    rows = settled + max(last - settled, 0) * factors
    method = "corrected for late reports" if index in mended.corrections else "as it is"
    if any(each.code == "catch_up" for each in mended.screened[index].faults):
        method = "less any part that made up for earlier ones"
    return np.rint(rows) if last.is_integer() else rows, f"The report, {method}."


def _asking(regions: Regions, mended: Mended, reported: list[tuple[Floats, str] | None]) -> Mended:
    """With the last date among those to forecast, for each series that has no report for it."""
    series, ahead = list(mended.past.series), list(mended.past.ahead)
    for index, each in enumerate(series):
        if reported[index]:
            continue
        # A fitted member would take a count after absent dates to cover them all.
        ahead[index] = regions.dates(index, with_gap=True)
        if each.times[-1] == ahead[index][0]:
            kept = points(each, each.times[:-1], (each.values or [])[:-1])
            if len(each.times) == 2:
                kept["period"] = each.period or regions.spacings[index]
            series[index] = each.model_copy(update=kept)
    return mended._replace(past=replace(mended.past, series=series, ahead=ahead))


def _last(combined: Combined, count: int) -> Combined:
    def cut(said: Forecast) -> Forecast:
        rows = np.asarray(said.quantiles)
        return said._replace(point=said.point[-count:], quantiles=rows[:, -count:])

    said = {name: cut(each) for name, each in combined.members.items()}
    return combined._replace(forecast=cut(combined.forecast), members=said)


def _timeline(regions: Regions, times: list[Any]) -> dict[str, Any]:
    if regions.series[0].dates is None:
        return {"dates": None, "days": times}
    return {"dates": times, "days": (day_numbers(times) - to_number(regions.origin)).tolist()}


def _history(regions: Regions, mended: Mended, index: int) -> schema.History:
    series = regions.series[index]
    return schema.History(
        **_timeline(regions, list(series.times[-_HISTORY_POINTS:])),
        values=(series.values or [])[-_HISTORY_POINTS:],
        set_aside=mended.screened[index].set_aside,
    )


def _forecast(
    regions: Regions, times: list[Any], rows: Floats | None, method: str
) -> fit_result.Forecast:
    assert rows is not None
    return fit_result.Forecast(
        **_timeline(regions, times),
        point=rows[MEDIAN].tolist(),
        quantiles=by_level(rows),
        method=method,
    )


def _member(name: str, said: Forecast) -> schema.MemberForecast:
    return schema.MemberForecast(
        name=name,
        weight=said.weight,
        point=said.point.tolist(),
        quantiles=by_level(np.asarray(said.quantiles)),
        order=said.fit.order.value if said.fit else None,
    )


def _method(combined: Combined) -> str:
    shares = ", ".join(f"{name} {each.weight:.0%}" for name, each in combined.members.items())
    return f"A weighted mean of the members' quantiles on the log scale: {shares}."
