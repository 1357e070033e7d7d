"""Recovers the jobs whose heartbeat has stopped."""

import logging
import time

from kappafit.store import queue
from kappafit.store.database import UNAVAILABLE, Database
from kappafit.worker.background import Chore

log = logging.getLogger(__name__)


class Sweep:
    def __init__(self, database: Database, timeout: float) -> None:
        self._database = database
        self._timeout = timeout
        self._resume_at = 0.0

    def chore(self) -> Chore:
        return Chore("sweep", self, 1)

    def __call__(self) -> None:
        try:
            with self._database() as session:
                silent = queue.stale(session, self._timeout)
        except UNAVAILABLE:
            # No worker could beat either: give them time to be heard again.
            self._resume_at = time.monotonic() + self._timeout / 2
            raise
        if time.monotonic() >= self._resume_at:
            for job in silent:
                log.warning("job lost its worker", extra={"job": job.parent or job.id})
                with self._database.begin() as session:
                    queue.recover(session, job)
