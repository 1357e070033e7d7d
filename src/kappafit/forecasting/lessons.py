"""Series as examples to learn from: the predictors at each past period, and what followed."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from kappafit.counts.grid import YEAR, Regular, day_numbers
from kappafit.forecasting.learned import network
from kappafit.forecasting.learned.aggregation import Periods
from kappafit.forecasting.learned.network import MEDIAN, SCORES
from kappafit.forecasting.learned.panel import Panel
from kappafit.forecasting.learned.predictors import STEPS, predictors
from kappafit.schemas.fit_result import QUANTILE_LEVELS
from kappafit.schemas.series import Series
from kappafit.solver.native import Floats

WIDENING_EXAMPLES = 100.0
"""How many of the network's errors on the request's series change its spread by half of what they
suggest. scripts/tune_forecasts.py chooses it."""

_MOST_EXAMPLES = 60_000
"""A bound on time and memory. The latest are kept."""
_LOW, _HIGH = QUANTILE_LEVELS.index(0.1), QUANTILE_LEVELS.index(0.9)


class Lesson:
    """The series that share a length of period."""

    def __init__(
        self, periods: dict[int, Periods], ahead: list[Floats], unsettled: Mapping[int, float]
    ) -> None:
        self.periods, self._ahead, self._unsettled = periods, ahead, unsettled
        panel = _panel(list(periods.values()))
        farthest = max(each.steps(ahead[index]).max() for index, each in periods.items())
        steps = STEPS[: int(np.searchsorted(STEPS, farthest)) + 1]
        found, changes = predictors(panel), panel.changes(steps)
        columns, rows = (
            each[-_MOST_EXAMPLES:] for each in np.nonzero(np.isfinite(changes[..., 0]).T)
        )
        self.inputs, self.followed = network.inputs(found, rows, columns), changes[rows, columns]
        """(examples, predictors), and (examples, steps) with NaN where not yet known."""
        self.years_ago = (panel.cases.shape[1] - columns) * panel.period / YEAR
        self.informative = np.maximum(panel.logs[rows, columns], self.followed[:, 0]) > 0
        """False where no case was followed by none."""
        series = np.arange(len(periods))
        self.latest = network.inputs(found, series, panel.last)
        """(series, predictors)."""
        self._levels = panel.logs[series, panel.last]
        self.prior = network.predict(self.latest, len(steps))
        """The network's forecast, (series, steps, levels)."""
        past = network.predict(self.inputs, len(steps))
        self.expected = past[..., MEDIAN]
        self.scales = (past[..., _HIGH] - past[..., _LOW]).clip(1e-2) / (2 * SCORES[_HIGH])
        """The network's median and standard deviation for each example and step."""

    @cached_property
    def deviations(self) -> Floats:
        """From the median to each quantile, (series, steps, levels), widened as errors have been.

        The factor is the weighted mean of |error| / (scale √(2/π)), which is 1 for normal errors of
        the expected size. Weights halve in a year, and an error counts for at most three scales.
        """
        errors = (np.abs(self.followed - self.expected) / self.scales).clip(0, 3)
        weights = np.isfinite(errors) * (0.5**self.years_ago * self.informative)[:, None]
        weights /= errors.shape[1]
        own = np.sum(weights * np.nan_to_num(errors)) / np.sqrt(2 / np.pi)
        factor = (own + WIDENING_EXAMPLES) / (weights.sum() + WIDENING_EXAMPLES)
        deviations = factor * (self.prior - self.prior[..., MEDIAN, None])
        unsettled = np.array([self._unsettled.get(index, 0.0) for index in self.periods])
        return np.asarray(np.sign(SCORES) * np.hypot(deviations, unsettled[:, None, None] * SCORES))

    def quantiles(self, medians: Floats) -> dict[int, Floats]:
        """By series, at its dates, from the median changes in log(cases + 1), (series, steps)."""
        changes = medians[..., None] + self.deviations
        return {
            index: periods.quantiles(self._levels[row], changes[row], self._ahead[index])
            for row, (index, periods) in enumerate(self.periods.items())
        }


def lessons(
    series: list[Series], ahead: list[list[Any]], unsettled: Mapping[int, float]
) -> list[Lesson]:
    groups: dict[float, dict[int, Periods]] = {}
    for index, each in enumerate(series):
        periods = Periods(Regular(each))
        groups.setdefault(periods.length, {})[index] = periods
    times = [day_numbers(each) for each in ahead]
    return [Lesson(group, times, unsettled) for group in groups.values()]


def _panel(series: list[Periods]) -> Panel:
    end, length = max(each.regular.end for each in series), series[0].length
    behind = [round((end - each.regular.end) / length) for each in series]
    width = max(len(each.cases) + gap for each, gap in zip(series, behind, strict=True))
    cases = np.full((len(series), width), np.nan)
    for row, each, gap in zip(cases, series, behind, strict=True):
        row[width - gap - len(each.cases) : width - gap] = each.cases
    return Panel(cases, length, end if series[0].regular.series.dates else None)
