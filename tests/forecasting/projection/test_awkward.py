"""The preset on the endings that mislead a forecast."""

import numpy as np
import pandas as pd
import pytest

import kappafit
from kappafit.errors import InputError

FAULTS = {"backlog", "abrupt_fall", "incomplete_reports", "catch_up"}


def run(values, spacing=1, kind="new", **settings):
    dates = pd.date_range(end="2023-03-26", periods=len(values), freq=f"{spacing}D")
    series = {"values": pd.Series(values, dates, name="cases"), "kind": kind}
    return kappafit.fit(model="seir", preset="forecast", series=series, **settings)


def said(fit):
    return {each.code: each.message for each in fit.warnings}


def flat(mean, points, *ending):
    return np.append(np.random.default_rng(0).poisson(mean, points), ending)


def test_a_steep_rise_does_not_start_with_a_step_down():
    fit = run(np.round(3 * 1.25 ** np.arange(21)))
    assert fit.series[0].forecast.point[0] >= 260
    assert "steep_rise" in said(fit)


def test_four_days_are_too_few():
    assert "too few" in said(run([2, 5, 9, 20]))["few_points"]


def test_a_backlog_is_named_and_moves_neither_the_forecast_nor_the_band():
    fit = run(flat(500, 83, 15_000))
    assert "2023-03-26, is an outlier" in said(fit)["backlog"]
    assert fit.series[0].forecast.point == pytest.approx([500] * 28, rel=0.15)
    assert max(fit.series[0].curve.quantiles["0.975"]) < 700


def test_a_backlog_stays_in_a_running_total():
    totals = flat(500, 83, 15_000).cumsum()
    point = run(totals, kind="cumulative").series[0].forecast.point
    assert np.diff(point, prepend=totals[-1]) == pytest.approx([500] * 28, rel=0.2)


@pytest.mark.parametrize(
    ("mean", "spacing", "ending"),
    [(500, 1, [429, 411, 244, 110, 15]), (3500, 7, [1000]), (3500, 7, [0])],
)
def test_incomplete_last_reports_are_said_and_not_followed(mean, spacing, ending):
    values = flat(mean, 77 // spacing, *ending)
    fit = run(values, spacing)
    assert "incomplete" in " ".join(said(fit).values())
    assert fit.series[0].forecast.point[-1] == pytest.approx(mean, rel=0.2)
    trusting = run(values, spacing, **fit.warnings[0].remedy)
    assert trusting.series[0].forecast.point[-1] < 0.8 * mean


def test_yearly_counts_are_told_what_the_preset_suits():
    with pytest.raises(InputError, match="at most the last 64 weeks and suits daily or weekly"):
        run(flat(300, 20), 365)


def both_routes(totals, spacing):
    dates = pd.date_range(end="2023-03-26", periods=len(totals), freq=f"{spacing}D")
    series = {"values": pd.Series(totals, dates), "kind": "cumulative"}
    return run(totals, spacing, "cumulative"), kappafit.forecast(series=series)


def test_a_running_total_goes_on_from_the_last_one_after_a_backlog():
    for result in both_routes([3, 10, 25, 50, 85, 125, 165, 194, 214, 554, 578], 7):
        forecast = result.series[0].forecast
        assert forecast.quantiles["0.01"][0] > 578
        assert forecast.point[0] == pytest.approx(578 + 20, abs=6)
        assert said(result).keys() == {"backlog"}
        assert result.warnings[0].remedy_label == "Keep those reports"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("spacing", [1, 7])
@pytest.mark.parametrize(
    "ending", [[15], [15, 1], [15, 0], [0.3], [0, 2], [0, 0, 0, 4, 1], [0, 1], [15, 1, -3]]
)
def test_no_forecast_of_a_running_total_lies_below_the_last_one(ending, spacing, seed):
    rng = np.random.default_rng([seed, spacing, len(ending)])
    usual = rng.poisson(10 ** rng.uniform(1.5, 3) * np.linspace(rng.uniform(1, 4), 1, 40))
    factors = np.append(np.ones(40 - len(ending)), ending)
    totals = np.rint(usual * factors).cumsum()
    preset, job = both_routes(totals, spacing)
    for forecast in (preset.series[0].forecast, job.series[0].forecast, job.series[0].nowcast):
        assert np.min([forecast.point, *forecast.quantiles.values()]) >= totals[-1]
    assert said(preset).keys() & FAULTS == said(job).keys() & FAULTS


def test_a_test_split_is_neither_screened_nor_seen_by_the_screen():
    fit = run(np.append(flat(500, 20, 9000, 500), [9000, 0]), 7, test_days=14)
    assert fit.series[0].curve.observed[-2:] == [9000, 0]
    assert fit.series[0].forecast.point[0] == pytest.approx(500, rel=0.15)
    assert said(fit).keys() & FAULTS == {"backlog"}
