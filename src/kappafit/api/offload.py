"""Child processes for what a request or a scheduled run must compute.

Checking a large request, reading a file or drawing a plot holds Python's global lock for seconds.
In a thread of the API it would stall every other answer, and its memory would stay with the API.

Parent and child speak in pickles over the child's standard input and output. A message is a value
and then a file, in pieces. The end of its input stops a child, however its parent dies.
"""

import contextlib
import io
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO, Any, Literal, TypeVar

import psutil

from kappafit.api.fair_pool import FairPool
from kappafit.errors import InputError, KappafitError
from kappafit.library.jobs import KINDS
from kappafit.settings import Settings
from kappafit.store import outages
from kappafit.store.database import Database, connect
from kappafit.worker import logs, startup
from kappafit.worker.background import Chore

log = logging.getLogger(__name__)

T = TypeVar("T")

Lane = Literal["checks", "files"]
"""A key has one child at a time for each, so its plots do not hold up its own new jobs."""

_CHILDREN = 3
"""One more than a key can take."""
_SECONDS_ALLOWED = 300
_IDLE_SECONDS = 30
_MEMORY_KEPT = 550 * 10**6
"""A child that is left larger than this is replaced, which gives its memory back."""
PIECE = 2**18


class ChildError(Exception):
    """A child met a fault, and has logged it."""


@dataclass(frozen=True)
class Workspace:
    """What a task has to work with."""

    settings: Settings
    database: Database
    given: IO[bytes]
    output: IO[bytes]


Outcome = tuple[T, IO[bytes]]
"""A task's value, and its output."""


def spool() -> IO[bytes]:
    """A file that moves from memory to disk when it grows."""
    return SpooledTemporaryFile(PIECE)


class Offload:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._pool = FairPool(_CHILDREN, share=1)
        self._lock = threading.Lock()
        self._idle: list[_Child] = []

    def submit(
        self, owner: str, lane: Lane, task: Callable[[Workspace], T], given: IO[bytes] | None = None
    ) -> Future[Outcome[T]]:
        """`task` must be a module's function, or a `partial` of one."""
        return self._pool.submit((owner, lane), partial(self._run, task, given or io.BytesIO()))

    def warm_up(self) -> None:
        """Start a child now, so that the first request need not."""
        self._idle.append(_Child(self._settings, preload=True))

    def chore(self) -> Chore:
        return Chore("retiring children", self._retire_idle, _IDLE_SECONDS / 3)

    def _retire_idle(self) -> None:
        """Stop all but one, if they have not been needed for a while."""
        with self._lock:
            if len(self._idle) < 2 or time.monotonic() - self._idle[0].used_at < _IDLE_SECONDS:
                return
            child = self._idle.pop(0)
        child.stop()

    def close(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().stop()

    def _run(self, task: Callable[[Workspace], T], given: IO[bytes]) -> Outcome[T]:
        child = self._take()
        try:
            value, output = child.call(task, given)
        except BaseException:
            child.stop()
            raise
        if child.memory() > _MEMORY_KEPT:
            child.stop()
            child = _Child(self._settings, preload=False)
        with self._lock:
            self._idle.append(child)
        if isinstance(value, Exception):
            raise value
        return value, output

    def _take(self) -> "_Child":
        with self._lock:
            while self._idle:
                if (child := self._idle.pop()).memory():
                    return child
                child.stop()
        return _Child(self._settings, preload=False)


class _Child:
    def __init__(self, settings: Settings, preload: bool) -> None:
        command = [sys.executable, "-P", "-c", f"import {__name__}; {__name__}.main()"]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._tasks, self._outcomes = self._process.stdin, self._process.stdout
        self._memory_limit = settings.memory_limit + _MEMORY_KEPT
        self.used_at = time.monotonic()
        _send(self._tasks, (settings, preload), io.BytesIO())

    def memory(self) -> int:
        """In bytes; 0 once it has ended."""
        with contextlib.suppress(psutil.Error):
            if self._process.poll() is None:
                return int(psutil.Process(self._process.pid).memory_info().rss)
        return 0

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._outcomes.close()
        with contextlib.suppress(OSError):
            self._tasks.close()

    def call(self, task: Callable[[Workspace], Any], given: IO[bytes]) -> tuple[Any, IO[bytes]]:
        done, excess = threading.Event(), list[str]()
        threading.Thread(target=self._guard, args=(done, excess), daemon=True).start()
        try:
            _send(self._tasks, task, given)
            return _receive(self._outcomes)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            if excess:
                raise InputError("", f"The request needs {excess[0]}. Ask for less.") from None
            cause = f"exit code {self._process.wait()}"
            log.error("a child process died during a request", extra={"cause": cause})
            raise ChildError from None
        finally:
            done.set()
            self.used_at = time.monotonic()

    def _guard(self, done: threading.Event, excess: list[str]) -> None:
        deadline = time.monotonic() + _SECONDS_ALLOWED
        while not excess:
            if done.wait(0.25):
                return
            if time.monotonic() > deadline:
                excess.append(f"more than {_SECONDS_ALLOWED} s")
            elif self.memory() > self._memory_limit:
                excess.append("more memory than KAPPAFIT_MEMORY_LIMIT allows")
        self._process.kill()


def _send(pipe: IO[bytes], value: object, file: IO[bytes]) -> None:
    pipe.write(pickle.dumps(value))
    file.seek(0)
    while piece := file.read(PIECE):
        pickle.dump(piece, pipe)
    pickle.dump(b"", pipe)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> tuple[Any, IO[bytes]]:
    value, file = pickle.load(pipe), spool()
    while piece := pickle.load(pipe):
        file.write(piece)
    file.seek(0)
    return value, file


def main() -> None:
    startup.begin()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on.
    tasks, outcomes = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A stray print must not pass for an outcome.
    with contextlib.suppress(EOFError, BrokenPipeError):
        settings, preload = _receive(tasks)[0]
        logs.configure(settings.log_level)
        database = connect(settings.database(), connections=1)
        for kind in KINDS.values() if preload else ():
            _ = kind.work
        startup.finish()
        while True:
            task, given = _receive(tasks)
            with given, spool() as output:
                value = _attempt(task, Workspace(settings, database, given, output))
                _send(outcomes, value, io.BytesIO() if isinstance(value, Exception) else output)
    os._exit(0)


def _attempt(task: Callable[[Workspace], Any], workspace: Workspace) -> Any:
    """The task's value, or an error that can be pickled."""
    try:
        return task(workspace)
    except KappafitError as error:
        return error.with_traceback(None)
    except Exception as error:
        if isinstance(error, outages.UNAVAILABLE) or outages.lacks_room(error):
            return outages.OutageError(outages.cause(error))
        log.exception("a request met an internal error")
        return ChildError()
