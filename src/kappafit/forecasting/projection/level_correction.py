"""Ties the model's curve to the latest data: their level, and their pattern of weekdays.

The forecast is the curve times (latest counts + 1) / (their fitted values + 1), times the weekday's
factor, times exp(shift). The shift is the part of the latest counts that the network puts down to
noise, and 0 unless the damping is adaptive.
"""

import numpy as np

from kappafit.counts.weekdays import PATTERN_DAYS, weekday, weekday_pattern
from kappafit.forecasting.history import SeriesHistory
from kappafit.solver.native import Floats


class LevelCorrection:
    def __init__(self, history: SeriesHistory, fitted: Floats, alone: bool) -> None:
        """`fitted` is the curve at the training points, of a series fitted `alone` or not."""
        self._history = history
        self._seen, fitted = history.counts(history.past.values), history.counts(fitted)
        times = history.past.times
        recent = (times > times[-1] - PATTERN_DAYS) & (fitted > 0)
        if history.whole.series.kind != "active":
            recent &= history.lengths <= history.whole.spacing
        if not alone:
            # Series that share fixed rates can each be off by a steady factor, which is no news.
            fitted = fitted * self._ratio(fitted, recent)
        self.weekdays: Floats | None = None
        """Seven factors by day number, if the counts are daily and follow the week."""
        if history.whole.spacing == 1:
            self.weekdays = weekday_pattern(times[recent], self._seen[recent], fitted[recent])
        expected = fitted * self._factors(times)
        # Ten cases are added, so that the noise of a few is not taken for a miss.
        self.last_residual = float(np.log(self._ratio(expected, history.latest, 10)))
        """The log of the latest data over the fitted curve."""

    def forecast(self, curve: Floats, shift: float, least_growth: float | None = None) -> Floats:
        """The part of a whole curve after the split, scaled toward the latest data.

        With `least_growth`, its first point is at least the last count, grown at that log rate.
        """
        history, whole = self._history, self._history.whole
        split = whole.train_points
        fitted, ahead = whole.at_training(curve), curve[split:]
        expected = history.counts(fitted) * self._factors(history.past.times)
        scale = self._ratio(expected, history.latest) * np.exp(shift)
        if whole.series.kind == "cumulative":
            ahead = np.diff(ahead, prepend=fitted[-1])
        if least_growth is not None and ahead[0] > 0 and expected[-1] > 0:
            level = self._seen[-1] / self._factors(history.past.times)[-1]
            scale = max(scale, level * np.exp(least_growth) / ahead[0])
        counts = scale * ahead.clip(0) * self._factors(whole.times[split:])
        return np.asarray(
            history.floor + counts.cumsum() if whole.series.kind == "cumulative" else counts
        )

    def _ratio(self, expected: Floats, points: slice | np.ndarray, cases: float = 1) -> float:
        added = cases * self._history.unit
        seen, fitted = (max(row[points].sum(), 0.0) + added for row in (self._seen, expected))
        return float(seen / fitted)

    def _factors(self, times: Floats) -> Floats:
        return np.ones(len(times)) if self.weekdays is None else self.weekdays[weekday(times)]
