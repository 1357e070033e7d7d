"""The warnings that every fit can give, with or without its uncertainty."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kappafit.fitting.diagnostics.data_checks import data_findings
from kappafit.fitting.diagnostics.remedies import say_what_is_known
from kappafit.fitting.estimate import POPULATION, Fitted
from kappafit.fitting.optimize.multistart import Optimum
from kappafit.fitting.optimize.traced_start import can_trace
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.observations import observe
from kappafit.fitting.problem.quantity import ORDER_BLOCKS, Quantity
from kappafit.notices.notice import Remedy, named, notice
from kappafit.schemas.fit_result import Estimate
from kappafit.schemas.result import Notice
from kappafit.schemas.settings import Bounds
from kappafit.text import listed, say

_WIDENING = 4.0
"""The factor by which a remedy moves a bound."""
_WIDEST_SPREAD = 1.5
"""Over the mean, of a gamma duration of which over a quarter end within a tenth of the mean."""


def fit_findings(fitted: Fitted) -> list[Notice]:
    objective = fitted.objective
    findings = [
        *(f for index in range(len(objective.training)) for f in data_findings(objective, index)),
        *_doubtful_time_unit(objective),
        *_moved_day_zero(objective),
        *_all_rates_fixed(objective),
        *_unused_periods(objective),
        *_more_cases_than_people(fitted),
        *_confounded_by_varying(objective),
        *_doubtful_durations(fitted),
        *_on_bounds(objective, fitted.quantities),
        *_doubts_about_search(fitted.optimum),
    ]
    if fitted.why_no_r0:
        findings.append(notice("no_reproduction_number", fitted.why_no_r0))
    return findings


def _doubtful_durations(fitted: Fitted) -> Iterator[Notice]:
    transform, training = fitted.objective.transform, fitted.objective.training
    means = [each for each in transform.free if each.block in ("delay_mean", "stay_mean")]
    if {each.name for each in means} == {each.name for each in training}:
        yield notice(
            "duration_undetermined",
            "Every series has a delay or a stay that is fitted, so nothing shows when people came "
            "in, and only the model's shape sets them.",
            "Add the series of the inflow, such as new cases, or fix the mean.",
        )
        return
    for mean in means:
        spread = fitted.estimates[
            "delay_sd" if mean.block == "delay_mean" else "stay_sd", mean.name
        ]
        if spread.fitted and spread.value > _WIDEST_SPREAD * fitted.estimates[mean.key].value:
            yield notice(
                "duration_undetermined",
                f"The {mean.label} is far below its spread, as if most people passed at once. "
                "That stands in for a share that is counted, or for one that changes.",
                say("Fix its mean or its spread, or give the series its {reporting}."),
            )


def _doubtful_time_unit(objective: Objective) -> Iterator[Notice]:
    """Whoever writes a model for monthly or yearly counts is likely to think in that unit."""
    model, spacing = objective.plan.request.model, min(each.spacing for each in objective.training)
    unit = "year" if spacing >= 360 else "month"
    fact = f"The points are {spacing:.0f} days apart, but the model's rates are read as per day."
    if isinstance(model, str):
        if unit == "year":
            advice = 'Copy the model, and give it time_unit = "year" and rates to match.'
            yield notice("time_unit_doubtful", fact, advice)
    elif spacing >= 28 and "time_unit" not in model.model_fields_set:
        advice = f'If they are per {unit}, give the model time_unit = "{unit}"; else "day".'
        per_unit = {"model": model.model_copy(update={"time_unit": unit})}
        remedy = Remedy(f"Read the rates as per {unit}", per_unit)
        yield notice("time_unit_doubtful", fact, advice, remedy)


def _moved_day_zero(objective: Objective) -> Iterator[Notice]:
    plan, calendar = objective.plan, objective.calendar
    if plan.train_days and plan.model.uses_time:
        whole, _ = observe(replace(plan, train_days=None))
        if moved := calendar.zero - whole.zero:
            yield notice(
                "day_zero_moved",
                f"The model's time t counts from {calendar.spoken(0.0)}, where the training window "
                f"starts, and not from {whole.spoken(0.0)}, {moved:g} days earlier.",
                say("Count every time in the model from there, or fit without {train_days}."),
            )


def _all_rates_fixed(objective: Objective) -> Iterator[Notice]:
    """A model's parameter is fitted only if it has a `max`, which is easily left out."""
    plan = objective.plan
    entries = plan.model.definition.parameters.items()
    unasked = [n for n, e in entries if e.rate and e.fit is None and n not in plan.parameters]
    own = not isinstance(plan.request.model, str)
    if own and unasked and not objective.transform.columns("parameters"):
        yield notice(
            "all_rates_fixed",
            f"No rate was fitted: the model gives {named(unasked)} no max, so they stay fixed.",
            say("Give each a max in the model, or bounds in {parameters}."),
            Remedy("Fit the rates", {"parameters": {name: Bounds() for name in unasked}}),
        )


