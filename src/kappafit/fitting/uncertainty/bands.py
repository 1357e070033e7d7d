"""What draws say about the curves, the varying rates and Rt.

At a level with the quantile z, the model's curve lies at the estimate's plus z s, where s is the
draws' spread on that side. An observation adds the noise's own quantile in quadrature.

The draws were widened so that their 95% allows for the few independent errors that set s. So z is
Student's t with that many degrees of freedom, scaled to 1.96 there: inner bands are not widened
too. The noise is Student's t of unit variance, with the residuals' kurtosis.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import special

from kappafit.analysis.reproduction import NoReproductionNumber
from kappafit.errors import SolveError
from kappafit.fitting.estimate import Fitted, daily_rt
from kappafit.fitting.problem.observations import Observed
from kappafit.fitting.problem.prediction import COARSE
from kappafit.fitting.problem.transform import Point
from kappafit.fitting.uncertainty.covariance import Z95
from kappafit.fitting.uncertainty.draws import Draws
from kappafit.fitting.uncertainty.likelihood import Likelihood
from kappafit.fitting.uncertainty.noise import Noise, fit_variance_function
from kappafit.schemas.fit_result import QUANTILE_LEVELS
from kappafit.solver.native import Floats

FEWEST_DRAWS = 10
"""With fewer, a spread on each side would be a guess."""
_LEVELS = np.array(QUANTILE_LEVELS)[:, None]
_NORMAL = special.ndtri(_LEVELS)


class CurveBands(NamedTuple):
    """Of one series, each with shape (levels, points)."""

    confidence: Floats
    prediction: Floats


class Bands(NamedTuple):
    curves: list[CurveBands] | None = None
    varying: dict[str, Floats] = {}
    """Like `rt`: the lower and the upper end of 95%, shape (2, times)."""
    rt: Floats | None = None
    solved: int = 0
    """How many draws are behind `curves`."""


def find_bands(fitted: Fitted, likelihood: Likelihood, draws: Draws) -> Bands:
    transform = fitted.objective.transform
    rates = np.array([point.quantities.values for point in draws.points])
    varying = {
        name: _band(estimate, rates[:, rows] - estimate)
        for name in fitted.objective.plan.varying
        for rows in [transform.track(name)]
        for estimate in [fitted.point.quantities.values[rows]]
    }
    predict = fitted.objective.predict_whole
    moves = _moves(
        lambda point: np.concatenate([mean.values for mean in predict(point, COARSE)]),
        fitted.point,
        draws,
    )
    if moves is None:
        return Bands(None, varying, _rt_band(fitted, draws))
    curves = _curve_bands(fitted, likelihood, moves)
    return Bands(curves, varying, _rt_band(fitted, draws), len(moves))


def _curve_bands(fitted: Fitted, likelihood: Likelihood, moves: Floats) -> list[CurveBands]:
    predict = fitted.objective.predict_whole
    ends = np.cumsum([len(each.times) for each in predict.observed])[:-1]
    deviations = np.asarray(special.stdtrit(likelihood.degrees, _LEVELS), np.float64)
    independent = sum(noise.independent_errors for noise in likelihood.residuals.noises)
    of_curve = special.stdtrit(max(independent, 1.5), np.append(_LEVELS, [[0.975]], axis=0))
    of_curve = Z95 * of_curve[:-1] / of_curve[-1]
    bands = []
    for observed, curve, own_moves, noise in zip(
        predict.observed,
        fitted.curves,
        np.split(moves, ends, axis=1),
        likelihood.residuals.noises,
        strict=True,
    ):
        training = observed.training()
        trained = observed.at_training(curve)
        variance_function = fit_variance_function(training, trained)
        tails = _tails((training.values - trained) / variance_function.deviation(trained))
        offsets = _offsets(own_moves, of_curve)
        floor = np.minimum(curve, min(0.0, training.values.min()))
        spread = np.hypot(variance_function.shift(curve, tails * deviations), offsets)
        prediction = np.maximum(curve + np.sign(_NORMAL) * spread, floor)
        if observed.series.kind == "cumulative":
            later = _later_totals(observed, curve, own_moves, noise, deviations)
            prediction[:, observed.train_points :] = later
        bands.append(CurveBands(np.maximum(curve + offsets, floor), prediction))
    return bands


def _tails(residuals: Floats) -> Floats:
    """At each level, their quantile over a normal's. A t has the kurtosis 3 + 6/(ν - 4)."""
    squares = residuals**2
    excess = np.mean(squares**2) / (np.mean(squares) ** 2 + 1e-300) - 3
    degrees = 4 + 6 / max(float(excess), 1e-3)
    quantiles = special.stdtrit(degrees, _LEVELS) * np.sqrt(1 - 2 / degrees)
    return np.asarray(np.divide(quantiles, _NORMAL, out=np.ones_like(_NORMAL), where=_NORMAL != 0))


