"""Read every region of a table, each as a series with its name."""

from collections.abc import Collection, Iterator

import numpy as np

from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.doubts import doubt_encoding, with_encoding
from kappafit.reading.layout.entries import Entries, extract, extract_columns
from kappafit.reading.layout.wide_header import with_years_stacked
from kappafit.reading.numbers import is_number
from kappafit.reading.read import to_reading, without_unused_marks
from kappafit.reading.table import RawTable, find
from kappafit.reading.wording import quoted, quoted_list
from kappafit.schemas.reading import ManyReading, ReadOptions
from kappafit.schemas.result import Notice
from kappafit.text import joined, say

MAX_SERIES = 5000
_OF_NO_VALUE = ("value", "start", "end", "active_days", "increments", "resample")
"""Errors in these fields say that a series has no value, or none in the times asked for."""


def read_regions(
    table: RawTable, options: ReadOptions, by: str | int | None, only: Collection[str] = ()
) -> ManyReading:
    """The table is parsed once, so that all its series share one reading of dates and numbers.

    With `only`, the other series are passed over, and their faults do not stand in the way.
    """
    notices = doubt_encoding(table, options)
    try:
        parts = list(_parts(with_years_stacked(table, options), options, by, notices))
    except InputError as error:
        raise with_encoding(error, table, options) from None
    parts = [part for part in parts if not only or part.name in only]
    if options.kind is None and any((part.values < 0).any() for part in parts):
        options = options.model_copy(update={"kind": "new"})
    notices = without_unused_marks(parts, options, notices)
    readings, empty = [], {}
    remarks: dict[str, list[tuple[str, Notice]]] = {}
    for part in parts:
        name = part.name or ""
        try:
            reading = to_reading(part, options, [])
        except InputError as error:
            if error.problems[0].field not in _OF_NO_VALUE:
                raise error.prefixed(f"In {quoted(name)}: ") from None
            empty[name] = error
            continue
        reading.series.name = name
        readings.append(reading)
        for each in reading.warnings:
            remarks.setdefault(each.code, []).append((name, each))
    if not readings:
        raise next(iter(empty.values()))
    if empty:
        name, fault = next(iter(empty.items()))
        cause = f"Left out: {quoted_list(empty, most=5)}. In {quoted(name)}: " + fault.text
        notices.append(notice("series_left_out", cause))
    notices += [_merged(said, len(readings)) for said in remarks.values()]
    return ManyReading(
        **dict(table.facts),
        series=[reading.series for reading in readings],
        layout=readings[0].layout,
        date_column=readings[0].date_column,
        date_format=readings[0].date_format,
        warnings=list({each.message: each for each in notices}.values()),
    )


def _parts(
    table: RawTable, options: ReadOptions, by: str | int | None, notices: list[Notice]
) -> Iterator[Entries]:
    if by is not None:
        column = find(table.names, str(by), "by", "column")
        yield from _split(extract(table, options, notices, by=column), column, notices)
    elif columns := list(extract_columns(table, options, notices)):
        yield from columns
    else:
        entries = extract(table, options, notices)
        yield from _split(entries, _only_label(entries), notices)


def _only_label(entries: Entries) -> int:
    texts = {column: entries.table.cells(column).distinct for column in entries.labels}
    worded = [column for column in texts if not all(is_number(t) for t in texts[column] if t)]
    choices = [column for column in worded if len(texts[column]) > 1] or worded or list(texts)
    if len(choices) == 1:
        return choices[0]
    names = quoted_list(entries.table.names[column] for column in choices)
    remedy = say("Set {by} to one of: {}.", names) if choices else "Read the table as one series."
    raise InputError("by", "No single column names the series. " + remedy)


def _split(entries: Entries, column: int, notices: list[Notice]) -> Iterator[Entries]:
    name = quoted(entries.table.names[column])
    if column not in entries.labels:
        raise InputError(
            "by", say("{} holds dates or counts. Set {by} to a column of names.", name)
        )
    cells = entries.table.cells(column)
    if cells.distinct == [""] or len(cells.distinct) > MAX_SERIES:
        raise InputError(
            "by",
            f"{name} must hold 1 to {MAX_SERIES:,} different names, but has "
            f"{sum(map(bool, cells.distinct)):,}. "
            + say("Set {by} to another column, or change {where}."),
        )
    codes = cells.codes[entries.rows]
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for label, positions in zip(cells.distinct, groups, strict=True):
        if label:
            yield entries.part(positions, label)
        else:
            cause = f"Rows with nothing in {name} were left out: {cells.place('').lower()}."
            notices.append(notice("series_left_out", cause))


def _merged(said: list[tuple[str, Notice]], count: int) -> Notice:
    """One warning for all the series that gave it."""
    name, first = said[0]
    if len(said) == count and all(each == first for _, each in said):
        return first
    others = quoted_list((other for other, _ in said[1:]), most=5)
    cause = [f"In {quoted(name)}:", first.cause or "", others and f"Likewise in {others}."]
    return notice(first.code, joined(cause), first.advice or "")
