"""Chooses the smoothness of each smooth rate that was given none, by its marginal likelihood.

With J and P the Jacobians of the data's residuals, over their spread, and of all priors, the k
changes of a rate have the residuals z, their own rows Pz, and the effective number

    e = k - trace(Pz (JᵀJ + PᵀP)⁻¹ Pzᵀ).

The marginal likelihood of the weight λ is highest where |z|² = e, so λ is multiplied by e / |z|²
and the fit repeated: the update of Fellner and Schall.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from kappafit.errors import SolveError
from kappafit.fitting.optimize.levenberg_marquardt import LevenbergMarquardt
from kappafit.fitting.optimize.multistart import Optimum, carried_on
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.prediction import COARSE
from kappafit.fitting.problem.priors import Priors
from kappafit.solver.native import Floats

_WEIGHTS = (0.1, 1000.0)
"""From changes by a factor of 2.6 between knots to changes of 1%."""
_ROUNDS, _SETTLED = 6, 0.25
"""The most updates, and the change of log λ below which a curve hardly moves."""


def with_chosen_smoothness(optimum: Optimum) -> Optimum:
    objective, vector = optimum.objective, optimum.vector
    rates = objective.plan.varying.items()
    if not (
        names := [n for n, each in rates if each.shape == "smooth" and each.smoothness is None]
    ):
        return optimum
    with suppress(SolveError):
        objective = _with_weights(
            objective, {name: objective.plan.smoothness[name] for name in names}
        )
        for _ in range(_ROUNDS):
            before, weights = objective.plan.smoothness, _updated(objective, vector, names)
            objective = _with_weights(objective, weights)
            if all(abs(np.log(weights[name] / before[name])) < _SETTLED for name in names):
                break
            bounds = objective.transform.lower, objective.transform.upper
            search = LevenbergMarquardt(partial(objective, tolerance=COARSE), vector, *bounds)
            vector = search.advance(10, 1e-4).vector
        return carried_on(optimum, objective, vector)
    return optimum


def _updated(objective: Objective, vector: Floats, names: list[str]) -> dict[str, float]:
    whole, points = objective(vector, COARSE), objective.points
    priors = objective.priors(objective.transform.point(vector))
    data = whole.jacobian[:points] / (np.sqrt(np.mean(whole.values[:points] ** 2)) + 1e-100)
    information = data.T @ data + priors.jacobian.T @ priors.jacobian
    covariance = np.linalg.pinv(information + 1e-6 * np.eye(len(vector)), hermitian=True)
    found = {}
    for name in names:
        own = priors.take(objective.priors.changes[name])
        effective = len(own.values) - np.sum(own.jacobian @ covariance * own.jacobian)
        weight = objective.plan.smoothness[name] * effective / (own.sum_of_squares + 1e-100)
        found[name] = float(np.clip(weight, *_WEIGHTS))
    return found


def _with_weights(objective: Objective, weights: dict[str, float]) -> Objective:
    varying = {
        name: each.model_copy(update={"smoothness": weights[name]}) if name in weights else each
        for name, each in objective.plan.varying.items()
    }
    plan = replace(objective.plan, varying=varying)
    return replace(objective, plan=plan, priors=Priors(objective.transform, plan.smoothness))
