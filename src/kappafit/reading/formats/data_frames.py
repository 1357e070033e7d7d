"""Take a pandas DataFrame as a table."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from kappafit.reading.formats.typed import as_text
from kappafit.reading.layout.header import check_size
from kappafit.reading.names import unnamed
from kappafit.reading.table import RawTable
from kappafit.schemas.reading import Format, TableFacts


def frame_table(frame: pd.DataFrame, format_: Format, sheet: str | None = None) -> RawTable:
    """The frame's columns, after the levels of its index unless that only numbers the rows."""
    check_size(*frame.shape)
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    named: list[tuple[Any, Any]] = [
        ("index" if level.name is None else level.name, level)
        for level in levels
        if level.name not in frame.columns
        and (level.name is not None or not pd.api.types.is_integer_dtype(level))
    ]
    named += frame.items()
    names = [_text(name).strip() or unnamed(column) for column, (name, _) in enumerate(named)]
    facts = TableFacts(format=format_, sheet=sheet, columns=names)
    return RawTable(facts, [_texts(column) for _, column in named], 1 + np.arange(len(frame)))


def _texts(column: "pd.Series[Any]") -> pa.ChunkedArray:
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # Lists and records cannot be hashed.
        codes, distinct = pd.factorize(column.map(repr))
    # A missing cell has the code -1, which takes the blank at the end.
    texts = pa.array([*map(_text, distinct.tolist()), ""], pa.string())
    return pa.chunked_array([texts.take(codes % len(texts))])


def _text(cell: object) -> str:
    if isinstance(cell, tuple):
        return " ".join(map(_text, cell))
    if isinstance(cell, pd.Period):
        first, last = cell.start_time.date(), cell.end_time.date()
        return f"{first}/{last}" if first < last else str(last)
    if isinstance(cell, pd.Timedelta):
        return as_text(cell / pd.Timedelta(days=1))
    return as_text(cell)
