"""Read a column of numbers, whichever marks it uses for decimals and thousands."""

import math
import re
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.table import Cells, Integers
from kappafit.reading.wording import quoted, quoted_list
from kappafit.schemas.result import Notice
from kappafit.text import say

Floats = NDArray[np.float64]

_MISSING = re.compile(
    r"|n[./]?a\.?|nan|nat|<na>|null|none|missing|x|[-–—.…:?]+|#(n/a|div/0!|value!|ref!|num!)", re.I
)
_PLAIN_MARKS = str.maketrans("−–－，．\u00a0\u202f\u2009'’", "---,.     ")
_NUMBER = {
    decimal: re.compile(
        rf"[-+]?(?=[{decimal}]?\d)"
        rf"(\d*|[1-9]\d{{0,2}}(([{group}]\d{{3}})+|( \d{{3}})+)|[1-9]\d?(,\d\d)+,\d{{3}})"
        rf"([{decimal}]\d*)?([eE][-+]?\d{{1,3}})?"
    )
    for decimal, group in (".,", ",.")
}
_LIMITS = "<>≤≥"
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def is_missing(cell: str) -> bool:
    """Whether a cell is blank, or one of the usual marks for no value."""
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return not (math.isnan(_number(cell, ".")) and math.isnan(_number(cell, ",")))


def is_suppressed(cell: str) -> bool:
    """Whether a cell gives only a limit, like <5, as agencies do to hide small counts."""
    return cell.startswith(tuple(_LIMITS)) and is_number(cell.lstrip(f"{_LIMITS}= "))


def parse_numbers(
    cells: Cells,
    decimal: str | None,
    convention: Callable[[], str | None],
    notices: list[Notice],
    series: Integers | None = None,
) -> Floats:
    """One number for each cell, NaN where missing.

    `convention` is the file's own decimal mark, and `series` numbers the series of each cell.
    """
    texts = cells.distinct
    present = np.array([not is_missing(text) for text in texts], dtype=bool)
    marks = [decimal] if decimal else [".", ","]
    if not any("." in text or "," in text for text in texts):
        marks = marks[:1]
    readings = {mark: np.array([_number(text, mark) for text in texts]) for mark in marks}
    faults = {mark: present & ~np.isfinite(numbers) for mark, numbers in readings.items()}
    mark = min(marks, key=lambda mark: faults[mark].sum())
    if faults[mark].any():
        raise _not_a_number(cells, texts[faults[mark].argmax()], mark)
    if len(marks) == 2 and not any(fault.any() for fault in faults.values()):
        mark = _settle_mark(cells, readings, convention, notices, series)
    if blanks := [text for text, known in zip(texts, present, strict=True) if text and not known]:
        cause = f"Cells that hold {quoted_list(blanks)} were read as missing, not as zero."
        notices.append(notice("missing_marks", cause))
    values: Floats = readings[mark][cells.codes]
    return values


def decimal_mark_of(cells: Iterable[str]) -> str | None:
    """The decimal mark that these cells prove, if they prove one and only one."""
    possible = ([mark for mark in ".," if not math.isnan(_number(cell, mark))] for cell in cells)
    proven = {marks[0] for marks in possible if len(marks) == 1}
    return proven.pop() if len(proven) == 1 else None


def _number(cell: str, decimal: str) -> float:
    if cell.isdecimal():
        return float(cell)
    # An apostrophe in front is a spreadsheet's mark for text; a star behind is a footnote.
    text = cell.lstrip("'").rstrip("*†명人件例").translate(_PLAIN_MARKS)
    if not _NUMBER[decimal].fullmatch(text) or text.count(decimal) > 1:
        return math.nan
    group = "," if decimal == "." else "."
    return float(text.replace(group, "").replace(" ", "").replace(",", "."))


def _settle_mark(
    cells: Cells,
    readings: dict[str, Floats],
    convention: Callable[[], str | None],
    notices: list[Notice],
    series: Integers | None,
) -> str:
    """Choose between two readings of cells like 1.234, which differ a thousandfold."""
    example = next((text for text in cells.distinct if _EITHER_WAY.search(text)), None)
    if example is None:
        return "."
    series = np.zeros_like(cells.codes) if series is None else series
    order = np.argsort(series, kind="stable")
    codes = cells.codes[order]
    mark = _mark_by_neighbours(readings["."][codes], readings[","][codes], series[order])
    # A count of 1,200 between 4 and 9 may be a backlog, so only thousands go without saying.
    if mark and mark not in example:
        return mark
    mark = mark or convention()
    if mark is None:
        raise InputError(
            "decimal",
            f"{cells.place(example)}: {quoted(example)} can be {_number(example, '.'):g} or "
            f"{_number(example, ','):g}. "
            + say("Set {decimal} to the file's decimal mark, '.' or ','."),
        )
    cause = f"{quoted(example)} was read as {_number(example, mark):g}."
    advice = say("If the decimal mark is not '{}', set {decimal}.", mark)
    notices.append(notice("decimal_assumed", cause, advice))
    return mark


def _mark_by_neighbours(by_point: Floats, by_comma: Floats, series: Integers) -> str | None:
    """The mark under which no value leaps where it follows a plain one, as in 950 then 1.020."""
    known = np.abs(by_point) > 0
    plain = (by_point == by_comma)[known]
    borders = (plain[1:] != plain[:-1]) & (np.diff(series[known]) == 0)
    smooth = [
        mark
        for mark, values in ((".", by_point), (",", by_comma))
        if (np.abs(np.diff(np.log10(np.abs(values[known]))))[borders] < 1).all()
    ]
    return smooth[0] if len(smooth) == 1 else None


def _not_a_number(cells: Cells, text: str, mark: str) -> InputError:
    if is_suppressed(text):
        return InputError(
            "value",
            f"{cells.place(text)}: {quoted(text)} is a suppressed count, which gives only a limit. "
            "Replace such cells with a number of your choice, or leave them blank for missing.",
        )
    if math.isfinite(_number(text, "," if mark == "." else ".")):
        return InputError(
            "decimal",
            f"{cells.place(text)}: {quoted(text)} is not a number if '{mark}' is the decimal "
            "mark. " + say("Write the whole column one way, or set {decimal}."),
        )
    return InputError(
        "value",
        f"{cells.place(text)}: {quoted(text)} is not a number. "
        + say("Correct the cell, leave it blank for missing, or choose another {value} column."),
    )
