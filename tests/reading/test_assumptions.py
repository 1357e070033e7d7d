"""Whatever the reader assumes, it says, and it names the option that would settle it."""

import datetime
from itertools import cycle

import pytest

from kappafit.reading.many import read_regions
from kappafit.reading.read import open_source
from kappafit.schemas.reading import ReadOptions
from tests.reading.reading import read


def every(days, rows, counts=(5, 8, 14, 11)):
    dates = [datetime.date(2022, 1, 1) + datetime.timedelta(days * row) for row in range(rows)]
    return "date,cases\n" + "".join(f"{date},{n}\n" for date, n in zip(dates, cycle(counts)))


NEW = {"kind": "new"}
WEEKLY_AMONG_ZEROS = every(1, 120, (0, 0, 0, 0, 0, 0, 70))
CASES = {
    "active_interpolated": (every(7, 8), NEW | {"active_days": 10}, []),
    "date_column_assumed": ("x,cases\n0,5\n1,9\n2,20\n3,31\n", {}, ["date"]),
    "date_order_assumed": ("date,cases\n01.02.2022,5\n02.02.2022,9\n", {}, ["day_first"]),
    "kind_assumed": ("date,new cases\n2022-01-01,5\n2022-01-02,9\n", {}, ["kind"]),
    "period_ends": ("month,cases\n2022-01-01,5\n2022-02-01,9\n2022-03-01,4\n", NEW, ["dated_by"]),
    "serials_assumed": ("date,cases\n19000,5\n19001,9\n19002,4\n", {}, ["year"]),
    "short_rows": ("date,cases\n2022-01-01,5\n2022-01-02,9\n2022-01-03\n", {}, []),
    "uneven_months": (WEEKLY_AMONG_ZEROS, NEW | {"resample": "month"}, ["resample"]),
    "uneven_sums": (
        "date,place,cases\n2022-01-01,a,5\n2022-01-01,b,7\n2022-01-02,a,9\n",
        {"aggregate": "sum"},
        [],
    ),
    "week_end_assumed": (every(1, 30), NEW | {"resample": "week"}, ["weeks", "weeks"]),
    "week_ends": (every(7, 5).replace("date", "week_start"), NEW, ["dated_by"]),
    "year_assumed": ("date,cases\n30 Dec,5\n31 Dec,9\n1 Jan,4\n", {"year": 2021}, []),
}


@pytest.mark.parametrize("code", CASES)
def test_an_assumption_is_said_with_its_option(code):
    text, options, fields = CASES[code]
    warnings = {each.code: each for each in read(text, **options).warnings}
    assert [each.field for each in warnings[code].text.mentions] == fields


def test_the_warnings_of_many_series_keep_their_fields(tmp_path):
    path = tmp_path / "places.csv"
    path.write_text("date,place,cases\n2022-01-01,a,5\n2022-01-02,a,7\n2022-01-01,b,\n")
    options = ReadOptions()
    [warning] = read_regions(open_source(str(path), options), options, "place").warnings
    assert warning.code == "series_left_out"
    assert warning.message.startswith("Left out: 'b'.")
    assert [each.field for each in warning.text.mentions] == ["value"]
