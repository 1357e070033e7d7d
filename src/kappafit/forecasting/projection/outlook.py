"""What the network expects of one series: it gives a damped forecast its bands, and its start."""

import numpy as np

from kappafit.counts.grid import WEEK, Regular
from kappafit.fitting.problem.calendar import Calendar
from kappafit.fitting.problem.plan import Plan
from kappafit.fitting.problem.screening import in_days
from kappafit.forecasting.history import SeriesHistory
from kappafit.forecasting.learned.aggregation import Periods
from kappafit.forecasting.learned.network import MEDIAN
from kappafit.forecasting.learned.predictors import STEPS
from kappafit.solver.native import Floats

WIDENING = 1.1
"""The factor on the network's spread about a damped forecast. scripts/tune_preset.py chooses it."""


class Outlook:
    def __init__(self, plan: Plan, history: SeriesHistory, calendar: Calendar) -> None:
        self._history, self._end = history, float(history.past.times[-1] + calendar.zero)
        self.regular = Regular(in_days(plan, history.whole.series), self._end + 1e-6)
        self._periods = Periods(self.regular)
        self._level, self._changes = self._periods.alone()

    def trend(self, half_life: float) -> tuple[float, float]:
        """The shift of level a and weekly log growth g of a damped trend through its medians.

        They are the least-squares line m = a + g ∫ 2^(-d / half life) dd / 7 over four periods.
        """
        rate = np.log(2) / half_life
        weeks = -np.expm1(-rate * STEPS[:4] * self._periods.length) / rate / WEEK
        if weeks[-1] - weeks[0] < 0.5:
            # Growth that fades within a period cannot be told from a shift.
            return float(self._changes[:4, MEDIAN].mean()), 0.0
        growth, shift = np.polyfit(weeks, self._changes[:4, MEDIAN], 1)
        return float(shift), float(growth)

    def quantiles(self, point: Floats) -> Floats:
        """(levels, points): its quantiles q, in cases, as (q + 1)(point + 1)/(median + 1) - 1."""
        history, unit = self._history, self.regular.unit
        medians = self._changes[:, MEDIAN, None]
        changes = medians + WIDENING * (self._changes - medians)
        own = self._periods.quantiles(self._level, changes, self._end + history.leads)
        cases, centre = ((each - history.floor).clip(0) / unit + 1 for each in (own, point))
        rows = history.floor + unit * (cases * centre / cases[MEDIAN] - 1).clip(0)
        if self.regular.whole:
            # The quantiles of a count are counts, or a band from 0.1 would miss every zero.
            rows[:MEDIAN] = np.minimum(np.rint(rows[:MEDIAN]), rows[MEDIAN])
            rows[MEDIAN + 1 :] = np.maximum(np.rint(rows[MEDIAN + 1 :]), rows[MEDIAN])
        cumulative = history.whole.series.kind == "cumulative"
        return np.asarray(np.maximum.accumulate(rows, axis=1) if cumulative else rows)
