"""Runs the API under uvicorn: alone, or with its own workers and scheduler."""

import logging
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager

import uvicorn
from fastapi import FastAPI

from kappafit import migrations
from kappafit.api.access import is_loopback
from kappafit.api.app import create_app
from kappafit.api.context import Parts
from kappafit.api.offload import Offload
from kappafit.api.scheduling.scheduler import Scheduler
from kappafit.api.scheduling.sweep import Sweep
from kappafit.errors import InputError, KappafitError
from kappafit.settings import Settings
from kappafit.store import keys
from kappafit.store.database import Database, connect
from kappafit.worker import startup
from kappafit.worker.background import Chore, Transport, running

log = logging.getLogger(__name__)

_DISPATCH_SECONDS = 0.25
_KEEP_ALIVE_SECONDS = 130
"""A request is lost if it arrives as its idle connection is closed, so callers must close first."""


def serve(settings: Settings, host: str, port: int, workers: int) -> None:
    """Everything on one machine."""
    from kappafit.worker.embedded import LocalWorkers

    migrations.upgrade(settings.database())
    database = _connect(settings)
    listener = _listen(settings, database, host, port)
    with ExitStack() as cleanup:
        local = LocalWorkers(workers)
        cleanup.callback(local.close)
        _run(settings, database, local, listener, cleanup, with_scheduler=True)


def serve_api(settings: Settings, host: str, port: int) -> None:
    """The API in front of Celery's workers."""
    from kappafit.worker.broker import Broker

    database = _connect(settings)
    broker = Broker(settings, database)
    listener = _listen(settings, database, host, port)
    _run(settings, database, broker, listener, ExitStack(), with_scheduler=False)


def _connect(settings: Settings) -> Database:
    return connect(settings.database(), settings.database_timeout, settings.database_connections)


def _listen(settings: Settings, database: Database, host: str, port: int) -> socket.socket:
    if not is_loopback(host) and not settings.allow_anonymous and not _has_keys(database):
        raise InputError(
            "host",
            f"With no API key, anyone who reaches {host} could use the service. Run "
            "`kappafit keys create NAME` first, or set KAPPAFIT_ALLOW_ANONYMOUS=true.",
        )
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise KappafitError(f"Cannot listen: {error}. Choose another --host or --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    shown = f"[{host}]" if ":" in host else host
    log.info("kappafit is starting at http://%s:%d", shown, listener.getsockname()[1])
    return listener


def _has_keys(database: Database) -> bool:
    with migrations.checked_transaction(database) as session:
        return keys.required(session)


def _run(
    settings: Settings,
    database: Database,
    transport: Transport,
    listener: socket.socket,
    cleanup: ExitStack,
    with_scheduler: bool,
) -> None:
    dispatcher = Chore("dispatcher", transport.deliver, _DISPATCH_SECONDS)
    offload = Offload(settings)
    offload.warm_up()
    cleanup.callback(offload.close)
    scheduler = Scheduler(database, settings, offload, dispatcher.wake)
    runs = scheduler.runs(only_requested=not with_scheduler)
    chores = [dispatcher, runs, offload.chore(), Sweep(database, settings.heartbeat_timeout)]
    chores += scheduler.chores() if with_scheduler else []

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        # Cleaning up belongs here: once uvicorn returns, it dies of the signal that stopped it.
        with cleanup, running(*chores):
            yield

    parts = Parts(settings, database, transport, offload, dispatcher, runs)
    app = create_app(parts, lambda: server.should_exit, lifespan)
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="warning",
        access_log=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=5,
    )
    server: uvicorn.Server = uvicorn.Server(config)
    # Each answer waits several times for Python's global lock, and for any full collection.
    sys.setswitchinterval(0.001)
    startup.finish()
    server.run([listener])
