"""Recovers the jobs whose heartbeat has stopped."""

import logging
import time
from datetime import datetime

from kappafit.store import queue
from kappafit.store.database import Database
from kappafit.worker.background import Chore

log = logging.getLogger(__name__)


class Sweep(Chore):
    """A worker cannot beat while the database is away or locked, and is not to blame for that.

    So a job is only a suspect after half the timeout. The other half must pass between sweeps,
    each of which has been able to write to that job.
    """

    def __init__(self, database: Database, timeout: float) -> None:
        super().__init__("sweep", self, 1)
        self._database = database
        self._half = timeout / 2
        self._suspects: dict[tuple[str, datetime | None], float] = {}
        self._swept_at = time.monotonic()

    def __call__(self) -> None:
        pause = time.monotonic() - self._swept_at
        earlier, self._suspects, suspects = self._suspects, {}, {}
        with self._database() as session:
            silent = queue.stale(session, self._half)
        for job in silent:
            beat = (job.id, job.heartbeat_at)
            silence = earlier[beat] + pause if beat in earlier else 0.0
            with self._database.begin() as session:
                if not queue.is_still_silent(session, job):
                    continue
                if silence < self._half:
                    suspects[beat] = silence
                    continue
                queue.recover(session, job)
            log.warning("job lost its worker", extra={"job": job.parent or job.id})
        self._suspects, self._swept_at = suspects, time.monotonic()
