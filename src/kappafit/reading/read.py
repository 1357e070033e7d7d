"""Read a case series from a file or a URL. Python, the command line and uploads all come here."""

import dataclasses
import io
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kappafit.errors import InputError
from kappafit.notices.notice import notice
from kappafit.reading.doubts import doubt_encoding, with_encoding
from kappafit.reading.download import download
from kappafit.reading.formats.data_frames import frame_table
from kappafit.reading.formats.detect import open_table
from kappafit.reading.formats.packing import check_bytes
from kappafit.reading.frames import remembered_kind
from kappafit.reading.layout.entries import Entries, extract
from kappafit.reading.layout.wide_header import with_years_stacked
from kappafit.reading.names import folded
from kappafit.reading.steps.active import active_cases
from kappafit.reading.steps.increments import increments
from kappafit.reading.steps.period_ends import to_period_ends
from kappafit.reading.steps.points import (
    Points,
    combine,
    fill_line_list,
    is_asked,
    is_used,
    settle_gaps,
)
from kappafit.reading.steps.resample import resample
from kappafit.reading.table import RawTable
from kappafit.reading.wording import quoted
from kappafit.schemas.reading import MAX_FILE_BYTES, Reading, ReadOptions, TablePreview
from kappafit.schemas.result import Notice
from kappafit.schemas.series import MAX_POINTS, Kind, Series
from kappafit.text import Mention, say

PREVIEW_ROWS = 10

Source = str | os.PathLike[str] | pd.DataFrame | pd.Series

_KIND_BY_NAME = {"cumulative": r"\bcum(ul\w*)?\b|누적|累計", "new": r"\bnew\b|신규|新規"}


def read_source(source: Source, options: ReadOptions) -> Reading:
    """Read a local file, an http(s) URL or a DataFrame."""
    if isinstance(source, pd.Series) and options.kind is None:
        options = options.model_copy(update={"kind": remembered_kind(source)})
    return read_table(open_source(source, options), options)


def open_source(source: Source, options: ReadOptions) -> RawTable:
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "column 2")
    if isinstance(source, pd.DataFrame):
        return frame_table(source, "data-frame")
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            "file", f"Cannot read a {type(source).__name__}. Give a path, a URL or a DataFrame."
        )
    source = os.fspath(source)
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", source):
        download(fetched := io.BytesIO(), source)
        return open_table(fetched.getvalue(), options, "")
    try:
        with Path(os.path.expanduser(source)).open("rb") as file:
            check_bytes(os.fstat(file.fileno()).st_size)
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(
            "file", f"Cannot open {source!r}: {error.strerror}. Check the path."
        ) from None
    return open_table(content, options, source)


def preview_of(table: RawTable) -> TablePreview:
    return TablePreview(**dict(table.facts), rows=table.head(PREVIEW_ROWS))


def read_bytes(content: bytes, options: ReadOptions, filename: str = "") -> Reading:
    """Read the content of a file."""
    return read_table(open_table(content, options, filename), options)


def read_table(table: RawTable, options: ReadOptions) -> Reading:
    notices = doubt_encoding(table, options)
    try:
        entries = extract(with_years_stacked(table, options), options, notices)
        notices = without_unused_marks([entries], options, notices)
        return to_reading(entries, options, notices).model_copy(update=dict(table.facts))
    except InputError as error:
        raise with_encoding(error, table, options) from None


def without_unused_marks(
    parts: list[Entries], options: ReadOptions, notices: list[Notice]
) -> list[Notice]:
    """Cells are read before their dates, so those that hold a mark like "NA" may all go unused."""
    for entries in parts:
        days = np.unique(entries.times.days)
        used = days[is_used(Points(days, days, entries.times.dated), options)]
        blank = entries.times.days[np.isnan(entries.values)]
        if len(used) == len(days) or np.isin(blank, used).any():
            return notices
    return [notice for notice in notices if notice.code != "missing_marks"]


