"""Reduce a file's entries to one value for each time."""

import dataclasses
import datetime
from typing import Self

import numpy as np
import pandas as pd

from kappafit.counts.grid import LONGEST_MONTH
from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.layout.entries import Entries
from kappafit.reading.names import is_coordinate
from kappafit.reading.numbers import Floats, is_missing, is_number
from kappafit.reading.table import Mask
from kappafit.reading.wording import quoted, quoted_list
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice
from kappafit.schemas.series import spoken
from kappafit.text import Mention, say

_FEWEST_WEEKS = 5
_STEADY_RUN = 4


@dataclasses.dataclass(frozen=True)
class Points:
    """Values at rising times, with NaN for missing."""

    days: Floats
    values: Floats
    dated: bool
    period: float | None = None
    """The days that each new count covers, where that is not the time since the one before."""

    def time(self, day: float) -> datetime.date | float:
        return datetime.date.fromordinal(int(day)) if self.dated else float(day)

    def spoken(self, day: float) -> str:
        return spoken(self.time(day))

    def first_of(self, chosen: Mask) -> str:
        """How many points are chosen and when the first is, for a message."""
        return f"{chosen.sum():,}, the first on {self.spoken(self.days[chosen][0])}"

    @property
    def spans(self) -> Floats:
        """The days that each new count covers."""
        if self.period:
            return np.full(len(self.days), self.period)
        gaps = np.diff(self.days)
        return np.concatenate([gaps[:1] if len(gaps) else [1.0], gaps])

    def keep(self, chosen: Mask) -> Self:
        return dataclasses.replace(self, days=self.days[chosen], values=self.values[chosen])


def is_asked(points: Points, options: ReadOptions, before: float = 0) -> Mask:
    """Which points lie between `start` and `end`, or up to so many days `before`."""
    first = options.start.toordinal() - before if options.start else -np.inf
    last = options.end.toordinal() if options.end else np.inf
    return (points.days >= first) & (points.days <= last)


def is_used(points: Points, options: ReadOptions) -> Mask:
    """Which rows go into the points that were asked for. A fault in the others needs no warning."""
    period = {None: 0, "week": 6, "month": LONGEST_MONTH - 1}[options.resample]
    # A row may yet be moved from its period's first day to the last.
    gaps = np.diff(points.days)
    step = float(np.median(gaps)) - 1 if len(gaps) else 0
    return is_asked(points, options, period + (options.active_days or 0) + max(step, 0))


def combine(entries: Entries, options: ReadOptions, notices: list[Notice]) -> Points:
    """One point for each time, by the rule that `aggregate` names."""
    groups = pd.Series(entries.values).groupby(entries.times.days)
    sizes = groups.size()
    rows = sizes.to_numpy()
    rule = "sum" if entries.layout == "line-list" else options.aggregate
    values = groups.agg(rule or "first").to_numpy(dtype=float, copy=True)
    points = Points(sizes.index.to_numpy(dtype=float), values, entries.times.dated)
    _note_stray_times(points, notices)
    if entries.layout == "line-list":
        return points
    if rule is None and rows.max() > 1:
        raise _several_rows(entries, points, points.days[rows.argmax()])
    if rule != "sum":
        return points
    known = groups.count().to_numpy()
    values[known < rows] = np.nan
    used = is_used(points, options)
    if (partial := used & (known < rows) & (known > 0)).any():
        cause = f"Sums that lack a part are missing, not too low: {points.first_of(partial)}."
        notices.append(notice("partial_sums", cause))
    if (rows[used] < rows.max()).any():
        cause = (
            f"Dates have from {rows[used].min():,} to {rows.max():,} rows each. The sums are "
            "right only if a row that is absent means zero."
        )
        notices.append(notice("uneven_sums", cause))
    telling = (rows > 2) & (values > 0)
    if telling.any() and np.mean(2 * groups.max().to_numpy()[telling] == values[telling]) > 0.8:
        cause = (
            "On most dates one row equals the sum of the others, so the sum counts cases twice "
            "if that row is their total."
        )
        notices.append(notice("total_rows", cause, say("Select it with {where} instead.")))
    return points


