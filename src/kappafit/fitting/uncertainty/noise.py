"""The noise model of one series: how its errors grow with the counts, and how they persist.

With μ the curve and y the data, the errors e = μ - y (for a running total, their increments) are

    e[i] = σ[i] z[i],    σ² = size² (|μ| + low) (|μ| + high),
    z[i] = φ[i] z[i-1] + √(1 - φ[i]²) ε[i],
    φ[i] = φ^(gap before i / usual spacing, at least 1),  φ[0] = 0,

with independent innovations ε of variance 1: a first-order autoregression.

For a curve μ other than the μ̂ that the noise was fitted about, z is the working residual of
iteratively reweighted least squares, (μ̂ - y)/σ + h(μ) - h(μ̂), with the variance-stabilising
transform h. With plain (μ - y)/σ, a curve of no cases at all would be only a few deviations off.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kappafit.fitting.problem.dual import Dual
from kappafit.fitting.problem.observations import Observed
from kappafit.solver.native import Floats

_AR_COEFFICIENTS = 1 - np.geomspace(1, 0.035, 24)
"""The grid for φ, even in log(1 - φ). Beyond its end, errors would pass for the curve."""
_SHORT, _RELAXATION = 10, 1.5
"""With n points, 1 - φ is at least (10/n)^1.5: φ is at most 0.4 for 14 points and 0.95 for 70. In
a short series, more would give errors the shape of the wave, and the noise model would swallow the
epidemic itself. Set by hand, and checked on the boarding school and benchmarks/calibration.py."""
_OFFSETS = np.append(np.geomspace(1e-6, 1, 13), 100)
"""The grid for `low` and `high` as shares of the peak: half decades, and one for "constant"."""
_OFFSET_PAIRS = _OFFSETS[np.array(np.triu_indices(len(_OFFSETS)))]
_LEAST_SHARE = 1e-2
"""Of the variance, that another curve may claim to leave. It matters only for noise-free data."""
_LEAST_NOISE = 1e-4
"""As a share of the curve. Below this, residuals show the solver rather than the data."""


@dataclass(frozen=True)
class VarianceFunction:
    """σ²(μ). It spans constant, Poisson, negative-binomial and proportional noise."""

    size: float
    low: float
    high: float

    def deviation(self, mean: Floats) -> Floats:
        return self.size * np.sqrt((np.abs(mean) + self.low) * (np.abs(mean) + self.high))

    def stabilised(self, mean: Floats) -> Floats:
        """h(μ) = ∫ dμ/σ from 0 = (2/size) log((√(μ + low) + √(μ + high)) / (√low + √high))."""
        roots = np.sqrt(np.abs(mean) + self.low) + np.sqrt(np.abs(mean) + self.high)
        ratio = roots / (self.low**0.5 + self.high**0.5)
        return np.asarray(np.sign(mean) * 2 / self.size * np.log(ratio))

    def shift(self, mean: Floats, deviations: Floats) -> Floats:
        """From the mean to the quantile of a value that is so many normal `deviations` off.

        y + low is taken to be gamma with mean m and coefficient of variation c, whose quantiles
        are about m (1 - c²/9 + z c/3)³ (Wilson and Hilferty). That fails beyond c = 3.
        """
        level = np.abs(mean) + self.low
        third = np.minimum(self.deviation(mean) / level, 3.0) / 3
        shift = level * (np.maximum(1 - third**2 + deviations * third, 0) ** 3 - 1)
        return np.asarray(np.where(shift * deviations > 0, shift, 0.0))


@dataclass(frozen=True)
class Noise:
    variance_function: VarianceFunction
    ar_coefficient: float
    """φ, at the usual spacing."""
    differenced: bool
    """Whether the errors belong to the increments of a running total."""
    deviations: Floats
    """σ[i]."""
    gaps: Floats
    """Before each error but the first, in usual spacings."""
    response: Floats
    """The working response h(μ̂) + (y - μ̂)/σ."""
    deviance: float
    """-2 log likelihood for each error, but for a constant."""

    @cached_property
    def ar_coefficients(self) -> Floats:
        """φ[i]."""
        return np.append(0.0, self.ar_coefficient**self.gaps)

    @property
    def independent_errors(self) -> float:
        """How many errors without correlation would say as much of their mean."""
        return len(self.deviations) * (1 - self.ar_coefficient) / (1 + self.ar_coefficient)

    def suited_to(self, mean: Dual) -> tuple["Noise", float, float]:
        """With the φ that is likeliest for another curve; the size s of that curve's innovations,
        and its deviance n log s² + Σ log(1 - φ[i]²)."""
        z, grid = self.working_residuals(mean).values, ar_grid(len(self.deviations))
        phi = grid[:, None] ** self.gaps
        squares = z[0] ** 2 + np.sum((z[1:] - phi * z[:-1]) ** 2 / (1 - phi**2), axis=1)
        variances = np.maximum(squares / len(z), _LEAST_SHARE)
        deviances = len(z) * np.log(variances) + np.log(1 - phi**2).sum(axis=1)
        best = deviances.argmin()
        suited = replace(self, ar_coefficient=float(grid[best]))
        return suited, float(variances[best] ** 0.5), float(deviances[best])

    def standardise(self, rows: Floats) -> Floats:
        """From e, with a row for each training point, to z."""
        return ((np.diff(rows, axis=0) if self.differenced else rows).T / self.deviations).T

    def whiten(self, rows: Floats) -> Floats:
        """From e to ε."""
        return self._decorrelate(self.standardise(rows))

    def working_residuals(self, mean: Dual) -> Dual:
        """z of any curve, given at the training points."""
        values, jacobian = (np.diff(part, axis=0) for part in mean) if self.differenced else mean
        return Dual(
            self.variance_function.stabilised(values) - self.response,
            jacobian / self.variance_function.deviation(values)[:, None],
        )

    def innovations(self, mean: Dual) -> Dual:
        """ε of any curve."""
        return Dual(*map(self._decorrelate, self.working_residuals(mean)))

    def _decorrelate(self, rows: Floats) -> Floats:
        columns, phi = rows.T.copy(), self.ar_coefficients
        columns[..., 1:] -= phi[1:] * columns[..., :-1]
        return np.asarray((columns / np.sqrt(1 - phi**2)).T)

    def colour(self, innovations: Floats) -> Floats:
        """From ε to e, for a matrix with a column for each series of errors."""
        phi = self.ar_coefficients
        errors = innovations * np.sqrt(1 - phi**2)[:, None]
        for row in range(1, len(errors)):
            errors[row] += phi[row] * errors[row - 1]
        errors *= self.deviations[:, None]
        return np.vstack([0 * errors[:1], errors.cumsum(axis=0)]) if self.differenced else errors


def ar_grid(points: int) -> Floats:
    """The values of φ that so many points can tell from a curve."""
    most = max(1 - (_SHORT / points) ** _RELAXATION, 0.0)
    return np.asarray(_AR_COEFFICIENTS[most >= _AR_COEFFICIENTS])


def fit_noise(training: Observed, curve: Floats, curve_errors: Floats) -> Noise:
    """The likeliest noise on the grids: least log(size²) + mean log(σ²/size²) + mean log(1 - φ²).

    `curve_errors`, shape (points, k), is a square root of the fitted curve's covariance. Its
    whitened squares are added to the residuals', as in the EM step of restricted maximum
    likelihood. That restores the noise that the fit absorbed, without which both the variance and
    φ come out too low.
    """
    choices = [training.series.kind == "cumulative"]
    # Errors in a total itself, rather than in what is added to it, would make it fall at times.
    if training.series.kind == "cumulative" and np.any(np.diff(training.values) < 0):
        choices.append(False)
    uncertain = Dual(curve, curve_errors)
    grid = ar_grid(len(curve))
    fits = [_fit(training, uncertain, differenced, grid) for differenced in choices]
    return min(fits, key=lambda noise: noise.deviance)


def fit_variance_function(training: Observed, curve: Floats) -> VarianceFunction:
    """Of the residuals as they stand, taken as independent."""
    exact = Dual(curve, np.empty((len(curve), 0)))
    return _fit(training, exact, False, np.zeros(1)).variance_function


def _fit(training: Observed, curve: Dual, differenced: bool, grid: Floats) -> Noise:
    mean, times, values = curve.values, training.times, training.values
    errors = np.column_stack([mean - values, curve.jacobian])
    if differenced:
        mean, times, values = np.diff(mean), times[1:], np.diff(values)
        errors = np.diff(errors, axis=0)
    peak = float(np.abs(values).max()) or 1.0
    level, (low, high) = np.abs(mean), peak * _OFFSET_PAIRS
    shapes = np.sqrt((level + low[:, None]) * (level + high[:, None]))
    steps = np.maximum(np.diff(times) / training.spacing, 1.0)
    phi = np.vstack([0 * grid, grid ** steps[:, None]])
    fresh = 1 - phi**2

    # The whitened sum of squares, for every shape (rows) and φ (columns) at once.
    squares = np.einsum("ij,ij->i", errors, errors) / shapes**2
    products = np.einsum("ij,ij->i", errors[1:], errors[:-1]) / (shapes[:, 1:] * shapes[:, :-1])
    sums = squares @ (1 / fresh)
    sums += squares[:, :-1] @ (phi**2 / fresh)[1:] - 2 * products @ (phi / fresh)[1:]
    least = _LEAST_NOISE**2 * (level @ level + peak**2) / np.sum(shapes**2, axis=1)
    variances = np.maximum(sums / len(level), least[:, None])
    terms = 2 * np.log(shapes).mean(axis=1)[:, None] + np.log(fresh).mean(axis=0)
    deviances = np.log(variances) + terms
    row, column = np.unravel_index(deviances.argmin(), deviances.shape)
    size = float(np.sqrt(variances[row, column]))
    function = VarianceFunction(size, float(low[row]), float(high[row]))
    return Noise(
        function,
        float(grid[column]),
        differenced,
        size * shapes[row],
        steps,
        function.stabilised(mean) + (values - mean) / (size * shapes[row]),
        float(deviances[row, column]),
    )
