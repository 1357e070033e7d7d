"""Every refusal as an RFC 9457 problem document."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import DBAPIError
from starlette.exceptions import HTTPException as StarletteError
from starlette.requests import ClientDisconnect

from kappafit.api.offload import ChildError
from kappafit.api.prefix import route_path
from kappafit.errors import InputError, KappafitError, SolveError, suggest
from kappafit.schemas.base import input_error
from kappafit.schemas.job import FieldProblem, ProblemDocument
from kappafit.store import outages
from kappafit.store.errors import ConflictError, MissingError, QuotaError

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"


class MalformedError(KappafitError):
    """The body is not what its media type says."""


_STATUSES = {
    MalformedError: 400,
    MissingError: 404,
    ConflictError: 409,
    SolveError: 422,
    QuotaError: 429,
}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """OpenAPI's description of these refusals."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}}
    return {s: {"description": HTTPStatus(s).phrase, "content": content} for s in statuses}


def problem(
    status: int,
    detail: str,
    errors: Sequence[FieldProblem] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    document = ProblemDocument(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        parts=detail,
        errors=list(errors),
    ).to_dict()
    retry = {"Retry-After": "5"} if status in (429, 503) else {}
    return Response(json.dumps(document), status, {**retry, **(headers or {})}, MEDIA_TYPE)


def handle_errors(app: FastAPI) -> None:
    known = (KappafitError, RequestValidationError, StarletteError, ClientDisconnect, ChildError)
    for error in (*known, *outages.UNAVAILABLE, OSError, Exception):
        app.add_exception_handler(error, _respond)


async def _respond(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = input_error([{**each, "loc": each["loc"][1:]} for each in error.errors()])
    if isinstance(error, InputError):
        return problem(422, error.text, FieldProblem.listed(error))
    if isinstance(error, StarletteError):
        return problem(error.status_code, await _detail(request, error), headers=error.headers)
    if isinstance(error, KappafitError) and type(error) in _STATUSES:
        return problem(_STATUSES[type(error)], error.text)
    if isinstance(error, ClientDisconnect):
        return problem(400, "The body broke off. Send it again.")
    if isinstance(error, outages.UNAVAILABLE) or outages.lacks_room(error):
        return problem(503, _outage(request, error))
    if isinstance(error, KappafitError | OSError):  # Starlette logs those that it did not expect.
        log.error("a request met an internal error", exc_info=error)
    return problem(500, "The request met a fault in kappafit. Report it with the request.")


def _outage(request: Request, error: Exception) -> str:
    if not isinstance(error, DBAPIError):  # Those are logged where they arise.
        outages.report("a request failed", error)
    if outages.lacks_room(error):
        request.app.state.parts.probe.note_write(found_room=False)
        return "The service's disk is full. Its operator must make room."
    if outages.lacks_schema(error):
        return "The database is not ready. Its operator must run `kappafit migrate`."
    return "The database is not available. Try again shortly."


async def _detail(request: Request, error: StarletteError) -> str:
    """The router's own refusals say no more than their status."""
    path, docs = route_path(request.scope), f"{request.scope.get('root_path', '')}/docs"
    if error.detail == HTTPStatus.METHOD_NOT_ALLOWED.phrase:
        return f"{path} does not take {request.method}. {docs} lists the routes."
    if error.detail != HTTPStatus.NOT_FOUND.phrase:
        return error.detail
    *parents, last = path.split("/")
    description = await run_in_threadpool(request.app.openapi)
    siblings = [
        name
        for *steps, name in (route.split("/") for route in description["paths"])
        if len(steps) == len(parents)
        and all(step == given or "{" in step for step, given in zip(steps, parents, strict=True))
    ]
    return f"There is no route {path}. {suggest(last, siblings) if siblings else f'See {docs}.'}"
