"""Find the header of a sheet of cells, below any titles, and so make it a table."""

import dataclasses
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, Literal, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from kappafit.errors import InputError
from kappafit.reading.dates.period_labels import is_year, period_of, running_share
from kappafit.reading.dates.serials import SERIALS
from kappafit.reading.dates.spellings import spell
from kappafit.reading.names import time_unit, unnamed
from kappafit.reading.numbers import is_missing, is_number
from kappafit.reading.table import Integers, RawTable
from kappafit.schemas.reading import TableFacts
from kappafit.schemas.series import MAX_POINTS
from kappafit.text import say

HEAD_ROWS = 200
"""The header, and enough rows to tell it from data, lie within this many."""
MAX_COLUMNS = MAX_POINTS + 100
MAX_CELLS = 70_000_000

_BATCH_ROWS = 500
_SNIFFED_COLUMNS = 60

Content = Literal["blank", "date", "number", "text"]


@dataclasses.dataclass(frozen=True)
class Grid:
    """All the cells of a file or a sheet, with short rows padded."""

    columns: list[pa.ChunkedArray]
    lines: Integers
    widths: Integers
    """How many cells each row had."""

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Sequence[str]]]) -> Self:
        """Collect numbered rows."""
        parts, count, rows = [], 0, iter(rows)
        while batch := list(itertools.islice(rows, _BATCH_ROWS)):
            lines, cells = zip(*batch, strict=True)
            widths = np.array([len(row) for row in cells])
            count += len(batch)
            check_size(count, int(widths.max()))
            texts = itertools.zip_longest(*cells, fillvalue="")
            columns = [pa.chunked_array([column], pa.string()) for column in texts]
            parts.append(cls(columns, np.array(lines), widths))
        return cls.stacked(parts)

    @classmethod
    def stacked(cls, parts: Sequence[Self]) -> Self:
        width = max((len(part.columns) for part in parts), default=0)
        check_size(sum(len(part.lines) for part in parts), width)
        chunks: list[list[pa.Array]] = [[] for _ in range(width)]
        for part in parts:
            blank = [pa.repeat("", len(part.lines))] if len(part.columns) < width else []
            for column, collected in itertools.zip_longest(part.columns, chunks):
                collected.extend(blank if column is None else column.chunks)
        nothing = np.empty(0, np.int64)
        return cls(
            [pa.chunked_array(collected, pa.string()) for collected in chunks],
            np.concatenate([nothing, *(part.lines for part in parts)]),
            np.concatenate([nothing, *(part.widths for part in parts)]),
        )


def check_size(rows: int, columns: int) -> None:
    """Refuse a table that would not fit in memory, however small its file."""
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            "file",
            f"The table has {columns:,} columns and {rows:,} rows or more; the limits are "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Keep only the part you need.",
        )


def content_of(cell: str) -> Content:
    if is_missing(cell):
        return "blank"
    if not (cell.isdecimal() and len(cell) != 8) and spell(cell):
        return "date"
    return "number" if is_number(cell) else "text"


def date_positions(header: Sequence[str]) -> list[int]:
    """The cells of a header that are dates, if it is that of a wide table."""
    filled = [position for position, cell in enumerate(header) if content_of(cell) != "blank"]
    # Age groups like 10-14 are more likely in a header than dates without a year.
    dated = [p for p in filled if spell(header[p]) and not re.fullmatch(r"\d\d?-\d\d", header[p])]
    if len(dated) >= 2 and (len(dated) >= 5 or 3 * len(dated) >= len(filled)):
        return dated
    serials = [p for p in filled if re.fullmatch(r"\d{5}", header[p]) and int(header[p]) in SERIALS]
    steps = {abs(int(header[a]) - int(header[b])) for a, b in itertools.pairwise(serials)}
    return serials if len(serials) >= 5 and steps in ({1}, {7}) else []


def to_table(grid: Grid, **facts: Any) -> RawTable:
    """The rows below the grid's header, under its names or else under numbered ones."""
    head = [column[:HEAD_ROWS].to_pylist() for column in grid.columns]
    rows = [[cell.strip() for cell in row] for row in zip(*head, strict=True)]
    if not any(map(any, rows)):
        raise InputError("file", "The file holds no table: it is empty. Export it again.")
    header, start = _find_header(rows, grid.widths)
    widths, lines = grid.widths[start:], grid.lines[start:]
    columns = [column[start:] for column in grid.columns]
    width = _usual(widths[:HEAD_ROWS]) if header is None else int(grid.widths[header])
    for extra in columns[width:]:
        row = pc.index(pc.not_equal(pc.utf8_trim_whitespace(extra), ""), True).as_py()
        if row >= 0 and _has_data(column[row].as_py().strip() for column in columns[:width]):
            raise InputError(
                "separator",
                f"Line {lines[row]} has {widths[row]} cells, but the table has {width} columns. "
                + say("Put quotes around cells that hold the separator, or set {separator}."),
            )
    written = [""] * width if header is None else _names(rows, header)[:width]
    names = [name or unnamed(column) for column, name in enumerate(written)]
    needed = min(width, _usual(widths[:HEAD_ROWS]))
    if facts.get("separator") == "whitespace":
        needed = width
    return RawTable(
        TableFacts(columns=names, **facts), columns[:width], lines, lines[widths < needed]
    )


def _has_data(cells: Iterable[str]) -> bool:
    return any(content_of(cell) in ("date", "number") for cell in cells)


