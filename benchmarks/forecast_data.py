"""The series on which forecasts are judged."""

import pandas as pd

from benchmarks.shared import SHARED

OUTBREAKS = SHARED / "data/outbreaks"

TUNING = [
    "Austria", "Belgium", "Bolivia", "Brazil", "Bulgaria", "Chile", "Dominican Republic",
    "Guatemala", "Indonesia", "Iraq", "Japan", "Morocco", "Peru", "Poland", "Qatar", "Russia",
    "South Africa",
]  # fmt: skip
"""The half of the 34 countries on which the preset's settings were chosen."""

_WEEKS = slice("2020-06-15", "2022-06-12")


def totals() -> pd.DataFrame:
    """Daily running totals of the countries that are reported as one row."""
    rows = pd.read_csv(OUTBREAKS / "time_series_covid19_confirmed_global.csv")
    rows = rows[~rows["Country/Region"].duplicated(keep=False)]
    table = rows.set_index("Country/Region").iloc[:, 3:].T
    table.index = pd.to_datetime(table.index, format="%m/%d/%y")
    return table.sort_index(axis=1)


def countries() -> pd.DataFrame:
    """Weekly new cases of those with over 200 in every week from mid-2020 to mid-2022."""
    weekly = totals().resample("W-SUN").last().diff().loc[_WEEKS]
    return weekly.loc[:, (weekly > 200).all()]


def recent_cases(days: int) -> pd.DataFrame:
    """For each day, the cases of so many days up to it."""
    return totals().diff(days).loc[_WEEKS]


def influenza() -> pd.DataFrame:
    rows = pd.read_csv(OUTBREAKS / "flusight_target-hospital-admissions.csv", parse_dates=["date"])
    return rows.pivot(index="date", columns="location_name", values="value")


def cholera() -> pd.DataFrame:
    """Haiti's departments added up. Four weeks are absent from the file."""
    rows = pd.read_csv(OUTBREAKS / "cholera_haiti_weekly.csv", index_col=0, parse_dates=True)
    return rows.drop(columns="report").sum(axis=1, skipna=False).asfreq("7D").to_frame("Haiti")
