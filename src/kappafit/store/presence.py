"""Which workers and schedulers are alive. Each says so every few seconds."""

import os
import socket
from collections.abc import Sequence

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from kappafit.store.database import change
from kappafit.store.tables import ProcessRow, now


def announce(session: Session, role: str, seconds: float) -> None:
    """Count this process as alive for so long."""
    host, pid, sign = socket.gethostname(), os.getpid(), {"role": role, "expires_at": now(seconds)}
    if not change(session, ProcessRow, ProcessRow.host == host, ProcessRow.pid == pid, **sign):
        session.execute(delete(ProcessRow).where(ProcessRow.expires_at < now()))
        session.add(ProcessRow(host=host, pid=pid, **sign))


def withdraw(session: Session) -> None:
    session.execute(delete(ProcessRow).filter_by(host=socket.gethostname(), pid=os.getpid()))


def count(session: Session, role: str) -> int:
    alive = (ProcessRow.role == role, ProcessRow.expires_at > now())
    return session.execute(select(func.count()).where(*alive)).scalar_one()


def on_this_host(session: Session, role: str) -> Sequence[int]:
    """Their process ids."""
    here = select(ProcessRow.pid).filter_by(role=role, host=socket.gethostname())
    return session.scalars(here.where(ProcessRow.expires_at > now())).all()
