"""The naive forecasts that a model has to beat.

With the latest level l and weekly log growth g, the forecast h weeks ahead is
l exp(g φ (1 - φ^h) / (1 - φ)): a damped trend on the log scale, and with φ = 0 the last value.
The growth g is clipped to ±1.
"""

import numpy as np

from kappafit.counts.grid import WEEK
from kappafit.forecasting.history import SeriesHistory
from kappafit.solver.native import Floats

TREND_KEPT = {"last_value": 0.0, "damped_trend": 0.7}
"""φ. It is part of each baseline's definition in the manual, and is not tuned."""

_REMEMBERED_WEEKS = 52
"""The bands come from the errors of one year, which holds every season."""
_MOST_LEADS = 400
"""A bound on the work for a long horizon."""


class Baseline:
    def __init__(self, name: str, history: SeriesHistory) -> None:
        self._kept, self._history = TREND_KEPT[name], history
        whole = history.whole
        ahead = slice(whole.train_points, None)
        self.point = history.floor + self._project(-1, whole.times[ahead], whole.since[ahead])
        """The forecast of each point after the split."""

    def quantiles(self, levels: Floats) -> Floats | None:
        """From its own past errors, taken with both signs."""
        history, errors = self._history, self._past_errors()
        if not errors.size:
            return None
        mirrored = -errors
        if history.whole.spacing < WEEK:
            # Or a Sunday without reports would stand for a thousandfold rise.
            mirrored = np.minimum(mirrored, max(errors[np.isfinite(errors)].max(), 0.0))
        by_lead = np.nanquantile(np.vstack([errors, mirrored]), levels, axis=0)
        judged = history.whole.spacing * np.arange(1.0, errors.shape[1] + 1)
        rows = np.array([np.interp(history.leads, judged, row) for row in by_lead])
        # Beyond the leads that could be judged, errors grow as a random walk's do.
        rows *= np.sqrt(np.maximum(history.leads / judged[-1], 1))
        grown = (self.point - history.floor + history.unit) * np.exp(rows) - history.unit
        return np.asarray(history.floor + grown.clip(0))

    def _past_errors(self) -> Floats:
        """Log errors by origin in the last year and step ahead; NaN where not yet known."""
        history = self._history
        past, unit = history.past, history.unit
        recent = past.times[:-1] >= past.times[-1] - _REMEMBERED_WEEKS * history.week
        origins = [origin for origin in np.flatnonzero(recent) if origin >= history.first_level]
        # A lead is judged only if half the origins have seen its outcome.
        wanted = int(np.ceil(history.leads[-1] / past.spacing))
        steps = min(wanted, (len(origins) + 1) // 2, _MOST_LEADS)
        errors = np.full((len(origins), steps), np.nan)
        for row, origin in enumerate(origins):
            ahead = slice(origin + 1, origin + 1 + steps)
            seen = past.values[ahead] - past.values[origin] * (past.series.kind == "cumulative")
            expected = self._project(int(origin), past.times[ahead], past.since[ahead])
            errors[row, : len(seen)] = np.log((seen.clip(0) + unit) / (expected + unit))
        return errors

    def _project(self, origin: int, times: Floats, since: Floats) -> Floats:
        history, kept = self._history, self._kept
        kind, leads = history.whole.series.kind, times - history.past.times[origin]
        growth = history.growth[origin] * kept * (1 - kept ** (leads / history.week)) / (1 - kept)
        levels = history.levels[origin] * np.exp(growth)
        if kind == "cumulative":
            return np.cumsum(levels * np.diff(leads, prepend=0.0))
        return np.asarray(levels * (times - since) if kind == "new" else levels)
