"""How large a job's result will be, from its request alone.

Nearly all of a large result is lists of numbers, so they are counted. Where a kind of job has no
count here, or the count falls short, the worker still measures the result before it stores it.
"""

import datetime
from typing import Any

from kappafit.errors import InputError
from kappafit.models import catalog
from kappafit.schemas.analysis import AnalysisRequest
from kappafit.schemas.backtest import BacktestRequest
from kappafit.schemas.base import Schema
from kappafit.schemas.comparison import Candidate, ComparisonRequest
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.fit_result import QUANTILE_LEVELS
from kappafit.schemas.forecast import ForecastRequest
from kappafit.schemas.model import ModelDefinition
from kappafit.schemas.scenarios import ScenariosRequest
from kappafit.schemas.series import Series
from kappafit.schemas.settings import MAX_KNOTS, POSTERIOR_DRAWS, Preset, kept_samples
from kappafit.schemas.simulation import SimulationRequest
from kappafit.schemas.time_units import DAYS_IN
from kappafit.store.sizes import too_large
from kappafit.text import say

_NUMBER_BYTES = 19
"""A double written out in full, with its comma."""
_FIXED_BYTES = 2000
_LEVELS = len(QUANTILE_LEVELS)
_POINT = 3.5
"""A series' point in a fit, in numbers: its times, count and fitted value, and again as given."""
_RT_DAY = 2
_DRAWS = {"none": 0, "standard": 50, "full": 200, "posterior": POSTERIOR_DRAWS}
_FORECASTERS, _DEFAULT_MEMBERS = 4, 3
_LABELS = 14
"""The names of the levels in one forecast, in numbers."""


def expected_bytes(request: Schema, limit: int) -> int:
    """Raises `InputError` if they pass the limit."""
    numbers, field, remedy = _count(request)
    size = round(numbers * _NUMBER_BYTES) + _FIXED_BYTES
    if size > limit:
        raise InputError(field, "The result would be about " + too_large(size, limit, remedy))
    return size


def _count(request: Schema) -> tuple[float, str, str]:
    """The numbers, the field that they are blamed on, and the way to fewer."""
    match request:
        case SimulationRequest():
            model = _model(request)
            columns = len(model.compartments) + 2 * len(model.outputs) + 0.5
            return _times(request) * columns, "days", say("Lower {days}")
        case ScenariosRequest():
            model = _model(request)
            runs = 1 + len(request.scenarios) + (len(request.sweep.values) if request.sweep else 0)
            outputs = len(request.outputs or model.outputs or model.compartments)
            remedy = say("Lower {days}, or give fewer scenarios or {outputs}")
            return _times(request) * (runs * outputs + 0.5), "days", remedy
        case AnalysisRequest():
            grid = request.grid.points**2 if request.grid else 0
            rt = _times(request) * (1.5 if request.fit is None else 3.5)
            return grid + rt, "days", say("Lower {days} or {grid.points}")
        case FitRequest():
            remedy = say(
                "Set {train_days}, lower {horizon}, or use {uncertainty}", uncertainty="none"
            )
            return _fit(request, Candidate(), "standard"), "series", remedy
        case ComparisonRequest():
            remedy = say("Compare fewer candidates, or set {train_days}")
            return _comparison(request), "series", remedy
        case ForecastRequest():
            return _forecast(request), "series", say("Lower {horizon}, or give fewer series")
        case BacktestRequest(forecast=ForecastRequest() as asked):
            remedy = say("Lower {origins} or {horizon}, or give fewer series")
            return _forecast_backtest(request, asked), "origins", remedy
        case BacktestRequest():
            return _backtest(request), "origins", say("Lower {origins} or {horizon}")
    return 0, "", "Ask for less"


def _model(request: Any) -> ModelDefinition:
    model = request.model or request.fit.model
    return catalog.load(model) if isinstance(model, str) else model


def _times(request: Any) -> float:
    days = request.days
    if days is None:  # Scenarios then run to a little beyond a fit's data.
        curve = request.fit.series[0].curve.days if request.fit else []
        days = 100 + max(curve, default=0) - min(curve, default=0)
    return float(days / (getattr(request, "output_step", None) or 1) + 1)


