"""Find where a table keeps its time, and read it: dates, their parts, serials or day numbers."""

import dataclasses
import datetime
import re
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow.compute as pc

from kappafit.errors import InputError
from kappafit.schemas.base import MAX_DAYS
from kappafit.schemas.reading import ReadOptions, Weeks
from kappafit.schemas.result import Notice
from kappafit.series.dates import Times, parse_dates
from kappafit.series.names import folded, may_hold_counts, time_unit, unnamed
from kappafit.series.numbers import Floats, is_missing, is_number, parse_numbers
from kappafit.series.spellings import Spelling, spell
from kappafit.series.table import Cells, Table, find
from kappafit.series.wording import listed, quoted

MAX_DISTINCT_TIMES = 200_000
SERIALS = range(10_000, 80_000)
"""Spreadsheet serial numbers from 1927 to 2119."""

_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_UNIX_ZERO = datetime.date(1970, 1, 1).toordinal()
_SECONDS_A_DAY = 86_400
_TIME_OF_DAY = r"^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d.*"
# Columns that together give a date, and how they join into one that `spell` knows.
_JOINED = {
    ("year", "month", "day"): "-",
    ("year", "week"): "-W",
    ("year", "month"): "-",
    ("month", "day"): "月",
}


@dataclasses.dataclass(frozen=True)
class Timeline:
    """The column of a table that holds its time, or the columns that hold the parts."""

    columns: tuple[int, ...]
    name: str
    unit: str | None
    joint: str = ""

    def cells(self, table: Table) -> Cells:
        parts = [pc.utf8_trim_whitespace(table.columns[column]) for column in self.columns]
        if self.joint:
            whole = [pc.replace_substring_regex(part, r"\.0$", "") for part in parts]
            texts = pc.binary_join_element_wise(*whole, self.joint)
            texts = pc.replace_substring_regex(texts, r"(月\d+)$", r"\1日")
        else:
            texts = pc.replace_substring_regex(parts[0], _TIME_OF_DAY, r"\1")
        cells = Cells.of(texts, lambda row: table.place(row, self.columns[-1]))
        if len(cells.distinct) > MAX_DISTINCT_TIMES:
            raise InputError(
                "date",
                f"Column {quoted(self.name)} has more than {MAX_DISTINCT_TIMES:,} different "
                "entries. Choose another `date` column, or fewer rows with `where`.",
            )
        return cells


def find_timeline(table: Table, options: ReadOptions, notices: list[Notice]) -> Timeline:
    """The timeline that `date` names, or else the only sensible one."""
    joined = _joined_timeline(table)
    if options.date is not None:
        column = find(table.names, options.date, "date", "column")
        return joined if joined and column in joined.columns else _single(table, column)
    taken = find(table.names, options.value, "value", "column") if options.value else None
    free = [column for column in range(len(table.names)) if column != taken]
    samples = {c: [cell for cell in table.sample(c) if not is_missing(cell)] for c in free}
    written = [column for column in free if _holds_dates(table.names[column], samples[column])]
    if written:
        return _only(table, _finest(written, samples), samples)
    if joined:
        return joined
    numeric = [column for column in free if _mostly(is_number, samples[column])]
    for unit in ("date", "day", "week", "month", "year"):
        if named := [column for column in numeric if time_unit(table.names[column]) == unit]:
            return _only(table, named, samples)
    if numeric and (len(numeric) > 1 or taken is not None) and _counts_off(table, numeric[0]):
        message = (
            f"No column is named as a date, so {quoted(table.names[numeric[0]])} was taken as "
            "the time. If it is not, set `date`."
        )
        notices.append(Notice(code="date_column_assumed", message=message))
        return _single(table, numeric[0])
    raise InputError(
        "date",
        "No column holds dates or day numbers that can be recognised. Write dates like "
        f"2022-06-01, or set `date` to one of: {listed(table.names)}.",
    )


def time_test(cells: Cells) -> Callable[[str], object]:
    """What tells a time in this column from a note or a label."""
    head = cells.distinct[:1000]
    numbers = sum(is_number(text) and not spell(text) for text in head)
    return is_number if numbers > sum(bool(spell(text)) for text in head) else spell


def read_times(
    cells: Cells,
    name: str,
    unit: str | None,
    options: ReadOptions,
    notices: list[Notice],
    whole_column: Callable[[], Sequence[str]] = tuple,
) -> Times:
    """The times of cells that all passed `time_test`."""
    spellings = [found for text in cells.distinct if (found := _spelling(text, unit))]
    if len(spellings) < len(cells.distinct):
        numbers = parse_numbers(cells, None, lambda: ".", notices)
        if unit != "week" or options.year is None:
            return _numbered_times(numbers, name, unit, notices)
        cells, spellings = _weeks_from(options.year, numbers, cells)
    weeks = options.weeks or _numbering(name, cells.distinct[0])
    return parse_dates(cells, spellings, options, notices, weeks=weeks, whole_column=whole_column)


def _single(table: Table, column: int) -> Timeline:
    return Timeline((column,), table.names[column], time_unit(table.names[column]))


def _mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells) > 0


def _holds_dates(name: str, sample: Sequence[str]) -> bool:
    if time_unit(name) is None:
        # Age groups like 15-19, and counts like 20120101, only look like dates.
        if _mostly(re.compile(r"\d\d?-\d\d").fullmatch, sample):
            return False
        if not all(spell(cell) for cell in sample if is_number(cell)):
            return False
    return _mostly(spell, sample)


