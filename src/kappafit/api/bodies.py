"""The limit on the size of a request's body."""

from fastapi import HTTPException
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kappafit.api.problems import problem
from kappafit.schemas.reading import MAX_FILE_BYTES

_FORM_ALLOWANCE = 2**20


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
