"""The routes of the files that a finished job offers."""

import inspect

from fastapi import APIRouter, Response

from kappafit.api.access import Owner
from kappafit.api.context import Id, Service, Text
from kappafit.api.problems import documented
from kappafit.jobs import JobKind
from kappafit.report.downloads import DOWNLOADS, Download
from kappafit.saved import read_result
from kappafit.store import jobs
from kappafit.store.errors import ConflictError


def add_routes(routes: APIRouter, kind: JobKind) -> None:
    for name, download in DOWNLOADS.items():
        if issubclass(kind.result, download.results):
            _add_route(routes, kind, name, download)


def _add_route(routes: APIRouter, kind: JobKind, name: str, download: Download) -> None:
    def render(id: Id, service: Service, owner: Owner, **options: str | None) -> Response:
        with service.database() as session:
            job = jobs.find(session, owner, kind.name, id)
        if job.result is None:
            raise ConflictError(f"The job is {job.status}. Only one that has succeeded has {name}.")
        result = read_result(job.result, f"Job {id}")
        chosen = {option: value for option, value in options.items() if value}
        content = download.render(result, job.request or {}, **chosen)
        return Response(content, media_type=download.media_type)

    # FastAPI reads the query's parameters from the signature.
    *own, _ = inspect.signature(render).parameters.values()
    queries = [
        inspect.Parameter(option, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Text)
        for option in download.options
    ]
    render.__signature__ = inspect.Signature([*own, *queries])  # type: ignore[attr-defined]
    routes.get(
        f"/{{id}}/{name}",
        summary=f"Download {name}",
        response_class=Response,
        responses={200: {"content": {download.media_type: {}}}, **documented(409)},
    )(render)
