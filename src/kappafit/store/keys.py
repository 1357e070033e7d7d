"""API keys. Only their hashes are kept; a key's name owns what it makes."""

import re
import secrets
from collections.abc import Sequence
from typing import Any

from sqlalchemy import exists, or_, select
from sqlalchemy.orm import Session

from kappafit.errors import InputError, suggest
from kappafit.store.database import change, digest
from kappafit.store.tables import ANONYMOUS, KeyRow, Row, ScheduleRow, TurnRow, now

_VALID = KeyRow.revoked_at.is_(None)

HAS_STANDING = or_(
    ScheduleRow.owner == ANONYMOUS, exists().where(KeyRow.name == ScheduleRow.owner, _VALID)
)
"""Of a schedule: that its owner's key has not been revoked, or has been made anew."""


def create(session: Session, name: str) -> str:
    if not re.fullmatch(r"\w[\w .@-]{0,99}", name):
        raise InputError("name", "A key's name is up to 100 letters, digits, spaces and ._@-.")
    if session.scalar(select(KeyRow.number).where(KeyRow.name == name, _VALID)):
        raise InputError("name", f"There is a key named '{name}'. Revoke it, or pick another name.")
    # So much chance needs no slow hash.
    key = f"kf_{secrets.token_urlsafe(32)}"
    session.add(KeyRow(name=name, digest=digest(key)))
    return key


def adopt_unowned(session: Session, name: str) -> bool:
    """Give the first key what was made before it, which nobody could reach otherwise."""
    if len(all_keys(session)) > 1:
        return False
    tables: list[Any] = Row.__subclasses__()
    owned = [table for table in tables if hasattr(table, "owner") and table is not TurnRow]
    return sum(change(session, table, table.owner == ANONYMOUS, owner=name) for table in owned) > 0


def revoke(session: Session, name: str) -> None:
    if not change(session, KeyRow, KeyRow.name == name, _VALID, revoked_at=now()):
        valid = session.scalars(select(KeyRow.name).where(_VALID))
        raise InputError("name", f"No valid key is named '{name}'. {suggest(name, valid)}")


def all_keys(session: Session) -> Sequence[KeyRow]:
    return session.scalars(select(KeyRow).order_by(KeyRow.number)).all()


def required(session: Session) -> bool:
    """Revoked keys count, so that revoking the last one does not open the service."""
    return session.scalar(select(KeyRow.number).limit(1)) is not None


def owner_of(session: Session, key: str) -> str | None:
    return session.scalar(select(KeyRow.name).where(KeyRow.digest == digest(key), _VALID))
