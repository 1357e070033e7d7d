"""Move dates that mark the first day of a period to its last, by which a count is dated."""

import dataclasses
import datetime

import numpy as np
import pandas as pd

from kappafit.counts.weekdays import MONDAY, SATURDAY, SUNDAY
from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.layout.entries import Entries
from kappafit.reading.names import marked_end
from kappafit.reading.numbers import Floats
from kappafit.reading.steps.points import Points
from kappafit.reading.vocabulary import unit_within
from kappafit.reading.wording import quoted
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice
from kappafit.schemas.series import Kind
from kappafit.text import say

_SPANS = {1: "month", 3: "quarter", 12: "year"}


def to_period_ends(
    points: Points, entries: Entries, kind: Kind, options: ReadOptions, notices: list[Notice]
) -> Points:
    """Follow `dated_by`, or else what the file shows, or else say what was assumed."""
    if entries.times.marks == "end" or options.dated_by == "end":
        return points
    column = entries.date_column or "the header"
    weekly = unit_within(column) == "week"
    if options.dated_by == "start":
        return dataclasses.replace(points, days=_last_days(points, weekly))
    marks = entries.times.marks or marked_end(column)
    gaps = np.diff(points.days)
    if (
        marks == "end"
        or not points.dated
        or len(gaps) < (2 if entries.layout == "line-list" else 1)
    ):
        return points
    dates = _dates(points)
    if months := _months_apart(dates):
        span = _SPANS.get(months, "period")
        marks = "start" if dates[0].day == 1 else marks
    elif marks and np.median(gaps) >= 7:
        span = "week" if weekly or np.median(gaps) == 7 else "period"
        # Scattered days under a name like "start" are more likely onsets than periods.
        if (gaps % 7).any() and span != "week":
            return points
    elif not (gaps % 7).any() and gaps.min() == 7:
        span, weekday = "week", points.days[0] % 7
        # No agency's week begins on a Saturday, and few on a day but Sunday or Monday.
        usual_start = weekday in (SUNDAY, MONDAY)
        if weekday == SATURDAY or not (usual_start or gaps.max() == 7):
            return points
    else:
        return points
    if marks == "start" and kind == "new":
        moved = dataclasses.replace(points, days=_last_days(points, weekly))
        cause = (
            f"A count over a {span} is dated by its last day, so {dates[0]} in {quoted(column)} "
            f"became {moved.spoken(moved.days[0])}, and so on."
        )
        advice = say("Use {dated_by} to keep the dates as they are.", dated_by="end")
        code = "week_ends" if span == "week" else "period_ends"
        notices.append(notice(code, cause, advice))
        return moved
    if kind == "new" or (marks == "start" and options.kind != "active"):
        cause = (
            f"Each date, such as {dates[0]:%A} {dates[0]}, was taken as the last day of the "
            f"{span} that its value stands for."
        )
        advice = say("If it is the first, use {dated_by}.", dated_by="start")
        notices.append(notice("period_end_assumed", cause, advice))
    return points


def _dates(points: Points) -> list[datetime.date]:
    return [datetime.date.fromordinal(int(day)) for day in points.days]


def _months_apart(dates: list[datetime.date]) -> int:
    """The step in months of dates that share their day of the month, or else 0."""
    if len({date.day for date in dates}) > 1 or dates[0].day > 28:
        return 0
    # Two dates four weeks apart share their day in February.
    if len(dates) == 2 and dates[0].day > 1 and (dates[1] - dates[0]).days % 7 == 0:
        return 0
    return int(np.gcd.reduce(np.diff([12 * date.year + date.month for date in dates])))


def _last_days(points: Points, weekly: bool) -> Floats:
    gaps = np.diff(points.days)
    if not len(gaps) or (points.days % 1).any():
        raise InputError(
            "dated_by",
            "The length of a period shows only from two or more whole days. "
            + say("Leave {dated_by} out."),
        )
    if points.dated and (months := _months_apart(dates := _dates(points))):
        starts = pd.DatetimeIndex(np.array(dates, "datetime64[s]")) + pd.DateOffset(months=months)
        return np.array([start.toordinal() - 1.0 for start in starts])
    if not (gaps % 7).any() and (weekly or gaps.min() == 7):
        return points.days + 6
    if np.median(gaps) == 7:  # Weeks from 1 January, of which a year's last is shorter or longer.
        lengths: Floats = np.append(np.where(gaps < 14, gaps, 7), 7)
        return points.days + lengths - 1
    if not (gaps % gaps.min()).any():
        return points.days + float(gaps.min()) - 1
    return np.append(points.days[1:], points.days[-1] + gaps[-1]) - 1
