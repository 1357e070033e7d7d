"""Celery on Redis. A message carries only a job's id, so losing or repeating one does no harm."""

import contextlib
import ctypes
import multiprocessing
import os
import socket
from functools import cache

from celery import Celery, signals
from celery.utils.log import get_multiprocessing_logger
from kombu.exceptions import ChannelError

from kappafit.settings import Settings
from kappafit.store import queue
from kappafit.store.database import UNAVAILABLE, Database, connect
from kappafit.worker.runner import run_job
from kappafit.worker.warm_up import warm_up

QUEUE = "kappafit"
_TASK = "kappafit.run_job"
_JOB_PRIORITY, _PART_PRIORITY = 0, 9
"""Redis serves 0 first, so a short fit overtakes the parts of a long backtest."""
_RESEND_IF_EMPTY, _RESEND_ANYWAY = 5, 600
"""Seconds after which a queued job's message counts as lost, by whether Redis holds any."""


def _celery(settings: Settings) -> Celery:
    app = Celery("kappafit", broker=settings.broker())
    app.conf.update(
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
        broker_transport_options={
            # An acknowledgement or requeue that Redis misses keeps its slot taken, and a worker
            # with no free slot never reconnects. So neither is sent: the database finds lost jobs.
            "ack_emulation": False,
            "socket_timeout": 5,
            "socket_connect_timeout": 2,
            "socket_keepalive": True,
        },
    )
    return app


class Broker:
    """The `Transport` to Celery's workers. Requests never wait on it."""

    def __init__(self, settings: Settings, database: Database) -> None:
        self._app = _celery(settings)
        self._database = database

    def deliver(self) -> None:
        with self._database() as session:
            if not queue.unpublished(session, _RESEND_IF_EMPTY):
                return
        with self._app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            try:
                waiting = connection.default_channel.queue_declare(
                    QUEUE, passive=True
                ).message_count
            except ChannelError:  # Redis drops a list when it is empty.
                waiting = 0
            with self._database() as session:
                due = queue.unpublished(session, _RESEND_ANYWAY if waiting else _RESEND_IF_EMPTY)
            for job_id, is_part in due:
                priority = _PART_PRIORITY if is_part else _JOB_PRIORITY
                self._app.send_task(_TASK, [job_id], priority=priority, connection=connection)
                with self._database.begin() as session:
                    queue.mark_published(session, job_id)

    def is_up(self) -> bool:
        with self._app.connection_for_write() as connection:
            try:
                connection.ensure_connection(max_retries=0)
            except Exception:
                return False
        return True


def _keep_our_logging(**_: object) -> None:
    """With a receiver, Celery leaves logging alone, but for the pool's, which it has just reset."""
    get_multiprocessing_logger().propagate = True


def work(settings: Settings, concurrency: int) -> int:
    """Be a Celery worker until told to stop. Returns the exit code."""
    app = _celery(settings)
    url = settings.database()
    parent = os.getpid()
    # Shared without a lock, which a killed child could take to its grave.
    stopping = multiprocessing.RawValue(ctypes.c_bool, False)

    @cache
    def database() -> Database:
        return connect(url)  # First called after the fork, so no connection is shared.

    def shutting_down() -> bool:
        return bool(stopping.value) or os.getppid() != parent

    def run(job_id: str) -> None:
        # A job that cannot be claimed now stays queued, and is published again.
        with contextlib.suppress(*UNAVAILABLE):
            if not shutting_down():
                run_job(database(), settings, job_id, shutting_down)

    app.task(name=_TASK)(run)
    signals.setup_logging.connect(_keep_our_logging)
    signals.worker_shutting_down.connect(lambda **_: setattr(stopping, "value", True), weak=False)
    warm_up()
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
