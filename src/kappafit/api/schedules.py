"""Schedules and their history."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Response
from sqlalchemy.orm import Session

from kappafit.api.bodies import REQUIRED, UNREAD, UnreadBody, json_body
from kappafit.api.caller import Caller, Render
from kappafit.api.context import PAGE_SIZE, Cursor, Id, Limit
from kappafit.api.intake import schedules as schedule_intake
from kappafit.api.offload import Workspace
from kappafit.api.outbound import without_secrets
from kappafit.api.problems import documented
from kappafit.api.replies import Reply
from kappafit.api.waiting import MAX_WAIT, Wait
from kappafit.schemas.job import Page
from kappafit.schemas.schedule import Schedule, ScheduleChange, ScheduleRequest, ScheduleRun
from kappafit.store import schedules
from kappafit.store.tables import ScheduleRow

router = APIRouter(
    prefix="/schedules",
    tags=["schedules"],
    responses=documented(400, 401, 404, 413),
    route_class=UnreadBody,
)

_COST = 10
"""Of a schedule's byte, which is parsed to hide its secrets, against a job's."""


@router.post(
    "", status_code=201, response_model=Schedule, responses=documented(429), openapi_extra=REQUIRED
)
async def create_schedule(caller: Caller, request: ScheduleRequest = UNREAD) -> Response:
    task = partial(_create, caller.owner, caller.media_type)
    return await caller.compute_from_body("checks", task)


@router.get("", response_model=Page[Schedule])
async def list_schedules(
    caller: Caller, cursor: Cursor = None, limit: Limit = PAGE_SIZE
) -> Response:
    def find(session: Session) -> tuple[int, Render]:
        most = caller.service.settings.max_page_bytes
        sizes, following = schedules.page(session, caller.owner, cursor, limit, most)
        return _COST * sum(sizes.values()), partial(_page, caller.owner, list(sizes), following)

    return await caller.show(find)


@router.get("/{id}", response_model=Schedule)
async def get_schedule(id: Id, caller: Caller) -> Response:
    def find(session: Session) -> tuple[int, Render]:
        size = schedules.find(session, caller.owner, id).size
        return _COST * size, partial(_one, caller.owner, id)

    return await caller.show(find)


@router.patch("/{id}", response_model=Schedule, responses=documented(429), openapi_extra=REQUIRED)
async def change_schedule(id: Id, caller: Caller, change: ScheduleChange = UNREAD) -> Response:
    """Change some fields. `{"paused": true}` pauses it."""
    task = partial(_change, caller.owner, id, caller.media_type)
    return await caller.compute_from_body("checks", task)


@router.delete("/{id}", status_code=204)
async def delete_schedule(id: Id, caller: Caller) -> None:
    """Its fits and its dataset stay."""
    await caller.write(lambda session: session.delete(schedules.find(session, caller.owner, id)))


@router.post("/{id}/run", status_code=202)
async def run_now(
    id: Id,
    caller: Caller,
    force: Annotated[bool, Query(description="Fit even if the data are unchanged.")] = False,
    wait: Wait = MAX_WAIT,
) -> ScheduleRun:
    """Refresh the dataset and queue a job, also while paused. It waits for the first attempt."""
    run = await caller.write(
        lambda session: schedules.request_run(session, caller.owner, id, force)
    )
    caller.service.runs.wake()
    if wait:
        await caller.service.run_attempts.wait(caller.http, run.number, wait)
    return (await list_runs(id, caller, cursor=run.number + 1, limit=1)).items[0]


@router.get("/{id}/runs")
async def list_runs(
    id: Id, caller: Caller, cursor: Cursor = None, limit: Limit = PAGE_SIZE
) -> Page[ScheduleRun]:
    """Newest first, each with its fit's order, R0 and errors, or its forecast's scores."""

    def history(session: Session) -> Page[ScheduleRun]:
        schedule = schedules.find(session, caller.owner, id)
        return schedules.history(session, schedule.id, cursor, limit)

    return await caller.read(history)


def _create(owner: str, media_type: str, workspace: Workspace) -> Reply:
    request = ScheduleRequest.parse(json_body(media_type, workspace.given))
    with workspace.database.begin() as session:
        row = schedule_intake.create(session, workspace.settings, owner, request)
    return Reply.of(_view(row), 201, f"/schedules/{row.id}")


def _change(owner: str, schedule_id: str, media_type: str, workspace: Workspace) -> Reply:
    given = ScheduleChange.parse(json_body(media_type, workspace.given)).as_given()
    with workspace.database.begin() as session:
        row = schedules.find(session, owner, schedule_id)
        schedule_intake.change(session, workspace.settings, row, given)
    return Reply.of(_view(row))


def _one(owner: str, schedule_id: str, session: Session) -> Reply:
    return Reply.of(_view(schedules.find(session, owner, schedule_id)))


def _page(owner: str, numbers: list[int], following: str | None, session: Session) -> Reply:
    items = [_view(row) for row in schedules.numbered(session, owner, numbers)]
    return Reply.of(Page[Schedule](items=items, next=following))


def _view(row: ScheduleRow) -> Schedule:
    fields = {name: value for name, value in row.request.items() if value is not None}
    if source := fields.get("source"):
        fields["source"] = source | {"url": without_secrets(source["url"])}
    if webhook := fields.get("webhook"):
        fields["webhook"] = {"url": without_secrets(webhook["url"])}
    return Schedule(id=row.id, created_at=row.created_at, next_run_at=row.next_run_at, **fields)
