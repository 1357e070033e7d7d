import pandas as pd
import pytest

from kappafit.errors import InputError
from tests.reading.reading import read


def ten_a_day(report_dates):
    days = report_dates.to_series().diff().dt.days.bfill()
    return (10 * days).rename("cases").rename_axis("date").to_csv()


def test_weeks_that_end_on_wednesday_are_not_passed_off_as_those_to_sunday():
    text = ten_a_day(pd.date_range("2024-01-03", periods=10, freq="W-WED"))
    with pytest.raises(InputError) as refused:
        read(text, kind="new", resample="week", weeks="iso")
    assert refused.value.problems[0].field == "resample"


def test_a_week_is_missing_if_a_count_reaches_into_the_one_before():
    # Without two Sundays, the week between has seven days of counts, but from Sunday to Saturday.
    days = pd.date_range("2024-01-01", "2024-02-04").drop(["2024-01-14", "2024-01-21"])
    reading = read(ten_a_day(days), kind="new", resample="week", weeks="iso", gaps="included")
    assert reading.series.values == [70, None, None, None, 70]
