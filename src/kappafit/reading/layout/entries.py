"""Take times and values out of a long table, a wide table or a line list."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
import pyarrow as pa

from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.dates.columns import find_timeline
from kappafit.reading.dates.timeline import Timeline
from kappafit.reading.dates.written import Times
from kappafit.reading.doubts import doubt_times
from kappafit.reading.layout.wide_header import header_times, time_positions
from kappafit.reading.names import is_counts, is_numbering, is_total, may_hold_counts, unnamed
from kappafit.reading.numbers import (
    Floats,
    decimal_mark_of,
    is_missing,
    is_number,
    is_suppressed,
    parse_numbers,
)
from kappafit.reading.table import Cells, Integers, Mask, RawTable, find
from kappafit.reading.wording import quoted, quoted_list
from kappafit.schemas.reading import Layout, ReadOptions
from kappafit.schemas.result import Notice
from kappafit.text import say

_MOST_UNDATED = 0.2
_CONVENTION_ROWS = 200


@dataclasses.dataclass(frozen=True)
class Entries:
    """Values with their times, in the file's order. A time may repeat."""

    layout: Layout
    times: Times
    values: Floats
    table: RawTable
    """The rows that were used."""
    rows: Integers
    """For each value, its row of `table`."""
    labels: list[int]
    """The columns that hold neither the time nor the value."""
    date_column: str | None = None
    value_column: str | None = None
    name: str | None = None
    """What the file calls these values."""

    def part(self, positions: Integers, name: str) -> Self:
        return dataclasses.replace(
            self,
            times=dataclasses.replace(self.times, days=self.times.days[positions]),
            values=self.values[positions],
            rows=self.rows[positions],
            name=printable(name),
        )


def extract(
    table: RawTable, options: ReadOptions, notices: list[Notice], by: int | None = None
) -> Entries:
    """The entries that the options select. `by` is the column that will part them into series."""
    if not len(table.lines) or not table.names:
        raise InputError("file", "The file has a header, but no rows of data. Export it again.")
    if dated := time_positions(table, options):
        entries = _from_wide(table, dated, options, notices, by)
    else:
        selected = table.where(options.where or {})
        timeline = find_timeline(selected, options, notices)
        value = _value_column(table, timeline, options, by)
        entries = _from_long(table, selected, timeline, value, options, notices, by)
    notices += doubt_times(entries.times, options)
    return entries


def extract_columns(
    table: RawTable, options: ReadOptions, notices: list[Notice]
) -> Iterator[Entries]:
    """The entries of each column of counts; none if `value` is given, or the table is wide."""
    if options.value or options.aggregate == "count" or not len(table.lines):
        return
    if time_positions(table, options):
        return
    selected = table.where(options.where or {})
    timeline = find_timeline(selected, options, notices)
    columns = _value_choices(table, timeline, options, None)
    for value in columns:
        entries = _from_long(table, selected, timeline, value, options, notices, None, columns)
        notices += doubt_times(entries.times, options)
        yield entries.part(entries.rows, table.names[value])


def printable(name: str) -> str:
    return re.sub(r"[\x00-\x1f]", " ", name)[:200]


def _from_wide(
    whole: RawTable, dated: list[int], options: ReadOptions, notices: list[Notice], by: int | None
) -> Entries:
    if options.value is not None or options.aggregate == "count":
        raise InputError(
            "value" if options.value else "aggregate",
            "The dates are in the header, so each row is a series. "
            + say(
                "Leave out {value} and {aggregate}, and choose a row with {where}.",
                aggregate="count",
            ),
        )
    labels = sorted(set(range(len(whole.names))).difference(dated))
    for column in labels:
        if dated[0] < column < dated[-1] and whole.sample(column):
            raise InputError(
                "date",
                f"Column {quoted(whole.names[column])} stands among dates, but is not one. "
                "Correct its header, or remove it.",
            )
    table = whole.where(options.where or {})
    filled = np.logical_or.reduce(_all_cells(table, dated).test(is_number).reshape(len(dated), -1))
    if not filled.any():
        raise InputError(
            "where", say("The selected rows hold no number. Choose others with {where}.")
        )
    table = _without_totals(table.keep(filled), labels, options, notices, by)
    _check_short_rows(table, notices)
    rows = np.tile(np.arange(len(table.lines)), len(dated))
    values = _numbers(_all_cells(table, dated), whole, options, notices, rows)
    times, timed, year = header_times(table, dated, values, options, notices)
    values, rows = values[timed], rows[timed]
    labels = [column for column in labels if column != year]
    name = _row_name(table, labels, options)
    return Entries("wide", times, values, table, rows, labels, name=name)


def _row_name(table: RawTable, labels: list[int], options: ReadOptions) -> str | None:
    """The labels that chose the rows of a wide table, or else the words that they share."""
    chosen = [find(table.names, name, "where", "column") for name in options.where or {}]
    texts = [table.cells(column).distinct for column in chosen or labels]
    words = [t[0] for t in texts if t[0] and (chosen or (len(t) == 1 and not is_number(t[0])))]
    return printable(", ".join(words)) or None


