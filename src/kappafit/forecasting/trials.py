"""What a backtest puts on trial, a fit or a forecast request, with the forecasters beside it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kappafit.counts.grid import MONTH, points
from kappafit.errors import InputError, invalid
from kappafit.fitting.fit import objective_of
from kappafit.fitting.problem.calendar import to_number, to_numbers
from kappafit.fitting.problem.observations import observe
from kappafit.fitting.problem.plan import make_plan, require_dated_changes
from kappafit.forecasting.ensemble import Ensemble, mend
from kappafit.forecasting.members import BASELINES, FittedModel, fit_request, members
from kappafit.forecasting.origins import choose_origins
from kappafit.forecasting.protocol import Answer, Forecaster, Past
from kappafit.forecasting.regions import HUB_HORIZON, Regions
from kappafit.notices.notice import notice
from kappafit.progress import Progress, in_turn, silent
from kappafit.schemas.backtest import BacktestRequest
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.result import Notice
from kappafit.schemas.series import Series, spoken
from kappafit.schemas.settings import FitSettings
from kappafit.text import say, subject

_ORIGINS_CHECKED = 8
"""A bound on the work before a job is queued."""


class Round(NamedTuple):
    """One series at one origin."""

    series: int
    ahead: list[Any]
    answers: dict[str, Answer]
    """By forecaster. That on trial is called `model`."""


class FitTrial:
    """A fit's settings on one series. Each origin starts from the estimate at the one before."""

    def __init__(self, request: BacktestRequest, series: Series, workers: int) -> None:
        shared = (*FitSettings.model_fields, "model", "series", "preset", "seed")
        self._settings = FitRequest(**{name: getattr(request, name) for name in shared})
        self._history_days, plan = request.history_days, make_plan(self._settings)
        if request.history_days:
            require_dated_changes(self._settings, "history_days")
        _, [observed] = observe(replace(plan, train_days=None))
        if request.horizon == 0:
            raise invalid("horizon", "is 0, which leaves nothing to score. Raise it.")
        self._horizon = max(plan.horizon or HUB_HORIZON, observed.spacing)
        self._series, self._times = series, to_numbers(series)
        for name, each in plan.varying.items():
            for moment in each.at or each.at_days or []:
                if not self._times[0] < to_number(moment) < self._times[-1]:
                    raise invalid(
                        f"varying.{name}",
                        f"changes on {moment}, outside the series. Move it inside.",
                    )
        known = np.isfinite(np.array(series.values, float))
        self.positions = choose_origins(
            request, self._times, known, observed.spacing, self._horizon
        )
        self.moments: list[Any] = list(series.times)
        self.series = [
            series.model_copy(update={"name": observed.name, "observe": observed.observe})
        ]
        self.name, self.monthly = plan.model.name, [False]
        self.remedy = say("other {damping}") if plan.damping else "a forecast without a model"
        model = FittedModel(self._settings, workers)
        ones: dict[str, Any] = {"order": 1.0}
        if plan.compartment_orders:
            ones = {
                "order": None,
                "compartment_orders": dict.fromkeys(plan.model.compartments, 1.0),
            }
        classical = FittedModel(self._settings.model_copy(update=ones), workers)
        self._forecasters: dict[str, Forecaster] = {
            "model": model,
            "order_1": model if plan.order == 1.0 and not plan.compartment_orders else classical,
            **BASELINES,
        }
        self._latest: dict[Forecaster, list[Answer]] = {}

    def check(self) -> None:
        """Some origins may lack data, so a few are tried and one that passes is enough."""
        latest, *earlier = self.positions[::-1]
        for position in earlier[:: max(len(earlier) // _ORIGINS_CHECKED, 1)]:
            with suppress(InputError):
                return self._check_at(position)
        return self._check_at(latest)

    def _check_at(self, position: int) -> None:
        past = self._past(position)
        objective_of(fit_request(self._settings, past.series[0], past.ahead[0]))

    def rounds(self, position: int, progress: Progress) -> list[Round]:
        past = self._past(position)
        for forecaster, report in in_turn(dict.fromkeys(self._forecasters.values()), progress):
            self._latest[forecaster] = forecaster(past, self._latest.get(forecaster), report)
        answers = {name: self._latest[each][0] for name, each in self._forecasters.items()}
        return [Round(0, past.ahead[0], answers)]

    def _past(self, position: int) -> Past:
        series, times = self._series, self._times
        start = np.searchsorted(times, times[position] - (self._history_days or np.inf), "right")
        stop = max(
            int(np.searchsorted(times, times[position] + self._horizon + 1e-9)), position + 2
        )
        span = slice(start, position + 1)
        seen = points(series, series.times[span], (series.values or [])[span])
        return Past([series.model_copy(update=seen)], [self.moments[position + 1 : stop]])

    def warnings(self) -> Iterator[Notice]:
        yield from ()


class ForecastTrial:
    """A forecast request on all its series, each as it was reported at the origin."""

    name, remedy = "the ensemble", say("other {members}")

    def __init__(self, request: BacktestRequest, workers: int) -> None:
        assert request.forecast is not None
        asked, self._history_days = request.forecast, request.history_days
        try:
            self._regions, self._ensemble = Regions(asked), Ensemble(members(asked, workers))
        except InputError as error:
            raise error.prefixed(subject("forecast") + ": ", "forecast.") from None
        regions, self._asked = self._regions, asked
        self.series, self.monthly = regions.series, [each == MONTH for each in regions.spacings]
        self.moments: list[Any] = sorted({time for each in self.series for time in each.times})
        self._times = np.array([to_number(moment) for moment in self.moments])
        valued = [
            times[np.isfinite(np.array(each.values, float))]
            for each, times in zip(self.series, regions.times, strict=True)
        ]
        known = np.isin(self._times, np.concatenate(valued))
        spacing = max(regions.spacings)
        horizon = max(regions.horizon, spacing) - 3 * any(self.monthly)
        self.positions = choose_origins(request, self._times, known, spacing, horizon)

    def check(self) -> None:
        """All was checked on the way in."""

    def rounds(self, position: int, progress: Progress) -> list[Round]:
        origin = self._times[position]
        kept, past = self._regions.as_of(origin, origin - (self._history_days or np.inf))
        combined = self._ensemble(mend(past, self._asked.screen), progress)
        naive = {name: baseline(past, None, silent) for name, baseline in BASELINES.items()}
        rounds = []
        for row, (index, each) in enumerate(zip(kept, combined, strict=True)):
            answers: dict[str, Answer] = {"model": each.forecast}
            # A lone member is the forecast itself.
            answers |= each.members if len(self._ensemble.members) > 1 else {}
            answers |= {name: said[row] for name, said in naive.items()}
            # A default member that has too little to learn from has not failed.
            failures = each.failures if self._asked.members else {}
            rounds.append(Round(index, past.ahead[row], {**answers, **failures}))
        return rounds

    def warnings(self) -> Iterator[Notice]:
        regions = self._regions
        early = [each for each in self.positions if not regions.versions_by(self._times[each])]
        if regions.vintages and early:
            yield notice(
                "revised_data",
                f"{len(early)} origin(s), up to {spoken(self.moments[early[-1]])}, come before the "
                "first vintage. They were forecast from revised data, which flatters their scores.",
                say("Lower {origins} to leave them out."),
            )


Trial = FitTrial | ForecastTrial


def trial_of(request: BacktestRequest, workers: int = 1) -> Trial:
    if request.series is None:
        return ForecastTrial(request, workers)
    return FitTrial(request, request.series, workers)
