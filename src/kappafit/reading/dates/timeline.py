"""The column or columns that hold a table's time, and how their cells become days."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from typing import Self

import pyarrow as pa
import pyarrow.compute as pc

from kappafit.errors import InputError
from kappafit.reading.dates.parts import Parts, mostly, years_of
from kappafit.reading.dates.period_dates import date_periods, holds_periods
from kappafit.reading.dates.period_labels import period_of
from kappafit.reading.dates.serials import numbered_times
from kappafit.reading.dates.spellings import Spelling, spell
from kappafit.reading.dates.written import Times, parse_dates, week_numbering
from kappafit.reading.names import time_unit, unit_in_any_language
from kappafit.reading.numbers import is_missing, is_number, parse_numbers
from kappafit.reading.table import Cells, Mask, RawTable
from kappafit.reading.vocabulary import in_one_language
from kappafit.reading.wording import quoted
from kappafit.schemas.reading import ReadOptions
from kappafit.schemas.result import Notice
from kappafit.text import say

MAX_DISTINCT_TIMES = 200_000

_TIME_OF_DAY = r"^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d.*"


@dataclasses.dataclass(frozen=True)
class Timeline:
    """The column of a table that holds its time, or the columns that hold the parts."""

    columns: tuple[int, ...]
    name: str
    unit: str | None
    periodic: bool = False
    """Whether the cells are numbered weeks or months, rather than dates or day numbers."""
    ends_periods: bool = False
    """Whether another column has the first day of each period, and this one the last."""

    @classmethod
    def of(cls, table: RawTable, parts: Parts, options: ReadOptions) -> Self:
        name = " + ".join(table.names[column] for column in parts.columns)
        if len(parts.columns) > 1:
            return cls(parts.columns, name, parts.unit, periodic=parts.unit != "day")
        sample = [cell for cell in table.sample(parts.columns[0]) if not is_missing(cell)]
        written = mostly([spell(cell) and not period_of(cell) for cell in sample])
        unit = parts.unit or (time_unit(name) if written else unit_in_any_language(name))
        return cls(parts.columns, name, unit, holds_periods(sample, unit, options))

    def cells(self, table: RawTable) -> Cells:
        if len(self.columns) > 1:
            texts = self._joined(table)
        else:
            trimmed = pc.utf8_trim_whitespace(table.columns[self.columns[0]])
            texts = pc.replace_substring_regex(trimmed, _TIME_OF_DAY, r"\1")
        cells = Cells.of(texts, lambda row: table.place(row, self.columns[-1]))
        if len(cells.distinct) > MAX_DISTINCT_TIMES:
            raise InputError(
                "date",
                f"Column {quoted(self.name)} has more than {MAX_DISTINCT_TIMES:,} different "
                "entries. " + say("Choose another {date} column, or fewer rows with {where}."),
            )
        return cells

    def test(self, cells: Cells) -> Callable[[str], object]:
        """What tells a time in this column from a note or a label."""
        head = cells.distinct[:1000]
        if self.periodic:
            found = [period for text in head if (period := period_of(text))]
            dated = len(self.columns) > 1 or mostly([period.year for period in found])
            words = [period.word for period in found]
            usual = max(set(words), key=words.count, default="")
            return lambda text: (
                (period := period_of(text))
                and (period.year or not dated)
                and (period.unit or period.word in ("", usual))
            )
        numbers = sum(is_number(text) and not spell(text) for text in head)
        return is_number if numbers > sum(bool(spell(text)) for text in head) else spell

    def read(
        self,
        cells: Cells,
        options: ReadOptions,
        notices: list[Notice],
        whole_column: Callable[[], Sequence[str]] = tuple,
        new_series: Callable[[], Mask] | None = None,
    ) -> Times:
        """The times of cells that all passed `test`."""
        if self.periodic:
            return date_periods(cells, self.name, self.unit, options, notices, new_series)
        texts = in_one_language(cells.distinct)
        spellings = [found for text in texts if (found := _spelling(text, self.unit))]
        if len(spellings) < len(texts):
            numbers = parse_numbers(cells, None, lambda: ".", notices)
            return numbered_times(numbers, self.name, self.unit, options, notices)
        weeks = options.weeks or week_numbering(self.name, texts[0])
        times = parse_dates(
            cells, spellings, options, notices, weeks=weeks, whole_column=whole_column
        )
        yearly = self.unit == "year" and texts[0].isdecimal()
        marks = {spelling.marks for spelling in spellings}
        shared = marks.pop() if len(marks) == 1 else None
        return dataclasses.replace(
            times,
            format="years, dated by their last day" if yearly else times.format,
            marks="end" if yearly or self.ends_periods else times.marks or shared,
            yearly=yearly,
        )

    def _joined(self, table: RawTable) -> pa.ChunkedArray:
        """A year and a period as one label, or the parts of a date in a form that `spell` knows."""
        first, *rest = self.columns
        if self.periodic:
            parts = [years_of(table, first), table.columns[rest[0]].combine_chunks()]
            return pa.chunked_array([pc.binary_join_element_wise(*parts, " ")])
        month, day = (_as_numbers(table.cells(column)) for column in self.columns[-2:])
        if len(rest) == 1:
            return pa.chunked_array([pc.binary_join_element_wise(month, "月", day, "日", "")])
        years = years_of(table, first)
        return pa.chunked_array([pc.binary_join_element_wise(years, month, day, "-")])


def _as_numbers(cells: Cells) -> pa.Array:
    periods = map(period_of, in_one_language(cells.distinct))
    texts = [str(p.number) if p else text for p, text in zip(periods, cells.distinct, strict=True)]
    return pa.array(texts, pa.string()).take(cells.codes)


def _spelling(text: str, unit: str | None) -> Spelling | None:
    """As `spell`, with the forms that only a column's name makes clear."""
    if unit == "year" and re.fullmatch(r"[12]\d{3}", text):
        return Spelling("ymd", (int(text), 12, 31))
    if unit == "date" and (match := re.fullmatch(r"(\d\d?)\.(0?[1-9]|1[0-2])", text)):
        return Spelling("pair", (int(match[1]), int(match[2])))
    packed = re.fullmatch(r"(\d\d)(\d\d)(\d\d)|(\d\d?)(\d\d)((?:19|20)\d\d)", text)
    if unit == "date" and packed:
        return spell(text) or Spelling("triple", tuple(int(n) for n in packed.groups() if n))
    return spell(text)
