"""Prometheus metrics."""

import time
from collections.abc import Iterator

from fastapi import APIRouter, Depends, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kappafit.api.access import refuse_foreign_pages
from kappafit.api.context import Parts, Service
from kappafit.store import upkeep
from kappafit.store.database import UNAVAILABLE

router = APIRouter(tags=["health"])

_requests = CollectorRegistry()
_durations = Histogram(
    "kappafit_http_request_seconds",
    "Time until an answer begins.",
    ["method", "route", "status"],
    registry=_requests,
)


@router.get(
    "/metrics",
    dependencies=[Depends(refuse_foreign_pages)],
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}},
)
def metrics(service: Service) -> Response:
    content = generate_latest(_requests) + generate_latest(_State(service))
    return Response(content, media_type=CONTENT_TYPE_LATEST)


class _State(Collector):
    """Read from the database, so that one API speaks for every worker."""

    def __init__(self, service: Parts) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        database_up = True
        try:
            yield from self._stored()
        except UNAVAILABLE:
            database_up = False
        yield GaugeMetricFamily("kappafit_database_up", "1 if it answers.", database_up)
        queue_up = self._service.transport.is_up()
        yield GaugeMetricFamily("kappafit_queue_up", "1 if it answers.", queue_up)

    def _stored(self) -> list[Metric]:
        jobs = GaugeMetricFamily("kappafit_jobs", "Stored jobs.", labels=["kind", "status"])
        runs = GaugeMetricFamily("kappafit_schedule_runs", "Stored runs.", labels=["status"])
        with self._service.database() as session:
            for kind, status, count in upkeep.job_counts(session):
                jobs.add_metric([kind, status], count)
            for status, count in upkeep.run_counts(session):
                runs.add_metric([status], count)
            queued, overdue = upkeep.queue_delay(session), upkeep.schedule_delay(session)
        return [
            jobs,
            runs,
            GaugeMetricFamily(
                "kappafit_queue_delay_seconds", "Age of the oldest queued job.", queued
            ),
            GaugeMetricFamily(
                "kappafit_schedule_delay_seconds", "The latest schedule's lag.", overdue
            ),
        ]


class Timing:
    """Times requests by their route's pattern, which holds no id or name."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.monotonic()

        async def timed(message: Message) -> None:
            if message["type"] == "http.response.start" and (route := scope.get("route")):
                labels = (scope["method"], getattr(route, "path", ""), message["status"])
                _durations.labels(*labels).observe(time.monotonic() - began)
            await send(message)

        await self._app(scope, receive, timed)
