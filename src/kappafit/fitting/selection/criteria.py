"""Information criteria, and the ranking of fits of the same data by them.

With n points, k estimated quantities and the log likelihood ℓ of independent errors,

    AICc = 2kn / (n - k - 1) - 2ℓ,    BIC = k log n - 2ℓ,    weight ∝ exp(-AICc / 2).
"""

import math
from collections.abc import Iterator
from typing import get_args

import numpy as np

from kappafit.fitting.diagnostics.metrics import lag_correlation
from kappafit.fitting.problem.losses import LOSSES
from kappafit.notices.notice import notice
from kappafit.schemas.comparison import Criterion, Standing
from kappafit.schemas.fit_result import FitResult, Scores
from kappafit.schemas.result import Notice
from kappafit.text import joined

_CLOSE = 2.0
"""Candidates within this of the best AICc have about as much support: the usual rule."""


def standing(name: str, fit: FitResult, points: int) -> Standing:
    """A candidate's own scores, before it is ranked."""
    free, likelihood = fit.diagnostics.free_quantities, fit.diagnostics.log_likelihood
    loss = LOSSES[fit.loss]
    shared_noise = fit.weighting == "none" and loss.log_likelihood is None
    count = free + loss.estimates_noise * (1 if shared_noise else len(fit.series))
    aicc, bic = None, None
    if likelihood is not None:
        bic = count * math.log(points) - 2 * likelihood
        if points > count + 1:
            aicc = 2 * count * points / (points - count - 1) - 2 * likelihood
    own = {*fit.compartment_orders, *fit.model.compartment_orders}
    shares_order = len(own) < len(fit.model.compartments)
    return Standing(
        name=name,
        model=fit.model.name,
        order=fit.order.value if shares_order else None,
        order_fitted=fit.order.fitted,
        free_quantities=free,
        log_likelihood=likelihood,
        aicc=aicc,
        bic=bic,
        train=fit.metrics.train,
        test=fit.metrics.test,
        fit=fit,
    )


def rank(
    standings: list[Standing], wanted: Criterion, baselines: dict[str, Scores] | None
) -> tuple[list[Standing], Criterion]:
    """Best first, with ranks and weights; and the criterion used, BIC if `wanted` has no value."""
    ranks: dict[str, dict[Criterion, int]] = {each.name: {} for each in standings}
    for criterion in get_args(Criterion):
        values = {e.name: value for e in standings if (value := _value(e, criterion)) is not None}
        for place, name in enumerate(sorted(values, key=values.__getitem__), start=1):
            ranks[name][criterion] = place
    rank_by = wanted if any(wanted in own for own in ranks.values()) else "bic"
    aiccs = {each.name: each.aicc for each in standings if each.aicc is not None}
    deltas = {name: aicc - min(aiccs.values()) for name, aicc in aiccs.items()}
    total = sum(math.exp(-delta / 2) for delta in deltas.values())
    weights = {name: math.exp(-delta / 2) / total for name, delta in deltas.items()}
    ranked = [
        each.model_copy(
            update={
                "ranks": ranks[each.name],
                "rank": ranks[each.name].get(rank_by),
                "delta_aicc": deltas.get(each.name),
                "weight": weights.get(each.name),
                "beats_baselines": _beats(each.test, baselines),
            }
        )
        for each in standings
    ]
    return sorted(ranked, key=lambda e: (e.error is not None, e.rank or math.inf)), rank_by


def _beats(test: Scores | None, baselines: dict[str, Scores] | None) -> bool | None:
    return all(test.mae < each.mae for each in baselines.values()) if baselines and test else None


def _value(standing: Standing, criterion: Criterion) -> float | None:
    if criterion == "test_error":
        return standing.test.mae if standing.test else None
    return standing.aicc if criterion == "aicc" else standing.bic


def ranking_warnings(standings: list[Standing]) -> Iterator[Notice]:
    best = standings[0]
    if failed := [each for each in standings if each.error]:
        errors = joined(dict.fromkeys(each.error or "" for each in failed))
        yield notice("candidate_failed", joined(f"{each.name} failed." for each in failed), errors)
    close = [e.name for e in standings if e.delta_aicc is not None and e.delta_aicc < _CLOSE]
    if len(close) > 1:
        yield notice(
            "close_ranking",
            f"AICc cannot separate {'; '.join(close)}.",
            "Prefer the simplest.",
        )
    forecaster = next((each for each in standings if each.ranks.get("test_error") == 1), best)
    if best.test and forecaster.test and forecaster.test.mae < 0.95 * best.test.mae:
        yield notice(
            "criteria_disagree",
            f"{best.name} ranks first, but {forecaster.name} does better on the test data.",
            "To choose a model for forecasts, run a backtest.",
        )
    if best.beats_baselines is False:
        yield notice(
            "loses_to_baseline",
            f"A naive forecast beats {best.name} on the test data.",
            "Let a rate vary, or train on recent data only.",
        )
    if best.fit is not None and (correlation := _lag_correlation(best.fit)) > 0.5:
        yield notice(
            "correlated_residuals",
            f"The residuals of {best.name} have lag-1 correlation {correlation:.2f}. "
            "AICc and BIC take them as independent, and so overstate differences.",
            "Go by the test error, and by a fit's verdict on the order.",
        )


def _lag_correlation(result: FitResult) -> float:
    curve = result.series[0].curve
    errors = (np.array(curve.observed, float) - curve.fitted)[: curve.train_points]
    return lag_correlation(errors[np.isfinite(errors)])
