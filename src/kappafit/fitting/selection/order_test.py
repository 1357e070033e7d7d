"""The likelihood-ratio test of order 1, and the order's interval.

The statistic is D = min{-2 log L : κ = 1} - min(-2 log L), with the likelihood of
uncertainty/likelihood.py. Order 1 is the boundary of the order's range, so if it is true D is 0
half of the time and else χ² with one degree of freedom, and p = Φ(-√D), or 1 at D = 0. The
interval holds the orders whose D is at most 1.96², so it leaves out 1 when p < 0.025. It is then
stretched to hold the user's estimate, and the verdict is read from the stretched interval.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import special

from kappafit.errors import SolveError
from kappafit.fitting.uncertainty.likelihood import Likelihood
from kappafit.fitting.uncertainty.profile import Profile, Refit, by_fixing, trace
from kappafit.schemas.fit_result import Interval, OrderProfilePoint, Verdict
from kappafit.solver.native import Floats
from kappafit.text import rounded_together

NARROW = 0.9
"""An interval that holds 1 and starts here or above makes the verdict `integer`. A convention."""
_AS_GOOD_AS_ONE = 0.9995
"""An end that would be printed as 1.000 is 1."""


class OrderTest(NamedTuple):
    """The fields that a result's `order` gains."""

    explanation: str | None = None
    verdict: Verdict | None = None
    interval: Interval | None = None
    p_value: float | None = None
    profile: list[OrderProfilePoint] | None = None
    shared_p_value: float | None = None


def untested(loss_profile: list[OrderProfilePoint] | None) -> OrderTest:
    if loss_profile is None:
        return OrderTest("The order was fixed, so it was not tested.")
    explanation = "No interval could be found for it."
    return OrderTest(explanation, "undetermined", profile=loss_profile or None)


def order_test(
    likelihood: Likelihood,
    order: float,
    classical: Floats | None,
    loss_profile: list[OrderProfilePoint],
) -> OrderTest:
    """`order` is the user's estimate, and `classical` the optimum of their loss at order 1."""
    [column] = likelihood.objective.transform.columns("order")
    interval, p_value = order_interval(likelihood, column, order, classical)
    verdict, explanation = _verdict(*interval, p_value)
    explanation += _better_on_test(order, loss_profile)
    return OrderTest(explanation, verdict, interval, p_value, loss_profile)


def order_interval(
    likelihood: Likelihood, column: int, order: float, classical: Floats | None = None
) -> tuple[Interval, float | None]:
    """Of the order in this column, with the p-value of its upper bound."""
    profile, at_one = _profile(likelihood, column, classical)
    quantity = likelihood.objective.transform.free[column]
    low, high = np.exp(profile.interval()) - quantity.shift
    margin = min((high - low) / 4, (1 - order) / 2)
    low, high = min(low, order - margin), max(high, order + margin)
    interval = (float(max(low, quantity.lower)), 1.0 if high > _AS_GOOD_AS_ONE else float(high))
    if at_one is None:
        return interval, None
    root = profile.statistic(at_one) ** 0.5
    return interval, float(special.ndtr(-root)) if root > 1e-3 else 1.0


def _profile(
    likelihood: Likelihood, column: int, classical: Floats | None
) -> tuple[Profile, Refit | None]:
    """The order's profile, and its best refit at order 1, which is tried from two starts."""
    transform, peak = likelihood.objective.transform, likelihood.peak
    error = float(np.linalg.norm(likelihood.covariance_root[column]))
    refit = by_fixing(likelihood.residuals, transform, column, 30)
    best, one = Refit(peak[column], likelihood.least, peak), transform.upper[column]
    walk = trace(refit, best, (transform.lower[column], one), error, stride=1.1, longest=0.1)
    refits = list(walk.refits)
    for start in (max(refits, key=lambda each: each.value).vector, classical):
        if start is not None:
            with suppress(SolveError):
                refits.append(refit(one, start))
    at_one = min((r for r in refits if r.value == one), key=lambda r: r.loss, default=None)
    return Profile([r for r in refits if r.value != one or r is at_one], walk.limits), at_one


def _verdict(low: float, high: float, p_value: float | None) -> tuple[Verdict, str]:
    span = " to ".join(rounded_together(low, low, high)[1:])
    if high < 1:
        return "fractional", (
            f"Within this model order 1 is rejected, and orders from {span} fit the data."
        )
    if p_value is not None and p_value < 0.025:
        return "undetermined", (
            "Your loss is least at order 1, but weighing each point by its "
            f"noise favours a lower order. Orders from {span} remain possible."
        )
    if low >= NARROW:
        return "integer", (f"Order 1 is not rejected, and only orders from {span} fit the data.")
    return "undetermined", f"Orders from {span} fit about equally well, given the noise."


def _better_on_test(order: float, loss_profile: list[OrderProfilePoint]) -> str:
    errors = {p.order: p.test_mape for p in loss_profile if p.test_mape is not None}
    best = min(errors, key=errors.__getitem__, default=order)
    if order not in errors or errors[best] > 0.8 * errors[order] - 0.5:
        return ""
    return (
        f" Orders near {best:g} do better on the test days (MAPE {errors[best]:.1f}% against "
        f"{errors[order]:.1f}%), which take no part in the verdict."
    )
