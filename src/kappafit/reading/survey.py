"""Finds the regions of a file, and reads those that were chosen."""

import re
from typing import Any

import numpy as np

from kappafit.errors import InputError
from kappafit.reading.formats.detect import open_table
from kappafit.reading.layout.entries import Entries, extract, extract_columns, printable
from kappafit.reading.layout.wide_header import with_years_stacked
from kappafit.reading.many import MAX_SERIES, read_regions
from kappafit.reading.names import folded, is_coordinate, may_hold_counts
from kappafit.reading.numbers import is_number
from kappafit.reading.read import preview_of, read_table
from kappafit.reading.table import RawTable, find
from kappafit.schemas.job import FieldProblem
from kappafit.schemas.workbench import Survey, SurveyOptions

_MOST_COLUMNS = 8
_PLACE = re.compile("region|countr|state|location|place|provinc|county|district|land|kreis")


def survey(content: bytes, options: SurveyOptions, filename: str) -> Survey:
    """It holds all that was found before an error, from which the way out can be chosen."""
    found: dict[str, Any] = {}
    try:
        table = open_table(content, options, filename)
        found["table"] = preview_of(table)
        found |= _regions(table, options)
        options.regions = [name for name in options.regions if name in found.get("regions", [])]
        if options.regions or not found.get("regions"):
            found |= _read(table, options, found.get("by"))
    except InputError as error:
        found["errors"] = FieldProblem.listed(error)
    return Survey(**found)


def _regions(table: RawTable, options: SurveyOptions) -> dict[str, Any]:
    table = with_years_stacked(table, options)
    if options.columns and (parts := list(extract_columns(table, options, []))):
        return {"regions": [part.name for part in parts]}
    chosen = None if options.by is None else find(table.names, str(options.by), "by", "column")
    try:
        entries = extract(table, options, [], chosen)
    except InputError:
        return {}  # Reading says it again, with any doubt about the encoding.
    columns = _naming_columns(entries)
    repeats = len(np.unique(entries.times.days)) < len(entries.times.days)
    undivided = options.undivided or entries.layout == "line-list"
    if chosen is None and columns and repeats and not undivided:
        chosen = columns[0]
    found: dict[str, Any] = {
        "region_columns": {table.names[c]: _names(entries, c) for c in columns[:_MOST_COLUMNS]},
        "value_column": entries.value_column,
    }
    if chosen is not None:
        found |= {"by": table.names[chosen], "regions": _names(entries, chosen)}
    return found


def _names(entries: Entries, column: int) -> list[str]:
    names = map(printable, filter(None, entries.table.cells(column).distinct))
    return sorted(names, key=str.casefold)


def _naming_columns(entries: Entries) -> list[int]:
    """First those that name every row, are called a place, and tell the most values apart."""
    ranks = {}
    _, times = np.unique(entries.times.days, return_inverse=True)
    for column in entries.labels:
        cells, name = entries.table.cells(column), entries.table.names[column]
        labels = cells.distinct
        if is_coordinate(name) or not 1 < len(labels) <= min(MAX_SERIES, len(times) / 2):
            continue
        words = sum(not is_number(text) for text in labels if text) / len(labels)
        points = len(np.unique(times * len(labels) + cells.codes[entries.rows]))
        # Numbers are codes, not counts, if they alone tell the rows of a date apart.
        if words >= 0.5 or not may_hold_counts(name) or points == len(times) > times.max() + 1:
            place = bool(_PLACE.search(folded(name)))
            ranks[column] = (not all(labels), not place, -points, -words, -sum(map(len, labels)))
    return sorted(ranks, key=ranks.__getitem__)


def _read(table: RawTable, options: SurveyOptions, by: str | None) -> dict[str, Any]:
    if by is None and not options.columns:
        one = read_table(table, options)
        found = {name: getattr(one, name) for name in ("date_column", "value_column", "warnings")}
        return found | {"series": [one.series.to_dict()]}
    many = read_regions(table, options, by, options.regions)
    series = many.series
    if by is not None:
        series.sort(key=lambda each: (each.name or "").casefold())
    return {
        "series": [each.to_dict() for each in series],
        "date_column": many.date_column,
        "warnings": many.warnings,
    }
