"""Keeps faulty reports out of a fit that is made for an adaptive forecast."""

from dataclasses import replace

import numpy as np

from kappafit.counts import faulty_reports
from kappafit.counts.faulty_reports import Screened
from kappafit.counts.grid import points
from kappafit.fitting.problem.calendar import Calendar, to_numbers
from kappafit.fitting.problem.observations import Observed
from kappafit.fitting.problem.plan import Plan


def screen(plan: Plan, calendar: Calendar, observed: Observed) -> tuple[Observed, Screened]:
    """With the values to fit; and the whole series up to the split, on dates or day numbers."""
    series, split = observed.series, observed.train_points
    times = series.dates or to_numbers(series, calendar.days_per_number).tolist()
    end = len(times) - len(observed.times) + split
    past = points(series, times[:end], (series.values or [])[:end]) | {"model_times": None}
    given = Screened(series.model_copy(update=past))
    if not (plan.damping and plan.damping.adaptive):
        return observed, given
    screened = faulty_reports.screen(given.series, observed.name)
    kept = np.array(screened.series.values, float)[-split:]
    if np.sum(kept > 0) < 2:
        return observed, given
    if series.kind == "cumulative":
        first = np.flatnonzero(np.isfinite(kept))[0]
        since = np.full(len(observed.times), observed.times[first])
        observed = replace(observed, since=since, base=float(kept[first]))
    return replace(observed, values=np.append(kept, observed.values[split:])), screened
