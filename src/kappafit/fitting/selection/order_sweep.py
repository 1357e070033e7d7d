"""The optimum of the user's own loss at each order."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from kappafit.errors import SolveError
from kappafit.fitting.diagnostics.metrics import score
from kappafit.fitting.problem.build import build_objective
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.prediction import COARSE, FINE
from kappafit.fitting.uncertainty.profile import Refit, by_fixing
from kappafit.schemas.fit_result import OrderProfilePoint
from kappafit.schemas.settings import Bounds
from kappafit.solver.native import Floats

_ORDERS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.975, 1.0)
"""Round values, closer near 1, where published estimates lie."""


def open_to_order_one(objective: Objective) -> Objective:
    """The same objective, with the same coordinates, but with order 1 within its bounds."""
    transform = objective.transform
    for quantity in (transform.free[column] for column in transform.columns("order")):
        if quantity.upper < 1:
            bounds = Bounds(min=quantity.lower, max=1.0, prior=quantity.prior)
            opened = build_objective(replace(objective.plan, order=bounds))
            return opened.with_dispersions(objective.dispersions)
    return objective


def with_free_order(objective: Objective, vector: Floats) -> tuple[Objective, Floats]:
    """Of a fit whose order was set to 1: the objective that fits it too, and the same point."""
    plan = objective.plan
    request = plan.request.model_copy(update={"order": None})
    opened = build_objective(replace(plan, request=request, order=Bounds()))
    [column] = opened.transform.columns("order")
    at_one = np.insert(vector, column, opened.transform.upper[column])
    return opened.with_dispersions(objective.dispersions), at_one


def sweep(objective: Objective, estimate: Floats) -> dict[float, Floats]:
    """The best vector at each order, by continuation outward and back.

    Empty unless the shared order is the only one that is fitted.
    """
    transform = objective.transform
    if not transform.columns("order") or transform.columns("compartment_orders"):
        return {}
    [column] = transform.columns("order")
    order, fitted = transform.free[column], float(transform.point(estimate).order)
    orders = sorted({fitted, order.lower, *(each for each in _ORDERS if each > order.lower)})
    refit = by_fixing(partial(objective, tolerance=COARSE), transform, column, 60)
    centre = orders.index(fitted)
    found = {centre: Refit(estimate[column], objective(estimate, COARSE).sum_of_squares, estimate)}
    for path in (range(centre, len(orders)), range(centre, -1, -1)):
        for walk in (path, path[::-1]):
            start = found[walk[0]].vector if walk[0] in found else estimate
            for index in walk[1:]:
                with suppress(SolveError):
                    new = refit(float(np.log(orders[index] + order.shift)), start)
                    if index not in found or new.loss < found[index].loss * (1 - 1e-4):
                        found[index] = new
                    start = found[index].vector
    return {orders[index]: found[index].vector for index in sorted(found)}


def score_orders(objective: Objective, optima: dict[float, Floats]) -> list[OrderProfilePoint]:
    """The loss at each order, and the first series' errors."""
    first, points = objective.predict_whole.observed[0], []
    for order, vector in optima.items():
        with suppress(SolveError):
            curve = objective.predict_whole(objective.transform.point(vector), FINE)[0].values
            train, test = (
                score(first.values[part], curve[part])
                for part in (slice(first.train_points), slice(first.train_points, None))
            )
            points.append(
                OrderProfilePoint(
                    order=order,
                    loss=objective.loss(vector, FINE),
                    train_mape=train.mape if train else None,
                    test_mape=test.mape if test else None,
                )
            )
    return points
