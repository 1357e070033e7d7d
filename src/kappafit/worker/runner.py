"""Runs one job. Celery's workers and those of `kappafit serve` both call `run_job`."""

import json
import logging
import os
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import cast

from sqlalchemy.orm import Session

from kappafit.errors import InputError, SolveError
from kappafit.jobs import KINDS, DivisibleWork
from kappafit.progress import Progress
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.job import FieldProblem, FitSummary, JobError
from kappafit.schemas.result import Result
from kappafit.settings import Settings
from kappafit.store import jobs, queue
from kappafit.store.database import UNAVAILABLE, Database
from kappafit.store.tables import JobRow, Json
from kappafit.worker.intake import full_request

log = logging.getLogger(__name__)

_BEAT_SECONDS = 0.5
_GRACE_SECONDS = 30
"""How long work may ignore an order to stop before its process is ended."""
_SAVE_ATTEMPTS = 60

Save = Callable[[Session], bool]


class _Stopped(BaseException):
    """Not an `Exception`, so that no handler inside the work swallows it."""


def warm_up() -> None:
    """Load and compile ahead of the first job."""
    from threadpoolctl import threadpool_limits

    from kappafit import solver

    for kind in KINDS.values():
        _ = kind.work
    solver.warm_up()
    threadpool_limits(1)


def run_job(
    database: Database, settings: Settings, job_id: str, shutting_down: Callable[[], bool]
) -> None:
    """Does nothing if the job is not queued, so a message that comes twice is harmless."""
    with database.begin() as session:
        ticket = queue.claim(session, job_id)
    if ticket is None:
        return
    about = {"job": ticket.parent or job_id, "kind": ticket.kind, "attempt": ticket.attempts}
    log.info("job started", extra=about)
    with _Heartbeat(database, ticket, settings.time_limit, shutting_down) as heartbeat:
        try:
            save = _work(database, ticket, heartbeat.progress)
        except _Stopped:
            log.info("job stopped", extra=about)
            return
        except UNAVAILABLE:
            save = partial(queue.hand_back, ticket=ticket)
        except Exception as cause:
            error = _described(cause)
            if error.code == "internal":
                log.exception("job met an internal error", extra=about)
            save = partial(queue.fail, ticket=ticket, error=error)
        heartbeat.saving = True
        outcome = _save(database, ticket, save)
    log.info("job %s", outcome, extra=about | {"seconds": round(heartbeat.elapsed, 3)})


def _work(database: Database, ticket: JobRow, progress: Progress) -> Save:
    kind = KINDS[ticket.kind]
    with database() as session:
        job = queue.whole_job(session, ticket)
        combining = ticket.parent is not None and ticket.part is None
        outcomes = queue.outcomes(session, job.id) if job and combining else []
    if job is None:
        raise _Stopped
    request = full_request(kind, job)
    work = cast(DivisibleWork, kind.work)
    if ticket.part is not None:
        outcome = work.run_part(request, ticket.part, progress)
        return partial(queue.succeed, ticket=ticket, result=outcome)
    if combining:
        result = work.combine(request, outcomes)
    elif kind.divisible and len(parts := work.split(request)) > 1:
        return partial(queue.divide, ticket=ticket, parts=parts)
    else:
        result = work.run(request, progress, 1)
    # Through JSON text, which has no NaN for Postgres to refuse.
    content = json.loads(result.model_dump_json(by_alias=True))
    return partial(queue.succeed, ticket=ticket, result=content, summary=_summary(result))


def _summary(result: Result) -> Json | None:
    if not isinstance(result, FitResult):
        return None
    return FitSummary(
        order=result.order.value,
        r0=result.r0.value,
        train_mape=result.metrics.train.mape,
        test_mape=result.metrics.test.mape if result.metrics.test else None,
    ).to_dict()


def _described(error: Exception) -> JobError:
    if isinstance(error, InputError):
        problems = [FieldProblem(**problem._asdict()) for problem in error.problems]
        return JobError(code="invalid_input", message=str(error), errors=problems)
    if isinstance(error, SolveError):
        return JobError(code=error.outcome, message=str(error))
    return JobError(
        code="internal", message="The job met a fault in kappafit. Report it with its request."
    )


def _save(database: Database, ticket: JobRow, save: Save) -> str:
    """Says what became of the job. Outlasts a restart of the database; then it is the sweep's."""
    for _ in range(_SAVE_ATTEMPTS):
        try:
            with database.begin() as session:
                if not save(session):
                    return "attempt discarded"
                return jobs.status(session, ticket.parent or ticket.id) or "deleted"
        except UNAVAILABLE:
            time.sleep(1)
    return "attempt lost"


class _Heartbeat(threading.Thread):
    """Writes progress, and learns when to stop, so that the work never waits on the database."""

    def __init__(
        self,
        database: Database,
        ticket: JobRow,
        time_limit: float,
        shutting_down: Callable[[], bool],
    ) -> None:
        super().__init__(daemon=True)
        self._database = database
        self._ticket = ticket
        self._time_limit = time_limit
        self._shutting_down = shutting_down
        self._began = time.monotonic()
        self._latest = (0.0, "starting")
        self._over = threading.Event()
        self._must_stop = False
        self.saving = False

    def __enter__(self) -> "_Heartbeat":
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._over.set()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def progress(self, fraction: float, stage: str) -> None:
        if self._must_stop:
            raise _Stopped
        self._latest = (float(fraction), stage)

    def run(self) -> None:
        while not self._must_stop and not self._over.wait(_BEAT_SECONDS):
            try:
                with self._database.begin() as session:
                    go_on = self._beat(session)
                self._must_stop = not go_on
            except UNAVAILABLE:
                self._must_stop = self._shutting_down()
        if not self._over.wait(_GRACE_SECONDS) and not self.saving:
            log.error("job did not stop; ending its process", extra={"job": self._ticket.id})
            os._exit(1)

    def _beat(self, session: Session) -> bool:
        if not self.saving and self._shutting_down():
            queue.hand_back(session, self._ticket)
            return False
        if not self.saving and self.elapsed > self._time_limit:
            message = (
                f"The job ran past the limit of {self._time_limit:g} s. "
                "Ask for less, or raise KAPPAFIT_TIME_LIMIT."
            )
            queue.fail(session, self._ticket, JobError(code="time_limit", message=message))
            return False
        return queue.beat(session, self._ticket, *self._latest)
