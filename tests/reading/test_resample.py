import pandas as pd
import pytest

from kappafit.errors import InputError
from tests.reading.reading import AWKWARD, codes, dates, read, said

DAYS = pd.date_range("2024-01-10", "2024-04-09")
COUNTS = pd.Series(range(100, 100 + 2 * len(DAYS), 2), DAYS, name="cases").rename_axis("date")


@pytest.mark.parametrize(
    ("options", "rule"),
    [
        ({"resample": "week"}, "W-SUN"),
        ({"resample": "week", "weeks": "mmwr"}, "W-SAT"),
        ({"resample": "month"}, "ME"),
    ],
)
@pytest.mark.parametrize(("kind", "how"), [("new", "sum"), ("cumulative", "last")])
def test_whole_periods_agree_with_pandas(options, rule, kind, how):
    expected = COUNTS.resample(rule).agg(how).iloc[int(kind == "new") : -1]
    reading = read(COUNTS.to_csv(), kind=kind, **options)
    assert reading.series.dates == list(expected.index.date)
    assert reading.series.values == list(expected)
    assert "partial_periods" in codes(reading)
    assert "option_unused" not in codes(reading)


@pytest.mark.parametrize(("gaps", "february"), [(None, None), ("zero", 28), ("included", 28)])
def test_a_period_that_lacks_a_day_is_missing_not_low(gaps, february):
    text = (COUNTS * 0 + 1).drop(pd.Timestamp("2024-02-10")).to_csv()
    reading = read(text, kind="new", resample="month", gaps=gaps)
    assert (dates(reading), reading.series.values[-1]) == (
        "2024-02-29 2024-03-31" if february else "2024-03-31",
        31,
    )
    assert reading.series.values[0] == (february or 31)
    inner = read(text, kind="new", resample="week", gaps=gaps).series.values
    assert inner[2:5] == [7, february and 6, 7]


def test_weekly_totals_among_zeros_lose_nothing():
    path = AWKWARD / "fit_weekly_among_zeros.csv"
    reports = pd.read_csv(path).query("cases > 0")
    reading = read(path.read_bytes(), kind="new", resample="week")
    assert dates(reading).split() == list(reports["date"])
    assert reading.series.values == list(reports["cases"])


@pytest.mark.parametrize("filler", [0, None])
def test_weeks_end_on_the_reporting_day_even_if_the_file_begins_on_it(filler):
    counts = COUNTS.where(DAYS.day_name() == "Wednesday", filler)
    reading = read(counts.to_csv(), kind="new", resample="week")
    assert reading.series.dates == list(DAYS[::7].date)
    assert reading.series.values == list(COUNTS[::7])
    assert "end on Wednesday" in said(reading)


def test_a_weekend_counted_on_monday_is_not_split():
    text = (COUNTS * 0 + 1)[DAYS.weekday < 5].to_csv()
    series = read(text, kind="new", resample="week", gaps="included").series
    assert set(series.values) == {5}


def test_day_numbers_make_weeks_from_the_first():
    text = "day,n\n" + "".join(f"{day},2\n" for day in range(1, 17))
    series = read(text, kind="new", resample="week").series
    assert (series.days, series.values) == ([7, 14], [14, 14])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (COUNTS.to_csv(), {}, "Use `kind: new`"),
        (COUNTS[::7].to_csv(), {"kind": "new"}, "cannot be split"),
        ("day,n\n1,4\n2,9", {"kind": "new"}, "no dates"),
    ],
    ids=["no kind", "weeks", "days"],
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, resample="month", **options)
