"""The fits and forecasts that a service repeats by the clock."""

from typing import TYPE_CHECKING, Any, cast

from kappafit.client.connection import Connection, address
from kappafit.client.tables import table
from kappafit.library.arguments import plain, with_columns
from kappafit.library.results import FitResult, ForecastResult
from kappafit.library.saved import read_result
from kappafit.schemas.schedule import (
    RunScores,
    Schedule,
    ScheduleChange,
    ScheduleRequest,
    ScheduleRun,
)

if TYPE_CHECKING:
    import pandas as pd


class Schedules:
    """`Client.schedules`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def create(self, **request: Any) -> Schedule:
        """Repeat the request `fit`, or `forecast`, by `cron` or `every_seconds`."""
        body = ScheduleRequest.parse(plain(with_columns(request))).as_given()
        return self._connection.read(Schedule, "POST", "/schedules", json=body)

    def get(self, schedule_id: str) -> Schedule:
        """A schedule, with its request and the time of its next run."""
        return self._connection.read(Schedule, "GET", address("schedules", schedule_id))

    def change(self, schedule_id: str, **fields: Any) -> Schedule:
        """Replace the given fields. `paused=True` pauses it."""
        body = ScheduleChange.parse(plain(with_columns(fields))).as_given()
        return self._connection.read(
            Schedule, "PATCH", address("schedules", schedule_id), json=body
        )

    def run(self, schedule_id: str, *, force: bool = False) -> ScheduleRun:
        """Run it now; with `force`, even if the data are unchanged."""
        path = address("schedules", schedule_id, "run")
        return self._connection.read(ScheduleRun, "POST", path, params={"force": force})

    def runs(self, schedule_id: str, *, limit: int | None = 100) -> "pd.DataFrame":
        """Its runs, newest first, with a fit's order, R0 and errors, or a forecast's scores.

        A fit's `order` or `r0` is NaN where its report says not to quote it.
        """
        items = self._connection.items(address("schedules", schedule_id, "runs"), limit)
        frame = table(ScheduleRun, items).drop(columns="scores")
        if any(item.get("scores") for item in items):
            return frame.join(table(RunScores, [item.get("scores") or {} for item in items]))
        return frame

    def fits(self, schedule_id: str, *, limit: int | None = 100) -> list[FitResult]:
        """Its latest results, oldest first, as `kappafit.plot_drift` takes them."""
        return cast(list[FitResult], self._results("/fits", schedule_id, limit))

    def forecasts(self, schedule_id: str, *, limit: int | None = 100) -> list[ForecastResult]:
        """The same of a schedule of forecasts."""
        return cast(list[ForecastResult], self._results("/forecasts", schedule_id, limit))

    def _results(self, route: str, schedule_id: str, limit: int | None) -> object:
        jobs = self._connection.items(route, limit, schedule=schedule_id, status="succeeded")
        return [read_result(job["result"], f"Job {job['id']}") for job in reversed(jobs)]

    def list(self) -> "pd.DataFrame":
        """A row for each schedule."""
        return table(Schedule, self._connection.items("/schedules"))

    def delete(self, schedule_id: str) -> None:
        """Delete a schedule."""
        self._connection.send("DELETE", address("schedules", schedule_id))