def _rt_band(fitted: Fitted, draws: Draws) -> Floats | None:
    rt, values = fitted.rt, fitted.objective.transform.model_values
    if rt is None:
        return None
    moves = _moves(lambda point: daily_rt(values(point), len(rt), COARSE), fitted.point, draws)
    return None if moves is None else _band(rt, moves)


def _moves(path: Callable[[Point], Floats], estimate: Point, draws: Draws) -> Floats | None:
    """Each draw's path less the estimate's, as a row. The solver's error mostly cancels."""
    moves = []
    with suppress(SolveError, NoReproductionNumber):
        centre = path(estimate)
        for draw in draws.points:
            with suppress(SolveError, NoReproductionNumber):
                moves.append(path(draw) - centre)
    usable = [move for move in moves if np.all(np.abs(move) < 1e100)]
    return np.array(usable) if len(usable) >= FEWEST_DRAWS else None


def _offsets(moves: Floats, deviations: Floats) -> Floats:
    """Quantiles from each side's own spread, as the draws are too few to count out the tails."""
    below, above = (_spread((side * moves).clip(0)) for side in (-1, 1))
    return np.asarray(deviations * np.where(deviations < 0, below, above))


def _spread(distances: Floats) -> Floats:
    """Of the draws on one side; the others are 0.

    From an estimate on a bound, such as order 1, most draws move one way. The truth is as likely
    to lie the other way, so the few draws there count as if they were half.
    """
    draws = len(distances)
    counted = np.clip(np.count_nonzero(distances, axis=0), draws / FEWEST_DRAWS, draws / 2)
    return np.asarray(np.sqrt(np.sum(distances**2, axis=0) / counted))


def _later_totals(
    observed: Observed, curve: Floats, moves: Floats, noise: Noise, deviations: Floats
) -> Floats:
    """Quantiles of a running total after the split, where only what is added is uncertain.

    Errors of the increments add up to the variance (1 + φ)/(1 - φ) Σσ², and at most (Σσ)². Errors
    of the total itself differ from the last one's by σ² + σ₀² - 2 φ^lead σ σ₀.
    """
    last, split = observed.last_trained, observed.train_points
    if noise.differenced:
        steps = noise.variance_function.deviation(np.diff(curve[last:]))
        long_run = (1 + noise.ar_coefficient) / (1 - noise.ar_coefficient)
        variance = np.minimum(long_run * np.cumsum(steps**2), np.cumsum(steps) ** 2)
    else:
        sizes = noise.variance_function.deviation(curve[last:])
        kept = noise.ar_coefficient ** np.arange(1, len(sizes))
        variance = sizes[1:] ** 2 + sizes[0] ** 2 - 2 * kept * sizes[1:] * sizes[0]
    offsets = _offsets(moves[:, split:] - moves[:, [last]], _NORMAL)
    spread = np.hypot(deviations * np.sqrt(variance[split - last - 1 :]), offsets)
    totals = observed.after_split(curve) + np.sign(_NORMAL) * spread
    return np.asarray(np.maximum(totals, observed.values[last]))


def central_offsets(moves: Floats) -> Floats:
    """To the ends of the middle 95%, shape (2, values), from moves of shape (draws, values)."""
    return _offsets(moves, np.array([[-Z95], [Z95]]))


def _band(values: Floats, moves: Floats) -> Floats:
    """On a log scale where every draw is positive, so that a rate's band cannot reach 0."""
    drawn = values + moves
    positive = (values > 0) & np.all(drawn > 0, axis=0)
    ratios = np.divide(drawn, values, out=np.ones_like(drawn), where=positive)
    by_ratio = values * np.exp(central_offsets(np.log(ratios)))
    by_sum = values + central_offsets(moves)
    return np.where(positive, by_ratio, np.where(values < 0, by_sum, by_sum.clip(0)))
