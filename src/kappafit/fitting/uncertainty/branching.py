"""The variance that chance in who infects whom gives a fitted transmission rate.

With an exponential infectious period, the number that one case infects is geometric, with the mean
R and the variance R (1 + R). The log of its mean over n cases so has the variance (1 + 1/R) / n. A
smooth curve takes that chance for transmission, and the residuals do not show it.

The n cases cause m = n R infections, so each day adds w = m / (1 + Rt) to the precision of the rate
in force, with the fitted model's m and Rt. If the population is fitted too, the rate is only the
intercept of log Rt on g, the log of the share still susceptible, and has the variance

    1 / Σ w + ḡ² / Σ w (g - ḡ)²,    ḡ = Σ w g / Σ w.

Each precision starts at 1, as the log of a rate that infects nobody has no finite variance. A prior
on the rate adds its own.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import symengine

from kappafit import solver
from kappafit.errors import SolveError
from kappafit.fitting.estimate import Fitted
from kappafit.fitting.problem.case_counts import counts_people
from kappafit.fitting.problem.prediction import COARSE
from kappafit.fitting.problem.quantity import Quantity
from kappafit.fitting.problem.transmission import transmission_rates
from kappafit.fitting.uncertainty.covariance import Z95
from kappafit.fitting.uncertainty.draws import Draws
from kappafit.fitting.uncertainty.precision import WIDEST
from kappafit.schemas.fit_result import Interval
from kappafit.solver.native import Floats, Ints


class Chance(NamedTuple):
    rates: list[Quantity]
    """The fitted values of transmission, knots included."""
    starts: Floats
    """Of the segments between the knots."""
    deviations: Floats
    """Of the log of the rate in each segment."""
    infections: Floats

    def at(self, times: Iterable[float]) -> Floats:
        return self.deviations[_segments(self.starts, times)]


def find_chance(fitted: Fitted) -> Chance | None:
    """None if the model has no R0, its rates are all given, or no series counts people."""
    objective, transform = fitted.objective, fitted.objective.transform
    parameters = [each for each in transform.free if each.block in ("parameters", "knots")]
    if fitted.rt is None or not parameters or not any(map(counts_people, objective.training)):
        return None
    rates = [each for each in parameters if each.name in transmission_rates(objective.plan.model)]
    starts = np.unique([0.0, *(each.time for each in rates)])
    infections, depletion = _daily_infections(fitted)
    segments = _segments(starts, np.arange(len(infections)) + 0.5)
    weights = infections / (1 + fitted.rt[: len(infections)])
    precisions = 1.0 + np.bincount(segments, weights, len(starts))
    for rate in rates:
        if prior := rate.prior:
            precisions[0] += ((1.0 if prior.median else prior.mean or 0.0) / prior.sd) ** 2
    variances = 1 / precisions
    if transform.columns("population"):
        means = np.bincount(segments, weights * depletion, len(starts)) / precisions
        variances += means**2 / (1 + weights @ depletion**2 - precisions @ means**2)
    variances[0] *= bool(transform.columns("parameters"))
    totals = np.bincount(segments, infections, len(starts)).astype(float)
    return Chance(rates, starts, np.sqrt(variances), totals)


def _segments(starts: Floats, times: Iterable[float]) -> Ints:
    return np.searchsorted(starts, list(times), "right") - 1


def _daily_infections(fitted: Fitted) -> tuple[Floats, Floats]:
    """m and g on each day of training. A fitted share reported is taken at its upper bound."""
    objective, model = fitted.objective, fitted.objective.plan.model
    flows = [f.rate for f in model.transfers if f.infection and f.target in model.counted]
    days = np.arange(max(1.0, *(each.times[-1] for each in objective.training)) // 1 + 1)
    readouts = [symengine.Add(*flows), model.state_symbols[model.susceptible]]
    solution = solver.integrate(fitted.values.problem(readouts, days), COARSE)
    pairs = zip(objective.transform.quantities, fitted.quantities, strict=True)
    sure = max(e.value / q.upper if q.free else 1.0 for q, e in pairs if q.block == "reporting")
    susceptible = np.log(solution.values[:, 1].clip(1e-100))
    return sure * np.diff(solution.integrals[:, 0]).clip(0), susceptible[1:] - susceptible[0]


def widened(ends: Floats, deviations: Floats | float) -> Floats:
    """The lower and upper ends of 95%, with a variance added to the log. An exact value stays."""
    uncertain = (ends[0] > 0) & (ends[1] > ends[0])
    half = np.log(np.divide(ends[1], ends[0], out=np.ones_like(ends[0]), where=uncertain)) / 2
    factor = np.exp(uncertain * (np.hypot(half, Z95 * deviations) - half))
    return np.array([ends[0] / factor, ends[1] * factor])


def wider(interval: Interval, deviation: float) -> Interval:
    low, high = widened(np.array(interval), deviation).tolist()
    return low, high


def overruns(interval: Interval, deviation: float) -> bool:
    """Whether chance carries it past the width of a determined value."""
    low, high = wider(interval, deviation)
    return bool(interval[1] < np.exp(WIDEST) * interval[0] and high >= np.exp(WIDEST) * low)


def perturbed(draws: Draws, fitted: Fitted, chance: Chance) -> Draws:
    """With chance in their transmission, yet still near the data, which show how it turned out.

    So each segment takes back what the one before it added, as differences of independent normals
    do, and the first infected move together by the least-squares step that restores the curve.
    """
    objective, transform = fitted.objective, fitted.objective.transform
    vectors, columns = np.array(draws.vectors), list(map(transform.free.index, chance.rates))
    segments = _segments(chance.starts, (each.time for each in chance.rates))
    random = np.random.default_rng(objective.plan.request.seed).spawn(1)[0]
    normals = np.diff(random.standard_normal((len(draws), len(chance.starts) + 1))) / np.sqrt(2)
    factors = np.exp(normals * chance.deviations)[:, segments]
    shifts, moved = np.array([each.shift for each in chance.rates]), vectors.copy()
    moved[:, columns] = np.log((np.exp(vectors[:, columns]) - shifts).clip(0) * factors + shifts)
    moved = moved.clip(transform.lower, transform.upper)

    infected = objective.plan.model.definition.infected
    seeds = [column for name in infected for column in transform.columns("initial", name)]
    jacobian = objective(fitted.optimum.vector, COARSE).jacobian[: objective.points]
    by_seeds = jacobian[:, seeds].sum(axis=1)
    steps = (vectors - moved) @ (by_seeds @ jacobian) / (by_seeds @ by_seeds + 1e-300)
    for vector, step in zip(moved, steps, strict=True):
        restored = vector.copy()
        restored[seeds] += step
        with suppress(SolveError):  # It may ask for more people than there are.
            transform.point(restored)
            vector[:] = restored.clip(transform.lower, transform.upper)
    return Draws(objective, list(moved))
