"""Puts the routes together."""

import threading
from collections.abc import Callable
from typing import Any

from fastapi import Depends, FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.openapi.constants import REF_TEMPLATE

from kappafit import __version__
from kappafit.api import catalog, datasets, diseases, health, jobs, metrics, schedules, workbench
from kappafit.api.access import refuse_foreign_pages
from kappafit.api.access_log import AccessLog
from kappafit.api.bodies import BodyLimit
from kappafit.api.context import Parts, refuse_unknown_parameters
from kappafit.api.pacing import Pacing
from kappafit.api.pages import mount_pages
from kappafit.api.prefix import Prefix
from kappafit.api.problems import documented, handle_errors
from kappafit.api.replies import COMPRESSION
from kappafit.library.jobs import KINDS
from kappafit.schemas.job import ProblemDocument
from kappafit.settings import Settings


class _Api(FastAPI):
    _describing = threading.Lock()

    def openapi(self) -> dict[str, Any]:
        """The first call takes a second or two, so it is never made on the event loop."""
        with self._describing:
            description = super().openapi()
            if "ProblemDocument" not in (schemas := description["components"]["schemas"]):
                # FastAPI would file it under application/json, which refusals are not.
                document = ProblemDocument.model_json_schema(ref_template=REF_TEMPLATE)
                schemas |= {**document.pop("$defs"), "ProblemDocument": document}
            return description


def create_app(parts: Parts, is_stopping: Callable[[], bool], lifespan: Any) -> FastAPI:
    app = _Api(
        title="kappafit",
        summary="Fit fractional-order (Caputo) epidemic models to case counts.",
        version=__version__,
        servers=[{"url": prefix}] if (prefix := parts.settings.root_path) else None,
        openapi_url=None,
        docs_url=None,
        redoc_url=None,
        responses=documented(403, 422, 503),
        lifespan=lifespan,
    )
    app.state.parts = parts
    app.state.is_stopping = is_stopping
    checks = [Depends(refuse_foreign_pages), Depends(refuse_unknown_parameters)]
    for router in (
        *map(jobs.router, KINDS.values()),
        datasets.router,
        schedules.router,
        catalog.router,
        diseases.router,
        workbench.router,
    ):
        app.include_router(router, dependencies=checks)
    app.include_router(health.router)
    app.include_router(metrics.router)
    mount_pages(app)
    handle_errors(app)
    _add_middleware(app, parts.settings)
    return app


def _add_middleware(app: FastAPI, settings: Settings) -> None:
    """From the inside out."""
    app.add_middleware(BodyLimit, max_bytes=settings.max_body_bytes)
    app.add_middleware(GZipMiddleware, minimum_size=1000, compresslevel=COMPRESSION)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["*"],
            allow_headers=["Authorization", "Content-Type", "Idempotency-Key"],
            expose_headers=["Location", "Retry-After"],
        )
    app.add_middleware(Prefix, prefix=settings.root_path)
    app.add_middleware(Pacing)
    app.add_middleware(AccessLog, enabled=settings.access_log)
