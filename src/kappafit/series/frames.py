"""Take a case series from pandas."""

import datetime
from typing import Any

import pandas as pd
from pandas.api.types import infer_dtype, is_any_real_numeric_dtype

from kappafit.errors import InputError
from kappafit.schemas.series import Series

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")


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
    own["values"] = [None if pd.isna(value) else float(value) for value in series]
    if series.name not in (None, ""):
        own["name"] = str(series.name)[:200]
    return Series.parse(own | fields)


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
