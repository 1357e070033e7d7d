"""Screens the end of a series, from which a forecast sets out, for faulty reports.

On the scale of log(cases + 1), a report is faulty if it lies far outside all of: the report before,
the one before that, and their trend. Daily reports are set against the same weekday.
Faulty reports at the very end are left out. Those that sound ones have followed are replaced.
"""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from kappafit.counts.grid import Floats, Regular, day_numbers, with_values
from kappafit.notices.notice import Remedy, notice
from kappafit.schemas.result import Notice
from kappafit.schemas.series import Series, spoken
from kappafit.text import Mention, say

# scripts/tune_forecasts.py chooses both.
FAULT_DEVIATIONS = 4.0
"""How far outside, in standard deviations of the series' changes and of counting noise."""
FAULT_FACTOR = 1.3
"""The least factor by which a faulty report is too low. For one too high it is squared."""

_RECENT_CHANGES = 26
"""Those of half a year of weeks give the standard deviation."""
_RECENT_PERIODS = 4
"""How far back faults are sought. A silence that lasts so long is believed."""
_ABRUPT, _NEXT_TO_NOTHING = 0.2, 0.05
"""Shares of the usual count."""
_LONG_WEEKEND = 3
"""Fewer days without reports are part of a daily series' noise, which its bands should show."""


class Screened(NamedTuple):
    """A series as a forecast should see it."""

    series: Series
    faults: tuple[Notice, ...] = ()
    set_aside: int = 0
    """How many of its last points are now missing."""
    backlog: float = 0.0
    """What those added to a running total beyond the usual, which stays in that total."""
    reported: float = 0.0
    """A running total as those left it."""

    def warnings(self, switch: Mention, fields: Mapping[str, Any]) -> Iterator[Notice]:
        """`switch` turns the screening off in words, and `fields` in a request."""
        for each in self.faults:
            advice = say("{} If the counts are right, use {}.", each.advice, switch)
            yield notice(each.code, each.cause or "", advice, Remedy("Keep those reports", fields))


class _Fault(NamedTuple):
    """Last reports that a forecast should not follow."""

    first: float
    """The day number of the first of them."""
    notice: Notice
    backlog: float = 0.0


class _Blip(NamedTuple):
    """Faulty reports after which the series went on as before."""

    times: Floats
    excess: Floats
    """What each holds beyond what it should, in the series' own unit."""
    notice: Notice


class _Expected:
    """What the reports before the last cycle, of 1 or 7, say of it, in log(cases + 1)."""

    def __init__(self, cases: Floats, cycle: int) -> None:
        self._z = z = np.log1p(cases)
        changes = (z[cycle:] - z[:-cycle])[:-cycle][-_RECENT_CHANGES:]
        trend = float(np.median(changes[-cycle:]))
        self._cycle, self._before = cycle, z[-2 * cycle : -cycle]
        references = np.array([self._before, z[-3 * cycle : -2 * cycle], self._before + trend])
        self._low, self.high = references.min(axis=0), max(references[:, -1].max(), z[-2])
        self.middle = np.sort(references[:, -1])[1]
        self._spread = np.median(np.abs(changes - np.median(changes))) / special.ndtri(0.75)

    def limit(self, level: Floats, power: int) -> Floats:
        deviation = np.sqrt(self._spread**2 + 2 * np.exp(-level))
        return np.asarray(np.maximum(FAULT_DEVIATIONS * deviation, power * np.log(FAULT_FACTOR)))

    def leaps(self) -> bool:
        # A day that only makes up for those before it is no backlog.
        week, earlier = np.expm1(self._z[-self._cycle :]).sum(), np.expm1(self._before).sum()
        outlier = self._z[-1] - self.high > self.limit(self.high, 2)
        # Nor is a leap from a handful of cases, which is how an outbreak begins.
        return bool(outlier and week > FAULT_FACTOR * earlier and earlier >= 10)

    def short(self) -> int:
        """How many of the last reports are too low."""
        shortfalls = (self._low - self._z[-self._cycle :]) / self.limit(self._low.clip(0), 1)
        # The run reaches back over the days that are short by half as much, or never have a count.
        run = int(np.cumprod(((shortfalls > 0.5) | (self._low <= 0))[::-1]).sum())
        if not run or shortfalls[-run:].max() <= 1:
            return 0
        return run - int(np.argmax(shortfalls[-run:] > 0.5))


