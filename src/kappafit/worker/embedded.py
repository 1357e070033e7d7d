"""The worker processes of `kappafit serve`, which take jobs straight from the table.

A byte on a worker's standard input wakes it. The end of that input stops it, so a worker hands
its job back and exits however its parent dies.
"""

import contextlib
import logging
import os
import signal
import subprocess
import sys
import threading

from kappafit.settings import Settings
from kappafit.store.database import connect
from kappafit.store.outages import UNAVAILABLE
from kappafit.worker import logs, startup
from kappafit.worker.background import running
from kappafit.worker.presence import Presence
from kappafit.worker.runner import run_next

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.5
_STOP_SECONDS = 5


class LocalWorkers:
    """A `Transport` that also replaces workers that have died."""

    def __init__(self, count: int) -> None:
        self._processes = [_start() for _ in range(count)]

    def deliver(self) -> None:
        for index, process in enumerate(self._processes):
            if process.poll() is not None:
                cause = f"exit code {process.returncode}"
                log.warning("a worker process ended, and is replaced", extra={"cause": cause})
                self._processes[index] = _start()
            elif process.stdin is not None:
                with contextlib.suppress(OSError):
                    process.stdin.write(b".")

    def is_up(self) -> bool:
        return any(process.poll() is None for process in self._processes)

    def close(self) -> None:
        processes, self._processes = self._processes, []
        for process in processes:
            if process.stdin is not None:
                process.stdin.close()
        for process in processes:
            try:
                process.wait(_STOP_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()


def _start() -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", "kappafit.worker.embedded"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0)


def _main() -> None:
    startup.begin()
    woken, stopping = threading.Event(), threading.Event()

    def listen() -> None:
        while os.read(0, 4096):
            woken.set()
        stopping.set()
        woken.set()

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on.
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    settings = Settings.load()
    logs.configure(settings.log_level)
    database = connect(settings.database())
    threading.Thread(target=listen, daemon=True).start()
    with running(Presence(database, settings, "worker")):
        from kappafit.worker.warm_up import warm_up

        warm_up()
        startup.finish()
        while not stopping.is_set():
            woken.clear()
            with contextlib.suppress(*UNAVAILABLE):  # The failure has been logged.
                if run_next(database, settings, stopping.is_set):
                    continue
            woken.wait(_POLL_SECONDS)


if __name__ == "__main__":
    _main()
