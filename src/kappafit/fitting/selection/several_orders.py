"""The intervals of compartments' own orders, and the tests of those orders together.

Each interval is a profile's, as in order_test.py. With k fitted orders, a statistic D is the rise
of -2 log L when they are tied, after a search of its own:

    to one another    p = P(χ²(k-1) > D)
    to 1              p = (P(χ²(k-1) > D) + P(χ²(k) > D)) / 2

Order 1 is a corner of their range, where D follows a mixture of χ² laws of up to k degrees. The odd
and the even ones each have half the weight, so that p is an upper bound, and exact for k = 1.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from scipy import special

from kappafit.errors import InputError, SolveError
from kappafit.fitting.estimate import ORDER, Fitted
from kappafit.fitting.optimize.multistart import minimise
from kappafit.fitting.optimize.tied_orders import carried, order_columns, tied
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.quantity import ORDER_BLOCKS, Key
from kappafit.fitting.selection.order_test import NARROW, OrderTest, order_interval, untested
from kappafit.fitting.threads import Runner
from kappafit.fitting.uncertainty.likelihood import Likelihood
from kappafit.fitting.uncertainty.precision import Precision
from kappafit.schemas.fit_result import Verdict
from kappafit.solver.native import Floats
from kappafit.text import rounded_together

_MOST_OF_THE_BOUNDS = 0.8
"""An interval that covers more than this share of the bounds shows them, not the data."""


def fits_own_orders(objective: Objective) -> bool:
    return bool(objective.transform.columns("compartment_orders"))


def assumes_memory(objective: Objective) -> bool:
    """Whether an order is fixed below 1, so that no test can show memory to be needless."""
    quantities = objective.transform.quantities
    return any(q.block in ORDER_BLOCKS and not q.free and q.value < 1 for q in quantities)


def order_intervals(fitted: Fitted, likelihood: Likelihood, runner: Runner) -> dict[Key, Precision]:
    """Of every fitted order, if any compartment's own is."""
    transform = fitted.objective.transform
    columns = order_columns(transform) if fits_own_orders(fitted.objective) else []

    def precision(column: int) -> Precision:
        quantity = transform.free[column]
        (low, high), _ = order_interval(likelihood, column, fitted.estimates[quantity.key].value)
        known = high - low < _MOST_OF_THE_BOUNDS * (quantity.upper - quantity.lower)
        return Precision((low, min(high, quantity.upper)), bool(known))

    tasks = [partial(precision, column) for column in columns]
    found = runner.run(tasks, 0.7, 0.7, "profiling the orders") if tasks else []
    return {transform.free[column].key: each for column, each in zip(columns, found, strict=True)}


def joint_test(
    likelihood: Likelihood, known: dict[Key, Precision], runner: Runner
) -> tuple[OrderTest, Floats | None]:
    """And the best vector at order 1."""
    objective, transform = likelihood.objective, likelihood.objective.transform
    keys = [transform.free[column].key for column in order_columns(transform)]
    count = len(keys)
    try:
        at_one, classical = _rise(likelihood, tied(objective, 1.0), runner)
        shared = _rise(likelihood, tied(objective), runner)[0] if count > 1 else None
    except (InputError, SolveError):
        return untested([]), None
    p_value = (_tail(count - 1, at_one) + _tail(count, at_one)) / 2 if at_one > 1e-6 else 1.0
    shared_p_value = None if shared is None else _tail(count - 1, min(shared, at_one))
    lowest = min(((known.get(key) or Precision()).interval or (0.0, 1.0))[0] for key in keys)
    verdict: Verdict = "undetermined"
    explanation = "Order 1 is not rejected, but lower orders fit about equally well."
    if p_value < 0.025:
        verdict, explanation = "fractional", "Within this model order 1 is rejected."
    elif lowest >= NARROW:
        verdict = "integer"
        least = rounded_together(lowest, lowest, 1)[0]
        explanation = f"Order 1 is not rejected, and only orders from {least} fit the data."
    if shared_p_value is not None:
        chance = "p < 0.001" if shared_p_value < 1e-3 else f"p = {shared_p_value:.2g}"
        explanation += (
            f" The orders differ: one shared order is rejected ({chance})."
            if shared_p_value < 0.05
            else f" One shared order fits about as well ({chance}), so prefer that."
        )
    interval = known[ORDER].interval if ORDER in known else None
    return OrderTest(explanation, verdict, interval, p_value, None, shared_p_value), classical


def _rise(likelihood: Likelihood, simpler: Objective, runner: Runner) -> tuple[float, Floats]:
    """D for the simpler objective, and its best vector in the likelihood's own coordinates."""
    transform = likelihood.objective.transform
    residuals = replace(likelihood.residuals, objective=simpler)
    optimum = minimise(simpler, lambda *_: runner.report(0.72, "testing the orders"), 1)
    searches = [residuals.search(optimum.vector).advance(60, 1e-5)]
    with suppress(SolveError):
        start = carried(likelihood.peak, transform, simpler.transform)
        searches.append(residuals.search(start).advance(60, 1e-5))
    best = min(searches, key=lambda search: search.loss)
    return max(best.loss - likelihood.least, 0.0), carried(
        best.vector, simpler.transform, transform
    )


def _tail(degrees: int, statistic: float) -> float:
    return float(special.chdtrc(degrees, statistic)) if degrees else 0.0