def settle_gaps(
    points: Points, step: float | None, options: ReadOptions, notices: list[Notice]
) -> Points:
    """Say what new counts cover where a regular table lacks rows. `step` is one that is known."""
    gaps = np.diff(points.days)
    if not len(gaps) or options.gaps == "included":
        return points
    shortest = step or float(gaps.min())
    long = gaps > shortest * (1 + 1e-9)
    follows_calendar = points.dated and shortest >= 28 and gaps.max() <= shortest + 3
    if not long.any() or follows_calendar:
        return points
    if options.gaps and (months := _with_every_month(points, options.gaps == "zero")):
        return months
    if options.gaps == "zero":
        return _fill_zeros(points, shortest)
    if options.gaps == "missing":
        return dataclasses.replace(points, period=shortest)
    regular = bool(step or _is_regular(gaps, shortest))
    settled = dataclasses.replace(points, period=shortest) if regular else points
    # A gap matters if it ends after the start and begins before the end.
    long &= is_used(points, options.model_copy(update={"end": None}))[1:]
    long &= points.days[:-1] < (options.end.toordinal() if options.end else np.inf)
    if not long.any():
        return settled
    after = points.first_of(np.concatenate([[False], long]))
    if regular:
        cause = (
            f"The table has a row every {shortest:g} day(s), but some rows follow a gap: {after}. "
            "The absent rows were taken as missing."
        )
        advice = say(
            "Use {gaps} if they had no cases, or {} if the next row counts them.",
            Mention("gaps", "included"),
            gaps="zero",
        )
        notices.append(notice("absent_rows", cause, advice))
        return settled
    cause = (
        f"The rows are {shortest:g} to {gaps[long].max():g} days apart, and each was taken to "
        "count all cases since the one before."
    )
    advice = say("If not, use {gaps}.", gaps=("missing", "zero"))
    notices.append(notice("irregular_dates", cause, advice))
    return points


def fill_line_list(points: Points, step: int | None) -> Points:
    """Zero for each day, week or month in which a line list has no case."""
    gaps = np.diff(points.days)
    if len(gaps) > 1 and (months := _with_every_month(points, zero=True)):
        return months
    weekly = len(gaps) >= _FEWEST_WEEKS and not (gaps % 7).any()
    return _fill_zeros(points, step or (7 if weekly else 1))


def _note_stray_times(points: Points, notices: list[Notice]) -> None:
    gaps = np.diff(points.days)
    if len(gaps) > 2 and gaps.max() > max(300, 30 * np.median(gaps)):
        before, after = map(points.spoken, points.days[gaps.argmax() :][:2])
        cause = f"No row lies between {before} and {after}."
        notices.append(notice("stray_dates", cause, "Check for a mistyped year."))


def _is_regular(gaps: Floats, step: float) -> bool:
    if (gaps % step).any() or step > 366:
        return False
    # A steady run of longer gaps is a change of rhythm, as from daily to weekly reports.
    if len(gaps) >= _STEADY_RUN:
        runs = np.lib.stride_tricks.sliding_window_view(gaps, _STEADY_RUN)
        if ((np.ptp(runs, axis=1) == 0) & (runs[:, 0] > step)).any():
            return False
    return step == 7 or bool(np.mean(gaps == step) >= 0.5)


def _with_every_month(points: Points, zero: bool) -> Points | None:
    """Months differ in length, so no one `period` suits them. None unless the rows are months."""
    if not points.dated or np.diff(points.days).min() > LONGEST_MONTH:
        return None
    first, last = (str(points.time(day)) for day in points.days[[0, -1]])
    ends = np.array([end.toordinal() for end in pd.date_range(first, last, freq="ME", unit="s")])
    if not np.isin(points.days, ends).all():
        return None
    values = np.full(len(ends), 0.0 if zero else np.nan)
    values[np.searchsorted(ends, points.days)] = points.values
    return Points(ends.astype(float), values, dated=True)


def _fill_zeros(points: Points, step: float) -> Points:
    slots = (points.days - points.days[0]) / step
    if (slots % 1).any() or step < 1:
        raise InputError(
            "gaps",
            f"The times are not whole steps of {step:g} day(s) apart, so the absent ones cannot "
            "be filled with zeros. " + say("Give whole days, or leave {gaps} out."),
        )
    values = np.zeros(int(slots[-1]) + 1)
    values[slots.astype(int)] = points.values
    return Points(points.days[0] + step * np.arange(len(values)), values, points.dated)


def _several_rows(entries: Entries, points: Points, day: float) -> InputError:
    same_day = entries.times.days == day
    table = entries.table.keep(np.isin(np.arange(len(entries.table.lines)), entries.rows[same_day]))
    labels = {table.names[column]: table.cells(column).distinct for column in entries.labels}
    differing = {
        name: texts for name, texts in labels.items() if len(texts) > 1 and not is_coordinate(name)
    }
    worded = {
        name: texts
        for name, texts in differing.items()
        if not all(is_number(text) or is_missing(text) for text in texts)
    }
    fault = f"{same_day.sum():,} rows have a value for {points.spoken(day)}"
    combining = say("set {aggregate} to sum, mean, max, first or last")
    if entries.times.yearly:
        fault += f", since {quoted(entries.date_column or '')} gives only the year"
        example = quoted(f"{entries.date_column} + {next(iter(differing), 'week')}")
        combining = say("name the column of weeks or months too in {date}, like {}", example)
    elif entries.layout != "wide":
        combining += ", or to count for a line list"
    if not differing:
        lines = ", ".join(map(str, table.lines[:5]))
        return InputError(
            "date" if entries.times.yearly else "aggregate",
            f"{fault} (lines {lines}). Remove all but one, or " + combining + ".",
        )
    choices = "; ".join(
        f"{quoted(name)} is {quoted_list(texts, most=12)}"
        for name, texts in list((worded or differing).items())[:4]
    )
    return InputError(
        "where", say("{}. Choose one with {where} ({}), or {}.", fault, choices, combining)
    )
