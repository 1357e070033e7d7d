"""Schedules and their runs."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from kappafit.schemas.job import Page
from kappafit.schemas.schedule import ScheduleRun
from kappafit.store.database import change, claim_due, newest_first
from kappafit.store.errors import MissingError
from kappafit.store.keys import HAS_STANDING
from kappafit.store.tables import JobRow, RunRow, ScheduleRow, now


def find(session: Session, owner: str, schedule_id: str) -> ScheduleRow:
    row = by_id(session, schedule_id)
    if row is None or row.owner != owner:
        raise MissingError(f"There is no schedule '{schedule_id}'. Check the id.")
    return row


def by_id(session: Session, schedule_id: str | None) -> ScheduleRow | None:
    return session.scalar(select(ScheduleRow).filter_by(id=schedule_id))


def count(session: Session, owner: str) -> int:
    return session.execute(select(func.count()).where(ScheduleRow.owner == owner)).scalar_one()


def page(
    session: Session, owner: str, cursor: int | None, limit: int
) -> tuple[Sequence[ScheduleRow], str | None]:
    mine = select(ScheduleRow).filter_by(owner=owner)
    return newest_first(session, mine, ScheduleRow.number, cursor, limit)


def due(session: Session) -> Sequence[ScheduleRow]:
    is_due = ScheduleRow.next_run_at <= now()
    return session.scalars(select(ScheduleRow).where(is_due, HAS_STANDING)).all()


def open_run(session: Session, schedule: ScheduleRow, following: datetime) -> None:
    """Turn a due time into a run, unless another scheduler has. It ends those still retrying."""
    unchanged = (ScheduleRow.id == schedule.id, ScheduleRow.next_run_at == schedule.next_run_at)
    if not change(session, ScheduleRow, *unchanged, next_run_at=following):
        return
    pending = (RunRow.schedule == schedule.id, RunRow.status == "pending")
    change(
        session,
        RunRow,
        *pending,
        RunRow.message.is_not(None),
        status="failed",
        next_attempt_at=None,
    )
    if session.scalar(select(RunRow.number).where(*pending).limit(1)) is None:
        session.add(
            RunRow(schedule=schedule.id, due_at=schedule.next_run_at, next_attempt_at=now())
        )


def claim_run(session: Session, lease: float) -> RunRow | None:
    row: RunRow | None = claim_due(session, RunRow, lease, message=None)
    return row


def settle_run(session: Session, run: RunRow, **values: Any) -> bool:
    """Record an attempt's outcome, unless another attempt has begun."""
    held = (RunRow.number == run.number, RunRow.attempts == run.attempts)
    values.setdefault("next_attempt_at", None)
    return change(session, RunRow, *held, RunRow.status == "pending", **values)


def last_fit(
    session: Session, schedule_id: str, statuses: Sequence[str]
) -> tuple[str | None, str | None]:
    """The fingerprint and the job of the latest run whose job has one of `statuses`."""
    found = session.execute(
        select(RunRow.fingerprint, RunRow.job)
        .join(JobRow, JobRow.id == RunRow.job)
        .where(RunRow.schedule == schedule_id, JobRow.status.in_(statuses))
        .order_by(RunRow.number.desc())
        .limit(1)
    ).first()
    return (found.fingerprint, found.job) if found else (None, None)


def history(
    session: Session, schedule_id: str, cursor: int | None, limit: int
) -> Page[ScheduleRun]:
    runs = select(RunRow).filter_by(schedule=schedule_id)
    rows, following = newest_first(session, runs, RunRow.number, cursor, limit)
    outcomes = select(JobRow.id, JobRow.status, JobRow.summary).where(
        JobRow.id.in_([row.job for row in rows if row.job])
    )
    jobs = {job.id: job for job in session.execute(outcomes)}
    items = [
        ScheduleRun(
            id=row.number,
            schedule=row.schedule,
            due_at=row.due_at,
            status=row.status,
            attempts=row.attempts,
            message=row.message,
            dataset_version=row.dataset_version,
            job=row.job,
            job_status=jobs[row.job].status if row.job in jobs else None,
            summary=jobs[row.job].summary if row.job in jobs else None,
        )
        for row in rows
    ]
    return Page[ScheduleRun](items=items, next=following)
