import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import kappafit
from kappafit.cli.main import app

DATES = ["2022-06-01", "2022-06-02"]
LONG = "place,date,n\n01,2022-06-01,1\n02,2022-06-01,3\n01,2022-06-02,2\n02,2022-06-02,4\n"
WIDE = "place,Lat,2022-06-01,2022-06-02\n01,1.5,1,2\n02,2.5,3,4\n"
BOTH = [
    {"dates": DATES, "values": [1, 2], "kind": "new", "name": "01"},
    {"dates": DATES, "values": [3, 4], "kind": "new", "name": "02"},
]


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "cases.csv").write_text(text)
        return str(tmp_path / "cases.csv")

    return write


@pytest.mark.parametrize(
    ("text", "by"),
    [(LONG, "place"), (WIDE, 1), ("date,01,02\n2022-06-01,1,3\n2022-06-02,2,4\n", None)],
)
def test_each_region_is_a_named_series(file, text, by):
    assert [s.to_dict() for s in kappafit.read_many(file(text), by=by, kind="new")] == BOTH


def test_the_command_lists_them(file):
    words = ["read", file(LONG), "--by", "place", "--kind", "new"]
    assert "2022-06-02" in CliRunner().invoke(app, words).stdout
    listed = json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout)["series"]
    assert [series["values"] for series in listed] == [[1, 2], [3, 4]]


def test_totals_are_left_out_within_a_region_but_may_be_one(file):
    text = "place,age,date,n\nA,young,{0},1\nA,old,{0},2\nA,Total,{0},3\nTotal,Total,{0},9"
    with pytest.warns(UserWarning, match="totals of the others"):
        found = kappafit.read_many(file(text.format(DATES[0])), by="place", aggregate="sum")
    assert [(series.name, series.values) for series in found] == [("A", [3]), ("Total", [9])]


def test_an_empty_region_is_left_out_aloud(file):
    with pytest.warns(UserWarning, match="Left out: '03'"):
        assert len(kappafit.read_many(file(LONG + "03,2022-06-01,"), by="place")) == 2


@pytest.mark.parametrize(
    ("text", "by", "message"),
    [
        (LONG, "plce", "Did you mean 'place'"),
        (WIDE, "2022-06-01", "holds dates or counts"),
        (LONG + "02,2022-06-02,5", "place", "In '02': 2 rows"),
    ],
)
def test_refusals(file, text, by, message):
    with pytest.raises(kappafit.InputError, match=message):
        kappafit.read_many(file(text), by=by)


def test_regions_of_a_real_file_equal_those_read_one_by_one(shared):
    path = shared / "data/outbreaks/time_series_covid19_confirmed_global.csv"
    options = {"kind": "cumulative", "aggregate": "sum"}
    found = {s.name: s for s in kappafit.read_many(path, by="Country/Region", **options)}
    assert list(found) == list(pd.read_csv(path)["Country/Region"].unique())
    assert found["China"] == kappafit.read_series(path, where={"2": "China"}, **options)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"date": DATES, "n": [1.234, None]}, index=[7, 3]),
        pd.DataFrame({"n": [1.234, None]}, pd.to_datetime(DATES).tz_localize("Asia/Seoul")),
        pd.DataFrame({"n": [1.234, None]}, pd.PeriodIndex(DATES, freq="D")),
        pd.DataFrame([[1.234, None]], ["n"], pd.to_datetime(DATES)),
        pd.Series([1.234, None], pd.to_datetime(DATES), name="n", dtype="Float64"),
    ],
)
def test_a_data_frame_is_read_like_a_file(frame):
    expected = {"dates": DATES, "values": [1.234, None], "kind": "active", "name": "n"}
    assert kappafit.read_series(frame).to_dict() == expected
