"""Several series on one grid of periods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kappafit.solver.native import Floats


@dataclass(frozen=True)
class Panel:
    cases: Floats
    """(series, periods), none below 0; NaN where missing. Every series has a value."""
    period: float
    """Days that a column covers: a week or more."""
    end: float | None = None
    """The ordinal of the last column's last day, if the series have dates."""

    @cached_property
    def known(self) -> np.ndarray:
        return np.isfinite(self.cases)

    @cached_property
    def last(self) -> np.ndarray:
        """Each series' last column that has a value."""
        return np.asarray(self.cases.shape[1] - 1 - self.known[:, ::-1].argmax(axis=1))

    @cached_property
    def logs(self) -> Floats:
        """log(cases + 1), with straight lines across gaps and level beyond the ends."""
        logs, columns = np.log1p(self.cases), np.arange(self.cases.shape[1])
        for row in np.flatnonzero(~self.known.all(axis=1)):
            known = self.known[row]
            logs[row] = np.interp(columns, columns[known], logs[row, known])
        return np.asarray(logs)

    def changes(self, steps: np.ndarray) -> Floats:
        """(series, periods, steps): the change in log(cases + 1) that followed, NaN if unknown."""
        logs = np.log1p(self.cases)
        padded = np.pad(logs, ((0, 0), (0, steps.max())), constant_values=np.nan)
        return np.asarray(padded[:, np.arange(logs.shape[1])[:, None] + steps] - logs[..., None])
