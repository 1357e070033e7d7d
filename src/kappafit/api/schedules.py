"""Schedules and their history."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from sqlalchemy.orm import Session

from kappafit.api.access import Owner
from kappafit.api.context import PAGE_SIZE, Cursor, Id, Limit, Service, answer
from kappafit.api.problems import documented
from kappafit.errors import InputError
from kappafit.jobs import KINDS
from kappafit.schemas.job import Page
from kappafit.schemas.schedule import Schedule, ScheduleChange, ScheduleRequest, ScheduleRun
from kappafit.settings import Settings
from kappafit.store import datasets, schedules
from kappafit.store.errors import QuotaError
from kappafit.store.tables import Json, ScheduleRow, now
from kappafit.worker import intake
from kappafit.worker.outbound import require_allowed, without_secrets
from kappafit.worker.scheduler import Scheduler
from kappafit.worker.timetable import next_due

router = APIRouter(
    prefix="/schedules", tags=["schedules"], responses=documented(400, 401, 404, 413)
)

_CLOCKS = {"cron", "every_seconds"}


@router.post("", status_code=201, response_model=Schedule, responses=documented(429))
def create_schedule(request: ScheduleRequest, service: Service, owner: Owner) -> Response:
    limit = service.settings.max_schedules
    due = next_due(request, now())
    given = request.as_given()
    with service.database.begin() as session:
        if schedules.count(session, owner) >= limit:
            raise QuotaError(f"You have {limit} schedules, which is the limit. Delete one first.")
        _check_addresses(service.settings, given)
        _check_fit(session, owner, request)
        row = ScheduleRow(owner=owner, request=given, next_run_at=None if request.paused else due)
        session.add(row)
    return answer(_view(row), 201, f"/schedules/{row.id}")


@router.get("")
def list_schedules(
    service: Service, owner: Owner, cursor: Cursor = None, limit: Limit = PAGE_SIZE
) -> Page[Schedule]:
    with service.database() as session:
        rows, following = schedules.page(session, owner, cursor, limit)
    return Page[Schedule](items=[_view(row) for row in rows], next=following)


@router.get("/{id}")
def get_schedule(id: Id, service: Service, owner: Owner) -> Schedule:
    with service.database() as session:
        return _view(schedules.find(session, owner, id))


@router.patch("/{id}")
def change_schedule(id: Id, change: ScheduleChange, service: Service, owner: Owner) -> Schedule:
    """Change some fields. `{"paused": true}` pauses it."""
    given = change.as_given()
    with service.database.begin() as session:
        row = schedules.find(session, owner, id)
        new_clock = any(given.get(clock) for clock in _CLOCKS)
        fields = row.request | dict.fromkeys(_CLOCKS if new_clock else ()) | given
        request = ScheduleRequest.parse({k: v for k, v in fields.items() if v is not None})
        due = next_due(request, now())
        _check_addresses(service.settings, given)
        if given.keys() & {"fit", "source"}:
            _check_fit(session, owner, request)
        row.request = request.as_given()
        if request.paused:
            row.next_run_at = None
        elif row.next_run_at is None or new_clock or "timezone" in given:
            row.next_run_at = due
    return _view(row)


@router.delete("/{id}", status_code=204)
def delete_schedule(id: Id, service: Service, owner: Owner) -> None:
    """Its fits and its dataset stay."""
    with service.database.begin() as session:
        session.delete(schedules.find(session, owner, id))


@router.post("/{id}/run", status_code=202)
def run_now(
    id: Id,
    service: Service,
    owner: Owner,
    force: Annotated[bool, Query(description="Fit even if the data are unchanged.")] = False,
) -> ScheduleRun:
    """Refresh the dataset and queue a fit, also while paused."""
    with service.database() as session:
        schedule = schedules.find(session, owner, id)
    run = Scheduler(service.database, service.settings).run_now(schedule, force)
    service.dispatcher.wake()
    with service.database() as session:
        schedules.find(session, owner, id)  # It may have been deleted during the download.
        return schedules.history(session, id, cursor=run.number + 1, limit=1).items[0]


@router.get("/{id}/runs")
def list_runs(
    id: Id, service: Service, owner: Owner, cursor: Cursor = None, limit: Limit = PAGE_SIZE
) -> Page[ScheduleRun]:
    """Newest first, each with its fit's order, R0 and errors."""
    with service.database() as session:
        return schedules.history(session, schedules.find(session, owner, id).id, cursor, limit)


def _view(row: ScheduleRow) -> Schedule:
    fields = dict(row.request)
    if source := fields.get("source"):
        fields["source"] = source | {"url": without_secrets(source["url"])}
    if webhook := fields.get("webhook"):
        fields["webhook"] = {"url": without_secrets(webhook["url"])}
    return Schedule(id=row.id, created_at=row.created_at, next_run_at=row.next_run_at, **fields)


def _check_addresses(settings: Settings, given: Json) -> None:
    for field in ("source", "webhook"):
        if given.get(field):
            require_allowed(settings, f"{field}.url", given[field]["url"])
    if given.get("webhook") and not given["webhook"].get("secret"):
        raise InputError("webhook.secret", "webhook.secret is required, to sign the reports.")


def _check_fit(session: Session, owner: str, request: ScheduleRequest) -> None:
    coming = request.source and _refreshed_dataset(request, request.source.dataset)
    try:
        if coming and not datasets.is_stored(session, owner, coming):
            intake.check_without(session, owner, request.fit, coming)
        else:
            intake.prepare(session, owner, KINDS["fit"], request.fit.as_given())
    except InputError as error:
        raise error.prefixed("In the fit: ", "fit.") from None


def _refreshed_dataset(request: ScheduleRequest, chosen: str | None) -> str:
    following = {
        series.dataset
        for series in request.fit.all_series
        if series.dataset and series.version is None and series.values is None
    }
    named = intake.dataset_names(request.fit.as_given())
    name = chosen or (named[0] if len(named) == 1 else "")
    if name not in following:
        raise InputError(
            "source",
            'source needs a series like {"dataset": "cases"} in the fit, with no version. '
            "If the fit has several datasets, name one in `source.dataset`.",
        )
    datasets.require_name(name)
    return name
