"""The `compare` job: fit each candidate to the same data, and rank them."""

import math
from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from kappafit.errors import InputError, Problem, SolveError, require_known
from kappafit.fitting import fit
from kappafit.fitting.baselines import naive_forecasts
from kappafit.fitting.metrics import score
from kappafit.fitting.objective import Objective
from kappafit.fitting.observations import observe
from kappafit.fitting.plan import Plan, make_plan
from kappafit.fitting.uncertainty.health import lag_correlation
from kappafit.models.model import load_model
from kappafit.progress import Progress, silent, within
from kappafit.schemas.comparison import (
    MAX_CANDIDATES,
    Candidate,
    ComparisonRequest,
    ComparisonResult,
    Criterion,
    Standing,
)
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.fit_result import FitResult, Scores
from kappafit.schemas.result import Notice
from kappafit.schemas.settings import Bounds

_CLOSE = 2.0
"""Candidates within this of the best AICc have about as much support."""


def check(request: ComparisonRequest) -> None:
    plans = []
    for name, each in _fits(request).items():
        try:
            plans.append(Objective(make_plan(each)).plan)
        except InputError as error:
            first, *more = (Problem(p.field, f"For {name}: {p.message}") for p in error.problems)
            raise InputError(*first, *more) from None
    for setting in ("loss", "train_days"):
        if len({getattr(plan, setting) for plan in plans}) > 1:
            raise InputError(
                setting,
                f"{setting} differs between the candidates, so their scores cannot be compared. "
                "Set it once, for the whole comparison.",
            )
    if request.rank_by == "test_error" and _baselines(plans[0]) is None:
        raise InputError(
            "rank_by", "rank_by is 'test_error', but no data are held out. Set `test_days`."
        )


def run(
    request: ComparisonRequest, progress: Progress = silent, workers: int = 1
) -> ComparisonResult:
    parts = split(request)
    outcomes = [
        run_part(request, part, within(progress, i / len(parts), (i + 1) / len(parts)), workers)
        for i, part in enumerate(parts)
    ]
    return combine(request, outcomes)


def split(request: ComparisonRequest) -> list[dict[str, Any]]:
    check(request)
    return [{"name": name} for name in _fits(request)]


def run_part(
    request: ComparisonRequest, part: dict[str, Any], progress: Progress, workers: int = 1
) -> dict[str, Any]:
    name = part["name"]
    each = _fits(request)[name]
    standing = Standing(name=name, model=load_model(each.model).name)
    try:
        result = fit.run(each, lambda done, stage: progress(done, f"{name}: {stage}"), workers)
    except SolveError as error:
        standing.error = str(error)
    else:
        _score(standing, result, Objective(make_plan(each)).points)
    return standing.to_dict()


def combine(request: ComparisonRequest, outcomes: list[dict[str, Any]]) -> ComparisonResult:
    standings = [Standing.model_validate(outcome) for outcome in outcomes]
    if all(each.error for each in standings):
        raise SolveError("no_start_solved", f"No candidate could be fitted. {standings[0].error}")
    plan = make_plan(next(iter(_fits(request).values())))
    baselines = _baselines(plan)
    for criterion in get_args(Criterion):
        scored = [(v, each) for each in standings if (v := _value(each, criterion)) is not None]
        for rank, (_, each) in enumerate(sorted(scored, key=lambda pair: pair[0]), start=1):
            each.ranks[criterion] = rank
    rank_by = request.rank_by if any(request.rank_by in e.ranks for e in standings) else "bic"
    supported = [(each.aicc, each) for each in standings if each.aicc is not None]
    least = min((aicc for aicc, _ in supported), default=0.0)
    total = sum(math.exp((least - aicc) / 2) for aicc, _ in supported)
    for aicc, each in supported:
        each.delta_aicc, each.weight = aicc - least, math.exp((least - aicc) / 2) / total
    for each in standings:
        each.rank = each.ranks.get(rank_by)
        if baselines and each.test:
            each.beats_baselines = all(each.test.mae < naive.mae for naive in baselines.values())
    standings.sort(key=lambda each: (each.error is not None, each.rank or math.inf))
    return ComparisonResult(
        best=standings[0].name,
        rank_by=rank_by,
        loss=plan.loss,
        candidates=standings,
        baselines=baselines,
        warnings=list(_warnings(standings)),
    )


