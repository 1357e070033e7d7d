"""The blocks of a fit's quantities that hold the model's parameters and their knots."""

import math
from dataclasses import replace

from kappafit.errors import invalid
from kappafit.fitting.problem.calendar import Calendar
from kappafit.fitting.problem.plan import Plan
from kappafit.fitting.problem.quantity import Quantity, as_requested
from kappafit.models.values import check_parameters
from kappafit.schemas.settings import MAX_KNOTS, Prior, Varying

ASSUMED_SHARPNESS = 10.0
"""An assumed rate's prior is so many times narrower in the search, which leaves the penalty on a
varying rate a hundredth of its pull."""


def list_parameters(
    plan: Plan, calendar: Calendar, end: float
) -> tuple[list[Quantity], list[Quantity]]:
    """The parameters from day 0, and their knots up to the `end` of training."""
    parameters = [_parameter(plan, name) for name in plan.model.parameters]
    knots = [
        knot
        for each in parameters
        if each.name in plan.varying
        for knot in _knots(each, plan.varying[each.name], calendar, end)
    ]
    if len(knots) > MAX_KNOTS:
        raise invalid("varying", f"has over {MAX_KNOTS} knots. Space them more widely.")
    if knots and plan.varies_freely:
        parameters = [_beside_varying(plan, each, len(knots)) for each in parameters]
    return parameters, knots


def _parameter(plan: Plan, name: str) -> Quantity:
    entry, field = plan.model.definition.parameters[name], f"parameters.{name}"
    size = abs(entry.value) or 0.1
    # The population follows from such a parameter, and so cannot scale it.
    sets_initial = plan.model.parameters.index(name) in plan.model.initial_formulas.uses
    quantity = Quantity(
        "parameters",
        name,
        entry.value,
        lower=min(0.0, 20 * entry.value) if entry.min is None else entry.min,
        upper=20 * size if entry.max is None else entry.max,
        free=(entry.max is not None if entry.fit is None else entry.fit) or name in plan.varying,
        population_power=0.0 if sets_initial else entry.population_power,
    )
    if name in plan.parameters:
        quantity = as_requested(plan.parameters[name], quantity, field, -math.inf)
    lowest = quantity.lower if quantity.free else quantity.value
    check_parameters(plan.model, "parameters", {name: lowest}, plan.rate_scaling)
    width = quantity.upper - quantity.lower
    if quantity.lower < 0 or (not entry.rate and quantity.upper == 1):
        shift = width / 2 - quantity.lower
        return replace(quantity, shift=shift, offset=shift)
    shift = min(0.01 * quantity.upper, max(size, 1e-6 * width))
    # With an offset as large as the shift, a rate could sink below it and change at no cost.
    return replace(quantity, shift=shift, offset=1e-6 * shift)


def _beside_varying(plan: Plan, quantity: Quantity, knots: int) -> Quantity:
    """Keep a constant rate at its prior, or else near the model's value if the request is silent.

    Faster rates explain the same waves by smaller relative changes, so the penalty on changes
    would drive them to their bounds. Its pull grows with the knots, and so must the prior's.
    """
    if not quantity.free or quantity.name in plan.varying:
        return quantity
    if quantity.prior:
        sharp = quantity.prior.model_copy(update={"sd": quantity.prior.sd / ASSUMED_SHARPNESS})
        centre = sharp.median or sharp.mean or 0.0
        return replace(quantity, assumed=True, prior=sharp, likely=(centre, centre))
    prior = None
    positive = quantity.lower >= 0 and quantity.value > 0
    if positive and quantity.name not in plan.parameters and not quantity.population_power:
        prior = Prior(median=quantity.value, sd=knots**-0.5)
    return replace(quantity, confounded=True, prior=prior)


def knot_times(varying: Varying, calendar: Calendar, end: float) -> list[float]:
    if varying.every is None:
        return sorted({calendar.time(moment) for moment in varying.at or varying.at_days or []})
    # Counted back from the end, so that the latest rate rests on a whole segment of data.
    count = max(0, round(end / varying.every) - 1)
    return [end - varying.every * back for back in range(count, 0, -1)]


def _knots(rate: Quantity, varying: Varying, calendar: Calendar, end: float) -> list[Quantity]:
    field = f"varying.{rate.name}"
    if varying.every is None and (varying.at is not None) != calendar.dated:
        raise invalid(field, "takes 'at' for dates, 'at_days' for days. Use the other.")
    times = knot_times(varying, calendar, end)
    for time in times:
        if not 0 < time < end:
            raise invalid(
                field,
                f"changes on {calendar.spoken(time)}, outside the training data, "
                f"{calendar.spoken(0)} to {calendar.spoken(end)}. Move it inside.",
            )
    free = rate if rate.free else replace(rate, free=True, upper=max(rate.upper, 2 * rate.value))
    knot = replace(free, block="knots", prior=None, smooth=varying.shape == "smooth")
    return [replace(knot, time=time) for time in times]
