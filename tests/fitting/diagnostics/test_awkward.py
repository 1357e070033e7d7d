"""The cases of reference/awkward that a plain fit got wrong."""

import json

import numpy as np
import pytest

import kappafit
from tests.fitting.simulated import codes


@pytest.fixture(scope="module")
def case(shared):
    folder = shared / "reference/awkward"
    cases = {each["file"]: each for each in json.loads((folder / "cases.json").read_text())}

    def fit(name):
        entry = cases[f"fit_{name}.csv"]
        series = kappafit.read_series(folder / entry["file"], **entry["options"])
        return kappafit.fit(series=series, **entry["fit"])

    return fit


def warning(result, code):
    return next(each for each in result.warnings[:3] if each.code == code)


def opening(result):
    return " ".join(result.summary().split("\n\n")[1].split())


def test_an_r0_near_1_has_no_interval_below_it(case):
    r0 = case("r0_interval").r0
    assert r0.interval is None or r0.interval[0] > 1


def test_a_forecast_from_early_growth_is_not_given_as_one(case):
    result = case("early_cumulative")
    assert "undetermined population" in warning(result, "forecast_undetermined").message
    assert "undetermined population" in opening(result)
    assert "is forecast at" not in opening(result)


def test_leading_zeros_are_named_and_can_be_left_out(case):
    result = case("leading_zeros")
    found = warning(result, "leading_zeros")
    assert "200 zeros" in found.message
    assert "`start`" in found.message
    again = result.refit(**found.remedy)
    assert again.quality == "good"
    assert max(again.series[0].curve.fitted) == pytest.approx(200, rel=0.06)


def test_weekly_totals_among_zeros_are_named_and_can_be_fitted_as_weeks(case):
    result = case("weekly_among_zeros")
    found = warning(result, "weekly_reports")
    assert (result.quality, result.warnings[0]) == ("poor", found)
    assert "`resample: week`" in found.message
    for again in (result.refit(**found.remedy), result.refit(preset="auto")):
        assert again.quality == "good"
        totals = (np.sum(fit.series[0].curve.observed) for fit in (again, result))
        assert next(totals) == next(totals)


def test_the_opening_is_not_ruled_by_the_smallest_counts(case):
    result = case("mape_headline")
    assert result.metrics.train.mape > 1000
    assert "99%" in opening(result)
    assert "no test split (ruled by the smallest counts)" in opening(result)


def test_one_hump_through_five_waves_is_poor(case):
    result = case("five_waves")
    assert (result.quality, result.order.verdict) == ("poor", "undetermined")
    assert "the fit is poor, not to be quoted" in result.summary().splitlines()[2]
    assert result.summary().splitlines()[4].startswith("The model does not describe")
    assert "poor_fit" in codes(result)
    found = warning(result, "several_waves")
    assert "5 waves" in found.message
    assert result.refit(**found.remedy).quality == "good"


@pytest.mark.parametrize("name", ["sparse_tail", "fast_growth"])
def test_the_kind_of_a_right_request_is_not_doubted(case, name):
    assert "kind_doubtful" not in codes(case(name))
