"""The commands that run and keep the service."""

import os
import signal
import sys
import threading
from contextlib import AbstractContextManager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from kappafit.errors import KappafitError
from kappafit.worker import startup

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

    from kappafit.settings import Settings

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535)]
Concurrency = Annotated[
    int | None,
    typer.Option(min=1, help="Jobs to run at once. Default: one for each core, up to 4."),
]


def serve(host: Host = "127.0.0.1", port: Port = 8000, concurrency: Concurrency = None) -> None:
    """Run the API, workers and scheduler on this machine, with no other server."""
    settings = _start()
    from kappafit.api import server

    server.serve(settings, host, port, concurrency or _default_concurrency())


def api(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Run the API, on Postgres and Redis."""
    settings = _start()
    from kappafit.api import server

    server.serve_api(settings, host, port)


def worker(concurrency: Concurrency = None) -> None:
    """Run a Celery worker."""
    settings = _start()
    from kappafit.worker import broker

    sys.exit(broker.work(settings, concurrency or _default_concurrency()))


def scheduler() -> None:
    """Run schedules, webhooks and pruning, and recover lost jobs."""
    settings = _start()
    from kappafit.api.offload import Offload
    from kappafit.api.scheduling.scheduler import Scheduler
    from kappafit.api.scheduling.sweep import Sweep
    from kappafit.store.database import connect
    from kappafit.worker.background import Chore, running
    from kappafit.worker.broker import Broker

    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    database, offload = connect(settings.database(), settings.database_timeout), Offload(settings)
    dispatcher = Chore("dispatcher", Broker(settings, database).deliver, 1)
    schedules = Scheduler(database, settings, offload, dispatcher.wake)
    sweep = Sweep(database, settings.heartbeat_timeout)
    startup.finish()
    with running(dispatcher, sweep, offload.chore(), schedules.runs(), *schedules.chores()):
        stop.wait()


class Role(StrEnum):
    worker = "worker"
    scheduler = "scheduler"


def health(role: Role) -> None:
    """Exit with 0 if a worker or a scheduler on this host is at work, and else with 1."""
    from kappafit.worker.presence import require_alive

    with transaction() as session:
        alive = require_alive(session, role.value)
    typer.echo(f"Live {role.value} processes on this host: {alive}.")


def migrate() -> None:
    """Create or upgrade the database's tables."""
    from kappafit import migrations
    from kappafit.settings import Settings

    migrations.upgrade(Settings.load().database())
    typer.echo("The database is up to date.")


def prune(
    days: Annotated[float, typer.Option(min=0, max=36_500, help="Keep what is newer than this.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count.")] = False,
) -> None:
    """Delete old finished jobs, schedule runs and superseded dataset versions; free their space."""
    from kappafit.api.scheduling import pruning
    from kappafit.settings import Settings
    from kappafit.store import retention
    from kappafit.store.outages import UNAVAILABLE, cause
    from kappafit.store.tables import now

    with transaction() as session:
        counts = retention.count_old(session, now(-days * 86_400))
    if not dry_run:
        try:
            counts = pruning.prune(Settings.load(), days)
        except UNAVAILABLE as error:
            raise KappafitError(f"Pruning broke off: {cause(error)}. Run it again.") from None
    typer.echo(f"{'Would delete' if dry_run else 'Deleted'} {pruning.in_words(counts)}.")


def _start() -> "Settings":
    # Jobs run side by side in processes, so BLAS gets one thread. It reads this on import.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    from kappafit.settings import Settings
    from kappafit.worker import logs

    settings = Settings.load()
    logs.configure(settings.log_level)
    return settings


def _default_concurrency() -> int:
    return min(os.cpu_count() or 1, 4)


def transaction() -> AbstractContextManager["Session"]:
    from kappafit import migrations
    from kappafit.settings import Settings
    from kappafit.store.database import connect

    settings = Settings.load()
    if settings.database_url is None:
        migrations.upgrade(settings.database())
    return migrations.checked_transaction(connect(settings.database(), settings.database_timeout))


COMMANDS = (serve, api, worker, scheduler, health, migrate, prune)
