"""From a request to a job that is checked, and stands without the datasets and fits it names."""

from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from kappafit.api.intake.result_size import expected_bytes
from kappafit.api.intake.stored_series import StoredSeries, by_field
from kappafit.errors import invalid
from kappafit.library.jobs import JobKind
from kappafit.schemas.backtest import BacktestRequest
from kappafit.schemas.fit_request import FitRequest
from kappafit.schemas.forecast import ForecastRequest
from kappafit.settings import Settings
from kappafit.store import jobs, sizes
from kappafit.store.database import json_text
from kappafit.store.errors import MissingError, QuotaError
from kappafit.store.tables import JobRow, Json

_FIT_FIELDS = ("fit", "warm_start")
_NO_CURVE: Json = {"dates": None, "days": [], "observed": [], "fitted": [], "train_points": 0}


class Draft(NamedTuple):
    """A job that has yet to be stored, the datasets that it uses, and its result's likely size."""

    row: JobRow
    datasets: set[str]
    result_bytes: int


def prepare(session: Session, settings: Settings, owner: str, kind: JobKind, given: Json) -> Draft:
    """Raises `InputError` for whatever can be refused before queueing."""
    stored = StoredSeries(session, owner)
    if kind.name == "forecast":
        request = stored.filled_forecast(given)
    elif given.get("forecast"):
        origins = given.get("origins", BacktestRequest.model_fields["origins"].default)
        request = given | {"forecast": stored.filled_forecast(given["forecast"], origins)}
    else:
        request = stored.filled(given)
    fits = {
        field: _fit_result(session, owner, field, given[field])
        for field in _FIT_FIELDS
        if isinstance(given.get(field), str)
    }
    row = JobRow(owner=owner, kind=kind.name, request=request, fits=fits or None)
    whole = kind.request.parse(row.whole_request)
    result_bytes = expected_bytes(whole, settings.max_result_bytes)  # First, as it is cheap.
    kind.work.check(whole)
    model = getattr(whole, "model", None) or getattr(getattr(whole, "fit", None), "model", None)
    row.model = getattr(model, "name", model)
    return Draft(row, set(dataset_names(given)), result_bytes)


def enqueue(session: Session, settings: Settings, draft: Draft) -> None:
    """Raises `QuotaError` if its owner has no room for it."""
    owner = draft.row.owner
    if jobs.count_unfinished(session, owner) >= settings.max_queued:
        raise QuotaError(
            f"You have {settings.max_queued} unfinished jobs, which is the limit. "
            "Wait for some to finish, or cancel them."
        )
    needed = len(json_text(draft.row.request)) + draft.result_bytes
    sizes.require_room(session, owner, needed, settings.max_stored_bytes)
    jobs.add(session, *draft)


def check_without(
    session: Session, owner: str, request: FitRequest | ForecastRequest, dataset: str
) -> None:
    """Refuse what is wrong with a request whatever `dataset`, which is yet to come, will hold."""
    from kappafit.fitting.problem.plan import make_plan
    from kappafit.forecasting.members import members

    given, stored = request.as_given(), StoredSeries(session, owner)
    others = {f: each for f, each in by_field(given).items() if each.get("dataset") != dataset}
    if isinstance(request, ForecastRequest):
        if others:
            stored.filled_forecast({"series": list(others.values()), "vintages": []})
        members(request, 1)
        return
    for field, series in others.items():
        stored.one(field, series)
    if isinstance(request.warm_start, str):
        _fit_result(session, owner, "warm_start", request.warm_start)
    make_plan(request.model_copy(update={"warm_start": None}))


def dataset_names(request: Json) -> list[str]:
    named = (
        series.get("dataset") for series in by_field(request.get("forecast") or request).values()
    )
    return list(dict.fromkeys(filter(None, named)))


def _fit_result(session: Session, owner: str, field: str, job_id: str) -> Any:
    try:
        job = jobs.find(session, owner, "fit", job_id)
    except MissingError as error:
        raise invalid(field, f": {error}") from None
    if job.status != "succeeded":
        raise invalid(field, f": that job is {job.status}. Name one that has succeeded.")
    return _estimates_only(job.result or {}) if field == "warm_start" else job.result


def _estimates_only(fit: Json) -> Json:
    """All that a warm start uses. The new fit's provenance keeps a copy of it."""
    return fit | {
        "series": [series | {"curve": _NO_CURVE, "forecast": None} for series in fit["series"]],
        "draws": None,
        "posterior": None,
        "rt": None,
        "provenance": fit["provenance"] | {"request": {}},
    }