def _finest(columns: list[int], samples: dict[int, list[str]]) -> list[int]:
    """Leave out a column of weeks or months beside full dates, and a date that never changes."""
    varied = [column for column in columns if len(set(samples[column])) > 1] or columns

    def is_full(cell: str) -> bool:
        found = spell(cell)
        return found is not None and found.shape in ("ymd", "triple", "named")

    return [column for column in varied if _mostly(is_full, samples[column])] or varied


def _only(table: Table, columns: list[int], samples: dict[int, list[str]]) -> Timeline:
    if any(samples[column] != samples[columns[0]] for column in columns):
        choices = listed(table.names[column] for column in columns)
        raise InputError("date", f"Several columns hold dates. Set `date` to one of: {choices}.")
    return _single(table, columns[0])


def _joined_timeline(table: Table) -> Timeline | None:
    by_unit: dict[str | None, int] = {}
    for column, name in enumerate(table.names):
        if (unit := time_unit(name)) and _mostly(
            re.compile(r"\d{1,4}(\.0)?").fullmatch, table.sample(column)
        ):
            by_unit.setdefault(unit, column)
    for units, joint in _JOINED.items():
        if by_unit.keys() >= set(units):
            columns = tuple(by_unit[unit] for unit in units)
            name = " + ".join(table.names[column] for column in columns)
            return Timeline(columns, name, units[-1], joint)
    return None


def _counts_off(table: Table, column: int) -> bool:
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


def _spelling(text: str, unit: str | None) -> Spelling | None:
    """As `spell`, with the forms that only a column's name makes clear."""
    if unit in ("week", "month") and (match := re.fullmatch(r"([12]\d{3})[-/_]?(\d\d?)", text)):
        return Spelling("week" if unit == "week" else "month", (int(match[1]), int(match[2])))
    if unit == "year" and re.fullmatch(r"[12]\d{3}", text):
        return Spelling("ymd", (int(text), 12, 31))
    if unit == "date" and (match := re.fullmatch(r"(\d\d?)\.(0?[1-9]|1[0-2])", text)):
        return Spelling("pair", (int(match[1]), int(match[2])))
    packed = re.fullmatch(r"(\d\d)(\d\d)(\d\d)|(\d\d?)(\d\d)((?:19|20)\d\d)", text)
    if unit == "date" and packed:
        return spell(text) or Spelling("triple", tuple(int(n) for n in packed.groups() if n))
    return spell(text)


def _numbering(name: str, example: str) -> Weeks | None:
    if "mmwr" in folded(name):
        return "mmwr"
    in_iso_notation = re.search("(?i)[w]", example) and " + " not in name
    if "iso" in folded(name) or re.search(r"woche|\bkw\b", folded(name)):
        return "iso"
    return "iso" if in_iso_notation and "epi" not in folded(name) else None


def _new_year_turns(weeks: Floats) -> Floats:
    steps = np.diff(weeks)
    turns: Floats = -np.sign(steps) * (np.abs(steps) >= 45) * (weeks.max() <= 53)
    return turns


def _weeks_from(year: int, weeks: Floats, cells: Cells) -> tuple[Cells, list[Spelling]]:
    later = np.concatenate([[0], np.cumsum(_new_year_turns(weeks))])
    pairs = np.column_stack([year + later - later.min(), weeks]).astype(int)
    distinct, codes = np.unique(pairs, axis=0, return_inverse=True)
    numbers = [tuple(pair) for pair in distinct.tolist()]
    labelled = Cells([f"{pair[0]}-{pair[1]}" for pair in numbers], codes.ravel(), cells.locate)
    return labelled, [Spelling("week", pair) for pair in numbers]


def _numbered_times(numbers: Floats, name: str, unit: str | None, notices: list[Notice]) -> Times:
    low, high = numbers.min(), numbers.max()
    if unit == "week" and high * 7 <= MAX_DAYS:
        if _new_year_turns(numbers).any():
            raise InputError(
                "year",
                f"The weeks in {quoted(name)} pass New Year, but have no year. "
                "Set `year` to that of the earliest week.",
            )
        message = f"The weeks in {quoted(name)} became day numbers. Set `year` to get dates."
        notices.append(Notice(code="weeks_undated", message=message))
        return Times(7 * numbers, "week numbers, as days", dated=False, step=7)
    # Under the name "date", smaller numbers are serials too, back to 1908.
    if (3000 if unit == "date" else SERIALS.start) <= low and high < SERIALS.stop:
        return Times(_SERIAL_ZERO + np.floor(numbers), "spreadsheet serial numbers")
    for per_second in (1, 1e3, 1e6, 1e9):
        if low / per_second >= 1e8 and high / per_second < 5e9:
            days = np.floor(numbers / per_second / _SECONDS_A_DAY)
            return Times(_UNIX_ZERO + days, "Unix time, in UTC")
    decimal_years = 1800 < low <= high < 2200 and (numbers % 1).any()
    if unit in ("month", "year") or decimal_years or max(-low, high) > MAX_DAYS:
        raise InputError(
            "date",
            f"Column {quoted(name)} runs from {low:.10g} to {high:.10g}, which are neither dates "
            "nor day numbers. Write dates like 2022-06-01, or choose another `date` column.",
        )
    return Times(numbers, "day numbers", dated=False)
