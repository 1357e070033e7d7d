"""Forecasts in the quantile format that hubverse hubs, such as FluSight, accept."""

import datetime

import pandas as pd

from kappafit.errors import InputError
from kappafit.schemas.fit_result import FitResult, SeriesResult

_COLUMNS = (
    "reference_date",
    "location",
    "horizon",
    "target",
    "target_end_date",
    "output_type",
    "output_type_id",
    "value",
)
_STEPS = {1: "day", 7: "wk"}
_KINDS = {"active": "prev", "new": "inc", "cumulative": "cum"}


def to_hubverse(
    fit: FitResult,
    *,
    location: str | None = None,
    target: str | None = None,
    reference_date: datetime.date | str | None = None,
) -> pd.DataFrame:
    """The forecast, one row for each date and quantile.

    `horizon` counts the series' steps from `reference_date`, by default the last training date.
    `location` defaults to the series' name, and `target` to a name like "wk inc new_cases".
    """
    if target is not None and len(fit.series) > 1:
        raise InputError("target", "target would name several series alike. Leave it out.")
    try:
        reference = (
            datetime.date.fromisoformat(str(reference_date)[:10]) if reference_date else None
        )
    except ValueError:
        raise InputError(
            "reference_date", f"reference_date is '{reference_date}'. Write it like '2024-01-06'."
        ) from None
    rows = [row for series in fit.series for row in _rows(series, location, target, reference)]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _rows(
    series: SeriesResult, location: str | None, target: str | None, reference: datetime.date | None
) -> list[tuple[object, ...]]:
    forecast = series.forecast
    if forecast is None or not forecast.days:
        raise InputError("horizon", "This fit has no forecast. Fit again with a `horizon`.")
    if forecast.quantiles is None:
        raise InputError(
            "uncertainty", "This forecast has no quantiles. Fit again with `uncertainty: standard`."
        )
    if forecast.dates is None or series.curve.dates is None:
        raise InputError("series", "A hubverse forecast needs dates. Give `dates`, not `days`.")
    last_trained = series.curve.dates[series.curve.train_points - 1]
    gaps = {(date - last_trained).days for date in forecast.dates}
    step = 7 if all(gap % 7 == 0 for gap in gaps) else 1
    reference = reference or last_trained
    if (reference - last_trained).days % step:
        raise InputError(
            "reference_date",
            f"reference_date is a {reference:%A}, but the weeks of this series end on a "
            f"{last_trained:%A}. Choose such a day.",
        )
    return [
        (
            reference,
            location or series.name,
            (date - reference).days // step,
            target or f"{_STEPS[step]} {_KINDS[series.kind]} {series.observe}",
            date,
            "quantile",
            float(level),
            values[index],
        )
        for index, date in enumerate(forecast.dates)
        for level, values in forecast.quantiles.items()
    ]
