"""The quantiles of a forecast, (levels, points), in the series' own terms.

They are moved and pooled as log(cases + 1), where the cases of a running total are those still to
be added to it.
"""

import numpy as np

from kappafit.counts.faulty_reports import Screened
from kappafit.counts.grid import Floats, Regular
from kappafit.forecasting.learned.network import MEDIAN


class Bands:
    def __init__(self, screened: Screened, regular: Regular) -> None:
        """`regular` is that of the screened series."""
        self._screened, self._regular = screened, regular
        self._total = regular.series.kind == "cumulative"
        self._floor = regular.last_value if self._total else 0.0
        self._least = max(self._floor, screened.reported)

    def pooled(self, members: Floats, weights: Floats) -> Floats:
        """The weighted mean of several forecasts' quantiles, at each level."""
        return self.counted(self._from_logs(np.tensordot(weights, self._logs(members), 1)))

    def about(self, point: Floats, quantiles: Floats) -> Floats:
        """The quantiles moved so that their median is `point`, which is not rounded."""
        logs = self._logs(quantiles)
        moved = self._from_logs(logs - logs[MEDIAN] + self._logs(point))
        rows, median = self.counted(moved), self.restored(point)
        rows[:MEDIAN], rows[MEDIAN] = np.minimum(rows[:MEDIAN], median), median
        rows[MEDIAN:] = np.maximum(rows[MEDIAN:], median)
        return np.maximum.accumulate(rows, axis=1) if self._total else rows

    def restored(self, values: Floats) -> Floats:
        """A running total keeps the reports that were set aside, and cannot fall below them."""
        return np.maximum(values + self._screened.backlog, self._least)

    def counted(self, rows: Floats) -> Floats:
        """Restored, and whole for whole counts, or a band from 0.1 would miss every zero."""
        return np.rint(self.restored(rows)) if self._regular.whole else self.restored(rows)

    def _logs(self, values: Floats) -> Floats:
        return np.log1p((values - self._floor).clip(0) / self._regular.unit)

    def _from_logs(self, logs: Floats) -> Floats:
        return np.asarray(self._floor + self._regular.unit * np.expm1(logs).clip(0))
