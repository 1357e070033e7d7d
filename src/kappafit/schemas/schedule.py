"""Fits and forecasts that repeat by the clock."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from kappafit.schemas.backtest import ForecastScores
from kappafit.schemas.base import Label, Number, Prose, Schema, refuse
from kappafit.schemas.dataset import TableOptions
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.forecast import ForecastRequest
from kappafit.schemas.job import FitSummary, Status
from kappafit.text import say

Interval = Annotated[Number, Field(ge=1, le=366 * 86400)]
RunStatus = Literal["pending", "submitted", "skipped", "failed"]


class Source(Schema):
    """A file that refreshes the dataset before each run."""

    url: Prose
    """Answers show it without its credentials and query."""
    options: TableOptions = TableOptions()
    dataset: Label | None = None
    """Which dataset it refreshes, where the request names several."""


class Webhook(Schema):
    """Where to report each finished job."""

    url: Prose
    secret: Label | None = None
    """Signs each report. It is required, and never shown again."""


class ScheduleChange(Schema):
    """Each field given replaces the stored one; null removes it."""

    name: Label | None = None
    cron: Label | None = None
    """Minute, hour, day, month and weekday, in `timezone`."""
    every_seconds: Interval | None = None
    """In place of `cron`."""
    timezone: Label | None = None
    fit: FitRequest | None = None
    forecast: ForecastRequest | None = None
    """In place of `fit`. Each run also scores the earlier ones against the latest data."""
    source: Source | None = None
    webhook: Webhook | None = None
    paused: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_fit(cls, given: Any) -> Any:
        """A `Schedule` shows one beside its `forecast`, as clients of 0.1.0 require a `fit`."""
        if isinstance(given, dict) and given.get("forecast") and given.get("fit") == {}:
            return {name: value for name, value in given.items() if name != "fit"}
        return given


class ScheduleRequest(ScheduleChange):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"cron": "0 6 * * *", "fit": {"model": "sir", "series": {"dataset": "cases"}}}
            ]
        }
    )

    timezone: Label = "UTC"
    paused: bool = False

    @model_validator(mode="after")
    def _check_one_clock(self) -> Self:
        if (self.cron is None) == (self.every_seconds is None):
            raise refuse("cron", say("or {every_seconds} must be given, and not both."))
        if (self.fit is None) == (self.forecast is None):
            raise refuse("fit", say("or {forecast} must be given, and not both."))
        return self


class Schedule(Schema):
    id: str
    name: str | None = None
    cron: str | None = None
    every_seconds: float | None = None
    timezone: str = "UTC"
    fit: dict[str, Any] = {}
    """Empty if it has a `forecast`."""
    forecast: dict[str, Any] | None = None
    source: Source | None = None
    webhook: Webhook | None = None
    paused: bool = False
    created_at: datetime.datetime
    next_run_at: datetime.datetime | None
    """Null while paused."""


class RunScores(ForecastScores):
    """How a scheduled forecast has done, over the `n` points of all series that are known."""

    last_value_mae: float
    """The error of repeating the last report; for daily new counts, the last week's mean."""
    settled: bool
    """True once the data reach four weeks past the forecast. Until then each run scores it anew."""


class ScheduleRun(Schema):
    """What became of one due time."""

    id: int
    schedule: str
    due_at: datetime.datetime
    status: RunStatus
    attempts: int
    message: str | None
    """Why it was skipped, or why its last attempt failed."""
    dataset_version: int | None
    job: str | None
    job_status: Status | None
    summary: FitSummary | None
    scores: RunScores | None = None
    """Of a forecast, once some of its dates have counts."""
