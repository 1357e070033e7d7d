"""Open the files of statistics programs: Stata by pandas, SPSS by pyreadstat and R by rdata."""

import contextlib
import importlib
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from kappafit.errors import InputError
from kappafit.reading.formats.data_frames import frame_table
from kappafit.reading.formats.packing import damaged
from kappafit.reading.layout.header import check_size
from kappafit.reading.table import RawTable, choose_table

STATA_MARK = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
SPSS_MARK = re.compile(rb"\$FL[23]")
R_MARK = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n")
SAS_MARK = re.compile(rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB")

_DEEPEST = 3


def read_stata(content: bytes) -> RawTable:
    """The file's variables, with value labels in place of their codes."""
    with _reading("Stata file"):
        try:
            frame = pd.read_stata(io.BytesIO(content))
        except ValueError:  # Stata allows one label for two codes, and pandas does not.
            frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        if timed := list(frame.select_dtypes("datetime").columns):
            stored = pd.read_stata(io.BytesIO(content), convert_dates=False, columns=timed)
            for name in timed:
                frame[name] = _stata_periods(frame[name], stored[name])
    return frame_table(frame, "stata")


def read_spss(content: bytes) -> RawTable:
    """The file's variables, with value labels in place of their codes."""
    pyreadstat = _library("pyreadstat", "an SPSS file")
    with _reading("SPSS file"):
        _, facts = pyreadstat.read_sav(io.BytesIO(content), metadataonly=True)
        check_size(facts.number_rows or 0, facts.number_columns)
        frame, _ = pyreadstat.read_sav(io.BytesIO(content), apply_value_formats=True)
    return frame_table(frame, "spss")


def read_r(content: bytes, sheet: str | None) -> RawTable:
    """The data frame or time series that `sheet` names, or the only one."""
    rdata = _library("rdata", "an R data file")
    classes = {"Date": _r_date, "POSIXct": _r_time, "yearmon": _r_month, "ts": _r_series}
    with _reading("R file"):
        sequences = {
            name: _bounded(expand) if name.startswith(b"compact") else expand
            for name, expand in rdata.parser.DEFAULT_ALTREP_MAP.items()
        }
        parsed = rdata.parser.parse_data(content, altrep_constructor_dict=sequences)
        stored = rdata.conversion.convert(
            parsed,
            {**rdata.conversion.DEFAULT_CLASS_MAP, **classes},
            default_encoding=parsed.extra.encoding or "utf-8",
        )
    frames = dict(_frames(stored, ()))
    if not frames:
        raise InputError(
            "file",
            "The R file holds no data frame. Save one, as in saveRDS(as.data.frame(x), ...).",
        )
    chosen = choose_table(list(frames), sheet, "R file", "data frame")
    frame = frames[chosen]
    if all(str(name).isdecimal() for name in frame.index):
        frame = frame.reset_index(drop=True)  # The row numbers that a subset keeps.
    return frame_table(frame, "r", chosen or None)


def _library(name: str, what: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            "file",
            f"This is {what}, and the library that reads it is not installed. "
            "Run pip install 'kappafit[stats]', or save the table as CSV.",
        ) from None


@contextlib.contextmanager
def _reading(what: str) -> Iterator[None]:
    """These libraries meet a damaged file with any kind of error, and warn of every R class."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise damaged(what, error) from None


def _stata_periods(starts: "pd.Series[Any]", stored: "pd.Series[Any]") -> Any:
    """pandas gives the first day of Stata's weeks, months and quarters, which count from 1960."""
    years, known = starts.dt.year - 1960, starts.notna()
    if not stored[known].any():
        return starts
    for frequency, number in (("M", starts.dt.month), ("Q", starts.dt.quarter)):
        if (stored == (12 if frequency == "M" else 4) * years + number - 1)[known].all():
            return starts.dt.to_period(frequency)
    week = (starts.dt.dayofyear - 1) // 7
    if not (stored == 52 * years + week)[known].all():
        return starts
    # Stata's year has 52 weeks from 1 January, and the last takes the days that are left.
    ends = (starts + pd.Timedelta(days=6)).where(week < 51, starts + pd.offsets.YearEnd(0))
    return starts.dt.strftime("%Y-%m-%d/") + ends.dt.strftime("%Y-%m-%d")


def _bounded(expand: Any) -> Any:
    """R stores 1:n in a few bytes, however large n is."""

    def checked(state: Any) -> Any:
        check_size(int(state.value[0]), 10)
        return expand(state)

    return checked


def _floats(values: Any) -> Any:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _r_date(days: Any, _: Mapping[str, Any]) -> Any:
    return pd.to_datetime(np.floor(_floats(days)), unit="D")


def _r_time(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    zone = str(next(iter(attributes.get("tzone", [""])))) or "UTC"
    return pd.to_datetime(_floats(seconds), unit="s", utc=True).tz_convert(zone).tz_localize(None)


def _r_month(years: Any, _: Mapping[str, Any]) -> Any:
    months = np.round(12 * _floats(years))
    return np.array(["" if np.isnan(n) else f"{n // 12:.0f}M{n % 12 + 1:02.0f}" for n in months])


def _r_series(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    start, _, frequency = attributes["tsp"]
    frame = values.to_pandas() if hasattr(values, "to_pandas") else pd.DataFrame(_floats(values))
    frame = frame.reset_index(drop=True).rename(columns={0: "value"})
    steps = round(start * frequency) + np.arange(len(frame))
    unit = {4: "quarter", 12: "month", 52: "week"}.get(frequency)
    if start < 1000 or (unit is None and frequency != 1):
        raise InputError(
            "file",
            "The R time series is not one of years, quarters, months or weeks. "
            "Save a data frame with a column of dates.",
        )
    if unit:
        frame.insert(0, unit, steps % frequency + 1)
    frame.insert(0, "year", steps // frequency)
    return pd.DataFrame(frame)


def _frames(stored: Any, path: tuple[str, ...]) -> Iterator[tuple[str, pd.DataFrame]]:
    if isinstance(stored, pd.DataFrame):
        yield ".".join(path), stored
    elif isinstance(stored, dict | list) and len(path) < _DEEPEST:
        for name, child in stored.items() if isinstance(stored, dict) else enumerate(stored, 1):
            yield from _frames(child, (*path, str(name)))
