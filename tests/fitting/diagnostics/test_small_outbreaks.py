import numpy as np
import pytest

import kappafit
from benchmarks.automatic import quoted_r0s
from benchmarks.small_outbreaks import outbreak
from kappafit.notices.standing import may_quote_r0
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
    assert "until there are 20 cases" in str(plain.choices)


def test_a_zero_that_must_stay_does_not_pass_for_explosive_growth():
    plain = weekly(WEEKS, preset="auto")
    padded = weekly([0, *WEEKS], preset="auto", train_days=200)
    assert plain.r0.interval[0] < padded.r0.value < plain.r0.interval[1]


def test_control_is_not_taken_for_a_tiny_population():
    truth = outbreak(74)
    result = kappafit.fit("seir", truth.series, disease=truth.disease, preset="auto")
    assert truth.ending == "control"
    assert result.population.value > 100 * sum(truth.series["values"])
    assert "run out of an unknown population" in str(result.choices)


@pytest.mark.parametrize("uncertainty", ["none", "standard"])
def test_a_few_dozen_cases_give_no_r0(uncertainty):
    result = weekly([1, 2, 2, 5, 8, 11, 9, 6, 3, 1], preset="auto", uncertainty=uncertainty)
    assert "only 48 cases" in warning(result, "r0_few_cases").message
    assert result.r0.interval is None
    assert not may_quote_r0(result)


def test_a_first_rate_on_a_handful_of_cases_has_a_remedy():
    fields = {"order": 1, "loss": "negbin", "population": 1e6}
    result = weekly(WEEKS, varying={"beta": {"every": 14}}, **fields)
    assert not may_quote_r0(result)
    mended = result.refit(**warning(result, "r0_few_cases").remedy)
    assert "r0_few_cases" not in codes(mended)
    assert may_quote_r0(mended)


def test_a_short_wave_needs_its_population():
    values = [2, 3, 5, 6, 9, 12, 16, 19, 23, 25, 26, 25, 22, 19, 15, 12, 9, 7, 5, 4, 2, 2]
    series = {"dates": dates(range(len(values))), "values": values, "kind": "new"}
    result = kappafit.fit("seir", series, disease="influenza", preset="auto")
    assert "r0_needs_population" in codes(result)
    assert not may_quote_r0(result)
    assert may_quote_r0(result.refit(population=400))


def test_an_undetermined_start_is_said_not_to_spoil_r0():
    result = weekly(WEEKS, loss="negbin", order=1)
    assert set(result.identifiability.undetermined) <= {"initial E", "initial I"}
    assert "does not spoil R0" in warning(result, "not_identifiable").message


def test_a_stray_first_case_is_not_called_a_zero():
    values = [1] + [0] * 29 + WEEKS
    message = warning(weekly(values, uncertainty="none"), "leading_zeros").message
    assert "has 29 zeros among its first 30 values" in message
