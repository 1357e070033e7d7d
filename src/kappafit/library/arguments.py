"""From the arguments of a Python call to a request: arrays, pandas and lmfit objects, paths."""

import math
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from kappafit.errors import InputError, invalid
from kappafit.library.jobs import job_kind
from kappafit.library.saved import load
from kappafit.schemas.base import Schema
from kappafit.schemas.result import Result, read_json
from kappafit.schemas.series import Series
from kappafit.schemas.simulation import ValuesRequest
from kappafit.text import say

_EXAMPLE = '{"values": counts, "kind": "new"}'


def with_leading(fields: Mapping[str, Any], **leading: Any) -> dict[str, Any]:
    """A request with those of its fields that a call may give by position."""
    return {name: value for name, value in leading.items() if value is not None} | dict(fields)


def parse_request(kind: str, fields: Mapping[str, Any]) -> Schema:
    schema = job_kind(kind).request
    fields = _sorted_out(kind, fields)
    if "series" in schema.model_fields:
        for name in sorted(
            fields.keys() & {*Series.model_fields, "times"} - schema.model_fields.keys()
        ):
            raise invalid(name, say("is a field of {series}. Put it there: {}.", _EXAMPLE))
    if kind == "forecast" or (kind == "backtest" and fields.get("forecast") is not None):
        fields = with_columns(fields)
    return schema.parse(plain(fields, fits=not issubclass(schema, ValuesRequest)))


def _sorted_out(kind: str, fields: Mapping[str, Any]) -> Mapping[str, Any]:
    """What comes first in a call may be a fit in place of a model, or one model of `models`."""
    name = "models" if "models" in fields else "model"
    first: Any = fields.get(name)
    known = job_kind(kind).request.model_fields.keys()
    holds_counts = _is_a(first, "pandas.Series") and first.dtype.kind in "iuf"
    if {name, "series"} <= known and (holds_counts or isinstance(first, Series)):
        raise invalid(name, f'is a series. Give the model first, as in {kind}("sir", cases).')
    if name == "models" and isinstance(first, str | os.PathLike | Mapping | Schema):
        return {**fields, "models": [first]}
    if "fit" in known and "fit" not in fields and _is_fit(first):
        return {"fit" if key == name else key: value for key, value in fields.items()}
    return fields


def _is_fit(value: Any) -> bool:
    if _is_path(value, ".json"):
        with suppress(InputError):
            value = read_json(value)
    return isinstance(value, Result) or (isinstance(value, Mapping) and "format_version" in value)


