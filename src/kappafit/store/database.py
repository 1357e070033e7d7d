"""Connections, and what all queries share."""

import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Engine,
    Select,
    create_engine,
    event,
    exc,
    func,
    select,
    update,
)
from sqlalchemy.orm import Session, sessionmaker

from kappafit.errors import invalid
from kappafit.store import outages
from kappafit.store.tables import DeliveryRow, Row, RunRow, now

Database = sessionmaker[Session]

SLOW_QUERY_SECONDS = 120
"""How long Postgres may be silent over a large write, such as a result of 200 MB."""
_SPARE_CONNECTIONS = 5
"""For the probes and the chores, while requests hold all the others."""


class JsonText(str):
    """JSON that is stored as it stands."""


def json_text(content: object) -> JsonText:
    if isinstance(content, JsonText):
        return content
    return JsonText(json.dumps(content, separators=(",", ":")))


def open_engine(url: str, timeout: float = math.inf, connections: int = 2) -> Engine:
    is_sqlite = url.startswith("sqlite")
    try:
        engine = create_engine(
            url,
            connect_args={"timeout": 30} if is_sqlite else {},
            pool_pre_ping=not is_sqlite,
            pool_size=connections,
            max_overflow=_SPARE_CONNECTIONS,
            pool_timeout=10,
            json_serializer=json_text,
            hide_parameters=True,
        )
    except (exc.ArgumentError, ValueError):
        name = "KAPPAFIT_DATABASE_URL"
        raise invalid(name, "is not like postgresql://user:password@host/db.") from None
    if is_sqlite:
        event.listen(engine, "connect", _configure_sqlite)
    else:
        from kappafit.store import postgres

        postgres.configure(engine, timeout)
    return engine


def _configure_sqlite(connection: Any, record: object) -> None:
    if connection.execute("PRAGMA page_count").fetchone() == (0,):
        connection.execute("PRAGMA auto_vacuum=INCREMENTAL")  # So that pruning can shrink it.
    connection.execute("PRAGMA journal_mode=WAL")
    connection.execute("PRAGMA foreign_keys=ON")


def connect(url: str, timeout: float = SLOW_QUERY_SECONDS, connections: int = 2) -> Database:
    """Each failure of the database is logged here, whoever goes on to catch it."""
    engine = open_engine(url, timeout, connections)
    event.listen(engine, "handle_error", outages.on_engine_error)
    return sessionmaker(engine, expire_on_commit=False)


@contextmanager
def short_transaction(database: Database, seconds: float) -> Iterator[Session]:
    """Postgres ends it after so long a pause, so that a worker that freezes keeps no job locked."""
    with database.begin() as session:
        if session.get_bind().dialect.name == "postgresql":
            limit = ("idle_in_transaction_session_timeout", str(round(1000 * seconds)), True)
            session.execute(select(func.set_config(*limit)))
        yield session


def change(session: Session, table: type[Row], *where: ColumnElement[bool], **values: Any) -> bool:
    """Update in one atomic statement, and tell whether any row matched."""
    return session.connection().execute(update(table).where(*where).values(**values)).rowcount > 0


def newest_first(
    session: Session, query: Select[Any], number: Any, cursor: int | None, limit: int
) -> tuple[Sequence[Any], str | None]:
    """A page of rows and the next cursor. It seeks by `number`, so all pages are as quick."""
    rows = session.scalars(_from(cursor, query, number).limit(limit + 1)).all()
    return rows[:limit], str(rows[limit - 1].number) if len(rows) > limit else None


def newest_within(
    session: Session, sizes: Any, number: Any, cursor: int | None, limit: int, budget: int
) -> tuple[dict[int, int], str | None]:
    """The same for a query of numbers and sizes: as many as fit in `budget`, and at least one."""
    rows = session.execute(_from(cursor, sizes, number).limit(limit + 1)).all()
    count = min(max(1, sum(total <= budget for total in accumulate(row[1] for row in rows))), limit)
    return dict(map(tuple, rows[:count])), str(rows[count - 1][0]) if len(rows) > count else None


def _from(cursor: int | None, query: Select[Any], number: Any) -> Select[Any]:
    return (query if cursor is None else query.where(number < cursor)).order_by(number.desc())


def digest(content: object) -> str:
    """SHA-256 of JSON data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def claim_due(
    session: Session,
    table: type[RunRow | DeliveryRow],
    candidates: Any,
    lease: float,
    **values: Any,
) -> tuple[str, Any] | None:
    """Of `candidates`, a query of numbers and owners, a row that is due an attempt, with its owner.

    If its taker dies, it is due again after `lease` seconds.
    """
    is_due = table.next_attempt_at <= now()
    first = candidates.where(is_due).order_by(table.next_attempt_at).limit(1)
    values |= {"attempts": table.attempts + 1, "next_attempt_at": now(lease)}
    while due := session.execute(first).first():
        if change(session, table, table.number == due.number, is_due, **values):
            return due.owner, session.get(table, due.number)
    return None
