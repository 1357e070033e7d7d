"""Every refusal as an RFC 9457 problem document."""

import json
import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import ProgrammingError
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException as StarletteError
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kappafit.errors import InputError, Problem, SolveError
from kappafit.schemas.base import input_error
from kappafit.schemas.reading import MAX_FILE_BYTES
from kappafit.store.database import UNAVAILABLE
from kappafit.store.errors import ConflictError, MissingError, QuotaError

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
_STATUSES = {MissingError: 404, ConflictError: 409, SolveError: 422, QuotaError: 429}
_FORM_ALLOWANCE = 2**20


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
        return problem(error.status_code, error.detail, headers=error.headers)
    if type(error) in _STATUSES:
        return problem(_STATUSES[type(error)], str(error))
    if isinstance(error, UNAVAILABLE):
        return problem(503, "The database is not available. Try again shortly.")
    if isinstance(error, ProgrammingError):
        log.error("the database refused a query", exc_info=error)
        return problem(503, "The database is not ready. Its operator must run `kappafit migrate`.")
    return problem(500, "The request met a fault in kappafit. Report it with the request.")


def _reworded(error: RequestValidationError) -> InputError:
    first = error.errors()[0]
    if first["type"] == "json_invalid":
        cause = f"{first['ctx']['error']} at character {first['loc'][-1]}"
        return InputError("", f"The body is not JSON: {cause}. Mend that place.")
    if isinstance(error.body, bytes):
        return InputError("", "Send the body as JSON, with `Content-Type: application/json`.")
    return input_error([{**each, "loc": each["loc"][1:]} for each in error.errors()])


class BodyLimit:
    """Refuses a large body by its declared length, or else as soon as it passes the limit."""

    def __init__(self, app: ASGIApp, max_bytes: int) -> None:
        self._app = app
        self._max_bytes = max_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        is_upload = is_form(headers) and scope["path"].startswith(("/datasets/", "/previews"))
        limit = MAX_FILE_BYTES + _FORM_ALLOWANCE if is_upload else self._max_bytes
        detail = f"The body is over the limit of {limit:,} bytes. Send only the rows that you need."
        if int(headers.get("content-length", 0)) > limit:
            return await problem(413, detail)(scope, receive, send)
        received = 0

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, detail)
            return message

        return await self._app(scope, counting, send)


def is_form(headers: Headers) -> bool:
    return headers.get("content-type", "").lower().startswith("multipart/form-data")
