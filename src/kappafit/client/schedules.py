"""The fits that a service repeats by the clock."""

from itertools import islice
from typing import TYPE_CHECKING, Any

from kappafit.client.connection import Connection, address
from kappafit.local import plain
from kappafit.schemas.base import Schema
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.schedule import Schedule, ScheduleChange, ScheduleRequest, ScheduleRun

if TYPE_CHECKING:
    import pandas as pd


class Schedules:
    """`Client.schedules`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def create(self, **request: Any) -> Schedule:
        """Repeat `fit`, a fit request, by `cron` or `every_seconds`."""
        body = _body(ScheduleRequest, request)
        return Schedule.parse(self._connection.json("POST", "/schedules", json=body))

    def get(self, schedule_id: str) -> Schedule:
        return Schedule.parse(self._connection.json("GET", address("schedules", schedule_id)))

    def change(self, schedule_id: str, **fields: Any) -> Schedule:
        """Replace the given fields. `paused=True` pauses it."""
        path, body = address("schedules", schedule_id), _body(ScheduleChange, fields)
        return Schedule.parse(self._connection.json("PATCH", path, json=body))

    def run(self, schedule_id: str, *, force: bool = False) -> ScheduleRun:
        """Run it now; with `force`, even if the data are unchanged."""
        path = address("schedules", schedule_id, "run")
        return ScheduleRun.parse(self._connection.json("POST", path, params={"force": force}))

    def runs(self, schedule_id: str, *, limit: int | None = 100) -> "pd.DataFrame":
        """Its history, newest first, with each fit's order, R0 and errors."""
        return self._connection.table(address("schedules", schedule_id, "runs"), limit)

    def fits(self, schedule_id: str, *, limit: int | None = 100) -> list[FitResult]:
        """Its latest results, oldest first, as `kappafit.plot_drift` takes them."""
        jobs = self._connection.items("/fits", schedule=schedule_id, status="succeeded")
        return [FitResult.parse(job["result"]) for job in islice(jobs, limit)][::-1]

    def list(self) -> "pd.DataFrame":
        return self._connection.table("/schedules")

    def delete(self, schedule_id: str) -> None:
        self._connection.send("DELETE", address("schedules", schedule_id))


def _body(schema: type[Schema], fields: dict[str, Any]) -> dict[str, Any]:
    return schema.parse(plain(fields)).model_dump(mode="json", by_alias=True, exclude_unset=True)
