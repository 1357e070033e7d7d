"""Scores a schedule's earlier forecasts against the data of its latest run."""

from sqlalchemy import select

from kappafit.schemas.forecast import ForecastRequest, ForecastResult
from kappafit.store import schedules
from kappafit.store.database import Database, change
from kappafit.store.tables import JobRow, Json, RunRow

_RUNS = 120
"""Those of a daily schedule settle within this many, up to a horizon of three months."""


def score_runs(database: Database, schedule: str, latest: Json) -> None:
    from kappafit.forecasting.regions import Regions
    from kappafit.forecasting.verification import verify

    truth = Regions(ForecastRequest.parse(latest)).series
    with database() as session:
        runs = schedules.unsettled_forecasts(session, schedule, _RUNS)
    for number, job in runs:
        with database() as session:
            stored = session.scalar(select(JobRow.result).filter_by(id=job))
        if stored and (scores := verify(ForecastResult.parse(stored, lenient=True), truth)):
            with database.begin() as session:
                change(session, RunRow, RunRow.number == number, scores=scores.to_dict())
