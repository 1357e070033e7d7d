"""The preset on the endings that mislead a forecast."""

import numpy as np
import pandas as pd
import pytest

import kappafit
from kappafit.errors import InputError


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