class _Reports:
    """A series' counts at its own spacing, with gaps interpolated."""

    def __init__(self, regular: Regular, name: str) -> None:
        self.regular, self._name = regular, name
        self.cycle = 7 if regular.slot == 1 and regular.spacing == 1 else 1
        cases, spacing = regular.cases, regular.spacing
        if regular.slot == 1 and self.cycle == 1:
            cases = cases[::-1][:: max(round(spacing), 1)][::-1] * spacing**regular.flow
        self._known, self._fewest = np.isfinite(cases), 3 * self.cycle + 2
        known = np.flatnonzero(self._known)
        self.enough = len(known) >= self._fewest
        if self.enough:
            filled = np.expm1(np.interp(np.arange(len(cases)), known, np.log1p(cases[known])))
            cases = np.where(self._known, cases, filled)
        self.cases = cases

    def last_fault(self) -> _Fault | None:
        regular, cases = self.regular, self.cases
        if not self._known[-1]:
            return None
        if (expected := _Expected(cases, self.cycle)).leaps():
            usual = float(np.expm1(expected.high))
            found = self._backlog(regular.end, cases[-1], usual, "The forecast leaves it out.")
            return _Fault(regular.end, found, float((cases[-1] - usual) * regular.unit))
        if not (run := self._silence(len(cases)) or expected.short()):
            return None
        share = cases[-run:].sum() / self._usual(len(cases) - run, run).sum()
        first = float(regular.times[regular.times > regular.end - (run - 0.5) * regular.spacing][0])
        return _Fault(first, _shortfall(regular, self._name, first, float(share)))

    def blips(self) -> Iterator[_Blip]:
        cases, cycle, covered = self.cases, self.cycle, -np.inf
        start = max(len(cases) - _RECENT_PERIODS * cycle - 1, self._fewest - 1)
        for at in range(start, len(cases)):
            # Either sort ends on a report far above the one before it, or the same weekday's.
            if cases[at] <= FAULT_FACTOR * min(cases[at - 1], cases[at - cycle]):
                continue
            if (blip := self._dip(at) or self._spike(at)) and blip.times[0] > covered:
                covered = blip.times[-1]
                yield blip

    def _silence(self, stop: int) -> int:
        """How many reports before `stop` hold next to nothing, if over a cycle since a fault."""
        cases, cycle = self.cases[:stop], self.cycle
        longest = min((_RECENT_PERIODS + 1) * cycle, stop - self._fewest + cycle)
        for run in range(longest, cycle, -1):
            before = cases[-run - cycle : -run]
            if cases[-run:].max() < _NEXT_TO_NOTHING * before.sum() / cycle:
                short = _Expected(cases[: cycle - run], cycle).short()
                return run - cycle + short if short and run < _RECENT_PERIODS * cycle else 0
        return 0

    def _spike(self, at: int) -> _Blip | None:
        """A backlog, if the reports after it are back at the level before."""
        cases, cycle = self.cases, self.cycle
        after, before = cases[at + 1 : at + 1 + cycle], cases[at - cycle : at]
        # A day may only make up for the few before it.
        owed = (np.median(before) - before[-_LONG_WEEKEND:]).clip(0).sum()
        if not len(after) or cases[at] - owed < FAULT_FACTOR**2 * after.max():
            return None
        expected = _Expected(cases[: at + 1], cycle)
        level = np.maximum(expected.high, np.log1p(before.max()))
        back = np.log1p(after.max()) < level + expected.limit(level, 1)
        # The first report of a series that turns weekly stands for the empty days that follow.
        surplus = cases[at : at + cycle].mean() > FAULT_FACTOR * before.mean()
        if not (expected.leaps() and back and surplus) or (times := self._times(at, at)) is None:
            return None
        usual = np.expm1([expected.middle])
        advice = "The forecast puts the usual count in its place."
        found = self._backlog(times[0], cases[at], usual[0], advice)
        return _Blip(times, (cases[at] - usual) * self.regular.unit, found)

    def _dip(self, at: int) -> _Blip | None:
        """Reports that fell short, if this one makes up for them or shows that they were missed."""
        regular, cycle = self.regular, self.cycle
        if at < self._fewest:
            return None
        run = self._silence(at) or _Expected(self.cases[:at], cycle).short()
        if run < min(cycle, _LONG_WEEKEND) or (times := self._times(at - run, at)) is None:
            return None
        cases, usual = self.cases[at - run : at + 1], self._usual(at - run, run + 1)
        share, lacking = cases[:-1].sum() / usual[:-1].sum(), (usual - cases)[:-1].sum()
        fact = _fell(regular, self._name, times[0], times[-2], share)
        made_up = cases[-1] - usual[-1] > lacking / 2
        if regular.flow and made_up and cases.sum() < FAULT_FACTOR**2 * usual.sum():
            found = notice(
                "catch_up",
                f"{fact}, and made up for it on {spoken(regular.moment(times[-1]))}.",
                "The forecast shares the sum among those reports.",
            )
            return _Blip(times, (cases - usual * cases.sum() / usual.sum()) * regular.unit, found)
        if share >= _ABRUPT or cases[-1] <= max(2 * share, _NEXT_TO_NOTHING) * usual[-1]:
            return None
        advice = "The forecast puts the usual count in their place."
        found = notice("abrupt_fall", f"{fact}, and then went on, as if it missed reports.", advice)
        return _Blip(times[:-1], (cases - usual)[:-1] * regular.unit, found)

    def _usual(self, start: int, count: int) -> Floats:
        """The cycle before `start`, repeated."""
        return np.resize(self.cases[start - self.cycle : start], count)

    def _times(self, first: int, last: int) -> Floats | None:
        """The day numbers of these reports, if each has a value for just its own period."""
        regular, wanted = self.regular, np.arange(first - 1, last + 1)
        places = len(self.cases) - 1 - np.rint((regular.end - regular.times) / regular.spacing)
        times = regular.times[np.isin(places, wanted)]
        return times[1:] if len(times) == len(wanted) and self._known[wanted[1:]].all() else None

    def _backlog(self, time: float, cases: float, usual: float, advice: str) -> Notice:
        which = "last report" if time == self.regular.end else "report"
        return notice(
            "backlog",
            f"The {which} of {self._name}, on {spoken(self.regular.moment(time))}, is an outlier: "
            f"{(cases + 1) / (usual + 1):,.1f} times the level before, as when a backlog clears.",
            advice,
        )


