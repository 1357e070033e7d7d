"""The naive forecasts that a model has to beat, and the errors that they made in the past."""

from dataclasses import dataclass

import numpy as np

from kappafit.fitting.observations import Observed
from kappafit.solver.native import Floats

WEEK = 7.0
TREND_KEPT = {"last_value": 0.0, "damped_trend": 0.7}
"""The share of the latest growth that each baseline keeps from one week to the next."""

_REMEMBERED_WEEKS = 52
_USUAL_WEEKS = 26
_MOST_LEADS = 400


@dataclass(frozen=True)
class PastErrors:
    """Log errors with a row for each earlier origin; NaN where the outcome is not yet known."""

    errors: Floats
    leads: Floats
    """Days ahead, for each column."""
    ages: Floats
    """Days from each origin to the end of the training data."""


class History:
    """A series' training data as a level and its growth, each known from the past alone."""

    def __init__(self, each: Observed) -> None:
        self.each, self.past = each, each.training()
        times, values, kind = self.past.times, self.past.values, each.series.kind
        self.unit = float(values[values > 0].min(initial=1.0))
        """One case, or the smallest value if the data are fractions."""
        self.floor = float(values[-1]) if kind == "cumulative" else 0.0
        """What has been counted already, to which a forecast adds."""
        self._week = max(WEEK, each.spacing)
        # Where each point's latest week begins. Whole weeks cancel the pattern of weekdays.
        starts = np.searchsorted(times, times - self._week + 1e-9)
        self.latest = slice(int(starts[-1]), len(times))
        self._levels = values
        if kind != "active":
            counts, lengths = values, times - self.past.since
            if kind == "cumulative":
                counts, lengths = (np.diff(row, prepend=row[0]) for row in (values, times))
            totals, days = (np.cumsum(np.append(0.0, row)) for row in (counts, lengths))
            covered = np.maximum(days[1:] - days[starts], 1e-9)
            self._levels = ((totals[1:] - totals[starts]) / covered).clip(0)
        first = int(kind == "cumulative" and len(times) > 1)
        before = np.maximum(starts - 1, first)
        logs = np.log(self._levels + self.unit / (1 if kind == "active" else self._week))
        weeks = np.maximum((times - times[before]) / self._week, 1.0)
        self._growth = ((logs - logs[before]) / weeks).clip(-1, 1)
        self._first_origin = first
        usual = logs[first:][times[first:] > times[-1] - _USUAL_WEEKS * WEEK].mean()
        self.elevation = float(logs[-1] - usual)
        """The log of the latest level over the geometric mean of the last half year."""

    @property
    def leads(self) -> Floats:
        """Days from the last known point to each point after the split."""
        return np.asarray(self.each.times[self.each.train_points :] - self.past.times[-1])

    def forecast(self, baseline: str) -> Floats:
        each = self.each
        ahead = slice(each.train_points, None)
        return self.floor + self._project(-1, each.times[ahead], each.since[ahead], baseline)

    def past_errors(self, baseline: str) -> PastErrors:
        """What the baseline would have missed by, from each origin in the last year."""
        times, values = self.past.times, self.past.values
        recent = np.flatnonzero(times[:-1] >= times[-1] - _REMEMBERED_WEEKS * self._week)
        origins = recent[recent >= self._first_origin]
        # A lead is judged only if half the origins have seen its outcome.
        steps = min(int(np.ceil(self.leads[-1] / self.each.spacing)), (len(origins) + 1) // 2)
        steps = min(steps, _MOST_LEADS)
        errors = np.full((len(origins), steps), np.nan)
        for row, origin in enumerate(origins):
            ahead = slice(origin + 1, origin + 1 + steps)
            seen = values[ahead] - (values[origin] if self.each.series.kind == "cumulative" else 0)
            expected = self._project(origin, times[ahead], self.past.since[ahead], baseline)
            errors[row, : len(seen)] = np.log((seen.clip(0) + self.unit) / (expected + self.unit))
        leads = self.each.spacing * np.arange(1.0, steps + 1)
        return PastErrors(errors, leads, times[-1] - times[origins])

    def spread(self, point: Floats, log_errors: Floats) -> Floats:
        """Quantiles about a point forecast, from log errors with a row for each level."""
        grown = ((point - self.floor).clip(0) + self.unit) * np.exp(log_errors) - self.unit
        return np.asarray(self.floor + grown.clip(0))

    def quantiles(self, baseline: str, levels: Floats) -> Floats | None:
        """From the baseline's own past errors, taken with both signs."""
        past = self.past_errors(baseline)
        if not past.errors.size:
            return None
        by_lead = np.nanquantile(np.vstack([past.errors, -past.errors]), levels, axis=0)
        rows = np.array([at_leads(self.leads, past.leads, row) for row in by_lead])
        return self.spread(self.forecast(baseline), rows)

    def _project(self, origin: int, times: Floats, since: Floats, baseline: str) -> Floats:
        kept, kind = TREND_KEPT[baseline], self.each.series.kind
        leads = times - self.past.times[origin]
        growth = self._growth[origin] * kept * (1 - kept ** (leads / self._week)) / (1 - kept)
        levels = self._levels[origin] * np.exp(growth)
        if kind == "cumulative":
            return np.cumsum(levels * np.diff(leads, prepend=0.0))
        return np.asarray(levels * (times - since) if kind == "new" else levels)


def at_leads(leads: Floats, known: Floats, errors: Floats) -> Floats:
    """Errors at other leads. Beyond the known ones they grow as a random walk's do."""
    return np.asarray(np.interp(leads, known, errors) * np.sqrt(np.maximum(leads / known[-1], 1)))


def naive_forecasts(each: Observed) -> dict[str, Floats]:
    """Each baseline's forecast of the points after the split, from the training data alone."""
    history = History(each)
    return {baseline: history.forecast(baseline) for baseline in TREND_KEPT}
