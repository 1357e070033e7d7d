"""Whether the service can take jobs and run them, found out within seconds whatever hangs."""

import asyncio
import shutil
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from kappafit import migrations
from kappafit.api.fair_pool import FairPool
from kappafit.errors import KappafitError
from kappafit.store import outages, presence
from kappafit.store.database import Database
from kappafit.store.tables import ProcessRow, now
from kappafit.worker.background import Transport

_PATIENCE_SECONDS = 3
_FULL_SECONDS = 15
"""A small write may succeed where a job's does not. So a failed one is remembered this long."""
_LEAST_FREE_BYTES = 2**20


class State(NamedTuple):
    fault: str | None
    """Why no job can be accepted."""
    queue_up: bool
    workers: int


class Probe:
    def __init__(self, database: Database, transport: Transport) -> None:
        self._database = database
        self._transport = transport
        self._threads = FairPool(2, share=1)
        self._under_way: dict[str, Future[Any]] = {}
        self._full_until = 0.0

    def note_write(self, found_room: bool) -> None:
        self._full_until = 0.0 if found_room else time.monotonic() + _FULL_SECONDS

    async def state(self) -> State:
        silent = (f"The database has not answered within {_PATIENCE_SECONDS} s.", 0)
        (fault, workers), queue_up = await asyncio.gather(
            self._ask("database", self._look_at_database, silent),
            self._ask("queue", self._transport.is_up, False),
        )
        if fault is None and time.monotonic() < self._full_until:
            fault = "A disk is full: the last write found no room."
        if fault is not None:
            outages.report("the service is not ready", outages.OutageError(fault))
        return State(fault, queue_up, workers)

    async def _ask(self, name: str, look: Callable[[], Any], if_silent: object) -> Any:
        """Probes that overlap share one look, so those of a frozen server do not pile up."""
        if name not in self._under_way or self._under_way[name].done():
            self._under_way[name] = self._threads.submit(name, look)
        answer = asyncio.wrap_future(self._under_way[name])
        await asyncio.wait([answer], timeout=_PATIENCE_SECONDS)
        return answer.result() if answer.done() else if_silent

    def _look_at_database(self) -> tuple[str | None, int]:
        try:
            with self._database.begin() as session:
                migrations.require_current(session)
                _try_writing(session)
                return None, presence.count(session, "worker")
        except KappafitError as error:
            return str(error), 0
        except outages.UNAVAILABLE as error:
            # The cause may name hosts and users, so it goes to the log alone.
            trouble = "has no room" if outages.lacks_room(error) else "cannot be used"
            return f"The database {trouble}. The service's log gives the cause.", 0


def _try_writing(session: Session) -> None:
    url = session.connection().engine.url
    is_file = url.get_backend_name() == "sqlite"
    if is_file and shutil.disk_usage(Path(url.database or "").parent).free < _LEAST_FREE_BYTES:
        raise KappafitError("The database's disk is full.")
    session.add(row := ProcessRow(role="probe", host="", pid=0, expires_at=now()))
    session.flush()
    session.delete(row)
