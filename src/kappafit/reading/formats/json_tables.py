"""Find the table in a JSON document: records, columns, rows, or a series as kappafit writes it."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from kappafit.errors import InputError
from kappafit.reading.formats.typed import as_text
from kappafit.reading.layout.header import Grid, check_size, content_of, to_table
from kappafit.reading.table import RawTable, choose_table
from kappafit.reading.wording import quoted_list
from kappafit.schemas.reading import TableFacts
from kappafit.schemas.series import Series

_DEEPEST = 6
_DATA_FIELDS = {"dates", "days", "values", "dataset", "version"}

Columns = Mapping[str, Sequence[Any]]
Rows = list[list[Any]]


class _SeriesColumns(dict[str, Sequence[Any]]):
    """The lists of a series, with the other fields that it states."""

    def __init__(self, lists: Columns, fields: Mapping[str, Any]) -> None:
        super().__init__(lists)
        stated = fields.keys() & Series.model_fields.keys() - _DATA_FIELDS
        checked = Series.parse({"days": [0], "values": [0]} | {key: fields[key] for key in stated})
        self.declared = {key: value for key, value in checked.to_dict().items() if key in stated}


def read_json(text: bytes, encoding: str, sheet: str | None) -> RawTable:
    """The table at the path that `sheet` gives, or the only one."""
    tables = dict(_tables(_load(text), ()))
    if not tables:
        raise InputError(
            "file",
            "The JSON holds no table. Give a list of records, or an object with lists "
            'like {"dates": [...], "values": [...]}.',
        )
    path = choose_table(list(tables), sheet, "JSON", "table")
    found = tables[path]
    facts: dict[str, Any] = {"format": "json", "encoding": encoding, "sheet": path or None}
    if isinstance(found, list):
        return to_table(Grid.of(enumerate((list(map(as_text, r)) for r in found), 1)), **facts)
    declared = found.declared if isinstance(found, _SeriesColumns) else {}
    columns = [pa.chunked_array([list(map(as_text, c))], pa.string()) for c in found.values()]
    names = [as_text(name).strip() for name in found]
    rows = 1 + np.arange(len(columns[0]))
    return RawTable(TableFacts(columns=names, **facts), columns, rows, declared=declared)


def _load(text: bytes) -> Any:
    try:
        try:
            return json.loads(text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or error.doc[error.pos] not in "[{":
                raise
            lines = [line for line in text.splitlines() if line.strip()]
            return json.loads(b"[%b]" % b",\n".join(lines), object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError("file", f"The file is not valid JSON: {_fault(error)}") from None


def _fault(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
        if after.startswith(("//", "/*", "#")):
            return f"line {error.lineno} has a comment, which JSON does not allow. Remove it."
        if before.endswith(",") and after.startswith(("]", "}")):
            return f"a comma stands before the bracket on line {error.lineno}. Remove it."
    return f"{error}. Correct it."


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError("file", f"A JSON object has {quoted_list([key])} twice. Keep one.")
    return fields


def _tables(node: Any, path: tuple[str, ...]) -> Iterator[tuple[str, Columns | Rows]]:
    if not node or not isinstance(node, list | dict) or len(path) > _DEEPEST:
        return
    table = _from_list(node) if isinstance(node, list) else _from_object(node)
    if table:
        yield as_text(".".join(path)), table
        return
    children = node.items() if isinstance(node, dict) else enumerate(node, 1)
    for key, child in children:
        # A schema lists the columns of a table, and is none itself.
        if key != "schema":
            yield from _tables(child, (*path, str(key)))


def _from_list(items: list[Any]) -> Columns | Rows | None:
    if all(isinstance(item, list) for item in items):
        return items
    if all(isinstance(item, dict) and not _is_series(item) for item in items):
        return _from_records(items)
    return None


def _from_object(fields: dict[str, Any]) -> Columns | None:
    if isinstance(fields.get("columns"), list) and isinstance(fields.get("data"), list):
        return _from_split(fields)
    if _is_keyed_by_time(fields):
        records = [v if isinstance(v, dict) else {"value": v} for v in fields.values()]
        return {"date": list(fields), **_from_records(records)}
    keyed = {k: v for k, v in fields.items() if isinstance(v, dict) and _is_keyed_by_time(v)}
    if keyed:
        keys = list(dict.fromkeys(key for column in keyed.values() for key in column))
        check_size(len(keys), len(keyed))
        return {"index": keys} | {name: list(map(c.get, keys)) for name, c in keyed.items()}
    lists = {name: v for name, v in fields.items() if isinstance(v, list) and v and _scalars(v)}
    lengths = {name: len(column) for name, column in lists.items()}
    if _is_series(fields) and len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{quoted_list([name])} has {length}" for name, length in lengths.items())
        raise InputError("file", f"The JSON lists differ in length: {sizes}. Use null for missing.")
    if len(lists) < 2 or len(set(lengths.values())) > 1:
        return None
    return _SeriesColumns(lists, fields) if _is_series(fields) else lists


def _is_series(fields: dict[str, Any]) -> bool:
    return isinstance(fields.get("values"), list) and ("dates" in fields or "days" in fields)


def _scalars(items: Iterable[Any]) -> bool:
    return {list, dict}.isdisjoint(map(type, items))


def _is_keyed_by_time(fields: dict[str, Any]) -> bool:
    return bool(fields) and all(content_of(key) in ("date", "number") for key in fields)


def _from_split(fields: dict[str, Any]) -> Columns | None:
    """Names and rows apart, as pandas writes with orient="split"."""
    names, rows, index = list(map(as_text, fields["columns"])), fields["data"], fields.get("index")
    if not all(isinstance(row, list) and len(row) == len(set(names)) == len(names) for row in rows):
        return None
    columns = dict(zip(names, zip(*rows, strict=True), strict=False))
    has_index = isinstance(index, list) and len(index) == len(rows)
    return {"index": fields["index"], **columns} if has_index else columns


def _from_records(records: list[dict[str, Any]]) -> Columns:
    flat = [r if _scalars(r.values()) else dict(_flattened(r, "", _DEEPEST)) for r in records]
    names = list(dict.fromkeys(name for record in flat for name in record))
    check_size(len(flat), len(names))
    if len(flat) == 1 and any(isinstance(value, list) for value in records[0].values()):
        return {}  # A wrapper around the real table.
    return {name: [record.get(name) for record in flat] for name in names}


def _flattened(record: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict) and depth:
            yield from _flattened(value, f"{prefix}{name}.", depth - 1)
        elif not isinstance(value, list | dict):
            yield prefix + name, value
