"""Tell whether a header holds dates, weeks, months or years, and date each cell below it."""

import dataclasses
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa

from kappafit.reading.dates.columns import counts_off, holds_dates
from kappafit.reading.dates.parts import RUNNING, mostly, year_columns, years_of
from kappafit.reading.dates.period_dates import holds_periods
from kappafit.reading.dates.period_labels import (
    LAST_WEEK,
    Period,
    is_season,
    is_year,
    period_of,
    running_share,
)
from kappafit.reading.dates.timeline import Timeline
from kappafit.reading.dates.written import Times
from kappafit.reading.layout.header import date_positions
from kappafit.reading.names import unit_in_any_language, unnamed
from kappafit.reading.numbers import Floats, is_missing, is_number
from kappafit.reading.table import Cells, Mask, RawTable
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice

_NAME = "the header"


def time_positions(table: RawTable, options: ReadOptions) -> list[int]:
    """The columns that are named by a date, a week or a month, if the table is a wide one."""
    if options.date is not None:
        return []
    if dated := date_positions(table.names):
        return dated
    if len(table.names) < 3 or any(_is_dated(table, c) for c in range(min(5, len(table.names)))):
        return []
    periods = _numbered(table.names)
    found = list(periods.values())
    if len(found) < 2 or not (found[0].unit or running_share(found) >= RUNNING):
        return []
    # Columns like W1 and W2 may also be wards or waves, beside a column that holds the time.
    labels = [column for column in range(len(table.names)) if column not in periods]
    for column in labels:
        unit = unit_in_any_language(table.names[column])
        numbered = mostly([is_number(cell) or period_of(cell) for cell in table.sample(column)])
        if _is_dated(table, column) or (numbered and unit not in (None, "year")):
            return []
    if found[0].unit or found[0].year or options.weeks or options.date_unit:
        return list(periods)
    year = next(iter(year_columns(table, labels)), None)
    timed = any(counts_off(table, column) for column in labels if column != year)
    # A few numbered columns beside the years are more likely regions than months.
    few = len(found) < (3 if year is None else 12)
    return [] if timed or few or options.value or not labels else list(periods)


def _is_dated(table: RawTable, column: int) -> bool:
    """A season like 2023/24 is spelt like a date, but only gives the header's weeks their year."""
    return holds_dates(table, column) and not all(map(is_season, table.sample(column)))


def with_years_stacked(table: RawTable, options: ReadOptions) -> RawTable:
    """A table with a row for each week or month and a column for each year, as a long one."""
    years = [column for column, name in enumerate(table.names) if is_year(name)]
    if len(years) < 2 or options.value or options.year:
        return table
    labels = [c for c in range(years[0]) if table.names[c] != unnamed(c) or table.sample(c)]
    for part in labels:
        found = [period_of(cell) for cell in table.sample(part)]
        if (
            mostly([p and not p.year for p in found])
            and running_share([*filter(None, found)]) > 0.8
        ):
            break
    else:
        return table
    height = len(table.lines)
    repeated = [table.columns[c].take(np.tile(np.arange(height), len(years))) for c in labels]
    named = pa.chunked_array([pa.repeat(table.names[column], height) for column in years])
    counts = pa.chunked_array([chunk for c in years for chunk in table.columns[c].chunks])
    names = ["year", *(table.names[column] for column in labels), "count"]
    stacked = dataclasses.replace(
        table,
        facts=table.facts.model_copy(update={"columns": names}),
        columns=[named, *repeated, counts],
        lines=np.tile(table.lines, len(years)),
    )
    last = stacked.cells(1 + labels.index(part)).test(_is_last_week)
    empty = stacked.cells(len(names) - 1).test(lambda cell: cell == "0" or is_missing(cell))
    return stacked.keep(~(last & empty))


def _is_last_week(label: str) -> bool:
    """A table of years has room for week 53, which most years lack."""
    period = period_of(label)
    return period is not None and period.number == LAST_WEEK


def header_times(
    table: RawTable, dated: list[int], values: Floats, options: ReadOptions, notices: list[Notice]
) -> tuple[Times, Mask, int | None]:
    """The times of the cells, column by column; which cells have one; and any column of years."""
    names = [table.names[column] for column in dated]
    height = len(table.lines)
    periods = [period_of(name) for name in names]
    periodic = holds_periods(names, None, options) or not date_positions(table.names)
    periodic = periodic and all(periods)
    labels = [column for column in range(len(table.names)) if column not in dated]
    year = None
    if periodic and not any(period and period.year for period in periods):
        year = next(iter(year_columns(table, labels)), None)
    last = np.repeat([*map(_is_last_week, names)], height)
    timed = np.ones(len(values), bool) if year is None else ~(last & ~(np.abs(values) > 0))
    texts = np.repeat(np.array(names, object), height)
    if year is not None:
        years = years_of(table, year)
        if any(a and b and b.number < a.number - 1 for a, b in pairwise(periods)):
            years = [f"{y}/{int(y) + 1}" if y.isdecimal() else y for y in years]
        texts = np.tile(np.array(years, object), len(dated)) + " " + texts
    positions = np.flatnonzero(timed) // height
    cells = Cells.of(
        pa.chunked_array([texts[timed].tolist()], pa.string()),
        lambda cell: f"Column {dated[positions[cell]] + 1} of the header",
    )
    return Timeline((), _NAME, None, periodic).read(cells, options, notices), timed, year


def _numbered(names: Sequence[str]) -> dict[int, Period]:
    """The largest set of names that are numbered alike."""
    alike: dict[tuple[str, bool], dict[int, Period]] = {}
    for column, name in enumerate(names):
        if name != unnamed(column) and (period := period_of(name)):
            alike.setdefault((period.word, period.year is None), {})[column] = period
    return max(alike.values(), key=len, default={})