def _fits(request: ComparisonRequest) -> dict[str, FitRequest]:
    """Each candidate's fit, by a name of its own."""
    entries = (
        request.candidates or [Candidate(model=m) for m in request.models or []] or [Candidate()]
    )
    models = [load_model(entry.model or request.model or "") for entry in entries]
    known = {
        "parameters": [model.parameters for model in models],
        "varying": [model.parameters for model in models],
        "initial": [model.compartments for model in models],
    }
    shared = {"uncertainty": "none"} | _given(request)
    for field, names in known.items():
        every = dict.fromkeys(name for own in names for name in own)
        require_known(field, shared.get(field, {}), every, "in any of the models")
    orders = request.orders or ([] if request.order or request.candidates else [1.0, "free"])
    fits: dict[str, FitRequest] = {}
    for index, entry in enumerate(entries):
        fields = shared | _given(entry)
        # A shared value goes to the models that have such a name.
        for field, names in known.items():
            common = {k: v for k, v in shared.get(field, {}).items() if k in names[index]}
            if field in fields:
                fields[field] = common | (getattr(entry, field) or {})
        for order in orders if orders and entry.order is None else [fields.get("order")]:
            each = FitRequest.parse(fields | {"order": Bounds() if order == "free" else order})
            name = f"{entry.name or models[index].name}, {_order_name(each)}"
            if entry.name and (entry.order is not None or not orders):
                name = entry.name
            fits[f"{name} ({len(fits) + 1})" if name in fits else name] = each
    if len(fits) > MAX_CANDIDATES:
        raise InputError(
            "orders",
            f"orders makes {len(fits)} candidates, but the limit is {MAX_CANDIDATES}. Give fewer.",
        )
    return fits


def _given(settings: ComparisonRequest | Candidate) -> dict[str, Any]:
    """The fields of a fit that are set here."""
    return {
        name: value
        for name, value in settings
        if name in FitRequest.model_fields and value is not None
    }


def _order_name(request: FitRequest) -> str:
    order = request.order or load_model(request.model).preset(request.preset).order
    return f"order {order:g}" if isinstance(order, float) else "free order"


def _score(standing: Standing, result: FitResult, points: int) -> None:
    standing.fit = result
    standing.order, standing.order_fitted = result.order.value, result.order.fitted
    standing.train, standing.test = result.metrics.train, result.metrics.test
    standing.free_quantities = result.diagnostics.free_quantities
    standing.log_likelihood = likelihood = result.diagnostics.log_likelihood
    # Every loss but Poisson also estimates the noise of each series.
    count = standing.free_quantities + (result.loss != "poisson") * len(result.series)
    if likelihood is not None:
        standing.bic = count * math.log(points) - 2 * likelihood
        if points > count + 1:
            standing.aicc = 2 * count * points / (points - count - 1) - 2 * likelihood


def _value(standing: Standing, criterion: Criterion) -> float | None:
    if criterion == "test_error":
        return standing.test.mae if standing.test else None
    return standing.aicc if criterion == "aicc" else standing.bic


def _baselines(plan: Plan) -> dict[str, Scores] | None:
    first = observe(plan)[1][0]
    held_out = first.values[first.train_points :]
    if not np.isfinite(held_out).any():
        return None
    forecasts = naive_forecasts(first)
    return {name: s for name, point in forecasts.items() if (s := score(held_out, point))}


def _warnings(standings: list[Standing]) -> Iterator[Notice]:
    best = standings[0]
    for each in standings:
        if each.error:
            yield Notice(code="candidate_failed", message=f"{each.name} failed. {each.error}")
    close = [e.name for e in standings if e.delta_aicc is not None and e.delta_aicc < _CLOSE]
    if len(close) > 1:
        yield Notice(
            code="close_ranking",
            message=f"AICc cannot separate {'; '.join(close)}. Prefer the simplest.",
        )
    forecaster = next((each for each in standings if each.ranks.get("test_error") == 1), best)
    if best.test and forecaster.test and forecaster.test.mae < 0.95 * best.test.mae:
        yield Notice(
            code="criteria_disagree",
            message=f"{best.name} ranks first, but {forecaster.name} does better on the test "
            "data. To choose a model for forecasts, run a backtest.",
        )
    if best.beats_baselines is False:
        yield Notice(
            code="loses_to_baseline",
            message=f"A naive forecast beats {best.name} on the test data. "
            "Let a rate vary, or train on recent data only.",
        )
    if best.fit is not None and (correlation := _lag_correlation(best.fit)) > 0.5:
        yield Notice(
            code="correlated_residuals",
            message=f"The residuals of {best.name} have lag-1 correlation {correlation:.2f}. "
            "AICc and BIC take them as independent, and so overstate differences. Go by the test "
            "error, and by a fit's verdict on the order.",
        )


def _lag_correlation(result: FitResult) -> float:
    curve = result.series[0].curve
    errors = (np.array(curve.observed, float) - curve.fitted)[: curve.train_points]
    return lag_correlation(errors[np.isfinite(errors)])
