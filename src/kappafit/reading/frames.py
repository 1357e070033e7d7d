"""Take a case series from pandas, and give one back."""

import datetime
from typing import Any

import pandas as pd
from pandas.api.types import infer_dtype, is_any_real_numeric_dtype

from kappafit.errors import InputError
from kappafit.schemas.series import Kind, Series

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
_OURS = "kappafit"
"""The entry of `attrs` that holds what an index and values cannot say."""


def from_pandas(series: "pd.Series[Any]", **fields: Any) -> Series:
    """A series indexed by dates, periods (dated by their last day) or day numbers.

    `fields` are the other fields of a series, such as `kind`.
    """
    if infer_dtype(series.dropna()) not in _NUMBERS:
        raise InputError(
            "series.values",
            f"The pandas Series holds {series.dtype} values, not numbers. "
            "Convert them with pandas.to_numeric.",
        )
    own = _times(series.index)
    said = series.attrs.get(_OURS, {})
    if "days" in own and said.get("axis") == "times":
        own["times"] = own.pop("days")
    if kind := remembered_kind(series):
        own["kind"] = kind
    kind_is_kept = fields.get("kind", kind) == kind
    # Once the counts are resampled, or of another kind, their period no longer holds.
    if said.get("period") and said["step"] == _step(series.index) and kind_is_kept:
        own["period"] = said["period"]
    own["values"] = [None if pd.isna(value) else float(value) for value in series]
    if series.name not in (None, ""):
        own["name"] = str(series.name)[:200]
    return Series.parse(own | fields)


def to_pandas(series: Series) -> "pd.Series[float]":
    axis = "dates" if series.dates else "days" if series.days else "times"
    index = pd.DatetimeIndex(series.dates) if series.dates else pd.Index(list(series.times))
    counts = pd.Series(series.values, index.rename(axis[:-1]), dtype=float, name=series.name)
    said = {"kind": series.kind, "axis": axis, "period": series.period, "step": _step(index)}
    counts.attrs[_OURS] = said
    return counts


def remembered_kind(counts: "pd.Series[Any]") -> Kind | None:
    """That of the series from which `to_pandas` made these counts."""
    kind: Kind | None = counts.attrs.get(_OURS, {}).get("kind")
    return kind


def _step(index: "pd.Index[Any]") -> str:
    """The shortest, as text, since `attrs` must be plain data for pandas to save them."""
    return str(index.sort_values().to_series().diff().min())


def _times(index: "pd.Index[Any]") -> dict[str, Any]:
    if isinstance(index, pd.MultiIndex):
        raise _bad_index("has several levels", "Select one series, for example with .xs()")
    if index.hasnans:
        raise _bad_index("has missing entries", "Drop those rows")
    if isinstance(index, pd.PeriodIndex):
        return {"dates": list(index.end_time.date)}
    if is_any_real_numeric_dtype(index):
        return {"days": [float(day) for day in index]}
    if all(isinstance(time, datetime.date) for time in index):
        return {"dates": [datetime.date(time.year, time.month, time.day) for time in index]}
    raise _bad_index(
        "is not made of dates, periods or day numbers",
        "Convert it with pandas.to_datetime, or read the file with kappafit.read_series",
    )


def _bad_index(fault: str, remedy: str) -> InputError:
    return InputError("series.dates", f"The index of the pandas Series {fault}. {remedy}.")
