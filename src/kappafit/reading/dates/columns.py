"""Choose the column or columns that hold a long table's time."""

import contextlib
import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.dates.parts import Parts, find_parts, mostly, named_parts
from kappafit.reading.dates.period_labels import is_season, period_of
from kappafit.reading.dates.spellings import spell
from kappafit.reading.dates.timeline import Timeline
from kappafit.reading.names import marked_end, may_hold_counts, time_unit, unnamed
from kappafit.reading.numbers import Floats, is_missing, is_number
from kappafit.reading.table import RawTable, find
from kappafit.reading.wording import quoted, quoted_list
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice
from kappafit.text import say

_MOST_COMPARED = 8


def find_timeline(table: RawTable, options: ReadOptions, notices: list[Notice]) -> Timeline:
    """The timeline that `date` names, or else the only sensible one."""
    taken = find(table.names, options.value, "value", "column") if options.value else None
    free = [column for column in range(len(table.names)) if column != taken]
    if options.date is not None:
        return _chosen(table, options.date, free, options, notices)
    written = [column for column in free if holds_dates(table, column)]
    # A season, or the day of the export, says less than a column of weeks.
    if varied := [column for column in written if not _is_coarse(table, column)]:
        return _among_dates(table, _finest(table, varied), options)
    numeric = [column for column in free if mostly([*map(is_number, _sample(table, column))])]
    named = {
        unit: [column for column in numeric if time_unit(table.names[column]) == unit]
        for unit in ("date", "day", "week", "month", "year")
    }
    parts = find_parts(table, free, options)
    if parts and parts.guessed and (named["date"] or named["day"]) and parts.unit != "day":
        parts = None
    if parts and (len(parts.columns) > 1 or not (named["date"] or named["day"] or written)):
        timeline = Timeline.of(table, parts, options)
        if parts.guessed:
            _say_assumed(timeline.name, notices)
        return timeline
    if written:
        return _among_dates(table, _finest(table, written), options)
    if columns := next(filter(None, named.values()), None):
        return _among_dates(table, columns, options)
    labelled = [c for c in free if mostly([_is_day(cell) for cell in _sample(table, c)])]
    if labelled:
        return _single(table, labelled[0], options)
    if numeric and (len(numeric) > 1 or taken is not None) and counts_off(table, numeric[0]):
        _say_assumed(table.names[numeric[0]], notices)
        return _single(table, numeric[0], options)
    raise InputError(
        "date",
        "No column holds dates or day numbers that can be recognised. "
        + say(
            "Write dates like 2022-06-01, or set {date} to one of: {}. A year and its week or "
            "month are named together, like 'year + week'.",
            quoted_list(table.names),
        ),
    )


def holds_dates(table: RawTable, column: int) -> bool:
    sample = _sample(table, column)
    if time_unit(table.names[column]) is None:
        # Age groups like 15-19, and counts like 20120101, only look like dates.
        if mostly([re.fullmatch(r"\d\d?-\d\d", cell) for cell in sample]):
            return False
        if not all(spell(cell) for cell in sample if is_number(cell)):
            return False
    return mostly([spell(cell) for cell in sample])


def counts_off(table: RawTable, column: int) -> bool:
    """Whether a column runs one way as day numbers do: evenly, unless it has no name."""
    cells = [cell for cell in table.columns[column][:1000].to_pylist() if is_number(cell.strip())]
    try:
        steps = np.diff([float(cell) for cell in cells])
    except ValueError:
        return False
    name = table.names[column]
    if not len(steps) or not ((steps > 0).all() or (steps < 0).all()):
        return False
    return name == unnamed(column) or (may_hold_counts(name) and bool(np.allclose(steps, steps[0])))


def _sample(table: RawTable, column: int) -> list[str]:
    return [cell for cell in table.sample(column) if not is_missing(cell)]


def _single(table: RawTable, column: int, options: ReadOptions) -> Timeline:
    return Timeline.of(table, Parts((column,), None), options)


def _is_day(cell: str) -> bool:
    period = period_of(cell)
    return period is not None and period.unit == "day"


def _is_coarse(table: RawTable, column: int) -> bool:
    sample = _sample(table, column)
    return len(set(sample)) == 1 or all(map(is_season, sample))


def _say_assumed(name: str, notices: list[Notice]) -> None:
    cause = f"No column is named as a date, so {quoted(name)} was taken as the time."
    notices.append(notice("date_column_assumed", cause, say("If it is not, set {date}.")))


