"""The search, which under an automatic preset also decides whether transmission changes."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kappafit.errors import InputError, SolveError
from kappafit.fitting.diagnostics.fit_checks import cases_over_people
from kappafit.fitting.diagnostics.quality import DOUBTFUL, agreement
from kappafit.fitting.estimate import evaluate
from kappafit.fitting.optimize.multistart import Optimum, carried_on, minimise, refine
from kappafit.fitting.optimize.smoothing import with_chosen_smoothness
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
from kappafit.fitting.selection.order_sweep import with_free_order
from kappafit.fitting.selection.penalised import effective_aic
from kappafit.fitting.selection.weights import with_chosen_weights
from kappafit.fitting.uncertainty.design import determines_order
from kappafit.fitting.uncertainty.likelihood import about_the_curve
from kappafit.progress import Progress, within
from kappafit.schemas.fit_result import Choice
from kappafit.schemas.settings import Varying
from kappafit.text import listed

_UNTOUCHED = 1000.0
"""A population this many times all cases is not depleted by them."""
_STARTS = 3
"""A varying rate can follow the data from almost any start."""
_UNTESTED = "These data cannot tell memory from changing transmission, so the order is 1."


class _Candidate(NamedTuple):
    optimum: Optimum
    choices: list[Choice]


def choose_and_minimise(
    plan: Plan, progress: Progress, workers: int
) -> tuple[Optimum, list[Choice]]:
    objective = build_objective(plan)
    if not plan.automatic or plan.request.varying is not None or plan.varying:
        return with_chosen_smoothness(minimise(objective, progress, workers)), []
    optimum, choices = _choose(objective, progress, workers)
    weights = [
        Choice(
            field=f"{each.field}.weight",
            value=each.series.weight,
            reason=f"The errors of {each.name} run in streaks, so each point counts for less.",
        )
        for each, given in zip(optimum.objective.training, plan.request.all_series, strict=True)
        if each.series.weight != given.weight
    ]
    return optimum, choices + weights


def _choose(constant: Objective, progress: Progress, workers: int) -> _Candidate:
    """The candidate with the lowest `effective_aic`."""
    plan = constant.plan
    changing = list(_changing(constant, within(progress, 0, 0.5), workers))
    changing = changing and [_best(changing)]
    reason = "The data support that better than changing rates."
    if not changing:
        reason = "The data are too short for it, or the model has no fitted transmission rate."
    steady = [Choice(field="varying", value={}, reason=f"Transmission is constant. {reason}")]
    if not _leaves_order_open(plan):
        fixed = _Candidate(minimise(constant, within(progress, 0.5, 1), workers), steady)
        return _best([*changing, fixed])
    # Memory could stand in for a change of rates, so it is let in only where the data part them.
    if changing and _determines_order(changing[0].optimum):
        freed = _with_free_order(changing[0], plan)
        return _best([freed, *_constant_with_memory(constant, steady, progress, workers)])
    classical = minimise(_changed(plan, order=1.0), within(progress, 0.5, 0.7), workers)
    best = _best([*changing, _Candidate(classical, steady)])
    if best.optimum is classical and (
        free := _constant_with_memory(constant, steady, progress, workers)
    ):
        return free[0]
    untested = Choice(field="order", value=1.0, reason=_UNTESTED)
    return _Candidate(best.optimum, [*best.choices, untested])


def _constant_with_memory(
    constant: Objective, choices: list[Choice], progress: Progress, workers: int
) -> list[_Candidate]:
    """Empty where memory would only make up more people than there are."""
    optimum = minimise(constant, within(progress, 0.7, 1), workers)
    return [_Candidate(optimum, choices)] * (cases_over_people(evaluate(optimum)) is None)


def _tuned(optimum: Optimum, asked: Plan) -> Optimum:
    """With the series' weights, unless the request gave any, and the smoothness."""
    series = asked.request.all_series
    if len(series) > 1 and not any("weight" in each.model_fields_set for each in series):
        optimum = with_chosen_weights(optimum)
    return with_chosen_smoothness(optimum)


def _best(candidates: list[_Candidate]) -> _Candidate:
    if len(candidates) == 1:
        return candidates[0]
    return min(candidates, key=lambda each: effective_aic(each.optimum))


def _leaves_order_open(plan: Plan) -> bool:
    sources = plan.request, preset_of(plan.model, plan.request.preset)
    return not any(each.order or each.compartment_orders for each in sources)


def _determines_order(optimum: Optimum) -> bool:
    with suppress(SolveError):
        opened, vector = with_free_order(optimum.objective, optimum.vector)
        return determines_order(about_the_curve(opened, vector), vector)
    return False


def _with_free_order(classical: _Candidate, asked: Plan) -> _Candidate:
    optimum = classical.optimum
    opened, vector = with_free_order(optimum.objective, optimum.vector)
    plan = opened.plan
    # The smoothness was chosen at order 1, where it may have had to make up for memory.
    varying = {n: each.model_copy(update={"smoothness": None}) for n, each in plan.varying.items()}
    unsettled = replace(opened, plan=replace(plan, varying=varying))
    refined = refine(unsettled, vector)
    found = _tuned(replace(optimum, objective=refined.objective, vector=refined.vector), asked)
    return _Candidate(found, classical.choices)


def _changing(constant: Objective, progress: Progress, workers: int) -> Iterator[_Candidate]:
    """The usual knots. Knots twice as close are slow, and are tried only if those miss a turn."""
    if not (usual := varying_transmission(constant)):
        return
    closer = {n: v.model_copy(update={"every": -(-(v.every or 0) // 2)}) for n, v in usual.items()}
    # With a knot for every point, the curve would pass through them all.
    spacing = min(each.spacing for each in constant.training)
    tries = {0.0: usual}
    if all((each.every or 0) >= 2 * spacing for each in closer.values()):
        tries[0.5] = closer
    with suppress(InputError, SolveError):
        for share, varying in tries.items():
            objective, choices = _with_varying(constant, varying)
            optimum = minimise(objective, within(progress, share, share + 0.5), workers)
            optimum = _tuned(optimum, constant.plan)
            with suppress(SolveError):
                yield _in_steps(constant, varying, optimum)
            means = objective.predict(objective.transform.point(optimum.vector), FINE)
            yield _Candidate(optimum, choices)
            pairs = zip(objective.training, means, strict=True)
            if all(agreement(each, mean.values).misfit <= DOUBTFUL for each, mean in pairs):
                return


def _in_steps(constant: Objective, varying: dict[str, Varying], smooth: Optimum) -> _Candidate:
    """The same knots, for a change too abrupt for a smooth rate."""
    steps = {name: Varying(every=each.every) for name, each in varying.items()}
    objective, choices = _with_varying(constant, steps)
    return _Candidate(_tuned(carried_on(smooth, objective, smooth.vector), constant.plan), choices)


def _with_varying(
    constant: Objective, varying: dict[str, Varying]
) -> tuple[Objective, list[Choice]]:
    plan = constant.plan
    first = next(iter(varying.values()))
    how = "smoothly, through a value every" if first.shape == "smooth" else "every"
    fields: dict[str, Any] = {}
    reasons = {
        "varying": f"{' and '.join(varying)} may change {how} {first.every:g} days, as the data "
        "support that better than constant rates."
    }
    regular = varying
    varying = {name: with_longer_start(constant, each) for name, each in regular.items()}
    if varying != regular:
        reasons["varying"] += f" The second value comes after {FIRST_CASES} cases."
    if _leaves_order_open(plan):
        fields["order"] = 1.0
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
