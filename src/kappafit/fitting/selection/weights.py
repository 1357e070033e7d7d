"""Weighs several series by how much of each is news.

Errors with the lag-1 correlation φ say as much as (1 - φ)/(1 + φ) times as many independent ones. A
stock's are the sums of its flow's over a whole stay. Taken as independent they would outweigh the
flow, and a varying rate would bend to the stock however wrong the way that people leave it.
"""

from dataclasses import replace

import numpy as np

from kappafit.fitting.diagnostics.metrics import streakiness
from kappafit.fitting.optimize.multistart import Optimum, refine
from kappafit.fitting.problem.build import build_objective
from kappafit.fitting.problem.prediction import FINE
from kappafit.solver.native import Floats

_ROUNDS, _SETTLED = 5, 1.3
"""The most refits, and the factor within which a weight is left as it is."""
_FIRST_OF_A_STOCK = 0.02
"""The weight of errors with a correlation of 0.96."""


def with_chosen_weights(optimum: Optimum) -> Optimum:
    """Or `SolveError`. The series that says most has the weight 1.

    Whichever series a fit has bent to looks the cleaner, and would keep its weight. So equal
    weights first undo any earlier choice, and then the flows lead.
    """
    stocks = np.array([each.series.kind == "active" for each in optimum.objective.training])
    equal = _weighed(optimum, np.ones(len(stocks)))
    return _settled(_weighed(equal, np.where(stocks, _FIRST_OF_A_STOCK, 1.0)))


def _settled(optimum: Optimum) -> Optimum:
    for _ in range(_ROUNDS):
        objective = optimum.objective
        means = objective.predict(objective.transform.point(optimum.vector), FINE)
        pairs = zip(objective.terms, means, strict=True)
        phi = np.array([streakiness(term, mean.values) for term, mean in pairs])
        if (later := _weighed(optimum, (1 - phi) / (1 + phi))) is optimum:
            break
        optimum = later
    return optimum


def _weighed(optimum: Optimum, shares: Floats) -> Optimum:
    objective, request = optimum.objective, optimum.objective.plan.request
    weights = [float(f"{share:.2g}") for share in shares / shares.max()]
    changes = np.divide(weights, [term.weight for term in objective.terms])
    if np.abs(np.log(changes)).max() < np.log(_SETTLED):
        return optimum
    series = request.series_with({i: {"weight": weight} for i, weight in enumerate(weights)})
    plan = replace(objective.plan, request=request.model_copy(update={"series": series}))
    found = refine(build_objective(plan).with_dispersions(objective.dispersions), optimum.vector)
    return replace(optimum, objective=found.objective, vector=found.vector)
