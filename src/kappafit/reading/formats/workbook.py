"""Open a sheet of an xlsx, xls or ods workbook."""

import io
import re
import zipfile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from kappafit.errors import InputError
from kappafit.reading.formats.packing import DAMAGE, ZIP_MARK, damaged
from kappafit.reading.formats.typed import as_text
from kappafit.reading.layout.header import HEAD_ROWS, Grid, check_size, content_of, to_table
from kappafit.reading.table import RawTable, find
from kappafit.reading.wording import quoted_list
from kappafit.text import say

_FEWEST_DATA_CELLS = 4


def read_workbook(content: bytes, sheet: str | None) -> RawTable:
    """The table on the sheet that is asked for, or on the only one that has data."""
    try:
        if content.startswith(ZIP_MARK):
            _check_extent(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is None:
            name = _sheet_with_data(book)
        else:
            name = book.sheet_names[find(book.sheet_names, sheet, "sheet", "sheet")]
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, *DAMAGE) as error:
        raise damaged("workbook", error) from None
    texts = ([as_text(cell) for cell in row] for row in rows)
    grid = Grid.of((number, row) for number, row in enumerate(texts, 1) if any(row))
    return to_table(grid, format="workbook", sheet=name)


def _check_extent(content: bytes) -> None:
    """A sheet is loaded as a full rectangle, which one stray cell far away makes vast."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                filled = re.findall(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', archive.read(name))
                letters = max((column.rjust(3, b"@") for column, _ in filled), default=b"")
                width = sum((c - ord("@")) * 26**power for power, c in enumerate(letters[::-1]))
                check_size(max((int(row) for _, row in filled), default=0), width)


def _sheet_with_data(book: CalamineWorkbook) -> str:
    visible = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    choices = visible
    if len(visible) > 1:
        choices = [name for name in visible if _has_data(book, name)] or visible
    if len(choices) != 1:
        raise InputError(
            "sheet",
            "The workbook has several sheets. "
            + say("Set {sheet} to one of: {}.", quoted_list(choices or book.sheet_names)),
        )
    return choices[0]


def _has_data(book: CalamineWorkbook, name: str) -> bool:
    rows = book.get_sheet_by_name(name).to_python(nrows=HEAD_ROWS)
    contents = [content_of(as_text(cell).strip()) for row in rows for cell in row]
    return contents.count("date") + contents.count("number") >= _FEWEST_DATA_CELLS
