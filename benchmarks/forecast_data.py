"""The weekly series on which forecasts are judged."""

import os
from pathlib import Path

import pandas as pd

SHARED = Path(os.environ.get("KAPPAFIT_SHARED", Path(__file__).parents[2] / "shared"))
OUTBREAKS = SHARED / "data/outbreaks"

TUNING = [
    "Argentina", "Belgium", "Brazil", "Chile", "Croatia", "Dominican Republic", "Guatemala",
    "Indonesia", "Iraq", "Japan", "Morocco", "Peru", "Poland", "Qatar", "Russia", "South Africa",
    "Switzerland", "Ukraine",
]  # fmt: skip
"""The countries on which the preset's settings were chosen."""


def countries() -> pd.DataFrame:
    """Those reported as one row, with over 200 cases in every week from mid-2020 to mid-2022."""
    rows = pd.read_csv(OUTBREAKS / "time_series_covid19_confirmed_global.csv")
    rows = rows[~rows["Country/Region"].duplicated(keep=False)]
    totals = rows.set_index("Country/Region").iloc[:, 3:].T
    totals.index = pd.to_datetime(totals.index, format="%m/%d/%y")
    weekly = totals.resample("W-SUN").last().diff().loc["2020-06-15":"2022-06-15"]
    return weekly.loc[:, (weekly > 200).all()].sort_index(axis=1)


def influenza() -> pd.DataFrame:
    rows = pd.read_csv(OUTBREAKS / "flusight_target-hospital-admissions.csv", parse_dates=["date"])
    return rows.pivot(index="date", columns="location_name", values="value")


def cholera() -> pd.DataFrame:
    """Haiti's departments added up."""
    rows = pd.read_csv(OUTBREAKS / "cholera_haiti_weekly.csv", index_col=0, parse_dates=True)
    return rows.drop(columns="report").sum(axis=1, skipna=False).to_frame("Haiti")
