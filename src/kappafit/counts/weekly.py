"""Weekly totals that stand among daily zeros, and daily series made weekly."""

import calendar
from typing import Any

import numpy as np

from kappafit.counts.grid import WEEK, Floats, day_numbers, points
from kappafit.counts.weekdays import weekday
from kappafit.schemas.series import Series

_ON_ONE_WEEKDAY = 0.8
"""It leaves room for a holiday that moves one report in five."""
_FEWEST_WEEKS = 12
"""Fewer weekly values are too few to fit a model to."""


def reporting_day(days: Floats, new_counts: Floats) -> int | None:
    """The weekday on which nearly all reports come, if there is one.

    A report weighs as the root of its count, so that neither stray cases nor one backlog decide.
    """
    reported = new_counts > 0
    weekdays = weekday(days[reported])
    weights = np.bincount(weekdays, np.sqrt(new_counts[reported]), 7)
    busiest = int(weights.argmax())
    # A line list or a dying outbreak may have its few cases on one weekday by chance.
    regular = np.sum(weekdays == busiest) >= 3
    return busiest if regular and weights[busiest] >= _ON_ONE_WEEKDAY * weights.sum() else None


def day_name(day: int) -> str:
    return calendar.day_name[(day - 1) % 7]


def as_weeks(series: Series, last_day: int) -> dict[str, Any]:
    """The fields of daily new counts as totals of the weeks that end on this weekday."""
    days, values = day_numbers(series.times), np.array(series.values, float)
    ends = np.flatnonzero(weekday(days) == last_day)
    totals = [
        None if np.isnan(values[end]) else float(np.nansum(values[start : end + 1]))
        for start, end in zip(np.searchsorted(days, days[ends] - 6.5), ends, strict=True)
    ]
    weeks = points(series, [series.times[end] for end in ends.tolist()], totals)
    return weeks | {"period": WEEK, "weekday_effect": False}


def once_a_week(series: Series) -> dict[str, Any] | None:
    """The fields of a current count or running total with its values a week or more apart.

    None for new counts, which cannot be skipped, and if that leaves all points or too few.
    """
    if series.kind == "new" or series.model_times is not None:
        return None
    days, values = day_numbers(series.times), series.values or []
    known, kept = np.flatnonzero(np.isfinite(np.array(values, float))).tolist(), list[int]()
    for index in reversed(known):
        if not kept or days[kept[-1]] - days[index] >= WEEK:
            kept.append(index)
    # The first date is day 0, from which initial values and the model's time count.
    kept = sorted({0, *kept})
    if not _FEWEST_WEEKS <= len(kept) < len(known):
        return None
    return points(series, [series.times[i] for i in kept], [values[i] for i in kept])
