"""A series on evenly spaced slots that end at its last value: days, or its own longer periods."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kappafit.schemas.series import Series

Floats = NDArray[np.float64]

WEEK, YEAR, LONGEST_MONTH = 7.0, 365.25, 31
MONTH = YEAR / 12

_FEW_CASES = 5
"""Rates up to this many of their smallest step are taken for whole cases."""


def day_numbers(times: Sequence[datetime.date] | Sequence[float]) -> Floats:
    """Dates as ordinals."""
    return np.array([t.toordinal() if isinstance(t, datetime.date) else t for t in times], float)


def points(series: Series, times: Sequence[Any], values: Sequence[float | None]) -> dict[str, Any]:
    """The fields that give a series these points in place of its own."""
    return {"days" if series.dates is None else "dates": list(times), "values": list(values)}


def with_values(series: Series, values: Floats) -> Series:
    """NaN is missing."""
    listed = [None if np.isnan(value) else value for value in values.tolist()]
    return series.model_copy(update={"values": listed})


def usual_spacing(series: Series, times: Floats) -> float:
    """The median days between points, where calendar months all count as `MONTH`."""
    gaps = np.sort(np.diff(times))
    if not len(gaps):
        return series.period or 1.0
    spacing = float(gaps[(len(gaps) - 1) // 2])
    return (
        MONTH
        if 28 <= spacing <= 31 and np.any((gaps > 28) & (gaps != 30) & (gaps < 32))
        else spacing
    )


def one_case(counts: Floats) -> float:
    """1 for whole numbers. Rates show what a case is worth only where they are a few cases."""
    if np.all(counts == np.rint(counts)):
        return 1.0
    smallest = float(counts[counts > 0].min(initial=1.0))
    steps = np.diff(np.unique(np.append(counts, 0.0)))
    step = float(steps[steps > 1e-9 * counts.max()].min(initial=smallest))
    if smallest <= _FEW_CASES * step < _FEW_CASES * smallest:
        return step
    return smallest if np.any(counts[1:] == 0) else smallest / 1000


class Regular:
    def __init__(self, series: Series) -> None:
        times, values = day_numbers(series.times), np.array(series.values, float)
        self.series, self.spacing = series, usual_spacing(series, times)
        self.slot = 1.0 if self.spacing < WEEK else self.spacing
        """Days in a slot."""
        known = np.flatnonzero(np.isfinite(values))
        times, values = times[: known[-1] + 1], values[: known[-1] + 1]
        self.times, self.end, self.last_value = times[known], float(times[-1]), float(values[-1])
        covers_spacing = series.period is None or abs(series.period / self.spacing - 1) < 0.1
        self.flow = series.kind == "cumulative" or (series.kind == "new" and covers_spacing)
        """Whether the values count events from one point to the next, rather than give a level."""
        steps = np.diff(times, prepend=times[0] - self.spacing) / self.slot
        if self.slot > 1:
            steps = np.rint(steps).clip(1)
        places = np.cumsum(steps) - steps.sum()
        starts = places - (self.spacing / self.slot if series.period else steps)
        places, starts, values = places[known], starts[known], values[known]
        if series.kind == "cumulative":
            starts = np.append(starts[0], places[:-1])
            values = np.diff(values, prepend=np.inf)
        # A downward correction belongs to the past, and says nothing of its own period.
        counted = values >= 0
        self.unit = one_case(values[counted])
        self.whole = bool(np.all(values[counted] == np.rint(values[counted])))
        self.cases = _in_slots(places, starts, values / self.unit, self.flow)
        """In each slot, in units of one case; NaN where missing."""

    def moment(self, number: float) -> datetime.date | float:
        return datetime.date.fromordinal(int(number)) if self.series.dates else float(number)


def steep_rise(regular: Regular) -> float | None:
    """The factor of the last week's or period's rise, if it is over 2 beyond counting noise."""
    slots = min(round(max(WEEK / regular.slot, 1)), len(regular.cases) // 2)
    if not slots:
        return None
    before, latest = np.nansum(regular.cases[-2 * slots :].reshape(2, slots), axis=1) + 1
    rise = (latest / before) ** (max(WEEK / regular.slot, 1) / slots)
    return float(rise) if latest > 2 * (before + 2 * np.sqrt(before)) + 10 else None


def _in_slots(places: Floats, starts: Floats, values: Floats, flow: bool) -> Floats:
    """A count is spread evenly over the time that it covers, and a level is interpolated."""
    counted = values >= 0
    if not counted.any():
        return np.zeros(1)
    places, starts, values = places[counted], starts[counted], values[counted]
    if not flow:
        return np.asarray(np.interp(np.arange(np.ceil(places[0]), 1), places, values))
    starts = np.maximum(starts, np.append(-np.inf, places[:-1]))
    knots, edges = np.column_stack([starts, places]).ravel(), np.arange(np.floor(starts[0]), 1)
    total, covered = (
        np.diff(np.interp(edges, knots, np.append(0.0, np.repeat(row.cumsum(), 2)[:-1])))
        for row in (values, places - starts)
    )
    return np.asarray(np.where(covered > 1e-6, total.clip(0) / covered.clip(1e-6), np.nan))
