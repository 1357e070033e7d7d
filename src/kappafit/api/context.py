"""What the routes share: the service's parts, and common parameters."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Path, Query, Request, Response

from kappafit.errors import InputError, suggest
from kappafit.schemas.base import Schema
from kappafit.settings import Settings
from kappafit.store.database import Database
from kappafit.worker.background import Chore, Transport


@dataclass(frozen=True)
class Parts:
    settings: Settings
    database: Database
    transport: Transport
    dispatcher: Chore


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


def answer(content: Schema, status: int = 200, location: str | None = None) -> Response:
    """Skips FastAPI's second validation, which is slow for a large result."""
    headers = {"Location": location} if location else None
    return Response(content.model_dump_json(by_alias=True), status, headers, "application/json")
