"""Every refusal as an RFC 9457 problem document."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import ProgrammingError
from starlette.exceptions import HTTPException as StarletteError

from kappafit.errors import InputError, Problem, SolveError, suggest
from kappafit.schemas.base import input_error
from kappafit.store.database import UNAVAILABLE
from kappafit.store.errors import ConflictError, MissingError, QuotaError

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
_STATUSES = {MissingError: 404, ConflictError: 409, SolveError: 422, QuotaError: 429}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """OpenAPI's description of these refusals."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}}
    return {s: {"description": HTTPStatus(s).phrase, "content": content} for s in statuses}


def problem(
    status: int,
    detail: str,
    problems: Sequence[Problem] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    document = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail,
        "errors": [each._asdict() for each in problems],
    }
    retry = {"Retry-After": "5"} if status in (429, 503) else {}
    return Response(json.dumps(document), status, {**retry, **(headers or {})}, MEDIA_TYPE)


def handle_errors(app: FastAPI) -> None:
    known = (InputError, RequestValidationError, StarletteError, ProgrammingError)
    for error in (*known, *_STATUSES, *UNAVAILABLE, Exception):
        app.add_exception_handler(error, _respond)


async def _respond(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = _reworded(error)
    if isinstance(error, InputError):
        return problem(422, str(error), error.problems)
    if isinstance(error, StarletteError):
        return problem(error.status_code, _detail(request, error), headers=error.headers)
    if type(error) in _STATUSES:
        return problem(_STATUSES[type(error)], str(error))
    if isinstance(error, UNAVAILABLE) and "no such table" not in str(error):
        return problem(503, "The database is not available. Try again shortly.")
    if isinstance(error, (ProgrammingError, *UNAVAILABLE)):
        log.error("the database refused a query", exc_info=error)
        return problem(503, "The database is not ready. Its operator must run `kappafit migrate`.")
    return problem(500, "The request met a fault in kappafit. Report it with the request.")


def _detail(request: Request, error: StarletteError) -> str:
    """The router's own refusals say no more than their status."""
    path = request.url.path
    if error.detail == HTTPStatus.METHOD_NOT_ALLOWED.phrase:
        return f"{path} does not take {request.method}. /docs lists the routes."
    if error.detail != HTTPStatus.NOT_FOUND.phrase:
        return error.detail
    *parents, last = path.split("/")
    siblings = [
        name
        for *steps, name in (route.split("/") for route in request.app.openapi()["paths"])
        if len(steps) == len(parents)
        and all(step == given or "{" in step for step, given in zip(steps, parents, strict=True))
    ]
    return f"There is no route {path}. {suggest(last, siblings) if siblings else 'See /docs.'}"


def _reworded(error: RequestValidationError) -> InputError:
    first = error.errors()[0]
    if first["type"] == "json_invalid":
        cause = f"{first['ctx']['error']} at character {first['loc'][-1]}"
        return InputError("", f"The body is not JSON: {cause}. Mend that place.")
    if isinstance(error.body, bytes):
        return InputError("", "Send the body as JSON, with `Content-Type: application/json`.")
    return input_error([{**each, "loc": each["loc"][1:]} for each in error.errors()])
