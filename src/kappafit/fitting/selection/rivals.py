"""Fits the order-1 variants of a model, and scores them against its fractional fit.

Every candidate is judged under one variance function: the fractional fit's, or that of a rival
which clearly beats it. But each has the noise level s and the AR(1) coefficient φ that suit its own
residuals (uncertainty/noise.py):

    deviance = Σ over series of (n log s² + Σ log(1 - φ[i]²)) + the squares of priors on values,
    criterion = deviance / c² + 2.5 k.

k counts the free quantities, each as far as its prior or its neighbours leave it free. The
penalty on a rate's changes is left out, or a rival would win by making the same waves of smaller
changes. c is the long-run deviation of the best candidate's innovations, which allows for
correlation beyond AR(1). With 2 k it would be Akaike's criterion for a quasi-likelihood (QAIC).
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from kappafit.errors import SolveError
from kappafit.fitting.estimate import Fitted
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.prediction import FINE
from kappafit.fitting.problem.transform import Point
from kappafit.fitting.selection.rival_problems import RivalProblem, is_traced, rival_problems
from kappafit.fitting.threads import Runner
from kappafit.fitting.uncertainty.covariance import covariance_root
from kappafit.fitting.uncertainty.likelihood import (
    Likelihood,
    Whitened,
    fit_likelihood,
    long_run_deviation,
)
from kappafit.models.variants.mechanisms import CHANGING_TRANSMISSION
from kappafit.schemas.fit_result import Rival
from kappafit.solver.native import Floats

CLEARLY_WORSE, CLEARLY_BETTER = 2.0, -6.0
"""Differences of the criterion. Within 2, Akaike's criterion cannot separate two models. The best
of eight rivals is flattered by being picked, so it must win by more. benchmarks/memory.py gives the
rates of error that follow."""
_COST = 2.5
"""Of a free quantity. A day of change or a second seed is searched for, and so gains more by chance
than Akaike's 2. Chosen with benchmarks/memory.py."""
_ROUNDS = ((8, 8), (3, 15))
"""How many searches take part in each round of a rival's race, and their steps. Chosen with
benchmarks/memory.py, so that all rivals together cost about as much as the fit."""
_SETTLINGS = (25, 15)
"""Steps for the winner, after each choice of its own s and φ."""


class Rivalry(NamedTuple):
    rivals: list[Rival]
    """Best first."""
    untried: list[str]
    """The names of those that could not be fitted."""
    allowances: Mapping[str, float] = {}
    """By name, what more a rival may lose by and still count as about as good."""
    is_traced: bool = False
    """Whether the fit's own order-1 variant was the rival of changing transmission."""

    @property
    def tried_transmission(self) -> bool:
        names = [*(each.name for each in self.rivals), *self.untried]
        return self.is_traced or CHANGING_TRANSMISSION in names


class _Scored(NamedTuple):
    objective: Objective
    vector: Floats
    deviance: float
    inflation: float
    quantities: float


def fit_rivals(
    fitted: Fitted,
    likelihood: Likelihood,
    classical: Floats | None,
    runner: Runner,
    stays_only: bool = False,
) -> Rivalry:
    """`classical` is the optimum of the user's loss at order 1."""
    problems, untried = rival_problems(fitted, stays_only)
    seeds = [likelihood.peak, *([] if classical is None else [classical])]
    tasks = [partial(_fit, problem, likelihood, seeds) for problem in problems]
    outcomes = runner.run(tasks, 0.75, 0.95, "fitting rivals")
    untried += [each.name for each, scored in zip(problems, outcomes, strict=True) if not scored]
    if stays_only:
        outcomes = list(map(_if_regular, problems, outcomes))
    problems = list(compress(problems, outcomes))
    field = [_settled(likelihood.residuals, likelihood.peak), *filter(None, outcomes)]
    differences = _differences(field)
    if differences.min() < CLEARLY_BETTER:
        with suppress(SolveError):
            field = _under_noise_of(field[differences.argmin()], field, runner)
            differences = _differences(field)
    rivals = [
        Rival(
            name=problem.name,
            description=problem.description(point),
            difference=difference,
            extra_quantities=len(scored.vector) - len(likelihood.peak),
            curves=_curves(problem.objective, point),
            request=problem.request(point),
        )
        for problem, scored, difference in zip(problems, field[1:], differences[1:], strict=True)
        for point in [problem.objective.transform.point(scored.vector)]
    ]
    # Under changing transmission a mix of stays can imitate memory all but exactly. Memory would
    # then win for being the simpler, so it must fit better.
    allowances = {
        problem.name: _COST * max(scored.quantities - field[0].quantities, 0.0)
        for problem, scored in zip(problems, field[1:], strict=True)
        if fitted.objective.plan.varying
    }
    rivals.sort(key=lambda rival: rival.difference)
    return Rivalry(rivals, untried, allowances, is_traced(fitted.objective))