def screen(series: Series, name: str) -> Screened:
    """Recent backlogs, catch-ups and missed reports are replaced, and faulty last ones left out."""
    reports = _Reports(Regular(series), name)
    if blips := list(reports.blips()) if reports.enough else []:
        series = _without(blips, reports.regular)
        reports = _Reports(Regular(series), name)
    found = tuple(blip.notice for blip in blips)
    if not (reports.enough and (fault := reports.last_fault())):
        return Screened(series, found)
    faulty = day_numbers(series.times) >= fault.first
    kept = with_values(series, np.where(faulty, np.nan, np.array(series.values, float)))
    total = (fault.backlog, reports.regular.last_value) if series.kind == "cumulative" else ()
    return Screened(kept, (*found, fault.notice), int(faulty.sum()), *total)


def _without(blips: list[_Blip], regular: Regular) -> Series:
    series = regular.series
    values, days = np.array(series.values, float), day_numbers(series.times)
    excess = np.zeros(len(values))
    for blip in blips:
        excess[np.searchsorted(days, blip.times)] = blip.excess
    if series.kind == "cumulative":
        # The earlier totals move, so that the latest stays as it was reported.
        values += excess.sum() - excess.cumsum()
        values[values < 0] = np.nan
    else:
        values = np.where(excess == 0, values, (values - excess).clip(0))
    return with_values(series, np.rint(values) if regular.whole else values)


def _fell(regular: Regular, name: str, first: float, last: float, share: float) -> str:
    start, end = regular.moment(first), regular.moment(last)
    size = "nothing" if share == 0 else f"{1 - share:.0%} less than before"
    when = f"on {spoken(end)}" if start == end else f"from {spoken(start)} to {spoken(end)}"
    return f"{name} reported {size} {when}"


def _shortfall(regular: Regular, name: str, first: float, share: float) -> Notice:
    fact, end = _fell(regular, name, first, regular.end, share), regular.moment(regular.end)
    advice = "The forecast leaves those reports out."
    if share and isinstance(end, datetime.date) and not (1, 8) < (end.month, end.day) < (12, 23):
        return notice("holiday_dip", f"{fact}, in the holidays, so it may be incomplete.", advice)
    code = "abrupt_fall" if share < _ABRUPT else "incomplete_reports"
    return notice(code, f"{fact}, so its last reports may be late or incomplete.", advice)
