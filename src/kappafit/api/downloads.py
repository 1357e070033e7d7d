"""The routes of the files that a finished job offers."""

import inspect
from functools import partial

from fastapi import APIRouter, Response

from kappafit.api.caller import Caller
from kappafit.api.context import Id, Text
from kappafit.api.offload import Workspace
from kappafit.api.problems import documented
from kappafit.api.replies import Reply
from kappafit.library.jobs import JobKind
from kappafit.library.saved import read_result
from kappafit.report.downloads import DOWNLOADS, Download, Request
from kappafit.schemas.result import Result
from kappafit.store import jobs
from kappafit.store.errors import ConflictError


def add_routes(routes: APIRouter, kind: JobKind) -> None:
    for name, download in DOWNLOADS.items():
        if issubclass(kind.result, download.results):
            _add_route(routes, kind, name, download)


def _add_route(routes: APIRouter, kind: JobKind, name: str, download: Download) -> None:
    async def render(id: Id, caller: Caller, **options: str | None) -> Response:
        chosen = {option: value for option, value in options.items() if value}
        task = partial(_render, caller.owner, kind.name, id, name, chosen)
        return await caller.compute("files", task)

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


def _render(
    owner: str, kind: str, job_id: str, name: str, options: dict[str, str], workspace: Workspace
) -> Reply:
    download = DOWNLOADS[name]
    content = download.render(*finished(owner, kind, job_id, name, workspace), **options)
    return Reply([content], media_type=download.media_type)


def finished(
    owner: str, kind: str, job_id: str, wanted: str, workspace: Workspace
) -> tuple[Result, Request]:
    with workspace.database() as session:
        job = jobs.find(session, owner, kind, job_id)
    if job.result is None:
        raise ConflictError(f"The job is {job.status}. Only one that has succeeded has {wanted}.")
    return read_result(job.result, f"Job {job_id}"), job.request or {}
