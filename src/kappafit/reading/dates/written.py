"""Turn a column of written dates into days, settling what is ambiguous from the whole column."""

import calendar
import dataclasses
import datetime
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Literal

import numpy as np

from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.dates.spellings import Spelling, spell
from kappafit.reading.names import folded
from kappafit.reading.numbers import Floats
from kappafit.reading.table import Cells
from kappafit.reading.wording import quoted
from kappafit.schemas.reading import ReadOptions, Weeks
from kappafit.schemas.result import Notice
from kappafit.text import say

Order = Literal["day-month-year", "month-day-year", "year-month-day"]
Parts = tuple[int, int, int]
"""Year, month and day. The year may lack its century."""

BUDDHIST_ERA = 543
"""How far the years of Thailand's calendar are ahead."""

_LEAP_YEAR = 2000
_YEARS_AHEAD = 10
_LONGEST_STEP_OVER_NEW_YEAR = 62


@dataclasses.dataclass(frozen=True)
class Times:
    """The time of each row."""

    days: Floats
    """Ordinals of dates, or day numbers."""
    format: str
    dated: bool = True
    step: int | None = None
    """The days that a row stands for, where its label says so."""
    marks: str | None = None
    """`start` or `end`, where the file shows which day of its period a time is."""
    yearly: bool = False
    used: frozenset[str] = frozenset()
    """Which of the options `weeks`, `year` and `date_unit` had a say."""


def parse_dates(
    cells: Cells,
    spellings: Sequence[Spelling],
    options: ReadOptions,
    notices: list[Notice],
    *,
    weeks: Weeks | None,
    whole_column: Callable[[], Sequence[str]],
) -> Times:
    """Date each cell. `spellings` match `cells.distinct`; `whole_column` ignores `where`."""
    spelled = dict(zip(cells.distinct, spellings, strict=True))
    shapes = {spelling.shape for spelling in spellings}
    if shapes == {"week"}:
        return week_ends(cells, spelled, weeks)
    lone_numbers = {spelling.numbers[-1] for spelling in spellings}
    if shapes == {"md"} and len(spellings) > 2 and len(lone_numbers) == 1 and not options.year:
        year = _LEAP_YEAR + lone_numbers.pop()
        cause = f"{quoted(cells.distinct[0])} was read as a month of {year}."
        notices.append(notice("year_assumed", cause, say("If not, set {year}.")))
        spelled = {text: Spelling("month", (year, s.numbers[0])) for text, s in spelled.items()}
        shapes = {"month"}
    if shapes == {"month"}:
        return month_ends(cells, spelled, "month", options.year)
    if not (shapes <= {"md", "pair"} or shapes <= {"ymd", "triple", "named"}):
        odd = next(text for text in spelled if spelled[text].shape != spellings[0].shape)
        raise mixed_kinds(cells, odd)
    order = _choose_order(cells, spelled, options, notices, whole_column)
    parts = {text: _parts(spelling, order) for text, spelling in spelled.items()}
    label: str = order if shapes & {"triple", "named", "pair"} else "unambiguous dates"
    if all(spelling.marks == "end" for spelling in spellings):
        label = f"periods, dated by their last day; {label}"
    if shapes <= {"md", "pair"}:
        days = _add_years(cells, parts, options.year, notices)
        first = datetime.date.fromordinal(int(days.min()))
        if spellings[0].marks == "end" and (first.month, first.day) < (1, 7):
            cause = f"The first period was taken to end on {first}."
            notices.append(notice("year_assumed", cause, say("If not, change {year}.")))
        return Times(days, f"{label}, without a year", used=frozenset({"year"}))
    days = _each(cells, parts, lambda date: _ordinal(date, options.year))
    if shapes >= {"ymd", "triple"}:
        _refuse_half_converted(cells, spelled, order)
    return Times(days, label, used=_year_used(parts.values(), options.year))


def mixed_kinds(cells: Cells, odd: str) -> InputError:
    fault = f"{quoted(odd)} is another kind of date than {quoted(cells.distinct[0])}"
    return InputError("date", f"{cells.place(odd)}: {fault}. Write the whole column one way.")


def week_numbering(name: str, example: str = "") -> Weeks | None:
    """The numbering that a column's name implies, or else the notation of one of its cells."""
    words = folded(name)
    if "mmwr" in words:
        return "mmwr"
    if re.search(r"\biso|iso\b|woche|\bkw\b", words):
        return "iso"
    return "iso" if re.search("(?i)w", example) and "epi" not in words else None


