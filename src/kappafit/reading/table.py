"""A file's table with every cell as text, so that nothing is interpreted before it is needed."""

import dataclasses
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from kappafit.errors import InputError
from kappafit.reading.names import folded
from kappafit.reading.suggestions import offer
from kappafit.reading.wording import quoted, quoted_list
from kappafit.schemas.reading import TableFacts
from kappafit.text import Mention, say

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

_SAMPLE_SIZE = 200


@dataclasses.dataclass(frozen=True)
class Cells:
    """A run of cells. Each distinct text is held, and so parsed, only once."""

    distinct: list[str]
    """In order of first appearance."""
    codes: Integers
    """For each cell, the position of its text in `distinct`."""
    locate: Callable[[int], str]
    """Where a cell is in the file, for messages."""

    @classmethod
    def of(cls, texts: pa.ChunkedArray, locate: Callable[[int], str]) -> Self:
        encoded = pc.utf8_trim_whitespace(texts).combine_chunks().dictionary_encode()
        return cls(encoded.dictionary.to_pylist(), encoded.indices.to_numpy(), locate)

    def place(self, text: str) -> str:
        """Where this text first stands."""
        return self.locate(int((self.codes == self.distinct.index(text)).argmax()))

    def test(self, predicate: Callable[[str], object]) -> Mask:
        """For each cell, whether its text passes."""
        return np.array([bool(predicate(text)) for text in self.distinct], dtype=bool)[self.codes]


@dataclasses.dataclass(frozen=True)
class RawTable:
    """The rows below the header."""

    facts: TableFacts
    columns: Sequence[pa.ChunkedArray]
    lines: Integers
    """Each row's line or row number in the file."""
    short_lines: Integers = dataclasses.field(default_factory=lambda: np.empty(0, np.int64))
    """The lines that end before the last column."""
    declared: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """Fields of the series that the file itself states, such as `kind`."""

    @property
    def names(self) -> list[str]:
        return self.facts.columns

    def place(self, row: int, column: int | None = None) -> str:
        """A row or a cell, as a message begins with it."""
        line = f"{'Line' if self.facts.format == 'text' else 'Row'} {self.lines[row]}"
        return line if column is None else f"{line}, column {quoted(self.names[column])}"

    def cells(self, column: int) -> Cells:
        return Cells.of(self.columns[column], lambda row: self.place(row, column))

    def head(self, count: int) -> list[list[str]]:
        columns = [column[:count].to_pylist() for column in self.columns]
        return [[cell.strip() for cell in row] for row in zip(*columns, strict=True)]

    def sample(self, column: int) -> list[str]:
        """Cells that are not empty, from all along a column."""
        filled = np.flatnonzero(pc.binary_length(self.columns[column]).to_numpy())
        spread = filled[:: max(1, len(filled) // _SAMPLE_SIZE)]
        return [cell.strip() for cell in self.columns[column].take(spread).to_pylist()]

    def top(self, count: int) -> Self:
        columns = [column[:count] for column in self.columns]
        return dataclasses.replace(self, columns=columns, lines=self.lines[:count])

    def keep(self, rows: Mask) -> Self:
        if rows.all():
            return self
        mask = pa.array(rows)
        columns = [column.filter(mask) for column in self.columns]
        return dataclasses.replace(self, columns=columns, lines=self.lines[rows])

    def where(self, conditions: Mapping[str, str]) -> Self:
        """The rows that hold these values."""
        table = self
        for name, wanted in conditions.items():
            cells = table.cells(find(self.names, name, "where", "column"))
            matches = {text for text in cells.distinct if _label(text) == _label(wanted)}
            if not matches:
                raise InputError(
                    "where",
                    f"No row has {quoted(wanted)} in column {quoted(name)}. "
                    f"{offer(wanted, cells.distinct)}",
                )
            table = table.keep(cells.test(matches.__contains__))
        return table


def find(names: Sequence[str], wanted: str, field: str, what: str) -> int:
    """The position of the column or sheet that an option gives by name, or by number from 1."""
    for form in (str.strip, _label, lambda name: folded(name).replace(" ", "") or name):
        if positions := [p for p, name in enumerate(names) if form(name) == form(wanted)]:
            break
    if len(positions) == 1:
        return positions[0]
    if positions:
        numbers = " or ".join(str(position + 1) for position in positions)
        raise InputError(
            field,
            f"Several {what}s are named {quoted(wanted)}. "
            + say("Give {} as {}.", Mention(field), numbers),
        )
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(field, f"The file has no {what} {quoted(wanted)}. {offer(wanted, names)}")


def choose_table(names: Sequence[str], sheet: str | None, file: str, what: str) -> str:
    """The table that `sheet` names, or the only one."""
    if sheet is not None:
        return names[find(names, sheet, "sheet", what)]
    if len(names) > 1:
        raise InputError(
            "sheet",
            f"The {file} holds several {what}s. "
            + say("Set {sheet} to one of: {}.", quoted_list(names)),
        )
    return names[0]


def _label(text: str) -> str:
    """A cell without what differs from one typist to the next."""
    return unicodedata.normalize("NFKC", text).casefold().strip().rstrip(".")
