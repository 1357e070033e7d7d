"""What every forecaster is: history in, quantiles out.

To add one, write a class with the `__call__` of `Forecaster`, and give it a name in
`members.STATISTICAL`. Requests can then name it as a member, and backtests, reports and exports
show it under that name. Name it also in the descriptions of `schemas.forecast`, run
`make generated`, and add its row to docs/forecasting.md. To make it a default, add it to
`members.DEFAULT`, and choose its weight in scripts/tune_forecasts.py.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from kappafit.counts.late_reports import Vintages
from kappafit.forecasting.lessons import Lesson, lessons
from kappafit.progress import Progress
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.series import Series
from kappafit.solver.native import Floats


@dataclass(frozen=True)
class Past:
    """All that is known at one origin. Nothing later is in it, so no forecaster can cheat."""

    series: list[Series]
    """Each has a value, and ends at the origin or before."""
    ahead: list[list[Any]]
    """For each series, the dates or day numbers to forecast."""
    vintages: Vintages = field(default_factory=list)
    unsettled: Mapping[int, float] = field(default_factory=dict)
    """By series: the standard deviation of the revision still to come to its last value's log."""

    @cached_property
    def lessons(self) -> list[Lesson]:
        """What the learning members share."""
        return lessons(self.series, self.ahead, self.unsettled)


class Forecast(NamedTuple):
    point: Floats
    quantiles: Floats | None
    """(levels, points)."""
    weight: float = 1.0
    """What it should count for in an ensemble."""
    fit: FitResult | None = None
    """The fit behind it, if any."""


Answer = Forecast | str
"""A forecast of one series, or why there is none."""


class Forecaster(Protocol):
    def __call__(
        self, past: Past, earlier: list[Answer] | None, progress: Progress
    ) -> list[Answer]:
        """An answer for each series. `earlier` is its own at the origin before, to start from."""
