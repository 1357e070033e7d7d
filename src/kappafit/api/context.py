"""What the routes share: the service's parts, and common parameters."""

import asyncio
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Path, Query, Request
from sqlalchemy.orm import Session

from kappafit.api.fair_pool import FairPool
from kappafit.api.offload import Offload
from kappafit.api.readiness import Probe
from kappafit.api.waiting import Watch
from kappafit.errors import InputError, suggest
from kappafit.settings import Settings
from kappafit.store import jobs, schedules
from kappafit.store.database import Database
from kappafit.store.outages import OutageError
from kappafit.worker.background import Chore, Transport

T = TypeVar("T")


@dataclass
class Parts:
    settings: Settings
    _database: Database
    _transport: Transport
    offload: Offload
    dispatcher: Chore
    runs: Chore

    def __post_init__(self) -> None:
        self.probe = Probe(self._database, self._transport)
        self.job_ends = self._watch(jobs.unfinished)
        self.run_attempts = self._watch(schedules.untried)
        # One thread for each connection, so that none waits for the pool.
        threads = self.settings.database_connections
        self._threads = FairPool(threads, share=max(threads // 4, 1))

    async def query(self, lane: Hashable, task: Callable[[Session], T]) -> T:
        """Run one transaction in a thread, when it is the lane's turn."""

        def transaction() -> T:
            with self._database.begin() as session:
                return task(session)

        call = self._threads.submit(lane, transaction)
        answer, seconds = asyncio.wrap_future(call), self.settings.database_timeout
        await asyncio.wait([answer], timeout=seconds)
        if call.cancel():
            raise OutageError(f"no connection to the database came free within {seconds:g} s")
        return await answer

    def _watch(self, still_open: Callable[[Session, Collection[Any]], Collection[Any]]) -> Watch:
        return Watch(lambda items: self.query(still_open, lambda s: still_open(s, items)))


async def _parts(request: Request) -> Any:
    return request.app.state.parts


Service = Annotated[Parts, Depends(_parts)]

_PRINTABLE = r"^[^\x00-\x1f]*$"
Id = Annotated[str, Path(max_length=200, pattern=_PRINTABLE)]
Text = Annotated[str | None, Query(max_length=200, pattern=_PRINTABLE)]
Cursor = Annotated[int | None, Query(ge=0, lt=2**53, description="A page's `next`.")]
Limit = Annotated[int, Query(ge=1, le=1000)]
PAGE_SIZE = 50


async def refuse_unknown_parameters(request: Request) -> None:
    """A misspelt filter or `wait` would otherwise be passed over in silence."""
    known = [parameter.alias for parameter in request.scope["route"].dependant.query_params]
    for name in request.query_params:
        if name not in known:
            raise InputError(name, f"?{name} is not a parameter here. {suggest(name, known)}")
