"""The figures by which an operator watches the store."""

from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from kappafit.store.keys import HAS_STANDING
from kappafit.store.tables import JobRow, RunRow, ScheduleRow, now


def job_counts(session: Session) -> list[tuple[str, str, int]]:
    """Kind, status and count."""
    counts = select(JobRow.kind, JobRow.status, func.count()).where(JobRow.parent.is_(None))
    return [(k, s, n) for k, s, n in session.execute(counts.group_by(JobRow.kind, JobRow.status))]


def run_counts(session: Session) -> list[tuple[str, int]]:
    counts = select(RunRow.status, func.count()).group_by(RunRow.status)
    return [(status, count) for status, count in session.execute(counts)]


def queue_delay(session: Session) -> float:
    return _seconds_since(session, select(func.min(JobRow.created_at)).filter_by(status="queued"))


def schedule_delay(session: Session) -> float:
    return _seconds_since(session, select(func.min(ScheduleRow.next_run_at)).where(HAS_STANDING))


def _seconds_since(session: Session, query: Any) -> float:
    time = session.scalar(query)
    return max(0.0, (now() - time).total_seconds()) if time else 0.0
