"""Chores that repeat, and what they need of a way to reach workers."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from kappafit.store import queue
from kappafit.store.database import UNAVAILABLE, Database

log = logging.getLogger(__name__)


class Transport(Protocol):
    def deliver(self) -> None:
        """Tell the workers of the jobs that are queued."""

    def is_up(self) -> bool: ...


class Chore(threading.Thread):
    """Calls `task` every `interval` seconds, and at once when woken. No error ends it."""

    def __init__(self, name: str, task: Callable[[], object], interval: float) -> None:
        super().__init__(name=name, daemon=True)
        self._task = task
        self._interval = interval
        self._woken = threading.Event()
        self._ended = False

    def wake(self) -> None:
        self._woken.set()

    def end(self) -> None:
        self._ended = True
        self.wake()

    def run(self) -> None:
        failing = False
        while not self._ended:
            self._woken.clear()
            try:
                self._task()
            except Exception:
                if not failing:
                    log.exception("%s failed, and will keep trying", self.name)
                failing = True
            else:
                if failing:
                    log.info("%s has recovered", self.name)
                failing = False
            self._woken.wait(self._interval)


@contextmanager
def running(*chores: Chore) -> Iterator[None]:
    for chore in chores:
        chore.start()
    try:
        yield
    finally:
        for chore in chores:
            chore.end()
        for chore in chores:
            chore.join(timeout=1)


class Sweep:
    """Recovers the jobs whose heartbeat has stopped."""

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
