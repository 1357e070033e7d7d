"""Keeps faulty last reports out of a fit that is made for an adaptive forecast."""

from dataclasses import replace

import numpy as np

from kappafit.counts.faulty_reports import Fault, find_fault
from kappafit.counts.grid import Regular
from kappafit.fitting.problem.calendar import Calendar
from kappafit.fitting.problem.observations import Observed
from kappafit.fitting.problem.plan import Plan
from kappafit.schemas.series import Series


def in_days(plan: Plan, series: Series) -> Series:
    """With day numbers in place of any `times` in the model's unit."""
    if series.model_times is None:
        return series
    days = [time * plan.model.days_per_unit for time in series.model_times]
    return series.model_copy(update={"days": days, "model_times": None})


def screen(plan: Plan, calendar: Calendar, observed: Observed) -> tuple[Observed, Fault | None]:
    """The series with those reports missing, and what was wrong with them."""
    if not (plan.damping and plan.damping.adaptive):
        return observed, None
    days, split = observed.times + calendar.zero, observed.train_points
    fault = find_fault(
        Regular(in_days(plan, observed.series), days[split - 1] + 1e-6), observed.name
    )
    if fault is None:
        return observed, None
    values = observed.values.copy()
    values[np.searchsorted(days, fault.first - 1e-6) : split] = np.nan
    if np.sum(values[:split] > 0) < 2:
        return observed, None
    return replace(observed, values=values), fault
