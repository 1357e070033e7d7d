"""A rolling-origin evaluation of forecasts."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from kappafit.schemas.base import Count, Label, Schema, Seed, refuse
from kappafit.schemas.fit_result import Quantiles, Timeline
from kappafit.schemas.forecast import ForecastRequest, Hub
from kappafit.schemas.model import ModelChoice
from kappafit.schemas.result import Result
from kappafit.schemas.series import Kind, Series
from kappafit.schemas.settings import Days, FitSettings
from kappafit.text import say

_EXAMPLE: dict[str, Any] = {
    "model": "seir",
    "preset": "forecast",
    "series": {
        "days": list(range(0, 98, 7)),
        "values": [20, 31, 52, 80, 131, 190, 262, 320, 355, 341, 296, 240, 181, 130],
        "kind": "new",
    },
    "horizon": 14,
    "origins": 4,
}


class BacktestRequest(FitSettings):
    """A fit's settings or a `forecast` request, and where to forecast from."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    model: ModelChoice | None = None
    """The model: a catalog name such as "sir", or a definition of your own."""
    series: Series | None = None
    """The counts to forecast: `dates` (or `days`) and `values`, or the name of a stored `dataset`,
    and their `kind`: "active" (default), "new" or "cumulative"."""
    forecast: ForecastRequest | None = None
    """In place of `model` and `series`: a forecast request, like {"series": regions}. With
    `vintages`, each origin sees the data as they were then."""
    preset: Label | None = None
    """"auto", which chooses the settings from the data, or the name of a set that the model ships,
    such as "forecast". Fields that you give override it."""
    origins: Annotated[Count, Field(ge=1, le=1000)] = 12
    """The most past dates (origins) to forecast from, counted back from the last that has a whole
    horizon after it."""
    every: Annotated[Days, Field(ge=1)] = 7
    """Days between origins."""
    history_days: Annotated[Days, Field(ge=1)] | None = None
    """Show each forecaster exactly this many days up to its origin. Default: all of them."""
    seed: Seed = 0
    """Seeds the random starting points, so that the same request gives the same result."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_what_only_a_fit_takes(cls, given: Any) -> Any:
        fields = given if isinstance(given, dict) else {}
        for name in ("train_end", "test_days"):
            if name in fields:
                raise refuse(name, "is for a fit: each origin is its own split. Leave it out.")
        if (asked := fields.get("forecast")) is not None:
            return _within_forecast(fields, asked)
        if isinstance(fields.get("series"), list):
            raise refuse(
                "series",
                "is a list, but a backtest of a fit takes one series. "
                + say("Run one for each, or give them in {forecast}."),
            )
        return given

    @model_validator(mode="after")
    def _check_one_subject(self) -> Self:
        for name in ("model", "series"):
            if self.forecast is None and getattr(self, name) is None:
                raise refuse(name, say("is required. Add it, or give a {forecast}."))
        return self


def _within_forecast(fields: dict[str, Any], asked: Any) -> dict[str, Any]:
    """The fields that a forecast also has may stand beside it."""
    for name in (*FitSettings.model_fields, "model", "preset"):
        if name != "horizon" and fields.get(name):
            raise refuse(
                name, say("is for a fit, but {forecast} is given. Put it in one of its members.")
            )
    asked = asked.as_given() if isinstance(asked, Schema) else asked
    if not isinstance(asked, dict):
        return fields
    moved = {name: fields[name] for name in ("series", "horizon", "seed") if fields.get(name)}
    for name in moved.keys() & {name for name, value in asked.items() if value}:
        raise refuse(name, say("is also given in {forecast}. Keep one."))
    kept = {name: value for name, value in fields.items() if name not in moved}
    return kept | {"forecast": asked | moved}


class Prediction(Schema):
    point: list[float]
    """The central forecast at each horizon."""
    quantiles: Quantiles | None = None
    """A row for each of 23 levels, by names like "0.025". Null if it has no bands."""


class OriginForecasts(Timeline):
    """What each forecaster said at one origin, and what then happened."""

    origin: datetime.date | float
    """The last time that the forecasters saw."""
    series: str | None = None
    """Its name, if the backtest has several."""
    horizons: list[float]
    """Days after the origin."""
    observed: list[float | None]
    """What happened at each horizon, with null where that is not known."""
    order: float | None
    """Null in a backtest of a forecast request."""
    predictions: dict[str, Prediction]
    """`model` is the fit or the forecast on trial. Beside it stand the same fit at order 1
    (`order_1`) or the forecast's members, and the baselines `last_value` and `damped_trend`."""


class ForecastScores(Schema):
    """Means over origins. Those that need bands are null if any forecast lacks them."""

    n: int
    """How many points were scored."""
    mape: float | None
    """The mean absolute percentage error, over the points that are not zero."""
    mae: float
    """The mean absolute error."""
    wis: float | None = None
    """The weighted interval score (Bracher et al. 2021); lower is better."""
    log_wis: float | None = None
    """The same of log(count + 1), which weighs small and large waves alike."""
    coverage_50: float | None = None
    """The share of the points, from 0 to 1, that lay in the 50% band."""
    coverage_95: float | None = None
    """The same for the 95% band."""


class HorizonScores(Schema):
    horizon: float
    """Days after the origin."""
    scores: dict[str, ForecastScores]
    """By forecaster."""


class ObservedSeries(Timeline):
    name: str
    """What the series is called in tables and figures."""
    kind: Kind
    """What is counted: "active", "new" or "cumulative"."""
    observe: str
    """What it was taken to measure, such as an output of the model."""
    values: list[float | None]
    """The counts, with null where one is missing."""


class BacktestResult(Result):
    """Every forecaster is scored on the same origins and points, but for any that it failed at."""

    kind: Literal["backtest"] = "backtest"
    """The job that made it."""
    model: str
    """The name of what was on trial."""
    scores: dict[str, ForecastScores]
    """Over all origins and horizons, by forecaster."""
    paired: dict[str, ForecastScores] = {}
    """For each forecaster that failed somewhere: the scores of `model` on its other points."""
    by_horizon: list[HorizonScores]
    """The scores at each horizon."""
    by_series: dict[str, dict[str, ForecastScores]] = {}
    """If there are several."""
    forecasts: list[OriginForecasts]
    """One for each origin of each series."""
    series: ObservedSeries
    """The data, or the first series of several."""
    other_series: list[ObservedSeries] = []
    """The rest of them."""
    combined: bool = False
    """True if `model` is a forecast request's ensemble."""
    hub: Hub | None = None
    """The hub whose rules apply on export, if any."""
