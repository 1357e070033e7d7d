"""Jobs as their owners see them."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session, defer

from kappafit.errors import InputError
from kappafit.schemas.job import UNFINISHED, Job, JobProgress, Page
from kappafit.store.database import newest_first
from kappafit.store.errors import MissingError
from kappafit.store.tables import JobDatasetRow, JobRow

_VISIBLE = JobRow.parent.is_(None)
_LARGE = (defer(JobRow.request), defer(JobRow.fits), defer(JobRow.result))


def find(session: Session, owner: str, kind: str, job_id: str, *, brief: bool = False) -> JobRow:
    query = select(JobRow).filter_by(id=job_id).options(*_LARGE if brief else ())
    row = session.scalar(query)
    if row is None or (row.owner, row.kind, row.parent) != (owner, kind, None):
        raise MissingError(f"There is no {kind} job '{job_id}'. Check the id.")
    return row


def status(session: Session, job_id: str) -> str | None:
    return session.scalar(select(JobRow.status).filter_by(id=job_id))


def repeated(session: Session, owner: str, key: str, fingerprint: str) -> JobRow | None:
    """The job that an earlier request with this Idempotency-Key made."""
    row = session.scalar(select(JobRow).filter_by(owner=owner, idempotency_key=key))
    if row is not None and row.fingerprint != fingerprint:
        raise InputError(
            "Idempotency-Key", "Idempotency-Key was used for a different request. Send a new key."
        )
    return row


def add(session: Session, row: JobRow, datasets: set[str]) -> None:
    session.add(row)
    session.flush()
    session.add_all(JobDatasetRow(job=row.number, owner=row.owner, dataset=d) for d in datasets)


def count_unfinished(session: Session, owner: str) -> int:
    mine = (JobRow.status.in_(UNFINISHED), JobRow.owner == owner, _VISIBLE)
    return session.execute(select(func.count()).where(*mine)).scalar_one()


def page(
    session: Session,
    owner: str,
    kind: str,
    filters: Mapping[str, str],
    cursor: int | None,
    limit: int,
    brief: bool,
) -> Page[Job]:
    columns = {name: value for name, value in filters.items() if name != "dataset"}
    query = select(JobRow).filter_by(owner=owner, kind=kind, **columns).where(_VISIBLE)
    number = JobRow.number
    if "dataset" in filters:
        query = query.join(JobDatasetRow).where(
            JobDatasetRow.owner == owner, JobDatasetRow.dataset == filters["dataset"]
        )
        number = JobDatasetRow.job
    query = query.options(*_LARGE if brief else [defer(JobRow.fits)])
    rows, following = newest_first(session, query, number, cursor, limit)
    return Page[Job](items=[view(row, brief=brief) for row in rows], next=following)


def view(row: JobRow, *, brief: bool = False) -> Job:
    fields: dict[str, Any] = {"progress": JobProgress(fraction=row.fraction, stage=row.stage)}
    if brief:
        fields |= {"request": None, "result": None}
    return Job(**fields, **{name: getattr(row, name) for name in Job.model_fields.keys() - fields})
