"""The forecasters by name, and those that fit a model or repeat the past."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kappafit.counts.grid import points
from kappafit.errors import InputError, SolveError, invalid, suggest
from kappafit.fitting.fit import estimate
from kappafit.fitting.problem.calendar import to_number, to_numbers
from kappafit.fitting.problem.plan import make_plan
from kappafit.forecasting.baselines import TREND_KEPT, Baseline
from kappafit.forecasting.history import whole_histories
from kappafit.forecasting.learners import Network, Regression, Trees
from kappafit.forecasting.projection.forecasts import with_forecasts
from kappafit.forecasting.protocol import Answer, Forecast, Forecaster, Past
from kappafit.forecasting.scoring import LEVELS
from kappafit.models.model import load_model
from kappafit.progress import Progress, in_turn
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.forecast import ForecastRequest, Member
from kappafit.schemas.series import Series
from kappafit.schemas.settings import FitSettings, Varying
from kappafit.text import say, subject


def fit_request(settings: FitRequest, series: Series, ahead: list[Any]) -> FitRequest:
    """A fit of `series` that has the dates to forecast, but no value for them."""
    extended = points(
        series, [*series.times, *ahead], [*(series.values or []), *[None] * len(ahead)]
    )
    return settings.model_copy(
        update={
            "series": series.model_copy(update=extended),
            "train_end": series.times[-1],
            "horizon": 0,
            "varying": _varying(settings, series),
        }
    )


def _varying(settings: FitRequest, series: Series) -> dict[str, Varying]:
    """Without the changes on dates outside the training data."""
    plan, times = make_plan(settings), to_numbers(series)
    first = times[np.searchsorted(times, times[-1] - (plan.train_days or np.inf), side="right")]
    kept = {}
    for name, each in plan.varying.items():
        field, moments = ("at", each.at) if each.at else ("at_days", each.at_days or [])
        inside = [moment for moment in moments if first < to_number(moment) < times[-1]]
        if each.every or inside:
            kept[name] = each.model_copy(update={field: inside}) if inside else each
    return kept


@dataclass(frozen=True, eq=False)
class FittedModel:
    settings: FitRequest
    """Its own series is not used."""
    workers: int = 1

    def __call__(
        self, past: Past, earlier: list[Answer] | None, progress: Progress
    ) -> list[Answer]:
        answers: list[Answer] = []
        for index, report in in_turn(range(len(past.series)), progress):
            request = fit_request(self.settings, past.series[index], past.ahead[index])
            before = earlier[index] if earlier and len(earlier) == len(past.series) else None
            request.warm_start = before.fit if isinstance(before, Forecast) else None
            try:
                result = with_forecasts(estimate(request, report, self.workers, forecast_only=True))
            except (InputError, SolveError) as error:
                answers.append(error.text)
                continue
            [said] = [each.forecast for each in result.series if each.forecast]
            rows = np.array(list(said.quantiles.values())) if said.quantiles else None
            answers.append(Forecast(np.array(said.point), rows, fit=result))
        return answers


@dataclass(frozen=True)
class Naive:
    name: str

    def __call__(
        self, past: Past, earlier: list[Answer] | None, progress: Progress
    ) -> list[Answer]:
        return [self._answer(*each) for each in zip(past.series, past.ahead, strict=True)]

    def _answer(self, series: Series, ahead: list[Any]) -> Answer:
        # A history is read through a plan, though no model bears on it.
        of_a_model = {"observe": None, "stay": None, "delay": None, "weekday_effect": False}
        plain = series.model_copy(update=of_a_model)
        request = fit_request(FitRequest(model="sir", series=plain), plain, ahead)
        try:
            [history] = whole_histories(make_plan(request))
        except InputError as error:
            return error.text
        baseline = Baseline(self.name, history)
        return Forecast(baseline.point, baseline.quantiles(LEVELS))


BASELINES: dict[str, Forecaster] = {name: Naive(name) for name in TREND_KEPT}

STATISTICAL: dict[str, Callable[[int], Forecaster]] = {
    "network": Network,
    "regression": Regression,
    "trees": Trees,
    "last_value": lambda seed: BASELINES["last_value"],
    "damped_trend": lambda seed: BASELINES["damped_trend"],
}
"""What makes each from a seed."""

DEFAULT = ("network", "regression", "trees")

_RESERVED = ("model", "order_1")
"""A backtest's own names."""


def members(request: ForecastRequest, workers: int) -> dict[str, tuple[Forecaster, float | None]]:
    """By name: each of a request's members, and the weight that the request gives it."""
    found: dict[str, tuple[Forecaster, float | None]] = {}
    for index, choice in enumerate(request.members or DEFAULT):
        field = f"members[{index}]"
        member = _by_name(field, choice) if isinstance(choice, str) else choice
        if member.model is None:
            name = member.name or ""
            if name not in STATISTICAL:
                raise invalid(f"{field}.name", f"is '{name}'. {suggest(name, STATISTICAL)}")
            forecaster = STATISTICAL[name](request.seed)
        else:
            try:
                name, forecaster = _fitted(member, request, workers)
            except InputError as error:
                raise error.prefixed(subject(field) + ": ", f"{field}.") from None
        if name in found or name in _RESERVED or (member.model and name in STATISTICAL):
            raise invalid(
                field, say("is called '{}', which is taken. Give it another {name}.", name)
            )
        found[name] = forecaster, member.weight
    return found


def _by_name(field: str, name: str) -> Member:
    if name in STATISTICAL:
        return Member(name=name)
    try:
        load_model(name)
    except InputError:
        raise invalid(
            field,
            f"is '{name}', which is neither a forecaster nor a model of the catalog. "
            f"{suggest(name, [*STATISTICAL, 'sir', 'seir'])}",
        ) from None
    return Member(model=name)


def _fitted(member: Member, request: ForecastRequest, workers: int) -> tuple[str, Forecaster]:
    model, preset = load_model(member.model or ""), member.preset
    if "preset" not in member.model_fields_set and "forecast" in model.definition.presets:
        preset = "forecast"
    settings = FitRequest(
        **{name: getattr(member, name) for name in (*FitSettings.model_fields, "model")},
        series=request.all_series[0],
        preset=preset,
        seed=request.seed,
    )
    if make_plan(settings).uncertainty == "none":
        raise invalid("uncertainty", "is 'none', which gives no quantiles. Leave it out.")
    order = f"order {member.order:g}" if isinstance(member.order, float) else "order fitted"
    name = member.name or (model.name if member.order is None else f"{model.name}, {order}")
    return name, FittedModel(settings, workers)
