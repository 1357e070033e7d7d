"""Date numbered weeks, months and quarters by their last day."""

import dataclasses
import re
from collections.abc import Callable, Sequence

import numpy as np

from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.dates.period_labels import (
    LAST_WEEK,
    Period,
    in_order,
    last_before_new_year,
    period_of,
    running_share,
)
from kappafit.reading.dates.spellings import Spelling, spell
from kappafit.reading.dates.written import (
    BUDDHIST_ERA,
    Times,
    mixed_kinds,
    month_ends,
    week_ends,
    week_numbering,
)
from kappafit.reading.numbers import is_number
from kappafit.reading.table import Cells, Integers, Mask
from kappafit.reading.vocabulary import in_one_language
from kappafit.reading.wording import quoted
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice
from kappafit.text import say

_IN_A_YEAR = {"week": LAST_WEEK, "month": 12, "quarter": 4}
_LIKE_A_MONTH = re.compile(r"[12]\d{3}[-/]\d\d?")


def holds_periods(texts: Sequence[str], unit: str | None, options: ReadOptions) -> bool:
    """Whether a column of times is read as numbered periods. `unit` is what its name says."""
    unit = options.date_unit or unit
    if 2 * sum(bool(spell(text)) for text in texts) >= len(texts):
        return 2 * sum(bool(_LIKE_A_MONTH.fullmatch(text)) for text in texts) > len(texts)
    found = [period for text in texts if (period := period_of(text))]
    if 2 * len(found) < len(texts):
        return False
    if 2 * sum(bool(period.unit or period.word) for period in found) > len(found):
        return True
    with_years = 2 * sum(period.year is not None for period in found) > len(found)
    passes_new_year = (last_before_new_year(found) or 0) > 12
    if unit == "week":
        return bool(with_years or options.year or options.weeks or passes_new_year)
    if unit in _IN_A_YEAR:
        return True
    if unit in ("day", "year") or not all(1 <= period.number <= LAST_WEEK for period in found):
        return False
    if any(is_number(text) and not period_of(text) for text in texts):
        return False
    if not with_years:
        return bool(options.weeks or (options.year and unit is None) or passes_new_year)
    if any("." in text for text in texts):
        return running_share(found) > 0.5  # Or else they are decimal years.
    # Under the name "date", 201203 is more likely 3 December 2020.
    packed_dates = unit == "date" and all(text.isdecimal() for text in texts)
    return not packed_dates or bool(options.weeks) or all(int(t[2:4]) > 12 for t in texts)


