"""A run's times: where day 0 lies, and the points that are reported."""

import datetime
import math
from collections.abc import Iterable

import numpy as np

from kappafit.errors import invalid
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.simulation import Origin, ValuesRequest
from kappafit.schemas.time_units import DAYS_IN
from kappafit.solver.native import Floats

MAX_OUTPUT_POINTS = 100_000


def origin_of(request: ValuesRequest) -> Origin | None:
    """Day 0 of the fit; without one, the first date of any input."""
    if isinstance(request.fit, FitResult):
        return request.fit.origin
    return min((each.dates[0] for each in request.inputs.values() if each.dates), default=None)


def days_per_number(request: ValuesRequest) -> float:
    """Of the fitted series: 1, unless it was given by `times`."""
    fit = request.fit
    return DAYS_IN[fit.series[0].curve.time_unit or "day"] if isinstance(fit, FitResult) else 1.0


def dates_of(origin: Origin | None, times: Iterable[float]) -> list[datetime.date] | None:
    if not isinstance(origin, datetime.date):
        return None
    return [origin + datetime.timedelta(days=math.floor(time)) for time in times]


def output_times(days: float, step: float | None = None) -> Floats:
    """From day 0 to `days`, which is always the last."""
    step = step or 1.0
    if days / step > MAX_OUTPUT_POINTS:
        raise invalid(
            "output_step",
            f"{step:g} gives over {MAX_OUTPUT_POINTS:,} points in {days:g} days. Raise it; peaks "
            "are found between the points.",
        )
    return np.append(step * np.arange(max(1, math.ceil(days / step - 1e-9))), days)
