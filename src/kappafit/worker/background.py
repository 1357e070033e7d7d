"""Chores that repeat, and what they need of a way to reach workers."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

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