def date_periods(
    cells: Cells,
    name: str,
    unit: str | None,
    options: ReadOptions,
    notices: list[Notice],
    new_series: Callable[[], Mask] | None = None,
) -> Times:
    """The times of cells that all have a `period_of`. `new_series` marks each one's first row."""
    periods = [period for text in in_one_language(cells.distinct) if (period := period_of(text))]
    for text, period in zip(cells.distinct, periods, strict=True):
        first = periods[0]
        units = {period.unit, first.unit} - {None}
        if (period.year is None) != (first.year is None) or len(units) > 1:
            raise mixed_kinds(cells, text)
    unit = _unit(cells, periods, name, unit, options, notices)
    numbers = np.array([period.number for period in periods])[cells.codes]
    used = {"date_unit"} if unit == options.date_unit else set()
    if unit == "day":
        return Times(numbers.astype(float), "day numbers", dated=False, used=frozenset(used))
    cycle = _IN_A_YEAR[unit]
    if periods[0].year is not None:
        years = _own_years(periods, cycle, notices)[cells.codes]
        if options.year and years.min() - options.year == BUDDHIST_ERA:
            years, used = years - BUDDHIST_ERA, used | {"year"}
    elif options.year is None:
        passing = " pass New Year, but" if last_before_new_year(periods) else ""
        raise InputError(
            "year",
            f"The {unit}s in {quoted(name)}{passing} have no year. "
            + say("Set {year} to that of the earliest {}.", unit),
        )
    else:
        starts = new_series() if new_series else np.zeros(len(numbers), bool)
        years = options.year + _years_on(numbers, cycle, starts, options.year, notices)
        used.add("year")
    # A study may number its weeks on through the years.
    counted_on = "year" in used and numbers.max() > cycle and running_share(periods) > 0.9
    if counted_on and unit != "week":
        years, numbers = years + (numbers - 1) // cycle, (numbers - 1) % cycle + 1
    keys, codes = np.unique(1000 * years + numbers, return_inverse=True)
    pairs = {f"{key // 1000}-{key % 1000}": divmod(key, 1000) for key in keys.tolist()}
    dated = Cells(list(pairs), codes, cells.locate)
    if unit == "week":
        weeks = options.weeks or week_numbering(f"{name} {periods[0].word}")
        spelled = {text: Spelling("week", pair) for text, pair in pairs.items()}
        times = week_ends(dated, spelled, weeks, counted_on=counted_on)
    else:
        months = {text: Spelling("month", (y, n * 12 // cycle)) for text, (y, n) in pairs.items()}
        times = month_ends(dated, months, unit)
    return dataclasses.replace(times, used=times.used | used)


def _unit(
    cells: Cells,
    periods: list[Period],
    name: str,
    named: str | None,
    options: ReadOptions,
    notices: list[Notice],
) -> str:
    """The labels decide, then `date_unit`, the column's name and the numbers."""
    labelled = next((period.unit for period in periods if period.unit), None)
    if stated := labelled or options.date_unit or (named if named in _IN_A_YEAR else None):
        return stated
    example = cells.distinct[0]
    like_months = named == "date" and periods[0].year and not example.isdecimal()
    highest = max(period.number for period in periods)
    # One 13 among months is a slip of the pen.
    if highest > 12 and not (like_months and sum(p.number > 12 for p in periods) == 1):
        return "week"
    if 12 in (last_before_new_year(periods), last_before_new_year(sorted(periods, key=in_order))):
        return "month"
    if like_months:
        return "month"
    if options.weeks:
        return "week"
    if _LIKE_A_MONTH.fullmatch(example):
        cause = f"{quoted(example)} was read as a month."
        notices.append(notice("months_assumed", cause, say("If it is a week, set {weeks}.")))
        return "month"
    raise InputError(
        "date_unit",
        f"The numbers in {quoted(name)} go up to {highest}, so they can be weeks or months. "
        + say("Set {date_unit} to week, month, quarter or day."),
    )


def _own_years(periods: list[Period], cycle: int, notices: list[Notice]) -> Integers:
    """The year of each label. A season's second year begins where its numbers start again."""
    years = np.array([period.year for period in periods])
    numbers = np.array([period.number for period in periods])
    in_season = np.array([period.in_season for period in periods])
    for year in np.unique(years[~in_season]):
        _refuse_unmarked_season(int(year), numbers[~in_season & (years == year)], cycle)
    for year in np.unique(years[in_season]):
        own = in_season & (np.array([period.year for period in periods]) == year)
        later = _years_on(numbers[own], cycle, np.zeros(own.sum(), bool), year, [])
        years[own] += later if later.max() == 1 else numbers[own] <= cycle // 2
    if in_season.any():
        cause = (
            "A season was taken to begin in its first year, and to pass New Year where the "
            "numbers start again, or else to begin in July."
        )
        notices.append(notice("year_assumed", cause, "Check the first and last date."))
    return years


def _refuse_unmarked_season(year: int, numbers: Integers, cycle: int) -> None:
    """Rows that run on over New Year under one year: it could be the season's first or last."""
    seen = np.array([*dict.fromkeys(numbers.tolist())])
    for run in (seen, seen[::-1]):
        steps = np.diff(run)
        [turns] = np.nonzero(steps != 1)
        # A lone last week before week 1, or week 1 after it, is only the calendar's overhang.
        inside = len(turns) == 1 and 0 < turns[0] < len(steps) - 1
        if inside and run.min() == 1 and run.max() >= cycle - 1 and steps.min() == 1 - run.max():
            raise InputError(
                "date",
                f"The rows of {year} run from {run[0]} over New Year to {run[-1]}, so {year} "
                f"seems to name a season. Write it like {year}/{(year + 1) % 100:02} or "
                f"{year - 1}/{year % 100:02}, or give each row its own year.",
            )


def _years_on(
    numbers: Integers, cycle: int, new_series: Mask, year: int, notices: list[Notice]
) -> Integers:
    """For each number, the New Years since the earliest, from the order of the rows."""
    distinct, first_rows, codes = np.unique(numbers, return_index=True, return_inverse=True)
    if distinct[-1] > cycle:
        return np.zeros_like(numbers)
    steps = np.diff(numbers, prepend=numbers[0])
    restarts = new_series & (steps != 0) & (first_rows[codes] < np.arange(len(numbers)))
    steps[restarts] = 0
    shortest = (steps + cycle // 2) % cycle - cycle // 2
    direction = -1 if np.sign(shortest).sum() < 0 else 1
    onward = steps * direction
    in_turn = (onward[onward < 0] <= -cycle / 2).all() and (onward < 0.7 * cycle).all()
    later: Integers = direction * np.cumsum(onward < 0)
    if in_turn:
        for row in np.flatnonzero(restarts):
            later[row:] += later[first_rows[codes[row]]] - later[row]
    else:
        holes = np.diff(distinct, prepend=distinct[0])
        later = (numbers < distinct[holes.argmax()]) * np.int64(holes.max() > cycle / 2)
    later -= later.min()
    if later.any() or not in_turn:
        cause = "The rows pass New Year" if in_turn else "The rows are out of order"
        span = f"{year} to {year + later.max()}" if later.any() else f"all of {year}"
        read_as = f"{cause}, so they were read as {span}."
        notices.append(notice("year_assumed", read_as, "If not, add a column of years."))
    return later
