"""The `backtest` job. A part is a few origins in a row."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from kappafit.counts.grid import MONTH, day_numbers
from kappafit.errors import SolveError, invalid
from kappafit.fitting.problem.calendar import Calendar, to_number
from kappafit.forecasting.members import BASELINES
from kappafit.forecasting.protocol import Forecast
from kappafit.forecasting.scoring import score_forecasts
from kappafit.forecasting.trials import Round, Trial, trial_of
from kappafit.notices.notice import notice
from kappafit.progress import Progress, in_turn, silent
from kappafit.schemas import backtest as schema
from kappafit.schemas.backtest import BacktestRequest, BacktestResult, ForecastScores
from kappafit.schemas.fit_result import by_level
from kappafit.schemas.job import Part
from kappafit.schemas.result import Notice
from kappafit.text import say

_ORIGINS_IN_PART = 4
"""Three in four fits get a warm start, and the default twelve origins keep three workers busy."""


def check(request: BacktestRequest) -> None:
    trial_of(request).check()


def run(request: BacktestRequest, progress: Progress = silent, workers: int = 1) -> BacktestResult:
    check(request)
    parts = in_turn(split(request), progress)
    return combine(request, [run_part(request, part, report, workers) for part, report in parts])


def split(request: BacktestRequest) -> list[Part]:
    positions = trial_of(request).positions
    return [
        {"origins": positions[start : start + _ORIGINS_IN_PART]}
        for start in range(0, len(positions), _ORIGINS_IN_PART)
    ]


def run_part(request: BacktestRequest, part: Part, progress: Progress, workers: int = 1) -> Part:
    trial = trial_of(request, workers)
    forecasts, failures, absences = [], [], []
    for position, report in in_turn(part["origins"], progress):
        origin = trial.moments[position]
        for each in trial.rounds(position, _staged(report, origin)):
            failed = {name: why for name, why in each.answers.items() if isinstance(why, str)}
            if "model" in failed:
                failures.append(f"{origin}: {failed['model']}")
                continue
            absences += [[name, f"{origin}: {why}"] for name, why in failed.items()]
            forecasts.append(_at_origin(trial, origin, each).to_dict())
    return {"forecasts": forecasts, "failures": failures, "absences": absences}


def combine(request: BacktestRequest, outcomes: list[Part]) -> BacktestResult:
    forecasts = [schema.OriginForecasts.parse(f) for each in outcomes for f in each["forecasts"]]
    failures = [failure for each in outcomes for failure in each["failures"]]
    if not forecasts:
        first = f"At {failures[0]}" if failures else "No vintage has a value by then."
        raise SolveError("no_origin_fitted", f"No origin could be fitted. {first}")
    trial, scores = trial_of(request), score_forecasts(forecasts)
    if not scores:
        raise invalid(
            "series", "has no value after any origin. Drop the missing values at its end."
        )
    paired = {
        name: score_forecasts([each for each in forecasts if name in each.predictions])["model"]
        for name, own in scores.items()
        if own.n < scores["model"].n
    }
    observed = [_observed(trial, index) for index in range(len(trial.series))]
    by_series: dict[str, list[schema.OriginForecasts]] = {}
    for each in forecasts if len(observed) > 1 else ():
        by_series.setdefault(each.series or "", []).append(each)
    absences = [absence for each in outcomes for absence in each.get("absences", [])]
    return BacktestResult(
        model=trial.name,
        scores=scores,
        paired=paired,
        by_horizon=[
            schema.HorizonScores(horizon=horizon, scores=found)
            for horizon in sorted({horizon for each in forecasts for horizon in each.horizons})
            if (found := score_forecasts(forecasts, horizon))
        ],
        by_series={
            name: found for name, own in by_series.items() if (found := score_forecasts(own))
        },
        forecasts=forecasts,
        series=observed[0],
        other_series=observed[1:],
        combined=request.forecast is not None,
        hub=request.forecast.hub if request.forecast else None,
        warnings=[
            *_gaps(failures, absences),
            *trial.warnings(),
            *_beaten(scores, paired, trial.remedy),
        ],
    )


def _staged(progress: Progress, origin: object) -> Progress:
    return lambda fraction, _: progress(fraction, f"forecasting from {origin}")


def _timeline(trial: Trial, times: list[Any]) -> dict[str, Any]:
    calendar = Calendar(trial.series[0].dates is not None, to_number(trial.moments[0]))
    return calendar.timeline(day_numbers(times) - calendar.zero)


def _observed(trial: Trial, index: int) -> schema.ObservedSeries:
    series = trial.series[index]
    return schema.ObservedSeries(
        **_timeline(trial, list(series.times)),
        name=series.name or "",
        kind=series.kind,
        observe=series.observe or "cases",
        values=series.values or [],
    )


def _at_origin(trial: Trial, origin: Any, each: Round) -> schema.OriginForecasts:
    series = trial.series[each.series]
    said = {name: one for name, one in each.answers.items() if isinstance(one, Forecast)}
    fitted, values = said["model"].fit, dict(zip(series.times, series.values or [], strict=True))
    horizons = day_numbers(each.ahead) - to_number(origin)
    if trial.monthly[each.series]:
        horizons = np.rint(np.rint(horizons / MONTH) * MONTH)
    return schema.OriginForecasts(
        **_timeline(trial, each.ahead),
        origin=origin,
        series=series.name if len(trial.series) > 1 else None,
        horizons=np.round(horizons, 6).tolist(),
        observed=[values.get(time) for time in each.ahead],
        order=fitted.order.value if fitted else None,
        predictions={
            name: schema.Prediction(
                point=one.point.tolist(),
                quantiles=None if one.quantiles is None else by_level(one.quantiles),
            )
            for name, one in said.items()
        },
    )


def _gaps(failures: list[str], absences: list[list[str]]) -> Iterator[Notice]:
    if failures:
        yield notice(
            "origins_skipped",
            f"{len(failures)} origin(s) could not be fitted and are left out of every "
            f"forecaster's scores. The first was {failures[0]}",
        )
    if absences:
        first = dict(absences[::-1])
        told = [
            f"“{name}” failed to make {count} forecast(s), the first at {first[name]}"
            for name, count in Counter(name for name, _ in absences).items()
        ]
        advice = "Such a forecaster is scored, and compared, on the rest."
        yield notice("forecaster_failed", " ".join(told), advice)


def _beaten(
    scores: dict[str, ForecastScores], paired: dict[str, ForecastScores], remedy: str
) -> Iterator[Notice]:
    def beats(own: ForecastScores, model: ForecastScores) -> bool:
        return own.log_wis < model.log_wis if own.log_wis and model.log_wis else own.mae < model.mae

    better = [
        name.replace("_", " ")
        for name, own in scores.items()
        if name in BASELINES and beats(own, paired.get(name, scores["model"]))
    ]
    if better:
        yield notice(
            "loses_to_baseline",
            f"The model forecast this series worse than the {' and the '.join(better)} did.",
            say("Prefer the baseline, or try {}.", remedy),
        )