def _setting(name: str, *layers: object) -> Any:
    return next((v for layer in layers if (v := getattr(layer, name, None)) is not None), None)


def _days(series: Series) -> tuple[float, float]:
    """The span of a series, and the mean time between its points."""
    first, last = (
        time.toordinal() if isinstance(time, datetime.date) else time
        for time in (series.times[0], series.times[-1])
    )
    return last - first, (last - first) / max(len(series.times) - 1, 1) or 1


def _fit(request: Any, candidate: Candidate, uncertainty: str) -> float:
    model = _model(candidate if candidate.model else request)
    preset = model.presets.get(_setting("preset", candidate, request), Preset())
    layers = (candidate, request, preset)
    level = _setting("uncertainty", *layers) or uncertainty
    draws = _DRAWS[level]
    bands = 2 * _LEVELS if draws else 0
    horizon, test_days = _setting("horizon", *layers) or 0, request.test_days or 0
    window = (_setting("train_days", *layers) or float("inf")) + test_days
    numbers, longest = 0.0, 0.0
    for series in request.series if isinstance(request.series, list) else [request.series]:
        span, step = _days(series)
        if series.model_times:
            span, step = span * DAYS_IN[model.time_unit], step * DAYS_IN[model.time_unit]
        used = min(span, window)
        numbers += (used / step + 1) * (_POINT + bands) + (horizon + test_days) / step * (2 + bands)
        numbers += (span - used) / step
        longest = max(longest, used + horizon)
    quantities = len(model.parameters) + len(model.compartments) + 1
    if level == "posterior":
        rates = (_setting("varying", *layers) or {}).values()
        knots = sum(longest / e.every if e.every else len(e.at or e.at_days) for e in rates)
        sampled = quantities + min(round(knots), MAX_KNOTS) + 2
        numbers += kept_samples(sampled) * sampled + draws * min(knots, MAX_KNOTS)
    return numbers + longest * _RT_DAY + (draws * 1.5 + 20) * quantities


def _comparison(request: ComparisonRequest) -> float:
    entries = (
        request.candidates or [Candidate(model=m) for m in request.models or []] or [Candidate()]
    )
    orders = len(request.orders or ()) or (1 if request.order or request.candidates else 2)
    return sum(
        _fit(request, entry, "none") * (orders if entry.order is None else 1) for entry in entries
    )


def _ahead(request: ForecastRequest, series: Series) -> float:
    """The numbers in one forecaster's answer. Whole counts are written in a third of the room."""
    step = max(_days(series)[1], 1)
    whole = all(value is None or value.is_integer() for value in (series.values or [])[-50:])
    return (request.horizon or max(4 * step, 28)) / step * (_LEVELS + 1) * (0.35 if whole else 1)


def _forecast(request: ForecastRequest) -> float:
    forecasters = 1 + len(request.members or range(_DEFAULT_MEMBERS))
    return sum(
        forecasters * (_ahead(request, each) + _LABELS) + 1.5 * min(len(each.times), 120) + 50
        for each in request.all_series
    )


def _forecast_backtest(request: BacktestRequest, asked: ForecastRequest) -> float:
    members, numbers = 1 + len(asked.members or range(_DEFAULT_MEMBERS)), 0.0
    for each in asked.all_series:
        span, step = _days(each)
        origins = min(request.origins, span / max(request.every, step))
        answers = (members + 2) * (_ahead(asked, each) + _LABELS) * 1.3
        numbers += origins * answers + 1.5 * len(each.times) + 60
    return numbers


def _backtest(request: Any) -> float:
    preset = _model(request).presets.get(request.preset or "", Preset())
    span, step = _days(request.series)
    horizon = max(_setting("horizon", request, preset) or 28, step)
    origins = min(request.origins, max(span - horizon, 0) / max(request.every, step) + 1)
    point = _FORECASTERS * (_LEVELS + 1) + 2
    return float((origins * point + 25) * horizon / step + 1.5 * len(request.series.times))
