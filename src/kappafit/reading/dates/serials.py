"""Read times that are plain numbers: day numbers, or days or seconds since some origin."""

import datetime

import numpy as np

from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.dates.period_labels import LAST_WEEK
from kappafit.reading.dates.written import Times
from kappafit.reading.numbers import Floats
from kappafit.reading.wording import quoted
from kappafit.schemas.base import MAX_DAYS
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice
from kappafit.schemas.time_units import SECONDS_A_DAY
from kappafit.text import say

SERIALS = range(10_000, 80_000)
"""Spreadsheet serial numbers from 1927 to 2119."""

_SPREADSHEET, _R = "spreadsheet serial numbers", "days since 1970, as in R"
_ORIGINS = {
    _SPREADSHEET: datetime.date(1899, 12, 30),
    _R: datetime.date(1970, 1, 1),
    "days since 1960, as in Stata and SAS": datetime.date(1960, 1, 1),
}


def numbered_times(
    numbers: Floats, name: str, unit: str | None, options: ReadOptions, notices: list[Notice]
) -> Times:
    """`unit` is what the column's name says."""
    low, high = numbers.min(), numbers.max()
    unit = options.date_unit or unit
    asked = frozenset({"date_unit"} if options.date_unit else ())
    if unit == "week" and high * 7 <= MAX_DAYS and not (options.weeks or options.year):
        cause = (
            f"The weeks in {quoted(name)} have no year, so each was placed 7 days after the one "
            "before, without a date."
        )
        notices.append(notice("weeks_undated", cause, say("Set {year} to get dates.")))
        return Times(7 * numbers, "week numbers, as days", False, step=7, marks="end", used=asked)
    if options.date_unit == "day" and max(-low, high) <= MAX_DAYS:
        return Times(numbers, "day numbers", dated=False, used=asked)
    # Under the name "date", smaller numbers are serials too, back to 1908.
    if (3000 if unit == "date" else SERIALS.start) <= low and high < SERIALS.stop:
        return _since_origin(np.floor(numbers), name, options.year, notices)
    for per_second in (1, 1e3, 1e6, 1e9):
        if low / per_second >= 1e8 and high / per_second < 5e9:
            days = np.floor(numbers / per_second / SECONDS_A_DAY)
            return Times(_ORIGINS[_R].toordinal() + days, "Unix time, in UTC")
    decimal_years = 1800 < low <= high < 2200 and (numbers % 1).any()
    if unit in ("week", "month", "quarter", "year") or decimal_years or max(-low, high) > MAX_DAYS:
        raise InputError(
            "date",
            f"Column {quoted(name)} runs from {low:.10g} to {high:.10g}, which are neither dates "
            "nor day numbers. "
            + say("Write dates like 2022-06-01, or choose another {date} column."),
        )
    if unit is None and not (numbers % 1).any():
        cause = f"The numbers in {quoted(name)} were read as day numbers."
        if low >= 1 and high <= LAST_WEEK:
            advice = say("If they are weeks or months, set {date_unit} and {year}.")
            notices.append(notice("days_assumed", cause, advice))
        elif low > 1800 and high < 2200:
            rename = "If they are years, name the column 'year'."
            notices.append(notice("days_assumed", cause, rename))
    return Times(numbers, "day numbers", dated=False)


def _since_origin(numbers: Floats, name: str, year: int | None, notices: list[Notice]) -> Times:
    """Programs count days from different origins, among which `year` chooses."""
    firsts = {form: zero + datetime.timedelta(numbers.min()) for form, zero in _ORIGINS.items()}
    for form, first in firsts.items():
        if first.year == year:
            return Times(_ORIGINS[form].toordinal() + numbers, form, used=frozenset({"year"}))
    if firsts[_SPREADSHEET] < _ORIGINS[_R]:
        others = "; ".join(f"{first} if they are {form}" for form, first in [*firsts.items()][1:])
        cause = (
            f"The numbers in {quoted(name)} were taken as {_SPREADSHEET}, which begin on "
            f"{firsts[_SPREADSHEET]}. They begin on {others}."
        )
        notices.append(notice("serials_assumed", cause, say("Set {year} to the right first year.")))
    return Times(_ORIGINS[_SPREADSHEET].toordinal() + numbers, _SPREADSHEET)
