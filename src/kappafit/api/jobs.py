"""The routes of every kind of job."""

import json
import logging
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Response
from pydantic import create_model
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from kappafit.api import downloads
from kappafit.api.bodies import REQUIRED, UNREAD, UnreadBody, json_body
from kappafit.api.caller import Caller, Render
from kappafit.api.context import PAGE_SIZE, Cursor, Id, Limit, Text
from kappafit.api.intake import jobs as intake
from kappafit.api.offload import Workspace
from kappafit.api.problems import documented
from kappafit.api.replies import Reply
from kappafit.api.waiting import Wait
from kappafit.library.jobs import KINDS, JobKind
from kappafit.schemas.job import UNFINISHED, Job, Page, Status
from kappafit.store import jobs, queue
from kappafit.store.database import digest
from kappafit.store.errors import MissingError
from kappafit.store.outages import UNAVAILABLE
from kappafit.store.tables import JobRow

log = logging.getLogger(__name__)

Key = Annotated[
    str | None,
    Header(max_length=200, description="A repeat with the same key returns the first job."),
]


def router(kind: JobKind) -> APIRouter:
    routes = APIRouter(
        prefix=f"/{kind.route}",
        tags=[kind.route],
        responses=documented(401, 404),
        route_class=UnreadBody,
    )
    result: Any = kind.result | None
    typed: Any = create_model(f"{kind.name.title()}Job", __base__=Job, result=(result, ...))
    listed = create_model(f"{typed.__name__}Page", __base__=Page[typed])

    async def show(caller: Caller, job_id: str) -> Response:
        def find(session: Session) -> tuple[int, Render]:
            number, size, _ = jobs.locate(session, caller.owner, kind.name, job_id)
            return size, partial(_one, caller.owner, number)

        return await caller.show(find)

    @routes.post(
        "",
        status_code=202,
        response_model=typed,
        responses=documented(400, 413, 429),
        openapi_extra=REQUIRED,
    )
    async def submit(
        caller: Caller,
        request: kind.request = UNREAD,  # type: ignore[name-defined]
        wait: Wait = 0,
        idempotency_key: Key = None,
    ) -> Response:
        """Check the request, and queue it."""
        task = partial(_accept, caller.owner, kind.name, idempotency_key, caller.media_type)
        response = await caller.compute_from_body("checks", task)
        caller.service.dispatcher.wake()
        if wait:
            location = response.headers["location"]
            job_id = location.rpartition("/")[2]
            await caller.service.job_ends.wait(caller.http, job_id, wait)
            with suppress(*UNAVAILABLE):  # It has been accepted, and its caller must learn its id.
                response = await show(caller, job_id)
                response.status_code, response.headers["location"] = 202, location
        return response

    @routes.get("", response_model=listed)
    async def list_jobs(
        caller: Caller,
        status: Status | None = None,
        model: Text = None,
        dataset: Text = None,
        schedule: Text = None,
        brief: Annotated[bool, Query(description="Leave out requests and results.")] = False,
        cursor: Cursor = None,
        limit: Limit = PAGE_SIZE,
    ) -> Response:
        """Newest first. A page of large jobs has fewer than `limit`; follow `next`."""
        given = {"status": status, "model": model, "dataset": dataset, "schedule": schedule}
        filters = {name: value for name, value in given.items() if value is not None}
        most = caller.service.settings.max_page_bytes

        def find(session: Session) -> tuple[int, Render]:
            sizes, following = jobs.page(
                session, caller.owner, kind.name, filters, cursor, limit, brief, most
            )
            return sum(sizes.values()), partial(_page, caller.owner, list(sizes), following, brief)

        return await caller.show(find)

    @routes.get("/{id}", response_model=typed)
    async def get(id: Id, caller: Caller, wait: Wait = 0) -> Response:
        def is_unfinished(session: Session) -> bool:
            return jobs.locate(session, caller.owner, kind.name, id)[2] in UNFINISHED

        if wait and await caller.read(is_unfinished):
            await caller.service.job_ends.wait(caller.http, id, wait)
        return await show(caller, id)

    @routes.post("/{id}/cancel", response_model=typed)
    async def cancel(id: Id, caller: Caller) -> Response:
        """A job that has ended stays as it is."""
        await caller.write(lambda session: queue.cancel(session, own(session, caller, id).id))
        return await show(caller, id)

    @routes.delete("/{id}", status_code=204)
    async def delete(id: Id, caller: Caller) -> None:
        """Stop the job if it runs, and forget it."""
        await caller.write(lambda session: session.delete(own(session, caller, id)))

    def own(session: Session, caller: Caller, job_id: str) -> JobRow:
        return jobs.find(session, caller.owner, kind.name, job_id, brief=True)

    downloads.add_routes(routes, kind)
    return routes


def _one(owner: str, number: int, session: Session) -> Reply:
    found = jobs.fetch(session, owner, [number], brief=False)
    if not found:
        raise MissingError("The job has just been deleted.")
    return Reply(jobs.as_json(found))


def _page(
    owner: str, numbers: list[int], following: str | None, brief: bool, session: Session
) -> Reply:
    items = jobs.as_json(jobs.fetch(session, owner, numbers, brief))
    return Reply(chain([b'{"items":['], items, [f'],"next":{json.dumps(following)}}}'.encode()]))


def _accept(owner: str, name: str, key: str | None, media_type: str, workspace: Workspace) -> Reply:
    kind, settings = KINDS[name], workspace.settings
    given = kind.request.parse(json_body(media_type, workspace.given)).as_given()
    fingerprint = digest([kind.name, given])

    def accepted(row: JobRow) -> Reply:
        reply = _one(owner, row.number, session)
        return reply._replace(status=202, location=f"/{kind.route}/{row.id}")

    with workspace.database() as session:
        if key and (first := jobs.repeated(session, owner, key, fingerprint)):
            return accepted(first)
        draft = intake.prepare(session, settings, owner, kind, given)
        draft.row.idempotency_key, draft.row.fingerprint = key or None, fingerprint
        try:
            intake.enqueue(session, settings, draft)
            reply = accepted(draft.row)
            session.commit()
        except IntegrityError:
            session.rollback()
            if key and (first := jobs.repeated(session, owner, key, fingerprint)):
                return accepted(first)
            raise
    log.info("job queued", extra={"job": draft.row.id, "kind": kind.name})
    return reply
