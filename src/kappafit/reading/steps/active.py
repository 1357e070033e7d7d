"""Derive active cases as those reported in the last so many days."""

import numpy as np

from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.numbers import Floats
from kappafit.reading.steps.points import Points, is_asked
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice
from kappafit.schemas.series import Kind
from kappafit.text import say


def active_cases(
    points: Points, kind: Kind, window: int, options: ReadOptions, notices: list[Notice]
) -> Points:
    """C(t) - C(t - window) for the running total C; missing where part of the window is unknown."""
    if kind == "active":
        raise InputError(
            "kind",
            say(
                "{active_days} needs to know what is counted. Use {kind}.",
                kind=("new", "cumulative"),
            ),
        )
    values = _from_totals(points, window) if kind == "cumulative" else _from_new(points, window)
    known = ~np.isnan(values)
    if not known.any():
        raise InputError(
            "active_days",
            say("The file has no {} days in a row of known counts. Lower {active_days}.", window),
        )
    asked = is_asked(points, options)
    starts, reported = points.days[known & asked] - window, points.days[~np.isnan(points.values)]
    if not np.isin(starts[starts > reported[0]], reported).all():
        cause = (
            f"Some windows of {window} days begin between two reports. The cases of that period "
            "were spread evenly over it."
        )
        notices.append(notice("active_interpolated", cause))
    active = Points(points.days, values, points.dated)
    if (negative := asked & (values < 0)).any():
        cause = f"Corrections leave active counts below 0, so missing: {active.first_of(negative)}."
        notices.append(notice("active_negative", cause))
    values[values < 0] = np.nan
    return active.keep(points.days >= points.days[known][0])


def _from_totals(points: Points, window: int) -> Floats:
    known = points.keep(~np.isnan(points.values))
    before = 0.0 if known.values[0] == 0 else np.nan
    return points.values - np.interp(points.days - window, known.days, known.values, left=before)


def _from_new(points: Points, window: int) -> Floats:
    spans, known = points.spans, ~np.isnan(points.values)
    edges = np.column_stack([points.days - spans, points.days])[known].ravel()

    def in_window(amounts: Floats) -> Floats:
        totals = np.cumsum(amounts[known])
        running = np.column_stack([totals - amounts[known], totals]).ravel()
        return np.interp(points.days, edges, running) - np.interp(
            points.days - window, edges, running
        )

    # Rounded, so that a difference of running totals cannot leave a zero slightly negative.
    return np.where(np.isclose(in_window(spans), window), in_window(points.values).round(9), np.nan)
