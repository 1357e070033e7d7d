"""Datasets, and the preview of an upload."""

import csv
import io
import json
from typing import Annotated, NamedTuple
from urllib.parse import quote

import anyio
from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from kappafit.api.access import Owner
from kappafit.api.bodies import is_form
from kappafit.api.context import PAGE_SIZE, Cursor, Id, Limit, Service, answer
from kappafit.api.problems import documented
from kappafit.errors import InputError, require_known
from kappafit.schemas.dataset import Dataset, DatasetRows, DatasetVersion, Preview
from kappafit.schemas.job import FieldProblem, Page
from kappafit.schemas.reading import Reading, ReadOptions
from kappafit.schemas.result import Notice
from kappafit.schemas.series import Series
from kappafit.store import datasets
from kappafit.store.tables import DatasetRow

router = APIRouter(tags=["datasets"], responses=documented(400, 401, 404, 413))

Version = Annotated[int | None, Query(ge=1, lt=2**31, description="Default: the latest.")]

_FORM = {
    "multipart/form-data": {
        "schema": {
            "type": "object",
            "required": ["file"],
            "properties": {
                "file": {"type": "string", "format": "binary"},
                "options": {"type": "string", "description": "The reading options, as JSON."},
            },
        }
    }
}
_SERIES = {"application/json": {"schema": {"$ref": "#/components/schemas/Series"}}}
_CREATED = {"model": Dataset, "description": "A new version"}
_readers = anyio.CapacityLimiter(2)
"""A large file takes much memory to read, so uploads take turns."""


class _Upload(NamedTuple):
    content: bytes
    options: ReadOptions
    filename: str


@router.put(
    "/datasets/{name}",
    response_model=Dataset,
    responses={201: _CREATED},
    openapi_extra={"requestBody": {"required": True, "content": _SERIES | _FORM}},
)
async def put_dataset(name: Id, request: Request, service: Service, owner: Owner) -> Response:
    """Store a series or a file as a new version, unless the content is unchanged."""
    datasets.require_name(name)
    if is_form(request.headers):
        reading = await anyio.to_thread.run_sync(_read, await _upload(request), limiter=_readers)
        series, warnings = reading.series, reading.warnings
    else:
        series, warnings = Series.parse(_json("The body", await request.body())), []
    row, is_new = await run_in_threadpool(datasets.put, service.database, owner, name, series)
    return _stored(row, is_new, warnings)


@router.patch("/datasets/{name}", response_model=Dataset, responses={201: _CREATED})
def append_to_dataset(name: Id, rows: DatasetRows, service: Service, owner: Owner) -> Response:
    """Append or correct points, as a new version."""
    return _stored(*datasets.append(service.database, owner, name, rows), [])


@router.get("/datasets")
def list_datasets(
    service: Service, owner: Owner, cursor: Cursor = None, limit: Limit = PAGE_SIZE
) -> Page[DatasetVersion]:
    """The latest version of each."""
    with service.database() as session:
        return datasets.page(session, owner, None, cursor, limit)


@router.get("/datasets/{name}")
def get_dataset(name: Id, service: Service, owner: Owner, version: Version = None) -> Dataset:
    with service.database() as session:
        return datasets.view(datasets.find(session, owner, name, version))


@router.get("/datasets/{name}/versions")
def list_versions(
    name: Id, service: Service, owner: Owner, cursor: Cursor = None, limit: Limit = PAGE_SIZE
) -> Page[DatasetVersion]:
    with service.database() as session:
        return datasets.page(session, owner, name, cursor, limit)


@router.get(
    "/datasets/{name}/data.csv",
    response_class=Response,
    responses={200: {"content": {"text/csv": {}}}},
)
def download_dataset(name: Id, service: Service, owner: Owner, version: Version = None) -> Response:
    with service.database() as session:
        series = datasets.find(session, owner, name, version).series
    axis = "date" if "dates" in series else "day"
    text = io.StringIO()
    points = zip(series[f"{axis}s"], series["values"], strict=True)
    csv.writer(text).writerows([(axis, series["kind"]), *points])
    return Response(text.getvalue(), media_type="text/csv")


@router.delete("/datasets/{name}", status_code=204)
def delete_dataset(name: Id, service: Service, owner: Owner) -> None:
    """Delete every version. Jobs keep their own copy of the points."""
    with service.database.begin() as session:
        datasets.remove(session, owner, name)


@router.post("/previews", openapi_extra={"requestBody": {"required": True, "content": _FORM}})
async def preview(request: Request, owner: Owner) -> Preview:
    """Show what is understood of a file, or which option it needs."""
    return await anyio.to_thread.run_sync(_preview, await _upload(request), limiter=_readers)


def _stored(row: DatasetRow, is_new: bool, warnings: list[Notice]) -> Response:
    dataset = datasets.view(row).model_copy(update={"warnings": warnings})
    location = f"/datasets/{quote(row.name)}?version={row.version}"
    return answer(dataset, 201 if is_new else 200, location)


async def _upload(request: Request) -> _Upload:
    async with request.form(max_files=2, max_fields=20) as form:
        require_known("form", form, ("file", "options"), "a field; reading options go in `options`")
        file, options = form.get("file"), form.get("options") or "{}"
        if not isinstance(file, UploadFile):
            raise InputError("file", "file is required, as a multipart upload: -F file=@cases.csv.")
        text = await options.read() if isinstance(options, UploadFile) else options
        parsed = ReadOptions.parse(_json("options", text))
        return _Upload(await file.read(), parsed, file.filename or "")


def _json(what: str, text: str | bytes) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            what if what.islower() else "",
            f"{what} is not JSON: {error}. Mend it, or send a file as the multipart field `file`.",
        ) from None


def _read(upload: _Upload) -> Reading:
    from kappafit.series.read import read_bytes

    return read_bytes(*upload)


def _preview(upload: _Upload) -> Preview:
    from kappafit.series.read import peek

    table = peek(*upload)
    try:
        return Preview(table=table, reading=_read(upload))
    except InputError as error:
        return Preview(table=table, reading=None, errors=FieldProblem.listed(error))