def to_reading(entries: Entries, options: ReadOptions, notices: list[Notice]) -> Reading:
    """Make one series of a table's entries."""
    table = entries.table
    points = combine(entries, options, notices)
    if np.isnan(points.values).all():
        raise InputError("value", say("The selected rows hold no number. Choose another {value}."))
    fields = dict(table.declared)
    kind = _kind(entries, points, options, fields.get("kind"), notices)
    if options.gaps and kind != "new":
        raise InputError(
            "gaps", say("{gaps} is for new counts. Use {kind}, or leave it out.", kind="new")
        )
    if not fields.get("kind") or options.dated_by:
        points = to_period_ends(points, entries, kind, options, notices)
    if entries.layout == "line-list":
        points = fill_line_list(points, entries.times.step)
    if kind == "new" and fields.get("kind") == "new" and not options.gaps:
        points = dataclasses.replace(points, period=fields.get("period"))
    elif kind == "new":
        points = settle_gaps(points, entries.times.step, options, notices)
    if options.active_days is not None:
        points = active_cases(points, kind, options.active_days, options, notices)
        kind, fields = "active", {}
    elif entries.name and not table.declared:
        fields["name"] = entries.name
    if options.increments:
        points, kind = increments(points, kind, options, notices), "new"
    if options.resample:
        points = resample(points, kind, options, notices)
        fields = {name: fields[name] for name in fields.keys() - {"period", "weekday_effect"}}
    points = _between(points, options)
    series = _series(points, kind, fields)
    known = points.keep(~np.isnan(points.values))
    return Reading(
        **dict(table.facts),
        series=series,
        layout=entries.layout,
        date_column=entries.date_column,
        value_column=entries.value_column,
        date_format=entries.times.format,
        points=len(known.days),
        missing=len(points.days) - len(known.days),
        negatives=int((known.values < 0).sum()),
        first=known.time(known.days[0]),
        last=known.time(known.days[-1]),
        warnings=notices,
    )


def _kind(
    entries: Entries,
    points: Points,
    options: ReadOptions,
    stated: Kind | None,
    notices: list[Notice],
) -> Kind:
    declared = options.kind or stated
    if entries.layout == "line-list":
        if declared not in (None, "new"):
            raise InputError(
                "kind",
                f"Counting the rows of a line list gives new cases, not {declared} ones. "
                + say("Leave {kind} out; {active_days} turns new cases into active ones."),
            )
        return "new"
    if (negative := (points.values < 0) & is_asked(points, options)).any():
        fault = f"Some values are negative: {points.first_of(negative)}."
        if declared not in (None, "new"):
            raise InputError(
                "kind",
                f"{fault} Only new counts can be, as corrections. "
                + say("Use {kind}, or leave those cells blank.", kind="new"),
            )
        cause = f"{fault} They were kept, as corrections in a series of new counts."
        notices.append(notice("negative_values", cause))
        return "new"
    if options.resample and declared is None:
        raise InputError(
            "kind",
            say("{resample} needs to know what is counted. ")
            + say("Use {kind} for the sum of each {}, or ", options.resample, kind="new")
            + say("{kind} for the value on its last day.", kind=("active", "cumulative")),
        )
    name = entries.value_column or entries.name or ""
    for kind, pattern in _KIND_BY_NAME.items():
        if declared is None and re.search(pattern, folded(name)):
            cause = f"{quoted(name)} was read as active cases."
            notices.append(notice("kind_assumed", cause, say("If it is {}, set {kind}.", kind)))
    return declared or "active"


def _between(points: Points, options: ReadOptions) -> Points:
    if options.start is None and options.end is None:
        return points
    field = "start" if options.start else "end"
    if not points.dated:
        raise InputError(
            field, say("The file has day numbers, not dates. Leave {} out.", Mention(field))
        )
    kept = points.keep(is_asked(points, options))
    if np.isnan(kept.values).all():
        first, last = map(points.spoken, points.days[[0, -1]])
        runs = f"The series runs from {first} to {last}."
        raise InputError(field, say("No value lies between {start} and {end}. {}", runs))
    return kept


def _series(points: Points, kind: Kind, fields: dict[str, Any]) -> Series:
    if len(points.days) > MAX_POINTS:
        raise InputError(
            "start",
            f"The series has {len(points.days):,} points, from {points.spoken(points.days[0])} to "
            f"{points.spoken(points.days[-1])}; the limit is {MAX_POINTS:,}. "
            + say("Keep a part with {start} and {end}."),
        )
    fields = fields | {
        "dates" if points.dated else "days": [points.time(day) for day in points.days],
        "values": [None if np.isnan(value) else value for value in points.values.tolist()],
        "kind": kind,
    }
    if points.period:
        fields["period"] = points.period
    return Series.parse(fields)