def _all_cells(table: RawTable, columns: list[int]) -> Cells:
    chunks = [chunk for column in columns for chunk in table.columns[column].chunks]
    height = len(table.lines)
    return Cells.of(
        pa.chunked_array(chunks, pa.string()),
        lambda cell: table.place(cell % height, columns[cell // height]),
    )


def _from_long(
    whole: RawTable,
    table: RawTable,
    timeline: Timeline,
    value: int | None,
    options: ReadOptions,
    notices: list[Notice],
    by: int | None,
    other_values: Sequence[int] = (),
) -> Entries:
    """The entries of `table`, which is the part of `whole` that `where` selects."""
    taken = {value, *timeline.columns, *other_values}
    labels = [column for column in range(len(table.names)) if column not in taken]
    table = table.keep(_dated_rows(table, timeline, value, notices))
    if value is not None:
        table = _without_totals(table, labels, options, notices, by)
    _check_short_rows(table, notices)
    times = timeline.read(
        timeline.cells(table),
        options,
        notices,
        lambda: timeline.cells(whole).distinct,
        lambda: _first_rows(table, labels, by),
    )
    rows = np.arange(len(table.lines))
    if value is not None:
        series = None if by is None else table.cells(by).codes
        values = _numbers(table.cells(value), whole, options, notices, series)
        column = table.names[value]
        if options.value is None and not is_counts(column) and _is_serial(table, value):
            cause = f"{quoted(column)} was read as counts, but goes up by one like a serial number."
            advice = say("If each row is one case, use {aggregate}.", aggregate="count")
            notices.append(notice("serial_number", cause, advice))
        name = None if column == unnamed(value) else printable(column)
        return Entries("long", times, values, table, rows, labels, timeline.name, column, name)
    if options.aggregate is None and len(np.unique(times.days)) == len(times.days):
        counting = (
            ""
            if times.yearly
            else say(", or use {aggregate} if each row is one case", aggregate="count")
        )
        raise InputError(
            "value",
            "No column holds counts. "
            + say("Set {value} to one of {}{}.", quoted_list(table.names), counting),
        )
    if options.aggregate is None:
        cause = "No column holds counts, so each row was counted as one case."
        notices.append(notice("line_list", cause, say("If not, set {value}.")))
    return Entries("line-list", times, np.ones(len(rows)), table, rows, labels, timeline.name)


def _first_rows(table: RawTable, labels: list[int], by: int | None) -> Mask:
    """The rows on which a place, or another label that names a series, first appears."""
    first = np.zeros(len(table.lines), bool)
    for column in labels:
        cells = table.cells(column)
        worded = all(cells.distinct) and not any(map(is_number, cells.distinct[:100]))
        naming = column == by or worded or not may_hold_counts(table.names[column])
        if naming and 2 * len(cells.distinct) <= len(first):
            first[np.unique(cells.codes, return_index=True)[1]] = True
    return first


def _is_serial(table: RawTable, column: int) -> bool:
    """Whether each row has a whole number of its own, which is mostly one more than another's."""
    cells = [cell.strip() for cell in table.columns[column][:1000].to_pylist()]
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 16]
    if len(numbers) < max(3, 0.8 * len(cells)):
        return False
    steps = np.diff(np.sort(numbers))
    return bool(steps.all() and np.mean(steps == 1) >= 0.75)


def _value_column(
    table: RawTable, timeline: Timeline, options: ReadOptions, by: int | None
) -> int | None:
    """The column of counts, or None where rows are to be counted."""
    if options.value is not None:
        column = find(table.names, options.value, "value", "column")
        if column in timeline.columns or options.aggregate == "count":
            raise InputError(
                "value",
                say(
                    "{} cannot be the {value} when it is the date, or when {aggregate} counts "
                    "rows. Choose another column, or leave {value} out.",
                    quoted(options.value),
                ),
            )
        return column
    if options.aggregate == "count":
        return None
    choices = _value_choices(table, timeline, options, by)
    if len(choices) > 1:
        names = quoted_list(table.names[column] for column in choices)
        repeats = len(timeline.cells(table).distinct) < len(table.lines) / 2 and not options.where
        repeats = repeats and timeline.unit != "year"
        counting = (
            say(" If each row is one case, use {aggregate}.", aggregate="count") if repeats else ""
        )
        raise InputError(
            "value",
            say("Several columns hold numbers. Set {value} to one of: {}.{}", names, counting),
        )
    if not choices and options.aggregate is not None:
        raise InputError(
            "value",
            say("No column holds counts to combine. Set {value}: {}.", quoted_list(table.names)),
        )
    return choices[0] if choices else None


def _value_choices(
    table: RawTable, timeline: Timeline, options: ReadOptions, by: int | None
) -> list[int]:
    selectors = [find(table.names, name, "where", "column") for name in options.where or {}]
    return [
        column
        for column in range(len(table.names))
        if column not in (*timeline.columns, *selectors, by) and _holds_counts(table, column)
    ]


def _holds_counts(table: RawTable, column: int) -> bool:
    name = table.names[column]
    if not may_hold_counts(name):
        return False
    first = [cell.strip() for cell in table.columns[column][:20].to_pylist()]
    counted = [[str(start + row) for row in range(len(first))] for start in (0, 1)]
    if column == 0 and name.casefold() in (unnamed(0), "no", "no.", "#") and first in counted:
        return False  # Row numbers, as pandas and R write them.
    if is_numbering(name) and not is_counts(name) and _is_serial(table, column):
        return False
    sample = [cell for cell in table.sample(column) if not is_missing(cell)]
    # Suppressed counts cannot be read, but they do mark the column.
    return 3 * sum(is_number(cell) or is_suppressed(cell) for cell in sample) >= len(sample) > 0


def _dated_rows(
    table: RawTable, timeline: Timeline, value: int | None, notices: list[Notice]
) -> Mask:
    """Leave out notes, totals and blank rows, but never a count whose date is merely unreadable."""
    cells = timeline.cells(table)
    dated = cells.test(timeline.test(cells))
    if dated.all():
        return dated
    undated = table.keep(~dated)
    columns = [undated.cells(column) for column in range(len(table.names))]
    if value is None:
        counted = np.logical_or.reduce([column.test(bool) for column in columns])
        attempted = cells.test(re.compile(r"\d").match)
    else:
        counted = columns[value].test(is_number)
        attempted = cells.test(re.compile(r"\d").search)
    # A label such as "All ages" that dated rows have too does not make a row the total.
    for column, spare in enumerate(columns):
        for label in filter(is_total, spare.distinct):
            if label not in table.keep(dated).cells(column).distinct:
                counted &= ~spare.test(label.__eq__)
    lost = np.zeros_like(dated)
    lost[~dated] = counted
    too_many = value is not None and lost.sum() > max(2, _MOST_UNDATED * len(dated))
    faulty = ~dated if not dated.any() else lost if too_many else lost & attempted
    if faulty.any():
        row = int(faulty.argmax())
        raise InputError(
            "date",
            f"{cells.locate(row)}: {quoted(cells.distinct[cells.codes[row]])} is not a date like "
            "the others. " + say("Write it like 2022-06-01, or choose another {date} column."),
        )
    if lost.any():
        cause = (
            f"Rows without a date were left out: {lost.sum():,}, the first on "
            f"{table.place(int(lost.argmax())).lower()}."
        )
        notices.append(notice("undated_rows", cause))
    return dated


def _without_totals(
    table: RawTable, labels: list[int], options: ReadOptions, notices: list[Notice], by: int | None
) -> RawTable:
    """Rows labelled as totals would count twice in a sum. A wide table may end with one."""
    is_pair = len(table.lines) == 2 and options.aggregate is None
    if options.aggregate not in ("sum", "mean") and not is_pair:
        return table
    # Where each label is a series, a total is one too, however its other columns are labelled.
    own = np.zeros_like(table.lines) if by is None else table.cells(by).codes
    for column in labels:
        cells = table.cells(column)
        totals = cells.test(lambda text: not text.isdecimal() and is_total(text))
        totals &= np.isin(own, own[~totals])
        if totals.any():
            label = cells.distinct[cells.codes[totals.argmax()]]
            cause = (
                f"Rows with {quoted(label)} in column {quoted(table.names[column])} were left "
                "out, as totals of the others."
            )
            advice = say("Select them with {where} to read them instead.")
            notices.append(notice("total_rows", cause, advice))
            table, own = table.keep(~totals), own[~totals]
    return table


def _check_short_rows(table: RawTable, notices: list[Notice]) -> None:
    short = np.isin(table.lines, table.short_lines)
    if not short.any():
        return
    fault = f"{table.place(int(short.argmax()))} has fewer cells than the table has columns"
    if table.facts.separator == "whitespace":
        raise InputError(
            "separator",
            f"{fault}, and spaces do not show which is missing. "
            "Write NA in empty cells, and no spaces in names.",
        )
    cause = f"{fault}."
    advice = "Check that it is not cut short; the last cells were read as missing."
    notices.append(notice("short_rows", cause, advice))


def _numbers(
    cells: Cells,
    whole: RawTable,
    options: ReadOptions,
    notices: list[Notice],
    series: Integers | None,
) -> Floats:
    def convention() -> str | None:
        proven = decimal_mark_of(cell for row in whole.head(_CONVENTION_ROWS) for cell in row)
        return proven or ("." if whole.facts.separator in (",", "whitespace") else None)

    return parse_numbers(cells, options.decimal, convention, notices, series)
