"""The search, which under an automatic preset also decides whether transmission changes."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from kappafit.errors import InputError, SolveError
from kappafit.fitting.diagnostics.quality import DOUBTFUL, agreement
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
from kappafit.fitting.selection.penalised import effective_aic
from kappafit.progress import Progress, within
from kappafit.schemas.fit_result import Choice
from kappafit.schemas.settings import Varying
from kappafit.text import listed

_UNTOUCHED = 1000.0
"""A population this many times all cases is not depleted by them."""
_STARTS = 3
"""A varying rate can follow the data from almost any start."""


class _Candidate(NamedTuple):
    optimum: Optimum
    choices: list[Choice]


def choose_and_minimise(
    plan: Plan, progress: Progress, workers: int
) -> tuple[Optimum, list[Choice]]:
    """The candidate with the lowest `effective_aic`."""
    constant = build_objective(plan)
    if not plan.automatic or plan.request.varying is not None or plan.varying:
        return minimise(constant, progress, workers), []
    reason = "The data are too short for it, or the model has no fitted transmission rate."
    if candidates := list(_changing(constant, within(progress, 0, 0.5), workers)):
        reason = "The data support that better than changing rates."
        # Memory could stand in for a change of rates, so they are compared at order 1.
        classical = tied(constant, 1.0) if order_columns(constant.transform) else constant
        steady = minimise(classical, within(progress, 0.5, 0.7), workers)
        candidates.append(_Candidate(steady, [_constant(reason)]))
        best = min(candidates, key=lambda each: effective_aic(each.optimum))
        if best.optimum is not steady or classical is constant:
            return best
    return minimise(constant, within(progress, 0.7, 1), workers), [_constant(reason)]


def _constant(reason: str) -> Choice:
    return Choice(field="varying", value={}, reason=f"Transmission is constant. {reason}")


def _changing(constant: Objective, progress: Progress, workers: int) -> Iterator[_Candidate]:
    """The usual knots. Knots twice as close are slow, and are tried only if those miss a turn."""
    if not (usual := varying_transmission(constant)):
        return
    closer = {name: Varying(every=math.ceil((v.every or 0) / 2)) for name, v in usual.items()}
    with suppress(InputError, SolveError):
        for share, varying in ((0.0, usual), (0.5, closer)):
            objective, choices = _with_varying(constant, varying)
            optimum = minimise(objective, within(progress, share, share + 0.5), workers)
            means = objective.predict(objective.transform.point(optimum.vector), FINE)
            yield _Candidate(optimum, choices)
            pairs = zip(objective.training, means, strict=True)
            if all(agreement(each, mean.values).misfit <= DOUBTFUL for each, mean in pairs):
                return


def _with_varying(
    constant: Objective, varying: dict[str, Varying]
) -> tuple[Objective, list[Choice]]:
    plan = constant.plan
    every = next(iter(varying.values())).every
    fields: dict[str, Any] = {}
    reasons = {
        "varying": f"{' and '.join(varying)} may change every {every:g} days, as the data support "
        "that better than constant rates."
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
            "counts as a fall in transmission. Give the population for scenarios."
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