def _if_regular(problem: RivalProblem, scored: _Scored | None) -> _Scored | None:
    """Stays that spread more than exponential ones are no evidence against memory."""
    if scored is None:
        return None
    mean, sd = problem.own_values(problem.objective.transform.point(scored.vector))
    return scored if sd < mean else None


def _differences(field: list[_Scored]) -> Floats:
    """Each candidate's criterion minus the first's."""
    inflation = min(field, key=lambda each: each.deviance).inflation
    criteria = np.array([e.deviance / inflation**2 + _COST * e.quantities for e in field])
    return np.asarray(criteria - criteria[0])


def _under_noise_of(best: _Scored, field: list[_Scored], runner: Runner) -> list[_Scored]:
    """A beaten model's misfit passes for noise, which would blur what tells the rivals apart."""
    noises = fit_likelihood(best.objective, best.vector).residuals.noises
    tasks = [
        partial(_settled, Whitened(each.objective, noises, [1.0] * len(noises)), each.vector)
        for each in field
    ]
    return runner.run(tasks, 0.95, 1.0, "fitting rivals")


def _curves(objective: Objective, point: Point) -> list[list[float]]:
    """Empty if the rival cannot be solved as far as the data go."""
    with suppress(SolveError):
        pairs = zip(objective.predict_whole(point, FINE), objective.observed, strict=True)
        return [mean.values[: len(observed.times)].tolist() for mean, observed in pairs]
    return []


def _fit(problem: RivalProblem, likelihood: Likelihood, seeds: list[Floats]) -> _Scored | None:
    source = likelihood.objective.transform
    # Independent errors keep a search on the data's level, which correlated ones hardly see.
    noises = [replace(noise, ar_coefficient=0.0) for noise in likelihood.residuals.noises]
    residuals = Whitened(problem.objective, noises, [1.0] * len(noises))
    field = []
    for start in (each for seed in seeds for each in problem.starts(source, source.point(seed))):
        with suppress(SolveError):
            field.append(residuals.search(start))
    for places, steps in _ROUNDS:
        field = [search.advance(steps, 1e-4) for search in field[:places]]
        field.sort(key=lambda search: search.loss)
    for search in field:
        with suppress(SolveError):
            return _settled(residuals, search.vector)
    return None


def _settled(residuals: Whitened, vector: Floats) -> _Scored:
    """The least deviance near this vector, by fitting the curve and its s and φ in turn."""
    for steps in _SETTLINGS:
        vector = _with_own_noise(residuals, vector)[0].search(vector).advance(steps, 1e-4).vector
    own, deviance = _with_own_noise(residuals, vector)
    means = own.means(vector)
    series = zip(own.noises, own.inflations, means, strict=True)
    inflation = max(long_run_deviation(noise.innovations(m).values / s) for noise, s, m in series)
    priors = own.objective.priors(own.objective.transform.point(vector))
    root = covariance_root(own.condensed_jacobians(means, vector)[1])
    quantities = len(vector) - float(np.sum((priors.jacobian @ root) ** 2))
    deviance += own.objective.priors.on_values(priors).sum_of_squares
    return _Scored(own.objective, vector, deviance, inflation, quantities)


def _with_own_noise(residuals: Whitened, vector: Floats) -> tuple[Whitened, float]:
    pairs = zip(residuals.noises, residuals.means(vector), strict=True)
    noises, scales, deviances = zip(*(noise.suited_to(mean) for noise, mean in pairs), strict=True)
    return Whitened(residuals.objective, list(noises), list(scales)), float(np.sum(deviances))
