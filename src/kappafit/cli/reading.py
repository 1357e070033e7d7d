"""The options that read a file of counts, and `kappafit read`."""

from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kappafit.cli.messages import warn
from kappafit.cli.options import Json, connect, given, merged, option, pairs, request_file
from kappafit.cli.printing import print_json, print_table
from kappafit.errors import InputError, invalid

if TYPE_CHECKING:
    from kappafit.schemas.reading import ManyReading, Reading
    from kappafit.schemas.series import Series

_file = partial(option, "Reading the file")
_SHOWN_AT_EACH_END = 5

Source = Annotated[str, typer.Argument(metavar="FILE", help="A file or URL of counts.")]


@dataclass
class FileOptions:
    date: Annotated[
        str | None, _file("The column of dates, or two like 'year + week'.", "COLUMN")
    ] = None
    value: Annotated[str | None, _file("The column of counts.", "COLUMN")] = None
    where: Annotated[list[str] | None, _file("Keep only these rows.", "COLUMN=VALUE")] = None
    kind: Annotated[str | None, _file("active (default), new or cumulative.")] = None
    start: Annotated[str | None, _file("The first date to keep.", "DATE")] = None
    end: Annotated[str | None, _file("The last date to keep.", "DATE")] = None
    aggregate: Annotated[
        str | None, _file("Combine a date's rows: sum, mean, max, first, last or count.")
    ] = None
    gaps: Annotated[str | None, _file("A date with no row is: missing, zero or included.")] = None
    active_days: Annotated[int | None, _file("Count a case as active for so many days.")] = None
    increments: Annotated[
        bool | None, _file("Turn a running total into new counts.", None, "--increments")
    ] = None
    resample: Annotated[str | None, _file("Turn daily counts into: week or month.")] = None
    dated_by: Annotated[str | None, _file("A date marks its period's: start or end.")] = None
    date_unit: Annotated[
        str | None, _file("Numbers in the date column count: day, week, month or quarter.")
    ] = None
    weeks: Annotated[str | None, _file("Week numbering: iso or mmwr.")] = None
    day_first: Annotated[
        bool | None, _file("How to read 01/06/2022.", None, "--day-first/--month-first")
    ] = None
    year: Annotated[int | None, _file("The first date's year, if the file lacks it.")] = None
    sheet: Annotated[
        str | None, _file("The workbook's sheet, or the table in a JSON or R file.")
    ] = None
    encoding: Annotated[str | None, _file("The text encoding, such as cp949.")] = None
    separator: Annotated[str | None, _file("A character, tab or whitespace.")] = None
    decimal: Annotated[str | None, _file("The decimal mark.")] = None

    def fields(self) -> dict[str, Any]:
        options = {field.name: getattr(self, field.name) for field in fields(FileOptions)}
        return given(**options | {"where": pairs("where", self.where)})


@dataclass
class SavedFileOptions(FileOptions):
    request: Annotated[
        Path | None, _file("Reading options, which those given here override.", "FILE.json")
    ] = None

    def fields(self) -> dict[str, Any]:
        return merged(request_file(self.request), super().fields())


def read_file(source: str, options: dict[str, Any], server: str | None = None) -> "Reading":
    """Read a file here, or have a service read it, and tell the user of anything odd in it."""
    from kappafit.schemas.reading import ReadOptions

    if server is None:
        from kappafit.reading.read import read_source

        reading = read_source(source, ReadOptions.parse(options))
    else:
        preview = connect(server).datasets.preview(source, **options)
        if preview.reading is None:
            first, *more = (each.problem for each in preview.errors)
            raise InputError(*first, *more)
        reading = preview.reading
    for warning in reading.warnings:
        warn(warning.text)
    return reading


def read_regions_of(source: str, options: dict[str, Any], by: str | None) -> "ManyReading":
    """Read every series of a file, and tell the user of anything odd in it."""
    from kappafit.reading.many import read_regions
    from kappafit.reading.read import open_source
    from kappafit.schemas.reading import ReadOptions

    parsed = ReadOptions.parse(options)
    reading = read_regions(open_source(source, parsed), parsed, by)
    for warning in reading.warnings:
        warn(warning.text)
    return reading


def read(
    source: Source,
    file: SavedFileOptions,
    by: Annotated[str | None, _file("Read a series for each name in it.", "COLUMN")] = None,
    server: Annotated[
        str | None, typer.Option(metavar="URL", help="Upload the file for this service to read.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show what is understood of a file of counts."""
    if by is not None:
        if server is not None:
            raise invalid("by", "reads the file on this machine. Leave out --server.")
        _print_regions(source, read_regions_of(source, file.fields(), by), as_json)
        return
    reading = read_file(source, file.fields(), server)
    if as_json:
        print_json(reading.to_dict())
        return
    facts = given(
        format=reading.format,
        encoding=reading.encoding,
        sheet=reading.sheet,
        layout=reading.layout,
        dates=f"{reading.date_column or 'the header'} ({reading.date_format})",
        values=reading.value_column,
        kind=reading.series.kind,
        first=str(reading.first),
        last=str(reading.last),
        points=reading.points,
        missing=reading.missing,
        negatives=reading.negatives,
    )
    print_table(source, ("fact", "as read"), list(facts.items()))
    typer.echo()
    _print_ends(reading.series)


def _print_regions(source: str, reading: "ManyReading", as_json: bool) -> None:
    if as_json:
        print_json(reading.to_dict())
        return
    rows = []
    for series in reading.series:
        points = zip(series.times, series.values or [], strict=True)
        known = [str(time) for time, value in points if value is not None]
        rows.append((series.name, series.kind, known[0], known[-1], len(known)))
    print_table(source, ("series", "kind", "first", "last", "points"), rows)


def _print_ends(series: "Series") -> None:
    rows = [
        (str(time), "missing" if value is None else f"{value:.15g}")
        for time, value in zip(series.times, series.values or [], strict=True)
    ]
    if len(rows) > 2 * _SHOWN_AT_EACH_END:
        rows[_SHOWN_AT_EACH_END:-_SHOWN_AT_EACH_END] = [("…", "…")]
    print_table("Series", ("date" if series.dates else "day", "value"), rows)
