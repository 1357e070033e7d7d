"""Connections, and what all queries share."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Engine, Select, create_engine, event, exc, select, update
from sqlalchemy.orm import Session, sessionmaker

from kappafit.errors import InputError
from kappafit.store.tables import DeliveryRow, Row, RunRow, now

Database = sessionmaker[Session]

UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)
"""The errors that mean that the database may answer if asked again."""

_POSTGRES = {"connect_timeout": 3, "tcp_user_timeout": 10_000, "keepalives_idle": 10}


def open_engine(url: str) -> Engine:
    is_sqlite = url.startswith("sqlite")
    try:
        engine = create_engine(
            url,
            connect_args={"timeout": 30} if is_sqlite else _POSTGRES,
            pool_pre_ping=not is_sqlite,
            pool_timeout=10,
            hide_parameters=True,
        )
    except (exc.ArgumentError, ValueError):
        name = "KAPPAFIT_DATABASE_URL"
        raise InputError(name, f"{name} is not like postgresql://user:password@host/db.") from None
    if is_sqlite:
        event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_sqlite(connection: Any, record: object) -> None:
    connection.execute("PRAGMA journal_mode=WAL")
    connection.execute("PRAGMA foreign_keys=ON")


def connect(url: str) -> Database:
    return sessionmaker(open_engine(url), expire_on_commit=False)


def change(session: Session, table: type[Row], *where: ColumnElement[bool], **values: Any) -> bool:
    """Update in one atomic statement, and tell whether any row matched."""
    return session.connection().execute(update(table).where(*where).values(**values)).rowcount > 0


def newest_first(
    session: Session, query: Select[Any], number: Any, cursor: int | None, limit: int
) -> tuple[Sequence[Any], str | None]:
    """A page of rows and the next cursor. It seeks by `number`, so all pages are as quick."""
    if cursor is not None:
        query = query.where(number < cursor)
    rows = session.scalars(query.order_by(number.desc()).limit(limit + 1)).all()
    return rows[:limit], str(rows[limit - 1].number) if len(rows) > limit else None


def digest(content: object) -> str:
    """SHA-256 of JSON data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def claim_due(
    session: Session, table: type[RunRow | DeliveryRow], lease: float, **values: Any
) -> Any:
    """A row that is due an attempt. If its taker dies, it is due again after `lease` seconds."""
    is_due = table.next_attempt_at <= now()
    number = session.scalar(
        select(table.number).where(is_due).order_by(table.next_attempt_at).limit(1)
    )
    values |= {"attempts": table.attempts + 1, "next_attempt_at": now(lease)}
    if number is not None and change(session, table, table.number == number, is_due, **values):
        return session.get(table, number)
    return None