def full_year(year: int, earliest_year: int | None) -> int:
    if year < 100:
        earliest_year = earliest_year or datetime.date.today().year + _YEARS_AHEAD - 99
        return earliest_year + (year - earliest_year) % 100
    is_buddhist = earliest_year and 0 <= year - BUDDHIST_ERA - earliest_year < 100
    return year - BUDDHIST_ERA if is_buddhist else year


def _year_used(dates: Iterable[Sequence[int]], year: int | None) -> frozenset[str]:
    return frozenset("year" for date in dates if full_year(date[0], year) != date[0])


def _each(cells: Cells, parsed: Mapping[str, object], convert: Callable[..., int]) -> Floats:
    days = []
    for text in cells.distinct:
        try:
            days.append(convert(parsed[text]))
        except InputError:
            raise
        except ValueError:
            raise InputError(
                "date", f"{cells.place(text)}: {quoted(text)} is not in the calendar. Correct it."
            ) from None
    each: Floats = np.array(days, dtype=float)[cells.codes]
    return each


def _parts(spelling: Spelling, order: Order) -> Parts:
    first, second, third = (*spelling.numbers, _LEAP_YEAR)[:3]
    if spelling.shape == "ymd" or (order == "year-month-day" and third < 100):
        return first, second, third
    if spelling.shape == "md" or (order == "month-day-year" and spelling.shape != "named"):
        return third, first, second
    return third, second, first


def _ordinal(parts: Parts, earliest_year: int | None = None) -> int:
    year, month, day = parts
    return datetime.date(full_year(year, earliest_year), month, day).toordinal()


def _valid_days(spellings: Sequence[Spelling], order: Order) -> list[int]:
    days = []
    for spelling in spellings:
        with suppress(ValueError):
            days.append(_ordinal(_parts(spelling, order)))
    return days


def _typical_gap(days: Sequence[int]) -> float:
    gaps = np.diff(np.unique(days))
    return float(np.median(gaps)) if len(gaps) else np.inf


def _choose_order(
    cells: Cells,
    spelled: Mapping[str, Spelling],
    options: ReadOptions,
    notices: list[Notice],
    whole_column: Callable[[], Sequence[str]],
) -> Order:
    open_ = {text: s for text, s in spelled.items() if s.shape in ("triple", "named", "pair")}
    if not open_:
        return "year-month-day"
    spellings, example = list(open_.values()), next(iter(open_))
    by_day = _valid_days(spellings, "day-month-year")
    by_month = _valid_days(spellings, "month-day-year")
    if options.day_first is not None:
        order: Order = "day-month-year" if options.day_first else "month-day-year"
        if len(by_day if options.day_first else by_month) < max(len(by_day), len(by_month)):
            text = next(text for text in open_ if not _valid_days([open_[text]], order))
            raise InputError(
                "day_first",
                f"{cells.place(text)}: {quoted(text)} cannot be {order}. "
                + say("Change {day_first}, or leave it out."),
            )
        return order
    if _year_leads(spellings, by_day, by_month):
        cause = f"{quoted(example)} was read as year-month-day."
        notices.append(notice("date_order_assumed", cause, say("If it is not, set {day_first}.")))
        return "year-month-day"
    if by_day != by_month and len(by_day) == len(by_month) == len(spellings):
        wider = [s for s in map(spell, whole_column()) if s and s.shape in ("triple", "pair")]
        if len(wider) > len(spellings):
            by_day = _valid_days(wider, "day-month-year")
            by_month = _valid_days(wider, "month-day-year")
    # Where neither order fits every date, the first that does not is reported later.
    if by_day == by_month or len(by_day) != len(by_month) or len(by_day) < len(spellings):
        return "day-month-year" if len(by_day) >= len(by_month) else "month-day-year"
    # Points between the numbers are a day-first habit.
    if re.match(r"\d+\.", example) and _typical_gap(by_day) <= _typical_gap(by_month):
        cause = f"{quoted(example)} was read with the day first."
        notices.append(notice("date_order_assumed", cause, say("If it is not, set {day_first}.")))
        return "day-month-year"
    example = next((text for text, s in open_.items() if s.numbers[0] != s.numbers[1]), example)
    first, second = open_[example].numbers[:2]
    raise InputError(
        "day_first",
        f"{cells.place(example)}: {quoted(example)} can be day {first} of month {second}, or day "
        f"{second} of month {first}, and no other date settles it. "
        + say("Use {day_first}.", day_first=(True, False)),
    )


def _year_leads(spellings: Sequence[Spelling], *rivals: Sequence[int]) -> bool:
    """Whether 22.06.01 and 22.06.02 are a day apart, not a year."""
    if any(len(spelling.numbers) < 3 or spelling.numbers[2] >= 100 for spelling in spellings):
        return False
    days = _valid_days(spellings, "year-month-day")
    # A rival with a few impossible dates still counts: those may be typing errors.
    gaps = [_typical_gap(rival) for rival in rivals if 2 * len(rival) > len(spellings)]
    return 2 * len(days) > len(spellings) and 2 * _typical_gap(days) < min(gaps, default=np.inf)


