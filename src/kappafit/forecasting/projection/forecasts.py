"""The stage that forecasts each series, and scores it on the test split beside the baselines."""

from collections.abc import Iterator

from kappafit.fitting.assembly import Fit, Forecasts, SeriesForecast, assemble
from kappafit.fitting.diagnostics.metrics import score
from kappafit.fitting.estimate import Fitted
from kappafit.fitting.uncertainty.bands import CurveBands
from kappafit.forecasting.baselines import TREND_KEPT, Baseline
from kappafit.forecasting.history import SeriesHistory, whole_histories
from kappafit.forecasting.projection.damped import DampedForecast, damped_forecasts
from kappafit.forecasting.projection.inflow import counted_inflow
from kappafit.notices.notice import notice
from kappafit.schemas.fit_result import FitResult, Forecast, Scores
from kappafit.schemas.result import Notice
from kappafit.solver.native import Floats


def with_forecasts(fit: Fit) -> FitResult:
    return assemble(fit, _forecasts(fit.fitted, fit.assessment.bands.curves))


def _forecasts(fitted: Fitted, bands: list[CurveBands] | None) -> Forecasts:
    plan, whole = fitted.objective.plan, fitted.objective.predict_whole.observed
    ahead = [index for index, each in enumerate(whole) if each.train_points < len(each.times)]
    if not ahead:
        return Forecasts([None] * len(whole))
    histories, end = whole_histories(plan), None
    doubts: list[Notice] = []
    if plan.damping:
        damped, doubts = damped_forecasts(fitted, plan.damping)
        found = {index: _damped(damped[index], histories[index]) for index in ahead}
        end = float(max(each.times[-1] for each in fitted.objective.training))
    else:
        found = {i: _undamped(fitted, i, bands[i] if bands else None, histories[i]) for i in ahead}
    beaten = [
        finding
        for index, forecast in found.items()
        for finding in _beaten(whole[index].name, forecast, bool(plan.varying))
    ]
    series = [found.get(index) for index in range(len(whole))]
    return Forecasts(series, doubts + beaten, end)


def _damped(forecast: DampedForecast, history: SeriesHistory) -> SeriesForecast:
    point, quantiles, method = forecast
    return SeriesForecast(point, quantiles, None, method, True, *_scores(history, point))


def _undamped(
    fitted: Fitted, index: int, bands: CurveBands | None, history: SeriesHistory
) -> SeriesForecast:
    observed, curve = fitted.objective.predict_whole.observed[index], fitted.curves[index]
    split, counted = observed.train_points, counted_inflow(fitted, index)
    prediction = bands.prediction[:, split:] if bands else None
    method = Forecast.model_fields["method"].default
    if counted.any():
        prediction = None if prediction is None else (prediction + counted).clip(0)
        method += " Those who were counted coming in leave as the stay says."
    return SeriesForecast(
        observed.after_split(curve) + counted,
        prediction,
        bands.confidence[:, split:] if bands else None,
        method,
        bool(counted.any()),
        *_scores(history, curve[split:] + counted),
    )


def _scores(
    history: SeriesHistory, curve: Floats
) -> tuple[Scores | None, dict[str, Scores] | None]:
    held_out = history.whole.values[history.whole.train_points :]
    own = score(held_out[: len(curve)], curve[: len(held_out)])
    if own is None:
        return None, None
    naive = {name: score(held_out, Baseline(name, history).point) for name in TREND_KEPT}
    return own, {name: scores for name, scores in naive.items() if scores}


def _beaten(series: str, forecast: SeriesForecast, varies: bool) -> Iterator[Notice]:
    if not (forecast.scores and forecast.baselines):
        return
    name, best = min(forecast.baselines.items(), key=lambda entry: entry[1].mae)
    if best.mae < forecast.scores.mae:
        yield notice(
            "loses_to_baseline",
            f"On the test split of {series}, the {name.replace('_', ' ')} forecast "
            f"does better (MAE {_plain(best.mae)} against {_plain(forecast.scores.mae)}).",
            f"{'Run' if varies else 'Let a rate vary, and run'} a backtest before relying on "
            "this forecast.",
        )


def _plain(number: float) -> str:
    return f"{number:,.0f}" if number >= 1000 else f"{number:.4g}"
