"""Celery on Redis.

A message only wakes a worker, which then takes from the database the job whose turn it is. So
losing or repeating a message does no harm, and the order in Redis does not matter.
"""

import contextlib
import ctypes
import multiprocessing
import os
import socket
import time
from collections.abc import Iterator
from functools import cache
from typing import Any

from celery import Celery, bootsteps, signals
from celery.utils.log import get_multiprocessing_logger
from kombu.exceptions import ChannelError, OperationalError

from kappafit import migrations
from kappafit.errors import KappafitError
from kappafit.settings import Settings
from kappafit.store import outages, queue
from kappafit.store.database import Database, connect
from kappafit.worker import startup
from kappafit.worker.presence import Presence
from kappafit.worker.redis_address import celery_settings

QUEUE = "kappafit"
_TASK = "kappafit.run_job"
_MESSAGES_KEPT = 200
"""Redis is kept supplied with one message for each queued job, up to so many."""
_PAUSE_SECONDS = 2


def _celery(settings: Settings) -> Celery:
    app = Celery("kappafit")
    app.conf.update(
        **celery_settings(settings.broker()),
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_acks_late=True,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_proc_alive_timeout=60,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
    )
    return app


class Broker:
    """The `Transport` to Celery's workers. Requests never wait on it."""

    def __init__(self, settings: Settings, database: Database) -> None:
        self._app = _celery(settings)
        self._database = database

    def deliver(self) -> None:
        with self._database() as session:
            queued = queue.count_queued(session, _MESSAGES_KEPT)
        if not queued:
            return
        with self._connection() as connection:
            try:
                sent = connection.default_channel.queue_declare(QUEUE, passive=True).message_count
            except ChannelError:  # Redis drops a list when it is empty.
                sent = 0
            for _ in range(queued - sent):
                self._app.send_task(_TASK, connection=connection)

    def is_up(self) -> bool:
        try:
            with self._connection():
                return True
        except Exception:
            return False

    @contextlib.contextmanager
    def _connection(self) -> Iterator[Any]:
        with self._app.connection_for_write() as connection:
            try:
                connection.ensure_connection(max_retries=0)
                yield connection
            except (OperationalError, *connection.connection_errors) as error:
                outages.report("Redis failed", error)
                raise


def _keep_our_logging(**_: object) -> None:
    """With a receiver, Celery leaves logging alone, but for the pool's, which it has just reset."""
    get_multiprocessing_logger().propagate = True


def _wait_for_database(settings: Settings) -> None:
    """A worker that cannot run jobs must not take the messages that others could use."""
    database = connect(settings.database(), settings.database_timeout)
    while True:
        try:
            with migrations.checked_transaction(database):
                break
        except KappafitError as error:
            outages.report("the worker takes no jobs until it can use the database", error)
            time.sleep(_PAUSE_SECONDS)
    database.kw["bind"].dispose()  # No connection may be shared with a forked child.


def work(settings: Settings, concurrency: int) -> int:
    """Be a Celery worker until told to stop. Returns the exit code."""
    app = _celery(settings)
    _wait_for_database(settings)
    from kappafit.worker.runner import run_next
    from kappafit.worker.warm_up import warm_up

    parent = os.getpid()
    # Shared without a lock, which a killed child could take to its grave.
    stopping = multiprocessing.RawValue(ctypes.c_bool, False)
    listened_at = multiprocessing.RawValue(ctypes.c_double, float("-inf"))

    @cache
    def database() -> Database:
        return connect(settings.database())  # First called after the fork.

    def shutting_down() -> bool:
        return bool(stopping.value) or os.getppid() != parent

    def is_listening() -> bool:
        silence = time.monotonic() - listened_at.value
        return not shutting_down() and bool(silence < settings.heartbeat_timeout / 2)

    @cache
    def presence() -> Presence:
        return Presence(database(), settings, "worker", is_listening)

    def withdraw(**_: object) -> None:
        presence().end()
        presence().join(timeout=1)

    def run(*id_from_version_0_1: str) -> None:
        try:
            if not shutting_down():
                run_next(database(), settings, shutting_down)
        except outages.UNAVAILABLE:
            time.sleep(_PAUSE_SECONDS)  # Leave the next messages to workers that are well.

    class Listening(bootsteps.StartStopStep):  # type: ignore[misc]
        """Celery's timer runs only while its loop is connected to Redis and turning."""

        requires = ("celery.worker.consumer.tasks:Tasks",)

        def start(self, consumer: Any) -> None:
            self.ticks = consumer.timer.call_repeatedly(
                0.5, lambda: setattr(listened_at, "value", time.monotonic())
            )

        def stop(self, consumer: Any) -> None:
            with contextlib.suppress(AttributeError):  # It may never have started.
                self.ticks.cancel()

    app.task(name=_TASK)(run)
    app.steps["consumer"].add(Listening)
    signals.setup_logging.connect(_keep_our_logging)
    signals.worker_process_init.connect(lambda **_: presence().start(), weak=False)
    signals.worker_process_shutdown.connect(withdraw, weak=False)
    signals.worker_shutting_down.connect(lambda **_: setattr(stopping, "value", True), weak=False)
    warm_up()
    startup.finish()
    worker = app.Worker(
        hostname=f"kappafit-{parent}@{socket.gethostname()}",
        concurrency=concurrency,
        pool="prefork",
        quiet=True,
        redirect_stdouts=False,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    # Celery writes plain remarks on signals to standard output, past any logger.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    worker.start()
    return int(worker.exitcode or 0)
