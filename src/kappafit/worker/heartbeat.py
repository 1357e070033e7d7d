"""The thread that speaks for a running job."""

import logging
import os
import threading
import time
from collections.abc import Callable

from sqlalchemy.orm import Session

from kappafit.schemas.job import JobError
from kappafit.store import queue
from kappafit.store.database import UNAVAILABLE, Database
from kappafit.store.tables import JobRow

log = logging.getLogger(__name__)

_BEAT_SECONDS = 0.5
_GRACE_SECONDS = 30
"""How long work may ignore an order to stop before its process is ended."""


class Stopped(BaseException):
    """Not an `Exception`, so that no handler inside the work swallows it."""


class Heartbeat(threading.Thread):
    """Writes progress, and learns when to stop, so that the work never waits on the database."""

    def __init__(
        self,
        database: Database,
        ticket: JobRow,
        time_limit: float,
        shutting_down: Callable[[], bool],
    ) -> None:
        super().__init__(daemon=True)
        self._database = database
        self._ticket = ticket
        self._time_limit = time_limit
        self._shutting_down = shutting_down
        self._began = time.monotonic()
        self._latest = (0.0, "starting")
        self._over = threading.Event()
        self._must_stop = False
        self.saving = False

    def __enter__(self) -> "Heartbeat":
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._over.set()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def progress(self, fraction: float, stage: str) -> None:
        if self._must_stop:
            raise Stopped
        self._latest = (float(fraction), stage)

    def run(self) -> None:
        while not self._must_stop and not self._over.wait(_BEAT_SECONDS):
            try:
                with self._database.begin() as session:
                    go_on = self._beat(session)
                self._must_stop = not go_on
            except UNAVAILABLE:
                self._must_stop = self._shutting_down()
        if not self._over.wait(_GRACE_SECONDS) and not self.saving:
            log.error("job did not stop; ending its process", extra={"job": self._ticket.id})
            os._exit(1)

    def _beat(self, session: Session) -> bool:
        if not self.saving and self._shutting_down():
            queue.hand_back(session, self._ticket)
            return False
        if not self.saving and self.fails_on_time(session):
            return False
        return queue.beat(session, self._ticket, *self._latest)

    def fails_on_time(self, session: Session) -> bool:
        """Fail the job if all its steps together have run past the limit."""
        if self.elapsed + queue.seconds_of_other_steps(session, self._ticket) <= self._time_limit:
            return False
        message = (
            f"The job ran past the limit of {self._time_limit:g} s. "
            "Ask for less, or raise KAPPAFIT_TIME_LIMIT."
        )
        queue.fail(session, self._ticket, JobError(code="time_limit", message=message))
        return True
