import numpy as np
import pytest

import kappafit
from benchmarks.automatic import quoted_r0s
from tests.fitting.simulated import codes, dates

WEEKS = [2, 4, 3, 5, 9, 14, 22, 37, 51, 40, 31, 19, 11, 6]


def weekly(values, **fields):
    series = {"dates": dates(range(0, 7 * len(values), 7)), "values": values, "kind": "new"}
    return kappafit.fit("seir", series, disease="ebola", **fields)


def warning(result, code):
    return next(each for each in result.warnings if each.code == code)


def test_quoted_intervals_cover_outbreaks_that_chance_shaped():
    value, low, high = quoted_r0s(range(2000, 2016)).T
    assert len(value) >= 10
    assert np.mean((low <= 1) & (high >= 1)) >= 0.85
    assert np.abs(np.log(value)).max() < np.log(2.7)


def test_zeros_before_the_first_case_leave_r0_alone():
    plain, padded = (weekly([0] * zeros + WEEKS, preset="auto") for zeros in (0, 1))
    assert padded.r0.interval == pytest.approx(plain.r0.interval)
    assert "comes after 20 cases" in str(plain.choices)


def test_a_zero_that_must_stay_does_not_pass_for_explosive_growth():
    plain = weekly(WEEKS, preset="auto")
    padded = weekly([0, *WEEKS], preset="auto", train_days=200)
    assert plain.r0.interval[0] < padded.r0.value < plain.r0.interval[1]


@pytest.mark.parametrize(
    "fields",
    [
        {"preset": "auto"},
        {"loss": "negbin", "order": 1},
        {"order": 1, "uncertainty": "none"},
        {"order": 1, "uncertainty": "full"},
    ],
)
@pytest.mark.parametrize("second", [2, 2.5])
def test_53_cases_give_no_r0_whatever_the_settings_or_one_odd_count(fields, second):
    result = weekly([1, second, 4, 7, 11, 13, 8, 4, 2, 1], **fields)
    assert "Below 60" in warning(result, "r0_few_cases").message
    assert result.r0.interval is None
    assert not result.r0.quotable
    assert not result.rt.quotable


def test_twice_as_many_give_the_same_wide_interval_by_every_route():
    whole, odd = ([2, second, 6, 10, 18, 24, 20, 12, 6, 4] for second in (4, 4.5))
    automatic = weekly(whole, preset="auto")
    assert automatic.r0.interval[1] > 3 * automatic.r0.interval[0]
    for values in (whole, odd):
        r0 = weekly(values, loss="negbin", order=1).r0
        assert r0.quotable
        assert r0.interval == pytest.approx(automatic.r0.interval, rel=0.15)


def test_a_first_rate_on_a_handful_of_cases_has_a_remedy():
    fields = {"order": 1, "loss": "negbin", "population": 1e6}
    result = weekly([1, 1, *WEEKS], varying={"beta": {"every": 14}}, **fields)
    assert not result.r0.quotable
    mended = result.refit(**warning(result, "r0_few_cases").remedy)
    assert "r0_few_cases" not in codes(mended)
    assert mended.r0.quotable


def test_an_undetermined_start_is_said_not_to_spoil_r0():
    result = weekly(WEEKS, loss="negbin", order=1)
    assert set(result.identifiability.undetermined) <= {"initial E", "initial I"}
    assert "does not spoil R0" in warning(result, "not_identifiable").message


def test_a_stray_first_case_is_not_called_a_zero():
    values = [1] + [0] * 29 + WEEKS
    message = warning(weekly(values, uncertainty="none"), "leading_zeros").message
    assert "has 29 zeros among its first 30 values" in message
