"""Split text into cells: CSV, TSV and tables lined up with spaces."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from kappafit.errors import InputError
from kappafit.reading.layout.header import HEAD_ROWS, Grid, content_of, to_table
from kappafit.reading.names import time_unit
from kappafit.reading.table import RawTable

if TYPE_CHECKING:
    from _csv import Reader

# On a tie the earlier wins: commas also occur inside cells.
_SEPARATORS = ("tab", ";", "|", ",")
_CHARACTERS = {"tab": "\t", "whitespace": " "}
_NAMES = {character: name for name, character in _CHARACTERS.items()}
_SNIFFED_CELLS = 12
_FOOTER_BYTES = 4096


def read_delimited(text: bytes, encoding: str, separator: str | None) -> RawTable:
    """The table in UTF-8 text."""
    text = text.rstrip(b"\x1a")  # The end-of-file mark of old Windows tools.
    if hint := re.match(rb'"?sep=([ -~\t])"?(?=[\r\n])', text, re.I):
        text, separator = text[hint.end() :], separator or hint[1].decode()
    separator = separator or _sniff(list(itertools.islice(_lines(text), HEAD_ROWS)))
    separator = _NAMES.get(separator, separator)
    if _lacks_header_for_row_names(text, separator):
        text = f'"row"{_CHARACTERS.get(separator, separator)}'.encode() + text
    rows = _rows(_lines(text), separator)
    head = Grid.of(itertools.islice(rows, HEAD_ROWS))
    grid = Grid.stacked([head, *(_regular_rest(text, head, separator) or [Grid.of(rows)])])
    return to_table(grid, format="text", encoding=encoding, separator=separator)


def _lines(text: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(text), encoding="utf-8")


def _split(lines: Iterable[str], separator: str) -> "Reader":
    if separator == "whitespace":
        lines = (line.replace("\t", " ").strip().removeprefix("# ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=_CHARACTERS.get(separator, separator), skipinitialspace=True)


def _rows(lines: Iterable[str], separator: str, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    """Each row with the line that it starts on."""
    # The extra blank line stays a row of its own unless a quote is still open.
    reader = _split(itertools.chain(lines, ["\n"]), separator)
    start, following = 0, first
    row: list[str] = []
    try:
        for row in reader:
            start, following = following, first + reader.line_num
            if following > start + 1 and _swallows_rows(row, separator):
                raise _open_quote(start)
            if row:
                yield start, row
    except csv.Error:
        raise _open_quote(following) from None
    if row:
        raise _open_quote(start)


def _lacks_header_for_row_names(text: bytes, separator: str) -> bool:
    """Whether each row begins with a name that has no cell in the header, as R writes tables.

    An unquoted separator inside a number adds a cell too, so the width alone does not tell.
    """
    head = itertools.islice(_rows(_lines(text), separator), HEAD_ROWS)
    numbered = [(line, cells) for line, cells in head if any(map(str.strip, cells))]
    if len(numbered) < 2 or numbered[0][0] != 1:
        return False
    header, *rows = (cells for _, cells in numbered)
    names = {row[0] for row in rows}
    if len(names) < len(rows) or any(len(row) != len(header) + 1 for row in rows):
        return False
    if not any(row[-1] for row in rows) or any(content_of(cell) == "number" for cell in header):
        return False
    quoted = all(line.startswith('"') for line in itertools.islice(_lines(text), 2))
    if content_of(rows[0][0]) == "date":
        return quoted and not any(map(time_unit, header))
    if all(name.isdecimal() for name in names):
        return quoted or any(content_of(cell) == "date" for cell in rows[0])
    # Other names must stand where the header has its dates.
    return quoted and time_unit(header[0]) == "date" and content_of(rows[0][1]) == "date"


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds whole rows, as between two stray quotes."""
    character = _CHARACTERS.get(separator, separator)
    return any(
        line.count(character) >= len(row) - 1
        and any(content_of(part.strip()) == "date" for part in line.split(character))
        for cell in row
        for line in cell.split("\n")[1:]
    )


def _open_quote(line: int) -> InputError:
    return InputError(
        "file",
        f"Line {line} opens a quote that it does not close, or has a cell too long to be data. "
        "Correct that line.",
    )


def _sniff(lines: list[str]) -> str:
    filled = [line.strip() for line in lines if line.strip()]
    undated = [line for line in filled if content_of(line) != "date"]
    if 2 * len(undated) < len(filled) and not re.search("[,;|\t]", "".join(undated)):
        return "tab"  # One column of dates, which may hold spaces and commas.

    spaced = list(map(_is_spaced_data, filled))
    if 2 * sum(spaced) > len(filled) and not _has_commas_in_header(filled, spaced.index(True)):
        return "whitespace"

    def evidence(separator: str) -> tuple[int, int]:
        try:
            rows = [row for row in _split(lines, separator) if len(row) > 1]
        except csv.Error:
            return 0, 0
        with_data = sum(
            any(
                content_of(cell.strip()) in ("date", "number")
                for cell in row[:_SNIFFED_CELLS] + row[-_SNIFFED_CELLS:]
            )
            for row in rows
        )
        # Only a coarse share counts, so that a title with a number in it cannot decide.
        share = round(3 * with_data / max(1, len(filled)))
        return share, max(Counter(map(len, rows)).values(), default=0)

    best = max(_SEPARATORS, key=evidence)
    # Spaces split titles and dates like 1 Jun 2022 too, so they are the last resort.
    return best if evidence(best)[0] or evidence("whitespace")[0] == 0 else "whitespace"


def _has_commas_in_header(lines: list[str], first: int) -> bool:
    """Whether the line above the data parts its names by commas, as above `3. 2,60`."""
    header = lines[first - 1] if first else ""
    return ", " not in header and 0 < header.count(",") == lines[first].count(",")


def _is_spaced_data(line: str) -> bool:
    """Whether a line is dates and numbers between spaces, so that its commas are in numbers."""
    first, *others = line.split()
    return (
        bool(others)
        and not re.search(r"\t|,(\s|$)", line)
        and "," not in first
        and all(content_of(cell) != "text" for cell in [first, *others[:_SNIFFED_CELLS]])
    )


def _regular_rest(text: bytes, head: Grid, separator: str) -> list[Grid] | None:
    """The rows after the head, split many times faster if all but a footer are regular lines."""
    character = _CHARACTERS.get(separator, separator)
    if len(head.lines) < HEAD_ROWS or character == " " or not character.isascii():
        return None
    end = text.rfind(b"\n", 0, -_FOOTER_BYTES) + 1
    if f'{character} "'.encode() in text or text.count(b'"', 0, end) % 2:
        return None
    last, names = int(head.lines[-1]), [str(n) for n in range(head.widths[-1])]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(memoryview(text)[:end]),
            arrow_csv.ReadOptions(column_names=names, skip_rows=last, use_threads=False),
            arrow_csv.ParseOptions(delimiter=character, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    lines = text.count(b"\n", 0, end) + text.count(b"\r", 0, end) - text.count(b"\r\n", 0, end)
    if last + len(table) != lines:
        return None
    body = Grid(table.columns, np.arange(last, lines) + 1, np.full(len(table), len(names)))
    return [body, Grid.of(_rows(_lines(text[end:]), separator, lines + 1))]
