"""What a fit's training points show before any model is fitted."""

import numpy as np
from scipy import ndimage

from kappafit.counts.weekly import reporting_day
from kappafit.fitting.problem.calendar import Calendar
from kappafit.fitting.problem.observations import Observed
from kappafit.solver.native import Floats

_FEW_CASES, _SMALL_SHARE = 10.0, 0.02
"""A week is quiet below both: so many cases, and this share of the busiest week. Set by hand."""
_TAKEN_OFF = 10.0
"""An outbreak has taken off once a week has this many times the cases of a quiet one."""
_MOST_LEFT_OUT = 0.1
"""A start with a larger share of all cases is an endemic level, however low, and no quiet."""


def is_daily(training: Observed) -> bool:
    """Whether it has the three weeks of daily points that can show a pattern of weekdays."""
    return training.spacing == 1 and len(training.times) >= 22 and not training.series.model_times


def moving_mean(levels: Floats, width: int) -> Floats:
    return np.asarray(ndimage.uniform_filter1d(levels, width, mode="mirror"))


def quiet_points(training: Observed) -> int:
    """How many points come before the outbreak sets in for good."""
    levels, width = training.levels, max(1, round(7 / training.spacing))
    if len(levels) <= width:
        return 0
    past_week = np.convolve(levels.clip(0), np.ones(width))[: len(levels)] / width
    weekly = past_week * (1 if training.series.kind == "active" else 7)
    quiet = min(_FEW_CASES, _SMALL_SHARE * weekly.max())
    before = weekly[: np.argmax(weekly >= _TAKEN_OFF * quiet)]
    points = int(np.flatnonzero(before < quiet).max(initial=-1)) + 1
    return points if weekly[:points].sum() <= _MOST_LEFT_OUT * weekly.sum() else 0


def days_from(training: list[Observed], time: float) -> int:
    """The `train_days` that keep the points from this time on."""
    return int(max(each.times[-1] for each in training) - time) + 1


def only_weekday(training: Observed, calendar: Calendar) -> int | None:
    """The weekday on which a daily series reports its new cases, if there is just one."""
    if not (is_daily(training) and training.series.kind == "new"):
        return None
    return reporting_day(training.times + calendar.zero, training.values)
