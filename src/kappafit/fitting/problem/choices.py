"""What an automatic preset decides from the data alone: weeks, the loss, the window, weekdays.

It decides only what the request and the preset leave open.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from kappafit.counts.weekdays import weekday_p_value
from kappafit.counts.weekly import as_weeks
from kappafit.fitting.problem.calendar import Calendar
from kappafit.fitting.problem.observations import Observed, observe
from kappafit.fitting.problem.patterns import days_from, is_daily, only_weekday, quiet_points
from kappafit.fitting.problem.plan import Plan, make_plan, preset_of
from kappafit.fitting.problem.reporting import USUAL_DAYS
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.fit_result import Choice

_PATTERN_P_VALUE = 0.01
"""Six needless factors cost little, so this is laxer than the warning's."""
_FEWEST_KEPT = 8
"""Points that a window must keep."""


class _Decision(NamedTuple):
    choice: Choice
    fields: dict[str, Any] | None = None
    """The request's new fields."""
    of_series: dict[int, dict[str, Any]] | None = None
    """The same for the fields of a series, by its index."""


def choose_from_data(request: FitRequest) -> tuple[Plan, list[Choice]]:
    """The request's own plan and no choices, unless its preset is automatic."""
    plan, choices = make_plan(request), list[Choice]()
    if not plan.automatic:
        return plan, choices
    calendar, observed = observe(plan)
    for decide in (_weeks, _loss, _window, _weekdays, _followers):
        decisions = list(decide(plan, calendar, observed))
        choices += [each.choice for each in decisions]
        fields = {name: new for each in decisions for name, new in (each.fields or {}).items()}
        if of_series := {i: new for each in decisions for i, new in (each.of_series or {}).items()}:
            fields["series"] = plan.request.series_with(of_series)
        if fields:
            plan = make_plan(plan.request.model_copy(update=fields))
            calendar, observed = observe(plan)
    return plan, choices


def _weeks(plan: Plan, calendar: Calendar, observed: list[Observed]) -> Iterator[_Decision]:
    for index, each in enumerate(observed):
        weekday, held_out = only_weekday(each.training(), calendar), each.known[each.train_points :]
        # A backtest names the days to forecast by leaving them empty, so those must stay.
        if weekday is not None and (held_out.any() or not len(held_out)):
            reason = f"{each.name} is reported once a week, so it is fitted as weeks."
            choice = Choice(field=f"{each.field}.period", value=7, reason=reason)
            yield _Decision(choice, of_series={index: as_weeks(each.series, weekday)})


def _loss(plan: Plan, calendar: Calendar, observed: list[Observed]) -> Iterator[_Decision]:
    if plan.request.loss or preset_of(plan.model, plan.request.preset).loss:
        return
    values = np.concatenate([each.training().values for each in observed])
    loss, reason = "negbin", "The values are counts, whose noise grows with their size."
    if np.any(values != np.rint(values)):
        loss, reason = "log", "The values are not whole counts, so errors are taken as ratios."
    yield _Decision(Choice(field="loss", value=loss, reason=reason), {"loss": loss})


def _window(plan: Plan, calendar: Calendar, observed: list[Observed]) -> Iterator[_Decision]:
    if plan.train_days:
        return
    training = [each.training() for each in observed]
    start = min(each.times[quiet_points(each)] for each in training)
    if sum(int(np.sum(each.times < start)) for each in training) < 3:
        start = 0.0
    # Zeros before the first case say when the outbreak came, and nothing of how fast it grows.
    start = max(start, min(each.times[np.argmax(each.levels > 0)] for each in training))
    left_out = any(each.times[0] < start for each in training)
    kept = min(int(np.sum(each.times >= start)) for each in training)
    if not left_out or kept < _FEWEST_KEPT or plan.needs_first_date:
        reason = "All training points are used."
        yield _Decision(Choice(field="train_days", value=None, reason=reason))
        return
    days = days_from(training, start)
    reason = f"Few of the cases come before {calendar.spoken(start)}, so the fit starts there."
    yield _Decision(Choice(field="train_days", value=days, reason=reason), {"train_days": days})


def _weekdays(plan: Plan, calendar: Calendar, observed: list[Observed]) -> Iterator[_Decision]:
    for index, training in enumerate(each.training() for each in observed):
        series, whole_days = training.series, np.all(training.times - training.since == 1)
        if series.kind != "new" or series.weekday_effect or not calendar.dated:
            continue
        if is_daily(training) and whole_days and only_weekday(training, calendar) is None:
            unit = training.values[training.values > 0].min()
            logs = np.log(training.values.clip(0) + unit)
            found = weekday_p_value(training.times, logs) < _PATTERN_P_VALUE
            verb = "follows" if found else "does not clearly follow"
            reason = f"{training.name} {verb} the day of the week."
            choice = Choice(field=f"{training.field}.weekday_effect", value=found, reason=reason)
            yield _Decision(choice, of_series={index: {"weekday_effect": found}})


def _followers(plan: Plan, calendar: Calendar, observed: list[Observed]) -> Iterator[_Decision]:
    """Deaths, admissions or beds that are matched to the same flow as cases are a later share."""
    flows = [each.training() for each in observed if each.series.kind != "active"]
    for index, each in enumerate(observed):
        series, size = each.series, each.training().levels.mean()
        if series.stay:
            # By Little's law, and with room for a stay of half the length.
            size /= (series.stay.mean if isinstance(series.stay.mean, float) else USUAL_DAYS) / 2
        larger = (other.readout == each.readout and other.levels.mean() > size for other in flows)
        if not (series.counts_a_flow and any(larger)):
            continue
        wanted = {"reporting": "counts fewer of the same people, so its share is fitted"}
        if not series.stay:
            wanted["delay"] = "may count them later, so its delay is fitted"
        fields = {name: "free" for name in wanted if name not in series.model_fields_set}
        for name in fields:
            reason = f"{each.name} {wanted[name]}."
            choice = Choice(field=f"{each.field}.{name}", value="free", reason=reason)
            yield _Decision(choice, of_series={index: fields})
