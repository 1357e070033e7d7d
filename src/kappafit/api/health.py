"""The probes."""

from typing import Literal

from fastapi import APIRouter, HTTPException

from kappafit import __version__, migrations
from kappafit.api.context import Service
from kappafit.errors import KappafitError
from kappafit.schemas.base import Schema

router = APIRouter(tags=["health"])


class Readiness(Schema):
    status: Literal["ok", "degraded"]
    """`degraded`: jobs are accepted, but wait until the queue is back."""
    queue: Literal["up", "down"]


@router.get("/healthz")
async def health() -> dict[str, str]:
    """The process answers."""
    return {"status": "ok", "version": __version__}


@router.get("/readyz")
def ready(service: Service) -> Readiness:
    """The database answers and has this version's schema, so jobs can be accepted."""
    try:
        with migrations.checked_transaction(service.database):
            queue_up = service.transport.is_up()
    except KappafitError as error:
        raise HTTPException(503, str(error)) from None
    if queue_up:
        return Readiness(status="ok", queue="up")
    return Readiness(status="degraded", queue="down")
