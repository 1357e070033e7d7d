"""The routes of every kind of job."""

import asyncio
import logging
import time
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import create_model
from sqlalchemy.exc import IntegrityError

from kappafit.api import downloads
from kappafit.api.access import Owner
from kappafit.api.context import (
    PAGE_SIZE,
    Cursor,
    Id,
    Limit,
    Parts,
    Service,
    Text,
    answer,
)
from kappafit.api.problems import documented
from kappafit.jobs import JobKind
from kappafit.schemas.base import Schema
from kappafit.schemas.job import UNFINISHED, Job, Page, Status
from kappafit.store import jobs, queue
from kappafit.store.database import UNAVAILABLE, digest
from kappafit.store.tables import JobRow
from kappafit.worker import intake

log = logging.getLogger(__name__)

MAX_WAIT = 600
Wait = Annotated[
    float,
    Query(ge=0, allow_inf_nan=False, description=f"Seconds to wait for the end, up to {MAX_WAIT}."),
]
Key = Annotated[
    str | None,
    Header(max_length=200, description="A repeat with the same key returns the first job."),
]


def router(kind: JobKind) -> APIRouter:
    routes = APIRouter(prefix=f"/{kind.route}", tags=[kind.route], responses=documented(401, 404))
    result: Any = kind.result | None
    typed: Any = create_model(f"{kind.name.title()}Job", __base__=Job, result=(result, ...))
    listed = create_model(f"{typed.__name__}Page", __base__=Page[typed])

    def read(service: Parts, owner: str, job_id: str) -> Job:
        with service.database() as session:
            return jobs.view(jobs.find(session, owner, kind.name, job_id))

    async def settled(http: Request, service: Parts, owner: str, job: Job, wait: float) -> Job:
        if wait == 0 or job.status not in UNFINISHED:
            return job
        try:
            await _wait_for_end(http, service, job.id, min(wait, MAX_WAIT))
            return await run_in_threadpool(read, service, owner, job.id)
        except UNAVAILABLE:
            return job  # It has been accepted, and its caller must learn its id.

    @routes.post("", status_code=202, response_model=typed, responses=documented(400, 413, 429))
    async def submit(
        request: kind.request,  # type: ignore[name-defined]
        http: Request,
        service: Service,
        owner: Owner,
        wait: Wait = 0,
        idempotency_key: Key = None,
    ) -> Response:
        """Check the request, and queue it."""
        row = await run_in_threadpool(_accept, service, owner, kind, request, idempotency_key)
        job = await settled(http, service, owner, jobs.view(row), wait)
        return answer(job, 202, f"/{kind.route}/{job.id}")

    @routes.get("", response_model=listed)
    def list_jobs(
        service: Service,
        owner: Owner,
        status: Status | None = None,
        model: Text = None,
        dataset: Text = None,
        schedule: Text = None,
        brief: Annotated[bool, Query(description="Leave out requests and results.")] = False,
        cursor: Cursor = None,
        limit: Limit = PAGE_SIZE,
    ) -> Response:
        """Newest first."""
        given = {"status": status, "model": model, "dataset": dataset, "schedule": schedule}
        filters = {name: value for name, value in given.items() if value is not None}
        with service.database() as session:
            return answer(jobs.page(session, owner, kind.name, filters, cursor, limit, brief))

    @routes.get("/{id}", response_model=typed)
    async def get(
        id: Id, http: Request, service: Service, owner: Owner, wait: Wait = 0
    ) -> Response:
        job = await run_in_threadpool(read, service, owner, id)
        return answer(await settled(http, service, owner, job, wait))

    @routes.post("/{id}/cancel", response_model=typed)
    def cancel(id: Id, service: Service, owner: Owner) -> Response:
        """A job that has ended stays as it is."""
        with service.database.begin() as session:
            queue.cancel(session, jobs.find(session, owner, kind.name, id, brief=True).id)
        return answer(read(service, owner, id))

    @routes.delete("/{id}", status_code=204)
    def delete(id: Id, service: Service, owner: Owner) -> None:
        """Stop the job if it runs, and forget it."""
        with service.database.begin() as session:
            session.delete(jobs.find(session, owner, kind.name, id, brief=True))

    downloads.add_routes(routes, kind)
    return routes


def _accept(service: Parts, owner: str, kind: JobKind, request: Schema, key: str | None) -> JobRow:
    given = request.as_given()
    fingerprint = digest([kind.name, given])
    with service.database() as session:
        if key and (first := jobs.repeated(session, owner, key, fingerprint)):
            return first
        intake.require_room(session, owner, service.settings.max_queued)
        draft = intake.prepare(session, owner, kind, given)
        draft.row.idempotency_key, draft.row.fingerprint = key or None, fingerprint
        try:
            jobs.add(session, *draft)
            session.commit()
        except IntegrityError:
            session.rollback()
            if key and (first := jobs.repeated(session, owner, key, fingerprint)):
                return first
            raise
    service.dispatcher.wake()
    log.info("job queued", extra={"job": draft.row.id, "kind": kind.name})
    return draft.row


async def _wait_for_end(http: Request, service: Parts, job_id: str, seconds: float) -> None:
    """Holds no thread and no connection between looks, which thin out as the wait goes on."""

    def is_unfinished() -> bool:
        with service.database() as session:
            return jobs.status(session, job_id) in UNFINISHED

    began = time.monotonic()
    while (waited := time.monotonic() - began) < seconds and not await http.is_disconnected():
        await asyncio.sleep(min(0.01 + waited / 10, 0.25, seconds - waited))
        if http.app.state.is_stopping() or not await run_in_threadpool(is_unfinished):
            return
