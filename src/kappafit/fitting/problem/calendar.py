"""Between a request's dates and a fit's time, which is days since day 0."""

import calendar
import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kappafit.errors import invalid
from kappafit.schemas.series import Series, spoken
from kappafit.schemas.time_units import DAYS_IN, TimeUnit
from kappafit.solver.native import Floats
from kappafit.text import say


def to_number(moment: datetime.date | float) -> float:
    return float(moment.toordinal()) if isinstance(moment, datetime.date) else moment


def to_numbers(series: Series, days_per_number: float | None = None) -> Floats:
    """In days. Only a caller that knows their unit can take `times`."""
    if series.model_times is not None and days_per_number is None:
        raise invalid(
            "series.times",
            "serve only a fit or a comparison. "
            + say(
                "Give {series.dates}, or turn the times into {series.days}; the model keeps "
                "its own unit of time."
            ),
        )
    if series.dates is None:
        return np.array(series.times, float) * (days_per_number or 1.0)
    return np.fromiter(map(datetime.date.toordinal, series.dates), float)


def months_apart(dates: Sequence[datetime.date] | None) -> int:
    """The usual months between dates that all end a month or share its day; else 0."""
    if not dates or len(dates) < 2:
        return 0
    if not (all(map(_ends_month, dates)) or all(date.day == dates[0].day <= 28 for date in dates)):
        return 0
    gaps = sorted(np.diff([12 * date.year + date.month for date in dates]).tolist())
    return int(gaps[(len(gaps) - 1) // 2])


def day_of_month(dates: Sequence[datetime.date]) -> int:
    """Of dates that are whole months apart; 31 stands for the last."""
    return 31 if all(map(_ends_month, dates)) else dates[0].day


def months_later(date: datetime.date, months: int, day: int) -> datetime.date:
    """On that `day`, or on the last of a shorter month."""
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    return datetime.date(year, month + 1, min(day, calendar.monthrange(year, month + 1)[1]))


def _ends_month(date: datetime.date) -> bool:
    return (date + datetime.timedelta(days=1)).day == 1


@dataclass(frozen=True)
class Calendar:
    dated: bool
    zero: float
    """Day 0, as a date's ordinal or a series' own day number."""
    unit: TimeUnit | None = None
    """Of series that are given by `times`."""

    @property
    def days_per_number(self) -> float:
        return DAYS_IN[self.unit or "day"]

    def time(self, moment: datetime.date | float) -> float:
        return to_number(moment) - self.zero

    def moment(self, time: float) -> datetime.date | float:
        number = float(self.zero + time)
        return datetime.date.fromordinal(math.floor(number)) if self.dated else number

    def spoken(self, time: float) -> str:
        if self.unit:
            return spoken((self.zero + time) / self.days_per_number, self.unit)
        return spoken(self.moment(time))

    def timeline(self, times: Floats) -> dict[str, Any]:
        """The `dates` and `days` of a result's curve."""
        if self.dated:
            return {"dates": [self.moment(time) for time in times], "days": times.tolist()}
        days = times + self.zero
        own = {"times": (days / self.days_per_number).round(12).tolist(), "time_unit": self.unit}
        return {"dates": None, "days": days.tolist()} | (own if self.unit else {})

    def weekdays(self, times: Floats) -> np.ndarray:
        """Monday is 0."""
        return (np.rint(times + self.zero).astype(int) - 1) % 7