def with_columns(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A forecast request in which each DataFrame has become a list of its columns."""
    found = dict(fields)
    if "series" in found:
        found["series"] = _columns(found["series"])
    if isinstance(found.get("vintages"), list | tuple):
        # A vintage has no kind of its own, and only this one may hold a negative count.
        found["vintages"] = [
            _columns({"values": each, "kind": "new"} if hasattr(each, "ndim") else each)
            for each in found["vintages"]
        ]
    if isinstance(found.get("forecast"), Mapping):
        found["forecast"] = with_columns(found["forecast"])
    return found


def _columns(series: Any) -> Any:
    """Of a table, or of {"values": table, "kind": "new"}. Columns without a value are left out."""
    options = dict(series) if isinstance(series, Mapping) else {"values": series}
    table = options.pop("values", None)
    if not _is_a(table, "pandas.DataFrame"):
        return plain(series, "series")
    found = []
    for name, column in table.items():
        try:
            found += [series_with(column, options)] if column.notna().any() else []
        except InputError as error:
            raise error.prefixed(
                f"A table needs the dates as its index and a column for each series. In '{name}': "
            ) from None
    return found


def plain(value: Any, field: str = "", fits: bool = True) -> Any:
    """`value` as the schemas take it. `field` is the name it stands under.

    A job that `fits` takes bounds where the others take only values.
    """
    if field in ("model", "models") and _is_path(value, ".toml", ".json"):
        from kappafit.models.catalog import read_definition

        return read_definition(value)
    if field in ("fit", "warm_start") and _is_path(value, ".json"):
        return load(value)
    if isinstance(value, Result):
        # Marked as given, so that a request that is stored says what format this is in.
        return value.model_copy(update=value.model_dump(include={"kind", "format_version"}))
    if field == "series" and (series := _series(value)) is not None:
        return series
    if field == "inputs" and (isinstance(value, Mapping) or _is_a(value, "pandas.DataFrame")):
        return {name: _input(inner) for name, inner in value.items()}
    if value is None or isinstance(value, str | int | Schema) or type(value) is float:
        return value
    if isinstance(value, Mapping) or (
        field in ("parameters", "initial") and _is_a(value, "pandas.Series")
    ):
        fits = fits and field != "changes"
        return {
            key: _from_lmfit(inner, f"{field}.{key}".lstrip("."), fits)
            if _is_a(inner, "lmfit.Parameter")
            else plain(inner, key, fits)
            for key, inner in value.items()
        }
    if isinstance(value, list | tuple | range):
        return [plain(inner, field, fits) for inner in value]
    if field == "values" and getattr(value, "ndim", 0) == 1:
        import pandas as pd

        # An array has no null, so NaN stands for it.
        return [None if pd.isna(count) else count for count in value.tolist()]
    if getattr(getattr(value, "dtype", None), "str", "").startswith("<M8"):
        import numpy as np

        return np.asarray(value).astype("datetime64[us]").tolist()
    return value.tolist() if hasattr(value, "tolist") else value


def _from_lmfit(parameter: Any, field: str, fits: bool) -> float | dict[str, float]:
    """What lmfit leaves open is infinite, and here takes the model's default."""
    if parameter.expr:
        raise invalid(
            field,
            "has an lmfit expr, which kappafit cannot follow. Give it a value or bounds, or write "
            "the expression into the model's equations.",
        )
    if fits and parameter.vary:
        given = {"min": parameter.min, "max": parameter.max, "start": parameter.value}
        return {name: float(number) for name, number in given.items() if not math.isinf(number)}
    if math.isinf(parameter.value):
        raise invalid(field, "has no value. Give it one, or leave it out.")
    return float(parameter.value)


def series_with(
    series: Any, fields: Mapping[str, Any], defaults: Mapping[str, Any] | None = None
) -> Any:
    """A series in any of its forms, with `fields` laid over it and `defaults` under it."""
    if isinstance(series, Series):
        series = series.to_dict()
    elif _is_a(series, "pandas.Series"):
        series = {"values": series}
    if isinstance(series, Mapping):
        series = {**(defaults or {}), **series, **fields}
    return plain(series, "series")


def _series(value: Any) -> Any:
    """A series that is, or whose `values` are, a pandas Series; else None."""
    if isinstance(value, str | os.PathLike):
        raise invalid(
            "series",
            f"is the text '{value}'. Read a file with kappafit.read_series, "
            "or name a stored dataset like {'dataset': 'cases'}.",
        )
    if _is_a(value, "pandas.DataFrame"):
        raise invalid(
            "series", "is a table. Give one column, like table.set_index('date')['cases']."
        )
    options = dict(value) if isinstance(value, Mapping) else {"values": value}
    counts = options.pop("values", None)
    if not _is_a(counts, "pandas.Series") or options.keys() & {"dates", "days", "times"}:
        return None
    from kappafit.reading.frames import from_pandas

    return from_pandas(counts, **plain(options))


def _input(value: Any) -> Any:
    """An input may be a series, or a pandas Series. A missing value leaves the last in force."""
    if _is_a(value, "pandas.Series"):
        value = _series({"values": value, "kind": "new"})
    return as_input(value) if isinstance(value, Series) else plain(value)


def as_input(series: Series) -> dict[str, Any]:
    points = zip(series.times, series.values or [], strict=True)
    known = {time: value for time, value in points if value is not None}
    if series.model_times:
        raise invalid("inputs", say("take {dates} or {days}, not {times}. Convert them."))
    return {"dates" if series.dates else "days": [*known], "values": [*known.values()]}


def _is_a(value: object, qualified_name: str) -> bool:
    # Such an object can exist only if its package is loaded, which so need not be imported.
    package, name = qualified_name.split(".")
    return isinstance(value, getattr(sys.modules.get(package), name, ()))


def _is_path(value: object, *endings: str) -> bool:
    return isinstance(value, os.PathLike) or (
        isinstance(value, str) and value.lower().endswith(endings)
    )
