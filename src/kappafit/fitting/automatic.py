"""The search, which under an automatic preset also decides whether transmission changes."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from kappafit.errors import InputError, SolveError
from kappafit.fitting.diagnostics.quality import DOUBTFUL, Agreement, agreement, worst
from kappafit.fitting.diagnostics.small_outbreaks import assumes_immunity
from kappafit.fitting.optimize.multistart import Optimum, minimise
from kappafit.fitting.optimize.tied_orders import order_columns, tied
from kappafit.fitting.problem.build import build_objective
from kappafit.fitting.problem.case_counts import FIRST_CASES
from kappafit.fitting.problem.objective import Objective
from kappafit.fitting.problem.plan import Plan, make_plan, preset_of
from kappafit.fitting.problem.prediction import FINE
from kappafit.fitting.problem.transmission import (
    steady_start,
    varying_transmission,
    with_longer_start,
)
from kappafit.progress import Progress, within
from kappafit.schemas.fit_result import Choice
from kappafit.schemas.settings import Varying
from kappafit.solver.native import Floats
from kappafit.text import listed

_GAIN_FOR_EACH_KNOT = 0.3
"""Constant rates are kept if varying ones gain less than this in 2 log likelihood for each knot. It
parts simulated outbreaks with constant rates from the lockdowns of benchmarks/automatic.py."""
_UNTOUCHED = 1000.0
"""A population this many times all cases is not depleted by them."""
_FIT_WORSE = "follow the data less well"
_STARTS = 3
"""A varying rate can follow the data from almost any start."""


def choose_and_minimise(
    plan: Plan, progress: Progress, workers: int
) -> tuple[Optimum, list[Choice]]:
    constant = build_objective(plan)
    if not plan.automatic or plan.request.varying is not None or plan.varying:
        return minimise(constant, progress, workers), []
    try:
        changing, choices = _minimise_varying(constant, within(progress, 0, 0.5), workers)
    except (InputError, SolveError):
        reason = "The data are too short for it, or the model has no fitted transmission rate."
        return minimise(constant, within(progress, 0.5, 1), workers), [_constant(reason)]
    classical = tied(constant, 1.0) if order_columns(constant.transform) else constant
    steady = minimise(classical, within(progress, 0.5, 0.7), workers)
    gain = 2 * (_log_likelihood(changing) - _log_likelihood(steady))
    gains = gain > _GAIN_FOR_EACH_KNOT * len(changing.objective.transform.rows("knots"))
    if _is_better(changing, steady) or (gains and not _is_better(steady, changing)):
        return changing, choices
    if classical is not constant:
        steady = minimise(constant, within(progress, 0.7, 1), workers)
    follows = all(each.quality != "poor" for each in _agreements(changing))
    if follows and assumes_immunity(constant, constant.transform.point(steady.vector)):
        return changing, [_for_want_of_population(each) for each in choices]
    return steady, [_constant("Changing rates do not follow the data clearly better.")]


def _for_want_of_population(choice: Choice) -> Choice:
    """Here constant rates did not lose on their fit, so the usual reason would be false."""
    reason = choice.reason.replace(_FIT_WORSE, "would have to run out of an unknown population")
    return choice.model_copy(update={"reason": reason})


def _constant(reason: str) -> Choice:
    return Choice(field="varying", value={}, reason=f"Transmission is constant. {reason}")


def _minimise_varying(
    constant: Objective, progress: Progress, workers: int
) -> tuple[Optimum, list[Choice]]:
    """With knots twice as close, if the usual ones miss a sharp turn."""
    varying = varying_transmission(constant)
    if not varying:
        raise InputError("varying", "varying has no rate to change.")
    objective, choices = _with_varying(constant, varying)
    optimum = minimise(objective, within(progress, 0, 0.5), workers)
    closer = {name: Varying(every=math.ceil((v.every or 0) / 2)) for name, v in varying.items()}
    if max(each.misfit for each in _agreements(optimum)) > DOUBTFUL:
        with suppress(InputError, SolveError):
            objective, of_closer = _with_varying(constant, closer)
            sharper = minimise(objective, within(progress, 0.5, 1), workers)
            if _log_likelihood(sharper) > _log_likelihood(optimum):
                return sharper, of_closer
    return optimum, choices


def _with_varying(
    constant: Objective, varying: dict[str, Varying]
) -> tuple[Objective, list[Choice]]:
    plan = constant.plan
    every = next(iter(varying.values())).every
    fields: dict[str, Any] = {}
    reasons = {
        "varying": f"{' and '.join(varying)} may change every {every:g} days, as constant rates "
        f"{_FIT_WORSE}."
    }
    regular = varying
    varying = {name: with_longer_start(constant, each) for name, each in regular.items()}
    if varying != regular:
        reasons["varying"] += f" The first value holds until there are {FIRST_CASES} cases."
    sources = plan.request, preset_of(plan.model, plan.request.preset)
    if not any(each.order or each.compartment_orders for each in sources):
        fields["order"] = 1.0
        reasons["order"] = (
            "Changing transmission cannot be told from memory, so the order is 1. To test for "
            "memory, fit without this preset."
        )
    if plan.population is None and constant.transform.columns("population"):
        [row] = constant.transform.rows("population")
        counted = constant.transform.quantities[row].value
        fields["population"] = float(10 ** np.ceil(np.log10(_UNTOUCHED * counted)))
        reasons["population"] = (
            "No population was given, so it is set too large to run out of, and growing immunity "
            "counts as a fall in transmission. Give `population` for scenarios."
        )
    if initial := steady_start(_changed(plan, **fields), list(varying)):
        fields["initial"] = plan.request.initial | initial
        reasons["initial"] = (
            f"Priors keep the initial {listed(initial)} near what the level and growth of the "
            "first cases imply."
        )
    objective = _changed(plan, **fields, varying=varying, starts=plan.starts or _STARTS)
    given = objective.plan.request.as_given()
    return objective, [Choice(field=f, value=given[f], reason=r) for f, r in reasons.items()]


def _changed(plan: Plan, **fields: Any) -> Objective:
    return build_objective(make_plan(plan.request.model_copy(update=fields)))


def _means(optimum: Optimum) -> list[Floats]:
    point = optimum.objective.transform.point(optimum.vector)
    return [mean.values for mean in optimum.objective.predict(point, FINE)]


def _log_likelihood(optimum: Optimum) -> float:
    pairs = zip(optimum.objective.terms, _means(optimum), strict=True)
    return sum(term.log_likelihood(mean) for term, mean in pairs)


def _agreements(optimum: Optimum) -> list[Agreement]:
    return list(map(agreement, optimum.objective.training, _means(optimum)))


def _is_better(one: Optimum, other: Optimum) -> bool:
    """In quality; or if both are poor, in what they explain."""
    ours, theirs = _agreements(one), _agreements(other)
    quality, rival = (worst([each.quality for each in found]) for found in (ours, theirs))
    if quality == rival == "poor":
        return min(each.explained for each in ours) > min(each.explained for each in theirs)
    return worst([quality, rival]) != quality
