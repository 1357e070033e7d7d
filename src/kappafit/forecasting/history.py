"""What a series' past says by itself, with no model."""

from dataclasses import replace

import numpy as np

from kappafit.counts.grid import WEEK, one_case
from kappafit.fitting.problem.observations import Observed, observe
from kappafit.fitting.problem.plan import Plan
from kappafit.solver.native import Floats

_USUAL_WEEKS = 26
"""The half year against which the latest level is high or low."""


class SeriesHistory:
    """A series' training data as a level and its growth, each known from the past alone."""

    def __init__(self, whole: Observed) -> None:
        self.whole, self.past = whole, whole.training()
        times, values, kind = self.past.times, self.past.values, whole.series.kind
        # A downward correction belongs to the past, and says nothing of its own week.
        self._corrections = (np.diff(values, prepend=0.0) if kind == "cumulative" else values) < 0
        self.unit = one_case(self.counts(values))
        self.floor = float(values[-1]) if kind == "cumulative" else 0.0
        """What has been counted already, to which a forecast adds."""
        self.week = max(WEEK, whole.spacing)
        """Seven days, or the spacing of sparser data."""
        # Where each point's latest week begins. Whole weeks cancel the pattern of weekdays.
        starts = np.searchsorted(times, times - self.week + 1e-9)
        usable = np.where(self._corrections, 0, np.arange(len(times)))
        starts = np.minimum(starts, np.maximum.accumulate(usable))
        self.latest = slice(-1 if kind == "active" else int(starts[-1]), None)
        """The points that give the latest level."""
        self.lengths = self.counts(times if kind == "cumulative" else times - self.past.since)
        """The days that each count covers."""
        self.levels = values
        """At each point: the count, or the mean daily count of the week up to it."""
        if kind != "active":
            rows = self.counts(values), self.lengths
            totals, days = (np.cumsum(np.append(0.0, row)) for row in rows)
            covered = np.maximum(days[1:] - days[starts], 1e-9)
            self.levels = np.maximum(totals[1:] - totals[starts], 0) / covered
        first = int(kind == "cumulative" and len(times) > 1)
        before = np.maximum(starts - 1, first)
        logs = np.log(self.levels + self.unit / (1 if kind == "active" else self.week))
        weeks = np.maximum((times - times[before]) / self.week, 1.0)
        self.growth = ((logs - logs[before]) / weeks).clip(-1, 1)
        """At each point: the log of its level over that of a week before."""
        self.first_level = first
        """The first point that has a level: a first total says nothing of its own day."""
        usual = logs[first:][times[first:] > times[-1] - _USUAL_WEEKS * WEEK].mean()
        self.log_level_ratio = float(logs[-1] - usual)
        """The log of the latest level over the geometric mean of the last half year."""

    def counts(self, row: Floats) -> Floats:
        """What each training point adds to a total, or else holds; 0 at a correction."""
        if self.whole.series.kind == "cumulative":
            row = np.diff(row, prepend=row[0])
        return np.where(self._corrections, 0.0, row)

    @property
    def leads(self) -> Floats:
        """Days from the last known point to each point after the split."""
        return np.asarray(self.whole.times[self.whole.train_points :] - self.past.times[-1])


def whole_histories(plan: Plan) -> list[SeriesHistory]:
    """All data up to the split, including what `train_days` keeps from the fit."""
    _, observed = observe(replace(plan, train_days=None))
    return [SeriesHistory(each.extended(plan.horizon)) for each in observed]
