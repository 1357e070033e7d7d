import pandas as pd
import pytest

from kappafit.errors import InputError
from kappafit.reading.frames import from_pandas


@pytest.mark.parametrize(
    ("index", "times"),
    [
        (
            pd.date_range("2022-06-01", periods=2, tz="Asia/Seoul"),
            {"dates": ["2022-06-01", "2022-06-02"]},
        ),
        (
            pd.period_range("2022-06-01", periods=2, freq="W-SAT"),
            {"dates": ["2022-06-04", "2022-06-11"]},
        ),
        (pd.RangeIndex(2), {"days": [0, 1]}),
    ],
)
def test_index_gaps_and_name_carry_over(index, times):
    series = from_pandas(pd.Series([3, None], index, dtype="Int64", name="cases"))
    assert series.to_dict() == {**times, "values": [3, None], "name": "cases"}


@pytest.mark.parametrize(
    ("series", "cause"),
    [
        (pd.Series([1, 2], ["01/06/2022", "02/06/2022"]), "to_datetime"),
        (pd.Series([1, 2], pd.to_datetime(["2022-06-01", None])), "missing entries"),
        (pd.Series([1], pd.MultiIndex.from_tuples([("A", 1)])), "several levels"),
        (pd.Series(["1", "2"]), "to_numeric"),
        (pd.Series([1, 2], [5, 5]), "repeats"),
    ],
)
def test_nothing_is_guessed(series, cause):
    with pytest.raises(InputError, match=cause):
        from_pandas(series)
