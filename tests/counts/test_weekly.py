import datetime

import numpy as np
import pytest

from kappafit.counts.weekly import day_name, reporting_day

DAYS = datetime.date(2023, 1, 2).toordinal() + np.arange(70.0)
FRIDAYS = np.tile([0, 0, 0, 0, 4000, 0, 0], 10)
MOVED = np.append(FRIDAYS[:-7], [0, 0, 0, 0, 0, 4000, 0])


@pytest.mark.parametrize("counts", [FRIDAYS, FRIDAYS + 1, MOVED], ids=["only", "strays", "holiday"])
def test_weekly_totals_are_found_among_daily_counts(counts):
    assert day_name(reporting_day(DAYS, counts)) == "Friday"


@pytest.mark.parametrize(
    "counts",
    [np.append([10] * 69, 20_000), FRIDAYS + 500, FRIDAYS * (DAYS[14] > DAYS), FRIDAYS * 0],
    ids=["backlog", "busy", "twice", "never"],
)
def test_other_counts_have_no_reporting_day(counts):
    assert reporting_day(DAYS, counts) is None
