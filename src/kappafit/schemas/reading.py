"""How to read a file of counts, and what was understood of it."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from kappafit.schemas.base import Count, Date, Label, Prose, Schema, refuse
from kappafit.schemas.result import Notice
from kappafit.schemas.series import Kind, Series
from kappafit.text import say

MAX_FILE_BYTES = 128 * 2**20
"""The largest file that is read, measured after unpacking."""

Format = Literal["text", "workbook", "json", "parquet", "stata", "spss", "r", "data-frame"]
Layout = Literal["long", "wide", "line-list"]
Weeks = Literal["iso", "mmwr"]
DateUnit = Literal["day", "week", "month", "quarter"]


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float | datetime.date) else value


def _as_one_name(value: object) -> object:
    if isinstance(value, list | tuple) and all(isinstance(part, str | int) for part in value):
        return " + ".join(map(str, value))
    return _as_text(value)


_Names = Annotated[
    Label, BeforeValidator(_as_one_name, json_schema_input_type=Label | list[Label | int])
]
_Name = Annotated[Label, BeforeValidator(_as_text)]
_Cell = Annotated[Prose, BeforeValidator(_as_text)]


class ReadOptions(Schema):
    """What a file cannot say for itself. Each is needed only where there is a real choice."""

    date: _Names | None = None
    """The column of dates or day numbers, by name or by position from 1; or `year + week`."""
    value: _Name | None = None
    """The column of counts, by name or by position from 1."""
    where: Annotated[dict[Label, _Cell], Field(max_length=50)] | None = None
    """Keep only the rows that have these values, by column."""
    kind: Kind | None = None
    """What the values count. Default: `active`, or `new` for a line list."""
    start: Date | None = None
    """The first date to keep."""
    end: Date | None = None
    """The last date to keep."""
    aggregate: Literal["sum", "mean", "max", "first", "last", "count"] | None = None
    """How to combine several rows of one date. `count` counts the rows of a line list."""
    gaps: Literal["missing", "zero", "included"] | None = None
    """What a date without a row means for `new` counts; `included` is counted in the next row."""
    active_days: Annotated[Count, Field(ge=1, le=366)] | None = None
    """Turn `new` or `cumulative` counts into active ones: the cases of the last so many days."""
    increments: bool | None = None
    """Turn a `cumulative` count into `new` ones: its rise from each date to the next."""
    resample: Literal["week", "month"] | None = None
    """Turn daily counts into those of whole weeks or months."""
    dated_by: Literal["start", "end"] | None = None
    """Whether a date in the file is the first or the last day of the period that is counted."""
    date_unit: DateUnit | None = None
    """What the numbers in the `date` column count, where neither name nor values show it."""
    weeks: Weeks | None = None
    """How weeks are numbered: `iso` weeks end on Sunday, `mmwr` weeks on Saturday."""
    day_first: bool | None = None
    """Whether 01/06/2022 is the first of June. Default: decided from the whole column."""
    year: Annotated[Count, Field(ge=1000, le=3000)] | None = None
    """The year of the earliest date, where dates give no year or only two digits of it."""
    sheet: _Name | None = None
    """The sheet of a workbook, or the table in a JSON or R file, by name or by position from 1."""
    encoding: Label | None = None
    """The text encoding, such as `cp949`."""
    separator: Label | None = None
    """The character between columns, or `tab`, or `whitespace`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. The other one separates thousands."""

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise refuse("end", f"is {self.end}, before the start on {self.start}. Swap the two.")
        if self.increments and self.active_days:
            raise refuse(
                "increments", say("and {active_days} both change the kind. Give only one.")
            )
        if self.separator not in (None, "tab", "whitespace") and not (
            self.separator and len(self.separator) == 1 and self.separator not in '"\r\n'
        ):
            raise refuse("separator", "must be one character, or 'tab', or 'whitespace'.")
        return self


class TableFacts(Schema):
    """How a file stores its table."""

    format: Format
    """The file's format."""
    encoding: str | None = None
    """Of a text file."""
    separator: str | None = None
    """What stands between the columns of a text file."""
    sheet: str | None = None
    """The sheet of a workbook that was read."""
    columns: list[str]
    """The columns' names; `column 1`, `column 2` and so on where the file has no header."""


class TablePreview(TableFacts):
    """The top of a file's table, before anything is made of its cells."""

    rows: list[list[str]]
    """The first rows, as text."""


class Reading(TableFacts):
    """A series read from a file, with what was understood on the way."""

    series: Series
    """The counts that were read."""
    layout: Layout
    """How the table holds them."""
    date_column: str | None
    """Null where the dates are in the header."""
    value_column: str | None
    """Null where the dates are in the header, or rows were counted."""
    date_format: str
    """How the times were written."""
    points: int
    """How many values are not missing."""
    missing: int
    """How many values are missing."""
    negatives: int
    """How many are below 0."""
    first: datetime.date | float
    """The date, or the day number, of the first value that is not missing."""
    last: datetime.date | float
    """The same as `first`, for the last such value."""
    warnings: list[Notice] = []
    """What was assumed or left out."""


class ManyReading(TableFacts):
    """Every series of a table, each with its name."""

    series: list[Series]
    """The counts that were read."""
    layout: Layout
    """How the table holds them."""
    date_column: str | None
    """Null where the dates are in the header."""
    date_format: str
    """How the times were written."""
    warnings: list[Notice] = []
    """What was assumed or left out."""