def _chosen(
    table: RawTable, date: str, free: list[int], options: ReadOptions, notices: list[Notice]
) -> Timeline:
    try:
        column = find(table.names, date, "date", "column")
    except InputError:
        names = date.split(" + ") if " + " in date else re.split("[+,]", date)
        if len(names) == 1:
            raise
        columns = [find(table.names, name.strip(), "date", "column") for name in names]
        return Timeline.of(table, named_parts(table, columns), options)
    if not holds_dates(table, column) or _is_coarse(table, column):
        parts = None if options.date_unit == "day" else find_parts(table, free, options, column)
        return Timeline.of(table, parts or Parts((column,), None), options)
    timeline = _single(table, column, options)
    others = [c for c in free[:100] if c != column and holds_dates(table, c)]
    for other in others[:_MOST_COMPARED]:
        relation = _relation(table, column, other, options)
        if relation == "end":
            return dataclasses.replace(timeline, ends_periods=True)
        if relation == "start" and options.kind in ("new", "cumulative") and not options.dated_by:
            cause = (
                f"A count over a period is dated by its last day, so {quoted(table.names[other])} "
                f"was read in place of {quoted(timeline.name)}."
            )
            advice = say("Use {dated_by} to keep the dates as they are.", dated_by="end")
            notices.append(notice("period_ends", cause, advice))
            return dataclasses.replace(_single(table, other, options), ends_periods=True)
    return timeline


def _finest(table: RawTable, columns: list[int]) -> list[int]:
    """Leave out a column of weeks or months beside full dates."""

    def is_full(cell: str) -> bool:
        found = spell(cell)
        return found is not None and found.shape in ("ymd", "triple", "named")

    return [c for c in columns if mostly([*map(is_full, _sample(table, c))])] or columns


def _among_dates(table: RawTable, columns: list[int], options: ReadOptions) -> Timeline:
    """Columns that repeat another, or begin the periods that another ends, leave no choice."""
    kept, ends = list(columns), set()
    if len(columns) <= _MOST_COMPARED:
        # Of two that agree, the one that can be read in only one way is kept.
        for column in sorted(columns, key=lambda c: (not _is_open(table, c), -c)):
            relations = {c: _relation(table, column, c, options) for c in kept if c != column}
            ends |= {other for other, relation in relations.items() if relation == "start"}
            if {"same", "start"} & set(relations.values()):
                kept.remove(column)
    if any(_sample(table, column) != _sample(table, kept[0]) for column in kept):
        choices = quoted_list(table.names[column] for column in kept)
        raise InputError(
            "date", say("Several columns hold dates. Set {date} to one of: {}.", choices)
        )
    return dataclasses.replace(_single(table, kept[0], options), ends_periods=kept[0] in ends)


def _is_open(table: RawTable, column: int) -> bool:
    return not mostly([(s := spell(cell)) and s.shape == "ymd" for cell in _sample(table, column)])


def _relation(table: RawTable, column: int, other: int, options: ReadOptions) -> str | None:
    """Whether a column has the other's dates (`same`), or the `start` or `end` of its periods."""
    timelines = [_single(table, each, options) for each in (column, other)]
    cells = [timeline.cells(table) for timeline in timelines]
    dated = [each.test(line.test(each)) for line, each in zip(timelines, cells, strict=True)]
    if not dated[0].any() or (dated[0] != dated[1]).any():
        return None
    table = table.keep(dated[0])
    marks = [marked_end(table.names[each]) for each in (column, other)]
    for own in _readings(table, timelines[0], options):
        for others in _readings(table, timelines[1], options):
            if (own == others).all():
                return "same"
            if _are_periods(own, others, named=marks == ["start", "end"]):
                return "start"
            if _are_periods(others, own, named=marks == ["end", "start"]):
                return "end"
    return None


def _readings(table: RawTable, timeline: Timeline, options: ReadOptions) -> Sequence[Floats]:
    """The days under each order of day and month that is still open."""
    found = []
    for day_first in (True, False) if options.day_first is None else (options.day_first,):
        with contextlib.suppress(InputError):
            trial = options.model_copy(update={"day_first": day_first})
            found.append(timeline.read(timeline.cells(table), trial, []).days)
    return found


def _are_periods(starts: Floats, ends: Floats, *, named: bool) -> bool:
    """Whether most periods begin on the day after the one before ends."""
    if (ends < starts).any():
        return False
    starts, ends = np.unique(np.column_stack([starts, ends]), axis=0).T
    between = starts[1:] - ends[:-1]
    if named:
        return not len(between) or mostly((between >= 0).tolist())
    return mostly((between == 1).tolist()) and mostly((ends > starts).tolist())
