"""Stored series, and the preview of an upload."""

import datetime
from typing import Annotated

from pydantic import Field

from kappafit.schemas.base import Date, Number, Schema
from kappafit.schemas.job import FieldProblem
from kappafit.schemas.reading import Reading, TablePreview
from kappafit.schemas.result import Notice
from kappafit.schemas.series import MAX_POINTS, Kind


class DatasetVersion(Schema):
    """One immutable version of a dataset."""

    name: str
    version: int
    content_hash: str
    """SHA-256 of the series."""
    kind: Kind
    points: int
    first: datetime.date | float
    last: datetime.date | float
    created_at: datetime.datetime


class Dataset(DatasetVersion):
    """A version with its points."""

    series: dict[str, object]
    """A series, as a fit request takes it."""
    warnings: list[Notice] = []
    """What the reader remarked on, in the answer to an upload."""


class DatasetRows(Schema):
    """Points to append. One whose date is stored already corrects it."""

    dates: Annotated[list[Date], Field(max_length=MAX_POINTS)] | None = None
    days: Annotated[list[Number], Field(max_length=MAX_POINTS)] | None = None
    values: Annotated[list[Number | None], Field(min_length=1, max_length=MAX_POINTS)]
    kind: Kind | None = None
    """If given, it must be the dataset's."""


class Preview(Schema):
    """What was understood of a file. Nothing is stored."""

    table: TablePreview
    reading: Reading | None
    """Null if the options do not settle how to read it; `errors` then lists the choices."""
    errors: list[FieldProblem] = []
