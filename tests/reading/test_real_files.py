import json

import numpy as np
import pytest

from kappafit import read_series
from kappafit.errors import InputError
from kappafit.reading.read import read_source
from kappafit.schemas.reading import ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_every_reference_file_comes_out_exactly(shared):
    cases = json.loads((shared / "reference/files.json").read_text())
    assert cases
    for case in cases:
        series = read_series(shared / "data" / case["file"], **case["options"]).to_dict()
        pairs = zip(series["dates"], series["values"], strict=True)
        dates, values = zip(*((d, v) for d, v in pairs if v is not None), strict=True)
        assert case == {
            "file": case["file"],
            "options": case["options"],
            "count": len(values),
            "first": dates[0],
            "last": dates[-1],
            "sum": sum(values),
            "max": max(values),
            "max_on": dates[values.index(max(values))],
            "negatives": sum(value < 0 for value in values),
        }


def test_a_headerless_table_of_day_numbers_needs_no_options(shared):
    path = shared / "data/outbreaks/flu_1918_san_francisco.txt"
    series = read_series(path)
    assert [series.days, series.values] == np.loadtxt(path).T.tolist()


def test_unobserved_days_left_out_by_where_are_not_added_to_the_next(shared):
    options = ReadOptions(value="onset", kind="new", where={"reporting": "true"})
    reading = read_source(shared / "data/outbreaks/ebola_kikwit_1995.csv", options)
    assert reading.series.period == 1
    assert [notice.code for notice in reading.warnings] == ["absent_rows"]


def test_active_cases_from_the_jhu_file_match_those_published_a_day_later(shared):
    derived = read_series(
        shared / "data/outbreaks/time_series_covid19_confirmed_global.csv",
        where={"Country/Region": "Korea, South"},
        kind="cumulative",
        active_days=18,
        start="2022-05-31",
        end="2022-10-14",
    )
    published = read_series(shared / "data/korea/active_2022.csv", value="active")
    agree = np.isclose(derived.values, published.values, rtol=0.001)
    # One total is a day late in the JHU file, which shows as it enters and leaves the window.
    assert np.diff(np.flatnonzero(~agree)).tolist() == [18]


@pytest.mark.parametrize(
    ("file", "options", "field", "choice"),
    [
        ("korea/active_2022.csv", {}, "value", "total_deaths"),
        ("uploads/owid_2020.csv", {"value": "new_cases"}, "where", "South Korea"),
        ("uploads/cdc_ILINet_title_row.csv", {"value": "ILITOTAL"}, "weeks", "mmwr"),
        ("uploads/jhu_wide_excel_mangled_dates.csv", {}, "where", "Australia"),
    ],
)
def test_a_real_choice_is_put_to_the_user(shared, file, options, field, choice):
    with pytest.raises(InputError, match=choice) as caught:
        read_series(shared / "data" / file, **options)
    assert caught.value.problems[0].field == field
