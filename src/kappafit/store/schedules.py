"""Schedules and their runs."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session, defer

from kappafit.schemas.job import Page
from kappafit.schemas.schedule import RunScores, ScheduleRun
from kappafit.store import sizes
from kappafit.store.database import change, claim_due, json_text, newest_first, newest_within
from kappafit.store.errors import MissingError
from kappafit.store.keys import HAS_STANDING
from kappafit.store.tables import JobRow, Json, RunRow, ScheduleRow, now

_NO_REQUEST = defer(ScheduleRow.request)
_SHOWN_AS_STORED = ("schedule", "due_at", "status", "attempts", "message", "dataset_version", "job")


def find(session: Session, owner: str, schedule_id: str) -> ScheduleRow:
    """Its request, which may be large, is loaded when it is first used."""
    row = session.scalar(select(ScheduleRow).filter_by(id=schedule_id).options(_NO_REQUEST))
    if row is None or row.owner != owner:
        raise MissingError(f"There is no schedule '{schedule_id}'. Check the id.")
    return row


def fields(session: Session, schedule_id: str | None, *names: str) -> Json:
    """Some fields of a schedule's request. Empty if it has been deleted."""
    chosen = select(*(ScheduleRow.request[name] for name in names))
    row = session.execute(chosen.where(ScheduleRow.id == schedule_id)).first() or ()
    return {name: value for name, value in zip(names, row, strict=False) if value is not None}


def save(session: Session, row: ScheduleRow, request: Json, quota: int | None) -> None:
    size = len(json_text(request))
    if quota is not None:
        sizes.require_room(session, row.owner, size - (row.size or 0), quota)
    row.request, row.size = request, size
    session.add(row)


def count(session: Session, owner: str) -> int:
    return session.execute(select(func.count()).where(ScheduleRow.owner == owner)).scalar_one()


def page(
    session: Session, owner: str, cursor: int | None, limit: int, max_bytes: int
) -> tuple[dict[int, int], str | None]:
    """Each schedule's size by its number, and the next cursor."""
    mine = select(ScheduleRow.number, ScheduleRow.size).filter_by(owner=owner)
    return newest_within(session, mine, ScheduleRow.number, cursor, limit, max_bytes)


def numbered(session: Session, owner: str, numbers: Collection[int]) -> Sequence[ScheduleRow]:
    these = select(ScheduleRow).filter_by(owner=owner).where(ScheduleRow.number.in_(numbers))
    return session.scalars(these.order_by(ScheduleRow.number.desc())).all()


def due(session: Session) -> Sequence[ScheduleRow]:
    is_due = ScheduleRow.next_run_at <= now()
    return session.scalars(
        select(ScheduleRow).where(is_due, HAS_STANDING).options(_NO_REQUEST)
    ).all()


def open_run(session: Session, schedule: ScheduleRow, following: datetime) -> None:
    """Turn a due time into a run, unless another scheduler has. It ends those still retrying."""
    unchanged = (ScheduleRow.id == schedule.id, ScheduleRow.next_run_at == schedule.next_run_at)
    if not change(session, ScheduleRow, *unchanged, next_run_at=following):
        return
    pending = (RunRow.schedule == schedule.id, RunRow.status == "pending")
    retrying = (*pending, RunRow.message.is_not(None))
    change(session, RunRow, *retrying, status="failed", next_attempt_at=None)
    if session.scalar(select(RunRow.number).where(*pending).limit(1)) is None:
        session.add(
            RunRow(schedule=schedule.id, due_at=schedule.next_run_at, next_attempt_at=now())
        )


def request_run(session: Session, owner: str, schedule_id: str, force: bool) -> RunRow:
    schedule, due = find(session, owner, schedule_id).id, now()
    run = RunRow(schedule=schedule, due_at=due, next_attempt_at=due, forced=force, requested=True)
    session.add(run)
    return run


def claim_run(
    session: Session, lease: float, busy: Collection[str], only_requested: bool
) -> tuple[str, RunRow] | None:
    """A run that is due, with its owner, who is none of `busy`. Requested runs go first."""
    owned = select(RunRow.number, ScheduleRow.owner).join(
        ScheduleRow, ScheduleRow.id == RunRow.schedule
    )
    candidates = owned.where(ScheduleRow.owner.not_in(busy)).order_by(RunRow.requested.desc())
    if only_requested:
        candidates = candidates.where(RunRow.requested.is_(True))
    return claim_due(session, RunRow, candidates, lease, message=None)


def untried(session: Session, numbers: Collection[int]) -> set[int]:
    """Of these runs, those whose first attempt has not ended."""
    waiting = (RunRow.status == "pending", RunRow.message.is_(None), RunRow.attempts <= 1)
    return set(session.scalars(select(RunRow.number).where(RunRow.number.in_(numbers), *waiting)))


def settle_run(session: Session, run: RunRow, **values: Any) -> bool:
    """Record an attempt's outcome, unless another attempt has begun."""
    held = (
        RunRow.number == run.number,
        RunRow.schedule == run.schedule,
        RunRow.attempts == run.attempts,
    )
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


def unsettled_forecasts(session: Session, schedule_id: str, limit: int) -> list[tuple[int, str]]:
    """Of the latest so many runs that made a forecast: those still to score, and their jobs."""
    runs = session.execute(
        select(RunRow.number, JobRow.id, RunRow.scores)
        .join(JobRow, JobRow.id == RunRow.job)
        .where(RunRow.schedule == schedule_id)
        .where(JobRow.kind == "forecast", JobRow.status == "succeeded")
        .order_by(RunRow.number.desc())
        .limit(limit)
    )
    return [(number, job) for number, job, scores in runs if not (scores and scores["settled"])]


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
            **{name: getattr(row, name) for name in _SHOWN_AS_STORED},
            scores=RunScores.parse(row.scores) if row.scores else None,
            job_status=jobs[row.job].status if row.job in jobs else None,
            summary=jobs[row.job].summary if row.job in jobs else None,
        )
        for row in rows
    ]
    return Page[ScheduleRun](items=items, next=following)
