"""The series of a request on the model's clock, split, and tied to what the model reports."""

import datetime
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kappafit.errors import invalid, suggest
from kappafit.fitting.problem.calendar import (
    Calendar,
    day_of_month,
    months_apart,
    months_later,
    to_number,
    to_numbers,
)
from kappafit.fitting.problem.plan import Plan
from kappafit.models.model import Model
from kappafit.models.readouts import flow_into
from kappafit.schemas.base import MAX_DAYS
from kappafit.schemas.series import MAX_POINTS, Series
from kappafit.schemas.time_units import DAYS_IN
from kappafit.solver import Expression
from kappafit.solver.native import Floats
from kappafit.text import say

_NOBODY = 1e-30
"""Smaller counts than this have squares that vanish in rounding."""


@dataclass(frozen=True)
class Observed:
    """One series. Its arrays have an entry for each point, and times are days since day 0."""

    series: Series
    field: str
    """Where the series stands in the request."""
    name: str
    observe: str
    readout: Expression
    times: Floats
    since: Floats
    """Where the integral of the flow starts, for each point of a `new` or `cumulative` series."""
    values: Floats
    """NaN where missing."""
    train_points: int
    spacing: float
    """The usual days between training points."""
    base: float = 0.0
    """A cumulative series' first total, to which the model's flow is added."""

    @cached_property
    def known(self) -> np.ndarray:
        return np.isfinite(self.values)

    @cached_property
    def last_trained(self) -> int:
        """The position of the last training point that is not missing."""
        return int(np.flatnonzero(self.known[: self.train_points])[-1])

    def as_levels(self, curve: Floats) -> Floats:
        """Values at its points as a current count, or else as counts a day.

        A running total gives one for each point but the first.
        """
        if self.series.kind == "cumulative":
            return np.asarray(np.diff(curve) / np.diff(self.times))
        return curve / (self.times - self.since) if self.series.kind == "new" else curve

    @cached_property
    def levels(self) -> Floats:
        return self.as_levels(self.values)

    def after_split(self, fitted: Floats) -> Floats:
        """A curve after the split. A running total sets out from the total that was counted."""
        ahead, last = fitted[self.train_points :], self.last_trained
        if self.series.kind == "cumulative":
            return np.asarray(ahead - fitted[last] + self.values[last])
        return ahead

    def at_training(self, curve: Floats) -> Floats:
        """A whole curve at the training points that are not missing."""
        return np.asarray(curve[: self.train_points][self.known[: self.train_points]])

    def training(self) -> "Observed":
        """Only the training points that are not missing."""
        keep = np.flatnonzero(self.known[: self.train_points])
        return replace(
            self,
            times=self.times[keep],
            since=self.since[keep],
            values=self.values[keep],
            train_points=len(keep),
        )

    def extended(self, horizon: int) -> "Observed":
        """With further points, all missing, at the usual spacing until `horizon` is covered."""
        dates = self.series.dates
        if dates and (months := months_apart(dates)):
            # A horizon of 92 days means three months, and one of 366 a year.
            count = max(math.ceil((horizon - 2) / (months * DAYS_IN["month"])), int(horizon > 0))
            day = day_of_month(dates)
            later = [months_later(dates[-1], months * (n + 1), day) for n in range(count)]
            ahead = self.times[-1] + np.array([(date - dates[-1]).days for date in later], float)
        else:
            count = min(math.ceil(horizon / self.spacing - 1e-9), MAX_POINTS)
            ahead = self.times[-1] + self.spacing * np.arange(1, count + 1)
        period = self.series.period
        since = ahead - period if period else np.append(self.times[-1], ahead)[:-1]
        if self.series.kind != "new":
            since = np.full(count, self.since[0])
        return replace(
            self,
            times=np.append(self.times, ahead),
            since=np.append(self.since, since),
            values=np.append(self.values, np.full(count, np.nan)),
        )


def observe(plan: Plan) -> tuple[Calendar, list[Observed]]:
    request = plan.request
    many = isinstance(request.series, list)
    given = {f"series[{i}]" if many else "series": s for i, s in enumerate(request.all_series)}
    dated = request.all_series[0].dates is not None
    timed = request.all_series[0].model_times is not None
    for field, series in given.items():
        _check_series(field, series, dated, timed)
    calendar = Calendar(dated, 0.0, plan.model.definition.time_unit if timed else None)
    numbers = [to_numbers(series, calendar.days_per_number) for series in given.values()]
    split = _split(plan, calendar, numbers)
    observed = [
        _place(plan, field, series, times, split)
        for (field, series), times in zip(given.items(), numbers, strict=True)
    ]
    zero = min(min(each.times[0], each.since.min()) for each in observed)
    span = max(each.times[-1] for each in observed) - zero
    if not 1e-3 <= span <= MAX_DAYS:
        raise invalid(
            "series",
            f"spans {span:g} days, but a fit needs at least two times and at most {MAX_DAYS:,} "
            "days. Check the dates, and that day numbers are in days.",
        )
    names = [each.name for each in observed]
    return replace(calendar, zero=float(zero)), [
        replace(
            each,
            name=each.name if names.count(each.name) == 1 else f"{each.name} {index + 1}",
            times=each.times - zero,
            since=each.since - zero,
        )
        for index, each in enumerate(observed)
    ]


