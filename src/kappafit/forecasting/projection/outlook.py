"""What the network expects of one series: it gives a damped forecast its bands, and its start."""

import numpy as np

from kappafit.counts.grid import WEEK, Regular
from kappafit.forecasting.learned.aggregation import Periods
from kappafit.forecasting.learned.network import MEDIAN
from kappafit.forecasting.learned.predictors import STEPS
from kappafit.solver.native import Floats

WIDENING = 1.1
"""The factor on the network's spread about a damped forecast. scripts/tune_preset.py chooses it."""


class Outlook:
    def __init__(self, regular: Regular) -> None:
        self.regular, self._periods = regular, Periods(regular)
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

    def quantiles(self, leads: Floats) -> Floats:
        """(levels, leads), at these days after the series' last value."""
        medians = self._changes[:, MEDIAN, None]
        changes = medians + WIDENING * (self._changes - medians)
        return self._periods.quantiles(self._level, changes, self.regular.end + leads)