def _usual(widths: Integers) -> int:
    common = Counter(widths[widths > 1].tolist()).most_common(1)
    return int(common[0][0]) if common else 1


def _find_header(rows: list[list[str]], widths: Integers) -> tuple[int | None, int]:
    """The row of the header, if there is one, and the first row that may hold data."""
    contents = [[content_of(cell) for cell in row[:_SNIFFED_COLUMNS]] for row in rows]
    wide = _wide_header(rows, contents)
    if wide is None:
        wide = _numbered_header(rows, contents)
    if wide is not None:
        return wide, wide + 1
    if not any(2 * column.count("date") >= len(rows) for column in zip(*contents, strict=True)):
        labelled = np.array([[_is_label(cell) for cell in row[:_SNIFFED_COLUMNS]] for row in rows])
        times = 2 * labelled.sum(axis=0) >= max(4, len(rows))
        across = labelled[:, ~times].sum(axis=1) >= 3
        if across.any() and not any("number" in row for row in contents[: across.argmax() + 1]):
            return int(across.argmax()), int(across.argmax()) + 1
        for row, column in np.argwhere(labelled & times):
            contents[row][column] = "date"
    counts = [Counter(column) for column in zip(*contents, strict=True)]
    typed = [c for c, n in enumerate(counts) if 0 < n["date"] + n["number"] >= n["text"] / 4]
    if not typed:
        fullest = max(range(len(rows)), key=lambda row: sum(map(bool, rows[row])))
        return fullest, fullest + 1
    key = max(typed, key=lambda c: counts[c]["date"] * (counts[c]["date"] > counts[c]["number"]))
    keyed = [row[key] in ("date", "number") for row in contents]
    several = _usual(widths[:HEAD_ROWS]) > 1 and sum(n["blank"] < len(rows) for n in counts) > 1
    first_clean = next(
        (
            position
            for position, row in enumerate(contents)
            if keyed[position]
            and all(row[column] != "text" for column in typed)
            and sum(map(bool, rows[position])) > several
        ),
        keyed.index(True),
    )
    candidates = [
        row
        for row in range(first_clean)
        if not keyed[row]
        and any(rows[row][1:] if several else rows[row])
        and ("text" in contents[row] or contents[first_clean][key] == "date")
    ]
    if not candidates:
        return None, keyed.index(True)

    def likeness(row: int) -> tuple[int, ...]:
        cells = [cell for cell in rows[row] if cell]
        return (
            widths[row] == widths[first_clean],
            len(cells),
            time_unit(rows[row][key]) is not None,
            -contents[row].count("number"),
            len({cell for cell in cells if cell[0] not in "(["}),
            row,
        )

    header = max(candidates, key=likeness)
    return header, header + 1


def _is_label(cell: str) -> bool:
    """Whether a cell is a label like Semana 01 or November."""
    period = period_of(cell)
    return period is not None and bool(period.unit or period.word)


def _wide_header(rows: list[list[str]], contents: list[list[Content]]) -> int | None:
    """The row whose dates stand above numbers, where no column is one of dates."""
    dated = [row for row in range(len(rows)) if "date" in contents[row]]
    for row in dated[:10] or range(min(10, len(rows))):
        positions = [p for p in date_positions(rows[row]) if p < _SNIFFED_COLUMNS]
        below = Counter(other[p] for other in contents[row + 1 :] for p in positions)
        above = Counter(other[p] for other in contents[:row] for p in positions)
        if below["number"] > 2 * below["date"] and above["date"] + above["number"] < len(positions):
            return row
    return None


def _numbered_header(rows: list[list[str]], contents: list[list[Content]]) -> int | None:
    """The first row of numbers, if after a label they count off as weeks, months or years do."""
    for row, kinds in enumerate(contents[:-1]):
        numbers = [rows[row][p] for p, kind in enumerate(kinds) if kind == "number"]
        if all(map(is_year, numbers)):
            years = [int(cell[:4]) for cell in numbers]
            in_turn = len(years) > 1 and set(np.diff(years)) in ({1}, {-1})
            below = rows[row + 1][0]
            if in_turn and kinds[0] == "text" and not period_of(rows[row][0]) and period_of(below):
                return row
            continue
        periods = [period for cell in numbers if (period := period_of(cell))]
        counts_off = len(numbers) == len(periods) >= 3 and running_share(periods) == 1
        # Below a header of words, such a row is counts that happen to rise by one.
        titled = any(
            sum(kind == "text" for kind in above) >= len(numbers) for above in contents[:row]
        )
        return (
            row
            if counts_off and not titled and kinds[0] in ("text", "blank") and "date" not in kinds
            else None
        )
    return None


def _names(rows: list[list[str]], header: int) -> list[str]:
    """The header's cells, completed from a row of group names above where they repeat."""
    names = [" ".join(cell.removeprefix("# ").split()) for cell in rows[header]]
    above = rows[header - 1] if header else []
    groups: Iterable[str] = itertools.accumulate(above, lambda group, cell: cell or group)
    years = [cell for cell in above[1:] if cell]
    if years and all(map(is_year, years)) and sum(bool(period_of(name)) for name in names) > 2:
        return [
            f"{year} {name}" if is_year(year) and (p := period_of(name)) and not p.year else name
            for year, name in zip(groups, names, strict=True)
        ]
    if sum(map(bool, above)) < 2:
        return names
    repeats = Counter(names)
    return [
        f"{group} {name}".strip() if name and repeats[name] > 1 else name or cell
        for name, cell, group in zip(names, above, groups, strict=True)
    ]