def _check_series(field: str, series: Series, dated: bool, timed: bool) -> None:
    if series.values is None:
        raise invalid(
            f"{field}.dataset", "names a dataset, which only a server has. Give dates and values."
        )
    if (series.dates is not None) != dated or (series.model_times is not None) != timed:
        axes = "times with dates or days" if timed or series.model_times else "dates and days"
        raise invalid(field, f"mixes {axes}. Use the same for every series.")
    if series.period is not None and series.kind != "new":
        raise invalid(
            f"{field}.period", say("is for new counts. Use {kind}, or leave it out.", kind="new")
        )
    if series.stay is not None and series.kind != "active":
        raise invalid(
            f"{field}.stay",
            say("is for active counts. To date {} counts later, give a {delay}.", series.kind),
        )
    if series.period is not None and dated and not series.period.is_integer():
        raise invalid(f"{field}.period", "must be whole days for dates. Round it.")


def _split(plan: Plan, calendar: Calendar, numbers: list[Floats]) -> float:
    """The last time that is trained on."""
    request = plan.request
    first, last = min(times[0] for times in numbers), max(times[-1] for times in numbers)
    if request.train_end is None:
        field, given, split = "test_days", str(request.test_days), last - (request.test_days or 0)
    elif isinstance(request.train_end, datetime.date) != calendar.dated:
        wanted = "a date like '2022-09-30'" if calendar.dated else "a day number"
        raise invalid("train_end", f"does not match the series. Give {wanted}.")
    else:
        field, given, split = "train_end", str(request.train_end), to_number(request.train_end)
        split *= calendar.days_per_number
    if not first <= split <= last:
        raise invalid(
            field,
            f"is {given}, which puts the split outside the data, {calendar.spoken(first)} to "
            f"{calendar.spoken(last)}. Move it inside.",
        )
    return float(split)


def _place(plan: Plan, field: str, series: Series, times: Floats, split: float) -> Observed:
    values = np.array(series.values, float)
    train_points = int(np.searchsorted(times, split, side="right"))
    gaps = np.sort(np.diff(times[:train_points]))
    spacing = float(gaps[(len(gaps) - 1) // 2]) if len(gaps) else series.period or 1.0
    since = np.append(times[0] - spacing, times[:-1])
    if series.dates and (months := months_apart(series.dates)):
        since[0] = months_later(series.dates[0], -months, day_of_month(series.dates)).toordinal()
    if series.period is not None:
        since = times - series.period
    start = 0
    if plan.train_days is not None:
        start = int(np.searchsorted(times, split - plan.train_days, side="right"))
    known = start + np.flatnonzero(np.isfinite(values[start:train_points]))
    if not np.any(values[known] > _NOBODY):
        window = f" in the last {plan.train_days} days" if start else ""
        raise invalid(
            f"{field}.values",
            f"has no count above 0 to train on{window}. Move the split, or "
            + (say("raise {train_days}.") if start else "add data."),
        )
    first, last = values[known[[0, -1]]]
    if series.kind == "cumulative" and last < first:
        raise invalid(
            f"{field}.kind",
            f"is 'cumulative', but the training values fall from {first:g} to {last:g}, which a "
            "running total cannot. "
            + say(
                "Use {kind}, or check that the dates are the right way round.",
                kind=("active", "new"),
            ),
        )
    base = 0.0
    if series.kind != "new":
        since = np.full(len(times), times[known[0]])
        base = float(first) if series.kind == "cumulative" else 0.0
    if series.weekday_effect and (
        series.kind != "new"
        or series.dates is None
        or np.any((times - since)[known] != 1)
        or len(known) < 14
    ):
        raise invalid(
            f"{field}.weekday_effect",
            "needs two weeks or more of daily new counts with dates. "
            + say("Leave it out; or, if days are absent, use {period}.", period=1),
        )
    text = series.observed
    return Observed(
        series=series,
        field=field,
        name=series.name or ("active" if series.stay else text),
        observe=text,
        readout=find_readout(plan.model, series, f"{field}.observe"),
        times=times[start:],
        since=since[start:],
        values=values[start:],
        train_points=train_points - start,
        spacing=spacing,
        base=base,
    )


def leading(observed: list[Observed]) -> int:
    """The index of the series that shows infections most directly, wherever it is listed."""

    def remoteness(each: Observed) -> tuple[bool, ...]:
        series = each.series
        is_share = not isinstance(series.reporting, float)
        return bool(series.delay), bool(series.stay), is_share, series.kind == "active"

    return min(range(len(observed)), key=lambda index: remoteness(observed[index]))


def find_readout(model: Model, series: Series, field: str) -> Expression:
    text = series.observed
    if series.observe is None and text not in model.outputs:
        raise invalid(
            field,
            f"is needed, as {model.name} has no output '{text}'. Say what was counted. "
            f"{suggest(text, [*model.outputs, *model.compartments])}",
        )
    expression = model.expression(text, field)
    if not series.counts_a_flow:
        return expression
    entering = flow_into(model, expression)
    if entering is None:
        raise invalid(
            field,
            f"is '{text}', which nobody enters, so it has no {series.kind} counts. "
            + say("Name a flow, such as 'new_cases', or use {kind}.", kind="active"),
        )
    return entering
