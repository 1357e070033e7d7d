"""Jobs as their owners see them."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from sqlalchemy import Text, cast, func, literal, null, select
from sqlalchemy.orm import Session, defer

from kappafit.errors import invalid
from kappafit.schemas.job import UNFINISHED, Job, JobProgress
from kappafit.store.database import json_text, newest_within
from kappafit.store.errors import MissingError
from kappafit.store.tables import JobDatasetRow, JobRow, JobSizeRow

_VISIBLE = JobRow.parent.is_(None)
_LARGE = (defer(JobRow.request), defer(JobRow.fits), defer(JobRow.result))
_SIZE = func.coalesce(
    select(JobSizeRow.size).where(JobSizeRow.job == JobRow.id).scalar_subquery(), 0
)
_BRIEF_BYTES = 600
_PIECE = 2**20


def find(session: Session, owner: str, kind: str, job_id: str, *, brief: bool = False) -> JobRow:
    row = session.scalar(select(JobRow).filter_by(id=job_id).options(*_LARGE if brief else ()))
    if row is None or (row.owner, row.kind, row.parent) != (owner, kind, None):
        raise _missing(kind, job_id)
    return row


def by_id(session: Session, job_id: str) -> JobRow | None:
    """Without its request and result, whoever owns it."""
    return session.scalar(select(JobRow).filter_by(id=job_id).options(*_LARGE))


def locate(session: Session, owner: str, kind: str, job_id: str) -> tuple[int, int, str]:
    """A job's number, size and status."""
    query = select(JobRow.number, _SIZE, JobRow.status, JobRow.owner, JobRow.kind, JobRow.parent)
    row = session.execute(query.where(JobRow.id == job_id)).first()
    if row is None or row[3:] != (owner, kind, None):
        raise _missing(kind, job_id)
    return row[0], row[1], row[2]


def _missing(kind: str, job_id: str) -> MissingError:
    return MissingError(f"There is no {kind} job '{job_id}'. Check the id.")


def status(session: Session, job_id: str) -> str | None:
    return session.scalar(select(JobRow.status).filter_by(id=job_id))


def unfinished(session: Session, ids: Collection[str]) -> set[str]:
    found = session.execute(select(JobRow.id, JobRow.status).where(JobRow.id.in_(ids)))
    return {job.id for job in found if job.status in UNFINISHED}


def repeated(session: Session, owner: str, key: str, fingerprint: str) -> JobRow | None:
    """The job that an earlier request with this Idempotency-Key made."""
    query = select(JobRow).filter_by(owner=owner, idempotency_key=key).options(*_LARGE)
    row = session.scalar(query)
    if row is not None and row.fingerprint != fingerprint:
        raise invalid("Idempotency-Key", "was used for a different request. Send a new key.")
    return row


def add(session: Session, row: JobRow, datasets: set[str], reserved: int = 0) -> None:
    """`reserved` bytes count as stored until the job ends."""
    session.add(row)
    session.flush()
    size = len(json_text(row.request))
    session.add(JobSizeRow(job=row.id, owner=row.owner, size=size, reserved=reserved))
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
    max_bytes: int,
) -> tuple[dict[int, int], str | None]:
    """Each job's size by its number, and the next cursor."""
    size = literal(_BRIEF_BYTES) if brief else _SIZE + _BRIEF_BYTES
    wanted = {"owner": owner, "kind": kind, **filters}
    dataset = wanted.pop("dataset", None)
    query = select(JobRow.number, size).filter_by(**wanted).where(_VISIBLE)
    number = JobRow.number
    if dataset is not None:
        query = query.join(JobDatasetRow, JobDatasetRow.job == JobRow.number).where(
            JobDatasetRow.owner == owner, JobDatasetRow.dataset == dataset
        )
        number = JobDatasetRow.job
    return newest_within(session, query, number, cursor, limit, max_bytes)


def fetch(session: Session, owner: str, numbers: Collection[int], brief: bool) -> list[Any]:
    """For `as_json`: these jobs, newest first, each with its request and result as text."""
    large = (null(), null()) if brief else (cast(JobRow.request, Text), cast(JobRow.result, Text))
    query = select(JobRow, *large).where(JobRow.number.in_(numbers)).options(*_LARGE)
    # SQLite gives a deleted job's number to the next, which may be another key's.
    rows = session.execute(query.order_by(JobRow.number.desc()))
    return [row for row in rows if row[0].owner == owner]


def as_json(fetched: list[Any]) -> Iterator[bytes]:
    """The jobs with commas between, in pieces.

    Requests and results are passed on as the text that is stored: to parse and write them again
    would take many times the time and the memory.
    """
    for index, (row, *texts) in enumerate(fetched):
        small = view(row).model_dump_json(exclude={"request", "result"})
        yield f"{',' if index else ''}{small[:-1]}".encode()
        for name, text in zip(("request", "result"), texts, strict=True):
            yield f',"{name}":{"" if text else "null"}'.encode()
            for start in range(0, len(text or ""), _PIECE):
                yield text[start : start + _PIECE].encode()
        yield b"}"


def view(row: JobRow) -> Job:
    """Without its request and result."""
    progress = JobProgress(fraction=row.fraction, stage=row.stage)
    fields: dict[str, Any] = {"progress": progress, "request": None, "result": None}
    return Job(**fields, **{name: getattr(row, name) for name in Job.model_fields.keys() - fields})
