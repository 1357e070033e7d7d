"""A forecast of one series or many, by several forecasters combined."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from kappafit.schemas.base import (
    BY_SHAPE,
    LIST,
    OBJECT,
    SCALAR,
    Count,
    Date,
    Label,
    Number,
    Schema,
    Seed,
    refuse,
)
from kappafit.schemas.fit_result import Forecast, Quantiles, Timeline
from kappafit.schemas.model import ModelChoice
from kappafit.schemas.result import Result
from kappafit.schemas.series import MAX_POINTS, Kind, Series
from kappafit.schemas.settings import FitSettings, Positive
from kappafit.text import say

MAX_REGIONS, MAX_MEMBERS, MAX_VINTAGES, MAX_FORECAST_DAYS = 500, 12, 1000, 366

Hub = Literal["flusight"]

_EXAMPLE: dict[str, Any] = {
    "series": [
        {"name": name, "days": list(range(0, 70, 7)), "values": values, "kind": "new"}
        for name, values in {
            "North": [20, 31, 52, 80, 131, 190, 262, 320, 355, 341],
            "South": [4, 9, 11, 25, 33, 61, 84, 122, 160, 181],
        }.items()
    ]
}


class Member(FitSettings):
    """A forecaster: a `model` to fit, with a fit's settings, or the `name` of a statistical one."""

    name: Label | None = None
    """Without `model`: "network", "regression", "trees", "last_value" or "damped_trend". With it:
    what to call this member."""
    model: ModelChoice | None = None
    """A catalog name such as "seir", or a definition of your own."""
    preset: Label | None = None
    """Default: "forecast", if the model has it. Give null for none."""
    weight: Positive | None = None
    """Its weight against the others'. Default: 1, but less for a learner that has little data."""

    @model_validator(mode="after")
    def _check_one_sort(self) -> Self:
        if self.model is None and self.name is None:
            raise refuse("model", say("or {name} must be given. Say which forecaster this is."))
        for field in sorted(self.model_fields_set - {"name", "weight"}):
            if self.model is None and getattr(self, field):
                raise refuse(field, say("is for a fitted member. Give a {model}, or leave it out."))
        if self.horizon is not None:
            raise refuse("horizon", "is the same for all members. Give it to the forecast.")
        return self


class Reported(Schema):
    """Values of a series as they stood in an earlier version of the data."""

    name: Label | None = None
    """That of the series, if there are several."""
    dates: Annotated[list[Date], Field(max_length=MAX_POINTS)] | None = None
    """The date of each value."""
    days: Annotated[list[Number], Field(max_length=MAX_POINTS)] | None = None
    """Day numbers, in place of `dates`."""
    values: Annotated[list[Number | None], Field(max_length=MAX_POINTS)]
    """`null` withdraws a value."""

    @property
    def times(self) -> list[Any]:
        return self.dates or self.days or []

    @model_validator(mode="before")
    @classmethod
    def _take_a_series(cls, given: Any) -> Any:
        fields = given.to_dict() if isinstance(given, Series) else given
        if not isinstance(fields, dict):
            return fields
        unused = Series.model_fields.keys() - cls.model_fields.keys()
        return {name: value for name, value in fields.items() if name not in unused}

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.times) != len(self.values) or (self.dates and self.days):
            raise refuse("values", say("needs {dates} or {days}, with one entry for each value."))
        return self


Vintage = Annotated[
    Annotated[Reported, OBJECT] | Annotated[list[Reported], Field(max_length=MAX_REGIONS), LIST],
    BY_SHAPE,
]
MemberChoice = Annotated[Annotated[Label, SCALAR] | Annotated[Member, OBJECT], BY_SHAPE]


class ForecastRequest(Schema):
    """Only `series` is required."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    series: Annotated[
        Annotated[Series, OBJECT]
        | Annotated[list[Series], Field(min_length=1, max_length=MAX_REGIONS), LIST],
        BY_SHAPE,
    ]
    """The counts to forecast, daily, weekly or monthly: one series, or a list of up to 500, such as
    all regions of a table. Series given together inform one another."""
    horizon: Annotated[Count, Field(ge=1, le=MAX_FORECAST_DAYS)] | None = None
    """Days to forecast beyond the last date. Default: four periods, and at least 28 days."""
    members: Annotated[list[MemberChoice], Field(min_length=1, max_length=MAX_MEMBERS)] | None = (
        None
    )
    """The forecasters to combine: "network", "regression" and "trees" (the default), "last_value",
    "damped_trend", or fitted models like {"model": "seir", "order": 0.9, "weight": 0.5}."""
    hub: Hub | None = None
    """A forecast hub, "flusight", whose rules are checked now and applied on export."""
    vintages: Annotated[list[Vintage], Field(max_length=MAX_VINTAGES)] | None = None
    """Earlier versions of `series`, oldest first, from which late reports are corrected. Each needs
    only the values that changed. Default: a stored dataset's earlier versions."""
    screen: bool = True
    """Leave out last reports that look faulty, such as a final zero or a backlog, with a warning.
    Set it to false if they are right."""
    seed: Seed = 0
    """Seeds the trees and the fits, so that the same request gives the same result."""

    @property
    def all_series(self) -> list[Series]:
        return self.series if isinstance(self.series, list) else [self.series]


class MemberForecast(Schema):
    """What one member said of a series, at the dates of the combined forecast."""

    name: str
    """The member's name."""
    weight: float
    """Its share of the combined forecast. A series' weights add up to 1."""
    point: list[float]
    """Its median at each date."""
    quantiles: Quantiles
    """A row for each of 23 levels, by names like "0.025"."""
    order: float | None = None
    """Of a fitted model."""


class History(Timeline):
    """The latest part of a series, as it was reported."""

    values: list[float | None]
    """The counts, with null where one is missing."""
    set_aside: int = 0
    """How many of the last values the forecast left out as faulty."""


class SeriesForecast(Schema):
    name: str
    """What the series is called in tables and figures."""
    kind: Kind
    """What is counted: "active", "new" or "cumulative"."""
    spacing: float
    """Days between points."""
    history: History
    """The latest reports."""
    nowcast: Forecast
    """The last date of the data, as it should read once all reports are in."""
    forecast: Forecast
    """`point` is the median."""
    members: list[MemberForecast]
    """What each forecaster said."""
    warnings: list[str] = []
    """The codes of the result's warnings that concern this series."""


class ForecastResult(Result):
    """Quantiles for each series, and the members' forecasts that they combine."""

    kind: Literal["forecast"] = "forecast"
    """The job that made it."""
    origin: datetime.date | float
    """The last date of the data. `days` count from it, if the series have dates."""
    series: list[SeriesForecast]
    """The forecast of each series."""
    hub: Hub | None = None
    """The hub whose rules apply on export, if any."""
