"""Threads that many keys share, so that no key's calls hold up another's."""

import threading
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")
_Call = tuple[Future[Any], Callable[[], Any]]


class FairPool:
    """A lane has at most `share` calls running or next in line. The rest join the line in turn."""

    def __init__(self, threads: int, share: int) -> None:
        self._share = share
        self._lock = threading.Lock()
        self._line: SimpleQueue[tuple[Hashable, _Call]] = SimpleQueue()
        self._admitted: Counter[Hashable] = Counter()
        self._waiting: defaultdict[Hashable, deque[_Call]] = defaultdict(deque)
        for _ in range(threads):
            threading.Thread(target=self._serve, daemon=True).start()

    def submit(self, lane: Hashable, task: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()
        with self._lock:
            if self._admitted[lane] < self._share:
                self._admitted[lane] += 1
                self._line.put((lane, (future, task)))
            else:
                self._waiting[lane].append((future, task))
        return future

    def _serve(self) -> None:
        while True:
            self._run(*self._line.get())

    def _run(self, lane: Hashable, call: _Call) -> None:
        future, task = call
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(task())
            except BaseException as error:
                future.set_exception(error)
        with self._lock:
            if self._waiting[lane]:
                self._line.put((lane, self._waiting[lane].popleft()))
                return
            del self._waiting[lane]
            self._admitted[lane] -= 1
            if not self._admitted[lane]:
                del self._admitted[lane]
