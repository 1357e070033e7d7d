"""The function that a fit minimises. Only training data enter it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kappafit.errors import SolveError
from kappafit.fitting.problem.calendar import Calendar
from kappafit.fitting.problem.dual import Dual
from kappafit.fitting.problem.loss_term import LossTerm
from kappafit.fitting.problem.observations import Observed
from kappafit.fitting.problem.plan import Plan
from kappafit.fitting.problem.prediction import Predictor
from kappafit.fitting.problem.priors import Priors
from kappafit.fitting.problem.transform import Transform
from kappafit.solver.native import Floats


@dataclass(frozen=True)
class Objective:
    """A fixed function of the transformed vector x, as residuals whose squares add up to

        L(x) = Σ r(x)² + s(x)² Σ z(x)²,    s² = (Σ r² + a floor) / n.

    r are the n residuals of the loss terms, and z those of the priors. The noise level is unknown,
    so the priors are weighed by the residuals' own spread s. The floor is 0 unless knots could pass
    through every point. Dispersions and the series' noise levels are constants of the terms, which
    the search replaces between its runs. Lists have an entry for each series.
    """

    plan: Plan
    calendar: Calendar
    observed: list[Observed]
    training: list[Observed]
    transform: Transform
    predict: Predictor
    """At the training points."""
    terms: list[LossTerm]
    priors: Priors

    @cached_property
    def points(self) -> int:
        return sum(len(term.counts.values) for term in self.terms)

    @cached_property
    def null_loss(self) -> float:
        """The loss of expecting no cases, against which a difference is called negligible."""
        return sum(term.null_loss() for term in self.terms)

    @cached_property
    def predict_whole(self) -> Predictor:
        """At every point of every series, the test split and the horizon included."""
        observed = [each.extended(self.plan.horizon) for each in self.observed]
        return Predictor(self.plan.model, self.transform, self.calendar, observed)

    def with_dispersions(self, dispersions: Sequence[float]) -> "Objective":
        terms = [term.with_dispersion(k) for term, k in zip(self.terms, dispersions, strict=True)]
        return replace(self, terms=terms)

    @property
    def dispersions(self) -> list[float]:
        return [term.counts.dispersion for term in self.terms]

    def log_likelihood(self, means: list[Floats]) -> float:
        """Each series has its likeliest noise level, but those of a plain sum share one."""
        pairs = list(zip(self.terms, means, strict=True))
        if self.plan.weighting != "none" or not self.terms[0].normal:
            return sum(term.log_likelihood(mean) for term, mean in pairs)
        squares = sum(t.weight * float(np.sum(t.unscaled_residuals(m) ** 2)) for t, m in pairs)
        variance = max(squares / self.points, 1e-300)
        return sum(term.log_likelihood(mean, variance / term.weight) for term, mean in pairs)

    def __call__(self, vector: Floats, tolerance: float, jacobian: bool = True) -> Dual:
        """The residuals, or `SolveError`."""
        point, priors = self.transform.point(vector), len(self.priors)
        # At the limits a Jacobian takes 600 MB, so the residuals' overwrites that of the means.
        means, room = self.predict.with_room(point, tolerance, jacobian, priors)
        with np.errstate(all="ignore"):
            parts, row = [], 0
            for term, mean in zip(self.terms, means, strict=True):
                first, row = row, row + len(term.counts.values)
                parts.append(term.residuals(mean, room[first:row]).values)
            residuals = Dual(parts[0] if len(parts) == 1 else np.concatenate(parts), room[:row])
            if priors:
                weighed = self._weighed(self.priors(point, jacobian), residuals)
                room[row : row + priors] = weighed.jacobian
                values = np.concatenate([residuals.values, weighed.values])
                residuals = Dual(values, room[: row + priors])
            if not residuals.is_finite:
                raise SolveError("not_finite", "The loss is infinite or undefined at these values.")
        return residuals

    def loss(self, vector: Floats, tolerance: float) -> float:
        return self(vector, tolerance, jacobian=False).sum_of_squares

    def data_residuals(self, means: Iterable[Dual]) -> Iterator[Dual]:
        return (term.residuals(mean) for term, mean in zip(self.terms, means, strict=True))

    def log_loss(self, vector: Floats, tolerance: float) -> float:
        """The loss `log`, which tells a curve of the right shape from a flat one."""
        means = self.predict(self.transform.point(vector), tolerance)
        pairs = zip(self.terms, means, strict=True)
        residuals = (term.unscaled_residuals(mean.values, "log") for term, mean in pairs)
        return sum(float(each.dot(each)) for each in residuals)

    @cached_property
    def _least_loss(self) -> float:
        """Knots enough to pass through every point would make s 0, so the noise's own is added."""
        interpolates = self.priors.smoothed_knots and len(self.transform.free) >= self.points
        return sum(term.noise_loss() for term in self.terms) if interpolates else 0.0

    def _weighed(self, priors: Dual, data: Dual) -> Dual:
        """s z, with d(s z) = s dz + z ds."""
        spread = math.sqrt((data.sum_of_squares + self._least_loss) / self.points) + 1e-300
        spread_gradient = data.values.dot(data.jacobian) / (self.points * spread)
        jacobian = spread * priors.jacobian + priors.values[:, None] * spread_gradient
        return Dual(spread * priors.values, jacobian)
