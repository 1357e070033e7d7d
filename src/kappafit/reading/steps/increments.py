"""Turn a running total into new counts."""

import numpy as np

from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.steps.points import Points, is_used
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice
from kappafit.schemas.series import Kind
from kappafit.text import say


def increments(points: Points, kind: Kind, options: ReadOptions, notices: list[Notice]) -> Points:
    """The rise from each known total to the next. What came before the first is not known."""
    if kind != "cumulative":
        raise InputError(
            "increments",
            say(
                "{increments} is for running totals. Use {kind}, or leave it out.",
                kind="cumulative",
            ),
        )
    totals = points.keep(~np.isnan(points.values))
    if len(totals.days) < 2:
        raise InputError(
            "increments", say("{increments} needs two totals or more. Give more rows.")
        )
    # Rounded, so that equal totals with decimals cannot leave a trace.
    rises = Points(totals.days[1:], np.diff(totals.values).round(9), totals.dated)
    if (falls := (rises.values < 0) & is_used(rises, options)).any():
        cause = (
            f"The total falls on some dates: {rises.first_of(falls)}. They were kept, as "
            "corrections."
        )
        advice = "If there are many, the values are not a running total."
        notices.append(notice("negative_values", cause, advice))
    return rises
