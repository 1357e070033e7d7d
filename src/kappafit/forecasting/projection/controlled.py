"""The fitted model solved past its data, with transmission set to follow a path of growth."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from kappafit.counts.grid import WEEK
from kappafit.errors import SolveError
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.observations import Observed
from kappafit.fitting.problem.prediction import FINE, Predictor
from kappafit.fitting.problem.transform import Transform
from kappafit.forecasting.projection.growth_path import GrowthPath
from kappafit.solver.native import Floats

# Set by hand: they trade smoothness against time, and do not shape the forecast.
_STEP = WEEK / 2
"""Days between changes of the controlled rate."""
_HALF_LIVES, _MOST_STEPS = 24, 200
"""After so many half-lives the rate is left alone; it changes at most so often."""
_LOG_RATE_STEP, _MOST_TRIALS, _TRIAL_WEEKS = 0.2, 25, 3
"""Trial rates lie this far apart, up to so many to each side, and each runs for so long."""


class Projection:
    """Each solve starts on day 0, and so keeps the memory of the fitted past."""

    def __init__(self, objective: Objective, vector: Floats, rate: str) -> None:
        self._objective, self._vector = objective, vector
        transform = objective.transform
        track = transform.track(rate)
        self._latest = transform.quantities[track[-1]]
        fitted = transform.point(vector).quantities.values[track]
        # A rate of 0 could not be scaled back up.
        self._rate = max(fitted[-1], 0.05 * fitted.max(), 1e-12)
        self.end = float(max(each.times[-1] for each in objective.training))
        # The last week's infections are hardly in the counts yet, so their rate is set too.
        self._start = max(self.end - WEEK, self._latest.time or self.end / 2)
        self._unchanged = logs = self._log_counts(self._rate)
        self._died_out = np.exp(logs[0]) < 1e-6 * objective.training[0].values.max()
        self.growth = float(logs[-1] - logs[0]) / _TRIAL_WEEKS
        """The weekly log growth if the latest rate stayed."""

    def curves(self, path: GrowthPath, observed: list[Observed]) -> tuple[list[Floats], bool]:
        """Each series whole, and whether the rate had any hold on growth."""
        last = max(each.times[-1] for each in observed)
        stop = min(last, self.end + _HALF_LIVES * path.damping.half_life + _STEP)
        step = max(_STEP, (stop - self._start) / _MOST_STEPS)
        times = np.arange(self._start, stop - 1e-9, step)
        wanted = path.growth(times + step / 2 - self.end)
        falling = self._trials(-1, wanted.min())
        known = [*falling[::-1], (self.growth, 0.0), *self._trials(1, wanted.max())]
        growths, log_factors = zip(*known, strict=True)
        rates = self._rate * np.exp(np.interp(wanted, growths, log_factors))
        follows = len(known) > 1 or self._died_out or bool(np.allclose(wanted, self.growth))
        return self._solve(times, rates, observed), follows

    def _trials(self, direction: int, target: float) -> list[tuple[float, float]]:
        """Growth at ever larger or smaller rates, until it passes the target or stops following.

        The reproduction number cannot stand in for this: below order 1, counts are not steady
        where it is 1, since the memory draws them back toward their past.
        """
        found, growth = [], self.growth
        with suppress(SolveError):
            for log_factor in direction * _LOG_RATE_STEP * np.arange(1, _MOST_TRIALS + 1):
                if direction * (target - growth) <= 0:
                    break
                before, growth = growth, self._growth_at(self._rate * np.exp(log_factor))
                if direction * (growth - before) < 1e-6:
                    break
                found.append((growth, log_factor))
        return found

    def _growth_at(self, rate: float) -> float:
        gains = self._log_counts(rate) - self._unchanged
        # Below order 1 a new rate mostly shifts the level at once, which counts as growth here.
        lasting, mean = gains[-1] - gains[-2], gains[-1] / _TRIAL_WEEKS
        return self.growth + float(max(lasting, mean, key=abs))

    def _log_counts(self, rate: float) -> Floats:
        """In the last week of the data, and in each week of a trial at this rate."""
        first = self._objective.training[0]
        kind = "active" if first.series.kind == "active" else "new"
        ends = self.end + WEEK * np.arange(_TRIAL_WEEKS + 1.0)
        weeks = replace(
            first,
            series=first.series.model_copy(update={"kind": kind, "weekday_effect": False}),
            times=ends,
            since=(ends - WEEK).clip(0),
            values=np.ones(len(ends)),
            train_points=len(ends),
            base=0.0,
        )
        [counts] = self._solve(np.array([self.end]), np.array([rate]), [weeks])
        return np.asarray(np.log(counts.clip(1e-12 * first.values.max())))

    def _solve(self, times: Floats, rates: Floats, observed: list[Observed]) -> list[Floats]:
        objective = self._objective
        fixed = replace(self._latest, block="knots", free=False, population_power=0.0, smooth=False)
        knots = [replace(fixed, time=t, value=rate) for t, rate in zip(times, rates, strict=True)]
        transform = Transform(objective.plan, objective.transform.quantities + knots)
        predict = Predictor(objective.plan.model, transform, objective.calendar, observed)
        return [each.values for each in predict(transform.point(self._vector), FINE)]
