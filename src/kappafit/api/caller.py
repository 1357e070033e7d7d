"""A key's use of the service: threads query for it, and child processes compute."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import IO, Annotated, TypeVar

from fastapi import Depends, Request, Response
from sqlalchemy.orm import Session

from kappafit.api.access import Owner
from kappafit.api.bodies import received
from kappafit.api.context import Parts, Service
from kappafit.api.offload import Lane, Workspace
from kappafit.api.replies import Reply, response_from, write_out

T = TypeVar("T")

Render = Callable[[Session], Reply]
Task = Callable[[Workspace], Reply]

_SMALL_BYTES = 4 * 10**6
"""A thread passes on so much stored JSON in a few milliseconds."""


@dataclass(frozen=True)
class Visit:
    http: Request
    service: Parts
    owner: str

    @property
    def media_type(self) -> str:
        return self.http.headers.get("content-type", "")

    async def read(self, query: Callable[[Session], T]) -> T:
        return await self.service.query((self.owner, "read"), query)

    async def write(self, change: Callable[[Session], T]) -> T:
        """In a lane of its own, so that reads go on while SQLite is locked."""
        return await self.service.query((self.owner, "write"), change)

    async def show(self, find: Callable[[Session], tuple[int, Render]]) -> Response:
        """`find` gives the size of something stored, and a way to render it that pickles."""

        def if_small(session: Session) -> Response | Render:
            size, render = find(session)
            return render(session).response() if size <= _SMALL_BYTES else render

        found = await self.read(if_small)
        if isinstance(found, Response):
            return found
        return await self.compute("files", partial(_rendered, found))

    async def compute(self, lane: Lane, task: Task, given: IO[bytes] | None = None) -> Response:
        compress = "gzip" in self.http.headers.get("accept-encoding", "")
        work = partial(write_out, task, compress)
        outcome = self.service.offload.submit(self.owner, lane, work, given)
        return response_from(await asyncio.wrap_future(outcome))

    async def compute_from_body(self, lane: Lane, task: Task) -> Response:
        async with received(self.http, (self.owner, lane)) as body:
            response = await self.compute(lane, task, body)
        if response.status_code in (201, 202):
            self.service.probe.note_write(found_room=True)
        return response


def _rendered(render: Render, workspace: Workspace) -> Reply:
    with workspace.database() as session:
        return render(session)


async def _visit(http: Request, service: Service, owner: Owner) -> Visit:
    return Visit(http, service, owner)


Caller = Annotated[Visit, Depends(_visit)]