def _refuse_half_converted(cells: Cells, spelled: Mapping[str, Spelling], order: Order) -> None:
    """A spreadsheet in another locale swaps day and month where it can, and leaves the rest."""
    converted = [text for text, spelling in spelled.items() if spelling.shape == "ymd"]
    swapped = [
        Spelling("ymd", (s.numbers[0], s.numbers[2], s.numbers[1])) if s.shape == "ymd" else s
        for s in spelled.values()
    ]
    as_written, restored = _valid_days(list(spelled.values()), order), _valid_days(swapped, order)
    if len(restored) == len(as_written) and (
        np.abs(np.diff(restored)).sum() < np.abs(np.diff(as_written)).sum()
    ):
        raise InputError(
            "date",
            f"{cells.place(converted[0])}: dates like {quoted(converted[0])} fit among the others "
            "only with day and month swapped, as when a spreadsheet converts half a column. "
            "Use the original file, or correct those dates.",
        )


def _add_years(
    cells: Cells, parts: Mapping[str, Parts], year: int | None, notices: list[Notice]
) -> Floats:
    if year is None:
        raise InputError(
            "year",
            f"Dates like {quoted(cells.distinct[0])} have no year. "
            + say("Set {year} to that of the earliest date."),
        )
    steps = np.diff(_each(cells, parts, _ordinal))
    turns = -np.sign(steps) * (np.abs(steps) >= 366 - _LONGEST_STEP_OVER_NEW_YEAR)
    later = np.concatenate([[0], np.cumsum(turns)]).astype(np.int64)
    later -= later.min()
    if later.any():
        cause = f"The dates pass New Year, so they were read as {year} to {year + later.max()}."
        notices.append(notice("year_assumed", cause))
    keys, codes = np.unique(later * len(parts) + cells.codes, return_inverse=True)
    dated = {}
    for years_on, code in zip(*np.divmod(keys, len(parts)), strict=True):
        text = cells.distinct[code]
        dated[f"{text} {year + years_on}"] = (int(year + years_on), *parts[text][1:])
    return _each(Cells(list(dated), codes, cells.locate), dated, _ordinal)


def month_ends(
    cells: Cells, spelled: Mapping[str, Spelling], unit: str, earliest_year: int | None = None
) -> Times:
    """Date months, or quarters that are spelled as their last month."""

    def day(spelling: Spelling) -> int:
        year, month = full_year(spelling.numbers[0], earliest_year), spelling.numbers[1]
        return _ordinal((year, month, calendar.monthrange(year, month)[1]))

    used = _year_used((spelling.numbers for spelling in spelled.values()), earliest_year)
    days = _each(cells, spelled, day)
    return Times(days, f"{unit}s, dated by their last day", marks="end", used=used)


def week_ends(
    cells: Cells, spelled: Mapping[str, Spelling], weeks: Weeks | None, *, counted_on: bool = False
) -> Times:
    """Date weeks. Those that are `counted_on` do not start again at New Year."""
    if weeks is None:
        raise InputError(
            "weeks",
            "The file numbers its weeks without saying how. "
            + say("Use {weeks} (Monday to Sunday, as in Europe) ", weeks="iso")
            + say("or {weeks} (Sunday to Saturday, as in the Americas).", weeks="mmwr"),
        )

    def first_day(year: int) -> int:
        # In both systems week 1 is the one that holds 4 January.
        fourth = datetime.date(year, 1, 4)
        return fourth.toordinal() - (fourth.weekday() + (weeks == "mmwr")) % 7

    def day(spelling: Spelling) -> int:
        year, week, weekday = (*spelling.numbers, 0)[:3]
        ordinal = first_day(year) + 7 * (week - 1) + (weekday or 7) - 1
        if ordinal < first_day(year) or (ordinal >= first_day(year + 1) and not counted_on):
            raise InputError(
                "weeks",
                f"{year} has no {weeks.upper()} week {week}. "
                + say("Set {weeks} to the file's numbering, 'iso' or 'mmwr', or correct the row."),
            )
        return ordinal

    days, used = _each(cells, spelled, day), frozenset({"weeks"})
    if any(any(spelling.numbers[2:]) for spelling in spelled.values()):
        return Times(days, f"{weeks.upper()} week dates", used=used)
    return Times(
        days, f"{weeks.upper()} weeks, dated by their last day", step=7, marks="end", used=used
    )
