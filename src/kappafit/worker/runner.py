"""Runs one job. Celery's workers and those of `kappafit serve` both call `run_next`."""

import json
import logging
import time
from collections.abc import Callable
from functools import partial
from typing import cast

from sqlalchemy.exc import StatementError
from sqlalchemy.orm import Session

from kappafit.errors import InputError, SolveError
from kappafit.library.jobs import KINDS, DivisibleWork
from kappafit.notices.standing import judgements
from kappafit.progress import Progress, stoppable
from kappafit.schemas.fit_result import FitResult
from kappafit.schemas.job import FieldProblem, FitSummary, JobError
from kappafit.schemas.result import Result
from kappafit.settings import Settings
from kappafit.store import jobs, queue
from kappafit.store.database import Database, json_text, short_transaction
from kappafit.store.outages import UNAVAILABLE
from kappafit.store.sizes import too_large
from kappafit.store.tables import JobRow, Json
from kappafit.worker.heartbeat import Heartbeat, Stopped

log = logging.getLogger(__name__)

_SAVE_ATTEMPTS = 60

Save = Callable[[Session], bool]


def run_next(database: Database, settings: Settings, shutting_down: Callable[[], bool]) -> bool:
    """Run the job whose turn it is. False if none is queued."""
    with short_transaction(database, settings.heartbeat_timeout) as session:
        ticket = queue.claim_next(session)
    if ticket is None:
        return False
    about = {"job": ticket.parent or ticket.id, "kind": ticket.kind, "attempt": ticket.attempts}
    log.info("job started", extra=about)
    with Heartbeat(database, ticket, settings, shutting_down) as heartbeat:
        try:
            if ticket.part is not None:  # A short part is over before its first beat.
                with database.begin() as session:
                    too_late = heartbeat.fails_on_time(session)
                if too_late:
                    raise Stopped
            with stoppable(heartbeat.progress) as progress:
                save = _work(database, settings, ticket, progress)
        except Stopped:
            log.info("job stopped", extra=about)
            return True
        except UNAVAILABLE:
            save = partial(queue.hand_back, ticket=ticket)
        except Exception as cause:
            error = _described(cause)
            if error.code == "internal":
                log.exception("job met an internal error", extra=about)
            save = partial(queue.fail, ticket=ticket, error=error)
        heartbeat.saving = True
        outcome = _save(database, settings, ticket, save)
    log.info("job %s", outcome, extra=about | {"seconds": round(heartbeat.elapsed, 3)})
    return True


def _work(database: Database, settings: Settings, ticket: JobRow, progress: Progress) -> Save:
    kind = KINDS[ticket.kind]
    with database() as session:
        job = queue.whole_job(session, ticket)
        combining = ticket.parent is not None and ticket.part is None
        outcomes = queue.outcomes(session, job.id) if job and combining else []
    if job is None:
        raise Stopped
    request = kind.request.parse(job.whole_request)
    work = cast(DivisibleWork, kind.work)
    if ticket.part is not None:
        outcome = work.run_part(request, ticket.part, progress)
        return partial(queue.succeed, ticket=ticket, result=json_text(outcome))
    if combining:
        result = work.combine(request, outcomes)
    elif isinstance(kind.work, DivisibleWork) and len(parts := work.split(request)) > 1:
        return partial(queue.divide, ticket=ticket, parts=parts)
    else:
        result = work.run(request, progress, 1)
    # Through JSON text, which has no NaN for Postgres to refuse.
    content = json_text(json.loads(result.model_dump_json(by_alias=True)))
    if len(content) > settings.max_result_bytes:
        message = f"The result is {too_large(len(content), settings.max_result_bytes)}"
        return partial(queue.fail, ticket=ticket, error=JobError(code="too_large", message=message))
    return partial(
        queue.succeed, ticket=ticket, result=content, summary=_summary(result, job.request or {})
    )


def _summary(result: Result, request: Json) -> Json | None:
    if not isinstance(result, FitResult):
        return None
    return FitSummary(
        series=[series.name for series in result.series],
        preset=request.get("preset"),
        order=result.order.value,
        r0=result.r0.value,
        train_mape=result.metrics.train.mape,
        test_mape=result.metrics.test.mape if result.metrics.test else None,
        **judgements(result),
    ).to_dict()


def _described(error: Exception) -> JobError:
    if isinstance(error, InputError):
        errors = FieldProblem.listed(error)
        return JobError(code="invalid_input", message=str(error), parts=error.text, errors=errors)
    if isinstance(error, SolveError):
        return JobError(code=error.code, message=str(error), parts=error.text)
    if isinstance(error, MemoryError):
        return JobError(code="memory_limit", message="The worker ran out of memory. Ask for less.")
    return JobError(
        code="internal", message="The job met a fault in kappafit. Report it with its request."
    )


def _save(database: Database, settings: Settings, ticket: JobRow, save: Save) -> str:
    """Says what became of the job. Outlasts a restart of the database; then it is the sweep's."""
    for _ in range(_SAVE_ATTEMPTS):
        try:
            with short_transaction(database, settings.heartbeat_timeout) as session:
                if not save(session):
                    return "attempt discarded"
                return jobs.status(session, ticket.parent or ticket.id) or "deleted"
        except UNAVAILABLE:
            time.sleep(1)
        except StatementError as cause:
            log.exception("job's outcome could not be stored", extra={"job": ticket.id})
            save = partial(queue.fail, ticket=ticket, error=_described(cause))
    return "attempt lost"
