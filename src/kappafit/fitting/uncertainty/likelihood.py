"""The likelihood behind tests and intervals.

The estimate minimises the user's loss. That loss is rarely a likelihood of real counts, and error
bars read from its curvature are several times too tight. They come instead from

    -2 log L(x) = Σ over series of |ε(x) / c|² + |z(x)|² + a constant,

where ε are the series' errors whitened by its noise model (noise.py), c is its inflation factor,
and z are the priors' residuals (problem/priors.py). The noise models and c are estimated once, and
do not move with x, so this is a quasi-likelihood; as they weigh each series, the request's
`weight` has no part here. That its ratios follow χ² is an approximation, which
benchmarks/calibration.py measures. The counts of rounds and steps were set by hand.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
from scipy import special

from kappafit.errors import SolveError
from kappafit.fitting.optimize.levenberg_marquardt import LevenbergMarquardt
from kappafit.fitting.problem.dual import Dual, stack_into
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.uncertainty.covariance import Z95, condensed, covariance_root
from kappafit.fitting.uncertainty.noise import Noise, fit_noise
from kappafit.solver.native import Floats

TOLERANCE = 1e-5
"""The solver's: a tenth of the least noise that a noise model admits."""
_REFITS, _NOISE_ROUNDS = 3, 4
"""How often the curve is refitted under the noise models, and they about each curve."""
_FEWEST_DEGREES = 6.0
"""The degrees of freedom that correlation alone cannot take away."""


@dataclass(frozen=True)
class Whitened:
    """Called with a transformed vector, it gives residuals whose squares add up to -2 log L."""

    objective: Objective
    noises: list[Noise]
    inflations: list[float]

    def __call__(self, vector: Floats, penalties: Sequence[Dual] = ()) -> Dual:
        """With any `penalties` as further rows."""
        objective, point = self.objective, self.objective.transform.point(vector)
        spare = len(objective.priors) + sum(len(each.values) for each in penalties)
        means, room = objective.predict.with_room(point, TOLERANCE, True, spare)
        with np.errstate(all="ignore"):
            parts = chain(self.of_means(means), [objective.priors(point), *penalties])
            residuals = stack_into(room, parts)
        if not residuals.is_finite:
            raise SolveError("not_finite", "The likelihood is undefined at these values.")
        return residuals

    @property
    def deviance(self) -> float:
        """-2 log L of the curve about which the noise models were fitted, but for a constant."""
        return sum(noise.deviance * len(noise.deviations) for noise in self.noises)

    def means(self, vector: Floats) -> list[Dual]:
        return _means(self.objective, vector)

    def of_means(self, means: list[Dual]) -> Iterator[Dual]:
        """ε / c of one series after another."""
        for noise, inflation, mean in zip(self.noises, self.inflations, means, strict=True):
            yield Dual(*(part / inflation for part in noise.innovations(mean)))

    def condensed_jacobians(self, means: list[Dual], vector: Floats) -> tuple[Floats, Floats]:
        """Of the series' residuals alone, and with the priors'. The means are left as they are."""
        with np.errstate(all="ignore"):
            data = condensed(part.jacobian for part in self.of_means(means))
            priors = self.objective.priors(self.objective.transform.point(vector))
        return data, np.vstack([data, priors.jacobian])

    def search(self, start: Floats) -> LevenbergMarquardt:
        transform = self.objective.transform
        return LevenbergMarquardt(self, start, transform.lower, transform.upper)


@dataclass(frozen=True)
class Likelihood:
    residuals: Whitened
    peak: Floats
    """The transformed vector at which it is highest."""
    least: float
    """-2 log L there."""
    innovations: list[Floats]
    """ε of each series."""
    residual_degrees: float
    """n - trace(H) for the hat matrix H: the points beyond those that the fit uses up."""
    degrees: float
    """Of the Student's t that allows for the noise being estimated."""

    @property
    def objective(self) -> Objective:
        return self.residuals.objective

    @cached_property
    def covariance_root(self) -> Floats:
        """At the peak."""
        return covariance_root(self.residuals(self.peak).jacobian)


def fit_likelihood(objective: Objective, estimate: Floats) -> Likelihood:
    """Iterated generalised least squares, from the user's estimate.

    With n errors, the degrees of freedom and each series' inflation factor are

        ν = max(d Σ n (1 - φ)/(1 + φ) / Σ n, min(d, 6)),    d = max(residual degrees - 2, 1),
        c = t(0.975, ν) / 1.96 × the long-run deviation of its innovations, if that is above 1.
    """
    whitened, vector, means = _alternate(objective, estimate)
    noises = whitened.noises
    innovations = [
        noise.whiten(mean.values - training.values)
        for noise, mean, training in zip(noises, means, objective.training, strict=True)
    ]
    data, jacobian = whitened.condensed_jacobians(means, vector)
    del means  # The search below makes Jacobians of its own.
    points = sum(map(len, innovations))
    residual_degrees = points - float(np.sum((data @ covariance_root(jacobian)) ** 2))
    independent = sum(noise.independent_errors for noise in noises)
    left = max(residual_degrees - 2, 1.0)
    degrees = max(independent * left / points, min(left, _FEWEST_DEGREES))
    student = float(special.stdtrit(degrees, 0.975)) / Z95
    inflated = replace(whitened, inflations=[student * long_run_deviation(e) for e in innovations])
    search = inflated.search(vector).advance(40, 1e-5)
    return Likelihood(inflated, search.vector, search.loss, innovations, residual_degrees, degrees)


def about_the_curve(objective: Objective, vector: Floats) -> Whitened:
    """A first guess at the noise models, from the residuals as they stand."""
    means = objective.predict(objective.transform.point(vector), TOLERANCE)
    return _about(objective, means, np.empty((0, 0)))


def _about(objective: Objective, means: list[Dual], root: Floats) -> Whitened:
    noises = [
        fit_noise(training, mean.values, mean.jacobian @ root)
        for training, mean in zip(objective.training, means, strict=True)
    ]
    return Whitened(objective, noises, [1.0] * len(noises))


def _alternate(objective: Objective, vector: Floats) -> tuple[Whitened, Floats, list[Dual]]:
    """Fit the curve under the noise models and them about the curve, in turn."""
    means = _means(objective, vector)
    whitened = _about(objective, means, np.empty((len(vector), 0)))
    for _ in range(_REFITS):
        del means  # The search makes Jacobians of its own.
        with suppress(SolveError):
            vector = whitened.search(vector).advance(15, 1e-4).vector
        means = _means(objective, vector)
        for _ in range(_NOISE_ROUNDS):
            root = covariance_root(whitened.condensed_jacobians(means, vector)[1])
            whitened = _about(objective, means, root)
    return whitened, vector, means


def _means(objective: Objective, vector: Floats) -> list[Dual]:
    return objective.predict(objective.transform.point(vector), TOLERANCE, jacobian=True)


def long_run_deviation(innovations: Floats) -> float:
    """At least 1. It shows the correlation that the autoregression has left.

    Its square is the mean square of the sums over windows of w = √n innovations, divided by w: the
    Bartlett (Newey-West) estimate of the long-run variance.
    """
    width = max(1, round(len(innovations) ** 0.5))
    sums = np.convolve(innovations, np.ones(width))
    return float(np.sqrt(max(1.0, sums @ sums / (width * len(innovations)))))
