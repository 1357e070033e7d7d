"""A request's body: its limit, its wait on disk, and its JSON. Only a child process parses it."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable, Coroutine, Hashable
from contextlib import asynccontextmanager
from typing import IO, Any
from weakref import WeakValueDictionary

from fastapi import HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kappafit.api.offload import spool
from kappafit.api.prefix import route_path
from kappafit.api.problems import MalformedError, problem
from kappafit.errors import InputError
from kappafit.schemas.reading import MAX_FILE_BYTES

UNREAD: Any = None
REQUIRED = {"requestBody": {"required": True}}
"""The default of a body that `UnreadBody` passes over, and what OpenAPI must say all the same."""

_TAKING_FILES = ("/datasets/", "/previews", "/workbench/surveys")
_FORM_ALLOWANCE = 2**20
_BODIES_IN_LANE = 4
_places: WeakValueDictionary[Hashable, asyncio.Semaphore] = WeakValueDictionary()


class BodyLimit:
    """Refuses a large body by its declared length, or else as soon as it passes the limit."""

    def __init__(self, app: ASGIApp, max_bytes: int) -> None:
        self._app = app
        self._max_bytes = max_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        takes_files = route_path(scope).startswith(_TAKING_FILES)
        is_upload = takes_files and is_form(headers.get("content-type", ""))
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


class _BodilessRequest(Request):
    async def body(self) -> bytes:
        return b""


class UnreadBody(APIRoute):
    """FastAPI describes the body of such a route, but leaves it in the request's stream."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def without_body(request: Request) -> Response:
            return await handle(_BodilessRequest(request.scope, request.receive))

        return without_body


@asynccontextmanager
async def received(http: Request, lane: Hashable) -> AsyncIterator[IO[bytes]]:
    """A few bodies of a lane wait on disk. The rest are not read yet, so their senders wait."""
    async with _places.setdefault(lane, asyncio.Semaphore(_BODIES_IN_LANE)):
        with spool() as body:
            async for piece in http.stream():
                if body.tell() and piece:
                    await run_in_threadpool(body.write, piece)
                else:
                    body.write(piece)
            yield body


def is_form(media_type: str) -> bool:
    return media_type.lower().startswith("multipart/form-data")


def json_body(media_type: str, body: IO[bytes]) -> object:
    if not (text := body.read()):
        raise InputError("", "The request has no body. Send its fields as a JSON object.")
    if not media_type.partition(";")[0].strip().lower().endswith(("application/json", "+json")):
        raise InputError("", "Send the body as JSON, with `Content-Type: application/json`.")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"{error.msg} at character {error.pos}"
        raise InputError("", f"The body is not JSON: {cause}. Mend that place.") from None
    except (ValueError, RecursionError) as error:
        raise MalformedError(f"The body cannot be read: {error}. Send JSON in UTF-8.") from None


def loose_json(what: str, text: str | bytes) -> object:
    """For a route that also takes files."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            what if what.islower() else "",
            f"{what} is not JSON: {error}. Mend it, or send a file as the multipart field 'file'.",
        ) from None
