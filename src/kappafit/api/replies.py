"""An answer as a thread or a child process makes it, and its way to the client."""

import gzip
import os
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import nullcontext
from typing import IO, NamedTuple

from fastapi import Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from kappafit.api.offload import PIECE, Outcome, Workspace
from kappafit.schemas.base import Schema

COMPRESSION = 1
"""gzip's level. The higher ones take far longer, and gain little on numbers."""
_PACKED_ALREADY = ("image/png", "application/pdf")

Head = tuple[int, dict[str, str]]


class Reply(NamedTuple):
    pieces: Iterable[bytes]
    status: int = 200
    location: str | None = None
    media_type: str = "application/json"

    @classmethod
    def of(cls, content: Schema, status: int = 200, location: str | None = None) -> "Reply":
        return cls([content.model_dump_json(by_alias=True).encode()], status, location)

    @property
    def headers(self) -> dict[str, str]:
        charset = "; charset=utf-8" if self.media_type.startswith("text/") else ""
        location = {"Location": self.location} if self.location else {}
        return {"Content-Type": self.media_type + charset, **location}

    def response(self) -> Response:
        return Response(b"".join(self.pieces), self.status, self.headers)


def write_out(task: Callable[[Workspace], Reply], compress: bool, workspace: Workspace) -> Head:
    """In a child: make the reply, and leave its body in the workspace's output."""
    reply, output = task(workspace), workspace.output
    compress = compress and reply.media_type not in _PACKED_ALREADY
    with gzip.GzipFile("", "wb", COMPRESSION, output) if compress else nullcontext(output) as body:
        for piece in reply.pieces:
            body.write(piece)
    encoding = {"Content-Encoding": "gzip", "Vary": "Accept-Encoding"} if compress else {}
    return reply.status, reply.headers | encoding


def response_from(outcome: Outcome[Head]) -> Response:
    """A large body waits on disk, however slowly the client reads."""
    (status, headers), body = outcome
    size = body.seek(0, os.SEEK_END)
    body.seek(0)
    if size <= PIECE:
        with body:
            return Response(body.read(), status, headers)
    return StreamingResponse(_pieces(body), status, headers | {"Content-Length": str(size)})


async def _pieces(body: IO[bytes]) -> AsyncIterator[bytes]:
    with body:
        while piece := await run_in_threadpool(body.read, PIECE):
            yield piece
