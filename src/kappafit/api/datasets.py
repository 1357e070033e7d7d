"""Datasets, and the preview of an upload."""

import csv
import io
from functools import partial
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Query, Response
from sqlalchemy.orm import Session

from kappafit.api.bodies import REQUIRED, UNREAD, UnreadBody, is_form, json_body, loose_json
from kappafit.api.caller import Caller
from kappafit.api.context import PAGE_SIZE, Cursor, Id, Limit
from kappafit.api.offload import Workspace
from kappafit.api.problems import documented
from kappafit.api.replies import Reply
from kappafit.api.uploads import upload
from kappafit.errors import InputError
from kappafit.report.formats.csv import never_a_formula
from kappafit.schemas.dataset import (
    Additions,
    Contents,
    Dataset,
    DatasetRows,
    DatasetVersion,
    Preview,
    TableOptions,
)
from kappafit.schemas.job import FieldProblem, Page
from kappafit.schemas.result import Notice
from kappafit.schemas.series import Series
from kappafit.store import datasets
from kappafit.store.tables import DatasetRow, Json
from kappafit.text import say

router = APIRouter(
    tags=["datasets"], responses=documented(400, 401, 404, 413), route_class=UnreadBody
)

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
_TAKES_FORM = {"requestBody": {"required": True, "content": _FORM}}
_STORING = {201: {"model": Dataset, "description": "A new version"}, **documented(429)}


@router.put(
    "/datasets/{name}", response_model=Dataset, responses=_STORING, openapi_extra=_TAKES_FORM
)
async def put_dataset(name: Id, caller: Caller, series: Series | list[Series] = UNREAD) -> Response:
    """Store a series, a list of named ones or a file as a new version, unless it is unchanged."""
    datasets.require_name(name)
    task = partial(_put, caller.owner, name, caller.media_type)
    return await caller.compute_from_body("files" if is_form(caller.media_type) else "checks", task)


@router.patch(
    "/datasets/{name}", response_model=Dataset, responses=_STORING, openapi_extra=REQUIRED
)
async def append_to_dataset(
    name: Id, caller: Caller, rows: DatasetRows | list[DatasetRows] = UNREAD
) -> Response:
    """Append or correct points, as a new version."""
    task = partial(_append, caller.owner, name, caller.media_type)
    return await caller.compute_from_body("checks", task)


@router.get("/datasets")
async def list_datasets(
    caller: Caller, cursor: Cursor = None, limit: Limit = PAGE_SIZE
) -> Page[DatasetVersion]:
    """The latest version of each."""
    return await caller.read(
        lambda session: datasets.page(session, caller.owner, None, cursor, limit)
    )


@router.get("/datasets/{name}", response_model=Dataset)
async def get_dataset(name: Id, caller: Caller, version: Version = None) -> Response:
    def render(session: Session) -> Response:
        row = datasets.find(session, caller.owner, name, version)
        return Reply.of(datasets.view(row)).response()

    return await caller.read(render)


@router.get("/datasets/{name}/versions")
async def list_versions(
    name: Id, caller: Caller, cursor: Cursor = None, limit: Limit = PAGE_SIZE
) -> Page[DatasetVersion]:
    return await caller.read(
        lambda session: datasets.page(session, caller.owner, name, cursor, limit)
    )


@router.get(
    "/datasets/{name}/data.csv",
    response_class=Response,
    responses={200: {"content": {"text/csv": {}}}},
)
async def download_dataset(name: Id, caller: Caller, version: Version = None) -> Response:
    def render(session: Session) -> Response:
        content = datasets.find(session, caller.owner, name, version).series
        return Response(_csv(content), media_type="text/csv")

    return await caller.read(render)


@router.delete("/datasets/{name}", status_code=204)
async def delete_dataset(name: Id, caller: Caller) -> None:
    """Delete every version. Jobs keep their own copy of the points."""
    await caller.write(lambda session: datasets.remove(session, caller.owner, name))


@router.post("/previews", response_model=Preview, openapi_extra=_TAKES_FORM)
async def preview(caller: Caller) -> Response:
    """Show what is understood of a file, or which option it needs."""
    return await caller.compute_from_body("files", partial(_preview, caller.media_type))


def _csv(content: Json) -> str:
    """A table of series has a row for each series and date."""
    held, many, text = datasets.all_series(content), "regions" in content, io.StringIO()
    axis, writer = "date" if "dates" in held[0] else "day", csv.writer(text)
    writer.writerow([*["series"] * many, axis, content["kind"]])
    for series in held:
        name = [never_a_formula(series["name"])] if many else []
        points = zip(series[f"{axis}s"], series["values"], strict=True)
        writer.writerows([*name, *point] for point in points)
    return text.getvalue()


def _put(owner: str, name: str, media_type: str, workspace: Workspace) -> Reply:
    if is_form(media_type):
        from kappafit.reading.stored import read_for_dataset

        series, warnings = read_for_dataset(*upload(media_type, workspace.given, TableOptions))
    else:
        body, warnings = loose_json("The body", workspace.given.read()), []
        many = isinstance(body, list)
        series = Contents.parse({"series": body}).series if many else Series.parse(body)
    quota = workspace.settings.max_stored_bytes
    return _stored(*datasets.put(workspace.database, owner, name, series, quota), warnings)


def _append(owner: str, name: str, media_type: str, workspace: Workspace) -> Reply:
    body = json_body(media_type, workspace.given)
    many = isinstance(body, list)
    rows = Additions.parse({"series": body}).series if many else DatasetRows.parse(body)
    quota = workspace.settings.max_stored_bytes
    return _stored(*datasets.append(workspace.database, owner, name, rows, quota), [])


def _stored(row: DatasetRow, is_new: bool, warnings: list[Notice]) -> Reply:
    dataset = datasets.view(row).model_copy(update={"warnings": warnings})
    location = f"/datasets/{quote(row.name)}?version={row.version}"
    return Reply.of(dataset, 201 if is_new else 200, location)


def _preview(media_type: str, workspace: Workspace) -> Reply:
    from kappafit.reading.formats.detect import open_table
    from kappafit.reading.read import preview_of, read_table

    file = upload(media_type, workspace.given, TableOptions)
    opened = open_table(*file)
    table = preview_of(opened)
    try:
        if file.options.by is not None or file.options.columns:
            raise InputError("by", say("A preview shows one series. Choose it with {where}."))
        return Reply.of(Preview(table=table, reading=read_table(opened, file.options)))
    except InputError as error:
        return Reply.of(Preview(table=table, reading=None, errors=FieldProblem.listed(error)))
