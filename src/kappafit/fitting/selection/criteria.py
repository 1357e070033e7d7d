"""Information criteria, and the ranking of fits of the same data by them.

With n points, k estimated quantities and the log likelihood ℓ of independent errors,

    AICc = 2kn / (n - k - 1) - 2ℓ,    BIC = k log n - 2ℓ,    weight ∝ exp(-AICc / 2).

Errors that run in streaks say less than so many independent ones. If the best candidate's do, each
candidate's -2ℓ is that one's plus the difference of their deviances over c². These are the deviance
and the inflation factor c behind a fit's own intervals (uncertainty/likelihood.py).
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, get_args

from kappafit.errors import SolveError
from kappafit.fitting.diagnostics.metrics import streakiness
from kappafit.fitting.estimate import Fitted
from kappafit.fitting.problem.losses import LOSSES
from kappafit.fitting.uncertainty.likelihood import fit_likelihood
from kappafit.notices.notice import notice
from kappafit.schemas.comparison import Criterion, Standing
from kappafit.schemas.fit_result import FitResult, Scores
from kappafit.schemas.result import Notice
from kappafit.text import joined

_CLOSE = 2.0
"""Candidates within this of the best AICc have about as much support: the usual rule."""


class Streaks(NamedTuple):
    """A candidate under its own noise model."""

    deviance: float
    inflation: float
    correlation: float
    """The highest of its series' residuals, or 0 if each could be chance."""


def standing(name: str, fit: FitResult, points: int) -> Standing:
    """A candidate's own scores as if its errors were independent, before it is ranked."""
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


def streaks(fitted: Fitted) -> Streaks | None:
    """None if there is no noise to model."""
    objective = fitted.objective
    if not objective.transform.free or min(len(each.times) for each in objective.training) < 3:
        return None
    try:
        whitened = fit_likelihood(objective, fitted.optimum.vector).residuals
    except SolveError:
        return None
    correlation = max(map(streakiness, objective.terms, fitted.training_curves))
    return Streaks(whitened.deviance, max(whitened.inflations), correlation)


def allowing_for_streaks(standings: list[Standing], found: Mapping[str, Streaks]) -> list[Standing]:
    """Unchanged unless every candidate has a noise model."""
    likelihoods = {e.name: e.log_likelihood for e in standings if e.log_likelihood is not None}
    if not likelihoods or likelihoods.keys() - found.keys():
        return standings
    best = max(likelihoods, key=likelihoods.__getitem__)
    if not found[best].correlation:
        return standings
    allowed = []
    for each in standings:
        if each.log_likelihood is not None:
            worse = (found[each.name].deviance - found[best].deviance) / found[best].inflation ** 2
            change = worse + 2 * (each.log_likelihood - likelihoods[best])
            scores = {name: (s := getattr(each, name)) and s + change for name in ("aicc", "bic")}
            each = each.model_copy(update=scores)
        allowed.append(each)
    return allowed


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


def ranking_warnings(standings: list[Standing], found: Mapping[str, Streaks]) -> Iterator[Notice]:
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
    if (own := found.get(best.name)) and own.correlation:
        yield notice(
            "correlated_residuals",
            f"The residuals of {best.name} run in streaks (lag-1 correlation "
            f"{own.correlation:.2f}). AICc and BIC allow for that.",
            "A model that follows the data more closely would rank them more sharply.",
        )
