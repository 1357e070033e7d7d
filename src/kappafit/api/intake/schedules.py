"""From a request to a schedule that is checked."""

from sqlalchemy.orm import Session

from kappafit.api.intake import jobs as intake
from kappafit.api.outbound import require_allowed
from kappafit.api.timetable import next_due
from kappafit.errors import InputError, invalid
from kappafit.library.jobs import KINDS
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.forecast import ForecastRequest
from kappafit.schemas.schedule import ScheduleRequest
from kappafit.settings import Settings
from kappafit.store import datasets, schedules
from kappafit.store.errors import QuotaError
from kappafit.store.tables import Json, ScheduleRow, now
from kappafit.text import say

_CLOCKS = {"cron", "every_seconds"}
_JOBS = ("fit", "forecast")


def create(
    session: Session, settings: Settings, owner: str, request: ScheduleRequest
) -> ScheduleRow:
    given, limit = request.as_given(), settings.max_schedules
    due = next_due(given, now())
    if schedules.count(session, owner) >= limit:
        raise QuotaError(f"You have {limit} schedules, which is the limit. Delete one first.")
    _check_addresses(settings, given)
    _check_job(session, settings, owner, request)
    row = ScheduleRow(owner=owner, next_run_at=None if request.paused else due)
    schedules.save(session, row, given, settings.max_stored_bytes)
    return row


def change(session: Session, settings: Settings, row: ScheduleRow, given: Json) -> None:
    new_clock = any(given.get(clock) for clock in _CLOCKS)
    new_job = any(given.get(kind) for kind in _JOBS)
    fields = row.request | dict.fromkeys([*_CLOCKS] * new_clock + [*_JOBS] * new_job) | given
    request = ScheduleRequest.parse({k: v for k, v in fields.items() if v is not None})
    due = next_due(fields, now())
    _check_addresses(settings, given)
    quota = None  # A key that is over its quota can still pause a schedule.
    if given.keys() & {"fit", "forecast", "source"}:
        _check_job(session, settings, row.owner, request)
        quota = settings.max_stored_bytes
    schedules.save(session, row, request.as_given(), quota)
    if request.paused:
        row.next_run_at = None
    elif row.next_run_at is None or new_clock or "timezone" in given:
        row.next_run_at = due


def _check_addresses(settings: Settings, given: Json) -> None:
    for field in ("source", "webhook"):
        if given.get(field):
            require_allowed(settings, f"{field}.url", given[field]["url"])
    if given.get("webhook") and not given["webhook"].get("secret"):
        raise invalid("webhook.secret", "is required, to sign the reports.")


def _check_job(session: Session, settings: Settings, owner: str, request: ScheduleRequest) -> None:
    kind, job = "fit" if request.fit else "forecast", request.fit or request.forecast
    assert job is not None
    coming = request.source and _refreshed_dataset(job, request.source.dataset)
    try:
        if coming and not datasets.is_stored(session, owner, coming):
            intake.check_without(session, owner, job, coming)
        else:
            intake.prepare(session, settings, owner, KINDS[kind], job.as_given())
    except InputError as error:
        raise error.prefixed(f"In the {kind}: ", f"{kind}.") from None


def _refreshed_dataset(job: FitRequest | ForecastRequest, chosen: str | None) -> str:
    following = {
        series.dataset
        for series in job.all_series
        if series.dataset and series.version is None and series.values is None
    }
    named = intake.dataset_names(job.as_given())
    name = chosen or (named[0] if len(named) == 1 else "")
    if name not in following:
        raise invalid(
            "source",
            say(
                "needs the fit or forecast to name a {series.dataset}, with no version. If it "
                "has several datasets, name one in {source.dataset}."
            ),
        )
    datasets.require_name(name)
    return name
