"""Turn daily counts into those of whole weeks or months."""

import datetime

import numpy as np

from kappafit.counts.weekdays import SATURDAY, SUNDAY
from kappafit.counts.weekly import day_name, reporting_day
from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.numbers import Floats
from kappafit.reading.steps.points import Points, is_asked
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice
from kappafit.schemas.series import Kind
from kappafit.text import Mention, say

_LAST_WEEKDAY = {"iso": SUNDAY, "mmwr": SATURDAY}


def resample(points: Points, kind: Kind, options: ReadOptions, notices: list[Notice]) -> Points:
    """The sum of a period's new counts, or the other kinds' value on its last day.

    A period that is not wholly known is dropped at either end, and missing in between.
    """
    unit = options.resample
    if (points.days % 1).any() or (unit == "month" and not points.dated):
        raise InputError(
            "resample", say("The file has no dates to make {}s of. Leave {resample} out.", unit)
        )
    reported = reporting_day(points.days, points.values) if kind == "new" else None
    if unit == "week":
        weekday = _last_weekday(points, kind, reported, options, notices)
        edges = _week_edges(points, weekday)
        reported = reported if reported == weekday else None
    else:
        edges = _month_edges(points)
        if reported is not None:
            cause = "Counts come once a week, so some months hold four reports and others five."
            advice = say("Use {resample} for even periods.", resample="week")
            notices.append(notice("uneven_months", cause, advice))
        reported = None
    values = _values(points, kind, edges, weekly_reports=reported is not None)
    periods = Points(
        edges[1:], values, points.dated, 7 if (unit, kind) == ("week", "new") else None
    )
    whole = np.flatnonzero(~np.isnan(values))
    if not len(whole):
        raise InputError(
            "resample",
            f"No {unit} is wholly known. "
            + say(
                "If days without a row had no cases, use {gaps}. Otherwise leave {resample} "
                "out: a count over several days cannot be split.",
                gaps="zero",
            ),
        )
    inside = (periods.days >= periods.days[whole[0]]) & (periods.days <= periods.days[whole[-1]])
    asked = is_asked(periods, options)
    if (dropped := asked & ~inside).any():
        ends = [periods.spoken(day) for day in periods.days[dropped]]
        shown = " and ".join(ends) if len(ends) <= 2 else periods.first_of(dropped)
        cause = f"Partial {unit}s were dropped, here named by their last day: {shown}."
        notices.append(notice("partial_periods", cause))
    if (holes := asked & inside & np.isnan(values)).any():
        cause = f"The {unit}s that lack a day are missing, not too low: {periods.first_of(holes)}."
        notices.append(notice("partial_periods", cause))
    return periods.keep(inside)


def _last_weekday(
    points: Points, kind: Kind, reported: int | None, options: ReadOptions, notices: list[Notice]
) -> int:
    if options.weeks and points.dated:
        return _LAST_WEEKDAY[options.weeks]

    def whole_weeks(weekday: int) -> int:
        return int((~np.isnan(_values(points, kind, _week_edges(points, weekday)))).sum())

    usual = _LAST_WEEKDAY["iso"] if points.dated else int(points.days[0] - 1) % 7
    best = max(range(7), key=whole_weeks)
    if reported is not None:
        weekday, reason = reported, ", the day on which the counts are reported"
    elif 2 * whole_weeks(usual) < whole_weeks(best) - 1 and np.diff(points.days).max() > 1:
        weekday, reason = best, ", since other days lack a report"
    else:
        weekday, reason = usual, ""
    if points.dated:
        cause = f"The weeks end on {day_name(weekday)}{reason}."
        advice = say(
            "Use {weeks} for Sunday or {} for Saturday.", Mention("weeks", "mmwr"), weeks="iso"
        )
        notices.append(notice("week_end_assumed", cause, advice))
    return weekday


def _week_edges(points: Points, weekday: int) -> Floats:
    """The day before the first week, and then the last day of each."""
    first, last = (day + (weekday - day) % 7 for day in points.days[[0, -1]])
    edges: Floats = np.arange(first - 7, last + 1, 7)
    return edges


def _month_edges(points: Points) -> Floats:
    first, last = (np.datetime64(str(points.time(day)), "M") for day in points.days[[0, -1]])
    starts = np.arange(first, last + 2).astype("datetime64[D]").astype(float)
    edges: Floats = starts + datetime.date(1970, 1, 1).toordinal() - 1
    return edges


def _values(points: Points, kind: Kind, edges: Floats, *, weekly_reports: bool = False) -> Floats:
    count = len(edges) - 1
    known = ~np.isnan(points.values)
    days, values = points.days[known], points.values[known]
    period = np.searchsorted(edges, days) - 1
    on_last_day = days == edges[period + 1]
    if kind != "new":
        lasts = np.full(count, np.nan)
        lasts[period[on_last_day]] = values[on_last_day]
        return lasts
    gaps, spans = np.diff(points.days), points.spans[known]
    if not points.period and len(gaps) and gaps.min() >= 28 and known[0] and days[0] in edges[1:]:
        spans[0] = days[0] - edges[0]  # Months are not as long as the next one.
    covered = np.bincount(period, spans, count) == np.diff(edges)
    straddled = np.bincount(period, days - spans < edges[period], count) > 0
    whole = np.bincount(period, on_last_day, count) > 0 if weekly_reports else covered & ~straddled
    return np.where(whole, np.bincount(period, values, count), np.nan)
