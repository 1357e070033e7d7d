"""The tables. A change here needs a migration."""

import uuid
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Text,
    TypeDecorator,
    UniqueConstraint,
    false,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

Json = dict[str, Any]

ANONYMOUS = ""
"""The owner of all that is made while the service has no keys."""


def now(plus_seconds: float = 0) -> datetime:
    return datetime.now(UTC) + timedelta(seconds=plus_seconds)


def new_id() -> str:
    return uuid.uuid4().hex


class UtcTime(TypeDecorator[datetime]):
    """Stored in UTC without a zone, because SQLite keeps none."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class Row(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    # JSON, not JSONB, which loses the order of keys.
    type_annotation_map = {
        str: Text,
        float: Double,
        datetime: UtcTime,
        Json: JSON(none_as_null=True),
    }

    number: Mapped[int] = mapped_column(
        BigInteger().with_variant(Integer, "sqlite"), primary_key=True, sort_order=-1
    )
    """Rises with each new row; lists are ordered and paged by it."""
    created_at: Mapped[datetime] = mapped_column(default=now, sort_order=-1)


class KeyRow(Row):
    __tablename__ = "api_keys"

    name: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    revoked_at: Mapped[datetime | None]


class JobRow(Row):
    """A job, or with `parent` a hidden step of one: a `part`, or else the final combining."""

    __tablename__ = "jobs"
    __table_args__ = (
        UniqueConstraint("owner", "idempotency_key"),
        Index(None, "status", "owner"),
        Index(None, "owner", "kind", "number"),
        Index(None, "owner", "kind", "status", "number"),
        Index(None, "owner", "kind", "model", "number"),
        Index(None, "owner", "kind", "schedule", "number"),
    )

    id: Mapped[str] = mapped_column(unique=True, default=new_id)
    owner: Mapped[str]
    kind: Mapped[str]
    status: Mapped[str] = mapped_column(default="queued")
    model: Mapped[str | None]
    schedule: Mapped[str | None]
    parent: Mapped[str | None] = mapped_column(
        ForeignKey("jobs.id", ondelete="CASCADE"), index=True
    )
    idempotency_key: Mapped[str | None]
    fingerprint: Mapped[str | None]
    attempts: Mapped[int] = mapped_column(default=0)
    losses: Mapped[int] = mapped_column(default=0)
    """Attempts whose worker vanished. One that was handed back does not count."""
    fraction: Mapped[float] = mapped_column(default=0)
    stage: Mapped[str] = mapped_column(default="queued")
    published_at: Mapped[datetime | None]
    """Only version 0.1 wrote it. To drop it, SQLite would have to copy every result."""
    started_at: Mapped[datetime | None]
    heartbeat_at: Mapped[datetime | None]
    """Null while a running job waits for its steps."""
    finished_at: Mapped[datetime | None]
    summary: Mapped[Json | None]
    error: Mapped[Json | None]
    # The large columns come last, so that SQLite reads the others without passing them.
    part: Mapped[Json | None]
    request: Mapped[Json | None]
    fits: Mapped[Json | None]
    """By field, the result of each fit that the request names by id, until the job ends."""
    result: Mapped[Json | None]

    @property
    def whole_request(self) -> Json:
        return (self.request or {}) | (self.fits or {})


class JobSizeRow(Row):
    """Apart from the job, so that sizes are summed without reading past any result."""

    __tablename__ = "job_sizes"
    __table_args__ = (Index(None, "owner", "size", "reserved"),)

    job: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), unique=True)
    owner: Mapped[str]
    size: Mapped[int] = mapped_column(BigInteger)
    """Bytes of the request and the result."""
    reserved: Mapped[int] = mapped_column(BigInteger)
    """Bytes that an unfinished job is expected to add."""


class TurnRow(Row):
    """When a worker last began something of this key's."""

    __tablename__ = "turns"

    owner: Mapped[str] = mapped_column(unique=True)
    taken_at: Mapped[datetime]
    was_step: Mapped[bool]


class ProcessRow(Row):
    """A worker or a scheduler that has been heard from."""

    __tablename__ = "processes"

    role: Mapped[str]
    host: Mapped[str]
    pid: Mapped[int]
    expires_at: Mapped[datetime]


class JobDatasetRow(Row):
    __tablename__ = "job_datasets"
    __table_args__ = (Index(None, "owner", "dataset", "job"),)

    job: Mapped[int] = mapped_column(ForeignKey("jobs.number", ondelete="CASCADE"), index=True)
    owner: Mapped[str]
    dataset: Mapped[str]


class DatasetRow(Row):
    __tablename__ = "dataset_versions"
    __table_args__ = (UniqueConstraint("owner", "name", "version"), Index(None, "owner", "size"))

    owner: Mapped[str]
    name: Mapped[str]
    version: Mapped[int]
    content_hash: Mapped[str]
    facts: Mapped[Json]
    series: Mapped[Json]
    size: Mapped[int] = mapped_column(BigInteger, server_default="0")


class DeletedDatasetRow(Row):
    """The last version of a deleted dataset, from which a new one of that name counts on."""

    __tablename__ = "deleted_datasets"
    __table_args__ = (Index(None, "owner", "name"),)

    owner: Mapped[str]
    name: Mapped[str]
    version: Mapped[int]


class ScheduleRow(Row):
    __tablename__ = "schedules"
    __table_args__ = (Index(None, "owner", "size"),)

    id: Mapped[str] = mapped_column(unique=True, default=new_id)
    owner: Mapped[str] = mapped_column(index=True)
    next_run_at: Mapped[datetime | None] = mapped_column(index=True)
    request: Mapped[Json]
    size: Mapped[int] = mapped_column(BigInteger, server_default="0")


class RunRow(Row):
    __tablename__ = "schedule_runs"

    schedule: Mapped[str] = mapped_column(
        ForeignKey("schedules.id", ondelete="CASCADE"), index=True
    )
    due_at: Mapped[datetime]
    forced: Mapped[bool] = mapped_column(default=False)
    status: Mapped[str] = mapped_column(default="pending")
    attempts: Mapped[int] = mapped_column(default=0)
    next_attempt_at: Mapped[datetime | None] = mapped_column(index=True)
    message: Mapped[str | None]
    dataset_version: Mapped[int | None]
    fingerprint: Mapped[str | None]
    job: Mapped[str | None] = mapped_column(ForeignKey("jobs.id", ondelete="SET NULL"), index=True)
    requested: Mapped[bool] = mapped_column(server_default=false())
    """By "run now", and not by the clock."""
    scores: Mapped[Json | None]


class DeliveryRow(Row):
    """A finished job of which a webhook has yet to hear."""

    __tablename__ = "deliveries"

    job: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), index=True)
    attempts: Mapped[int] = mapped_column(default=0)
    next_attempt_at: Mapped[datetime] = mapped_column(default=now, index=True)
