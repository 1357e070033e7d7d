"""The members that learn: beforehand from simulated outbreaks, or from the request's own series.

Each gives the median change in log(cases + 1) at each step ahead. The spread about it is the
network's, as `Lesson.deviations` widens it. The constants are chosen by scripts/tune_forecasts.py.
"""

from dataclasses import dataclass

import numpy as np

from kappafit.forecasting.learned.network import MEDIAN
from kappafit.forecasting.learned.predictors import STEPS
from kappafit.forecasting.lessons import Lesson
from kappafit.forecasting.protocol import Answer, Forecast, Past
from kappafit.progress import Progress
from kappafit.solver.native import Floats

REGRESSION_WEIGHT, TREES_WEIGHT = 0.5, 0.25
"""Against the network's 1, with endless examples."""
HALF_WEIGHT_EXAMPLES = 300.0
"""The number of examples at which a learner has half of that weight."""
PENALTY = 30.0
"""Of the ridge, for one series and one step."""
OUTLIER_SCALES = 4.0
"""An example is pulled in to within so many of the network's standard deviations of its median."""
TREES = 40
"""Their number. The learning rate falls as it rises, and their size is set to keep them quick."""

_FEWEST_FOR_TREES, _MOST_FOR_TREES = 500, 8000
"""Examples. With fewer the trees are not worth their time, and with more they take too long."""


@dataclass(frozen=True)
class Learner:
    seed: int = 0

    def __call__(
        self, past: Past, earlier: list[Answer] | None, progress: Progress
    ) -> list[Answer]:
        answers: dict[int, Answer] = {}
        for lesson in past.lessons:
            progress(len(answers) / len(past.series), "learning")
            learnt = self.learn(lesson)
            if learnt is None:
                answers |= dict.fromkeys(lesson.periods, "There are too few points to learn from.")
                continue
            for index, rows in lesson.quantiles(learnt[0]).items():
                answers[index] = Forecast(rows[MEDIAN], rows, learnt[1])
        return [answers[index] for index in range(len(past.series))]

    def learn(self, lesson: Lesson) -> tuple[Floats, float] | None:
        """The median changes, (series, steps), and their weight."""
        raise NotImplementedError


class Network(Learner):
    def learn(self, lesson: Lesson) -> tuple[Floats, float]:
        return lesson.prior[..., MEDIAN], 1.0


class Regression(Learner):
    """For each step h, b minimises Σ (y - x·b)² / scale² + `PENALTY` √series |b|² / h.

    The penalty grows with the number of series, as regions partly repeat one another.
    """

    def learn(self, lesson: Lesson) -> tuple[Floats, float] | None:
        from sklearn.linear_model import Ridge

        followed, medians = _pulled_in(lesson), lesson.prior[..., MEDIAN].copy()
        if not len(followed):
            return None
        for step in range(followed.shape[1]):
            known = np.isfinite(followed[:, step])
            if not known.any():
                continue
            penalty = PENALTY * np.sqrt(len(medians)) / STEPS[step]
            ridge = Ridge(penalty, fit_intercept=False, solver="cholesky")
            weights = lesson.scales[known, step].clip(0.05) ** -2.0
            ridge.fit(lesson.inputs[known].astype(float), followed[known, step], weights)
            medians[:, step] = ridge.predict(lesson.latest)
        return _within_prior(lesson, medians), REGRESSION_WEIGHT * experience(lesson)


class Trees(Learner):
    """Gradient-boosted trees for change / √step, on the predictors and the network's median."""

    def learn(self, lesson: Lesson) -> tuple[Floats, float] | None:
        if len(lesson.inputs) < _FEWEST_FOR_TREES:
            return None
        from sklearn.ensemble import HistGradientBoostingRegressor
        from threadpoolctl import threadpool_limits

        followed, prior = _pulled_in(lesson), lesson.prior[..., MEDIAN]
        known = np.argwhere(np.isfinite(followed))
        rows, steps = np.random.default_rng(self.seed).permutation(known)[:_MOST_FOR_TREES].T
        series, ahead = np.indices(prior.shape).reshape(2, -1)
        root = np.sqrt(STEPS)
        given = [lesson.inputs[rows], steps, lesson.expected[rows, steps] / root[steps]]
        asked = [lesson.latest[series], ahead, prior.ravel() / root[ahead]]
        trees = HistGradientBoostingRegressor(
            max_iter=TREES,
            learning_rate=5 / TREES,
            max_leaf_nodes=12,
            min_samples_leaf=40,
            max_bins=32,
            max_features=0.3,
            early_stopping=False,
            random_state=self.seed,
        )
        # A job has the cores that it was given, and OpenMP would take them all.
        with threadpool_limits(1, "openmp"):
            trees.fit(np.column_stack(given), followed[rows, steps] / root[steps])
            medians = trees.predict(np.column_stack(asked)) * root[ahead]
        medians = _within_prior(lesson, medians.reshape(prior.shape))
        return medians, TREES_WEIGHT * experience(lesson)


def _pulled_in(lesson: Lesson) -> Floats:
    reach = OUTLIER_SCALES * lesson.scales
    return np.asarray(lesson.followed.clip(lesson.expected - reach, lesson.expected + reach))


def _within_prior(lesson: Lesson, medians: Floats) -> Floats:
    """A learner that has never seen the like may say anything: keep it in the network's 98%."""
    return np.asarray(medians.clip(lesson.prior[..., 0], lesson.prior[..., -1]))


def experience(lesson: Lesson) -> float:
    examples = max(int(lesson.informative.sum()), 1)
    return examples / (examples + HALF_WEIGHT_EXAMPLES)
