"""A run's times as its reader knows them: dates, the model's unit, or the series' day numbers."""

import datetime
import math

from kappafit.report.wording import Elapsed
from kappafit.schemas.simulation import RunResult
from kappafit.schemas.time_units import DAYS_IN


def shown(result: RunResult, time: float) -> datetime.date | float:
    if isinstance(result.origin, datetime.date):
        return result.origin + datetime.timedelta(days=math.floor(time))
    day, unit = time + (result.origin or 0.0), result.time_unit
    return day if unit == "day" else Elapsed.of(day / DAYS_IN[unit], unit)


def own_column(result: RunResult) -> str | None:
    """What to call those times beside `day`, if they are not the days since day 0."""
    if isinstance(result.origin, datetime.date):
        return "date"
    if result.time_unit != "day":
        return result.time_unit
    return "series_day" if result.origin else None


def numbering(result: RunResult) -> list[str]:
    """A sentence for where two kinds of day number could be confused."""
    if own_column(result) != "series_day":
        return []
    return [f"Days are numbered as in the series, but “day” counts from its day {result.origin:g}."]