def _unused_periods(objective: Objective) -> Iterator[Notice]:
    """A disease's latent period is not lost without a latent stage: it joins the infectious one."""
    plan = objective.plan
    given = plan.request.periods or {}
    if unused := [name for name in plan.periods_unused if name in given]:
        yield notice(
            "period_unused",
            f"{plan.model.name} has no rate for the {' or the '.join(unused)} period.",
            "Use a model with that stage, such as seir.",
        )


def cases_over_people(fitted: Fitted) -> float | None:
    """The most that a curve adds up to, as a multiple of the population, if it passes that.

    Only where nobody returns to be infected again, so that memory alone makes up the people.
    """
    model, population = fitted.objective.plan.model, fitted.estimates[POPULATION].value
    refills = fitted.values.orders[model.susceptible] < 1
    if not refills or any(flow.target == model.susceptible for flow in model.transfers):
        return None
    totals = [
        (curve.sum() if training.series.kind == "new" else np.ptp(curve))
        / fitted.estimates["reporting", training.name].value
        for training, curve in zip(fitted.objective.training, fitted.training_curves, strict=True)
        if training.series.kind != "active"
    ]
    most = float(max(totals, default=0.0)) / population
    return most if most > 1.02 else None


def _more_cases_than_people(fitted: Fitted) -> Iterator[Notice]:
    if multiple := cases_over_people(fitted):
        yield notice(
            "cases_exceed_population",
            f"The curve adds up to {multiple:.3g} times the population.",
            say(
                "Below order 1, memory refills the susceptible pool, as waning immunity would. "
                "Do not read the {population} as a number of people."
            ),
        )


def _confounded_by_varying(objective: Objective) -> Iterator[Notice]:
    loose = [each.label for each in objective.transform.free if each.confounded]
    if loose:
        yield notice(
            "varying_confounded",
            f"The data cannot determine {named(loose)}, because changes in "
            f"{listed(objective.plan.varying)} can make up for almost any value. What is shown "
            "comes from the model's defaults and the penalty on changes, and so do the sizes of "
            "the varying rate and of Rt.",
            say_what_is_known(objective.plan),
        )


def _on_bounds(objective: Objective, estimates: list[Estimate]) -> Iterator[Notice]:
    # Order 1 is the classical model, and a weekday without reports is no fault of a bound.
    stuck = [
        (quantity, estimate)
        for quantity, estimate in zip(objective.transform.quantities, estimates, strict=True)
        if estimate.at_bound and quantity.block not in ("weekday", "earlier", "earlier_ratio")
        if not (quantity.block in ORDER_BLOCKS and estimate.value > 0.999)
    ]
    if stuck:
        labels = [f"{quantity.label} ({estimate.value:.4g})" for quantity, estimate in stuck]
        wider = {q.name: bounds for q, e in stuck if (bounds := _widened(objective, q, e.value))}
        empty = all(q.block == "initial" and q.lower == 0 and e.value < q.shift for q, e in stuck)
        yield notice(
            "at_bound",
            f"On a bound, which sets the value rather than the data: {named(labels)}.",
            "A compartment may well start empty, so this needs no action."
            if empty
            else say("Widen the bounds in {parameters}, fix the value, or give it a {prior}."),
            Remedy(f"Widen the bounds of {named(list(wider))}", {"parameters": wider})
            if wider
            else None,
        )


def _widened(objective: Objective, quantity: Quantity, value: float) -> Bounds | None:
    """Only a rate's, and not past 0: the other bounds are those of what is possible."""
    plan, lower, upper = objective.plan, quantity.lower, quantity.upper
    if quantity.block != "parameters" or quantity.population_power or quantity.confounded:
        return None
    at_upper = upper - value < value - lower
    if not plan.model.definition.parameters[quantity.name].rate or not (at_upper or lower > 0):
        return None
    moved = {"max": upper * _WIDENING} if at_upper else {"min": lower / _WIDENING}
    setting = plan.parameters.get(quantity.name)
    given = setting if isinstance(setting, Bounds) else Bounds()
    return Bounds.parse(given.model_dump(exclude_none=True) | moved) if upper > 0 else None


def _doubts_about_search(optimum: Optimum) -> Iterator[Notice]:
    starts = min(3 * optimum.starts, 1000)
    if not optimum.converged:
        yield notice(
            "not_converged",
            "The loss was still falling slowly when the search used up its steps.",
            "Fix some quantities, or narrow their bounds.",
        )
    # Over many knots, only the traced start is expected to get there, and more would not help.
    if optimum.starts_at_best == 1 < optimum.starts and not can_trace(optimum.objective):
        yield notice(
            "single_best_start",
            f"Only one of {optimum.starts} starts reached the best loss, so a better optimum may "
            "exist.",
            say("Raise {starts}, or compare another {seed}."),
            Remedy(f"Try {starts} starting points", {"starts": starts}),
        )
